"""The master curves of a fit and its shift factors, with their intervals."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from inverse.case.analyses.curves.curve import Curve, group_curves
from inverse.fitting.problem import FitCase, Problem
from inverse.uncertainty.derived import describe, propagate
from inverse.uncertainty.linear import LinearisedFit
from inverse.uncertainty.profile import Intervals
from inverse.uncertainty.warnings import listing
from jaxvem.physics.material import Material
from jaxvem.physics.moduli import springs_of
from jaxvem.physics.shifts import Shift

# Enough to draw a curve smoothly.
_PER_DECADE, _FEWEST_ROWS, _MOST_ROWS = 4, 25, 150
# A sweep disagrees with the law if its own shift is this many decades off, and leaves this share of its
# misfit.
_APART, _MOSTLY_SHIFT = 0.3, 0.6

Values = dict[str, Any]


def describe_curves(
    problem: Problem, centre: np.ndarray, linear: LinearisedFit, intervals: Intervals
) -> dict[str, Any]:
    """The entries `curves` and `shifts` of result.json, where there are any."""
    fitted = problem.coordinates.values(centre)

    def entries(function: Callable[[Values], np.ndarray], logarithmic: bool) -> list[dict[str, Any]]:
        ends = propagate(
            lambda point: function(problem.coordinates.values(point)), centre, linear, intervals, logarithmic
        )
        return list(map(describe, function(fitted), ends))

    curves = []
    for fit_case in problem.fit_cases:
        for group in group_curves(fit_case.case.channels):
            first, positions = group[0], _grid(group, _law(fit_case, fitted)[1])
            found = entries(partial(_parts, fit_case, first, positions), True)
            names = first.parts if len(first.parts) > 1 else ("modulus",)
            rows = [
                {first.axis: at} | dict(zip(names, found[number :: len(positions)], strict=True))
                for number, at in enumerate(positions.tolist())
            ]
            curves.append({"channel": fit_case.prefix + first.name, "axis": first.axis, "rows": rows})
    shifts: dict[str, Any] = {}
    for fit_case in problem.fit_cases:
        case, temperatures = fit_case.case, np.array([each.mean() for each in fit_case.case.temperatures])
        own = fit_case.case_values(fitted)
        sweeps = [each.unscaled(case.spec, own) for group in group_curves(case.channels) for each in group]
        for path in (
            path for path, table in case.spec.materials.items() if table.shift and len(temperatures)
        ):
            material, shift = _law(fit_case, fitted, path)
            assert shift
            found = entries(partial(_log_factors, fit_case, path, temperatures), False)
            alone = {at: row for curve in sweeps for at, row in _each_alone(curve, material, shift, sweeps)}
            rows = shifts.setdefault(path, {"reference": float(shift.reference), "rows": []})["rows"]
            for at, entry in zip(temperatures.tolist(), found, strict=True):
                if (row := {"temperature": at, "log10_factor": entry} | alone.get(at, {})) not in rows:
                    rows.append(row)
            rows.sort(key=lambda row: row["temperature"])
    return {key: entry for key, entry in {"curves": curves, "shifts": shifts}.items() if entry}


def about_shifts(shifts: dict[str, Any]) -> Iterator[str]:
    for path, entry in shifts.items():
        apart = [
            f"{row['temperature']:.0f}"
            for row in entry["rows"]
            if abs(row.get("alone", row["log10_factor"]["value"]) - row["log10_factor"]["value"]) > _APART
            and row["misfit_left"] < _MOSTLY_SHIFT
        ]
        if apart:
            yield (
                f"Try the other kind of {path}.shift, or fewer temperatures: the sweeps at {listing(apart)} "
                "°C would each lie much better on the master curve with a shift of their own, over "
                f"{_APART:g} decades from the law's. WLF holds only from about the glass transition upward."
            )


def _law(fit_case: FitCase, values: Values, path: str = "material") -> tuple[Material, Shift | None]:
    return fit_case.case.at_reference(fit_case.case_values(values), path)


def _grid(group: Sequence[Curve], shift: Shift | None) -> np.ndarray:
    reduced = np.log10(np.concatenate([each.reduced(shift) for each in group]))
    return np.logspace(
        reduced.min(), reduced.max(), int(np.clip(_PER_DECADE * np.ptp(reduced), _FEWEST_ROWS, _MOST_ROWS))
    )


def _parts(fit_case: FitCase, curve: Curve, positions: np.ndarray, values: Values) -> np.ndarray:
    found = curve.evaluate(springs_of(_law(fit_case, values)[0], 3), positions)
    return np.exp(np.concatenate([curve.take_part(part, found) for part in curve.parts]))


def _log_factors(fit_case: FitCase, path: str, temperatures: np.ndarray, values: Values) -> np.ndarray:
    shift = _law(fit_case, values, path)[1]
    assert shift
    return np.log10(shift.factor(temperatures))


def _each_alone(
    curve: Curve, material: Material, shift: Shift, others: Sequence[Curve]
) -> Iterator[tuple[float, Any]]:
    """A factor on the whole master curve, as from another rig, is no fault of the shift."""
    springs = springs_of(material, 3)
    own = [each.thinned(100) for each in others if each.key == curve.key]
    errors = np.concatenate(
        [each.errors(each.evaluate(springs, each.reduced(shift))).ravel() for each in own]
    )
    for sweep in curve.split():
        if sweep.temperatures is not None:
            yield float(sweep.temperatures.mean()), _alone(sweep, material, shift, np.exp(errors.mean()))


def _alone(whole: Curve, material: Material, shift: Shift, scale: float) -> dict[str, float]:
    """The shift that would lay one sweep best on the master curve, and the share of its misfit then left."""
    sweep, springs, best = whole.thinned(100), springs_of(material, 3), 0.0
    assert sweep.temperatures is not None

    def misfit(more: float) -> float:
        moved = sweep.reduced(shift) * 10.0 ** (more if sweep.axis == "frequency" else -more)
        return float(np.linalg.norm(sweep.errors(scale * sweep.evaluate(springs, moved))))

    for reach in (3.0, 0.3, 0.03):
        best = min(best + reach * np.linspace(-1, 1, 21), key=misfit)
    law = np.log10(shift.factor(sweep.temperatures)).mean()
    return {"alone": float(law + best), "misfit_left": misfit(best) / (misfit(0.0) or 1.0)}
