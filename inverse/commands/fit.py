"""`jaxvem fit`."""

import argparse
from collections.abc import Sequence
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path

import jax
import numpy as np

from inverse.calibration.provenance import input_hashes
from inverse.calibration.result import Result
from inverse.calibration.stages import calibrate
from inverse.case import Case, load_case
from inverse.case.quantities import AXES
from inverse.case.writing import fitted_document
from inverse.commands.cluster import broadcast_from_first, distributed, require_same_settings
from inverse.commands.output import OutputFolder
from inverse.commands.status import NOT_CONVERGED
from inverse.commands.terminal import list_written, progress_bar, say, show_table, show_warnings
from inverse.fitting.context import FitContext
from inverse.fitting.options import Options
from inverse.fitting.resume import ResumeRecord
from inverse.report import tables
from inverse.report.agreement import plot_agreement
from inverse.report.diagnostics import field_values, plot_corner, plot_fields
from inverse.report.figures import to_png
from inverse.report.page import render_report
from inverse.report.sheets import to_csv
from jaxvem.errors import InputError, located

_RECORD = "resume.json"
_MOST_ROWS = 12


def run(arguments: argparse.Namespace) -> int:
    if arguments.data and len(arguments.cases) > 1:
        raise InputError("--data goes with one case: in a joint fit, name each file in its case's [[data]].")
    given = {each.name: getattr(arguments, each.name) for each in fields(Options)}
    options = Options(**{name: value for name, value in given.items() if value is not None})
    with distributed(arguments):
        cases = [load_case(path, data=arguments.data) for path in arguments.cases]
        folder = OutputFolder(arguments.output, [file for case in cases for file in case.sources])
        writes = jax.process_index() == 0
        if writes:
            folder.claim("result.json", "fit.png", "report.html", _RECORD, *_fitted_names(cases))
            folder.claim(*["posterior.csv", "posterior.png"] * options.posterior)
            folder.claim(
                *["fields.csv", "fields.png"] * any(each.field for case in cases for each in case.unknowns)
            )
        record = _open_record(cases, options, folder, arguments.resume)
        with progress_bar() as report:
            result = calibrate(cases, options, FitContext(progress=report if writes else None, resume=record))
    if writes:
        written = _write(result, folder)
        _show(result, options)
        list_written(written)
    return 0 if result.converged else NOT_CONVERGED


def _fitted_names(cases: Sequence[Case]) -> list[str]:
    return [f"{case.path.stem}.fitted.toml" if len(cases) > 1 else "fitted.toml" for case in cases]


def _open_record(
    cases: Sequence[Case], options: Options, folder: OutputFolder, resuming: bool
) -> ResumeRecord:
    search = {name: asdict(options)[name] for name in ("starts", "seed", "robust", "max_branches", "penalty")}
    inputs = {"sha256": [each["sha256"] for each in input_hashes(cases)], "options": search}
    require_same_settings([inputs, asdict(options), resuming])
    writes, path = jax.process_index() == 0, folder.path / _RECORD
    record = ResumeRecord(inputs, partial(folder.write, _RECORD) if writes else None)
    stored = broadcast_from_first(path.read_bytes() if resuming and writes and path.is_file() else b"")
    if stored:
        with located(str(path)):
            record.resume(stored.decode(errors="replace"))
    elif resuming and writes:
        say(f"There is no {path} to resume from, so the fit begins afresh.")
    return record


def _write(result: Result, folder: OutputFolder) -> list[Path]:
    """The numbers go first, so that nothing in the drawing can cost them."""
    fit_cases, maps = result.problem.fit_cases, field_values(result)
    texts = {"result.json": result.to_json()}
    for name, fit_case in zip(
        _fitted_names([fit_case.case for fit_case in fit_cases]), fit_cases, strict=True
    ):
        texts[name] = fitted_document(fit_case.case, fit_case.case_values(result.values), folder.path)
    plots = {"fit.png": plot_agreement}
    if maps:
        mesh = fit_cases[0].case.mesh
        texts["fields.csv"] = to_csv(
            [*AXES[: mesh.dimension], *maps], np.column_stack([mesh.centroids, *maps.values()])
        )
        plots["fields.png"] = plot_fields
    if result.draws:
        draws = np.column_stack([chains.ravel() for chains in result.draws.values()])
        texts["posterior.csv"], plots["posterior.png"] = to_csv(list(result.draws), draws), plot_corner
    written = [folder.write(name, text) for name, text in texts.items()]
    figures = {name: to_png(plot(result)) for name, plot in plots.items()}
    written += [folder.write(name, png) for name, png in figures.items()]
    return [*written, folder.write("report.html", render_report(result, figures))]


def _show(result: Result, options: Options) -> None:
    headline = list(options.frequencies) or [result.record.get("dominant_frequency", 0.0)]
    channels = tables.channel_table(result)
    more = [[f"and {len(channels.rows) - _MOST_ROWS} more"]] * (len(channels.rows) > _MOST_ROWS)
    for table in (
        tables.parameter_table(result.parameters),
        tables.spectrum_table(result, headline),
        tables.posterior_table(result),
        channels._replace(rows=channels.rows[:_MOST_ROWS] + more),
    ):
        if table.rows:
            show_table(*table)
    if options.max_branches:
        say(result.record["method"][-1].capitalize() + ".")
    show_warnings(result.warnings)
    if result.converged:
        say(f"Converged: {result.reason}.", "green")
