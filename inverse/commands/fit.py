"""`jaxvem fit`."""

import argparse
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, fields
from functools import partial
from importlib import import_module

import jax

from inverse.calibration.provenance import input_hashes
from inverse.calibration.stages import calibrate
from inverse.case import Case, load_case
from inverse.commands.cluster import broadcast_from_first, distributed, require_same_settings
from inverse.commands.output import OutputFolder
from inverse.commands.status import NOT_CONVERGED
from inverse.commands.terminal import list_written, progress_bar, say
from inverse.fitting.context import FitContext
from inverse.fitting.options import Options
from inverse.fitting.resume import ResumeRecord
from jaxvem.errors import InputError, located

_RECORD = "resume.json"
# It imports matplotlib, which is done while the first programs compile.
_OUTPUT = "inverse.commands.fit_output"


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
                *["fields.csv", "field-intervals.csv", "fields.png"]
                * any(each.field for case in cases for each in case.unknowns)
            )
        record = _open_record(cases, options, folder, arguments.resume)
        with progress_bar() as report, ThreadPoolExecutor(1) as pool:
            pool.submit(import_module, _OUTPUT)
            result = calibrate(cases, options, FitContext(progress=report if writes else None, resume=record))
    if writes:
        output = import_module(_OUTPUT)
        written = output.write_result(result, folder, _fitted_names(cases))
        output.show_result(result, options)
        list_written(written)
    return 0 if result.converged else NOT_CONVERGED


def _fitted_names(cases: Sequence[Case]) -> list[str]:
    return [f"{case.path.stem}.fitted.toml" if len(cases) > 1 else "fitted.toml" for case in cases]


def _open_record(
    cases: Sequence[Case], options: Options, folder: OutputFolder, resuming: bool
) -> ResumeRecord:
    search = {name: asdict(options)[name] for name in ("starts", "seed", "robust", "max_branches", "penalty")}
    # Records from before this option do not have it.
    search |= {"refine": True} if options.refine else {}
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
