"""Checking the times of channels and load tables against `window`, `zero` and the simulated time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from jaxtyping import Bool

from inverse.case.analyses.protocol import CaseParts, Values
from inverse.case.schema import CaseSpec
from inverse.case.values import Guess
from inverse.recordings import ROUND_OFF, Samples, within
from jaxvem.analysis.timeline import count_steps
from jaxvem.errors import InputError

Mask = Bool[np.ndarray, " samples"]

SHIFT_THE_CLOCK = 'set `origin` to the file\'s time at which the run begins, or to "first"'
_NEGLIGIBLE = 0.05  # of a load's range: more than hum and drift, and less than a trigger's usual level
_OUTLYING = 6.0  # standard deviations, which white noise does not reach in millions of samples
_FEWEST_FOR_NOISE = 8  # samples; a shorter table was typed by hand, and has no noise
_MEDIAN_OF_NORMAL = 0.6745  # the median of |x| for a standard normal x


def samples_in(span: Sequence[float], times: Samples, known: Mask, name: str) -> Mask:
    """Which times lie in `span`. Some of them must be `known`, that is, not gaps."""
    start, stop = span
    if start > stop:
        raise InputError(f"[{start:g}, {stop:g}] runs backwards: give the earlier time first.")
    inside = within(span, times)
    if not (inside & known).any():
        raise InputError(
            f"{name} has no samples in [{start:.12g}, {stop:.12g}]: choose a range with some of those from "
            f"{times[known].min():.12g} to {times[known].max():.12g}. Times count from any `origin`."
        )
    return inside


def show_run(end: float) -> str:
    return f"0 to {end:.9g}" if end < np.inf else "from 0 on"


def simulated_times(times: Samples, end: float, delay: float | None, name: str) -> Samples:
    """Times within the run. With a `delay` they may reach beyond it, as the run is then lengthened."""
    samples = f"{name} has samples from {times[0]:.12g} to {times[-1]:.12g}"
    inside = within(
        (-ROUND_OFF * (end if end < np.inf else np.abs(times).max()), end), times - (delay or 0.0)
    )
    if delay is not None:
        if not inside.any():
            raise InputError(
                f"{samples}, and with a `delay` of {delay:g} none falls in the simulated time, "
                f"{show_run(end)}: correct `delay`, or {SHIFT_THE_CLOCK}."
            )
        return times
    if not inside.all():
        longer = ", raise `time.end`" if times[-1] > end else ""
        raise InputError(
            f"{samples}, outside the simulated time, {show_run(end)}: {SHIFT_THE_CLOCK}. Otherwise set "
            f"`window` within the run{longer}, or set `units` if the file's unit of time differs."
        )
    return np.clip(times, 0.0, end)


def is_cut_off(times: Samples, values: Samples, step: float) -> bool:
    """Whether a load changes before t = 0 by more than its noise, and by enough to matter."""
    early = times < 0
    if not early.any():
        return False
    before = values[early]
    if times[early][-1] < -step:  # Otherwise a jump at 0 would count, which the run does take in.
        before = np.append(before, np.interp(0.0, times, values))
    level = np.median(before)
    change = np.abs(before - level).max()
    if change <= _NEGLIGIBLE * np.abs(values - level).max():
        return False
    # A random drive looks like noise, but it is as strong before 0 as after.
    return bool(change > _OUTLYING * max(_noise(before), _noise(values)) or change > np.abs(values).max() / 2)


def _noise(values: Samples) -> float:
    """The standard deviation of white noise, from second differences, in which a smooth signal is small."""
    if len(values) < _FEWEST_FOR_NOISE:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2))) / (_MEDIAN_OF_NORMAL * np.sqrt(6)))


def reported_times(case: CaseParts, values: Values, *, prefer_data: bool = False) -> Samples:
    """The times that [time] lists, or those at which the recordings sample the model."""
    time = case.spec.time
    if time and not (prefer_data and case.spec.data and case.has_data_files):
        return (
            np.array(time.times)
            if time.times
            else np.arange(count_steps(time.end, time.step) + 1) * time.step
        )
    delays = recording_delays(case.spec, values)
    times = np.unique(np.concatenate([each.times - delays[each.block] for each in case.channels]))
    return times[times >= 0]


def recording_delays(spec: CaseSpec, values: Values) -> list[Any]:
    """The delay of each recording, which is zero where there is none."""
    return [
        values[f"data.{block}.delay"] if isinstance(data.delay, Guess) else data.delay or 0.0
        for block, data in enumerate(spec.data)
    ]
