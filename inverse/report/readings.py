"""How a case's recordings and load tables were read, as tables of text."""

from collections.abc import Iterator

import numpy as np

from inverse.case import Case
from inverse.case.analyses.curves.curve import Curve
from inverse.case.analyses.time_domain.load_tables import read_table
from inverse.case.channels import Channel
from inverse.case.units import followed_by, unit_of_samples, with_unit
from inverse.case.validation import Spec
from inverse.recordings import (
    DIMENSIONS,
    Column,
    Conversion,
    Dimension,
    FileLayout,
    Recording,
    calendar_unit,
    case_unit,
    clock_unit,
    conversion,
    read_recording,
    row_clock,
)
from inverse.report.summary import show_range, show_value
from inverse.report.text_table import TextTable

_EVEN = 0.01  # The intervals of an even clock may differ by this share, because its times are rounded.


def describe_data(case: Case) -> Iterator[TextTable]:
    """The columns of each load table, and then, for each [[data]], its file and its channels.

    Samples and gaps are those within the window.
    """
    yield from (_load_table(case, index) for index in case.load_tables)
    for block, data in enumerate(case.spec.data):
        channels = [channel for channel in case.channels if channel.block == block]
        if case.analysis.axis_name != "time":
            yield from _in_frequency(case, block, channels)
            continue
        recording = read_recording(case.files[f"data.{block}.file"], FileLayout(**data.layout()))
        facts = [
            *_file(case, recording, data.time, data.rate),
            *_given(data, "origin", "delay", "window", "zero", "axes"),
            *_converted_to(case, {c.quantity: DIMENSIONS[c.quantity] for c in channels}),
        ]
        yield TextTable([f"data.{block}", "as understood"], facts)
        rate, span = with_unit(case.spec, "rate", "frequency"), with_unit(case.spec, "span", "time")
        yield TextTable(
            ["channel", "read from", "unit", "samples", "gaps", rate, span, "values"],
            [_channel(case, recording, channel) for channel in channels],
        )


def _in_frequency(case: Case, block: int, channels: list[Channel]) -> Iterator[TextTable]:
    facts = [
        ["file", str(case.files[f"data.{block}.file"])],
        *_given(case.spec.data[block], "window", "conjugate"),
    ]
    first, name = channels[0], case.analysis.axis_name
    if isinstance(first, Curve):
        name = first.axis
        if first.temperatures is not None:
            count, own = first.sweeps.max() + 1, first.temperatures
            span = show_range(own) if np.ptp(own) else show_value(own[0])
            facts.append(["temperatures", f"{span} °C, in {count} sweep{'s' * int(count > 1)}"])
    facts += [[f"{each.name} from", each.source] for each in channels]
    yield TextTable([f"data.{block}", "as understood"], facts)
    rows = [
        [
            each.name,
            str(len(each.values)),
            str(each.gaps),
            show_range(each.positions) * (name != "peak"),
            followed_by(show_range(abs(each.values)), unit_of_samples(case.spec, each)),
        ]
        for each in channels
    ]
    headings = [
        "channel",
        "samples",
        "gaps",
        with_unit(case.spec, name, name),
        "values" if name == "peak" else "magnitudes",
    ]
    yield TextTable(headings, rows).without_empty_columns()


def _load_table(case: Case, index: int) -> TextTable:
    table = read_table(case.spec, index, case.files)
    found = table.conversion
    facts = [
        *_file(case, table.recording, table.time, None),
        ["values", f"{_source(table.recording, table.column)}, unit {_as_read(table.unit, found)}"],
        *_given(case.spec.load[index].history, "origin", "zero"),
        *_converted_to(case, {"values": found.dimension} if found and found.dimension else {}),
    ]
    return TextTable([f"load.{index}.history", "as understood"], facts)


def _file(case: Case, recording: Recording, time: str | int | None, rate: float | None) -> list[list[str]]:
    return [
        ["file", str(recording.path)],
        ["contents", f"{len(recording.rows)} {recording.row_word}s, {len(recording.columns)} columns"],
        ["time", _clock(case, recording, time, rate)],
    ]


def _given(table: Spec, *keys: str) -> list[list[str]]:
    """A row for each of `keys` that the table has. Numbers keep all digits, as a stamp since 1970 needs."""
    return [
        [key, f"{value:.16g}" if isinstance(value, float) else show_value(value)]
        for key, value in table.given().items()
        if key in keys
    ]


def _converted_to(case: Case, dimensions: dict[str, Dimension]) -> list[list[str]]:
    units, dimensions = case.spec.unit_names, {"time": DIMENSIONS["time"]} | dimensions
    if units is None:
        return []
    return [["converted to", ", ".join(f"{name} in {case_unit(d, units)}" for name, d in dimensions.items())]]


def _clock(case: Case, recording: Recording, time: str | int | None, rate: float | None) -> str:
    clock = row_clock(recording, time, rate)
    own = clock in recording.columns
    if rate is not None:
        return f"counted at rate = {rate:g}" + f", by {_source(recording, clock)}" * own
    source = f"{_source(recording, clock)}, unit" if own else "the file's own, in"
    calendar = ", a calendar clock" * bool(calendar_unit(clock.values))
    return f"{source} {_unit(case, clock_unit(clock), 'time')}{calendar}"


def _channel(case: Case, recording: Recording, channel: Channel) -> list[str]:
    entry = case.channel_entry(channel)
    series = recording.find(channel.key if entry.column is None else entry.column)
    if isinstance(series, Column):
        source, columns = _source(recording, series), [series]
    else:
        source, columns = (
            f"point {series.name!r} along {'xyz'[channel.component[0]]}",
            list(series.coordinates),
        )
    units = dict.fromkeys(_unit(case, entry.unit or column.unit, channel.quantity) for column in columns)
    counts = [str(len(channel.times)), str(channel.gaps), _rate(channel)]
    ranges = [
        show_range(channel.times),
        followed_by(show_range(channel.values), unit_of_samples(case.spec, channel)),
    ]
    return [channel.name, source, "; ".join(units), *counts, *ranges]


def _source(recording: Recording, column: Column) -> str:
    number = f" {recording.columns.index(column) + 1}" if column in recording.columns else ""
    return f"column{number} {column.name!r}"


def _unit(case: Case, unit: str | None, quantity: str) -> str:
    factor = (
        conversion(unit, quantity, case.spec.unit_names) if case.spec.units or quantity == "strain" else None
    )
    return _as_read(unit, None if factor is None else Conversion(factor, DIMENSIONS[quantity], unit or ""))


def _as_read(unit: str | None, found: Conversion | None) -> str:
    if unit is None:
        return "not stated"
    if found is None or found.dimension is None:
        return f"{unit}, not converted"
    meaning = f" ({found.meaning})" if found.meaning != unit else ""
    return unit + meaning + (f", times {found.factor:g}" if found.factor != 1 else "")


def _rate(channel: Channel) -> str:
    intervals = np.diff(channel.times)
    if not intervals.any():
        return "none"
    usual = np.median(intervals[intervals > 0])
    # A gap leaves a longer interval in an even clock.
    if np.sum(np.abs(intervals / usual - 1) > _EVEN) <= channel.gaps:
        return show_value(1 / usual)
    return f"{len(intervals) / intervals.sum():.4g} on average, uneven"
