"""The optax loop, from many starts in step with each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from inverse.fitting.marquardt import bounded_step
from inverse.fitting.misfit import Misfit, quadratic_model
from inverse.fitting.optimizers import Bounds, Optimizer
from inverse.fitting.prediction import Predictor

# A point is at the minimum when a Gauss–Newton step would lower χ² by less: a tenth of a standard deviation.
SETTLED = 1e-2
# Or when that step is shorter than this, as for data without noise.
_SHORTEST_STEP = 1e-5
# Iterations without a better point, after which an optimiser has stalled. Adam may overshoot for dozens.
_PATIENCE = 100
# Points that differ by less, 3% of a modulus, lead to one minimum.
_SAME_POINT = 0.03


@jax.tree_util.register_dataclass
@dataclass
class Descent:
    """The best finite iterate of one start, and why the loop left it."""

    point: np.ndarray
    value: float = np.inf
    gain: float = np.inf  # the fall in χ² that a Gauss–Newton step from there promises
    converged: bool = False
    reason: str = ""
    improved: int = 0  # the iteration that found the point


class Loop(NamedTuple):
    """All that the loop carries from one iteration to the next."""

    iteration: int
    points: np.ndarray
    found: list[Descent]
    states: list[Any]


def descend(
    optimizer: Optimizer,
    predictor: Predictor,
    misfit: Misfit,
    starts: np.ndarray,
    *,
    iterations: int,
    tolerance: float = 1e-4,
    bounds: Bounds | None = None,
    merge: bool = False,
    recall: Callable[[Loop], Loop] | None = None,
    watch: Callable[[Loop, int], None] | None = None,
) -> list[Descent]:
    """Minimise the misfit from each of `starts`, until a Gauss–Newton step would gain less than `tolerance`.

    `bounds` may have a row for each start. With `merge`, a start stops where it meets a better one.
    `recall` may replace the loop's first state, and `watch` sees each later one, and the limit.
    """
    coordinates = predictor.problem.coordinates
    lower, upper = (
        np.broadcast_to(end, starts.shape) for end in bounds or (coordinates.lower, coordinates.upper)
    )
    iterations *= optimizer.iterations_per_step
    points = np.clip(starts, lower, upper)
    loop = Loop(0, points, [Descent(z.copy()) for z in points], [optimizer.init(z) for z in points])
    first, points, found, states = recall(loop) if recall else loop
    for iteration in range(first, iterations):
        active = [index for index, each in enumerate(found) if not each.reason]
        if not active:
            break
        for index, predictions, jacobian in zip(active, *predictor.linearise(points[active]), strict=True):
            best, point, box = found[index], points[index], (lower[index], upper[index])
            quadratic = quadratic_model(misfit, predictions, jacobian, point)
            if quadratic.value < best.value:
                step, fall = bounded_step(quadratic, 1.0, box[0] - point, box[1] - point)
                best.point, best.value, best.improved = point.copy(), float(quadratic.value), iteration
                best.gain = misfit.gain(best.value, best.value - float(fall))
                best.converged = best.gain < SETTLED or float(np.abs(step).max()) < _SHORTEST_STEP
            if best.gain < tolerance:
                best.reason = "a further step would not lower the misfit"
                continue
            moved, states[index] = optimizer.step(predictor, misfit, quadratic, states[index], point, box)
            _judge(best, optimizer, iteration, float(quadratic.value), np.asarray(moved))
            points[index] = moved
        if merge:
            _merge(found)
        if watch:
            watch(Loop(iteration + 1, points, found, states), iterations)
    for best in found:
        best.reason = best.reason or f"the limit of {iterations} iterations was reached"
    return found


def _judge(best: Descent, optimizer: Optimizer, iteration: int, value: float, moved: np.ndarray) -> None:
    """Give a reason to stop, if there is one."""
    if np.isinf(best.value):
        best.reason = "the model is not finite at the start"
    elif not np.isfinite(moved).all() or (np.isinf(value) and not optimizer.has_trust_region):
        best.reason = "the optimizer left for a point where the misfit is not finite"
    elif optimizer.has_trust_region and np.abs(moved - best.point).max() < 1e-10:
        # With exact derivatives, the trust region closes only on a kink of the misfit or on its round-off.
        best.converged, best.reason = True, "no step, however short, lowers the misfit"
    elif iteration - best.improved >= _PATIENCE:
        best.reason = f"{_PATIENCE} iterations brought no improvement"


def _merge(found: list[Descent]) -> None:
    ranked = sorted(found, key=lambda each: each.value)
    for rank, each in enumerate(ranked):
        if not each.reason and any(is_same(each.point, other.point) for other in ranked[:rank]):
            each.reason = "it met a better start"


def is_same(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(np.abs(first - second).max() < _SAME_POINT)
