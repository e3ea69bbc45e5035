"""From an optimum to an estimate, with all that says how far to trust it."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from inverse.fitting.context import FitContext
from inverse.fitting.coordinates import Coordinates
from inverse.fitting.finish import Optimum
from inverse.fitting.misfit import misfit_value
from inverse.fitting.options import Options
from inverse.uncertainty.adequacy import about_misfit
from inverse.uncertainty.bias import Bias, FinerRuns
from inverse.uncertainty.curves import about_shifts, describe_curves
from inverse.uncertainty.derived import derive, share_intervals
from inverse.uncertainty.estimate import Estimate
from inverse.uncertainty.linear import linearise_fit
from inverse.uncertainty.load_noise import with_load_noise
from inverse.uncertainty.noise import neighbour_correlation
from inverse.uncertainty.parameters import describe_parameters, loose_combinations
from inverse.uncertainty.posterior import sample_posterior
from inverse.uncertainty.profile import Intervals, find_intervals
from inverse.uncertainty.warnings import about_bias, about_other_minima, about_parameters, about_size
from jaxvem.errors import InputError


def assess(context: FitContext, optimum: Optimum, options: Options, finer_runs: FinerRuns) -> Estimate:
    """Find the intervals, derived quantities, bias, posterior and warnings of an optimum."""
    problem, centre = optimum.predictor.problem, optimum.descent.point
    coordinates, (converged, reason) = problem.coordinates, _verdict(optimum)
    context.report("finding the intervals")
    linear, intervals = linearise_fit(optimum), Intervals(np.tile([-np.inf, np.inf], (len(centre), 1)), [])
    # Profiles about a point that is no minimum would mean nothing.
    if converged:
        linear = with_load_noise(optimum, linear)
        intervals = find_intervals(optimum, linear)
    parameters = problem.annotated(describe_parameters(coordinates, centre, linear, intervals))
    prior = optimum.misfit.prior
    terms = np.count_nonzero(prior.rows if prior else np.zeros((0, len(centre))), axis=0) > 0
    for path in compress(coordinates.paths, terms):
        parameters[path] |= {"interval": [None, None], "identified": False, "in_series": True}
    # This comes before the bias, so as not to wait for the finer model that runs beside it.
    context.report("comparing the residuals with the noise")
    unexplained = list(about_misfit(optimum))
    record: dict[str, Any] = {}
    warnings, draws = list(about_size(optimum)), {}
    if converged:
        # What follows is about the unknowns that mean something one by one.
        paths = list(compress(coordinates.paths, ~terms))
        single = replace(linear, covariance=linear.covariance[np.ix_(~terms, ~terms)])
        record["undetermined"] = loose_combinations(paths, single) if paths else []
        record["correlation"] = {"parameters": paths, "matrix": single.correlation.round(4).tolist()}
        warnings += about_parameters({path: parameters[path] for path in paths}, record["undetermined"])
        warnings += () if terms.any() else about_other_minima(optimum, linear, intervals)
        bias = None
        try:
            if options.bias and problem.specimens:
                context.report("finding the discretisation's bias")
                bias = finer_runs.bias(optimum)
        except InputError as error:
            warnings.append(
                "Fit on a coarser mesh too, and compare. "
                f"The discretisation's bias is not known, as no finer model can be run: {error}"
            )
        record |= derive(
            problem, centre, linear, intervals, options.frequencies, bias, of_branches=not terms.any()
        )
        share_intervals(record["derived"], parameters)
        record |= describe_curves(problem, centre, linear, intervals)
        warnings += about_shifts(record.get("shifts", {}))
        if bias:
            _add_bias(parameters, coordinates, bias)
            warnings += about_bias(problem, parameters, record, bias.residual_left)
    warnings += unexplained
    if converged and options.posterior:
        context.report("sampling the posterior")
        posterior = sample_posterior(optimum, linear, options.draws, options.seed)
        record["posterior"], draws = posterior.summary, posterior.draws
        warnings += posterior.warnings
    values = {path: entry["value"] for path, entry in parameters.items()}
    return Estimate(
        problem=problem,
        converged=converged,
        reason=reason,
        parameters=parameters,
        values=values,
        predictions=optimum.predictions,
        warnings=warnings,
        record=record,
        draws=draws,
    )


def _verdict(optimum: Optimum) -> tuple[bool, str]:
    """Whether the fit has converged, and why. It has not if the model does no better than a constant."""
    descent, misfit = optimum.descent, optimum.misfit
    constant = np.concatenate(
        [np.full(len(t.values), t.values.mean()) for t in optimum.predictor.problem.signals]
    )
    explained = 1 - descent.value / misfit_value(misfit, constant, descent.point)
    lag_one = neighbour_correlation(misfit.weight * (misfit.measured - optimum.predictions))
    # A smooth residual is motion, of which a model has to explain a fifth. In white noise it is enough that
    # χ² falls by ten. A misfit under 1e-4 is a good fit of data that are nearly constant.
    if (
        descent.converged
        and descent.value > 1e-4
        and explained < (0.2 if lag_one > 0.6 else 10 / misfit.samples)
    ):
        return False, "the best model found explains next to nothing of the data"
    return descent.converged, descent.reason


def _add_bias(parameters: dict[str, Any], coordinates: Coordinates, bias: Bias) -> None:
    moved = coordinates.values(np.clip(bias.on_finer_model(np.asarray), coordinates.lower, coordinates.upper))
    for path, entry in parameters.items():
        if entry["identified"]:
            entry["on_finer_model"] = float(moved[path])
