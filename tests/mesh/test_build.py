import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from jaxvem.errors import InputError
from jaxvem.mesh import Box, polygon_mesh

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


def perimeter(mesh):
    return mesh.lengths[mesh.boundary_edges].sum()


def hanging(height):
    """A square that does not list point 6, beside two cells that meet there."""
    return np.array([*SQUARE, [2, 0], [2, 1], [1, height], [2, 0.5]]), [
        [0, 1, 2, 3],
        [1, 4, 7, 6],
        [2, 5, 7, 6],
    ]


def test_cells_run_anticlockwise_and_edges_follow_them():
    mesh = polygon_mesh([*SQUARE, [4, 0]], [[3, 2, 1, 0], [1, 4, 2, 1]])
    assert_allclose(mesh.areas, [1, 1.5])
    assert_allclose(mesh.centroids, [[0.5, 0.5], [2, 1 / 3]])
    for cell, ring in enumerate(mesh.cells):
        edges = mesh.cell_edges[mesh.cell_offsets[cell] : mesh.cell_offsets[cell + 1]]
        for edge, tail, head in zip(edges, ring, np.roll(ring, -1), strict=True):
            side = mesh.edge_cells[edge].tolist().index(cell)
            assert mesh.edges[edge].tolist() == ([head, tail] if side else [tail, head])
    outward = mesh.midpoints - mesh.centroids[mesh.edge_cells[:, 0]]
    assert (np.sum(outward * mesh.normals, axis=1) > 0).all()
    assert len(mesh.boundary_edges) == 5


def test_measures_are_exact_far_from_the_origin():
    mesh = polygon_mesh(np.array([[0, 0], [3, 0], [0, 3]]) + 1e9, [[0, 1, 2]])
    assert_array_equal(mesh.areas, [4.5])
    assert_array_equal(mesh.centroids, [[1e9 + 1, 1e9 + 1]])


@pytest.mark.parametrize("height", [0.3, 1e-8, 1 - 1e-8])
@pytest.mark.parametrize(("stretch", "scale", "shift"), [(1, 1, 0), (1000, 1, 0), (1, 1e-9, 0), (1, 1, 1e5)])
def test_hanging_nodes_are_stitched(height, stretch, scale, shift):
    points, cells = hanging(height)
    turned = points * [stretch, 1] @ np.array([[0.8, 0.6], [-0.6, 0.8]])
    mesh = polygon_mesh(turned * scale + shift, cells, boundaries={"seam": [[2, 1]]})
    assert mesh.cells[0].tolist() == [0, 1, 6, 2, 3]
    assert len(mesh.boundary_edges) == 7
    assert sorted(np.sort(mesh.edges[mesh.boundaries["seam"]]).tolist()) == [[1, 6], [2, 6]]


@pytest.mark.parametrize("error", [-1e-6, 1e-6])
def test_a_hanging_node_may_be_rounded_off_its_edge(error):
    points, cells = hanging(0.3)
    points[6, 0] += error
    assert polygon_mesh(points, cells).cells[0].tolist() == [0, 1, 6, 2, 3]


def test_cells_that_share_no_node_are_joined():
    points = [[0, 0], [2, 0], [2, 1], [0, 1], [1, 1], [3, 1], [3, 2], [1, 2]]
    assert perimeter(polygon_mesh(points, [[0, 1, 2, 3], [4, 5, 6, 7]])) == 10


def test_a_slit_stays_open_beside_a_stitched_seam():
    # Along y = 1, the slit runs from the doubled mouth (3, 4) to its tip 5; its sides do not match.
    points = [[0, 0], [2, 0], [4, 0], [0, 1], [0, 1], [2, 1], [4, 1], [0, 2], [2, 2], [4, 2]]
    points += [[0.7, 1], [1.2, 1], [3, 1]]
    mesh = polygon_mesh(points, [[0, 1, 5, 10, 3], [4, 11, 5, 8, 7], [1, 2, 6, 5], [5, 12, 6, 9, 8]])
    assert_allclose(perimeter(mesh), 12 + 2 * 2)
    assert [len(cell) for cell in mesh.cells] == [5, 5, 5, 5]


def test_names_from_pairs_indices_and_selectors():
    mesh = polygon_mesh(
        *hanging(0.5),
        boundaries={7: [[0, 3]], "end": Box([2, 0], [2, 1]), "both": [7, "end"]},
        regions={"soft": [2, 1, 2], "hard": Box([0, 0], [1, 1]), "mask": [True, False, True]},
    )
    assert_allclose(
        sorted(mesh.midpoints[mesh.boundaries["both"]].tolist()), [[0, 0.5], [2, 0.25], [2, 0.75]]
    )
    assert [cells.tolist() for cells in mesh.regions.values()] == [[1, 2], [0], [0, 2]]


@pytest.mark.parametrize(
    ("points", "cell", "message"),
    [
        ([[2, 0], [3, 1], [3, 0], [2, 1]], [4, 5, 6, 7], "Cell 1 intersects"),
        ([[2, 0], [3, 0]], [1, 4, 5], "Cell 1 has no area"),
        ([], [], "Cell 1 has fewer than three"),
        ([], [1, 1, 2], "Cell 1 has fewer than three"),
        ([], [1, 2, 9], "Cell 1 lists point 9"),
        ([], [1, 2, -1], "Cell 1 lists point -1"),
        ([], [1, 2, 0.5], "Cell 1 lists point 0.5"),
        ([], "abc", "Cell 1 is not a list"),
        ([[np.nan, 0]], [1, 4, 2], "Cell 1 has point 4"),
        ([[2, 0], [2, 0]], [1, 4, 5, 2], "Cell 1 has two successive"),
        ([], [3, 2, 1, 0], "Cell 0 overlaps cell 1"),
        (SQUARE, [4, 5, 6, 7], "Cell 0 overlaps cell 1"),
        ([[0.2, 0.2], [0.4, 0.2], [0.2, 0.4]], [4, 5, 6], "Cell 0 overlaps cell 1"),
        ([[0.9, 0.5], [2, 0], [2, 1]], [4, 5, 6], "Cell 0 overlaps cell 1"),
    ],
)
def test_bad_cells_are_refused_by_number(points, cell, message):
    with pytest.raises(InputError, match=message):
        polygon_mesh(SQUARE + points, [[0, 1, 2, 3], cell])


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"boundaries": {"a": [[0, 2]]}}, r"Boundary 'a' lists the pair \[0, 2\]"),
        ({"boundaries": {"a": [[0, 4]]}}, "Boundary 'a' lists point 4"),
        ({"regions": {"a": [1]}}, "Region 'a' lists cell 1"),
        ({"regions": {"a": Box([2, 2], [3, 3])}}, "Region 'a'.*selects no cell"),
    ],
)
def test_bad_names_are_refused(names, message):
    with pytest.raises(InputError, match=message):
        polygon_mesh(SQUARE, [[0, 1, 2, 3]], **names)
