"""The search for the global minimum: many starts, through windows of the data that grow.

A model whose frequency is wrong drifts out of phase, which makes local minima. Over a short window it has not
yet drifted, and each window then starts the next one within reach of its minimum.
"""

from dataclasses import replace

import numpy as np
from jaxtyping import Float

from inverse.fitting.context import FitContext
from inverse.fitting.descent import Descent, descend, is_same
from inverse.fitting.misfit import Misfit
from inverse.fitting.optimizers import GaussNewton
from inverse.fitting.prediction import Predictor
from inverse.fitting.problem import Problem

# While searching, each residual counts as 2% of its signal at least, so that no well-fitted channel
# dominates.
_SEARCH_FLOOR = 0.02
# Enough to hold an unknown that a short window cannot see, and too little to move one that it can.
_REGULARISATION = 2e-6
# The share of the starts that go on to the next window, and the fewest. A short window ranks them only
# roughly.
_SURVIVORS, _FEWEST = 0.6, 4
# A window this much longer multiplies the error of phase by as much, which must stay under half a period.
_GROWTH, _MOST_WINDOWS = 2.5, 5


def search(
    context: FitContext, predictor: Predictor, misfit: Misfit, starts: np.ndarray, stage: str = "searching"
) -> np.ndarray:
    """Distinct points near the lowest minima, the best first."""
    problem = predictor.problem
    windows = _growing_windows(problem)
    positions = np.concatenate([signal.positions for signal in problem.signals])
    case_of = problem.by_sample([problem.fit_cases.index(signal.fit_case) for signal in problem.signals])
    rough = replace(misfit, floor=np.float64(_SEARCH_FLOOR), regularisation=np.float64(_REGULARISATION))
    points = starts
    for number, until in enumerate(windows, start=1):
        within = rough.within(positions <= until[case_of])
        # A window needs a few samples for each unknown, and only has to find the basin: to 0.3% of the
        # misfit.
        if within.samples < 3 * starts.shape[1] and number < len(windows):
            continue
        found = context.descend(
            f"{stage}, window {number} of {len(windows)}",
            replace(predictor, until=until, coarsening=_coarsening(predictor, until)),
            within,
            points,
            iterations=15 if points is starts else 12,
            tolerance=3e-3 * within.samples,
            merge=True,
        )
        points = rank(found)[: max(_FEWEST, round(_SURVIVORS * len(points)))]
    return points


def _growing_windows(problem: Problem) -> Float[np.ndarray, "windows cases"]:
    """The end of each window. The last holds every sample."""
    starts, lengths, first = np.transpose(
        [fit_case.case.analysis.search_span() for fit_case in problem.fit_cases]
    )
    count = int(np.clip(np.round(-np.log(first.min()) / np.log(_GROWTH)), 0, _MOST_WINDOWS - 1))
    ends = starts + lengths * first ** np.linspace(1, 0, count + 1)[:, None]
    ends[-1] = np.inf
    return ends


def _coarsening(predictor: Predictor, until: np.ndarray) -> np.ndarray:
    """The last window, which ranks the minima, keeps the predictor's own; and so does one on a finer axis."""
    cases = zip(predictor.problem.fit_cases, until, predictor.coarsening, strict=True)
    return np.array(
        [
            each.case.analysis.coarsening(end) if np.isfinite(end) and own == 1 else own
            for each, end, own in cases
        ]
    )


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
        GaussNewton(), predictor, misfit, starts, iterations=iterations, tolerance=tolerance, merge=True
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
