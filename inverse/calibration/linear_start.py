"""Where a Prony series for a material's own curves begins: times on a grid, and a linear solve."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from inverse.case import Case
from inverse.case.analyses.curves.curve import Curve
from inverse.case.analyses.curves.linear import Master, dense_times, felt_span, fit_on_grid
from inverse.case.variation import BranchForm
from inverse.fitting.coordinates import Coordinates
from inverse.fitting.problem import Problem

# More terms in a decade than this add nothing that a measurement could show.
_PER_DECADE = 2.0
# The grid reaches so many decades beyond the data at its fast end, where it has terms to spare.
_BEYOND, _FAR_BEYOND = 1.0, 4.0
_TRIAL_TIMES = 120
_SHIFT_STARTS, _SHIFT_TRIALS = 48, 120


class LinearStart(NamedTuple):
    times: np.ndarray
    moduli: np.ndarray  # all positive
    values: dict[str, float]  # of any unknown shift and long-term modulus


def best_shift(cases: Sequence[Case], form: BranchForm) -> dict[str, float]:
    """The shift's unknowns with which the sweeps are nearest to one material, whatever its spectrum."""
    from scipy.optimize import minimize  # It is slow to import, and most fits never come here.

    if not any(".shift." in path for case in cases if not case.specimen for path in case.guess):
        return {}
    problem = Problem(cases)
    unknowns = [each for each in problem.unknowns if each.path.startswith("material.shift.")]
    coordinates = Coordinates(unknowns, problem.scales())

    def misfit(point: np.ndarray) -> float:
        masters = _masters(cases, form, coordinates.values(point))
        return fit_on_grid(masters, dense_times(masters, 1.5), is_solid=_is_solid(cases)).rms

    # With one temperature every shift ties, and the guess stays.
    start = min(coordinates.starts(_SHIFT_STARTS, 0), key=lambda point: round(misfit(point), 9))
    towards = np.where(start + 0.3 < coordinates.upper, 0.3, -0.3)
    options = {
        "maxfev": _SHIFT_TRIALS,
        "xatol": 1e-2,
        "initial_simplex": np.vstack([start, start + np.diag(towards)]),
    }
    box = list(zip(coordinates.lower, coordinates.upper, strict=True))
    found = minimize(misfit, start, method="Nelder-Mead", bounds=box, options=options).x
    return {path: float(value) for path, value in coordinates.values(found).items()}


def linear_start(
    cases: Sequence[Case], form: BranchForm, shift: dict[str, float], most: int, *, exactly: bool = False
) -> LinearStart:
    """Up to `most` terms, or `exactly` so many."""
    masters = _masters(cases, form, shift)
    shortest, longest = np.log10(felt_span(masters))
    # A loss that goes on rising, as a dashpot's does, needs far faster terms than the data's own times.
    grids = [np.logspace(shortest - each, longest + _BEYOND, _TRIAL_TIMES) for each in (_BEYOND, _FAR_BEYOND)]
    near, far = (fit_on_grid(masters, each, is_solid=_is_solid(cases)).rms for each in grids)
    shortest -= (_FAR_BEYOND - _BEYOND) * (near > max(2 * far, 0.01))
    beyond = _BEYOND * min(most / (longest - shortest + 1) / _PER_DECADE, 1.0) ** 2
    shortest, longest = shortest - beyond, longest + beyond / 2
    count = most if exactly else min(most, math.ceil(_PER_DECADE * (longest - shortest)) + 1)
    # A few terms each stand for a stretch, and a series reaches both ends.
    shares = (np.arange(count) + 0.5) / count if exactly else np.linspace(0, 1, count)
    times = 10 ** (shortest + shares * (longest - shortest))
    found = fit_on_grid(masters, times, is_solid=_is_solid(cases))
    # The solve leaves some terms at zero, between spikes.
    floor = 1e-2 * min(np.abs(each.curve.values).min() / each.per_unit for each in masters)
    moduli, used = found.moduli, np.flatnonzero(found.moduli > floor)
    moduli = np.exp(np.interp(np.arange(count), used, np.log(moduli[used]))) if len(used) else floor + moduli
    moduli = np.where(found.moduli > floor, moduli, moduli / 10)
    lasting = {form.key: max(found.lasting, 10 * floor)}
    lasting = {
        "young": lasting[form.key] * form.young_over_mu,
        "mu": lasting[form.key] / form.young_over_mu,
    } | lasting
    return LinearStart(
        times, moduli, shift | {f"material.spring.{key}": value for key, value in lasting.items()}
    )


def _is_solid(cases: Sequence[Case]) -> bool:
    return cases[0].spec.material.spring is not None


def _masters(cases: Sequence[Case], form: BranchForm, shift: dict[str, float]) -> list[Master]:
    ratios = {("mu", "young"): form.young_over_mu, ("young", "mu"): 1 / form.young_over_mu}
    masters = []
    for case in (each for each in cases if not each.specimen):
        own = case.at_reference({path: shift.get(path, guess) for path, guess in case.guess.items()})[1]
        curves = (each.unscaled(case.spec, case.guess) for each in case.channels if isinstance(each, Curve))
        masters += [Master(each, own, ratios.get((form.key, each.modulus), 1.0)) for each in curves]
    return masters
