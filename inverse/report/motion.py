"""The plot of a simulation's markers, plates and named forces."""

from matplotlib.figure import Figure

from inverse.case import Case
from inverse.case.quantities import AXES, QUANTITIES
from inverse.report.figures import grid, literal, with_unit
from jaxvem.analysis.results import Run

_MOST_CURVES = 8  # More than this cannot be told apart by their colours.
_SMALLEST_SCALE = 1e-3  # of a quantity's largest component, so that round-off is not drawn as motion


def plot_motion(case: Case, run: Run) -> Figure:
    places, slow = case.spec.places, case.analysis.is_logarithmic
    rows = {each: places.of(each) for each in ("displacement", "velocity", "force") if places.of(each)}
    if slow:
        rows.pop("velocity", None)
    figure, axes = grid(len(rows), case.mesh.dimension, 10.4 / case.mesh.dimension, 2.8, sharex=True)
    shown = run.times > 0 if slow else slice(None)
    for row, (quantity, numbers) in zip(axes, rows.items(), strict=True):
        values, names = getattr(run, QUANTITIES[quantity].attribute)[shown], list(numbers)[:_MOST_CURVES]
        for axis, panel in enumerate(row):
            lines = panel.plot(
                run.times[shown], values[:, [numbers[name] for name in names], axis], linewidth=1
            )
            panel.set_ylabel(with_unit(case, f"{quantity} in {AXES[axis]}", quantity))
            if abs(values[..., axis]).max() < (least := _SMALLEST_SCALE * abs(values).max()):
                panel.set_ylim(-least, least)
        title = f"{len(names)} of {len(numbers)}" if len(names) < len(numbers) else None
        if quantity != "velocity":
            row[-1].legend(
                lines,
                map(literal, names),
                loc="upper left",
                bbox_to_anchor=(1, 1),
                frameon=False,
                title=title,
            )
    for panel in axes[-1]:
        panel.set_xlabel(with_unit(case, "time", "time"))
        if slow:
            panel.set_xscale("log")
    return figure
