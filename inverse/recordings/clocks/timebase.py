"""The time of each row of a recording, in the case's unit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from inverse.recordings.clocks.order import check_order
from inverse.recordings.clocks.origin import Origin, calendar_unit, first_stamp, stamps_since
from inverse.recordings.content.recording import Column, Recording, Samples, readable
from inverse.recordings.units.conversion import conversion
from inverse.recordings.units.labels import is_frame_name, is_time_name, is_time_unit
from jaxvem.errors import InputError


def sample_times(
    recording: Recording,
    time: str | int | None,
    rate: float | None,
    units: Mapping[str, str] | None,
    *,
    column: Column | None = None,
    origin: Origin = None,
    window: Sequence[float] | None = None,
    zero: Sequence[float] | None = None,
) -> Samples:
    """Times less `origin`, with NaN for a gap: those of the rows, or of a `column` with a clock of its own.

    They increase within `window`, or throughout if there is none, and do not fall within `zero`.
    """
    clock = row_clock(recording, time, rate)
    if np.isnan(readable(clock)).all():
        raise InputError(f"column {clock.name!r} is empty: set `time` to another column, or set `rate`.")
    factor = _factor(clock, units) if rate is None else 1 / rate
    start = _zero_stamp(clock, factor, origin, counted=rate is not None)
    if column is not None and column.times is not None:
        own = Column(f"time of {column.name}", column.times, column.time_unit)
        start *= factor / _factor(own, units)
        clock, factor = own, _factor(own, units)
        recording = replace(recording, rows=np.arange(1, len(column.times) + 1), row_word="sample")
    times = stamps_since(clock, start) * factor if rate is None else stamps_since(clock, start) / rate
    check_order(recording, clock, times, window, zero)
    return times


def row_clock(recording: Recording, time: str | int | None, rate: float | None) -> Column:
    """The column that tells the time of the rows: stamps in its unit or, with `rate`, numbers of frames."""
    if rate is not None:
        return _frame_counter(recording, time, rate)
    if time is None and recording.times is not None:
        return Column("time", recording.times, "s")
    column = time_column(recording, time)
    if is_frame_name(column.name):
        raise InputError(f"column {column.name!r} counts frames: set `rate` to the frames per unit of time.")
    return column


def clock_unit(clock: Column) -> str | None:
    """The unit that the file states, or else the one that the size of a stamp since 1970 shows."""
    return clock.unit or calendar_unit(clock.values)


def _factor(clock: Column, units: Mapping[str, str] | None) -> float:
    factor = conversion(clock_unit(clock), "time", units)
    if factor is None:
        raise InputError(
            f"column {clock.name!r} is in {clock.unit!r}, which is no unit of time: "
            "set `time` to another column, or correct the heading."
        )
    return factor


def _zero_stamp(clock: Column, factor: float, origin: Origin, counted: bool) -> float:
    """The stamp that becomes time zero."""
    first = first_stamp(clock)
    if origin == "first":
        return first
    shift = (origin or 0.0) / factor
    # Calendar stamps count from the first row, unless the origin is itself such a stamp.
    return first + shift if counted or (calendar_unit(clock.values) and shift < first / 2) else shift


def time_column(recording: Recording, time: str | int | None) -> Column:
    """The column that `time` names, or else the only one that looks like time."""
    if time is not None:
        column = recording.find(time)
        if not isinstance(column, Column) or column.times is not None:
            raise InputError(f"{time!r} is not a column of times: set `time` to one, or leave it out.")
        return column
    timed = [column for column in recording.columns if is_time_unit(column.unit or "")]
    named = [column for column in recording.columns if is_time_name(column.name)]
    # "T (°C)" is no time, though its name looks like one.
    candidates = [column for column in named if column in timed or column.unit is None] or timed or named
    if len(candidates) > 1:
        names = " and ".join(repr(column.label or column.name) for column in candidates)
        raise InputError(f"{names} each look like the time: set `time` to one name or column number.")
    if not candidates:
        raise InputError(
            "no column looks like the time: set `time` to its name or number, or `rate` to the samples "
            f"per unit of time. {recording.contents()}"
        )
    return candidates[0]


def _frame_counter(recording: Recording, time: str | int | None, rate: float) -> Column:
    """The column that numbers the frames, or else a count of the rows."""
    if not 0 < rate < np.inf:
        raise InputError(f"`rate` is {rate:g}: give a positive number of samples per unit of time.")
    counters = [column for column in recording.columns if is_frame_name(column.name)]
    if time is not None or counters:
        column = counters[0] if time is None else time_column(recording, time)
        if np.nansum(readable(column) % 1):
            raise InputError(f"column {column.name!r} does not count frames: set `time` or `rate`, not both.")
        return column
    if recording.skipped_row is not None:
        raise InputError(
            f"row {recording.skipped_row} has no numbers, and with `rate` it matters whether it is a sample: "
            "write NaN in it for a gap, or delete it."
        )
    return Column("row", np.arange(len(recording.rows), dtype=float))
