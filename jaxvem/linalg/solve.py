"""Substitution up and down the tree: batched matrix-vector products and gathers, with no scatter."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array, lax

from jaxvem.linalg.factor import Factors, Front
from jaxvem.linalg.plan import Plan


def apply(matrices: Array, vectors: Array) -> Array:
    """Each matrix times its vector."""
    return jnp.einsum("nij,nj->ni", matrices, vectors)


def apply_transposed(matrices: Array, vectors: Array) -> Array:
    """Each matrix's transpose times its vector."""
    return lax.dot_general(vectors, matrices, (((1,), (1,)), ((0,), (0,))))


def solve(plan: Plan, factors: Factors, right: Sequence[Array], block: int) -> tuple[Array, ...]:
    """Solve for a right-hand side given element by element, in which a shared face's two parts add up.

    The solution has the same layout, with each element holding a copy of its faces' values.
    """
    n_interior = [front.inverse.shape[1] for front in factors[0]]
    inner = [[part[:, :count] for part, count in zip(right, n_interior, strict=True)]]
    outer = [part[:, count:] for part, count in zip(right, n_interior, strict=True)]
    for fronts, level in zip(factors, plan.levels, strict=False):
        slots = _join(list(map(_pass_up, fronts, inner[-1], outer)), block)
        inner.append([_take(slots, batch.inner[0]) + _take(slots, batch.inner[1]) for batch in level])
        outer = [_take(slots, batch.outer) for batch in level]

    parents = [plan.elements, *([batch.parent for batch in level] for level in plan.levels)]
    solution: list[Array] = []
    for fronts, parts, above in zip(factors[::-1], inner[::-1], parents[::-1], strict=True):
        slots = _join(solution, block)
        solution = list(map(_pass_down, fronts, parts, [_take(slots, parent.slots) for parent in above]))
    return tuple(solution)


def _pass_up(front: Front, inner: Array, outer: Array) -> Array:
    return outer - apply_transposed(front.coupling, inner)


def _pass_down(front: Front, inner: Array, outer: Array) -> Array:
    return jnp.concatenate([apply(front.inverse, inner) - apply(front.coupling, outer), outer], axis=1)


def _join(parts: Sequence[Array], block: int) -> Array:
    """A level's slots in one array, with the padding slot last."""
    return jnp.concatenate([*(part.reshape(-1, block) for part in parts), jnp.zeros((1, block))])


def _take(slots: Array, index: Array) -> Array:
    taken = slots.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
    return taken.reshape(len(index), index.shape[1] * slots.shape[1])
