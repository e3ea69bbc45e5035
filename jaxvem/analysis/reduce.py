"""Reduced models for sweeps, checked against the full model."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxvem.analysis.exponentials import count_shifts
from jaxvem.analysis.inputs import checked_experiment
from jaxvem.analysis.memory import require_quasistatic_memory, require_run_memory
from jaxvem.analysis.quasistatic import require_balance
from jaxvem.analysis.relaxation import run_quasistatic
from jaxvem.analysis.timeline import checked_times, count_steps
from jaxvem.analysis.transient import run_transient
from jaxvem.discrete.conditioning import require_finite
from jaxvem.discrete.model import Model
from jaxvem.discrete.observations import OBSERVATIONS, asked_for
from jaxvem.errors import InputError, as_tuple, refuse_unless
from jaxvem.physics.experiment import Experiment, is_pluck
from jaxvem.physics.loads import Load
from jaxvem.physics.material import Mass, Material, Region
from jaxvem.physics.plates import Plate
from jaxvem.physics.supports import fixed_axes
from jaxvem.reduction.galerkin import build_reduction
from jaxvem.reduction.reduced import ReducedModel, require_reducible
from jaxvem.reduction.sizing import affordable_sizes


def reduce_model(
    model: Model,
    materials: Sequence[Material],
    loads: Sequence[Load],
    *,
    end: float | None = None,
    step: float | None = None,
    regions: Sequence[Region] = (),
    masses: Sequence[Mass] = (),
    tolerance: float = 0.01,
    reactions: bool = False,
    plates: Sequence[Plate] = (),
    strains: bool = False,
    times: ArrayLike | None = None,
) -> ReducedModel:
    """Build a model of a few dozen unknowns, which `simulate` takes in place of the full one.

    It is a Galerkin projection on Krylov vectors: the smallest whose marker velocities are within `tolerance`
    of the full model's, in the relative L² norm, for each of `materials`. Afterwards every number may change,
    but not the kinds of the loads nor the places of loads, regions, masses and plates. Where no model is
    within the tolerance for every direction of the loads, it holds for the given directions and refuses
    others. A pluck always keeps its direction. Call it outside `jit`.

    Args:
        model: From `build_model`, with markers.
        materials: Those at the ends of a sweep. None may vary from cell to cell.
        loads: With constant values, and the fastest histories of the sweep.
        end: The time over which it is checked.
        step: The time step of that check.
        regions: Other materials for some of the cells.
        masses: Masses that are attached at points.
        tolerance: The relative error that is allowed.
        reactions: Hold the reactions to that tolerance too, so that `simulate` can give them.
        plates: Rigid plates that are bonded to faces.
        strains: Likewise hold the markers' strains to the tolerance.
        times: In place of `end` and `step`, these make a model for `simulate_quasistatic`. It is the markers'
            displacements that are then held to the tolerance.

    Returns:
        The reduced model.

    Raises:
        InputError: An input is not valid, or no reduced model that would save time is within the tolerance.

    Example:
        >>> mesh, gravity = jv.rectangle((2, 1), (4, 2)), [jv.Acceleration([0.0, -1.0], jv.Ramp(rise=4.0))]
        >>> model = jv.build_model(mesh, plane="strain", supports=[jv.Support("left")], markers=[(2, 1)])
        >>> solid, timing = jv.Material(1.0, jv.Lame(10.0, 10.0)), {"end": 8.0, "step": 0.1}
        >>> reduced = jv.reduce_model(model, [solid], gravity, **timing)
        >>> small, full = (jv.simulate(each, solid, gravity, **timing).velocity for each in (reduced, model))
        >>> bool(np.linalg.norm(small - full) < 0.01 * np.linalg.norm(full))
        True
    """
    if (end is None) != (step is None) or (end is None) == (times is None):
        raise InputError("give end and step; or else times, for a model without inertia.")
    steps, step = (0, 0.0) if end is None or step is None else (count_steps(end, step), float(step))
    samples = [
        checked_experiment(model.layout, material, loads, regions, masses, plates, None, step, times is None)
        for material in as_tuple(materials, Material, "materials")
    ]
    refuse_unless(tolerance, lambda value: value > 0, "tolerance", "positive")
    if not (samples and samples[0].loads and (len(model.layout.markers) or plates or reactions)):
        raise InputError(
            "a reduced model needs a material, a load, and markers, plates or reactions: give each."
        )
    for sample in samples:
        require_reducible(sample)
    sizes = affordable_sizes(model, len(samples[0].materials))
    if not sizes:
        raise InputError("no reduced model would be cheaper than this one: use it as it is.")

    observed = asked_for(reactions=reactions, strains=strains)
    fields = [OBSERVATIONS[name].attributes[name == "motion" and times is None] for name in observed]
    timing: list[Any]
    if end is not None:
        require_run_memory(model, samples[0], steps)
        duration, timing, solver = end, [step], partial(run_transient, steps=steps)
    else:
        times = checked_times(times)
        duration = float(times[-1])
        shifts = count_shifts(times, [load.history for load in samples[0].loads], duration)
        require_quasistatic_memory(model, samples[0], len(times), shifts)
        require_balance(model, samples[0], times)
        timing, solver = [times, duration], partial(run_quasistatic, shifts=shifts)

    def outputs(candidate: Model | ReducedModel, tried: list[Experiment]) -> list[Array]:
        runs = [solver(candidate, each, *timing, observed=observed) for each in tried]
        return [getattr(run, field) for run in runs for field in fields]

    def smallest(tried: list[Experiment]) -> tuple[ReducedModel, float]:
        """The first model that passes all of `tried`, or else the largest; and its error."""
        truths = outputs(model, tried)
        require_finite(model.layout, tried[0], truths, step)
        reduction = build_reduction(model, tried, duration, sizes[-1], observed)
        for size in sizes:
            # Masked unknowns keep the shapes, and so the compiled program, the same for every size.
            if (
                error := _worst_error(outputs(reduction.truncate(sizes[-1], size), tried), truths)
            ) <= tolerance:
                break
        return reduction.truncate(size), error

    loads = samples[0].loads
    reduced, error = smallest([*samples, *(each for sample in samples for each in _along_axes(sample))])
    spans = [_span(load) if is_pluck(load) else np.eye(model.mesh.dimension) for load in loads]
    if not error <= tolerance:
        (reduced, error), spans = smallest(samples), [_span(load) for load in loads]
    if not error <= tolerance:
        raise InputError(
            f"the largest reduced model that would pay, of {sizes[-1]} unknowns, is {error:.2g} off. Raise "
            "tolerance, narrow the range of materials, or use the full model, as short waves need."
        )
    return replace(reduced, checked_for=np.array(spans))


def _worst_error(found: Sequence[Array], truths: Sequence[Array]) -> float:
    pairs = zip(map(np.asarray, found), map(np.asarray, truths), strict=True)
    return np.max([np.linalg.norm(own - truth) / (np.linalg.norm(truth) or np.inf) for own, truth in pairs])


def _along_axes(sample: Experiment) -> list[Experiment]:
    """The sample with all its loads, but for plucks, along each axis in turn. A load of zero becomes one."""

    def turn(load: Any, axis: np.ndarray) -> Load:
        size = np.linalg.norm(np.asarray(load.value, float)) or 1.0
        return load if is_pluck(load) else replace(load, value=size * axis)

    axes = np.eye(len(np.asarray(sample.loads[0].value)))
    return [replace(sample, loads=tuple(turn(load, axis) for load in sample.loads)) for axis in axes]


def _span(load: Load) -> np.ndarray:
    """The projector on a load's direction, and on the axes that its `fix` ignores."""
    value = np.asarray(load.value, float)
    ignored = ~fixed_axes(getattr(load, "fix", "all"), len(value))
    value = np.where(ignored, 0.0, value)
    return np.outer(value, value) / (value @ value or 1.0) + np.diag(ignored)
