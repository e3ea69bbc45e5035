"""The motion of a body in time, step by step."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Float

from jaxvem.analysis.energy import accumulate_energy, energy_terms
from jaxvem.analysis.fields import FieldRecorder, FrameBuffer
from jaxvem.analysis.results import Run
from jaxvem.analysis.setup import set_up
from jaxvem.analysis.stepping import Transition, integrate
from jaxvem.discrete.body import tree_map
from jaxvem.discrete.initial_state import Start
from jaxvem.discrete.model import Model
from jaxvem.discrete.observations import OBSERVATIONS, Observation, apply_weights
from jaxvem.discrete.state import with_moved_faces
from jaxvem.physics.experiment import Experiment
from jaxvem.programs import compiled
from jaxvem.reduction.reduced import ReducedModel


@compiled
def run_transient(
    model: Model | ReducedModel,
    experiment: Experiment,
    step: Array,
    stop: Array | None = None,
    *,
    steps: int,
    segment: int | None = None,
    observed: tuple[str, ...] = ("motion",),
    energy: bool = False,
    stride: int = 0,
) -> Run:
    """`simulate` without its checks. See `integrate` for `segment` and `stop`."""
    # One step past the end gives the last time a central difference too.
    times = jnp.arange(steps + 2) * step
    if isinstance(model, Model):
        # Where a caller's jit closes over the model, this keeps the compiler from factoring it as a constant.
        model = lax.optimization_barrier(model)
    body, start, observations = set_up(model, experiment, times, observed)
    recorder = (
        FieldRecorder(model, steps, stride, step, start.motions)
        if stride and isinstance(model, Model)
        else None
    )

    def record(buffer: FrameBuffer | None, now: Transition) -> tuple[FrameBuffer | None, Any]:
        readings = {name: _read_step(each, now, start, step) for name, each in observations.items()}
        terms = energy_terms(body, now, step) if energy else None
        return recorder.record(buffer, now) if recorder and buffer else None, (readings, terms)

    buffer = recorder.start(start.displacement, start.state) if recorder else None
    buffer, (readings, terms) = integrate(
        body,
        start.state,
        start.sources,
        record,
        buffer,
        step=step,
        steps=steps + 1,
        segment=segment,
        stop=stop,
    )
    series: dict[str, Any] = {}
    for name, each in observations.items():
        series |= zip(
            OBSERVATIONS[name].attributes, _time_series(each, start, readings[name], step), strict=False
        )
    return Run(
        times[:-1],
        **series,
        energy=accumulate_energy(terms, model.layout.thickness) if energy else None,
        fields=recorder.finish(buffer) if recorder else None,
    )


def _read_step(observation: Observation, now: Transition, start: Start, step: Array) -> tuple[Array, ...]:
    """A force's mean over the step; or a motion's rate at its end, and its massless part's mean rate."""
    if observation.cell_motion is None:
        return (observation.read((), now.stress, now.force),)
    rate = apply_weights(observation.cell_motion, now.after.velocity)
    if observation.face_motion is None:
        return (rate,)
    return rate, apply_weights(
        observation.face_motion, with_moved_faces(now.velocity, start.motions, now.number, step)
    )


def _time_series(
    observation: Observation, start: Start, readings: tuple[Array, ...], step: Array
) -> tuple[Array, ...]:
    """An observation at each time of the run; and for one of the motion, its first and second rates too.

    What has no mass alternates from step to step after a sudden load, but its means over the steps do not. So
    it is taken as the mean of the two steps that meet at each time.
    """
    stress = tree_map(lambda part: part.sum(axis=0), start.state.stress)
    first = observation.read(start.displacement, stress, start.force)
    if observation.cell_motion is None:
        return (_between_steps(readings[0], first),)
    rate = jnp.concatenate([apply_weights(observation.cell_motion, start.state.velocity)[None], readings[0]])
    # The trapezoidal rule is what Crank–Nicolson integrates the rate by.
    value = first + jnp.cumulative_sum(step / 2 * (rate[1:-1] + rate[:-2]), axis=0, include_initial=True)
    second_rate, rate = jnp.asarray(jnp.gradient(rate, step, axis=0))[:-1], rate[:-1]
    if observation.face_motion is None:
        return value, rate, second_rate
    means, nothing = readings[1], jnp.zeros_like(first)
    added = _between_steps(means, nothing)
    change = _between_steps(step * (jnp.cumsum(means, axis=0) - means / 2), nothing)
    return value + change, rate + added, second_rate + jnp.asarray(jnp.gradient(added, step, axis=0))


def _between_steps(means: Float[Array, " times *outputs"], first: Array) -> Float[Array, " times *outputs"]:
    return jnp.concatenate([first[None], (means[1:] + means[:-1]) / 2])
