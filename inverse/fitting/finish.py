"""From near a minimum of the reduced model to the minimum of the full one, in few full runs.

Each round minimises the reduced model plus its defect against the full model. That alone would stop beside
the true minimum, so once the steps are short the defect of the Jacobian is added too.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from inverse.fitting.context import FitContext
from inverse.fitting.descent import Descent, descend
from inverse.fitting.misfit import Misfit, measure
from inverse.fitting.prediction import Predictor

_STAGE = "finishing on the full model"
# Two or three rounds are the rule. After this many, the full model is searched directly.
_ROUNDS = 10
# Enough for Gauss–Newton to follow a curved valley to its end.
_ITERATIONS = 60
# How far from where it was taken the defect of the Jacobian still counts as exact, and a defect as useful.
_EXACT_WITHIN = 0.02
_USEFUL_WITHIN = 2.0


@dataclass(frozen=True)
class Optimum:
    descent: Descent
    misfit: Misfit
    predictions: np.ndarray  # of the full model
    jacobian: np.ndarray
    predictor: Predictor  # the cheapest that agrees with the full model there
    other_minima: Sequence[np.ndarray] | np.ndarray = ()  # other local minima


def finish(
    context: FitContext,
    full: Predictor,
    reduced: Predictor | None,
    misfit: Misfit,
    point: np.ndarray,
    exact: np.ndarray | None,
) -> Optimum:
    """`exact` is the full model's prediction at `point`, which a `reduced` model needs."""
    if reduced is not None and exact is not None:
        point, optimum = _correct(context, full, reduced, misfit, point, exact)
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
    exact: np.ndarray,
) -> tuple[np.ndarray, Optimum | None]:
    """The best point reached, and the optimum if the rounds converged."""
    value, anchor = float(measure(misfit, exact, point)), np.full_like(point, np.inf)
    for number in range(_ROUNDS):
        context.resume.keep(_STAGE, (), full.problem.coordinates.values(point), final=True)
        context.report(_STAGE, number, _ROUNDS)
        reduced = reduced.matching(point, exact)
        trial = descend_nearby(context, reduced, misfit, point)
        exact, gain = np.abs(point - anchor).max() <= _EXACT_WITHIN, misfit.gain(value, trial.value)
        if exact and gain < 1e-3:
            (jacobian,) = reduced.linearise(point[None])[1]
            return point, Optimum(replace(trial, point=point, value=value), misfit, exact, jacobian, reduced)
        near = gain < 10 or np.abs(trial.point - point).max() < 0.3 or number >= 3
        if near and np.abs(trial.point - anchor).max() > _EXACT_WITHIN:
            (reached,), (jacobian,) = full.linearise(trial.point[None])
            reduced, anchor = reduced.matching(trial.point, reached, jacobian), trial.point
        else:
            (reached,) = full.predict(trial.point[None])
        lowered = float(measure(misfit, reached, trial.point))
        if not misfit.gain(value, lowered) > (0 if exact else -1):
            break
        point, exact, value = trial.point, reached, lowered
    return point, None


def descend_nearby(context: FitContext, corrected: Predictor, misfit: Misfit, point: np.ndarray) -> Descent:
    coordinates = corrected.problem.coordinates
    box = (
        np.maximum(coordinates.lower, point - _USEFUL_WITHIN),
        np.minimum(coordinates.upper, point + _USEFUL_WITHIN),
    )
    return descend(context.optimizer, corrected, misfit, point[None], iterations=_ITERATIONS, bounds=box)[0]
