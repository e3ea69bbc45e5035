"""From the rows of a table to its columns."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from inverse.recordings.bundles import column_cells, row_numbers
from inverse.recordings.cells import Row
from inverse.recordings.headings import Heading, refuse_misfits
from inverse.recordings.limits import check_cells
from inverse.recordings.numbers import decimal_mark, parse_cells, proven_marks
from inverse.recordings.origin import exact_elapsed
from inverse.recordings.points import find_points
from inverse.recordings.recording import Column, Recording
from inverse.recordings.table import Table
from jaxvem.errors import InputError


class Sheet(NamedTuple):
    """A text file or a worksheet, cut into cells."""

    path: Path
    rows: list[Row]
    separator: str
    decimal: str | None


def tabulate(sheet: Sheet, table: Table, headings: list[Heading]) -> Recording:
    """A column for each heading."""
    refuse_misfits(table.samples, len(headings), sheet.separator)
    rows = row_numbers(table.samples)
    check_cells(len(rows) * len(headings))
    numbers = rows.tolist()
    grid = [column_cells(table.samples, index) for index in range(len(headings))]
    proofs = [proven_marks(cells) for cells in grid]
    marks = {mark for proven in proofs for mark in proven}
    columns = []
    for (label, name, unit, aliases), cells, proven in zip(headings, grid, proofs, strict=True):
        try:
            decimal = sheet.decimal or decimal_mark(cells, numbers, proven, marks, sheet.separator)
            values, own_unit = parse_cells(cells, numbers, decimal)
            elapsed = exact_elapsed(cells, values)
            columns.append(Column(name, values, own_unit or unit, label, elapsed=elapsed, aliases=aliases))
        except InputError as error:
            fault = f"in column {name!r}, {error}"
            columns.append(Column(name, np.full(len(cells), np.nan), unit, label, fault, aliases=aliases))
    return Recording(sheet.path, tuple(columns), find_points(columns), rows, skipped_row=table.skipped_row)
