"""The optax loop, from many starts in step with each other."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from inverse.fitting.marquardt import bounded_step, levenberg_marquardt
from inverse.fitting.misfit import Misfit, Quadratic, expand
from inverse.fitting.prediction import Predictor

MARQUARDT = levenberg_marquardt()
# A point is at the minimum when a Gauss–Newton step would lower χ² by less: a tenth of a standard deviation.
SETTLED = 1e-2
# How many more iterations an optimiser gets that does not know the curvature.
_FIRST_ORDER_ALLOWANCE = 20
# Or when that step is shorter than this, as for data without noise.
_EXACT = 1e-5
_PATIENCE = 100
_SAME_POINT = 0.03

Bounds = tuple[np.ndarray, np.ndarray]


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
    optimizer: optax.GradientTransformation,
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
    iterations *= 1 if optimizer is MARQUARDT else _FIRST_ORDER_ALLOWANCE
    points = np.clip(starts, lower, upper)
    loop = Loop(
        0, points, [Descent(z.copy()) for z in points], [optimizer.init(jnp.asarray(z)) for z in points]
    )
    first, points, found, states = recall(loop) if recall else loop
    for iteration in range(first, iterations):
        active = [index for index, each in enumerate(found) if not each.reason]
        if not active:
            break
        for index, *local in zip(active, *predictor.linearise(points[active]), strict=True):
            best, point, box = found[index], points[index], (lower[index], upper[index])
            model = expand(misfit, *local, point)
            if model.value < best.value:
                step, fall = bounded_step(model, np.float64(1), box[0] - point, box[1] - point)
                best.point, best.value, best.improved = point.copy(), float(model.value), iteration
                best.gain = misfit.gain(best.value, best.value - float(fall))
                best.converged = best.gain < SETTLED or float(np.abs(step).max()) < _EXACT
            if best.gain < tolerance:
                best.reason = "a further step would not lower the misfit"
                continue
            moved, states[index] = _update(optimizer, predictor, misfit, model, states[index], point, box)
            _judge(best, optimizer, iteration, float(model.value), np.asarray(moved))
            points[index] = moved
        if merge:
            _merge(found)
        if watch:
            watch(Loop(iteration + 1, points, found, states), iterations)
    for best in found:
        best.reason = best.reason or f"the limit of {iterations} iterations was reached"
    return found


def _judge(best: Descent, optimizer: Any, iteration: int, value: float, moved: np.ndarray) -> None:
    """Give a reason to stop, if there is one."""
    if np.isinf(best.value):
        best.reason = "the model is not finite at the start"
    elif not np.isfinite(moved).all() or (np.isinf(value) and optimizer is not MARQUARDT):
        best.reason = "the optimizer left for a point where the misfit is not finite"
    elif optimizer is MARQUARDT and np.abs(moved - best.point).max() < 1e-10:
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


def _update(
    optimizer: Any,
    predictor: Predictor,
    misfit: Misfit,
    model: Quadratic,
    state: Any,
    point: Any,
    box: Bounds,
) -> tuple[Array, Any]:
    # Only a line search needs the model. Leaving it out lets one compilation serve every model.
    if optimizer is MARQUARDT:
        return _marquardt_update(None, model, state, point, box)
    programs = predictor.problem.programs
    return programs.run(_step, (predictor, misfit), model, state, point, box, optimizer=optimizer)


def _step(
    objective: Any, model: Quadratic, state: Any, point: Array, box: Bounds, *, optimizer: Any
) -> tuple[Array, Any]:
    def value_fn(trial: Array) -> Array:
        inside = jnp.where(trial < box[0], box[0], jnp.where(trial > box[1], box[1], trial))
        return objective[1](objective[0](inside), inside)

    if objective is None:
        grad, extra = model.grad, {"curvature": model.curvature, "bounds": box}
    else:
        grad = jnp.where(jnp.where(model.grad > 0, point > box[0], point < box[1]), model.grad, 0.0)
        extra = {"grad": grad, "value_fn": value_fn}
    updates, state = optax.with_extra_args_support(optimizer).update(
        grad, state, point, value=model.value, **extra
    )
    return jnp.clip(point + updates, *box), state


_marquardt_update = jax.jit(partial(_step, optimizer=MARQUARDT))
