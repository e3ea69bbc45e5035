"""Whether a fit's residuals are noise, and a warning that says what would help where they are not.

Correlated noise is also far larger than its scatter from one sample to the next, so that alone proves
nothing. Noise is taken to be steady in time, and no weaker at low frequencies than at higher ones. A residual
is the model's fault if it breaks either rule, or if a small change of the case explains it better than noise
does.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import fdtrc

from inverse.fitting.finish import Optimum
from inverse.fitting.problem import Trace
from inverse.fitting.trials import Trial, run_trials
from inverse.uncertainty.cautions import FEWEST_SAMPLES, listing

# A residual is looked into where it is this many times the noise; or half as many, if it is also this share
# of the motion.
_SEVERAL, _GROSS = 3.0, 0.3
# No model on a mesh is nearer than this share of the motion, so data count as having that much noise.
_LEAST_NOISE = 1e-3
# The chance of a peak in the spectrum of noise, for each of the hundred or so pairs of bands that are
# compared.
_CHANCE = 1e-5
# Steady noise in stretches of this many samples varies by a factor of three or so, and never by this much.
_STRETCH, _UNSTEADY = 20, 8.0
# The fall in BIC that noise does not give a trial by chance; and that for one which divides the residual by
# `_SEVERAL`, which noise can hardly do either.
_DECISIVE, _STRONG = 30.0, 12.0
# A trial is named if it leaves less than this share of the residual, and not much more than the best one.
_HELPFUL, _AS_GOOD = 0.8, 1.5


class _Suspect(NamedTuple):
    """A channel, with what the fit leaves of it."""

    trace: Trace
    residuals: np.ndarray
    noise: float

    @property
    def is_large(self) -> bool:
        size = _rms(self.residuals)
        gross = size > _GROSS * self.trace.channel.values.std()
        return size > (_SEVERAL / 2 if gross else _SEVERAL) * self.noise


def about_misfit(optimum: Optimum) -> Iterator[str]:
    """A warning if the residuals are several times the noise and are not noise themselves."""
    residuals = _residuals(optimum, optimum.predictions)
    every = (
        _Suspect(t, residuals[t.rows], _noise(t, residuals[t.rows])) for t in optimum.predictor.problem.traces
    )
    suspects = [each for each in every if each.is_large]
    if not suspects:
        return

    def excess(predictions: np.ndarray) -> float:
        left = _residuals(optimum, predictions)
        return _rms(np.array([_rms(left[each.trace.rows]) / each.noise for each in suspects]))

    trials = run_trials(optimum, lambda trial: excess(trial.predictions) < _AS_GOOD)
    tried = [_residuals(optimum, trial.predictions) for trial in trials]
    if not any(
        _is_not_noise(each, [left[each.trace.rows] for left in tried], len(suspects)) for each in suspects
    ):
        return
    worst, before = (
        max(suspects, key=lambda each: _rms(each.residuals) / each.noise),
        excess(optimum.predictions),
    )
    yield (
        f"The residual of {listing([each.trace.name for each in suspects])} is {_factor(before)} times the "
        f"noise ({_rms(worst.residuals):.3g} against {worst.noise:.2g}{f' in {worst.trace.name}' * (len(suspects) > 1)}"
        "), so the model misses some of the motion, and a better one may move the values beyond their "
        "intervals. " + _advice([(trial, excess(trial.predictions)) for trial in trials], before)
    )


def _advice(trials: list[tuple[Trial, float]], before: float) -> str:
    helpful: list[tuple[Trial, float]] = []
    # Simpler changes come first, and a later one has to do clearly better.
    for trial, left in trials:
        if left < _HELPFUL * min([before, *(other for _, other in helpful)]):
            helpful.append((trial, left))
    if not helpful:
        return (
            "A quick trial found no help in another sign, an offset, a drift, a delay or one more branch. "
            "Check the supports, loads, markers, axes and units, and whether the mesh and the step are fine "
            "enough."
        )
    best = [each for each in helpful[::-1] if each[1] < _AS_GOOD * helpful[-1][1]]
    return " ".join(
        f"In a quick trial, {trial.change} left {_factor(left)} times the noise: {trial.remedy}."
        for trial, left in best
    )


def _factor(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < 10 else f"{ratio:.0f}"


def _rms(series: np.ndarray) -> float:
    return float(np.sqrt(np.mean(series**2)))


def _residuals(optimum: Optimum, predictions: np.ndarray) -> np.ndarray:
    """In a robust fit, with the outliers cut down to the size of the rest."""
    misfit = optimum.misfit
    residuals = misfit.observed - predictions
    return residuals / np.sqrt(1 + misfit.softness * (misfit.weight * residuals) ** 2)


def _noise(trace: Trace, residuals: np.ndarray) -> float:
    """The stated noise, or else the scatter of fourth differences, which smooth motion hardly enters."""
    if trace.channel.noise:
        return trace.channel.noise
    if len(residuals) < FEWEST_SAMPLES or not trace.channel.values.std():
        return np.inf
    return max(_rms(np.diff(residuals, 4)) / np.sqrt(70), _LEAST_NOISE * float(trace.channel.values.std()))


def _is_not_noise(suspect: _Suspect, tried: list[np.ndarray], channels: int) -> bool:
    own = suspect.residuals
    if suspect.trace.channel.noise:
        return True
    criterion, shocks = _autoregress(own)
    for left in tried:
        needed = _STRONG if _rms(own) > _SEVERAL * _rms(left) else _DECISIVE
        if criterion - _autoregress(left)[0] > needed + 2 * np.log(channels):
            return True
    stretches = np.array_split(np.abs(shocks), np.clip(len(shocks) // _STRETCH, 1, 12))
    levels = [np.median(stretch) for stretch in stretches]
    return max(levels) > _UNSTEADY * min(levels) or _chance_of_peak(own) < _CHANCE / channels


def _autoregress(series: np.ndarray) -> tuple[float, np.ndarray]:
    """The least BIC of an autoregression, and the shocks that it leaves.

    It is fitted by least squares. The autocovariances of `noise.py` would count a smooth series' two ends as
    shocks, and so credit any trial that brings them nearer to zero.
    """
    lags = sliding_window_view(series, min(len(series) // 10, 20) + 1)[:, ::-1]
    past, count = np.linalg.qr(lags[:, 1:])[0], len(lags)
    best = (np.inf, shocks := lags[:, 0])
    for order in range(past.shape[1] + 1):
        criterion = count * np.log(np.mean(shocks**2) + 1e-300) + order * np.log(count)
        best = min(best, (criterion, shocks), key=lambda each: each[0])
        if order < past.shape[1]:
            shocks = shocks - past[:, order] * (past[:, order] @ shocks)
    return best


def _chance_of_peak(series: np.ndarray) -> float:
    """How likely a flat spectrum is to raise a band as far above the lowest frequencies as this one does."""
    power = np.abs(np.fft.rfft(series)[1:]) ** 2
    edges = np.unique(np.geomspace(2, len(power), 2 * int(np.log2(len(power)))).astype(int))
    chances = [
        fdtrc(2 * (stop - start), 2 * low, power[start:stop].mean() / (power[:low].mean() + 1e-300))
        for start, stop in pairwise(edges)
        for low in edges[edges <= start]
    ]
    return float(min(chances))
