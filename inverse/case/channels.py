"""From one [[data]] block of a case to the measured channels that a fit compares with the model."""

import difflib
import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from inverse.case.spans import samples_in, simulated_times
from inverse.recordings import (
    Column,
    FileLayout,
    Origin,
    Recording,
    along_axis,
    conversion,
    read_recording,
    readable,
    sample_times,
    stated_unit,
    unit_axes,
)
from jaxvem.errors import InputError, located

Quantity = Literal["displacement", "velocity", "acceleration"]

_QUANTITIES: dict[str, Quantity] = {"u": "displacement", "v": "velocity", "a": "acceleration"}
AXES = "xyz"


def component_names(dimension: int, letters: Iterable[str] = _QUANTITIES) -> tuple[str, ...]:
    """Such as ux and uy, for the quantities of those `letters`."""
    return tuple(letter + axis for letter in letters for axis in AXES[:dimension])


COMPONENTS = component_names(3)


@dataclass(frozen=True)
class ChannelSource:
    """One entry of `channels`: where in the file a channel is."""

    column: str | int  # a column's or point's name, or a column's number from 1
    noise: float | None = None
    scaled: bool = False  # the entry has a `scale`, so the column may be in a foreign unit
    unit: str | None = None  # the column's unit, where the file states none or a wrong one


@dataclass(frozen=True, eq=False)
class Channel:
    """The samples of one component of one marker's motion, without gaps."""

    name: str  # "upper.uy"
    marker: int
    quantity: Quantity
    axis: int
    times: np.ndarray
    values: np.ndarray
    noise: float | None
    block: int
    gaps: int


def load_channels(
    file: str | Path,
    *,
    markers: Sequence[str],
    end: float,
    block: int = 0,
    dimension: int = 2,
    channels: Mapping[str, ChannelSource | str | int] | None = None,
    units: Mapping[str, str] | None = None,
    time: str | int | None = None,
    rate: float | None = None,
    origin: Origin = None,
    delay: float | None = None,
    axes: Mapping[str, Sequence[float]] | None = None,
    zero: Sequence[float] | None = None,
    window: Sequence[float] | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    likelihood: float | None = None,
) -> tuple[Channel, ...]:
    """Read the channels of [[data]] block number `block`, in the order of `channels`.

    The keywords from `channels` on, but for the case's `units`, are the block's keys. Those from
    `decimal` on make the file's `FileLayout`. Of an unknown `delay`, give the guess; it is not subtracted.
    """
    key = f"data.{block}"
    with located(key):
        recording = read_recording(file, FileLayout(encoding, separator, decimal, header, sheet, likelihood))
    clock = functools.partial(
        sample_times, recording, time, rate, units, origin=origin, window=window, zero=zero
    )
    with located(f"{key}.{'time' if rate is None else 'rate'}: {file}"):
        row_times = clock()
    with located(f"{key}.axes: {file}"):
        directions = unit_axes(axes) if axes else None
    with located(f"{key}.channels: {file}"):
        channels = channels or _named_channels(recording, markers, dimension)
    loaded = []
    for name, entry in channels.items():
        source = entry if isinstance(entry, ChannelSource) else ChannelSource(entry)
        with located(f"{key}.channels.{name}: {file}"):
            marker, quantity, axis = parse_name(name, markers, dimension)
            if source.noise is not None and not 0 < source.noise < np.inf:
                raise InputError(f"`noise` is {source.noise:g}: give a positive standard deviation.")
            series = recording.find(source.column)
            first = series if isinstance(series, Column) else series.coordinates[0]
            if first.times is not None and (rate is not None or time is not None):
                raise InputError(f"{series.name!r} has times of its own: remove `rate` and `time`.")
            times = row_times if first.times is None else clock(column=first)
            if isinstance(series, Column):
                values = _converted(series, source, quantity, units)
            else:
                coordinates = np.array([_converted(c, source, quantity, units) for c in series.coordinates])
                values = along_axis(series, coordinates, AXES[axis], directions, flat=dimension == 2)
            known = ~(np.isnan(times) | np.isnan(values))
            if not known.any():
                raise InputError(
                    f"{series.name!r} has nothing but gaps: choose another, or drop the channel."
                )
        if zero is not None:
            with located(f"{key}.zero: {file}"):
                values = values - values[samples_in(zero, times, known, name) & known].mean()
        with located(f"{key}.window: {file}"):
            chosen = np.ones_like(known) if window is None else samples_in(window, times, known, name)
            times, values = simulated_times(times[chosen & known], end, delay, name), values[chosen & known]
        gaps = int(np.sum(chosen & ~known))
        loaded.append(Channel(name, marker, quantity, axis, times, values, source.noise, block, gaps))
    return tuple(loaded)


def _named_channels(recording: Recording, markers: Sequence[str], dimension: int) -> dict[str, str]:
    names = [f"{marker}.{component}" for marker in markers for component in component_names(dimension)]
    # Markers that differ only in letter case must not both take one column.
    spelled = {column.name for column in recording.columns} & set(names)
    found = {
        name: name
        for name in names
        if any(series.name == name or series.name not in spelled for series in recording.matches(name))
    }
    if not found:
        example = names[1] if names else "MARKER.uy"
        raise InputError(
            f'no column is named like {example!r}: add `channels = {{ "{example}" = "COLUMN" }}`. '
            + recording.contents()
        )
    return found


def parse_name(name: str, markers: Sequence[str], dimension: int) -> tuple[int, Quantity, int]:
    """The marker, quantity and axis that a name such as "tip.uy" stands for."""
    marker, _, component = name.rpartition(".")
    known = component_names(dimension)
    if component not in known or not marker:
        flat = "a 2D specimen has no z: " if marker and component in COMPONENTS else ""
        raise InputError(f"{flat}name a channel by its marker, a dot, and one of {', '.join(known)}.")
    if marker not in markers:
        nearest = difflib.get_close_matches(marker, markers, n=1)
        advice = f"Did you mean {nearest[0]!r}?" if nearest else "Add it there."
        raise InputError(f"[markers] has no {marker!r}, only {', '.join(markers) or 'nothing'}. {advice}")
    return list(markers).index(marker), _QUANTITIES[component[0]], AXES.index(component[1])


def _converted(
    column: Column, source: ChannelSource, quantity: Quantity, units: Mapping[str, str] | None
) -> np.ndarray:
    values, unit = readable(column), stated_unit(column, source.unit, units)
    factor = conversion(unit, quantity, units)
    if factor is None and not source.scaled:
        raise InputError(
            f"{column.name!r} is in {unit!r}, which is no known unit of {quantity}: choose another column, "
            "give the channel its true `unit`, or give it a `scale` if it is a sensor's raw signal."
        )
    return values * (factor or 1.0)
