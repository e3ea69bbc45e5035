"""What a Krylov basis begins from: the loads of an experiment, and the adjoints of its observed forces."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxvem.discrete.body import Body, Vector, flatten, tree_map
from jaxvem.discrete.model import Model
from jaxvem.physics.experiment import Experiment, is_pluck, is_released, prescribed_supports
from jaxvem.reduction.setup import Setup, set_up

# A force and a prescribed strain, to which one of the first vectors is the response.
Seed = tuple[Vector, Vector]
# The reactions that a basis has to suit, each as the numbers of its support and axis; or None for all.
Forces = tuple[tuple[int, ...], ...] | None


class Seeds(NamedTuple):
    body: Body
    right_hand_sides: list[Seed]
    deflection: Vector | None  # the displacement before any loads are released
    pluck_forces: Float[Array, "plucks entries"]


def seed_right_hand_sides(setup: Setup, forces: Forces = None) -> list[Seed]:
    """Each source; and then for each observed force, a unit displacement of its support."""
    body = setup.body
    seeds: list[Any] = [
        (body.zeros(), source.shape) if source.is_strain else (source.shape, body.unstressed())
        for source in setup.start.sources
    ]
    for weights in (each.stress for each in setup.observations.values() if each.stress is not None):
        outputs = np.ndindex(weights[0].shape[:-2]) if forces is None else forces
        seeds += [(body.zeros(), tuple(part[output] for part in weights)) for output in outputs]
    return seeds


def find_seeds(
    model: Model, experiment: Experiment, observed: tuple[str, ...], forces: Forces = None
) -> Seeds:
    setup = set_up(model, experiment, jnp.arange(2.0), observed)
    body, start, seeds = setup.body, setup.start, seed_right_hand_sides(setup, forces)
    sources, plucks = len(start.sources), sum(map(is_pluck, experiment.loads))
    holding = jnp.array([flatten(force) for force, _ in seeds[sources - plucks : sources]])
    deflection = start.displacement if any(map(is_released, experiment.loads)) else None
    return Seeds(body, seeds, deflection, holding.reshape(plucks, len(flatten(body.zeros()))))


def count_seeds(model: Model, experiment: Experiment, observed: tuple[str, ...]) -> int:
    """How many `find_seeds` gives, with any deflection, for loads of constant values."""
    supports = len(model.layout.supports) + len(prescribed_supports(experiment.loads, plucks=False))
    adjoints = ("reactions" in observed) * supports * model.mesh.dimension
    return len(experiment.loads) + any(map(is_released, experiment.loads)) + adjoints


def right_hand_side_at(index: Array, seeds: Sequence[Seed], later: Seed) -> Seed:
    """For vector number `index`: its seed, or `later` once the seeds are used up."""
    seed = tree_map(lambda *parts: jnp.stack(parts)[jnp.minimum(index, len(seeds) - 1)], *seeds)
    return tree_map(lambda first, other: jnp.where(index < len(seeds), first, other), seed, later)
