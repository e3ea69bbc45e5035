"""Derived quantities with their intervals."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import jax
import numpy as np

from inverse.fitting.problem import Problem
from inverse.uncertainty.bias import Bias
from inverse.uncertainty.linear import LinearisedFit
from inverse.uncertainty.profile import Intervals
from inverse.uncertainty.quantities import (
    branch_times,
    complex_moduli,
    constants,
    materials_at,
    temperatures_of,
)

# Enough to draw the moduli smoothly over one recording's band. Each decade between recordings adds two,
# and a band of many decades has up to five in each.
_BAND_POINTS = 9
# The linear part of an interval follows a loose direction this far, and leaves the rest to the profiles.
_LINEAR_REACH = 0.3
# A quantity is open where it still changes by this share for each unit along an open profile.
_STILL_MOVING = 0.02


def describe(value: float, ends: Sequence[float] | np.ndarray) -> dict[str, Any]:
    return {"value": float(value), "interval": [float(end) if np.isfinite(end) else None for end in ends]}


def derive(
    problem: Problem,
    centre: np.ndarray,
    linear: LinearisedFit,
    intervals: Intervals,
    asked: Sequence[float],
    bias: Bias | None,
    *,
    of_branches: bool = True,
) -> dict[str, Any]:
    """For result.json: `derived`, `dominant_frequency`, `band`, `spectrum` and any `temperatures`."""
    values = problem.coordinates.values(centre)
    lowest, peaks, highest = np.transpose(
        [band for each in problem.fit_cases for band in each.case.analysis.bands(each.case_values(values))]
    )
    peak, count = float(peaks[0]), _BAND_POINTS + 2 * int(np.log10(peaks.max() / peaks.min()))
    count = max(count, int(5 * np.log10(highest.max() / lowest.min())) - 5)
    even, named = np.geomspace(lowest.min(), highest.max(), count), [*peaks, *asked]
    frequencies = np.union1d(even[~np.isclose(even[:, None], named, atol=0).any(axis=1)], named)

    def quantities(point: np.ndarray) -> dict[tuple[Any, ...], float]:
        found: dict[tuple[Any, ...], float] = {}
        for zone, (material, dimension) in materials_at(problem, problem.coordinates.values(point)).items():
            if not any(map(np.ndim, jax.tree.leaves(material))):
                own = constants(material, dimension) | (
                    branch_times(material, dimension) if of_branches else {}
                )
                found |= {(zone, name): value for name, value in own.items()}
                moduli = complex_moduli(material, dimension, frequencies)
                for frequency, young, shear in zip(frequencies, *moduli, strict=True):
                    found[zone, frequency, "storage_modulus"] = young.real
                    found[zone, frequency, "loss_tangent"] = young.imag / young.real
                    found[zone, frequency, "shear_storage_modulus"] = shear.real
                    found[zone, frequency, "loss_modulus"] = young.imag
                    found[zone, frequency, "shear_loss_modulus"] = shear.imag
        return found

    def listed(point: np.ndarray) -> np.ndarray:
        return np.array(list(quantities(point).values()))

    fitted, ends = quantities(centre), propagate(listed, centre, linear, intervals)
    entries = [describe(*each) for each in zip(fitted.values(), ends, strict=True)]
    for entry, finer in zip(entries, _on_finer_model(listed, bias), strict=True) if bias else ():
        if None not in entry["interval"]:
            entry["on_finer_model"] = float(finer)
    derived: dict[str, Any] = {}
    spectrum: dict[str, dict[float, Any]] = {}
    for key, entry in zip(fitted, entries, strict=True):
        if len(key) == 2:
            if not of_branches and key[1].startswith("instantaneous.") and len(set(entry["interval"])) > 1:
                entry["interval"] = [None, None]  # A long series ends wherever its grid does.
            derived[".".join(key)] = entry
        else:
            row = spectrum.setdefault(key[0], {}).setdefault(key[1], {"frequency": float(key[1])})
            row[key[2]] = entry
    rows = {zone: list(table.values()) for zone, table in spectrum.items()}
    return {
        "derived": problem.annotated(derived),
        "dominant_frequency": peak,
        "band": [float(even[0]), float(even[-1])],
        "spectrum": rows,
    } | ({"temperatures": at} if (at := temperatures_of(problem)) else {})


def share_intervals(derived: dict[str, dict[str, Any]], parameters: dict[str, dict[str, Any]]) -> None:
    """A derived quantity that is one of the unknowns, as a long-term modulus may be, gets that interval."""
    for (name, entry), (path, own) in product(derived.items(), parameters.items()):
        zone, _, key = path.partition(".spring.")
        is_same = name == f"{zone}.long_term.{key}" and None not in own["interval"]
        if is_same and math.isclose(entry["value"], own["value"], rel_tol=1e-11):
            entry["interval"] = list(own["interval"])


def _on_finer_model(function: Callable[[np.ndarray], np.ndarray], bias: Bias) -> np.ndarray:
    """Changes multiply where the quantity is positive, so that it stays so."""
    with np.errstate(all="ignore"):
        product = np.exp(bias.on_finer_model(lambda point: np.log(function(point))))
    return np.where(np.isfinite(product), product, bias.on_finer_model(function))


def propagate(
    function: Callable[[np.ndarray], np.ndarray],
    centre: np.ndarray,
    linear: LinearisedFit,
    intervals: Intervals,
    logarithmic: bool = True,
) -> np.ndarray:
    """Intervals (quantities, 2) that hold the linearised ones and the values along every profile."""
    fitted = function(centre)
    paths = [np.array([function(point) for point in profile.inside]) for profile in intervals.profiles]
    variances, directions = np.linalg.eigh(linear.covariance)
    lengths = np.minimum(linear.quantile * np.sqrt(np.abs(variances)), _LINEAR_REACH if paths else np.inf)
    slopes = np.array([function(centre + 1e-7 * row) - fitted for row in np.eye(len(centre))]) / 1e-7
    half = np.linalg.norm((directions * lengths).T @ slopes, axis=0)
    positive = logarithmic & (fitted > 0)
    factor = np.exp(np.minimum(half / np.where(positive, fitted, np.inf), 100.0))
    low, high = np.where(positive, [fitted / factor, fitted * factor], [fitted - half, fitted + half])
    for profile, path in zip(intervals.profiles, paths, strict=True):
        low, high = np.minimum(low, path.min(axis=0)), np.maximum(high, path.max(axis=0))
        if np.isinf(intervals.ends[profile.index, int(profile.sign > 0)]) and len(path) > 1:
            stride = profile.distance(profile.inside[-1]) - profile.distance(profile.inside[-2])
            change, least = path[-1] - path[-2], _STILL_MOVING * stride * np.abs(path[-2])
            low, high = np.where(change < -least, -np.inf, low), np.where(change > least, np.inf, high)
    return np.column_stack([low, high])
