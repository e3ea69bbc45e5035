"""Choosing the number of Maxwell branches of [material] by the Bayesian information criterion."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from inverse.case import Case
from inverse.case.variation import rewritten, typical_constants
from inverse.fitting.context import FitContext
from inverse.fitting.finish import Optimum
from inverse.fitting.misfit import make_misfit, misfit_value
from inverse.fitting.optimum import find_optimum
from inverse.fitting.options import Options
from inverse.fitting.problem import Problem
from inverse.uncertainty.linear import linearise_fit
from jaxvem.errors import InputError

# The guessed relaxation times lie this far apart, about the one that the data feel most.
_SPACING = 6.0
# So many counts are run as the greatest of them, whose further branches have this share of the stiffness.
# Compiling each would take longer than running those.
_SHARED_COUNTS, _ABSENT = 3, 1e-30


def choose_branches(context: FitContext, cases: Sequence[Case], options: Options) -> Optimum:
    """Fit one branch, then more for as long as each is worth its unknowns; or none, if one is not."""
    for case in cases:
        if case.spec.model.scheme == "published":
            raise InputError(f'{case.path}: the published scheme has one branch: set model.scheme = "total".')

    @cache
    def stand_ins(count: int) -> list[Case]:
        return [_with_branches(case, cases[0], count, _ABSENT) for case in cases]

    def fitted(count: int) -> Optimum:
        padded = min(_SHARED_COUNTS * math.ceil(max(count, 1) / _SHARED_COUNTS), options.max_branches or 1)
        problem = Problem([_with_branches(case, cases[0], count) for case in cases], stand_ins(padded))
        return find_optimum(
            context, problem, make_misfit(problem, options.robust), options.starts, options.seed
        )

    def prefers(richer: Optimum, poorer: Optimum, count: int) -> bool:
        advantage = _advantage(richer, poorer)
        context.notes.append(f"branch {count} changes the information criterion by {-advantage:+.1f}")
        return advantage > 0

    best, count = fitted(1), 1
    while count < (options.max_branches or 1) and prefers(richer := fitted(count + 1), best, count + 1):
        best, count = richer, count + 1
    others = any(
        not each.path.startswith("material.branch.") and each.kind != "noise" for each in cases[0].unknowns
    )
    # Only a branch whose size is in doubt is worth a fit without it.
    if (
        count == 1
        and others
        and linearise_fit(best).deviations.max() > 0.3
        and not prefers(best, elastic := fitted(0), 1)
    ):
        best, count = elastic, 0
    context.notes.append(f"the number of branches chosen is {count}")
    return best


def _advantage(richer: Optimum, poorer: Optimum) -> float:
    """The fall in BIC, with correlated samples counted for what they are worth."""
    misfit, tempering = richer.misfit, max(linearise_fit(richer).tempering, 1.0)
    worth = misfit.samples / tempering
    before, after = (misfit_value(misfit, each.predictions, misfit.centre) for each in (poorer, richer))
    return worth * np.log(before / after) - np.log(worth) * (
        len(richer.descent.point) - len(poorer.descent.point)
    )


def _with_branches(case: Case, first: Case, count: int, share: float = 1.0) -> Case:
    """Each branch has an unknown Young's modulus and time, and the first case's Poisson's ratio."""
    material = first.inputs(first.guess)["material"]
    young, poisson = typical_constants(material.branches[0].spring if material.branches else material.spring)
    written = (first.document["material"].get("branch") or [first.document["material"]])[0]["spring"]
    times = _SPACING ** (np.arange(count) - (count - 1) / 2) * first.analysis.relaxation_times()[0]
    branches = [
        {
            "spring": {
                "young": {"guess": share * young / count},
                "poisson": written.get("poisson", poisson),
            },
            "relaxation_time": {"guess": float(time)},
        }
        for time in times
    ]
    return rewritten(case, material={"branch": branches})
