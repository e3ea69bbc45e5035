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

# A state is made orthogonal to so many before it. All of them would span the same space, and take twice the
# time.
_WINDOW = 16


class States(NamedTuple):
    """Each array has a row for each state, which is zero until it is filled."""

    # As they were solved for. Orthogonalising would let round-off grow in the faces, which no mass controls.
    velocities: tuple[Float[Array, "size cells unknowns"], ...]
    # The last few in turn, orthonormal in the energy: velocities, and stresses over the roots of their
    # moduli.
    recent: tuple[
        tuple[Float[Array, "window cells n_velocity"], ...],
        tuple[Float[Array, "window springs cells rows"], ...],
    ]


class Arnoldi(NamedTuple):
    empty: States
    fill: Callable[[States, Array, Array], States]  # the rows from one number up to another


def window_length(seeds: int) -> int:
    return max(_WINDOW, 2 * seeds)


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
        return body.inertial_part(body.momentum(state[0])), state[1]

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

    width = len(right_hand_sides)
    window = min(window_length(width), size)

    def extend(index: Array, states: States) -> States:
        parent = tree_map(
            lambda rows: jnp.where(index < width, 0.0, rows[(index - width) % window]), states.recent
        )
        velocity, stresses = advance(parent, index)
        new = body.inertial_part(velocity), stresses
        # Most of a state is its parent. With that taken out first, one pass over the others is enough.
        inherited = product(parent, new)
        new = tree_map(lambda part, old: part - inherited * old, new, parent)
        shares = product(states.recent, new)
        new = tree_map(lambda part, rows: part - jnp.tensordot(shares, rows, 1), new, states.recent)
        left = product(new, new)
        scale = jnp.where(left <= DEPENDENT * (inherited**2 + shares @ shares), 0.0, lax.rsqrt(left))
        return States(
            tree_map(lambda rows, part: rows.at[index].set(part), states.velocities, velocity),
            tree_map(lambda rows, part: rows.at[index % window].set(scale * part), states.recent, new),
        )

    def zeros(rows: int, state: Any) -> Any:
        return tree_map(lambda part: jnp.zeros((rows, *part.shape)), state)

    empty = States(zeros(size, body.zeros()), zeros(window, (body.inertial_part(body.zeros()), unstressed)))
    return Arnoldi(empty, lambda states, start, stop: lax.fori_loop(start, stop, extend, states))


def velocity_basis(body: Body, states: States) -> tuple[Float[Array, "size entries"], Array]:
    """Flattened vectors that span the velocities and are orthonormal in the mass, and their number."""
    cells = jax.vmap(lambda each: flatten(body.inertial_part(each)))
    products = cells(states.velocities) @ cells(jax.vmap(body.momentum)(states.velocities)).T
    scales = jnp.where(jnp.diag(products) > 0, lax.rsqrt(jnp.diag(products)), 0.0)
    strengths, directions = (part[..., ::-1] for part in eigenpairs(scales[:, None] * products * scales))
    kept = strengths > _WEAKEST * strengths[0]
    mixing = scales[:, None] * directions * jnp.where(kept, lax.rsqrt(strengths), 0.0)
    return mixing.T @ jax.vmap(flatten)(states.velocities), kept.sum()
