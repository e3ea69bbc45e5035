import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from jaxvem.errors import InputError
from jaxvem.mesh import Box, Circle, locate, polygon_mesh, rectangle, select_cells, select_faces, triangulate


@pytest.mark.parametrize("unit", [1e-9, 0.1, 1e6])
def test_selectors_include_their_limits(unit):
    mesh = rectangle((3 * unit, 3 * unit), (3, 3))
    assert select_cells(mesh, Box([0.5 * unit] * 2, [1.5 * unit] * 2)).tolist() == [0, 1, 3, 4]
    assert select_cells(mesh, Circle([1.5 * unit] * 2, unit)).tolist() == [1, 3, 4, 5, 7]
    assert select_cells(mesh, Circle([1.5 * unit] * 2, 0.999999 * unit)).tolist() == [4]
    right = select_faces(mesh, Box([1.9 * unit, 0.1 * unit], [3 * unit, 2.9 * unit]))
    assert right.tolist() == mesh.boundaries["right"].tolist()
    assert select_faces(mesh, ["top", ("left", "right"), "bottom", "top"]).tolist() == list(
        mesh.boundary_edges
    )


def test_shapes_are_hashable_values():
    assert (
        len({Box([0, 0], [1, 1]), Box((0.0, 0.0), np.ones(2)), Circle([0, 0], 1), Circle((0, 0), 1.0)}) == 2
    )


@pytest.mark.parametrize("selector", ["lft", 3, [], ["left", Circle([0.5, 0.5], 0.1)]])
def test_an_empty_selection_lists_the_names(selector):
    with pytest.raises(InputError, match="left, right, bottom, top"):
        select_faces(rectangle((1, 1), (2, 2)), selector)


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_locate_finds_every_touching_cell(unit):
    points = unit * np.array([[0.3, 0.3], [1, 0.5], [1, 1], [2 + 1e-11, 2], [1 + 1e-7, 0.5]])
    found = locate(rectangle((2 * unit, 2 * unit), (2, 2)), points)
    assert [cells.tolist() for cells in found] == [[0], [0, 1], [0, 1, 2, 3], [3], [1]]


def test_a_point_in_a_notch_is_outside():
    mesh = polygon_mesh([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], [range(6)])
    with pytest.raises(InputError, match=r"\(1.5, 1.25\) is outside.*nearest.*\(1.5, 1\)"):
        locate(mesh, [[0.5, 0.5], [1.5, 1.25]])


def assert_triangles_fill_cells(mesh):
    corners = mesh.points[triangulate(mesh)]
    owners = np.repeat(np.arange(mesh.n_cells), np.diff(mesh.cell_offsets) - 2)
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2
    assert (areas > 0).all()
    assert_allclose(np.bincount(owners, areas), mesh.areas, rtol=1e-11)
    cells = np.array([shapely.Polygon(mesh.points[cell]) for cell in mesh.cells])
    assert shapely.intersects_xy(cells[owners], *corners.mean(axis=1).T).all()


def test_triangulate_hanging_nodes():
    assert_triangles_fill_cells(rectangle((1, 1), (6, 7), "partitioned"))


@pytest.mark.parametrize("turn", [[[1, 0], [0, 1]], [[0.8, 0.6], [-0.6, 0.8]]])
def test_triangulate_a_comb_with_collinear_vertices(turn):
    teeth = [[x - dx, y] for x in (7, 5, 3, 1) for dx, y in ((0, 1), (0, 3), (1, 3), (1, 1))]
    points = np.array([[x, 0] for x in range(8)] + teeth) @ np.array(turn)
    assert_triangles_fill_cells(polygon_mesh(points, [range(len(points))]))


@pytest.mark.parametrize("name", ["Jenga3.off", "Slices3.off", "Ulike2.off", "Maze3.obj", "Star3.obj"])
def test_public_meshes_of_the_unit_square(public_data, name):
    rows = [line.split() for line in (public_data / "meshes" / name).read_text().splitlines() if line.strip()]
    if name.endswith(".off"):
        first_cell = 2 + int(rows[1][0])
        points = [row[:2] for row in rows[2:first_cell]]
        cells = [np.array(row[1:], int) for row in rows[first_cell:]]
    else:
        points = [row[1:3] for row in rows if row[0] == "v"]
        cells = [np.array(row[1:], int) - 1 for row in rows if row[0] == "f"]
    mesh = polygon_mesh(np.array(points, float), cells)
    assert_allclose([mesh.areas.sum(), mesh.lengths[mesh.boundary_edges].sum()], [1, 4])
    assert_triangles_fill_cells(mesh)


def test_faces_enclose_each_cell():
    """By the divergence theorem, the flux of x out of a cell is the dimension times its volume."""
    mesh = rectangle((2, 1), (4, 3), "partitioned")
    cells = np.repeat(np.arange(mesh.n_cells), np.diff(mesh.cell_offsets))
    outward = np.where(mesh.face_cells[mesh.cell_faces, 0] == cells, 1, -1)
    flux = mesh.face_areas * np.sum(mesh.face_centroids * mesh.face_normals, axis=1)
    np.testing.assert_allclose(
        np.bincount(cells, outward * flux[mesh.cell_faces]), mesh.dimension * mesh.volumes
    )
    np.testing.assert_allclose(mesh.points[mesh.face_vertices].mean(axis=1), mesh.face_centroids)
