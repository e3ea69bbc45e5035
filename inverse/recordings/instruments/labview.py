"""LabVIEW measurement files: segments of samples, each under rows of tags."""

import re
from dataclasses import replace

import numpy as np

from inverse.recordings.content.recording import Column, Recording
from inverse.recordings.instruments.preamble import begins, cell, find_row, named, stated_number
from inverse.recordings.table.columns import read_columns
from inverse.recordings.table.extent import TableRows, find_table
from inverse.recordings.table.headings import Heading
from inverse.recordings.text.batches import row_counts
from inverse.recordings.text.cells import Row, Sheet, is_gap, is_value
from inverse.recordings.units.labels import is_unit, split_label
from jaxvem.errors import InputError

Segment = tuple[dict[str, Row], list[Row]]  # its tags, and its samples


def read_labview(sheet: Sheet) -> Recording | None:
    """A .lvm file. The first column is the time, and a channel on another clock keeps its own times."""
    names = find_row(sheet.rows, "x_value")
    if not names or names.comment or not find_row(sheet.rows, "***end_of_header***"):
        return None
    segments = _segments([row for row in sheet.rows if row.cells and not row.comment], names)
    tags = segments[0][0]
    if (dimension := cell(tags.get("x_dimension"), 1) or "Time").lower() != "time":
        raise InputError(f"X_Dimension is {dimension!r}: export a signal against time.")
    table = TableRows([], [row for _, samples in segments for row in samples], None)
    headings = [_heading(name, index, tags) for index, name in enumerate(names.cells)]
    recording = read_columns(sheet, table, headings)
    clocks: list[Column] = []
    signals = []
    for index, column in enumerate(recording.columns):
        if column.name == "X_Value":
            written = column
        elif column.name.lower() != "comment":
            counted = not written.fault and np.isnan(written.values).all()
            clock = _counted_times(segments, index) if counted else written
            clocks.append(clock)
            same_stamps = np.array_equal(clock.values, clocks[0].values, equal_nan=True)
            if not same_stamps or clock.unit != clocks[0].unit:
                fault = column.fault or clock.fault
                column = replace(column, times=clock.values, time_unit=clock.unit or "s", fault=fault)
            signals.append(column)
    return replace(recording, columns=(*clocks[:1], *signals))


def _segments(rows: list[Row], names: Row) -> list[Segment]:
    starts = [index for index, row in enumerate(rows) if begins(row, "x_value")]
    tops = [0]
    for start in starts[1:]:
        if rows[start].cells != names.cells:
            raise InputError(
                f"rows {names.number} and {rows[start].number} name different channels: split the file."
            )
        top = start
        while top - 1 not in starts and not (is_gap(tag := rows[top - 1].cells[0]) or is_value(tag)):
            top -= 1
        tops.append(top)
    return [
        (
            {row.cells[0].lower(): row for row in rows[top:start]},
            find_table(rows[start + 1 : end], None).samples,
        )
        for top, start, end in zip(tops, starts, [*tops[1:], len(rows)], strict=True)
    ]


def _heading(label: str, index: int, tags: dict[str, Row]) -> Heading:
    if label.lower() == "x_value":
        return named("X_Value", cell(tags.get("x_unit_label"), index + 1) or "s")
    name, unit = split_label(label)
    if not is_unit(unit or ""):  # LabVIEW adds its steps to a name, as in "Voltage (Filtered)".
        name, unit = label, None
    return Heading(label, name or f"column {index + 1}", cell(tags.get("y_unit_label"), index) or unit)


def _counted_times(segments: list[Segment], index: int) -> Column:
    """The times of a channel in a file without a column of them."""
    times, fault = [], None
    for tags, samples in segments:
        count = row_counts(samples).sum()
        if not (cell(tags.get("x0"), index) and cell(tags.get("delta_x"), index)):
            fault = f"the samples from row {samples[0].number} have no X0 or no Delta_X: set `rate`."
            times.append(np.full(count, np.nan))
            continue
        row = tags["delta_x"]
        step = stated_number(row, index, "Delta_X")
        # LabVIEW keeps six decimals, so 1/2560 becomes 0.000391 and every frequency is 0.1% off.
        if re.fullmatch(r"0[.,]000\d\d[1-9]", cell(row, index)) and not round(1 / step, 6).is_integer():
            fault = (
                f"in row {row.number}, Delta_X is rounded to {cell(row, index)}: set `rate` to the true one."
            )
        times.append(stated_number(tags["x0"], index, "X0", positive=False) + step * np.arange(count))
    unit = cell(segments[0][0].get("x_unit_label"), index) or "s"
    return Column("X_Value", np.concatenate(times), unit, "X_Value", fault)
