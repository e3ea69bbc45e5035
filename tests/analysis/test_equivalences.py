"""One experiment, described in two ways."""

import jax
import numpy as np
import pytest

import jaxvem as jv


def run_beam(metre, pascal, kilogram):
    mesh = jv.rectangle((0.1 * metre, 0.03 * metre), (3, 2), "voronoi")
    tip = (0.1 * metre, 0.02 * metre)
    model = jv.build_model(
        mesh, plane="stress", thickness=0.03 * metre, supports=[jv.Support("left")], markers=[tip]
    )
    branch = jv.Branch.from_relaxation_time(jv.Lame.from_young(5e4 * pascal, 0.45), 0.02)
    material = jv.Material(1070 * kilogram / metre**3, jv.Lame.from_young(3e5 * pascal, 0.499), [branch])
    loads = [
        jv.Acceleration([0.0, -9.8 * metre]),
        jv.Traction([200 * pascal, 0.0], "right", jv.Ricker(30.0, 0.04)),
        jv.Force([0.0, 0.5 * pascal * metre**2], tip, jv.Release(0.01)),
    ]
    masses = [jv.Mass(0.02 * kilogram, tip)]
    return jax.device_get(jv.simulate(model, material, loads, masses=masses, end=0.2, step=2e-3))


@pytest.mark.slow
def test_units_do_not_matter():
    si, millimetres = run_beam(1.0, 1.0, 1.0), run_beam(1e3, 1e-6, 1e-3)
    for quantity in ("displacement", "velocity", "acceleration"):
        expected = getattr(si, quantity)
        error = np.linalg.norm(getattr(millimetres, quantity) / 1e3 - expected)
        assert error < 1e-8 * np.linalg.norm(expected)


def test_regions_equal_arrays_over_the_cells():
    mesh = jv.rectangle((3.0, 1.0), (3, 1))
    model = jv.build_model(mesh, plane="strain", supports=[jv.Support("left")], markers=[(2.9, 0.7)])

    def velocity(material, regions=()):
        loads = [jv.Traction([0.1, 0.2], "right")]
        return jv.simulate(model, material, loads, regions=regions, end=3.0, step=0.1).velocity

    def zener(size):
        return jv.Material(size, jv.Lame(size, 2.0), [jv.Branch(jv.Lame(3.0, size), jv.Lame(size, 1.0))])

    # The later region wins the overlap, and has two branches that add up to one.
    half = jv.Branch(jv.Lame(1.5, 2.5), jv.Lame(2.5, 0.5))
    regions = [
        jv.Region(jv.Box((1, 0), (3, 1)), zener(2.0)),
        jv.Region(jv.Box((2, 0), (3, 1)), jv.Material(5.0, jv.Lame(5.0, 2.0), [half, half])),
    ]
    by_cell = np.array([1.0, 2.0, 5.0])[mesh.centroids[:, 0].astype(int)]
    np.testing.assert_allclose(velocity(zener(1.0), regions), velocity(zener(by_cell)), atol=1e-12)
