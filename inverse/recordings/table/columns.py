"""From the rows of a table to its columns."""

import itertools
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from inverse.recordings.clocks.origin import exact_elapsed
from inverse.recordings.content.limits import check_cells
from inverse.recordings.content.points import find_points
from inverse.recordings.content.recording import Column, Recording
from inverse.recordings.table.extent import TableRows
from inverse.recordings.table.headings import Heading, refuse_misfits
from inverse.recordings.table.numbers import decimal_mark, parse_cells, proven_marks
from inverse.recordings.text.batches import column_cells, row_numbers, sizes
from inverse.recordings.text.cells import Row
from jaxvem.errors import InputError


class Sheet(NamedTuple):
    """A text file or a worksheet, cut into cells."""

    path: Path
    rows: list[Row]
    separator: str
    decimal: str | None


def read_columns(sheet: Sheet, table: TableRows, headings: list[Heading]) -> Recording:
    """A column for each heading."""
    refuse_misfits(table.samples, len(headings), sheet.separator)
    rows = row_numbers(table.samples)
    check_cells(len(rows) * len(headings))
    columns = _bundled_columns(sheet, table.samples, headings)
    if columns is None:
        grid = [column_cells(table.samples, index) for index in range(len(headings))]
        numbers, marks = rows.tolist(), {mark for cells in grid for mark in proven_marks(cells)}
        columns = [_column(sheet, *each, numbers, marks) for each in zip(headings, grid, strict=True)]
    return Recording(sheet.path, tuple(columns), find_points(columns), rows, skipped_row=table.skipped_row)


def _column(sheet: Sheet, heading: Heading, cells: list[str], rows: list[int], marks: set[str]) -> Column:
    """`marks` are the decimal marks that cells anywhere in the table prove."""
    label, name, unit, aliases = heading
    try:
        decimal = sheet.decimal or decimal_mark(cells, rows, marks, sheet.separator)
        values, own_unit = parse_cells(cells, rows, decimal)
    except InputError as error:
        fault = f"in column {name!r}, {error}"
        return Column(name, np.full(len(cells), np.nan), unit, label, fault, aliases=aliases)
    return Column(
        name, values, own_unit or unit, label, elapsed=exact_elapsed(cells, values), aliases=aliases
    )


def _bundled_columns(sheet: Sheet, samples: list[Row], headings: list[Heading]) -> list[Column] | None:
    """The columns, where some rows are numbers already; None unless the others prove their decimal mark."""
    ready = np.array([bool(row.bundle and row.bundle.numbers is not None) for row in samples])
    bundles = [row.bundle for row in itertools.compress(samples, ready) if row.bundle]
    others = list(itertools.compress(samples, ~ready))
    if not bundles or not others:
        return None
    grid = [column_cells(others, index) for index in range(len(headings))]
    marks = {mark for cells in grid for mark in proven_marks(cells)}
    assumed = {bundle.mark for bundle in bundles} - {""}
    if len(assumed) > 1 or assumed not in (set(), {sheet.decimal} if sheet.decimal else marks):
        return None
    known, rows = np.repeat(ready, sizes(samples)), row_numbers(samples)
    table = _gathered(samples, len(headings))
    columns = []
    for index, (heading, cells) in enumerate(zip(headings, grid, strict=True)):
        column = _column(sheet, heading._replace(unit=None), cells, rows[~known].tolist(), marks)
        # A fault, a unit in the cells or a stamp with many digits has a bearing on every row.
        if column.fault or column.unit or column.elapsed is not None:
            columns.append(_column(sheet, heading, column_cells(samples, index), rows.tolist(), marks))
        else:
            table[index, ~known] = column.values
            columns.append(replace(column, values=table[index], unit=heading.unit))
    return columns


def _gathered(samples: list[Row], width: int) -> np.ndarray:
    """A row for each column, with the numbers of the bundles in their places and gaps elsewhere."""
    counts = sizes(samples)
    table = np.full((width, counts.sum()), np.nan)
    for row, stop in zip(samples, np.cumsum(counts).tolist(), strict=True):
        if row.bundle and (numbers := row.bundle.numbers) is not None:
            table[: numbers.shape[1], stop - len(numbers) : stop] = numbers.T[:width]
    return table
