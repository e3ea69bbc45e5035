"""The table behind a load's `table` history."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from inverse.recordings.formats import located, read_recording
from inverse.recordings.recording import Column, Layout, Recording, readable
from inverse.recordings.timebase import sample_times, time_column
from inverse.recordings.units import conversion_by_dimension
from jaxvem.errors import InputError


def read_history(
    path: str | Path,
    time: str | int | None = None,
    column: str | int | None = None,
    units: Mapping[str, str] | None = None,
    layout: Layout | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Increasing times and their values, without gaps. With `units`, both are in the case's system."""
    recording = read_recording(path, layout)
    with located(str(path)):
        if time is None and len(recording.columns) == 2 and not any(c.label for c in recording.columns):
            time = 1 if recording.times is None else None
        source = _only_column(recording, time) if column is None else recording.find(column)
        if not isinstance(source, Column):
            raise InputError(
                f"{column!r} is a point: set `column` to one such as {source.coordinates[0].name!r}."
            )
        times = sample_times(recording, time, None, units, column=source)
        values = readable(source) * conversion_by_dimension(source.unit, units)
        known = ~(np.isnan(times) | np.isnan(values))
        if known.sum() < 2:
            raise InputError(f"column {source.name!r} has fewer than two values: give a row for each time.")
    return times[known], values[known]


def _only_column(recording: Recording, time: str | int | None) -> Column:
    clock = time_column(recording, time) if recording.times is None else None
    others = [c for c in recording.columns if c is not clock and (c.fault or not np.isnan(c.values).all())]
    if len(others) != 1:
        raise InputError(f"set `column` to the one that holds the history. {recording.contents()}")
    return others[0]
