"""A Krylov basis for one material, whatever its relaxation. Traced code, not to be differentiated.

Each state, of velocities and of every spring's stress, is an implicit Euler step on from an earlier one.
Lanczos vectors know the moduli at one frequency alone, and so leave an error where the ratios of the moduli
change with frequency. The velocities of these states converge to the motion itself.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from jaxvem.discrete.body import Body, flatten, tree_map
from jaxvem.discrete.implicit import factor_body
from jaxvem.linalg.dense import eigenpairs
from jaxvem.reduction.lanczos import DEPENDENT
from jaxvem.reduction.seeds import Seeds, right_hand_side_at

# Directions of the velocities with less than this share of the strongest one's energy are round-off.
_WEAKEST = 1e-13

# Velocities, and then the stresses over the roots of their moduli. Along the first axis of each array are the
# states, which are orthonormal in the energy, or still zero.
States = tuple[
    tuple[Float[Array, "size cells unknowns"], ...], tuple[Float[Array, "size springs cells rows"], ...]
]


class Arnoldi(NamedTuple):
    empty: States
    fill: Callable[[States, Array, Array], States]  # the rows from one number up to another


def start_arnoldi(seeds: Seeds, shift: Array, size: int) -> Arnoldi:
    """The states suit the angular frequencies up to about `shift` best."""
    body, right_hand_sides = seeds.body, seeds.right_hand_sides
    moduli, roots = body.moduli_at(shift), tree_map(jnp.sqrt, body.moduli)
    implicit = factor_body(body, shift**2, moduli)
    if seeds.deflection is not None:
        # The response to this is the deflection itself.
        force = tree_map(lambda part: shift**2 * part, body.momentum(seeds.deflection))
        right_hand_sides = [
            (force, tree_map(jnp.negative, body.strain_of(seeds.deflection))),
            *right_hand_sides,
        ]
    retention = tree_map(lambda rate: shift / (shift + rate), body.rates)
    unstressed = tree_map(lambda m, part: jnp.zeros((len(m), *part.shape)), body.moduli, body.unstressed())

    def weighed(state: Any) -> Any:
        return body.momentum(state[0]), state[1]

    def product(first: Any, second: Any) -> Array:
        """Of one state or of all, with one."""
        parts = tree_map(lambda a, b: jnp.tensordot(a, b, b.ndim), first, weighed(second))
        return sum(jax.tree.leaves(parts), start=jnp.zeros(()))

    def advance(state: Any, index: Array) -> Any:
        velocity, stresses = state
        force = tree_map(lambda part: shift**2 * part, body.momentum(velocity))
        kept = tree_map(
            lambda a, root, part, m: shift * sum(a * root * part) / m, retention, roots, stresses, moduli
        )
        velocity, total = implicit(*right_hand_side_at(index, right_hand_sides, (force, kept)))
        strain = tree_map(lambda part, m, g: (part / m - g) / shift, total, moduli, kept)
        return velocity, tree_map(
            lambda a, root, part, e: a * (part + root * e), retention, roots, stresses, strain
        )

    def extend(index: Array, states: States) -> States:
        parent = tree_map(
            lambda rows: jnp.where(index < len(right_hand_sides), 0.0, rows[index - len(right_hand_sides)]),
            states,
        )
        new = advance(parent, index)
        # Most of a state is its parent. With that taken out first, one pass over the others is enough.
        inherited = product(parent, new)
        new = tree_map(lambda part, old: part - inherited * old, new, parent)
        shares = product(states, new)
        new = tree_map(lambda part, rows: part - jnp.tensordot(shares, rows, 1), new, states)
        left = product(new, new)
        scale = jnp.where(left <= DEPENDENT * (inherited**2 + shares @ shares), 0.0, lax.rsqrt(left))
        return tree_map(lambda rows, part: rows.at[index].set(scale * part), states, new)

    empty = tree_map(lambda part: jnp.zeros((size, *part.shape)), (body.zeros(), unstressed))
    return Arnoldi(empty, lambda states, start, stop: lax.fori_loop(start, stop, extend, states))


def velocity_basis(body: Body, states: States) -> tuple[Float[Array, "size entries"], Array]:
    """Flattened vectors that span the velocities and are orthonormal in the mass, and their number."""
    cells, momenta = (
        jax.vmap(lambda v: flatten(body.cell_velocities(v)))(each)
        for each in (states[0], jax.vmap(body.momentum)(states[0]))
    )
    strengths, directions = tree_map(lambda part: part[..., ::-1], eigenpairs(cells @ momenta.T))
    kept = strengths > _WEAKEST * strengths[0]
    return (directions * jnp.where(kept, lax.rsqrt(strengths), 0.0)).T @ jax.vmap(flatten)(
        states[0]
    ), kept.sum()
