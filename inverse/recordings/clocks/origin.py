"""Moving a clock's zero without losing digits, and clocks that count from 1970."""

import math
from decimal import Decimal
from typing import Literal

import numpy as np

from inverse.recordings.content.recording import Column, Samples

Origin = float | Literal["first"] | None

_PER_SECOND = {"s": 1.0, "ms": 1e3, "µs": 1e6, "ns": 1e9}
# Seconds since 1970 passed the first number in 2001. Those since 1900 or 1904 are still below the second.
_CALENDAR_SECONDS = (1e9, 4.5e9)
# Calendar stamps span a small share of their size. This tells them from a long test that is timed in µs.
_LONGEST_SHARE = 0.01
_DOUBLE_DIGITS = 16  # A cell that is no longer than this loses nothing as a double.


def calendar_unit(stamps: Samples) -> str | None:
    """The unit in which `stamps` count from 1970, or None if they are ordinary times."""
    known = stamps[~np.isnan(stamps)]
    if not known.size or np.ptp(known) > _LONGEST_SHARE * known[0]:
        return None
    low, high = _CALENDAR_SECONDS
    return next((unit for unit, count in _PER_SECOND.items() if low <= known[0] / count < high), None)


def exact_elapsed(cells: list[str], values: Samples) -> Samples | None:
    """Each stamp less the first, where calendar stamps are written with more digits than a double holds."""
    if not calendar_unit(values) or max(map(len, cells)) <= _DOUBLE_DIGITS:
        return None
    known = np.flatnonzero(~np.isnan(values))
    try:
        stamps = [Decimal(cells[index].replace(",", ".")) for index in known]
    except ArithmeticError:  # The length came from a unit or from marks between thousands.
        return None
    elapsed = np.full(len(values), np.nan)
    elapsed[known] = [float(stamp - stamps[0]) for stamp in stamps]
    return elapsed


def first_stamp(clock: Column) -> float:
    return float(clock.values[np.argmax(~np.isnan(clock.values))])


def stamps_since(clock: Column, zero: float) -> Samples:
    """The clock's stamps less `zero`, which is in their unit."""
    if not zero:
        return clock.values
    if clock.elapsed is None:
        return _difference(clock.values, zero)
    return clock.elapsed + _difference(np.array([first_stamp(clock)]), zero)


def _difference(stamps: Samples, zero: float) -> Samples:
    """`stamps` less `zero`, rounded to the decimals that they were written with, if that can be told.

    Otherwise round-off could move a sample that lies on a window's limit out of the window.
    """
    difference = stamps - zero
    error = np.spacing(max(np.nanmax(np.abs(stamps)), abs(zero)))
    rounded = np.round(difference, min(math.floor(-math.log10(2 * error)), 100))
    return rounded if np.nanmax(np.abs(rounded - difference)) <= 1.5 * error else difference
