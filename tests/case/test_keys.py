"""Each key of a case file reaches the solver's objects."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxvem as jv
from inverse.case.translation import build_supports
from jaxvem.mesh import select_cells


@pytest.mark.parametrize(
    ("mesh", "area", "cells"),
    [
        ("size = [4, 2]\ncells = [3, 2]", 8, 6),
        ('size = [4, 2]\ncells = [3, 2]\npattern = "triangles"', 8, 12),
        ('size = [4, 2]\ncells = [3, 2]\npattern = "hexagons"', 8, 7),
        ('size = [4, 2]\ncells = [3, 2]\npattern = "voronoi"', 8, 6),
        ('size = [4, 2]\ncells = [4, 4]\npattern = "partitioned"', 8, pytest.approx(16, abs=6)),
        ("corners = [[0, 0], [4, 0], [4, 3], [0, 2]]\ncells = [2, 2]", 10, 4),
        (
            "outline = [[0, 0], [4, 0], [4, 2], [0, 2]]\nholes = [[[1, 0.5], [2, 0.5], [2, 1.5]]]\n"
            "count = 30",
            7.5,
            pytest.approx(30, abs=6),
        ),
    ],
)
def test_meshes(bar, mesh, area, cells):
    built = bar("[mesh]\n" + mesh).mesh
    assert built.areas.sum() == pytest.approx(area)
    assert built.n_cells == cells


def test_a_key_above_its_table_is_sent_there(bar):
    with pytest.raises(jv.InputError, match=r"material.poisson is not a key. It belongs under 'spring'"):
        bar("[material]\ndensity = 2\npoisson = 0.3")


def test_materials(bar):
    material = bar("""
        [material]
        density = 2
        spring = { young = 10, poisson = 0.25 }
        [[material.branch]]
        spring = { young = 28, poisson = 0.4 }
        relaxation_time = 0.5
        [[material.branch]]
        spring = { mu = 1, lambda = 0 }
        dashpot = { mu = 3, lambda = -1 }
    """).inputs({})["material"]
    pairs = [material.spring, *(pair for b in material.branches for pair in (b.spring, b.dashpot))]
    assert material.density == 2
    assert_allclose([(pair.mu, pair.lam) for pair in pairs], [(4, 4), (10, 40), (5, 20), (1, 0), (3, -1)])


def test_regions_keep_their_order_and_inherit_nothing(bar):
    case = bar("""
        [region.z]
        where = { box = [[2, 0], [4, 0.5]] }
        density = 1
        spring = { mu = 2, lambda = 3 }
        [[region.z.branch]]
        spring = { mu = 4, lambda = 5 }
        relaxation_time = 2
        [region.a]
        where = [{ circle = [0.5, 0.5, 0.1] }, { circle = [3.5, 1.5, 0.1] }]
        density = 6
        spring = { mu = 7, lambda = 8 }
    """)
    regions = case.inputs({})["regions"]
    centroids = [case.mesh.centroids[select_cells(case.mesh, region.where)] for region in regions]
    assert_allclose(centroids, [[[2.5, 0.5], [3.5, 0.5]], [[0.5, 0.5], [3.5, 1.5]]])
    assert [(r.material.density, len(r.material.branches)) for r in regions] == [(1, 1), (6, 0)]
    assert regions[0].material.branches[0].dashpot.lam == 10


def test_supports_masses_markers_and_time(bar):
    case = bar("""
        support = [{ on = ["left", "top"] }, { on = { box = [[0, 0], [2, 0]] }, fix = "normal" }]
        mass = [{ at = [4, 2], value = 0.5 }]
        markers = { z = [1, 1], a = [0, 0] }
    """)
    assert build_supports(case.spec) == (
        jv.Support(("left", "top"), "all"),
        jv.Support(jv.Box((0, 0), (2, 0)), "normal"),
    )
    assert [(mass.value, mass.at) for mass in case.inputs({})["masses"]] == [(0.5, (4, 2))]
    assert (case.marker_names, case.end, case.step) == (("z", "a"), 2, 0.1)


@pytest.mark.parametrize(
    ("keys", "kind", "place"),
    [
        ("acceleration = [1, -2]", jv.Acceleration, {}),
        ('traction = [1, -2], on = "right"', jv.Traction, {"on": "right"}),
        ('velocity = [1, -2], on = "right"', jv.Velocity, {"on": "right", "fix": "all"}),
        ('displacement = [1, -2], on = "right", fix = "y"', jv.Displacement, {"on": "right", "fix": "y"}),
        ("force = [1, -2], at = [4, 1]", jv.Force, {"at": (4, 1)}),
    ],
)
def test_loads(bar, keys, kind, place):
    (load,) = bar(f"load = [{{ {keys} }}]").inputs({})["loads"]
    assert (type(load), list(load.value)) == (kind, [1, -2])
    assert {key: getattr(load, key) for key in place} == place
    assert (type(load.history), load.history.start) == (jv.Step, 0)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("start = 0.5", jv.Step(0.5)),
        ('kind = "ramp", rise = 0.2', jv.Ramp(0, 0.2)),
        ('kind = "release", start = 0.5, rise = 0.2', jv.Release(0.5, 0.2)),
        ('kind = "release"', jv.Release(0, 0)),
        ('kind = "sine", frequency = 3, start = 0.5', jv.Sine(3, 0.5)),
        ('kind = "ricker", frequency = 3, peak = 0.5', jv.Ricker(3, 0.5)),
    ],
)
def test_histories(bar, keys, expected):
    (load,) = bar(f"[[load]]\nacceleration = [0, 1]\nhistory = {{ {keys} }}").inputs({})["loads"]
    assert (type(load.history), vars(load.history)) == (type(expected), vars(expected))


@pytest.mark.parametrize(
    ("units", "times", "values"),
    [("", [0, 500], [1, 3]), ('units = { length = "mm" }', [0, 0.5], [1e6, 3e6])],
)
def test_a_table_history_is_converted_only_with_units(bar, tmp_path, units, times, values):
    (tmp_path / "hammer.csv").write_text("clock (ms),other,F (kN)\n0,9,1\n500,9,3\n")
    case = bar(f"""
        {units}
        [[load]]
        acceleration = [0, 1]
        [[load]]
        force = [0, 1]
        at = [4, 1]
        history = {{ kind = "table", file = "hammer.csv", time = "clock", column = "F" }}
    """)
    history = case.inputs({})["loads"][1].history
    assert_allclose([history.times, history.values], [times, values])
    assert case.files == {"load.1.history.file": tmp_path / "hammer.csv"}


def test_a_list_gives_a_number_for_each_cell(bar):
    case = bar("material = { density = 1, spring = { young = [1, 2, 3, 4, 5, 6, 7, 8], poisson = 0 } }")
    assert_allclose(case.inputs({})["material"].spring.mu, np.arange(1, 9) / 2)
