"""Values at points, averaged over the cells that touch each point."""

from collections.abc import Sequence

import jax
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from jaxvem.discrete.model import Model
from jaxvem.mesh import locate
from jaxvem.mesh.checks import as_points
from jaxvem.pytree import pytree


@pytree
class Probe:
    """The cells of one group that touch each point, padded to one number by a share of zero."""

    rows: Int[np.ndarray, "points touching"]  # positions in the group
    shares: Float[np.ndarray, "points touching"]  # one over the number of cells that touch the point
    values: Float[Array, "points touching polynomials"]  # the cell's basis at the point


def place_probes(
    model: Model, points: Sequence[Sequence[float]] | np.ndarray, recovered: bool = False
) -> tuple[Probe, ...]:
    """A probe for each group of cells, with the basis of the velocity or of its `recovered` field."""
    positions = as_points(points, "points", dimension=model.mesh.dimension)
    touching = locate(model.mesh, positions)
    probes = []
    for group, cells in zip(model.groups, model.layout.cells, strict=True):
        row_of = np.full(model.mesh.n_cells, -1)
        row_of[cells] = np.arange(len(cells))
        own = [row_of[near][row_of[near] >= 0] for near in touching]
        rows = np.zeros((len(own), max(map(len, own), default=0)), dtype=np.int32)
        shares = np.zeros(rows.shape)
        for point, (found, near) in enumerate(zip(own, touching, strict=True)):
            rows[point, : len(found)], shares[point, : len(found)] = found, 1 / len(near)
        offsets = (positions[:, None] - model.mesh.centroids[cells[rows]]) * (shares > 0)[..., None]
        basis = group.recovery.basis if recovered and group.recovery else group.basis
        bases = jax.tree.map(lambda array, rows=rows: array[rows], basis)
        probes.append(Probe(rows, shares, jax.vmap(jax.vmap(lambda basis, x: basis(x)))(bases, offsets)))
    return tuple(probes)
