"""The optax loop for fields, on reverse-mode gradients."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from inverse.fields.lbfgs import penalised_lbfgs
from inverse.fields.objective import Objective, value_and_gradient
from inverse.fitting.context import FitContext

# The loop has settled when this many iterations lower the objective by less than it is asked to.
_SPAN = 10


class Iterate(NamedTuple):
    vector: np.ndarray
    value: float
    grad: np.ndarray  # zero where a bound stops the entry, which is then not `free`
    free: np.ndarray
    predictions: np.ndarray


def descend_fields(
    context: FitContext,
    stage: str,
    objective: Objective,
    vector: np.ndarray,
    *,
    iterations: int,
    tolerance: float,
) -> tuple[Iterate, bool]:
    """The best finite iterate, and whether the loop settled there.

    The default is L-BFGS that backtracks on the host, so that the run is compiled once.
    """
    coordinates, built_in = objective.problem.coordinates, context.optimizer.transformation is None
    box, key = (
        (objective.vector(coordinates.lower), objective.vector(coordinates.upper)),
        context.resume.open(stage),
    )
    optimizer = context.optimizer.transformation or penalised_lbfgs()

    def evaluate(vector: np.ndarray) -> Iterate:
        vector = np.clip(vector, *box)
        value, grad, predictions = value_and_gradient(objective, vector)
        free = np.where(grad > 0, vector > box[0], vector < box[1])
        return Iterate(
            vector, value if np.isfinite(value + grad.sum()) else np.inf, grad * free, free, predictions
        )

    here = evaluate(vector)
    first, here, best, state, values = context.resume.recall(
        key,
        (0, here, here, optimizer.init(vector if built_in else jnp.asarray(vector)), np.full(_SPAN, np.inf)),
    )
    for iteration in range(first, iterations):
        if values[0] - best.value < tolerance or np.isinf(here.value):
            break
        context.report(stage, iteration, iterations)
        values = np.append(values[1:], best.value)
        if built_in:
            known: dict[str, Any] = {"stiffness": objective.stiffness(here.vector), "free": here.free}
            step, state = optimizer.update(here.grad, state, here.vector, **known)
            here = _backtrack(evaluate, here, np.asarray(step))
        else:
            step, state = objective.problem.programs.run(_update, objective, here, state, optimizer=optimizer)
            here = evaluate(here.vector + step)
        best = min(best, here, key=lambda each: each.value)
        reached = coordinates.values(objective.coordinates(best.vector))
        context.resume.keep(key, (iteration + 1, here, best, state, values), reached)
    # An optimiser that has merely stalled has not settled: a step down the gradient would still gain.
    stalled = not built_in and best.value - _backtrack(evaluate, best, -best.grad).value > tolerance
    return best, bool(values[0] - best.value < tolerance) and not stalled


def _backtrack(evaluate: Callable[[np.ndarray], Iterate], here: Iterate, step: np.ndarray) -> Iterate:
    step = step if step @ here.grad < 0 else -here.grad
    step = step / max(np.linalg.norm(step) / 0.2, 1.0)
    for _ in range(12):
        trial = evaluate(here.vector + step)
        if trial.value <= here.value + 1e-4 * (step @ here.grad):
            return trial
        step = step / 3
    return here


def _update(
    objective: Objective, here: Iterate, state: Any, *, optimizer: optax.GradientTransformation
) -> tuple[Array, Any]:
    extra = {"value": here.value, "grad": here.grad, "value_fn": lambda vector: objective(vector)[0]}
    return optax.with_extra_args_support(optimizer).update(here.grad, state, here.vector, **extra)
