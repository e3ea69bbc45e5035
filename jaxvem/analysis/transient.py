"""The motion of a body in time."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Float

from jaxvem.analysis.energy import accumulate_energy, energy_terms
from jaxvem.analysis.fields import FieldRecorder, FrameBuffer
from jaxvem.analysis.inputs import checked_experiment
from jaxvem.analysis.memory import checkpoint_interval, require_run_memory
from jaxvem.analysis.results import Run
from jaxvem.analysis.sawtooth import warn_of_sawtooth
from jaxvem.analysis.setup import set_up
from jaxvem.analysis.stepping import Transition, integrate
from jaxvem.analysis.timeline import count_steps
from jaxvem.discrete.body import tree_map
from jaxvem.discrete.conditioning import require_finite
from jaxvem.discrete.initial_state import Start
from jaxvem.discrete.model import Model
from jaxvem.discrete.observations import OBSERVATIONS, Observation, apply_weights, asked_for
from jaxvem.discrete.state import with_moved_faces
from jaxvem.errors import InputError
from jaxvem.physics.experiment import Experiment
from jaxvem.physics.loads import Initial, Load
from jaxvem.physics.material import Mass, Material, Region
from jaxvem.programs import compiled
from jaxvem.reduction.reduced import ReducedModel, require_built_for


def simulate(
    model: Model | ReducedModel,
    material: Material,
    loads: Sequence[Load] = (),
    *,
    end: float,
    step: float,
    regions: Sequence[Region] = (),
    masses: Sequence[Mass] = (),
    initial: Initial | None = None,
    energy: bool = False,
    reactions: bool = False,
    fields: int = 0,
    checkpoint: bool | None = None,
) -> Run:
    """Simulate the motion of a viscoelastic body, by Crank–Nicolson steps from t = 0.

    It solves ρ v̇ = div σ + f. The stress σ is that of the long-term spring, σ̇ = C ε(v), plus that of each
    Maxwell branch, C⁻¹σ̇ + D⁻¹σ = ε(v), where C is the branch's spring and D its dashpot.

    It is a pure function: `jit`, `vmap`, `grad`, `jacfwd` and `hessian` apply to every number of the
    materials, loads, masses and initial state. Traced numbers cannot be checked, and a traced run that fails
    is NaN.

    Args:
        model: From `build_model`, or from `reduce_model`.
        material: Fills every cell that no region takes.
        loads: What drives the body.
        end: The time to reach. It is a plain number, as it fixes the shapes of the output.
        step: The time step, likewise.
        regions: Other materials for some of the cells.
        masses: Masses that are attached at points.
        initial: Without it, the body begins at rest, in the equilibrium of any released loads.
        energy: Also fill `Run.energy`.
        reactions: Also fill `Run.reactions`.
        fields: Also fill `Run.fields`, for every `fields`-th step and the last. True means every step.
        checkpoint: Let reverse mode recompute states rather than keep them all, which costs one more forward
            run. By default it does so only where keeping them would take too much memory.

    Returns:
        The motion of the model's markers at each step, and whatever else was asked for.

    Raises:
        InputError: An input is not valid, a reduced model was not built for it, the solution is not finite,
            or the run would not fit in memory.

    Warns:
        RuntimeWarning: The step is too coarse for a sudden load, so that the displacement alternates.

    Example:
        A free body falls by g t²/2.

        >>> model = jv.build_model(jv.rectangle((1, 1), (1, 1)), plane="strain", markers=[(0.5, 0.5)])
        >>> solid, gravity = jv.Material(1.0, jv.Lame(1.0, 1.0)), [jv.Acceleration([0.0, -10.0])]
        >>> run = jv.simulate(model, solid, gravity, end=1.0, step=0.25)
        >>> round(float(run.displacement[-1, 0, 1]), 6)
        -5.0
    """
    steps = count_steps(end, step)
    experiment = checked_experiment(model.layout, material, loads, regions, masses, initial, float(step))
    if not isinstance(fields, int | np.integer) or fields < 0:
        raise InputError(f"fields is {fields!r}: give the number of steps between frames, or 0 for none.")
    require_run_memory(model, experiment, steps, int(fields))
    segment = checkpoint_interval(model, experiment, steps, checkpoint)
    observed = asked_for(reactions=reactions)
    solved = experiment
    if isinstance(model, ReducedModel):
        if energy or fields:
            raise InputError("a reduced model has neither energies nor fields: use the full model for them.")
        solved = require_built_for(model, experiment, observed)
    options = {"observed": observed, "energy": bool(energy), "stride": int(fields)}
    run = run_transient(model, solved, float(step), steps=steps, segment=segment, **options)
    require_finite(model.layout, experiment, run, float(step))
    warn_of_sawtooth(run)
    return run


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
