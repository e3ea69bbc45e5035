"""Which samples lie in a span of time, and whether their times increase."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool

from inverse.recordings.content.recording import Column, Recording, Samples
from jaxvem.errors import InputError

ALL_TIME = (-np.inf, np.inf)
ROUND_OFF = 2e-7  # Relative. Times may have been stored in single precision.


def within(span: Sequence[float], times: Samples) -> Bool[np.ndarray, " samples"]:
    """Which times lie in `span`, limits included."""
    start, stop = span
    return (times >= start - ROUND_OFF * abs(start)) & (times <= stop + ROUND_OFF * abs(stop))


def check_order(
    recording: Recording,
    clock: Column,
    times: Samples,
    window: Sequence[float] | None,
    zero: Sequence[float] | None,
) -> None:
    """Refuse times that do not increase within `window`, or that fall within `zero`.

    A time may repeat within `zero`, because only the mean of those samples is used.
    """
    known = np.flatnonzero(~np.isnan(times))
    steps = np.diff(times[known])
    for span, wrong in ((ALL_TIME if window is None else window, steps <= 0), (zero, steps < 0)):
        inside = known[:0] if span is None else np.flatnonzero(within(span, times[known]))
        # Every row between a span's first and last sample is checked, even if its own time lies outside.
        if inside.size and (faults := np.flatnonzero(wrong[inside[0] : inside[-1]])).size:
            before, after = known[inside[0] + faults[0] :][:2]
            raise InputError(_describe(recording, clock, before, after))


def _describe(recording: Recording, clock: Column, before: int, after: int) -> str:
    values, word, rows = clock.values, recording.row_word, recording.rows
    fault, remedy = (
        "runs backwards",
        "sort the rows, keep one run in a file, or set `rate` if only the clock restarts",
    )
    if values[before] == values[after]:
        fault, remedy = "repeats", "delete the row, or set `rate` if the times are rounded"
    return (
        f"in {word} {rows[after]}, {clock.name!r} {fault} ({values[after]:.15g} after "
        f"{values[before]:.15g} in {word} {rows[before]}): {remedy}."
    )
