"""A basis for the motion of a family of experiments, from shifted Krylov spaces."""

from collections.abc import Sequence
from functools import partial

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.flatten_util import ravel_pytree

from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.body import flatten, tree_map
from jaxvem.discrete.model import Model, count_work
from jaxvem.physics.experiment import Experiment
from jaxvem.reduction.lanczos import lanczos_vectors
from jaxvem.reduction.seeds import find_seeds

# The shift, as a multiple of the frequency at which the loads first make the body ring. Convergence is
# fastest near the shift, and the first mode needs the least help.
_SHIFT = 3.0
# The power of its depth by which a Krylov vector's priority falls, when those of all samples are merged.
_DECAY = 2.0


def krylov_basis(
    model: Model, samples: Sequence[Experiment], duration: float, depth: int, observed: tuple[str, ...]
) -> tuple[np.ndarray, np.ndarray]:
    """Vectors for the samples' motion, the most needed first, and the forces that hold any plucks.

    Both are rows of flattened vectors. Each sample gives `depth` vectors for each of two ratios of bulk to
    shear modulus, the slow and the fast one, and principal components merge them all.
    """
    vectors, priorities, pluck_forces, duration = [], [], [], float(duration)
    # A fit builds a basis twice, each from two runs of solves.
    call = partial(model.programs.call, work=4 * depth * count_work(model))
    lanczos = partial(call, _sample_vectors, model, rows=depth, observed=observed)
    for sample in samples:
        *_, frequency = lanczos(sample, 1 / duration, 1 / duration, 1)
        shift = _SHIFT * max(float(frequency), 1 / duration)
        for s in (shift / _SHIFT**2, shift * _SHIFT):
            found, priority, pluck_force, _ = lanczos(sample, shift, s, depth)
            vectors.append(np.asarray(found))
            priorities.append(np.asarray(priority))
        pluck_forces.append(np.asarray(pluck_force))
    # The energy norm sees the massless unknowns too, and keeps a nearly incompressible basis from locking.
    gram = np.asarray(call(_energy_products, model, samples[0], shift, np.concatenate(vectors)))
    norms = np.sqrt(np.diag(gram))
    weights = np.concatenate(priorities) / np.where(norms > 0, norms, np.inf)
    strengths, directions = np.linalg.eigh(weights[:, None] * gram * weights)
    kept = np.flatnonzero(strengths > 1e-14 * strengths[-1])[::-1]
    mixing = (weights[:, None] * directions[:, kept] / np.sqrt(strengths[kept])).T
    parts = np.split(mixing, len(vectors), axis=1)
    return np.asarray(sum(part @ block for part, block in zip(parts, vectors, strict=True))), pluck_forces[0]


def _sample_vectors(
    model: Model,
    sample: Experiment,
    shift: Array,
    s: Array,
    count: Array,
    *,
    rows: int,
    observed: tuple[str, ...],
) -> tuple[Array, Array, Array, Array]:
    """`count` block Lanczos vectors of (K + shift²M)⁻¹M from the loads, with the moduli taken at `s`.

    Also returns each vector's priority, the plucks' holding forces, and the first vectors' lowest frequency.
    """
    body, seeds, deflection, pluck_forces = find_seeds(model, sample, observed)
    width, rows = len(seeds), max(rows, len(seeds))
    vectors, frequencies = lanczos_vectors(body, seeds, shift, body.moduli_at(s), count, rows)
    priorities = (1.0 + np.arange(rows) // width) ** -_DECAY
    if deflection is not None:
        vectors, priorities = jnp.vstack([flatten(deflection), vectors]), np.append(1.0, priorities)
    lowest = jnp.nan_to_num(jnp.nanmin(frequencies[:width]), posinf=0.0)
    return vectors, jnp.asarray(priorities), pluck_forces, lowest


def _energy_products(model: Model, sample: Experiment, shift: Array, vectors: Array) -> Array:
    body = assemble(model, sample, ())
    unflatten, moduli = ravel_pytree(body.zeros())[1], body.moduli_at(shift)

    def energy_gradient(flat: Array) -> Array:
        vector = unflatten(flat)
        force = body.force_of(tree_map(jnp.multiply, moduli, body.strain_of(vector)))
        return vectors @ flatten(tree_map(lambda f, p: f + shift**2 * p, force, body.momentum(vector)))

    return lax.map(energy_gradient, vectors, batch_size=np.gcd(len(vectors), 32))
