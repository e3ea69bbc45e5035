"""The CSV files of Vicon Nexus and Tracker: sections, each with a title, a rate and rows of headings."""

from dataclasses import replace

import numpy as np

from inverse.recordings.content.points import find_points
from inverse.recordings.content.recording import Recording, readable
from inverse.recordings.instruments.preamble import (
    begins,
    cell,
    filled_forward,
    find_row,
    named,
    stated_number,
)
from inverse.recordings.table.columns import read_columns
from inverse.recordings.table.extent import find_table
from inverse.recordings.text.cells import Row, Sheet, is_value
from jaxvem.errors import InputError

_COUNTERS = ("frame", "sub frame")
_AXES = {"X": "x", "Y": "y", "Z": "z", "TX": "x", "TY": "y", "TZ": "z"}


def read_vicon(sheet: Sheet) -> Recording | None:
    """A Vicon export. The section with most points gives the rows; the others keep their own times."""
    if not find_row(sheet.rows, *_COUNTERS):
        return None
    rows = [row for row in sheet.rows if row.cells and not row.comment]
    starts = [index for index, row in enumerate(rows) if begins(row, *_COUNTERS)]
    rates = [_rate_index(rows, start) for start in starts]
    if not starts or min(rates) < 0:
        return None  # The preamble has been cut off, which leaves a plain table.
    ends = [*rates[1:], len(rows)]
    sections = [
        _section(sheet, rows[rate], rows[rate + 1], rows[start], rows[start + 1 : end])
        for rate, start, end in zip(rates, starts, ends, strict=True)
        if any(is_value(row.cells[0]) for row in rows[start + 1 : end])
    ]
    if not sections:
        return None
    main, *others = sorted(sections, key=lambda section: -len(section.points))
    columns = (*main.columns, *(replace(c, times=other.times) for other in others for c in other.columns[2:]))
    return replace(main, columns=columns, points=find_points(columns))


def _rate_index(rows: list[Row], names: int) -> int:
    """The index of a section's rate, which stands alone two to five rows above its `names`; or -1."""
    above = range(names - 2, max(names - 6, -1), -1)
    return next(
        (index for index in above if len(rows[index].cells) == 1 and is_value(rows[index].cells[0])), -1
    )


def _section(sheet: Sheet, rate: Row, owners: Row, names: Row, body: list[Row]) -> Recording:
    table = find_table(body, None)
    units = max(table.above, key=lambda row: len(row.cells), default=None)
    headings = [named("Frame"), named("Sub Frame")]
    for index, owner in list(enumerate(filled_forward(owners, len(names.cells))))[2:]:
        part = _AXES.get(cell(names, index).upper(), cell(names, index))
        headings.append(named(f"{owner}.{part}" if owner else part, cell(units, index)))
    section = read_columns(sheet, table, headings)
    frames, parts = (readable(column) for column in section.columns[:2])
    if np.isnan(parts).all():
        raise InputError(f"the column 'Sub Frame' under row {names.number} is empty: export the file again.")
    # The rate counts sub-frames. As in C3D, frame 1 is at time zero.
    steps = (frames - 1) * (np.nanmax(parts) + 1) + parts
    return replace(section, times=steps / stated_number(rate, 0, "the rate"))
