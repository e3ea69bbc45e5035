"""From the rows of a table to its columns."""

import itertools
from dataclasses import replace

import numpy as np
from jaxtyping import Float

from inverse.recordings.clocks.origin import exact_elapsed
from inverse.recordings.content.limits import check_cells
from inverse.recordings.content.points import find_points
from inverse.recordings.content.recording import Column, Recording
from inverse.recordings.table.extent import TableRows
from inverse.recordings.table.headings import Heading, refuse_slipped_cells
from inverse.recordings.table.numbers import decimal_mark, parse_cells, proven_marks
from inverse.recordings.text.batches import column_cells, row_counts, row_numbers
from inverse.recordings.text.cells import Row, Sheet
from jaxvem.errors import InputError


def read_columns(sheet: Sheet, table: TableRows, headings: list[Heading]) -> Recording:
    """A column for each heading."""
    refuse_slipped_cells(table.samples, len(headings), sheet.separator)
    rows = row_numbers(table.samples)
    check_cells(len(rows) * len(headings))
    columns = _columns_from_batches(sheet, table.samples, headings)
    if columns is None:
        grid = [column_cells(table.samples, index) for index in range(len(headings))]
        numbers, marks = rows.tolist(), {mark for cells in grid for mark in proven_marks(cells)}
        columns = [_column(sheet, *each, numbers, marks) for each in zip(headings, grid, strict=True)]
    return Recording(sheet.path, tuple(columns), find_points(columns), rows, skipped_row=table.skipped_row)


def _column(sheet: Sheet, heading: Heading, cells: list[str], rows: list[int], marks: set[str]) -> Column:
    """One column from its cells. `marks` are the decimal marks that cells anywhere in the table prove."""
    label, name, unit, aliases = heading
    try:
        decimal = sheet.decimal or decimal_mark(cells, rows, marks, sheet.separator)
        values, own_unit = parse_cells(cells, rows, decimal)
    except InputError as error:
        fault = f"in column {name!r}, {error}"
        return Column(name, np.full(len(cells), np.nan), unit, label, fault, aliases=aliases)
    elapsed = exact_elapsed(cells, values)
    return Column(name, values, own_unit or unit, label, elapsed=elapsed, aliases=aliases)


def _columns_from_batches(sheet: Sheet, samples: list[Row], headings: list[Heading]) -> list[Column] | None:
    """The fast path, which keeps the numbers that batches have read already.

    A batch has assumed that its point or comma marks decimals. Unless the other rows or the user confirm
    that, the result is None, and all cells are read again.
    """
    ready = np.array([bool(row.batch and row.batch.numbers is not None) for row in samples])
    batches = [row.batch for row in itertools.compress(samples, ready) if row.batch]
    others = list(itertools.compress(samples, ~ready))
    if not batches or not others:
        return None
    grid = [column_cells(others, index) for index in range(len(headings))]
    marks = {mark for cells in grid for mark in proven_marks(cells)}
    assumed = {batch.mark for batch in batches} - {""}
    if len(assumed) > 1 or assumed not in (set(), {sheet.decimal} if sheet.decimal else marks):
        return None
    known, rows = np.repeat(ready, row_counts(samples)), row_numbers(samples)
    table = _batch_numbers(samples, len(headings))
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


def _batch_numbers(samples: list[Row], width: int) -> Float[np.ndarray, "columns samples"]:
    """The numbers of the batches in their places, and gaps for all other rows."""
    counts = row_counts(samples)
    table = np.full((width, counts.sum()), np.nan)
    for row, stop in zip(samples, np.cumsum(counts).tolist(), strict=True):
        if row.batch and (numbers := row.batch.numbers) is not None:
            table[: numbers.shape[1], stop - len(numbers) : stop] = numbers.T[:width]
    return table
