"""Block Lanczos vectors of any body, full or reduced. Traced code, not to be differentiated."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax.numpy as jnp
from jax import Array, lax
from jax.flatten_util import ravel_pytree
from jaxtyping import Float

from jaxvem.discrete.body import Body, Vector, dot, flatten, tree_map
from jaxvem.discrete.implicit import factor_body
from jaxvem.discrete.observations import Observation, by_output
from jaxvem.discrete.state import Source

# A force and a prescribed strain, to which the first vectors are the response.
Seed = tuple[Any, Any]


def seed_loads(body: Body, sources: Sequence[Source], forces: Sequence[Observation]) -> list[Seed]:
    """Each source, and then the adjoint of each observed force: a unit displacement of its support."""
    seeds: list[Seed] = [
        (body.zeros(), source.shape) if source.is_strain else (source.shape, body.unstressed())
        for source in sources
    ]
    return seeds + [
        (body.zeros(), strain) for each in forces for strain in zip(*by_output(each.stress), strict=True)
    ]


def lanczos_vectors(
    body: Body, seeds: Sequence[Seed], shift: Array, moduli: Vector, count: Array, rows: int
) -> tuple[Float[Array, "rows entries"], Float[Array, " rows"]]:
    """`count` flattened vectors of (K + shift²M)⁻¹M, orthonormal in the mass, and then rows of zeros.

    They suit the angular frequencies about `shift` best. Also returns each one's Rayleigh frequency.
    """
    implicit = factor_body(body, shift**2, moduli)
    flat, unflatten = ravel_pytree(body.zeros())
    width, stacked = len(seeds), tree_map(lambda *parts: jnp.stack(parts), *seeds)

    def extend(index: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        vectors, frequencies = found
        right = (body.momentum(unflatten(vectors[index - width])), body.unstressed())
        seed = tree_map(lambda part: part[jnp.minimum(index, width - 1)], stacked)
        vector, stress = implicit(*tree_map(partial(jnp.where, index < width), seed, right))
        inertia = dot(vector, body.momentum(vector))
        frequency = jnp.sqrt(dot(stress, tree_map(jnp.divide, stress, moduli)) / inertia)
        new = flatten(vector)
        for _ in range(2):
            new -= (vectors @ flatten(body.momentum(unflatten(new)))) @ vectors
        left = dot(unflatten(new), body.momentum(unflatten(new)))
        new = jnp.where(left > 1e-20 * inertia, new / jnp.sqrt(left), 0.0)
        return vectors.at[index].set(new), frequencies.at[index].set(frequency)

    return lax.fori_loop(
        0, jnp.maximum(count, width), extend, (jnp.zeros((rows, len(flat))), jnp.zeros(rows))
    )
