"""What a fit returns, and `result.json`."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from inverse.calibration.provenance import input_hashes, versions
from inverse.case.analyses.resolution import resolution_warnings
from inverse.case.analyses.sudden_loads import fit_sawtooth_warnings
from inverse.fitting.context import FitContext
from inverse.fitting.options import Options
from inverse.fitting.problem import Problem
from inverse.uncertainty.parameters import describe_channels, describe_noises
from inverse.uncertainty.warnings import about_residuals, about_round_off

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of `fit`. Look at `converged` and `warnings` before using the numbers.

    Attributes:
        converged: the values are at a minimum of the full model's misfit. If not, they are the best found.
        reason: why the optimiser stopped.
        parameters: for the path of each unknown, a dict as in `result.json`.
        values: the fitted unknowns, as `Case.simulate` takes them.
        channels: for each channel, a dict as in `result.json`.
        predictions: for each channel, the model at the times of its samples.
        warnings: in plain words, what to know before trusting the fit.
        draws: for each unknown, (chains, draws) of the posterior, if it was sampled.
    """

    converged: bool
    reason: str
    parameters: dict[str, dict[str, Any]]
    values: dict[str, Any]
    channels: dict[str, dict[str, Any]]
    predictions: dict[str, np.ndarray] = field(repr=False)
    warnings: list[str]
    draws: dict[str, np.ndarray] = field(repr=False)
    problem: Problem = field(repr=False)
    record: dict[str, Any] = field(repr=False)  # the further entries of result.json

    @property
    def derived(self) -> dict[str, dict[str, Any]]:
        """Moduli, Poisson's ratios, wave speeds and relaxation times, as in `result.json`."""
        return self.record.get("derived", {})

    @property
    def spectrum(self) -> dict[str, list[dict[str, Any]]]:
        """For each material, its storage modulus and loss tangent by frequency, as in `result.json`."""
        return self.record.get("spectrum", {})

    def to_json(self) -> str:
        """The text of `result.json`."""
        names = ("converged", "reason", "warnings", "parameters", "channels")
        content = {"format": FORMAT} | {name: getattr(self, name) for name in names} | self.record
        return json.dumps(content, indent=2, allow_nan=False, default=lambda number: number.item()) + "\n"


def make_result(
    context: FitContext,
    problem: Problem,
    options: Options,
    converged: bool,
    reason: str,
    parameters: dict[str, dict[str, Any]],
    values: dict[str, Any],
    predictions: np.ndarray,
    warnings: list[str],
    record: dict[str, Any],
    draws: dict[str, np.ndarray],
) -> Result:
    """Add what every kind of fit reports alike."""
    channels, cases = describe_channels(problem, predictions), [part.case for part in problem.parts]
    noises = describe_noises(problem, channels)
    values = values | {path: entry["value"] for path, entry in noises.items()}
    first = (
        [] if converged else [f"The fit has not converged: {reason}. These values are only the best found."]
    )
    of_inputs = [line for case in cases for line in case.warnings]
    of_step = [line for part in problem.parts for line in fit_sawtooth_warnings(part.case, part.own(values))]
    compared = not any(unknown.field for unknown in problem.unknowns)
    of_residuals = about_residuals(problem, predictions, channels, options.robust, compared)
    warnings = [*first, *of_inputs, *of_step, *about_round_off(problem, values), *warnings, *of_residuals]
    if not any("on_finer_model" in entry for entry in parameters.values()):
        warnings += dict.fromkeys(
            line for part in problem.parts for line in resolution_warnings(part.case, part.own(values))
        )
    record = record | {
        "method": context.notes,
        "options": asdict(options),
        "versions": versions(),
        "inputs": input_hashes(cases),
    }
    by_channel = {signal.name: predictions[signal.rows] for signal in problem.signals}
    return Result(
        converged, reason, parameters | noises, values, channels, by_channel, warnings, draws, problem, record
    )
