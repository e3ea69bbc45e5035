"""Figures of a fit, beyond its agreement with the data."""

from textwrap import fill

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from inverse.calibration.result import Result
from inverse.case.units import heading, unit_of, unit_of_residual, with_unit
from inverse.report.agreement import shown_signals
from inverse.report.figures import DATA, MODEL, grid, literal
from inverse.report.maps import plot_maps
from inverse.report.moduli import with_temperature

# A band whose ends are this far apart is drawn by its logarithm.
_WIDE_BAND = 100


def plot_spectra(result: Result) -> Figure | None:
    """A flat residual spectrum is white noise; a peak in it is motion that the model lacks."""
    spectra = {}
    for signal in shown_signals(result):
        channel, density = signal.channel, signal.fit_case.case.analysis.spectral_density
        data, residual = (
            density(channel, channel.values - own) for own in (0, result.predictions[signal.name])
        )
        if data and residual:
            spectra[signal] = {"data": (*data, DATA), "residual": (*residual, MODEL)}
    if not (count := len(spectra)):
        return None
    figure, axes = grid(-(-count // 3), min(count, 3), 3.6 if count > 1 else 5, 2.6)
    for panel in axes.flat[count:]:
        panel.set_axis_off()
    for (signal, curves), panel in zip(spectra.items(), axes.flat, strict=False):
        for label, (frequencies, amplitudes, colour) in curves.items():
            panel.loglog(frequencies, amplitudes + 1e-300, color=colour, linewidth=0.8, label=label)
        panel.set_title(literal(signal.name), loc="left", fontsize=10)
        spec = signal.fit_case.case.spec
        unit, band = unit_of_residual(spec, signal.channel), unit_of(spec, "frequency")
        panel.set_xlabel(with_unit(spec, "frequency", "frequency"))
        panel.set_ylabel("spectral density" + f" ({unit} per √{band})" * bool(unit))
    axes[0, 0].legend(frameon=False, fontsize=9)
    return figure


def plot_moduli(result: Result) -> Figure:
    case = result.problem.fit_cases[0].case
    figure, (panels,) = grid(1, 3, 3.7, 3)
    labels = {
        "storage_modulus": with_unit(case.spec, "storage modulus E′", "modulus"),
        "shear_storage_modulus": with_unit(case.spec, "shear storage modulus G′", "modulus"),
        "loss_tangent": "loss tangent",
    }
    for panel, (key, label) in zip(panels, labels.items(), strict=True):
        for zone, rows in result.spectrum.items():
            frequencies = [row["frequency"] for row in rows]
            (line,) = panel.plot(
                frequencies,
                [row[key]["value"] for row in rows],
                label=literal(zone) + with_temperature(result, zone),
            )
            ends = np.array([row[key]["interval"] for row in rows], dtype=float).T
            panel.fill_between(frequencies, *ends, color=line.get_color(), alpha=0.2, linewidth=0)
        panel.set(xlabel=with_unit(case.spec, "frequency", "frequency"), ylabel=label)
        if frequencies[-1] > _WIDE_BAND * frequencies[0]:
            panel.set_xscale("log")
        values = [row[key]["value"] for rows in result.spectrum.values() for row in rows]
        if max(values) > _WIDE_BAND * min(values) > 0:
            panel.set_yscale("log")
    panels[0].legend(frameon=False, fontsize=9)
    return figure


def plot_corner(result: Result) -> Figure:
    count = len(result.draws)
    figure, axes = grid(count, count, *[max(1.7, 4 / count)] * 2, sharex="col")
    for row, (name, own) in enumerate(result.draws.items()):
        for column, other in enumerate(result.draws.values()):
            panel = axes[row, column]
            panel.set_visible(column <= row)
            for axis in (panel.xaxis, panel.yaxis):
                axis.set(major_locator=MaxNLocator(2), major_formatter="{x:.6g}")
            panel.tick_params(labelsize=7, labelleft=column == 0 < row)
            if column < row:
                panel.plot(other.ravel(), own.ravel(), ".", color=DATA, markersize=2, alpha=0.4)
        axes[row, row].hist(own.ravel(), 25, color=DATA)
        axes[row, row].axvline(result.values[name], color=MODEL)
        label = heading(literal(name), result.parameters[name].get("unit"))
        label = fill(label.replace(".", ". "), 20).replace(". ", ".")
        axes[-1, row].set_xlabel(label, fontsize=8)
        axes[row, 0].set_ylabel(label if row else "", fontsize=8)
    figure.suptitle("posterior draws; the line is the fitted value", fontsize=10)
    return figure


def field_values(result: Result) -> dict[str, np.ndarray]:
    return {path: value for path, value in result.values.items() if np.ndim(value)}


def plot_fields(result: Result) -> Figure:
    maps = {}
    for path, values in field_values(result).items():
        unit = result.parameters[path].get("unit")
        maps[heading(literal(path), unit)] = values
        if path in result.field_intervals:
            maps[heading(f"half of the 95% interval of {literal(path)}", unit)] = (
                np.ptp(result.field_intervals[path], axis=1) / 2
            )
    return plot_maps(result.problem.fit_cases[0].case, maps)
