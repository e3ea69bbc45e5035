"""Boxes, discs and extrusions, and selecting and locating in solids."""

import pickle

import numpy as np
import pytest

from jaxvem.errors import InputError
from jaxvem.mesh import (
    BOX_PATTERNS,
    Box,
    Circle,
    Sphere,
    box,
    disc,
    extrude,
    locate,
    polygon_mesh,
    rectangle,
    select_cells,
    select_faces,
)
from tests.mesh.solids import assert_sound, surface


@pytest.mark.parametrize("pattern", BOX_PATTERNS)
@pytest.mark.parametrize("cells", [(1, 1, 1), (5, 1, 2), (4, 3, 5)])
def test_a_box_has_its_volume_centroid_and_sides(pattern, cells):
    mesh = pickle.loads(pickle.dumps(box((2, 3, 5), cells, pattern)))
    assert_sound(mesh)
    assert (mesh.dimension, mesh.n_cells) == (3, np.prod(cells) * (6 if pattern == "tetrahedra" else 1))
    assert mesh.volumes.sum() == pytest.approx(30)
    assert mesh.volumes @ mesh.centroids / 30 == pytest.approx([1, 1.5, 2.5])
    assert surface(mesh) == pytest.approx(62)
    vectors = {"left": [-15, 0, 0], "right": [15, 0, 0], "bottom": [0, -10, 0], "top": [0, 10, 0]}
    for name, vector in (vectors | {"back": [0, 0, -6], "front": [0, 0, 6]}).items():
        faces = mesh.boundaries[name]
        assert mesh.face_areas[faces] @ mesh.face_normals[faces] == pytest.approx(vector)


@pytest.mark.parametrize(("bore", "count"), [(0, 1), (0, 40), (0.01, 20), (1, 30), (1.98, 12)])
def test_a_disc_has_the_area_of_its_circles(bore, count):
    mesh = disc(2, bore, count)
    assert mesh.areas.sum() == pytest.approx(np.pi * (1 - bore**2 / 4), rel=1e-12)
    assert surface(mesh, "rim") == pytest.approx(2 * np.pi, rel=0.007)
    assert list(mesh.boundaries) == ["rim", "bore"][: 1 + (bore > 0)]
    assert count <= mesh.n_cells <= 1.5 * count + 2


def test_an_extrusion_keeps_names_and_hanging_nodes():
    section = rectangle((2, 1), (4, 2), "partitioned")
    section.regions["half"] = select_cells(section, Box([0, 0], [1, 1]))
    mesh = extrude(section, 3, 2)
    assert_sound(mesh)
    assert surface(mesh) == pytest.approx(22)
    assert [surface(mesh, name) for name in ("left", "top", "back", "front")] == pytest.approx([3, 6, 2, 2])
    assert mesh.face_centroids[mesh.boundaries["front"], 2] == pytest.approx(3)
    assert mesh.volumes[mesh.regions["half"]].sum() == pytest.approx(3)


def test_shapes_select_in_a_solid():
    mesh = box((3, 3, 3), (3, 3, 3))
    assert select_cells(mesh, Circle([1.5, 1.5], 0)).tolist() == [4, 13, 22]
    assert select_cells(mesh, Sphere([1.5, 1.5, 1.5], 1)).tolist() == [4, 10, 12, 13, 14, 16, 22]
    assert select_faces(mesh, Box([3, 3, 3], [0, 0, 3])).tolist() == mesh.boundaries["front"].tolist()


def test_locate_gives_every_cell_that_touches():
    mesh = box((2, 2, 2), (2, 2, 2))
    found = locate(mesh, [[0.5, 0.5, 0.5], [1, 0.5, 0.5], [1, 1, 0], [1, 1, 1], [2 + 1e-12, 2, 2]])
    assert [cells.tolist() for cells in found] == [[0], [0, 1], [0, 1, 2, 3], list(range(8)), [7]]
    mesh = box((1, 2, 3), (3, 3, 3), "voronoi")
    assert np.concatenate(locate(mesh, mesh.centroids)).tolist() == list(range(27))


def test_locate_knows_the_notch_of_a_cell():
    points = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2], [2, 2]]
    mesh = extrude(polygon_mesh(points, [[2, 3, 4, 5, 0, 1], [3, 2, 6, 4]]), 1, 1)
    found = locate(mesh, [[1.2, 1.2, 0.5], [1.2, 1.2, 1], [0.5, 1.5, 0], [1, 1.5, 0.5]])
    assert [cells.tolist() for cells in found] == [[1], [1], [0], [0, 1]]


UNIT, SQUARE = box((1, 1, 1), (1, 1, 1)), rectangle((1, 1), (1, 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: box((1, 1), (1, 1, 1)), "three positive numbers"),
        (lambda: box((1, 1, 1), (1, 1, 0.5)), "three whole numbers"),
        (lambda: box((1, 1, 1), (1, 1, 1), "squares"), "hexahedra, tetrahedra, voronoi"),
        (lambda: box((1, 1, 1), (60, 60, 60), "tetrahedra"), "1,296,000 cells"),
        (lambda: disc(1, 1), "bore is 1"),
        (lambda: disc(1, count=10**12), "limit"),
        (lambda: extrude(UNIT, 1, 1), "solid already"),
        (lambda: extrude(SQUARE, -1, 1), "depth is -1"),
        (lambda: extrude(SQUARE, 1, 10**7), "limit"),
        (lambda: select_cells(UNIT, Box([0, 0], [1, 1])), "is 2D, and the mesh is 3D"),
        (lambda: select_cells(SQUARE, Box([0, 0, 0], [1, 1, 1])), "is 3D, and the mesh is 2D"),
        (lambda: select_cells(SQUARE, Sphere([0, 0, 0], 1)), "give a circle"),
        (lambda: select_faces(UNIT, "side"), "no boundary face"),
        (lambda: Box([0, 0, 0], [1, 1]), "three numbers"),
        (lambda: locate(UNIT, [[0, 0]]), r"\[x, y, z\]"),
        (lambda: locate(UNIT, [[0.25, 0.5, 3]]), r"by 2: .* is \(0.25, 0.5, 1\)"),
    ],
)
def test_faults(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_solid_has_no_edges():
    with pytest.raises(AttributeError, match="use `volumes`"):
        _ = UNIT.areas
