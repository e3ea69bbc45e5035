"""Numerical factorisation, level by level, with batched dense Cholesky."""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxvem.linalg.dense import inverse_root
from jaxvem.linalg.plan import Batch, Link, Plan
from jaxvem.pytree import pytree


@pytree
class Front:
    """What is kept of a batch of fronts, so that a solve is matrix-vector products alone."""

    inverse: Array  # A_II⁻¹, (fronts, inner, inner)
    coupling: Array  # A_II⁻¹ A_IB, (fronts, inner, outer)


Factors = tuple[tuple[Front, ...], ...]  # the elements, then each level of the plan


def factorise(plan: Plan, matrices: Sequence[Array], block: int) -> Factors:
    """Factor the sum of the element `matrices`, whose own unknowns come before those of their faces."""
    links = plan.elements
    n_interior = [
        matrix.shape[1] - block * link.slots.shape[1] for matrix, link in zip(matrices, links, strict=True)
    ]
    fronts, updates = zip(*map(_eliminate, matrices, n_interior), strict=True)
    factors = [fronts]
    for level in plan.levels:
        matrices = _assemble(level, updates, links, block)
        inner = [block * batch.inner.shape[2] for batch in level]
        fronts, updates = zip(*map(_eliminate, matrices, inner), strict=True)
        factors.append(fronts)
        links = tuple(batch.parent for batch in level)
    return tuple(factors)


def _eliminate(matrix: Array, inner: int) -> tuple[Front, Array]:
    """Eliminate the first `inner` unknowns, and return the Schur complement too."""
    pivot = matrix[:, :inner, :inner]
    # Padding has empty rows; a one on their diagonal leaves the other unknowns alone.
    root = jax.vmap(inverse_root)(jnp.where(pivot == 0, np.eye(inner), pivot))
    half = root @ matrix[:, :inner, inner:]
    update = matrix[:, inner:, inner:] - _gram(half, half)
    return Front(_gram(root, root), _gram(root, half)), update


def _gram(first: Array, second: Array) -> Array:
    return jnp.einsum("nki,nkj->nij", first, second)


def _assemble(
    level: Sequence[Batch], updates: Sequence[Array], links: Sequence[Link], block: int
) -> list[Array]:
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
