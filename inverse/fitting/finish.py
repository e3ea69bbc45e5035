"""From near a minimum of the reduced model to the minimum of the full one, in few full runs.

Each round minimises the reduced model plus its defect against the full model. That alone would stop beside
the true minimum, so once the steps are short the defect of the Jacobian is added too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from inverse.fitting.context import FitContext
from inverse.fitting.defect import FullJacobian, full_jacobian
from inverse.fitting.descent import Descent, descend
from inverse.fitting.misfit import Misfit, misfit_value, quadratic_model
from inverse.fitting.prediction import Predictor

_STAGE = "finishing on the full model"
# Two or three rounds are the rule. After this many, the full model is searched directly.
_ROUNDS = 10
# Enough for Gauss–Newton to follow a curved valley to its end.
_ITERATIONS = 60
# How far from where it was taken the defect of the Jacobian still counts as exact, and a defect as useful.
_JACOBIAN_HOLDS, _USEFUL_WITHIN = 0.05, 2.0
# That defect changes by its own size over about a standard deviation. So a move, times the defect's effect,
# is the error that is left, and it must stay below this.
_STALE = 0.07
# A fall in χ² below this is a step of a twentieth of a standard deviation.
_CONVERGED = 2.5e-3
# A full Jacobian is worth its cost once the fall in χ² or the step is this small, or after this many rounds.
_NEAR_GAIN, _NEAR_STEP, _NEAR_ROUND = 10.0, 0.3, 3


@dataclass(frozen=True)
class Optimum:
    descent: Descent
    misfit: Misfit
    predictions: np.ndarray  # of the full model
    jacobian: np.ndarray
    predictor: Predictor  # the cheapest that agrees with the full model there
    other_minima: Sequence[np.ndarray] | np.ndarray = ()


def finish(
    context: FitContext,
    full: Predictor,
    reduced: Predictor | None,
    misfit: Misfit,
    point: np.ndarray,
    full_predictions: np.ndarray | None,
) -> Optimum:
    """`full_predictions` is the full model's prediction at `point`, which a `reduced` model needs."""
    if reduced is not None and full_predictions is not None:
        point, optimum = _correct(context, full, reduced, misfit, point, full_predictions)
        if optimum:
            return optimum
    (best,) = context.descend(_STAGE, full, misfit, point[None], iterations=_ITERATIONS)
    (reached,), (jacobian,) = full.linearise(best.point[None])
    return Optimum(
        best, misfit, reached, jacobian, reduced.matching(best.point, reached, jacobian) if reduced else full
    )


def _correct(
    context: FitContext,
    full: Predictor,
    reduced: Predictor,
    misfit: Misfit,
    point: np.ndarray,
    full_predictions: np.ndarray,
) -> tuple[np.ndarray, Optimum | None]:
    """The best point reached, and the optimum if the rounds converged."""
    value = misfit_value(misfit, full_predictions, point)
    anchor: FullJacobian | None = None
    last_step = np.zeros_like(point)
    for number in range(_ROUNDS):
        context.resume.keep(_STAGE, (), full.problem.coordinates.values(point), final=True)
        context.report(_STAGE, number, _ROUNDS)
        reduced = reduced.matching(point, full_predictions)
        trial = descend_nearby(context, reduced, misfit, point)
        jacobian_holds = _holds(anchor, misfit, point)
        gain = misfit.gain(value, trial.value)
        if jacobian_holds and gain < _CONVERGED:
            (jacobian,) = reduced.linearise(point[None])[1]
            return point, Optimum(
                replace(trial, point=point, value=value), misfit, full_predictions, jacobian, reduced
            )
        if gain < _CONVERGED:
            trial = replace(trial, point=point)
        elif anchor and anchor.point is point:
            trial = replace(
                trial, point=point + _without_overshoot(anchor, misfit, trial.point - point, last_step)
            )
            last_step = trial.point - point
        near = gain < _NEAR_GAIN or np.abs(trial.point - point).max() < _NEAR_STEP or number >= _NEAR_ROUND
        if near and not _holds(anchor, misfit, trial.point):
            # A later defect is only what has changed since the first.
            earlier = anchor.effect if anchor else 0.0
            anchor = full_jacobian(full, reduced, misfit, trial.point, is_matched=trial.point is point)
            anchor, reached = anchor._replace(effect=max(earlier, anchor.effect)), anchor.predictions
            reduced = reduced.matching(trial.point, reached, anchor.jacobian)
        else:
            (reached,) = full.predict(trial.point[None])
        lowered = misfit_value(misfit, reached, trial.point)
        # Without the Jacobian's defect, a round may lose a little and still bring the point nearer.
        if not misfit.gain(value, lowered) > (0 if jacobian_holds else -1):
            break
        point, full_predictions, value = trial.point, reached, lowered
    return point, None


def _without_overshoot(
    anchor: FullJacobian, misfit: Misfit, step: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """A step that turns back shows that the misfit is more curved than the model, so it too is too long."""
    curvature = quadratic_model(misfit, anchor.predictions, anchor.jacobian, anchor.point).curvature
    back = -(step @ curvature @ last) / (last @ curvature @ last or np.inf)
    return step / (1 + np.clip(back, 0, 1))


def _holds(anchor: FullJacobian | None, misfit: Misfit, point: np.ndarray) -> bool:
    """Whether the defect of the Jacobian that was taken at `anchor` is still good at `point`."""
    if anchor is None:
        return False
    moved = point - anchor.point
    local = quadratic_model(misfit, anchor.predictions, anchor.jacobian, anchor.point)
    deviations = np.sqrt(
        abs(misfit.gain(float(local.value), float(local.value - moved @ local.curvature @ moved / 2)))
    )
    return np.abs(moved).max() <= _JACOBIAN_HOLDS and deviations * anchor.effect <= _STALE


def descend_nearby(context: FitContext, corrected: Predictor, misfit: Misfit, point: np.ndarray) -> Descent:
    coordinates = corrected.problem.coordinates
    box = (
        np.maximum(coordinates.lower, point - _USEFUL_WITHIN),
        np.minimum(coordinates.upper, point + _USEFUL_WITHIN),
    )
    return descend(context.optimizer, corrected, misfit, point[None], iterations=_ITERATIONS, bounds=box)[0]
