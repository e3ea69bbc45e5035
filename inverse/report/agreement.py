"""The plot of data, model and residual."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from inverse.calibration.result import Result
from inverse.case.analyses.curves.curve import group_curves
from inverse.case.analyses.frequency_domain.peaks import Peaks
from inverse.case.units import followed_by, heading, unit_of_residual, unit_of_samples, with_unit
from inverse.fitting.problem import Signal
from inverse.report.curves import draw_master
from inverse.report.figures import DATA, FAINT, MODEL, grid, literal

# More panels would not fit a page, and more points would not be seen apart.
_MOST_CHANNELS, _MOST_POINTS = 6, 5000
# Magnitudes that span this factor are drawn by their logarithm.
_WIDE = 8
_MASTER_HEIGHT = 1.6  # in rows of a channel


def shown_signals(result: Result) -> list[Signal]:
    """Those of the specimens' channels, or of very many an even choice from the best fitted to the worst."""
    channels = {
        name: own for name, own in result.problem.by_channel().items() if own[0].fit_case.case.specimen
    }
    if not channels:
        return []
    share = [
        result.channels[name]["rms"] / (max(own[0].values.std(), own[0].least_motion) or np.inf)
        for name, own in channels.items()
    ]
    count = min(len(channels), _MOST_CHANNELS // max(map(len, channels.values())))
    chosen = np.argsort(share)[np.linspace(0, len(channels) - 1, count).round().astype(int)]
    return [signal for index in sorted(chosen) for signal in list(channels.values())[index]]


def _thinned(positions: np.ndarray, is_logarithmic: bool) -> np.ndarray:
    """The numbers of the samples to draw, spread evenly over the plot."""
    if not is_logarithmic:
        return np.arange(0, len(positions), -(-len(positions) // _MOST_POINTS))
    shown = np.flatnonzero(positions > 0)
    places = np.log(positions[shown])
    return shown[np.unique((places * _MOST_POINTS / (np.ptp(places) or 1)).round(), return_index=True)[1]]


def _draw(signal: Signal, predicted: np.ndarray, left: Axes, right: Axes) -> None:
    """The two signals of a complex channel make a Bode plot."""
    channel, case = signal.channel, signal.fit_case.case
    axis, is_logarithmic = case.analysis.axis_name, case.analysis.is_logarithmic
    kept, model = _thinned(signal.positions, is_logarithmic), channel.take_part(signal.part, predicted)
    positions, values, model = signal.positions[kept], signal.values[kept], model[kept]
    unit = unit_of_samples(case.spec, channel)
    label = "signal" if case.channel_entry(channel).is_raw else heading(channel.quantity, unit)
    difference, residuals = "data − model", values - model
    if signal.part == "phase":
        label, (values, model, residuals) = "phase (°)", np.degrees([values, model, residuals])
    elif signal.part == "logarithm":
        difference, values, model = "ln(data / model)", np.exp(values), np.exp(model)
        left.set_yscale("log" if values.max() > _WIDE * values.min() else "linear")
    is_list = isinstance(channel, Peaks)
    left.plot(positions, values, ".", color=DATA, markersize=7 if is_list else 3, label="data")
    left.plot(positions, model, "_" if is_list else "-", color=MODEL, linewidth=1, label="model")
    right.axhline(0, color=FAINT, linewidth=0.6)
    right.plot(positions, residuals, "." if is_list else "-", color=DATA, linewidth=0.7)
    left.set_title(literal(signal.label), loc="left", fontsize=10)
    rms = np.sqrt(np.mean((signal.values - channel.take_part(signal.part, predicted)) ** 2))
    size = (
        f"{np.degrees(rms):.3g}°"
        if signal.part == "phase"
        else followed_by(f"{rms:.3g}", unit_of_residual(case.spec, channel))
    )
    right.set_title(f"{difference}, rms {size}", loc="left", fontsize=10)
    left.set_ylabel(label)
    for panel in (left, right):
        panel.set_xlabel(with_unit(case.spec, axis, axis))
        if is_logarithmic:
            panel.set_xscale("log")
        if is_list:
            panel.xaxis.set_major_locator(MaxNLocator(integer=True))


def plot_agreement(result: Result) -> Figure:
    signals = shown_signals(result)
    masters = [(each, own) for each in result.problem.fit_cases for own in group_curves(each.case.channels)]
    heights = [_MASTER_HEIGHT] * len(masters) + [1.0] * len(signals)
    figure, axes = grid(
        len(heights), 2, 5.5, 2.6 * float(np.mean(heights)), width_ratios=(3, 2), height_ratios=heights
    )
    for master, panels in zip(masters, axes, strict=False):
        draw_master(result, *master, *panels)
    for signal, panels in zip(signals, axes[len(masters) :], strict=True):
        _draw(signal, result.predictions[signal.name], *panels)
    for first in axes[len(masters) :, 0][:1]:
        first.legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.96), fontsize=9)
    remarks = [] if result.converged else ["NOT CONVERGED"]
    shown = len({signal.name for signal in signals}) + sum(len(own) for _, own in masters)
    if shown < len(result.channels):
        remarks.append(f"{shown} of {len(result.channels)} channels, with the best and the worst fitted")
    figure.suptitle("; ".join(remarks), fontsize=11)
    return figure
