"""Numerical factorisation, level by level, with batched dense Cholesky."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxvem.linalg.dense import inverse_cholesky
from jaxvem.linalg.plan import FrontBatch, Link, Plan
from jaxvem.pytree import pytree


@pytree
class FactoredFronts:
    """What a solve needs of a batch of fronts A, with inner unknowns I and outer unknowns B.

    The inverse is formed explicitly, so that a solve is made of matrix-vector products alone.

    Attributes:
        inverse: A_II⁻¹.
        coupling: A_II⁻¹ A_IB.
    """

    inverse: Float[Array, "fronts inner inner"]
    coupling: Float[Array, "fronts inner outer"]


# The factors of the groups of elements, and then those of each level of the plan.
Factors = tuple[tuple[FactoredFronts, ...], ...]
Matrices = Float[Array, "batch rows columns"]


def factorise(plan: Plan, matrices: Sequence[Matrices], block: int) -> Factors:
    """Factor the sum of the element `matrices`, whose own unknowns come before those of their faces."""
    links = plan.elements
    n_interior = [a.shape[1] - block * link.slots.shape[1] for a, link in zip(matrices, links, strict=True)]
    fronts, updates = zip(*map(_eliminate, matrices, n_interior), strict=True)
    factors = [fronts]
    for level in plan.levels:
        matrices = _assemble(level, updates, links, block)
        inner = [block * batch.inner.shape[2] for batch in level]
        fronts, updates = zip(*map(_eliminate, matrices, inner), strict=True)
        factors.append(fronts)
        links = tuple(batch.parent for batch in level)
    return tuple(factors)


def _eliminate(matrix: Matrices, inner: int) -> tuple[FactoredFronts, Matrices]:
    """Eliminate the first `inner` unknowns, and return the Schur complement too."""
    pivot = matrix[:, :inner, :inner]
    # Padding has empty rows; a one on their diagonal leaves the other unknowns alone.
    root = jax.vmap(inverse_cholesky)(jnp.where(pivot == 0, np.eye(inner), pivot))
    half = root @ matrix[:, :inner, inner:]
    update = matrix[:, inner:, inner:] - _transposed_product(half, half)
    return FactoredFronts(_transposed_product(root, root), _transposed_product(root, half)), update


def _transposed_product(first: Matrices, second: Matrices) -> Matrices:
    return jnp.einsum("nki,nkj->nij", first, second)


def _assemble(
    level: Sequence[FrontBatch], updates: Sequence[Matrices], links: Sequence[Link], block: int
) -> list[Matrices]:
    """Add the children's Schur complements into the fronts of `level`, a pair of faces at a time."""
    shapes = [(len(batch.outer), batch.inner.shape[2] + batch.outer.shape[1]) for batch in level]
    ends = np.cumsum([count * width**2 for count, width in shapes])
    blocks = jnp.zeros((ends[-1], block, block))
    for update, link in zip(updates, links, strict=True):
        count, width = link.slots.shape
        pairs = update.reshape(count, width, block, width, block).swapaxes(2, 3)
        blocks = blocks.at[link.pairs].add(pairs, mode="drop", wrap_negative_indices=False)
    return [
        part.reshape(count, width, width, block, block).swapaxes(2, 3).reshape(count, width * block, -1)
        for part, (count, width) in zip(jnp.split(blocks, ends[:-1]), shapes, strict=True)
    ]
