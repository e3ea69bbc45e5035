"""The plot of data, model and residual."""

import numpy as np
from matplotlib.figure import Figure

from inverse.calibration.result import Result
from inverse.fitting.problem import Signal
from inverse.report.figures import DATA, FAINT, MODEL, grid, literal, with_unit

# More panels would not fit a page, and more points would not be seen apart.
_MOST_CHANNELS, _MOST_POINTS = 6, 5000


def shown_signals(result: Result) -> list[Signal]:
    """All the channels, or of very many an even choice from the best fitted to the worst."""
    signals = result.problem.signals
    share = [result.channels[each.name]["rms"] / (each.channel.values.std() or np.inf) for each in signals]
    chosen = np.argsort(share)[
        np.linspace(0, len(signals) - 1, min(len(signals), _MOST_CHANNELS)).round().astype(int)
    ]
    return [signals[index] for index in sorted(chosen)]


def _thinned(positions: np.ndarray, is_logarithmic: bool) -> np.ndarray:
    """The numbers of the samples to draw, spread evenly over the plot."""
    if not is_logarithmic:
        return np.arange(0, len(positions), -(-len(positions) // _MOST_POINTS))
    shown = np.flatnonzero(positions > 0)
    places = np.log(positions[shown])
    return shown[np.unique((places * _MOST_POINTS / (np.ptp(places) or 1)).round(), return_index=True)[1]]


def plot_agreement(result: Result) -> Figure:
    signals = shown_signals(result)
    figure, axes = grid(len(signals), 2, 5.5, 2.6, width_ratios=(3, 2))
    for signal, (left, right) in zip(signals, axes, strict=True):
        channel, case = signal.channel, signal.fit_case.case
        kept = _thinned(signal.positions, case.analysis.is_logarithmic)
        positions, values, model = (
            signal.positions[kept],
            channel.values[kept],
            result.predictions[signal.name][kept],
        )
        left.plot(positions, values, ".", color=DATA, markersize=3, label="data")
        left.plot(positions, model, color=MODEL, linewidth=1, label="model")
        right.axhline(0, color=FAINT, linewidth=0.6)
        right.plot(positions, values - model, color=DATA, linewidth=0.7)
        left.set_title(literal(signal.name), loc="left", fontsize=10)
        right.set_title(
            f"data − model, rms {result.channels[signal.name]['rms']:.3g}", loc="left", fontsize=10
        )
        left.set_ylabel("signal" if signal.is_scaled else with_unit(case, channel.quantity, channel.quantity))
        for panel in (left, right):
            panel.set_xlabel(with_unit(case, case.analysis.axis_name, case.analysis.axis_name))
            if case.analysis.is_logarithmic:
                panel.set_xscale("log")
    axes[0, 0].legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.96), fontsize=9)
    remarks = [] if result.converged else ["NOT CONVERGED"]
    if len(signals) < len(result.channels):
        remarks.append(
            f"{len(signals)} of {len(result.channels)} channels, with the best and the worst fitted"
        )
    figure.suptitle("; ".join(remarks), fontsize=11)
    return figure
