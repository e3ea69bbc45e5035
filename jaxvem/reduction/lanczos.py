"""Block Lanczos vectors of any body, full or reduced. Traced code, not to be differentiated."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array, lax
from jax.flatten_util import ravel_pytree
from jaxtyping import Float

from jaxvem.discrete.body import Body, Vector, dot, flatten, tree_map
from jaxvem.discrete.implicit import factor_body
from jaxvem.reduction.seeds import Seed, right_hand_side_at

# A vector that keeps less than this share of its energy, once it is orthogonal, is only round-off.
DEPENDENT = 1e-20


def lanczos_vectors(
    body: Body, seeds: Sequence[Seed], shift: Array, moduli: Vector, count: Array, rows: int
) -> tuple[Float[Array, "rows entries"], Float[Array, " rows"]]:
    """`count` flattened vectors of (K + shift²M)⁻¹M, orthonormal in the mass, and then rows of zeros.

    They suit the angular frequencies about `shift` best. Also returns each one's Rayleigh frequency.
    """
    implicit = factor_body(body, shift**2, moduli)
    flat, unflatten = ravel_pytree(body.zeros())
    width = len(seeds)

    def extend(index: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        vectors, frequencies = found
        right = (body.momentum(unflatten(vectors[index - width])), body.unstressed())
        vector, stress = implicit(*right_hand_side_at(index, seeds, right))
        inertia = dot(vector, body.momentum(vector))
        frequency = jnp.sqrt(dot(stress, tree_map(jnp.divide, stress, moduli)) / inertia)
        new = flatten(vector)
        for _ in range(2):
            new -= (vectors @ flatten(body.momentum(unflatten(new)))) @ vectors
        left = dot(unflatten(new), body.momentum(unflatten(new)))
        new = jnp.where(left > DEPENDENT * inertia, new / jnp.sqrt(left), 0.0)
        return vectors.at[index].set(new), frequencies.at[index].set(frequency)

    return lax.fori_loop(
        0, jnp.maximum(count, width), extend, (jnp.zeros((rows, len(flat))), jnp.zeros(rows))
    )
