"""`jaxvem modes`."""

import argparse

from inverse.case import load_case
from inverse.commands.output import OutputFolder
from inverse.commands.terminal import list_written, progress_bar, show_table, show_warnings
from inverse.report.figures import to_png, with_unit
from inverse.report.shapes import plot_modes
from inverse.report.sheets import to_csv
from jaxvem.analysis.modes import find_modes
from jaxvem.errors import located


def run(arguments: argparse.Namespace) -> int:
    case = load_case(arguments.case)
    folder = OutputFolder(arguments.output, case.sources)
    folder.claim("modes.csv", "modes.png")
    with progress_bar() as report, located(str(case.path)):
        report("finding the modes", 0, 1)
        modes = find_modes(case.model, **case.inputs(case.guess), count=arguments.n)
    written = [
        folder.write("modes.csv", to_csv(["frequency"], modes.frequencies[:, None])),
        folder.write("modes.png", to_png(plot_modes(case, modes))),
    ]
    rows = [[str(number), f"{frequency:.6g}"] for number, frequency in enumerate(modes.frequencies, start=1)]
    show_table(["mode", with_unit(case, "frequency", "frequency")], rows)
    show_warnings(case.warnings)
    list_written(written)
    return 0
