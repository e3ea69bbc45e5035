"""From near a minimum of the reduced model to the minimum of the full one, in few full runs.

Each round minimises the reduced model plus its defect against the full model. That alone would stop beside
the true minimum, so once the steps are short the defect of the Jacobian is added too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from inverse.fitting.context import FitContext
from inverse.fitting.defect import FullJacobian, full_jacobian
from inverse.fitting.descent import SETTLED, Descent, descend
from inverse.fitting.misfit import Misfit, misfit_value, quadratic_model
from inverse.fitting.prediction import Predictor

_STAGE = "finishing on the full model"
# Two or three rounds are the rule. After this many, the full model is searched directly.
_ROUNDS = 10
# Enough for Gauss–Newton to follow a curved valley to its end.
_ITERATIONS = 60
# How far from where it was taken the defect of the Jacobian still counts as exact, and a defect as useful.
_JACOBIAN_HOLDS, _USEFUL_WITHIN = 0.05, 2.0
# That defect may change by its own size over a standard deviation. So a move, times its `optimum_shift`, is
# the error that is left, and it must stay below this.
_STALE = 0.05
# It mostly changes some times more slowly. Where a full run shows that, both limits are this much wider.
_MEASURED_REACH = 8.0
# A fall in χ² below this is a step of a thirtieth of a standard deviation.
_CONVERGED = 1e-3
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


@dataclass(frozen=True)
class _Anchor:
    """The point at which the defect of the Jacobian was last taken."""

    # Its `optimum_shift` and `alignment` are the greatest so far: a later defect is only what has changed.
    linearised: FullJacobian
    corrected: Predictor  # agrees with it

    def holds(self, misfit: Misfit, point: np.ndarray, full_predictions: np.ndarray) -> bool:
        """Whether that defect is still good at `point`, where the full model has been run."""
        moved, whitening = point - self.linearised.point, misfit.whitening(self.linearised.predictions)
        deviations, length = (
            np.linalg.norm(whitening * (self.linearised.jacobian @ moved)),
            np.abs(moved).max(),
        )
        if length <= _JACOBIAN_HOLDS and deviations * self.linearised.optimum_shift <= _STALE:
            return True
        if (
            length > _MEASURED_REACH * _JACOBIAN_HOLDS
            or deviations * self.linearised.optimum_shift > _MEASURED_REACH * _STALE
        ):
            return False
        # What the correction misses there is half the change of the defect's slope along the move, which is
        # the direction in which it changes most.
        missed = np.linalg.norm(whitening * (full_predictions - self.corrected.at(point)))
        return bool(2 * missed * self.linearised.alignment <= _STALE * deviations)


def finish(
    context: FitContext,
    full: Predictor,
    reduced: Predictor | None,
    misfit: Misfit,
    point: np.ndarray,
    full_predictions: np.ndarray | None,
    likely_defect: np.ndarray | None = None,
) -> Optimum:
    """A `reduced` model needs the `full_predictions` at `point`, and may guess the defect of its Jacobian."""
    if reduced is not None and full_predictions is not None:
        point, optimum = _correct(context, full, reduced, misfit, point, full_predictions, likely_defect)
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
    likely_defect: np.ndarray | None,
) -> tuple[np.ndarray, Optimum | None]:
    """The best point reached, and the optimum if the rounds converged."""
    value = misfit_value(misfit, full_predictions, point)
    anchor: _Anchor | None = None
    last_step, jacobian_holds = np.zeros_like(point), False
    for number in range(_ROUNDS):
        context.resume.keep(_STAGE, (), full.problem.coordinates.values(point), final=True)
        context.report(_STAGE, number, _ROUNDS)
        reduced = reduced.matching(point, full_predictions)
        trial = descend_nearby(context, reduced, misfit, point)
        gain, target = misfit.gain(value, trial.value), trial.point
        if jacobian_holds and gain < _CONVERGED:
            return point, _settled(trial, misfit, reduced, point, full_predictions)
        if anchor and anchor.linearised.point is point:
            last_step = _without_overshoot(anchor.linearised, misfit, target - point, last_step)
            target = point + last_step
        near = gain < _NEAR_GAIN or np.abs(target - point).max() < _NEAR_STEP or number >= _NEAR_ROUND
        target_predictions, holds = None, False
        if gain < _CONVERGED:
            target, target_predictions = point, full_predictions
        elif anchor or not near:
            (target_predictions,) = full.predict(target[None])
            # High modes ripple the misfit, so that a step this short may gain nothing.
            if (
                jacobian_holds
                and gain < SETTLED
                and not misfit_value(misfit, target_predictions, target) < value
            ):
                return point, _settled(trial, misfit, reduced, point, full_predictions)
            holds = anchor is not None and anchor.holds(misfit, target, target_predictions)
        if target_predictions is None or (near and not holds):
            linearised = full_jacobian(full, reduced, misfit, target, target_predictions, likely_defect)
            likely_defect = linearised.defect if anchor is None else likely_defect
            target_predictions, reduced = (
                linearised.predictions,
                reduced.matching(target, linearised.predictions, linearised.jacobian),
            )
            earlier = anchor.linearised if anchor else linearised
            shift, alignment = (
                max(earlier.optimum_shift, linearised.optimum_shift),
                max(earlier.alignment, linearised.alignment),
            )
            anchor, holds = (
                _Anchor(linearised._replace(optimum_shift=shift, alignment=alignment), reduced),
                True,
            )
        target_value = misfit_value(misfit, target_predictions, target)
        # Without the Jacobian's defect, a round may lose a little and still bring the point nearer.
        if not misfit.gain(value, target_value) > (-SETTLED if jacobian_holds else -1):
            break
        point, full_predictions, value, jacobian_holds = target, target_predictions, target_value, holds
    return point, None


def _settled(
    last: Descent, misfit: Misfit, corrected: Predictor, point: np.ndarray, full_predictions: np.ndarray
) -> Optimum:
    descent = replace(last, point=point, value=misfit_value(misfit, full_predictions, point))
    return Optimum(descent, misfit, full_predictions, corrected.linearise(point[None])[1][0], corrected)


def _without_overshoot(
    linearised: FullJacobian, misfit: Misfit, step: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """A step that turns back shows that the misfit is more curved than the model, so it too is too long."""
    curvature = quadratic_model(
        misfit, linearised.predictions, linearised.jacobian, linearised.point
    ).curvature
    back = -(step @ curvature @ last) / (last @ curvature @ last or np.inf)
    return step / (1 + np.clip(back, 0, 1))


def descend_nearby(context: FitContext, corrected: Predictor, misfit: Misfit, point: np.ndarray) -> Descent:
    coordinates = corrected.problem.coordinates
    box = (
        np.maximum(coordinates.lower, point - _USEFUL_WITHIN),
        np.minimum(coordinates.upper, point + _USEFUL_WITHIN),
    )
    return descend(context.optimizer, corrected, misfit, point[None], iterations=_ITERATIONS, bounds=box)[0]
