"""Reduced models for sweeps, checked against the full model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from jax import Array

from jaxvem.analysis.memory import plan_memory
from jaxvem.analysis.timeline import count_steps
from jaxvem.analysis.transient import run_model
from jaxvem.discrete.conditioning import require_finite
from jaxvem.discrete.model import Model
from jaxvem.errors import InputError, as_tuple, refuse_unless
from jaxvem.physics.checks import checked_experiment
from jaxvem.physics.experiment import Experiment, is_pluck
from jaxvem.physics.loads import Load
from jaxvem.physics.material import Mass, Material, Region
from jaxvem.reduction.galerkin import project
from jaxvem.reduction.reduced import ReducedModel, require_reducible, run_reduced
from jaxvem.reduction.sizing import affordable_sizes


def reduce_model(
    model: Model,
    materials: Sequence[Material],
    loads: Sequence[Load],
    *,
    end: float,
    step: float,
    regions: Sequence[Region] = (),
    masses: Sequence[Mass] = (),
    tolerance: float = 0.01,
) -> ReducedModel:
    """A model of a few dozen unknowns that `simulate` takes in place of `model`, for the markers' motion.

    It is the smallest whose marker velocities are within `tolerance`, in the relative L² norm, of the full
    model's for each of `materials`. Choose those at the ends of a sweep. Afterwards every number may change,
    but not the kinds of the loads nor the places of loads, regions and masses. Where no model is within the
    tolerance for every direction of the loads, it holds for the given directions and refuses others. A pluck
    always keeps its direction. Call it outside `jit`.
    """
    steps = count_steps(end, step)
    samples = [
        checked_experiment(model.layout, material, loads, regions, masses, step=float(step))
        for material in as_tuple(materials, Material, "materials")
    ]
    refuse_unless(tolerance, lambda value: value > 0, "tolerance", "positive")
    if not (samples and samples[0].loads and len(model.layout.markers)):
        raise InputError("a reduced model needs a material, a load, and a model with markers: give each.")
    for sample in samples:
        require_reducible(sample)
    sizes = affordable_sizes(model, len(samples[0].materials))
    if not sizes:
        raise InputError("no reduced model would be cheaper than this one: use it as it is.")

    def smallest(tried: list[Experiment]) -> tuple[ReducedModel, float]:
        """The first model that passes all of `tried`, or else the largest; and its error."""
        truths = [run_model(model, each, float(step), steps=steps).velocity for each in tried]
        require_finite(model.layout, tried[0], truths, float(step))
        projection = project(model, tried, end, sizes[-1])
        for size in sizes:
            candidate = projection.cut(sizes[-1], size)
            runs = [run_reduced(candidate, each, float(step), steps=steps) for each in tried]
            error = _worst_error([run.velocity for run in runs], truths)
            if error <= tolerance:
                break
        return projection.cut(size), error

    plan_memory(model, samples[0], steps)
    loads = samples[0].loads
    reduced, error = smallest([*samples, *(each for sample in samples for each in _along_axes(sample))])
    spans = [_span(load) if is_pluck(load) else np.eye(2) for load in loads]
    if not error <= tolerance:
        (reduced, error), spans = smallest(samples), [_span(load) for load in loads]
    if not error <= tolerance:
        raise InputError(
            f"the largest reduced model that would pay, of {sizes[-1]} unknowns, is {error:.2g} off. Raise "
            "tolerance, narrow the range of materials, or use the full model, as short waves need."
        )
    return replace(reduced, spans=np.array(spans))


def _worst_error(found: Sequence[Array], truths: Sequence[Array]) -> float:
    pairs = zip(map(np.asarray, found), map(np.asarray, truths), strict=True)
    return np.max([np.linalg.norm(own - truth) / (np.linalg.norm(truth) or np.inf) for own, truth in pairs])


def _along_axes(sample: Experiment) -> list[Experiment]:
    """The sample with all its loads, but for plucks, along x and then along y. A load of zero becomes one."""

    def turn(load: Any, axis: np.ndarray) -> Load:
        size = np.linalg.norm(np.asarray(load.value, float)) or 1.0
        return load if is_pluck(load) else replace(load, value=size * axis)

    return [replace(sample, loads=tuple(turn(load, axis) for load in sample.loads)) for axis in np.eye(2)]


def _span(load: Load) -> np.ndarray:
    """The projector on a load's direction, and on the axis that its `fix` ignores."""
    ignored = np.array([axis not in getattr(load, "fix", "xy") for axis in "xy"])
    value = np.where(ignored, 0.0, np.asarray(load.value, float))
    return np.outer(value, value) / (value @ value or 1.0) + np.diag(ignored)
