"""Where a fit would move with one more degree, and with a finer analysis, such as a shorter step.

Both are found by fitting again, since a linear estimate falls far short once a vibration has drifted out of
phase. The finer analysis is fitted on the cheapest model. The higher degree is too costly for that, and is
run once: its difference from the present degree is added to the data, and the fit then moves by minus the
shift that raising the degree would cause.
"""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial

import jax
import numpy as np

from inverse.fitting.descent import SETTLED, Descent
from inverse.fitting.finish import Optimum
from inverse.fitting.misfit import Misfit
from inverse.fitting.parallel import in_float64
from inverse.fitting.prediction import Predictor
from inverse.fitting.problem import Problem
from inverse.fitting.search import refit
from inverse.fitting.surrogate import is_costly, relative_errors
from inverse.uncertainty.higher_degree import added_by_degree
from jaxvem.errors import InputError

# What the higher degree adds holds for as long as the predictions change by less than this share of the
# motion.
_STILL_VALID = 0.1
# A change beyond this share of the motion may have made other minima, and is followed through growing
# windows.
_OUT_OF_PHASE = 0.3
# A fit that moves this far in a coordinate, and by this much in χ², is searched again from a few starts.
_FAR, _FELT, _STARTS = 0.05, 4.0, 3
# A high mode that drifts out of phase ripples the misfit, across which a fit moves in dozens of short steps.
_ITERATIONS, _COSTLY_ITERATIONS = 100, 4


@dataclass(frozen=True)
class Bias:
    """Three points, from which any function of the unknowns is carried to the finer model."""

    fitted: np.ndarray
    finer_axis: np.ndarray
    opposite_of_degree: np.ndarray  # as far from the fit as one more degree would be, on the other side
    residual_left: float  # the rms residual on the finer axis, as a share of the fit's
    degree_change: float  # how much each of the two changes the predictions, as a share of the motion
    axis_change: float
    corrected_optimum: Callable[[], Optimum]  # fits with both changes at once

    def on_finer_model(self, function: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """The two changes add up, to leading order."""
        return function(self.finer_axis) + function(self.fitted) - function(self.opposite_of_degree)


class FinerRuns:
    """Runs the models of a higher degree beside the last steps of a fit, which leave a core idle."""

    def __init__(self) -> None:
        self._begun: tuple[Problem, np.ndarray, Future[np.ndarray]] | None = None
        self._found: tuple[Optimum, Bias] | None = None

    def begin(self, cheap: Predictor, point: np.ndarray, full_predictions: np.ndarray) -> None:
        # Collectives have to come in one order in every process, which two threads would not keep.
        if jax.device_count() == 1:
            pool = ThreadPoolExecutor(1)
            self._begun = (
                cheap.problem,
                full_predictions,
                pool.submit(in_float64(added_by_degree), cheap, point, full_predictions),
            )
            pool.shutdown(wait=False)

    def bias(self, optimum: Optimum) -> Bias:
        if self._found is None or self._found[0] is not optimum:
            self._found = optimum, self._estimate(optimum)
        return self._found[1]

    def _estimate(self, optimum: Optimum) -> Bias:
        cheap, misfit, point = optimum.predictor, optimum.misfit, optimum.descent.point
        # The cheap model's correction holds for any step.
        finer = cheap.with_finer_axis()
        finer.require_runnable()
        at_finer = finer.at(point)
        on_finer_axis, added = _move(optimum, finer, misfit, at_finer), self._added_by_degree(optimum)
        with_added = replace(misfit, measured=misfit.measured + added)

        def corrected_optimum() -> Optimum:
            both = replace(finer, offset=finer.offset + added)
            found = refit(
                both,
                misfit,
                on_finer_axis.point[None],
                searched=False,
                iterations=_COSTLY_ITERATIONS,
                tolerance=SETTLED,
            )
            (predictions,), (jacobian,) = both.linearise(found.point[None])
            return Optimum(found, misfit, predictions, jacobian, both)

        return Bias(
            fitted=point,
            finer_axis=on_finer_axis.point,
            opposite_of_degree=_move(optimum, cheap, with_added, optimum.predictions + added).point,
            residual_left=float(np.sqrt(on_finer_axis.value / optimum.descent.value)),
            degree_change=_distance(optimum, optimum.predictions + added),
            axis_change=_distance(optimum, at_finer),
            corrected_optimum=corrected_optimum,
        )

    def _added_by_degree(self, optimum: Optimum) -> np.ndarray:
        problem = optimum.predictor.problem
        if self._begun and self._begun[0] is problem and _distance(optimum, self._begun[1]) < _STILL_VALID:
            return self._begun[2].result()
        return added_by_degree(optimum.predictor, optimum.descent.point, optimum.predictions)


def _distance(optimum: Optimum, predictions: np.ndarray) -> float:
    return max(relative_errors(optimum.predictor.problem, optimum.misfit, predictions, optimum.predictions))


def _move(optimum: Optimum, predictor: Predictor, misfit: Misfit, changed: np.ndarray) -> Descent:
    if not np.isfinite(changed).all():
        raise InputError("its run is not finite.")
    point, costly = optimum.descent.point, is_costly(optimum.predictor)
    fit = partial(
        refit, predictor, misfit, iterations=_COSTLY_ITERATIONS if costly else _ITERATIONS, tolerance=SETTLED
    )
    found = fit(point[None], searched=_distance(optimum, changed) > _OUT_OF_PHASE)
    moved = np.abs(found.point - point).max() > _FAR
    if costly or not moved or abs(misfit.gain(optimum.descent.value, found.value)) < _FELT:
        return found
    # The coarse model may have damped away a mode that it could not follow, and that minimum persists.
    return fit(np.vstack([found.point, predictor.problem.coordinates.starts(_STARTS, 0)]), searched=True)
