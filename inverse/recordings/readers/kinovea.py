"""The tracks that Kinovea exports to a spreadsheet, one table under another."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from inverse.recordings.content.recording import Column, Recording
from inverse.recordings.readers.delimited import read_sheet
from inverse.recordings.readers.named_arrays import combine_columns
from inverse.recordings.text.cells import Row, Sheet, is_gap, is_value, to_float
from inverse.recordings.units.conversion import seconds_per
from inverse.recordings.units.labels import fold
from jaxvem.errors import InputError

KINOVEA_UNITS = re.compile(r"coords ?\( ?x ?, ?y ?: ?([^;]*?) ?; ?t ?: ?(.*?) ?\)", re.IGNORECASE)
# The classic time, [h:][mm:]ss.xx. Older versions put a colon before the fraction too, and one setting
# adds the frame's number. A spreadsheet that has saved the file again puts a date first.
_CLASSIC = re.compile(
    r"(?:\d{4}-\d\d-\d\d[T ](?P<day>[\d:]+)(?:\.(?P<part>\d+))?"
    r"|(?P<sign>-? ?)(?P<whole>(?:\d+:){0,2}\d+(?=[.,]\d+(?: |$))|(?:\d+:){2}\d+(?=:)|\d+:\d+(?=:\d{3}))"
    r"[.,:](?P<fraction>\d+)(?: ?\(-?\d+\))?)"
)
_SET_RATE = "set `rate` to the video's frames per unit of time, or export with the classic time format"


class _Track(NamedTuple):
    label: str
    length_unit: str
    time_unit: str
    names: Row
    samples: list[Row]


def read_spreadsheet(sheet: Sheet, header: int | None) -> Recording:
    """A point for each of Kinovea's tracks, on its own clock. A sheet without tracks is read as any other."""
    tracks = list(_tracks(sheet.rows))
    tracks = [track for track in tracks if track.names.number == header] or tracks
    if not tracks:
        return read_sheet(sheet, header)
    labels = [track.label for track in tracks]
    clocks = [_clock(track.samples, track.time_unit) for track in tracks]
    # As in any file, clock times count from the first, and plain seconds are taken as they stand.
    earliest = int(np.argmin([clock.values[0] for clock in clocks]))
    start = clocks[earliest].values[0] if ":" in tracks[earliest].samples[0].cells[2] else 0
    columns = []
    for number, (track, clock) in enumerate(zip(tracks, clocks, strict=True), 1):
        if clock.fault and len(tracks) > 1:
            raise InputError(f"{clock.fault} First set `header` to the row of one track's x, y and t.")
        is_named = track.label and labels.count(track.label) == 1
        name = track.label if is_named else f"{track.label or 'track'} {number}"
        table = [row._replace(cells=row.cells[:2]) for row in (track.names, *track.samples)]
        x, y = read_sheet(sheet._replace(rows=table), track.names.number).columns
        clock = replace(clock, values=clock.values - start)
        times = None if clock.fault else clock.values
        for axis, column in (("x", x), ("y", y), ("t", clock)):
            unit = column.unit or track.length_unit or None
            columns.append((f"{name}.", replace(column, name=axis, label="", unit=unit, times=times)))
    recording = combine_columns(sheet.path, columns, "give every row its x, y and t")
    return replace(recording, rows=np.array([row.number for row in tracks[0].samples]), row_word="row")


def _tracks(rows: list[Row]) -> Iterator[_Track]:
    filled = [row for row in rows if row.cells]
    for index, row in enumerate(filled[:-2]):
        units = KINOVEA_UNITS.search(row.line)
        if not units or list(map(fold, filled[index + 1].cells)) != ["x", "y", "t"]:
            continue
        above, end = filled[index - 1].cells, index + 2
        while end < len(filled) and _is_sample(filled[end].cells):
            end += 1
        if samples := [r._replace(cells=[*r.cells, "", ""][:3]) for r in filled[index + 2 : end]]:
            label = "".join(above[1:2]) if fold(above[0]).startswith("label") else ""
            yield _Track(label, units[1], units[2], filled[index + 1], samples)


def _is_sample(cells: list[str]) -> bool:
    """A row with one mistyped coordinate still counts, so that it is reported."""
    return is_value(cells[0]) or (len(cells) > 2 and (is_value(cells[1]) or all(map(is_gap, cells[:2]))))


def _clock(rows: list[Row], unit: str) -> Column:
    """The times in seconds. The file does not say which of Kinovea's formats they are in."""
    texts = [row.cells[2] for row in rows]
    seconds = np.array(list(map(_seconds, texts)))
    # "t:time" names no unit, and "t:ms" does.
    factor, fault = seconds_per(unit) if fold(unit) != "time" else 1.0, None
    if np.isnan(seconds).any():
        row = rows[np.isnan(seconds).argmax()]
        fault = f"row {row.number} has the time {row.cells[2][:40]!r}, which is not in seconds: {_SET_RATE}."
    elif factor is None or (fold(unit) == "time" and all(text.lstrip("-").isdigit() for text in texts)):
        fault = f"the times are whole numbers, which may count frames or milliseconds: {_SET_RATE}."
    return Column("t", seconds * (factor or 1.0), "s", fault=fault)


def _seconds(text: str) -> float:
    if time := _CLASSIC.fullmatch(text):
        fields = reversed((time["day"] or time["whole"]).split(":"))
        whole = sum(int(field or 0) * 60**place for place, field in enumerate(fields))
        return float(f"{(time['sign'] or '').strip()}{whole}.{time['part'] or time['fraction'] or 0}")
    return to_float(text)
