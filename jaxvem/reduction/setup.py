"""What a solver works on. It is the same for a full and for a reduced model."""

from typing import NamedTuple

from jax import Array

from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.body import Body
from jaxvem.discrete.initial_state import Start, initial_state
from jaxvem.discrete.model import Model
from jaxvem.discrete.observations import Observation, observe
from jaxvem.physics.experiment import Experiment, prescribed_supports
from jaxvem.reduction.body import assemble_reduced, reduced_initial_state
from jaxvem.reduction.reduced import ReducedModel


class Setup(NamedTuple):
    body: Body
    start: Start  # the initial state, and the `sources`, whose `shape` is a load without its history
    observations: dict[str, Observation]


def set_up(
    model: Model | ReducedModel, experiment: Experiment, times: Array, observed: tuple[str, ...]
) -> Setup:
    """The histories are taken over the steps between `times`. Where they do not matter, any two times do."""
    if isinstance(model, ReducedModel):
        body = assemble_reduced(model, experiment)
        observations = {name: model.observations[name] for name in observed}
        return Setup(body, reduced_initial_state(model, body, experiment, times), observations)
    prescribed = prescribed_supports(experiment.loads, plucks=False)
    body = assemble(model, experiment, prescribed)
    return Setup(
        body, initial_state(model, body, experiment, times), observe(model, body, prescribed, observed)
    )
