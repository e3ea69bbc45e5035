"""Estimates of the work and memory that a run needs, made before it starts. Sizes are in float64 numbers."""

import math
from typing import Any

import jax

from jaxvem.analysis.exponentials import MOMENTS, expansion
from jaxvem.arrays import is_traced
from jaxvem.capacity import memory_limit, require_memory
from jaxvem.discrete.model import Model
from jaxvem.physics.experiment import Experiment, is_released
from jaxvem.reduction.reduced import ReducedModel
from jaxvem.reduction.sizing import state_size

# Reverse mode keeps every step only while that takes less than this share of the memory.
_TAPE_SHARE = 0.1
# A solve or a step holds its input, its output and the work between them.
_STATES_IN_A_SOLVE = 4


def solver_size(model: Model | ReducedModel, experiment: Experiment) -> float:
    """The model, its factors, and what is held while they are made."""
    if isinstance(model, ReducedModel):
        return 2 * model.strain_operator.size
    shapes = [group.strain_operator.shape for group in model.groups]
    entries = model.plan.count_entries(model.layout.scheme.block)
    factoring = sum(n * columns * (rows + 2 * columns) for n, rows, columns in shapes) + 2 * entries.largest
    factorisations = 1 + any(map(is_released, experiment.loads))
    return sum(map(math.prod, shapes)) + factorisations * (entries.kept + factoring)


def count_copies(tree: Any) -> int:
    """How many arrays stand behind a traced one: the members of a `vmap`, and the tangents of a Jacobian."""

    def stored(array: Any) -> int:
        parts = [getattr(array, name) for name in ("primal", "tangent", "val") if hasattr(array, name)]
        return sum(map(stored, parts)) if parts else getattr(array, "size", 0)

    traced = [leaf for leaf in jax.tree.leaves(tree) if is_traced(leaf) and leaf.size]
    return max([1, *(stored(leaf) // leaf.size for leaf in traced)])


def require_solver_memory(
    model: Model | ReducedModel, experiment: Experiment, solves: int = 1, work: str = "the solver"
) -> float:
    """The size of a factorisation and of that many `solves` at once, which are refused if they cannot fit."""
    size = solver_size(model, experiment) + solves * _STATES_IN_A_SOLVE * state_size(model, experiment)
    require_memory(size, work, "use fewer cells or a lower degree")
    return size


def require_run_memory(
    model: Model | ReducedModel, experiment: Experiment, steps: int, stride: int = 0, copies: int = 1
) -> None:
    """Refuse a run that cannot fit.

    `copies` counts the run and its tangents, where the experiment is not yet traced with them.
    """
    solver, state = require_solver_memory(model, experiment), state_size(model, experiment)
    # Three quantities along each axis, and as much again while they are integrated and differentiated.
    output = 6 * steps * model.layout.markers.size
    require_memory(solver + output, "the markers' history", "use fewer steps or fewer markers")
    if stride:
        # Frames are held as recorded, and again while they are put in the mesh's order and made tensors.
        output += 4 * state * (steps // stride + 2)
        require_memory(solver + output, "recording the fields", "leave more steps between frames")
    copies *= count_copies(experiment)
    require_memory(
        solver + copies * output + (copies - 1) * _STATES_IN_A_SOLVE * state,
        f"a Jacobian or batch of {copies} runs",
        "use fewer unknowns or runs at once, fewer steps or markers, or a coarser mesh",
    )


def require_quasistatic_memory(
    model: Model | ReducedModel,
    experiment: Experiment,
    times: int,
    shifts: int,
    stride: int = 0,
    copies: int = 1,
) -> None:
    """`require_run_memory` for a run without inertia."""
    loads, copies = len(experiment.loads), copies * count_copies(experiment)
    solver = require_solver_memory(model, experiment, loads * copies)
    # Each load's history is held for every rate, with its two derivatives.
    output = times * (3 * loads * len(expansion(shifts).rates) + 3 * copies * model.layout.markers.size)
    require_memory(solver + output, f"reading the run at {times:,} times", "use fewer times or markers")
    if stride:
        frames = loads * 2 * shifts * MOMENTS + 4 * (times // stride + 2)
        size = solver + output + copies * frames * state_size(model, experiment)
        require_memory(size, "recording the fields", "use a coarser mesh, or leave more times between frames")


def checkpoint_interval(
    model: Model | ReducedModel, experiment: Experiment, steps: int, checkpoint: bool | None = None
) -> int | None:
    """The number of steps between the checkpoints of reverse mode, or None if it is to keep every step."""
    # Reverse mode keeps each step's state, and the input and output of its solve.
    solver, tape = require_solver_memory(model, experiment), 3 * state_size(model, experiment) * steps
    if checkpoint is False and is_traced(experiment):
        require_memory(solver + tape, "a gradient without checkpoints", "leave out checkpoint=False")
    if checkpoint is None:
        checkpoint = 8 * tape > _TAPE_SHARE * memory_limit()
    return math.isqrt(steps) if checkpoint else None
