"""Fields at the vertices of every cell, for drawing and for export. Host code."""

import jax
import numpy as np
from jaxtyping import Float, Int

from jaxvem.arrays import Real
from jaxvem.discrete.model import Model
from jaxvem.mesh.mesh import Mesh


def corner_indices(mesh: Mesh) -> tuple[Int[np.ndarray, " corners"], Int[np.ndarray, " corners"]]:
    """The cell and the vertex of each corner, sorted by cell. Each cell has its own copy of its vertices."""
    owners = np.repeat(np.arange(mesh.n_cells), np.diff(mesh.cell_offsets))
    if mesh.dimension == 2:
        return owners, mesh.cell_vertices
    return np.divmod(
        np.unique(owners[:, None] * len(mesh.points) + mesh.face_vertices[mesh.cell_faces]), len(mesh.points)
    )


def corner_weights(model: Model) -> Float[np.ndarray, "corners polynomials"]:
    """At each corner, the values of its cell's basis."""
    mesh, (owners, vertices) = model.mesh, corner_indices(model.mesh)
    starts = np.searchsorted(owners, np.arange(mesh.n_cells + 1))
    weights = np.zeros((len(owners), model.layout.scheme.polynomials))
    for group, cells in zip(model.groups, model.layout.cells, strict=True):
        first, last = starts[cells, None], starts[cells + 1, None] - 1
        entries = np.minimum(first + np.arange((last - first).max() + 1), last)
        offsets = mesh.points[vertices[entries]] - mesh.centroids[cells, None]
        weights[entries] = _evaluate(group.basis, offsets) * np.sqrt(mesh.volumes[cells, None, None])
    return weights


def at_corners(model: Model, weights: np.ndarray, field: Real) -> np.ndarray:
    """One frame of a field, (cells, coefficients, ...), at each corner."""
    return np.einsum("ei,ei...->e...", weights, np.asarray(field)[corner_indices(model.mesh)[0]])


_evaluate = jax.jit(jax.vmap(lambda basis, offsets: basis(offsets)))
