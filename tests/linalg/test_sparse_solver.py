import jax
import numpy as np
import pytest

import jaxvem as jv
from jaxvem.linalg.factor import factorise
from jaxvem.linalg.plan import plan_elimination
from jaxvem.linalg.solve import solve

BLOCK, INTERIOR = 2, 3
SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
MESHES = {
    "holed": lambda: jv.fill_outline(4 * SQUARE, holes=[SQUARE + 1], count=60),
    "apart": lambda: jv.polygon_mesh(np.vstack([SQUARE, SQUARE + 2]), [[0, 1, 2, 3], [4, 5, 6], [4, 6, 7]]),
}


def padded_faces(mesh, cells):
    """The edges of each cell, with −1 for padding and for the left side, which has no unknowns."""
    edges = np.split(mesh.cell_edges, mesh.cell_offsets[1:-1])
    faces = np.full((len(cells), max(len(edges[cell]) for cell in cells)), -1)
    for row, cell in zip(faces, cells, strict=True):
        row[: len(edges[cell])] = np.where(mesh.midpoints[edges[cell], 0] > 1e-9, edges[cell], -1)
    return faces


@pytest.mark.parametrize("name", MESHES)
def test_solution_equals_a_dense_solve(name):
    mesh, random = MESHES[name](), np.random.default_rng(0)
    groups = np.array_split(np.argsort(np.diff(mesh.cell_offsets)), 2)
    faces = [padded_faces(mesh, cells) for cells in groups]
    plan = plan_elimination(faces, mesh.centroids[np.concatenate(groups)], BLOCK)

    spare = INTERIOR * mesh.n_cells + BLOCK * len(mesh.edges)
    dense, force = np.zeros((spare + 1, spare + 1)), np.zeros(spare + 1)
    numbers, matrices, rights = [], [], []
    for cells, sides in zip(groups, faces, strict=True):
        shared = INTERIOR * mesh.n_cells + BLOCK * sides[..., None] + np.arange(BLOCK)
        shared = np.where(sides[..., None] < 0, spare, shared).reshape(len(cells), -1)
        number = np.hstack([INTERIOR * cells[:, None] + np.arange(INTERIOR), shared])
        root = random.normal(size=(*number.shape, 2 * number.shape[1]))
        numbers.append(number)
        matrices.append(root @ root.swapaxes(1, 2))
        rights.append(random.normal(size=number.shape))
        np.add.at(dense, (number[:, :, None], number[:, None, :]), matrices[-1])
        np.add.at(force, number, rights[-1])
    used, expected = np.flatnonzero(np.diag(dense)[:-1]), np.zeros(spare + 1)
    expected[used] = np.linalg.solve(dense[np.ix_(used, used)], force[used])

    sparse = jax.jit(lambda plan, parts, right: solve(plan, factorise(plan, parts, BLOCK), right, BLOCK))
    for found, number in zip(sparse(plan, matrices, rights), numbers, strict=True):
        np.testing.assert_allclose(found, expected[number], atol=1e-13)
