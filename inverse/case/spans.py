"""A channel's times against `window`, `zero` and the simulated time."""

from collections.abc import Sequence

import numpy as np

from inverse.recordings.order import ROUND_OFF, within
from jaxvem.errors import InputError

SHIFT_THE_CLOCK = 'set `origin` to the file\'s time at which the run begins, or to "first"'


def samples_in(span: Sequence[float], times: np.ndarray, known: np.ndarray, name: str) -> np.ndarray:
    """Which times lie in `span`. Some of them must be `known`, that is, no gaps."""
    start, stop = span
    if start > stop:
        raise InputError(f"[{start:g}, {stop:g}] runs backwards: give the earlier time first.")
    inside = within(span, times)
    if not (inside & known).any():
        raise InputError(
            f"{name} has no samples in [{start:.12g}, {stop:.12g}]: choose a range with some of those from "
            f"{times[known].min():.12g} to {times[known].max():.12g}. Times count from `origin`, if it is set."
        )
    return inside


def simulated_times(times: np.ndarray, end: float, delay: float | None, name: str) -> np.ndarray:
    """Times within the run. With a `delay` they may reach beyond it, as the run is then lengthened."""
    samples = f"{name} has samples from {times[0]:.12g} to {times[-1]:.12g}"
    inside = within((-ROUND_OFF * end, end), times - (delay or 0.0))
    if delay is not None:
        if not inside.any():
            raise InputError(
                f"{samples}, and with a `delay` of {delay:g} none falls in the simulated time, 0 to {end:.9g}: "
                f"correct `delay`, or {SHIFT_THE_CLOCK}."
            )
        return times
    if not inside.all():
        longer = ", raise `time.end`" if times[-1] > end else ""
        raise InputError(
            f"{samples}, outside the simulated time, 0 to {end:.9g}: {SHIFT_THE_CLOCK}. Otherwise set "
            f"`window` within the run{longer}, or set `units` if the file's unit of time differs."
        )
    return np.clip(times, 0.0, end)
