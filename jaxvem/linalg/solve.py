"""Substitution up and down the tree: batched matrix-vector products and gathers, with no scatter."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float, Int

from jaxvem.arrays import AnyArray
from jaxvem.linalg.factor import FactoredFronts, Factors, Matrices
from jaxvem.linalg.plan import Plan

Vectors = Float[Array, "batch unknowns"]


def apply(matrices: Matrices, vectors: Vectors) -> Vectors:
    """Each matrix times its vector; or one matrix times them all."""
    return (
        vectors @ matrices[0].T
        if len(matrices) < len(vectors)
        else jnp.einsum("nij,nj->ni", matrices, vectors)
    )


def apply_transposed(matrices: Matrices, vectors: Vectors) -> Vectors:
    """Each matrix's transpose times its vector; or one matrix's times them all."""
    if len(matrices) < len(vectors):
        return vectors @ matrices[0]
    return lax.dot_general(vectors, matrices, (((1,), (1,)), ((0,), (0,))))


def solve(plan: Plan, factors: Factors, right: Sequence[Vectors], block: int) -> tuple[Vectors, ...]:
    """Solve for a right-hand side given element by element, in which a shared face's two parts add up.

    The solution has the same layout, with each element holding a copy of its faces' values.
    """
    n_interior = [front.inverse.shape[1] for front in factors[0]]
    inner = [[part[:, :count] for part, count in zip(right, n_interior, strict=True)]]
    outer = [part[:, count:] for part, count in zip(right, n_interior, strict=True)]
    for fronts, level in zip(factors, plan.levels, strict=False):
        slots = _join_slots(list(map(_pass_up, fronts, inner[-1], outer)), block)
        inner.append([_gather(slots, batch.inner[0]) + _gather(slots, batch.inner[1]) for batch in level])
        outer = [_gather(slots, batch.outer) for batch in level]

    parents = [plan.elements, *([batch.parent for batch in level] for level in plan.levels)]
    solution: list[Vectors] = []
    for fronts, parts, above in zip(factors[::-1], inner[::-1], parents[::-1], strict=True):
        slots = _join_slots(solution, block)
        solution = list(map(_pass_down, fronts, parts, [_gather(slots, parent) for parent in above]))
    return tuple(solution)


def _pass_up(front: FactoredFronts, inner: Vectors, outer: Vectors) -> Vectors:
    """Forward substitution: the right-hand side that is left for the outer unknowns."""
    return outer - apply_transposed(front.coupling, inner)


def _pass_down(front: FactoredFronts, inner: Vectors, outer: Vectors) -> Vectors:
    """Back substitution: all of a front's unknowns, from its inner right-hand side and its outer solution."""
    return jnp.concatenate([apply(front.inverse, inner) - apply(front.coupling, outer), outer], axis=1)


def _join_slots(parts: Sequence[Vectors], block: int) -> Float[Array, "slots block"]:
    """A level's slots in one array, with the padding slot last."""
    return jnp.concatenate([*(part.reshape(-1, block) for part in parts), jnp.zeros((1, block))])


def _gather(slots: Float[Array, "slots block"], index: Int[AnyArray, "batch faces"]) -> Vectors:
    """The values at the slots `index`, as one vector for each front."""
    taken = slots.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)
    return taken.reshape(len(index), index.shape[1] * slots.shape[1])
