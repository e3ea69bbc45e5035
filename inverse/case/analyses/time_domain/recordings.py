"""From one [[data]] block of a case in time to the channels that a fit compares with the model."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from inverse.case.analyses.time_domain.spans import samples_in, simulated_times
from inverse.case.analyses.time_domain.timing import timing
from inverse.case.channels import Channel, ChannelSource, in_case_units
from inverse.case.quantities import AXES, QUANTITIES, Places, channel_names, parse_name
from inverse.case.schema import CaseSpec
from inverse.case.values import Guess
from inverse.recordings import (
    Column,
    FileLayout,
    Origin,
    Recording,
    along_axis,
    read_recording,
    sample_times,
    unit_axes,
)
from jaxvem.errors import InputError, located


def load_channels(
    file: str | Path,
    *,
    markers: Sequence[str],
    end: float,
    plates: Sequence[str] = (),
    holders: Sequence[str | None] = (),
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
    key, places = f"data.{block}", Places(tuple(markers), tuple(plates), tuple(holders))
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
        channels = channels or _named_channels(recording, places, dimension)
    loaded = []
    for name, entry in channels.items():
        source = entry if isinstance(entry, ChannelSource) else ChannelSource(entry)
        with located(f"{key}.channels.{name}: {file}"):
            marker, quantity, component = parse_name(name, places, dimension)
            if source.noise is not None and not 0 < source.noise < np.inf:
                raise InputError(f"`noise` is {source.noise:g}: give a positive standard deviation.")
            series = recording.find(source.column)
            first = series if isinstance(series, Column) else series.coordinates[0]
            if first.times is not None and (rate is not None or time is not None):
                raise InputError(f"{series.name!r} has times of its own: remove `rate` and `time`.")
            times = row_times if first.times is None else clock(column=first)
            if isinstance(series, Column):
                values = in_case_units(series, source, quantity, units)
            elif QUANTITIES[quantity].read_from != "motion":
                raise InputError(
                    f"{series.name!r} is a tracked point, which has no {quantity}: choose a column."
                )
            else:
                coordinates = np.array(
                    [in_case_units(c, source, quantity, units) for c in series.coordinates]
                )
                values = along_axis(series, coordinates, AXES[component[0]], directions, flat=dimension == 2)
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
        loaded.append(
            Channel(name, name, marker, quantity, component, times, values, source.noise, block, gaps)
        )
    return tuple(loaded)


def _named_channels(recording: Recording, places: Places, dimension: int) -> dict[str, str]:
    """The columns that are named like channels. Strains count only where there is nothing else."""
    names = channel_names(places, dimension, ["displacement", "velocity", "acceleration"])
    names += channel_names(places, dimension, ["force"])
    for candidates in (names, channel_names(places, dimension, ["strain"])):
        # Markers that differ only in letter case must not both take one column.
        spelled = {column.name for column in recording.columns} & set(candidates)
        if found := {
            name: name
            for name in candidates
            if any(series.name == name or series.name not in spelled for series in recording.matches(name))
        }:
            return found
    example = names[1] if names else "MARKER.uy"
    raise InputError(
        f'no column is named like {example!r}: add `channels = {{ "{example}" = "COLUMN" }}`. '
        + recording.contents()
    )


def read_block(spec: CaseSpec, block: int, file: Path, dimension: int) -> tuple[Channel, ...]:
    """The channels of [[data]] number `block`, from its `file`."""
    data = spec.data[block]
    sources = {
        name: ChannelSource(
            column=name if entry.column is None else entry.column,
            noise=None if isinstance(entry.noise, Guess) else entry.noise,
            scaled="scale" in entry.given(),
            unit=entry.unit,
        )
        for name, entry in data.channels.items()
    }
    return load_channels(
        file,
        **spec.places._asdict(),
        end=timing(spec).end,
        block=block,
        dimension=dimension,
        channels=sources,
        units=spec.unit_names,
        time=data.time,
        rate=data.rate,
        origin=data.origin,
        delay=data.delay.guess if isinstance(data.delay, Guess) else data.delay,
        axes=data.axes.given() if data.axes else None,
        zero=data.zero,
        window=data.window,
        likelihood=data.likelihood,
        **data.layout(),
    )
