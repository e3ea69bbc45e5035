"""Fields at the vertices of every cell, for drawing and for export. Host code."""

import jax
import numpy as np

from jaxvem.arrays import Real
from jaxvem.discrete.model import Model


def corner_weights(model: Model) -> np.ndarray:
    """For each entry of `mesh.cell_vertices`, the values there of that cell's basis."""
    mesh = model.mesh
    weights = np.zeros((len(mesh.cell_vertices), model.layout.scheme.polynomials))
    for group, cells in zip(model.groups, model.layout.cells, strict=True):
        first, last = mesh.cell_offsets[cells, None], mesh.cell_offsets[cells + 1, None] - 1
        entries = np.minimum(first + np.arange(group.polygon.edges.shape[1]), last)
        offsets = mesh.points[mesh.cell_vertices[entries]] - mesh.centroids[cells, None]
        weights[entries] = _evaluate(group.basis, offsets) * np.sqrt(mesh.volumes[cells, None, None])
    return weights


def at_corners(model: Model, weights: np.ndarray, field: Real) -> np.ndarray:
    """One frame of a field, (cells, coefficients, ...), at each entry of `mesh.cell_vertices`."""
    return np.einsum("ei,ei...->e...", weights, np.repeat(field, np.diff(model.mesh.cell_offsets), axis=0))


_evaluate = jax.jit(jax.vmap(lambda basis, offsets: basis(offsets)))
