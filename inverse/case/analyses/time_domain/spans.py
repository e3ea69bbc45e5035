"""Checking the times of channels and load tables against `window`, `zero` and the simulated time."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool

from inverse.recordings import ROUND_OFF, Samples, within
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


def simulated_times(times: Samples, end: float, delay: float | None, name: str) -> Samples:
    """Times within the run. With a `delay` they may reach beyond it, as the run is then lengthened."""
    samples = f"{name} has samples from {times[0]:.12g} to {times[-1]:.12g}"
    inside = within((-ROUND_OFF * end, end), times - (delay or 0.0))
    if delay is not None:
        if not inside.any():
            raise InputError(
                f"{samples}, and with a `delay` of {delay:g} none falls in the simulated time, "
                f"0 to {end:.9g}: correct `delay`, or {SHIFT_THE_CLOCK}."
            )
        return times
    if not inside.all():
        longer = ", raise `time.end`" if times[-1] > end else ""
        raise InputError(
            f"{samples}, outside the simulated time, 0 to {end:.9g}: {SHIFT_THE_CLOCK}. Otherwise set "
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
