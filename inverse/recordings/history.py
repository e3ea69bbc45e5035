"""Taking the times and values of a load's `table` history from a recording."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from inverse.recordings.clocks.order import ALL_TIME
from inverse.recordings.clocks.origin import Origin
from inverse.recordings.clocks.timebase import sample_times, time_column
from inverse.recordings.content.recording import Column, Recording, Samples, readable, stated_unit
from inverse.recordings.units.conversion import Conversion, interpret
from jaxvem.errors import InputError


class RecordedHistory(NamedTuple):
    """A history in the case's units, without gaps, and where it came from."""

    times: Samples
    values: Samples
    recording: Recording
    time: str | int | None  # the column of times, where it was given or taken by its place
    column: Column
    unit: str | None  # as the file or the case states it
    conversion: Conversion | None  # None where the column or the case has no units


def extract_history(
    recording: Recording,
    time: str | int | None,
    column: str | int | None,
    units: Mapping[str, str] | None,
    *,
    quantity: str | None = None,
    unit: str | None = None,
    origin: Origin = None,
    end: float | None = None,
) -> RecordedHistory:
    """The history in `column`, or in the only column beside the time.

    `quantity` settles an ambiguous spelling of the unit, and `unit` replaces the file's. Times may repeat
    before 0 and after `end`, where the run does not use them.
    """
    if time is None and len(recording.columns) == 2 and not any(c.label for c in recording.columns):
        time = 1 if recording.times is None else None
    source = _only_column(recording, time) if column is None else recording.find(column)
    if not isinstance(source, Column):
        raise InputError(
            f"{column!r} is a point: set `column` to one such as {source.coordinates[0].name!r}."
        )
    used = None if end is None else (0.0, end)
    times = sample_times(
        recording, time, None, units, column=source, origin=origin, window=used, zero=ALL_TIME
    )
    values, unit, conversion = readable(source), stated_unit(source, unit, units), None
    if unit is not None and units is not None and not (conversion := interpret(unit, quantity, units)):
        raise InputError(
            f"column {source.name!r} is in {unit!r}, which is no known unit: give the history its true "
            '`unit`, or `unit = "1"` if the numbers are to be taken as they are.'
        )
    known = np.flatnonzero(~(np.isnan(times) | np.isnan(values)))
    # Of two rows at one time, the one on the side of the run is kept.
    repeats = np.flatnonzero(np.diff(times[known]) == 0)
    known = np.delete(known, repeats + (times[known[repeats]] > 0))
    if len(known) < 2:
        raise InputError(f"column {source.name!r} has fewer than two values: give a row for each time.")
    values = values[known] * (conversion.factor if conversion else 1.0)
    return RecordedHistory(times[known], values, recording, time, source, unit, conversion)


def _only_column(recording: Recording, time: str | int | None) -> Column:
    clock = time_column(recording, time) if recording.times is None else None
    others = [c for c in recording.columns if c is not clock and (c.fault or not np.isnan(c.values).all())]
    if len(others) != 1:
        raise InputError(f"set `column` to the one that holds the history. {recording.contents()}")
    return others[0]
