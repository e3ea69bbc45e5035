"""Krylov vectors of a body without inertia. Traced code, not to be differentiated.

Its shapes depend on the ratios of its moduli alone. Each vector is how an earlier one changes with one
modulus.
"""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.flatten_util import ravel_pytree
from jaxtyping import Float, Int

from jaxvem.discrete.body import Body, Vector, flatten
from jaxvem.discrete.implicit import Implicit
from jaxvem.reduction.seeds import Seed, right_hand_side_at

# A strain that keeps less than this share of its energy, once it is orthogonal, may be the error of a solve.
_DEPENDENT = 1e-10


def static_vectors(
    body: Body,
    seeds: Sequence[Seed],
    solve: Implicit,
    moduli: Vector,
    labels: Int[np.ndarray, " components"],
    rows: int,
) -> Float[Array, "rows entries"]:
    """The responses to the `seeds` under the `moduli` of `solve`, and then vectors orthonormal in the energy.

    `labels` are those of `modulus_labels`.
    """
    unstressed, unflatten = ravel_pytree(body.unstressed())
    roots = jnp.sqrt(flatten(tuple(map(jnp.broadcast_to, moduli, map(jnp.shape, body.unstressed())))))
    # Raising all the moduli alike changes no shape, so one can be left out.
    width, changed = len(seeds), np.unique(labels)[:-1]

    def extend(index: Array, found: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        kept, vectors, strains = found  # The strains include those of moved faces, and are times the roots.
        parent, choice = jnp.divmod(index - width, len(changed))
        push = jnp.where(labels == jnp.asarray(changed)[choice], strains[parent] / roots, 0.0)
        response, stress = solve(*right_hand_side_at(index, seeds, (body.zeros(), unflatten(push))))
        vector = flatten(response)
        strain = jnp.where(index < width, flatten(stress) / roots, roots * flatten(body.strain_of(response)))
        energy = strain @ strain
        for _ in range(2):
            shares = strains @ strain
            vector, strain = vector - shares @ vectors, strain - shares @ strains
        scale = jnp.where(strain @ strain > _DEPENDENT * energy, lax.rsqrt(strain @ strain), 0.0)
        # Moving either of two opposite faces gives one strain, but two vectors, and both are needed.
        return (
            kept.at[index].set(jnp.where(index < width, flatten(response), scale * vector)),
            vectors.at[index].set(scale * vector),
            strains.at[index].set(scale * strain),
        )

    empty = jnp.zeros((rows, len(flatten(body.zeros()))))
    return lax.fori_loop(0, rows, extend, (empty, empty, jnp.zeros((rows, len(unstressed)))))[0]
