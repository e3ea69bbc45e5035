"""A basis for the motion of a family of experiments, from shifted Krylov spaces."""

from collections.abc import Sequence
from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.flatten_util import ravel_pytree

from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.body import Body, Vector, dot, tree_map
from jaxvem.discrete.implicit import factor_body
from jaxvem.discrete.initial_state import initial_state
from jaxvem.discrete.model import Model
from jaxvem.physics.experiment import Experiment, is_pluck, is_released, prescribed_supports
from jaxvem.programs import compiled

# The shift, as a multiple of the frequency at which the loads first make the body ring.
_SHIFT = 3.0
# How fast a Krylov vector's claim to a place in the basis falls with its depth.
_DECAY = 2.0


def moduli_at(body: Body, shift: Array) -> Vector:
    """The moduli at the real Laplace variable `shift`."""
    return tree_map(lambda m, rate: (m * shift / (shift + rate)).sum(axis=0), body.moduli, body.rates)


def krylov_basis(
    model: Model, samples: Sequence[Experiment], duration: float, depth: int
) -> tuple[np.ndarray, np.ndarray]:
    """Vectors for the samples' motion, the most needed first, and the forces that hold any plucks.

    Both are rows of flattened vectors. Each sample gives `depth` vectors for each of two ratios of bulk to
    shear modulus, the slow and the fast one, and principal components merge them all.
    """
    vectors, claims, holds = [], [], []
    for sample in samples:
        *_, frequency = _lanczos(model, sample, 1 / duration, 1 / duration, 1, room=depth)
        shift = _SHIFT * max(float(frequency), 1 / duration)
        for rate in (shift / _SHIFT**2, shift * _SHIFT):
            found, claim, hold, _ = _lanczos(model, sample, shift, rate, depth, room=depth)
            vectors.append(np.asarray(found))
            claims.append(np.asarray(claim))
        holds.append(np.asarray(hold))
    # The energy norm sees the massless unknowns too, and keeps a nearly incompressible basis from locking.
    gram = np.asarray(_energy_products(model, samples[0], shift, jnp.concatenate(vectors)))
    norms = np.sqrt(np.diag(gram))
    weights = np.concatenate(claims) / np.where(norms > 0, norms, np.inf)
    strengths, directions = np.linalg.eigh(weights[:, None] * gram * weights)
    kept = np.flatnonzero(strengths > 1e-14 * strengths[-1])[::-1]
    mixing = (weights[:, None] * directions[:, kept] / np.sqrt(strengths[kept])).T
    parts = np.split(mixing, len(vectors), axis=1)
    return np.asarray(sum(part @ block for part, block in zip(parts, vectors, strict=True))), holds[0]


@compiled
def _lanczos(
    model: Model, sample: Experiment, shift: Array, rate: Array, count: Array, *, room: int
) -> tuple[Array, Array, Array, Array]:
    """`count` block Lanczos vectors of (K + shift²M)⁻¹M from the loads, with the moduli taken at `rate`.

    Also returns each vector's claim, the plucks' holding forces, and the first vectors' lowest frequency.
    """
    body = assemble(model, sample, prescribed_supports(sample.loads, plucks=False))
    start = initial_state(model, body, sample, jnp.arange(2.0))
    moduli = moduli_at(body, rate)
    implicit = factor_body(body, shift**2, moduli)
    flat, unflatten = ravel_pytree(body.zeros())
    shapes = [
        (body.zeros(), source.shape) if source.strains else (source.shape, body.unstressed())
        for source in start.sources
    ]
    loads, seeds = len(shapes), tree_map(lambda *parts: jnp.stack(parts), *shapes)

    def extend(index: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        vectors, frequencies = found
        right = (body.momentum(unflatten(vectors[index - loads])), body.unstressed())
        seed = tree_map(lambda part: part[jnp.minimum(index, loads - 1)], seeds)
        vector, stress = implicit(*tree_map(partial(jnp.where, index < loads), seed, right))
        inertia = dot(vector, body.momentum(vector))
        frequency = jnp.sqrt(dot(stress, tree_map(jnp.divide, stress, moduli)) / inertia)
        new = ravel_pytree(vector)[0]
        for _ in range(2):
            new -= (vectors @ ravel_pytree(body.momentum(unflatten(new)))[0]) @ vectors
        left = dot(unflatten(new), body.momentum(unflatten(new)))
        new = jnp.where(left > 1e-20 * inertia, new / jnp.sqrt(left), 0.0)
        return vectors.at[index].set(new), frequencies.at[index].set(frequency)

    room = max(room, loads)
    empty = (jnp.zeros((room, len(flat))), jnp.zeros(room))
    vectors, frequencies = lax.fori_loop(0, jnp.maximum(count, loads), extend, empty)
    claims = (1.0 + np.arange(room) // loads) ** -_DECAY
    if any(map(is_released, sample.loads)):
        vectors, claims = jnp.vstack([ravel_pytree(start.displacement)[0], vectors]), np.append(1.0, claims)
    plucks = sum(map(is_pluck, sample.loads))
    holds = [ravel_pytree(source.shape)[0] for source in start.sources[loads - plucks :]]
    lowest = jnp.nan_to_num(jnp.nanmin(frequencies[:loads]), posinf=0.0)
    return vectors, jnp.asarray(claims), jnp.array(holds).reshape(plucks, len(flat)), lowest


@compiled
def _energy_products(model: Model, sample: Experiment, shift: Array, vectors: Array) -> Array:
    body = assemble(model, sample, ())
    unflatten, moduli = ravel_pytree(body.zeros())[1], moduli_at(body, shift)

    def energy_gradient(flat: Array) -> Array:
        vector = unflatten(flat)
        force = body.force_of(tree_map(jnp.multiply, moduli, body.strain_of(vector)))
        return (
            vectors @ ravel_pytree(tree_map(lambda f, p: f + shift**2 * p, force, body.momentum(vector)))[0]
        )

    return lax.map(energy_gradient, vectors, batch_size=np.gcd(len(vectors), 32))
