"""Meshes of a user's own polyhedra."""

from itertools import product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jaxvem.errors import InputError
from jaxvem.mesh import Box, box, extrude, polygon_mesh, polyhedron_mesh
from tests.mesh.solids import CUBE, CUBE_FACES, assert_sound, bricks, faces_of_cells, surface

UNIT = ((0, 0, 0), (1, 1, 1))
QUARTERS = [((1, y, z), (2, y + 0.5, z + 0.5)) for y, z in product((0, 0.5), repeat=2)]
TURN = Rotation.from_rotvec([0.3, -0.7, 1.1]).as_matrix()


def test_faces_may_run_either_way():
    given, random = box((1, 2, 3), (3, 3, 3), "voronoi"), np.random.default_rng(0)
    cells = [[face[:: random.choice([1, -1])] for face in cell] for cell in faces_of_cells(given)]
    mesh = polyhedron_mesh(given.points, cells)
    assert_sound(mesh)
    assert (mesh.n_faces, mesh.volumes) == (given.n_faces, pytest.approx(given.volumes))


def test_a_cell_need_not_be_star_shaped():
    corners = [[0, 0], [3, 0], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]]
    given = extrude(polygon_mesh(corners, [range(8), [4, 3, 6, 5]]), 1, 1)
    mesh = polyhedron_mesh(given.points @ TURN, faces_of_cells(given))
    assert_sound(mesh)
    assert mesh.volumes == pytest.approx([7, 2])
    assert mesh.centroids[0] @ TURN.T == pytest.approx([1.5, (13.5 - 4) / 7, 0.5])
    given.points[8:, 2] += 0.01 * given.points[8:, 0] ** 2
    assert_sound(polyhedron_mesh(given.points, faces_of_cells(given)))


@pytest.mark.parametrize(("shift", "triangles"), [(0.45, 4), (1e-6, 2)])
def test_warped_faces_are_split_alike_from_both_sides(shift, triangles):
    given = box((3, 3, 3), (3, 3, 3))
    # One inner vertex moves, and warps the twelve faces that meet there.
    points = given.points + shift * (given.points == 1).all(axis=1, keepdims=True)
    mesh = polyhedron_mesh(points, faces_of_cells(given))
    assert_sound(mesh)
    assert (mesh.n_faces, mesh.volumes.sum(), surface(mesh)) == pytest.approx((96 + 12 * triangles, 27, 54))


def test_a_named_warped_face_becomes_its_triangles():
    points = CUBE + np.outer(np.arange(8) == 6, [0, 0, 0.4])
    mesh = polyhedron_mesh(points, [CUBE_FACES], boundaries={"lid": [[7, 6, 5, 4]]}, regions={"all": [0]})
    assert (len(mesh.boundaries["lid"]), mesh.volumes[0]) == (4, pytest.approx(1.1))


@pytest.mark.parametrize(
    ("others", "area"),
    [
        (QUARTERS, 10),
        (QUARTERS[:3], 10),
        ([((1, 0.25, 0.25), (2, 0.75, 0.75))], 8),
        ([((1, 0.5, 0.5), (2, 1.5, 1.5))], 11.5),
        ([((1, -1, 0.25), (2, 2, 0.75)), ((1, -1, 0.75), (2, 2, 1.25))], 18.5),
    ],
)
@pytest.mark.parametrize("move", [lambda x: x, lambda x: x @ TURN + 5, lambda x: (x @ TURN).round(7)])
def test_hanging_faces_are_stitched(others, area, move):
    mesh = bricks(UNIT, *others, move=move)
    assert_sound(mesh, 1e-7)
    assert surface(mesh) == pytest.approx(area)


def test_a_cell_may_list_the_faces_that_hang_on_it():
    given = bricks(UNIT, *QUARTERS, boundaries={"end": Box([2, 0, 0], [2, 1, 1])})
    mesh = polyhedron_mesh(given.points, faces_of_cells(given))
    assert_sound(mesh)
    assert (np.diff(mesh.cell_offsets)[0], surface(mesh), surface(given, "end")) == (9, 10, 1)


def test_hanging_faces_that_are_not_flat_are_refused():
    with pytest.raises(InputError, match=r"Cell 0 meets cell \d .* not flat"):
        bricks(UNIT, *QUARTERS, move=lambda x: x + np.outer((x == [1, 0.5, 0.5]).all(axis=1), [0.02, 0, 0]))


def test_faces_with_their_own_nodes_are_a_slit():
    cells = [CUBE_FACES, CUBE_FACES + 8]
    assert surface(polyhedron_mesh(np.r_[CUBE, CUBE + np.eye(3)[0]], cells)) == 12
    with pytest.raises(InputError, match="doubled nodes and faces that do not match"):
        polyhedron_mesh(np.r_[CUBE, CUBE / 2 + np.eye(3)[0]], cells)


@pytest.mark.parametrize(
    "other",
    [
        UNIT,
        ((0.5, 0, 0), (1.5, 1, 1)),
        ((0.9, 0.9, 0), (2, 2, 1)),
        ((0.4, 0.4, 0.4), (0.6, 0.6, 0.6)),
        ((0.1, 0.3, -5), (0.2, 0.4, 9)),
    ],
)
def test_overlaps_are_refused(other):
    with pytest.raises(InputError, match="Cell 0 overlaps cell 1"):
        bricks(UNIT, other)


@pytest.mark.parametrize(
    ("points", "faces", "message"),
    [
        (CUBE, CUBE_FACES[:5], "Cell 0 is open"),
        (CUBE, CUBE_FACES[:3], "Cell 0 has fewer than four faces"),
        (CUBE, CUBE_FACES + 1, "Cell 0 lists point 8"),
        (CUBE, [0, 1, 2, 3], "Cell 0 is not a list of faces"),
        (CUBE, [[0, 1, 3, 2], *CUBE_FACES[1:]], "Cell 0 has a face with no area, or one that crosses"),
        (np.r_[CUBE, CUBE + 2], [*CUBE_FACES, *CUBE_FACES + 8], "Cell 0 is not bounded by one surface"),
        (CUBE, [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]], "Cell 0 has no volume"),
        (
            np.r_[CUBE, [[0.5, 0.5, -0.5]]],
            [*CUBE_FACES[[0, 2, 3, 4, 5]], [4, 5, 8], [5, 6, 8], [6, 7, 8], [7, 4, 8]],
            "Cell 0 is partly inverted",
        ),
        (CUBE[:, :2], CUBE_FACES, r"\[x, y, z\]"),
    ],
)
def test_faulty_cells_are_refused(points, faces, message):
    with pytest.raises(InputError, match=message):
        polyhedron_mesh(points, [faces])


@pytest.mark.parametrize(
    ("faces", "message"),
    [([[0, 1, 6]], "not a face"), ([[0, 1]], "not a face"), ([], "empty"), ([0, 1], "no list")],
)
def test_faulty_boundaries_are_refused(faces, message):
    with pytest.raises(InputError, match=f"Boundary 'a' .*{message}"):
        polyhedron_mesh(CUBE, [CUBE_FACES], boundaries={"a": faces})
