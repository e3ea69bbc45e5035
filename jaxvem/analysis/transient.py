"""A whole run."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxvem.analysis.energy import ReactionMeter, accumulate_energy, energy_terms
from jaxvem.analysis.fields import FieldRecorder
from jaxvem.analysis.memory import plan_memory
from jaxvem.analysis.results import Run, motion_from_velocity
from jaxvem.analysis.sawtooth import warn_of_sawtooth
from jaxvem.analysis.stepping import Transition, integrate
from jaxvem.analysis.timeline import count_steps
from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.body import tree_map
from jaxvem.discrete.conditioning import require_finite
from jaxvem.discrete.initial_state import initial_state
from jaxvem.discrete.model import Model
from jaxvem.discrete.probes import place_probes, read_probes
from jaxvem.errors import InputError
from jaxvem.physics.checks import checked_experiment
from jaxvem.physics.experiment import Experiment, prescribed_supports
from jaxvem.physics.loads import Initial, Load
from jaxvem.physics.material import Mass, Material, Region
from jaxvem.programs import compiled
from jaxvem.pytree import Number
from jaxvem.reduction.reduced import ReducedModel, require_built_for, run_reduced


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
    """Step from t = 0 until `end` is reached, and report the motion of the model's markers.

    A pure function: `jit`, `vmap`, `grad`, `jacfwd` and `hessian` apply to every number of the materials,
    loads, masses and initial state.

    Args:
        model: from `build_model`, or from `reduce_model`.
        material: fills every cell that no region takes.
        end, step: plain numbers, as they fix the shapes of the output.
        initial: without it, the body begins at rest, in the equilibrium of any released loads.
        energy: also fill `Run.energy`.
        reactions: also fill `Run.reactions`.
        fields: also fill `Run.fields`, for every `fields`-th step and the last. True means every step.
        checkpoint: let reverse mode recompute states rather than keep them all, which costs one more
            forward run. By default, only where keeping them would take too much memory.
    """
    steps = count_steps(end, step)
    experiment = checked_experiment(model.layout, material, loads, regions, masses, initial, float(step))
    if not isinstance(fields, int | np.integer) or fields < 0:
        raise InputError(f"fields is {fields!r}: give the number of steps between frames, or 0 for none.")
    segment = plan_memory(model, experiment, steps, int(fields), checkpoint)
    if isinstance(model, ReducedModel):
        if energy or reactions or fields:
            raise InputError("a reduced model gives the markers' motion alone: use the full model for more.")
        run = run_reduced(
            model, require_built_for(model, experiment), float(step), steps=steps, segment=segment
        )
    else:
        options = {"energy": bool(energy), "reactions": bool(reactions), "stride": int(fields)}
        run = run_model(model, experiment, float(step), steps=steps, segment=segment, **options)
    require_finite(model.layout, experiment, run, float(step))
    warn_of_sawtooth(run)
    return run


@compiled
def run_model(
    model: Model,
    experiment: Experiment,
    step: Number,
    stop: Array | None = None,
    *,
    steps: int,
    segment: int | None = None,
    energy: bool = False,
    reactions: bool = False,
    stride: int = 0,
) -> Run:
    """`simulate` without its checks. See `integrate` for `segment` and `stop`."""
    # Where a caller's jit closes over the model, this keeps the compiler from factoring it as a constant.
    model = lax.optimization_barrier(model)
    # One step past the end gives the last time a central difference too.
    times = jnp.arange(steps + 2) * step
    holding = prescribed_supports(experiment.loads, plucks=False)
    body = assemble(model, experiment, holding)
    start = initial_state(model, body, experiment, times)
    probes = place_probes(model, model.layout.markers)
    meter = ReactionMeter(model, body, [*model.layout.supports, *holding]) if reactions else None
    recorder = FieldRecorder(model, steps, stride, step, start.motions) if stride else None

    def observe(buffer: Any, transition: Transition) -> tuple[Any, Any]:
        return recorder.record(buffer, transition) if recorder else None, (
            read_probes(probes, transition.after.velocity),
            energy_terms(body, transition, step) if energy else None,
            meter(transition.stress, transition.force) if meter else None,
        )

    buffer = recorder.start(start.displacement, start.state) if recorder else None
    buffer, (velocity, terms, forces) = integrate(
        body,
        start.state,
        start.sources,
        observe,
        buffer,
        step=step,
        steps=steps + 1,
        segment=segment,
        stop=stop,
    )
    velocity = jnp.concatenate([read_probes(probes, start.state.velocity)[None], velocity])
    if meter:
        first = meter(tree_map(lambda part: part.sum(axis=0), start.state.stress), start.force)
        forces = jnp.concatenate([first[None], (forces[1:] + forces[:-1]) / 2])
    return replace(
        motion_from_velocity(times[:-1], velocity, read_probes(probes, start.displacement)),
        energy=accumulate_energy(terms, model.layout.thickness) if energy else None,
        reactions=forces,
        fields=recorder.finish(buffer) if recorder else None,
    )
