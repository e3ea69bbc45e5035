"""`jaxvem design`."""

import argparse
import json

from inverse.calibration.planning import design
from inverse.case import load_case
from inverse.case.unknown_units import unit_of_unknown
from inverse.commands.output import OutputFolder
from inverse.commands.terminal import list_written, progress_bar, say, show_table, show_warnings
from inverse.report.figures import MODEL, to_png
from inverse.report.setup import plot_setup
from inverse.report.skin import project
from inverse.report.tables import estimate_table

FORMAT = 1


def run(arguments: argparse.Namespace) -> int:
    case = load_case(arguments.case)
    folder = OutputFolder(arguments.output, case.sources)
    folder.claim("design.json", "design.png")
    settings = {name: getattr(arguments, name) for name in ("noise", "markers", "quantity", "rate")}
    with progress_bar() as report:
        report("finding the sensitivities", 0, 1)
        plan = design(case, **settings)
    record, figure = {"format": FORMAT, "options": settings}, plot_setup(case)
    for name, layout in vars(plan).items():
        if layout:
            sensors = "load cells" if arguments.quantity == "force" else "markers"
            say(
                f"With the {name} {sensors} (log-determinant of the information "
                f"{layout.log_determinant:.2f}):"
            )
            entries = {
                path: entry | {"unit": unit_of_unknown(case, path)}
                for path, entry in layout.parameters.items()
            }
            show_table(*estimate_table("parameter", entries))
            record[name] = vars(layout) | {"markers": layout.markers.tolist()}
    if plan.suggested:
        say("[markers]")
        for number, point in enumerate(plan.suggested.markers, start=1):
            say(f"m{number} = [{', '.join(f'{coordinate:.12g}' for coordinate in point)}]")
        figure.axes[0].plot(*project(plan.suggested.markers).T, "*", color=MODEL, markersize=14, zorder=9)
        figure.suptitle("stars are the suggested markers", fontsize=10)
    written = [
        folder.write("design.json", json.dumps(record, indent=2) + "\n"),
        folder.write("design.png", to_png(figure)),
    ]
    show_warnings([*case.warnings, *case.analysis.warnings(case.guess, solve=False, resolution=False)])
    list_written(written)
    return 0
