"""The plot of a simulation's markers."""

from matplotlib.figure import Figure

from inverse.case import Case
from inverse.report.figures import grid, literal, with_unit
from jaxvem.analysis.results import Run

_MOST_MARKERS = 8  # More curves than this cannot be told apart by their colours.


def plot_motion(case: Case, run: Run) -> Figure:
    figure, axes = grid(2, case.mesh.dimension, 10.4 / case.mesh.dimension, 2.8, sharex=True)
    names = case.marker_names[:_MOST_MARKERS]
    for row, quantity in zip(axes, ("displacement", "velocity"), strict=True):
        for axis, panel in enumerate(row):
            lines = panel.plot(run.times, getattr(run, quantity)[:, : len(names), axis], linewidth=1)
            panel.set_ylabel(with_unit(case, f"{quantity} in {'xyz'[axis]}", quantity))
    for panel in axes[1]:
        panel.set_xlabel(with_unit(case, "time", "time"))
    total = len(case.marker_names)
    title = f"{len(names)} of {total} markers" if len(names) < total else None
    figure.legend(lines, map(literal, names), loc="outside upper center", ncols=4, frameon=False, title=title)
    return figure
