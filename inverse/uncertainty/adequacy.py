"""Whether a fit's residuals are noise, and a warning that says what would help where they are not.

Correlated noise is also far larger than its scatter from one sample to the next, so that alone proves
nothing. Noise is taken to be steady along the axis, and no weaker at low frequencies than at higher ones. A
residual is the model's fault if it breaks either rule, or if a small change of the case explains it better
than noise does.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import fdtrc

from inverse.case.units import followed_by, unit_of_residual
from inverse.fitting.finish import Optimum
from inverse.fitting.problem import Signal
from inverse.fitting.trials import Trial, run_trials
from inverse.uncertainty.warnings import FEWEST_SAMPLES, listing

# A residual is looked into where it is this many times the noise; or half as many, if it is also this share
# of the motion.
_SEVERAL, _GROSS = 3.0, 0.3
# No model on a mesh is nearer than this share of the motion, so data count as having that much noise.
_LEAST_NOISE = 1e-3
# The chance of a peak in the spectrum of noise, for each of the hundred or so pairs of bands that are
# compared.
_CHANCE = 1e-5
# Steady noise in a dozen stretches of 20 samples or more varies by a factor of three or so, and never by 8.
_STRETCHES, _STRETCH, _UNSTEADY = 12, 20, 8.0
_DITHER = 0.02
# The fall in BIC that a trial does not get by chance. On noise that is all but a random walk, it reaches 50.
_DECISIVE = 60.0
# A trial is named if it leaves less than this share of the residual, and not much more than the best one.
_HELPFUL, _AS_GOOD = 0.8, 1.5


class _Suspect(NamedTuple):
    """A channel, with what the fit leaves of it."""

    signal: Signal
    residuals: np.ndarray
    noise: float

    @property
    def is_large(self) -> bool:
        size = _rms(self.residuals)
        gross = size > _GROSS * self.signal.values.std()
        return size > (_SEVERAL / 2 if gross else _SEVERAL) * self.noise


def about_misfit(optimum: Optimum) -> Iterator[str]:
    """A warning if the residuals are several times the noise and are not noise themselves."""
    residuals = _residuals(optimum, optimum.predictions)
    every = (
        _Suspect(t, residuals[t.rows], _noise(t, residuals[t.rows]))
        for t in optimum.predictor.problem.signals
        if t.fit_case.case.specimen  # A material's own curves are judged by their analysis.
    )
    suspects = [each for each in every if each.is_large]
    if not suspects:
        return

    def excess(predictions: np.ndarray) -> float:
        left = _residuals(optimum, predictions)
        return _rms(np.array([_rms(left[each.signal.rows]) / each.noise for each in suspects]))

    trials = run_trials(optimum, lambda trial: excess(trial.predictions) < _AS_GOOD)
    tried = [_residuals(optimum, trial.predictions) for trial in trials]
    if not any(
        _is_not_noise(each, [left[each.signal.rows] for left in tried], len(suspects)) for each in suspects
    ):
        return
    worst, before = (
        max(suspects, key=lambda each: _rms(each.residuals) / each.noise),
        excess(optimum.predictions),
    )
    where = f" in {worst.signal.label}" if len(suspects) > 1 else ""
    noise = followed_by(
        f"{worst.noise:.2g}", unit_of_residual(worst.signal.fit_case.case.spec, worst.signal.channel)
    )
    remedy, evidence = _advice(trials, {trial.change: excess(trial.predictions) for trial in trials}, before)
    yield (
        f"{remedy} The residual of {listing([each.signal.label for each in suspects])} is {_factor(before)} "
        f"times the noise ({_rms(worst.residuals):.3g} against {noise}{where}), so the model "
        f"misses some of the motion, and a better one may move the values beyond their intervals.{evidence}"
    )


def _advice(trials: list[Trial], left: dict[str, float], before: float) -> tuple[str, str]:
    """What to do, and why. `left` is the residual over the noise after each change, `before` the fit's."""
    helpful = [
        trial
        for trial in sorted(trials, key=lambda each: left[each.change])
        if left[trial.change] < _HELPFUL * min([before, *(left.get(name, before) for name in trial.includes)])
    ]
    if not helpful:
        return (
            "Check the supports, loads, sensors, axes and units against the rig, and that the mesh is fine.",
            f" A quick trial found no help in {' or '.join(left)}." * bool(left),
        )
    best = [trial for trial in helpful if left[trial.change] < _AS_GOOD * left[helpful[0].change]]
    remedy = "; or else ".join(trial.remedy for trial in best)
    return f"{remedy[0].upper()}{remedy[1:]}.", "".join(
        f" In a quick trial, {trial.change} left {_factor(left[trial.change])} times the noise."
        for trial in best
    )


def _factor(ratio: float) -> str:
    return f"{ratio:.1f}" if ratio < 10 else f"{ratio:.0f}"


def _rms(series: np.ndarray) -> float:
    return float(np.sqrt(np.mean(series**2)))


def _scatter(series: np.ndarray) -> float:
    """The level of white noise, from fourth differences, which smooth motion hardly enters."""
    return _rms(np.diff(series, 4)) / np.sqrt(70)  # 1² + 4² + 6² + 4² + 1²


def _residuals(optimum: Optimum, predictions: np.ndarray) -> np.ndarray:
    """In a robust fit, with the outliers cut down to the size of the rest."""
    misfit = optimum.misfit
    residuals = misfit.measured - predictions
    return residuals / np.sqrt(1 + misfit.softness * (misfit.weight * residuals) ** 2)


def _noise(signal: Signal, residuals: np.ndarray) -> float:
    """The stated noise, or else the scatter from one sample to the next."""
    if signal.noise:
        return signal.noise
    if len(residuals) < FEWEST_SAMPLES or not signal.values.std():
        return np.inf
    return max(_scatter(residuals), _LEAST_NOISE * float(signal.values.std()))


def _is_not_noise(suspect: _Suspect, tried: list[np.ndarray], channels: int) -> bool:
    own = suspect.residuals
    if suspect.signal.noise:
        return True
    # Add a little white noise. Filtered noise is so smooth that a trace of anything else would look decisive.
    white = _DITHER * _rms(own) * np.random.default_rng(0).normal(size=len(own))
    criterion = _criterion(own + white)
    for left in (each for each in tried if _rms(each) < _HELPFUL * _rms(own)):
        if _rms(left) < _AS_GOOD * suspect.noise or criterion - _criterion(left + white) > _DECISIVE:
            return True
    stretches = np.array_split(own + white, min(len(own) // _STRETCH, _STRETCHES))
    levels = [_scatter(stretch) for stretch in stretches]
    return max(levels) > _UNSTEADY * min(levels) or _chance_of_peak(own) < _CHANCE / channels


def _criterion(series: np.ndarray) -> float:
    """The least BIC of an autoregression.

    It is fitted by least squares. The autocovariances of `noise.py` would count a smooth series' two ends as
    shocks, and so credit any trial that brings them nearer to zero.
    """
    lags = sliding_window_view(series, min(len(series) // 10, 20) + 1)[:, ::-1]
    # The last column of R splits a sample into what each further lag explains, and what is left.
    parts = np.linalg.qr(np.roll(lags, -1, axis=1)).R[:, -1] ** 2
    left = np.cumsum(parts[::-1])[::-1]
    return float(np.min(len(lags) * np.log(left) + np.arange(len(left)) * np.log(len(lags))))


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
