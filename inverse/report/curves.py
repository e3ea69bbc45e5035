"""Figures of a material's own curves: the sweeps, their master curve, and the shifts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from inverse.calibration.result import Result
from inverse.case import Case
from inverse.case.analyses.curves.curve import Curve, group_curves
from inverse.case.translation import temperature_of
from inverse.case.units import with_unit
from inverse.fitting.problem import FitCase
from inverse.report.figures import DATA, FAINT, MODEL, grid, literal
from jaxvem.physics.curves import Moduli
from jaxvem.physics.moduli import springs_of
from jaxvem.physics.shifts import Shift

_MOST_POINTS = 2000
_NAMES = {"young": "Young's modulus", "mu": "shear modulus", "bulk": "bulk modulus"}
_STYLES = ("o", "-"), ("^", "--")  # of the storage or the only part, and of the loss


def draw_master(result: Result, fit_case: FitCase, group: Sequence[Curve], left: Axes, right: Axes) -> None:
    """Data and model at the reference temperature, and their residuals."""
    case, first, values = fit_case.case, group[0], fit_case.case_values(result.values)
    material, shift = case.at_reference(values)
    errors = [each.errors(result.predictions[fit_case.prefix + each.name]) for each in group]
    at = np.concatenate([each.reduced(shift) for each in group])
    positions = np.geomspace(at.min(), at.max(), 400)
    model = first.evaluate(springs_of(material, 3), positions)
    rows: list[Any] = next(
        (each["rows"] for each in result.curves if each["channel"] == fit_case.prefix + first.name), []
    )
    for part, (_, line) in zip(first.parts, _STYLES, strict=False):
        name = part if len(first.parts) > 1 else "modulus"
        left.plot(
            positions,
            np.exp(first.take_part(part, model)),
            line,
            color="k",
            linewidth=0.9,
            label=f"model's {name}",
            zorder=3,
        )
        ends = np.array([row[name]["interval"] for row in rows], float).reshape(-1, 2).T
        left.fill_between([row[first.axis] for row in rows], *ends, color=FAINT, alpha=0.4, linewidth=0)
    colours = _draw_sweeps(case, [each.unscaled(case.spec, values) for each in group], shift, left)
    _scatter(group, shift, errors, right, colours)
    right.axhline(0, color=FAINT, linewidth=0.6)
    sizes = zip(first.parts, np.sqrt(np.mean(np.hstack(errors) ** 2, axis=1)), strict=True)
    rms = ", ".join(f"{size:.2g}" + f" in {part}" * (len(first.parts) > 1) for part, size in sizes)
    right.set_title(f"ln(data / model)\nrms {rms}", loc="left", fontsize=10)
    reference = f" at {shift.reference:g} °C" if shift else ""
    left.set_title(literal(fit_case.prefix + first.key) + reference, loc="left", fontsize=10)
    right.set(xscale="log", xlabel=left.get_xlabel())
    left.legend(frameon=False, fontsize=8)


def plot_sweeps(case: Case) -> Figure:
    """The data as they were measured."""
    groups = group_curves(case.channels)
    figure, axes = grid(len(groups), 1, 8, 4.5)
    for group, (panel,) in zip(groups, axes, strict=True):
        _draw_sweeps(case, group, None, panel)
        panel.set_title(f"{case.path.name}: {group[0].key}, as measured", loc="left", fontsize=10)
        panel.legend(frameon=False, fontsize=8)
    return figure


def plot_simulated(case: Case, axis: str, positions: np.ndarray, moduli: Moduli) -> Figure:
    figure, (panels,) = grid(1, 2, 5.2, 3.4)
    for panel, name in zip(panels, ("young", "mu"), strict=True):
        values, order = getattr(moduli, name), np.argsort(positions)
        parts = (
            {"storage": values.real, "loss": values.imag} if axis == "frequency" else {"relaxation": values}
        )
        for (label, part), colour in zip(parts.items(), (DATA, MODEL), strict=False):
            # What is this far below the rest is round-off.
            shown = np.where(part > 1e-12 * np.abs(values).max(), part, np.nan)
            panel.loglog(positions[order], shown[order], ".-", color=colour, markersize=3, label=label)
        panel.set(
            xlabel=with_unit(case.spec, axis, axis), ylabel=with_unit(case.spec, _NAMES[name], "modulus")
        )
        panel.legend(frameon=False, fontsize=9)
    if (temperature := temperature_of(case.spec, "material")) is not None:
        figure.suptitle(f"at {temperature:g} °C", fontsize=10)
    return figure


def plot_shifts(result: Result) -> Figure:
    figure, (panels,) = grid(1, len(result.shifts), 6, 3.2)
    for panel, (path, entry) in zip(panels, result.shifts.items(), strict=True):
        rows = entry["rows"]
        temperatures = [row["temperature"] for row in rows]
        panel.plot(
            temperatures,
            [row["log10_factor"]["value"] for row in rows],
            "_-",
            color=MODEL,
            label="the fitted law",
        )
        ends = np.array([row["log10_factor"]["interval"] for row in rows], float).T
        panel.fill_between(temperatures, *ends, color=MODEL, alpha=0.2, linewidth=0)
        if any("alone" in row for row in rows):
            panel.plot(
                temperatures,
                [row.get("alone", np.nan) for row in rows],
                "o",
                color=DATA,
                markersize=4,
                label="each sweep alone",
            )
        panel.set(xlabel="temperature (°C)", ylabel="log₁₀ of the shift factor")
        panel.set_title(f"{literal(path)}, from {entry['reference']:g} °C", loc="left", fontsize=10)
        panel.legend(frameon=False, fontsize=9)
    return figure


def _draw_sweeps(
    case: Case, group: Sequence[Curve], shift: Shift | None, panel: Axes
) -> ScalarMappable | None:
    first, colours = group[0], None
    temperatures = np.concatenate(
        [[], *(each.temperatures for each in group if each.temperatures is not None)]
    )
    if len(temperatures) and np.ptp(temperatures) > 1:
        colours = ScalarMappable(Normalize(temperatures.min(), temperatures.max()), "turbo")
        panel.figure.colorbar(colours, ax=panel, label="temperature (°C)", pad=0.02)
    moduli = [np.exp([each.take_part(part, each.values) for part in each.parts]) for each in group]
    _scatter(group, shift, moduli, panel, colours)
    for part, (marker, _) in zip(first.parts, _STYLES, strict=False):
        panel.plot([], [], marker, color=DATA, markersize=3, label=part if len(first.parts) > 1 else "data")
    label = f"shifted {first.axis}" if shift and colours else first.axis
    panel.set(xscale="log", yscale="log", xlabel=with_unit(case.spec, label, first.axis))
    panel.set_ylabel(with_unit(case.spec, _NAMES[first.modulus], "modulus"))
    return colours


def _scatter(
    group: Sequence[Curve],
    shift: Shift | None,
    values: Sequence[np.ndarray],
    panel: Axes,
    colours: ScalarMappable | None,
) -> None:
    for curve, parts in zip(group, values, strict=True):
        shown = np.unique(np.geomspace(1, len(curve.values), _MOST_POINTS).astype(int)) - 1
        kept = np.union1d(shown, np.arange(0, len(curve.values), -(-len(curve.values) // _MOST_POINTS)))
        colour: Any = (
            DATA
            if colours is None or curve.temperatures is None
            else colours.to_rgba(curve.temperatures[kept])
        )
        for part, (marker, _) in zip(parts, _STYLES, strict=False):
            panel.scatter(
                curve.reduced(shift)[kept], part[kept], s=14, marker=marker, color=colour, linewidths=0
            )
