"""What a Krylov basis begins from: the loads of an experiment, and the adjoints of its observed forces."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.body import Body, Vector, flatten, tree_map
from jaxvem.discrete.initial_state import initial_state
from jaxvem.discrete.model import Model
from jaxvem.discrete.observations import Observation, by_output, observe
from jaxvem.discrete.state import Source
from jaxvem.physics.experiment import Experiment, is_pluck, is_released, prescribed_supports

# A force and a prescribed strain, to which one of the first vectors is the response.
Seed = tuple[Vector, Vector]


class Seeds(NamedTuple):
    body: Body
    right_hand_sides: list[Seed]
    deflection: Vector | None  # the displacement before any loads are released
    pluck_forces: Float[Array, "plucks entries"]


def seed_right_hand_sides(
    body: Body, sources: Sequence[Source], observations: Iterable[Observation]
) -> list[Seed]:
    """Each source; and then for each observed force, a unit displacement of its support."""
    seeds: list[Any] = [
        (body.zeros(), source.shape) if source.is_strain else (source.shape, body.unstressed())
        for source in sources
    ]
    forces = [by_output(each.stress) for each in observations if each.stress is not None]
    return seeds + [(body.zeros(), strain) for each in forces for strain in zip(*each, strict=True)]


def find_seeds(model: Model, experiment: Experiment, observed: tuple[str, ...]) -> Seeds:
    prescribed = prescribed_supports(experiment.loads, plucks=False)
    body = assemble(model, experiment, prescribed)
    start = initial_state(model, body, experiment, jnp.arange(2.0))
    seeds = seed_right_hand_sides(body, start.sources, observe(model, body, prescribed, observed).values())
    sources, plucks = len(start.sources), sum(map(is_pluck, experiment.loads))
    holding = jnp.array([flatten(force) for force, _ in seeds[sources - plucks : sources]])
    deflection = start.displacement if any(map(is_released, experiment.loads)) else None
    return Seeds(body, seeds, deflection, holding.reshape(plucks, len(flatten(body.zeros()))))


def right_hand_side_at(index: Array, seeds: Sequence[Seed], later: Seed) -> Seed:
    """For vector number `index`: its seed, or `later` once the seeds are used up."""
    seed = tree_map(lambda *parts: jnp.stack(parts)[jnp.minimum(index, len(seeds) - 1)], *seeds)
    return tree_map(lambda first, other: jnp.where(index < len(seeds), first, other), seed, later)
