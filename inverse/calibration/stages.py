"""`fit`: from cases to a result."""

from collections.abc import Sequence
from dataclasses import replace

import optax

from inverse.calibration.branch_count import choose_branches
from inverse.calibration.result import Result
from inverse.case import Case
from inverse.fields.recovery import recover_fields
from inverse.fitting.context import FitContext, Progress
from inverse.fitting.descent import MARQUARDT
from inverse.fitting.misfit import make_misfit
from inverse.fitting.optimum import find_optimum
from inverse.fitting.options import PENALTIES, Options
from inverse.fitting.problem import Problem
from inverse.uncertainty.assessment import assess
from inverse.uncertainty.bias import FinerRuns
from inverse.uncertainty.posterior import require_blackjax
from jaxvem.discrete.model import require_float64
from jaxvem.errors import InputError


def fit(
    case: Case | Sequence[Case],
    *,
    optimizer: optax.GradientTransformation | None = None,
    starts: int | None = None,
    seed: int = 0,
    robust: bool = False,
    max_branches: int | None = None,
    penalty: str = PENALTIES[0],
    frequencies: Sequence[float] = (),
    bias: bool = True,
    posterior: bool = False,
    draws: int = 250,
    progress: Progress | None = None,
) -> Result:
    """Fit the unknowns of a case, or of several that share their materials, to their data.

    Args:
        optimizer: works in coordinates without units, mostly logarithms, and is given `value`, `grad` and
            `value_fn`. The default is Levenberg–Marquardt, and L-BFGS for fields.
        starts: how many points to search from. The first is the guess, and `seed` scatters the others.
        robust: use a Cauchy loss, which outliers hardly pull on.
        max_branches: choose the number of branches of [material], up to this, by the Bayesian criterion.
        penalty: for fields, "total-variation", which keeps edges sharp, or "smoothness".
        frequencies: report storage modulus and loss tangent at these too.
        bias: estimate how far a finer discretisation would move the values.
        posterior: also sample the posterior, in four chains of `draws` each.
        progress: is called with the name of a stage, how much of it is done, and its total.
    """
    if optimizer is not None and not (hasattr(optimizer, "init") and hasattr(optimizer, "update")):
        raise InputError(f"optimizer is {optimizer!r}: give an optax transformation, such as optax.lbfgs().")
    options = Options(starts, seed, robust, max_branches, penalty, tuple(frequencies), bias, posterior, draws)
    cases = list(case) if isinstance(case, list | tuple) else [case]
    return calibrate(cases, options, FitContext(optimizer or MARQUARDT, progress))  # type: ignore[arg-type]


def calibrate(cases: Sequence[Case], options: Options, context: FitContext) -> Result:
    require_float64()
    problem = Problem(cases)
    if any(unknown.field for unknown in problem.unknowns):
        return recover_fields(context, problem, options)
    if options.posterior:
        require_blackjax()
    finer_runs = FinerRuns()
    if options.max_branches:
        return assess(context, choose_branches(context, cases, options), options, finer_runs)
    context = replace(context, on_finishing=finer_runs.begin if options.bias else None)
    optimum = find_optimum(
        context, problem, make_misfit(problem, options.robust), options.starts, options.seed
    )
    return assess(context, optimum, options, finer_runs)
