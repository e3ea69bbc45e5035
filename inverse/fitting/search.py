"""The search for the global minimum: many starts, through growing time windows."""

from dataclasses import replace

import numpy as np

from inverse.case.analyses.signals import growing_windows
from inverse.fitting.context import FitContext
from inverse.fitting.descent import MARQUARDT, Descent, descend, is_same
from inverse.fitting.misfit import Misfit
from inverse.fitting.prediction import Predictor

# While searching, residuals below this share of the signal are not worth a channel's neglect of the others.
_FLOOR = 0.02
_REGULARISATION = 2e-6
_SURVIVORS = 0.6
_FEWEST = 4


def search(
    context: FitContext, predictor: Predictor, misfit: Misfit, starts: np.ndarray, stage: str = "searching"
) -> np.ndarray:
    """Distinct points near the lowest minima, the best first."""
    problem = predictor.problem
    windows = growing_windows([part.case.channels for part in problem.parts])
    times = np.concatenate([signal.channel.times for signal in problem.signals])
    case_of = problem.by_sample([problem.parts.index(signal.part) for signal in problem.signals])
    rough = replace(misfit, floor=np.float64(_FLOOR), regularisation=np.float64(_REGULARISATION))
    points = starts
    for number, until in enumerate(windows, start=1):
        within = rough.within(times <= until[case_of])
        if within.samples < 3 * starts.shape[1] and number < len(windows):
            continue
        found = context.descend(
            f"{stage}, window {number} of {len(windows)}",
            replace(predictor, until=until),
            within,
            points,
            iterations=15 if points is starts else 12,
            tolerance=3e-3 * within.samples,
            merge=True,
        )
        points = rank(found)[: max(_FEWEST, round(_SURVIVORS * len(points)))]
    return points


def refit(
    predictor: Predictor,
    misfit: Misfit,
    starts: np.ndarray,
    *,
    searched: bool,
    iterations: int,
    tolerance: float,
) -> Descent:
    """The best minimum near `starts`, or if `searched` also near where growing windows lead from them."""
    if searched:
        starts = np.vstack([starts, search(FitContext(), predictor, misfit, starts)[:1]])
    found = descend(
        MARQUARDT, predictor, misfit, starts, iterations=iterations, tolerance=tolerance, merge=True
    )
    return min(found, key=lambda each: each.value)


def rank(found: list[Descent]) -> np.ndarray:
    """The distinct finite points, the best first. Of those that tie, the earlier start comes first."""
    least = min(each.value for each in found)
    kept: list[np.ndarray] = []
    for each in sorted(found, key=lambda each: max(each.value, least * (1 + 1e-6))):
        if not kept or (np.isfinite(each.value) and not any(is_same(each.point, other) for other in kept)):
            kept.append(each.point)
    return np.array(kept)
