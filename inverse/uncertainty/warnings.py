"""Warnings, in plain words. The first sentence of each says what to do."""

from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from inverse.case.units import amount, followed_by
from inverse.fitting.coordinates import DECADE
from inverse.fitting.finish import Optimum
from inverse.fitting.misfit import misfit_value
from inverse.fitting.problem import Problem, Signal
from inverse.uncertainty.linear import LinearisedFit
from inverse.uncertainty.noise import neighbour_correlation
from inverse.uncertainty.profile import Intervals

Entries = dict[str, dict[str, Any]]

# Fewer samples cannot tell noise from motion.
FEWEST_SAMPLES = 40
# With fewer samples than this beyond the unknowns, the residuals say next to nothing of the noise.
_FEWEST_SPARE = 3
# A warning names this many things, and counts the rest.
_LISTED = 4
# The points at which the model's size is tried, where each costs only a reduced run.
_PROBES = 8
# An estimate of the relative round-off, which errs on the high side, above which it may rival the noise.
_ROUND_OFF = 1e-3
# A finer model that leaves less than this share of the rms residual has removed over half of its square.
_MOSTLY_DISCRETISATION = 0.7
# A residual is motion that the model misses if it is this share of the signal, and its neighbours are this
# alike.
_MUCH, _SMOOTH = 0.3, 0.6
# A stated noise is rarely known better than to this factor.
_NOISIER = 1.5
# An outlier stands this many median residuals, ten standard deviations, from its neighbours, and is this
# share of the signal, so that the round-off of exact data is none.
_SPIKE, _SPIKE_SHARE = 15.0, 0.2


def listing(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED} more" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more


def _shown(entry: dict[str, Any], value: float | None) -> str:
    return followed_by(f"{value or 0:.4g}", entry.get("unit"))


def about_parameters(parameters: Entries, combinations: list[dict[str, float]]) -> Iterator[str]:
    for path, entry in parameters.items():
        low, high = entry["interval"]
        if "at_bound" in entry:
            yield (
                f"Move the bound, or look for what this unknown makes up for. {path} is at its "
                f"{entry['at_bound']}, {_shown(entry, entry['value'])}: the data pull it further."
            )
        elif not entry["identified"]:
            known = {
                (True, True): "the data allow any value",
                (True, False): f"the data only keep it below {_shown(entry, high)}",
                (False, True): f"the data only keep it above {_shown(entry, low)}",
                (False, False): f"it may be anything from {low or 0:.4g} to {_shown(entry, high)}",
            }[low is None, high is None]
            yield (
                "Give this unknown a fixed value, or add an experiment that feels it. "
                f"{path} is not determined: {known}."
            )
    for weights in combinations:
        rising, falling = (
            [path for path, weight in weights.items() if sign * weight > 0] for sign in (1, -1)
        )
        if len(weights) > 1:
            against = f" while lowering {' and '.join(falling)}" if falling else " together"
            change = f"raising {' and '.join(rising)}{against}"
            yield (
                "Fix one of these unknowns, or quote only the moduli at the test's frequencies. "
                f"A combination is not determined: {change} hardly changes the fit."
            )


def about_bias(
    problem: Problem, parameters: Entries, record: dict[str, Any], residual_left: float
) -> Iterator[str]:
    """Of the parameters, and of the storage modulus and loss tangent where the data are strongest.

    A residual that is mostly the discretisation's widens the intervals, which would then hide the bias. A
    move then counts from one standard deviation of the finer fit: half the interval, times `residual_left`.
    """
    widened = residual_left < _MOSTLY_DISCRETISATION

    def is_outside(entry: dict[str, Any]) -> bool:
        (low, high), value = entry["interval"], entry["value"]
        finer = entry.get("on_finer_model", value)
        if widened:
            finer = value + 2 * (finer - value) / residual_left
        return (low is not None and finer < low) or (high is not None and finer > high)

    moved = [
        f"{path} to {_shown(entry, entry['on_finer_model'])}"
        for path, entry in parameters.items()
        if is_outside(entry)
    ]
    spec = problem.fit_cases[0].case.spec
    moduli = [
        f"the {key.replace('_', ' ')}{' E′' * (quantity == 'modulus')} of {zone} at a frequency of "
        f"{amount(spec, row['frequency'], 'frequency')} "
        f"to {amount(spec, row[key]['on_finer_model'], quantity, 4)}"
        for zone, rows in record["spectrum"].items()
        for row in rows
        for key, quantity in (("storage_modulus", "modulus"), ("loss_tangent", "damping"))
        if row["frequency"] == record["dominant_frequency"] and is_outside(row[key])
    ]
    if moved or moduli:
        changes = ", and ".join(listing(each) for each in (moved, moduli) if each)
        finer = problem.finer_wording()
        change, remedy = (f" and {finer.change}", f", or {finer.remedy}") if finer else ("", "")
        size = (
            f"and leave only {residual_left:.0%} of the residual" if widened else "outside the 95% interval"
        )
        yield (
            f"Raise `model.degree` or the number of cells{remedy}; or fit with --refine. "
            f"The discretisation matters more than the noise: a higher degree{change} would move "
            f"{changes}, {size}."
        )


def about_residuals(problem: Problem, predictions: np.ndarray, robust: bool, compared: bool) -> Iterator[str]:
    """`compared` says that `about_misfit` has told the model's misses from the noise already."""
    missed, noisier, spiky = [], [], []
    for signal in problem.signals:
        values, residuals = signal.values, signal.values - predictions[signal.rows]
        rms, motion = np.sqrt(np.mean(residuals**2)), max(values.std(), signal.least_motion)
        if (
            rms > _MUCH * motion > 1e-6 * np.abs(problem.measured).max()
            and neighbour_correlation(residuals) > _SMOOTH
            and not (compared and len(values) >= FEWEST_SAMPLES)
            and signal.fit_case.case.specimen
        ):
            missed.append(signal.label)
        if signal.noise and rms > _NOISIER * signal.noise:
            noisier.append(signal.label)
        spikes = np.abs(residuals - median_filter(residuals, 7, mode="mirror"))
        if spikes.max() > max(_SPIKE * np.median(np.abs(residuals)), _SPIKE_SHARE * motion) and not robust:
            spiky.append(signal.label)
    if missed:
        yield (
            "Check supports, loads, markers, axes and units, or try more branches. The model misses much of "
            f"the motion of {listing(missed)}. The intervals assume that the model is right."
        )
    if noisier:
        yield (
            "Check the `noise` and its unit, or look for what the model misses. "
            f"The residuals of {listing(noisier)} far exceed the stated `noise`; the intervals go by them."
        )
    if spiky:
        yield f"Fit with --robust. There are outliers in {listing(spiky)}."


def about_round_off(problem: Problem, values: dict[str, Any]) -> Iterator[str]:
    """The guesses decide whether solves are refined, and a fit may move to a far greater contrast."""
    for fit_case in problem.fit_cases:
        case, experiment = fit_case.case, fit_case.experiment(fit_case.case_values(values))
        if not fit_case.refined and case.analysis.round_off(experiment) > _ROUND_OFF:
            yield (
                f"Fit {case.path.name} again with the fitted values as its guesses: the contrast of the "
                "moduli has grown so far from that of the guesses that round-off may have moved the result."
            )


def about_other_minima(optimum: Optimum, linear: LinearisedFit, intervals: Intervals) -> Iterator[str]:
    """Other minima that fit about as well, and that the intervals do not hold."""
    misfit, coordinates = linear.chi_square, optimum.predictor.problem.coordinates
    least = misfit_value(misfit, optimum.predictions, optimum.descent.point)
    for other in optimum.other_minima:
        apart = (other < intervals.ends[:, 0] - 0.05) | (other > intervals.ends[:, 1] + 0.05)
        rise = misfit_value(misfit, optimum.predictor.at(other), other) - least
        if apart.any() and misfit.samples * rise < linear.quantile**2:
            there = {path: {"value": value} for path, value in coordinates.values(other).items()}
            entries = compress(optimum.predictor.problem.annotated(there).items(), apart)
            others = [f"{path} = {_shown(entry, entry['value'])}" for path, entry in entries]
            yield f"Add bounds or data. Another minimum fits about as well, with {listing(others)}."
            return


def about_size(optimum: Optimum) -> Iterator[str]:
    """Data far larger or smaller than the model anywhere near the guesses."""
    problem, descent = optimum.predictor.problem, optimum.descent
    is_near = descent.value < 0.1 and np.abs(descent.point - problem.coordinates.guess).max() < 2 * DECADE
    if is_near or not problem.specimens:
        return
    probes = problem.coordinates.starts(_PROBES if optimum.predictor.is_reduced else 3, 0)
    predictions = optimum.predictor.uncorrected().linearise(probes)[0]
    for fit_case in problem.specimens:
        own = [each for each in problem.signals if each.fit_case is fit_case and not each.is_scaled]
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = sum(_size(each, each.values) for each in own) / sum(
                (_size(each, predictions[:, each.rows]) for each in own), start=np.zeros(len(probes))
            )
        if np.isfinite(ratios).all() and (ratios.min() > 10 or ratios.max() < 0.1):
            thousand = (
                "millimetres in a case in metres" if ratios[0] > 1 else "metres in a case in millimetres"
            )
            yield (
                f"Check the units, such as {thousand}: set `units` and the channel's `unit`, or give it a "
                f"`scale`. The data of {fit_case.case.path.name} are {ratios[0]:.2g} times the size of the "
                "model's motion at the guesses, and far from it at every plausible parameter."
            )


def _size(signal: Signal, series: np.ndarray) -> np.ndarray:
    if signal.part == "value":
        return series.std(axis=-1)
    return np.exp(series.mean(axis=-1)) * (signal.part == "logarithm")


def about_few_samples(problem: Problem) -> Iterator[str]:
    """A short list of resonances may leave no residual from which to tell the noise."""
    spare = len(problem.measured) - len(problem.coordinates.paths)
    if spare < _FEWEST_SPARE and not all(signal.noise for signal in problem.signals):
        yield (
            f"Give the channels their `noise`, or add data: {len(problem.measured)} samples cannot show it "
            f"beside {len(problem.coordinates.paths)} unknowns, so the intervals may be far too narrow."
        )
