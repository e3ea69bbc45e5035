"""Batches: long runs of similar rows, which are read at once for speed.

Nearly all the work on a row goes into telling samples from titles, notes and footers. A batch holds only rows
that are plainly samples, so its first row can stand for them all, and the later steps see only that row.
"""

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np
from jaxtyping import Int

from inverse.recordings.text.bulk import bare_numbers, cut_columns, simplified
from inverse.recordings.text.cells import (
    PLAIN_NUMBER,
    Batch,
    Row,
    entry,
    is_gap,
    is_value,
    split_line,
    trimmed,
)

BATCH_ROWS = 200  # More would be little faster, and one odd row has all its neighbours cut one by one.
_PLAIN_COLUMN = re.compile(rf"(?:{PLAIN_NUMBER.pattern}\n)*")


def read_batch(number: int, lines: list[str], separator: str) -> Row | None:
    """The row for `lines`, which begin at row `number`; None unless all are plainly samples."""
    first = split_line(lines[0], separator)
    if not _begins_with_number(first):
        return None
    plain = simplified(lines, separator)
    if bare := bare_numbers(plain, separator):
        numbers, mark = bare
        widths = np.full(len(lines), numbers.shape[1])
        for index in np.flatnonzero(np.isnan(numbers[:, -1])).tolist() if separator != " " else ():
            widths[index] = plain[index].rstrip(separator).count(separator) + 1
        batch = Batch(plain, separator, widths, numbers=numbers, mark=mark)
    elif (columns := cut_columns(lines, separator)) and _all_begin_with_numbers(columns):
        widths = np.full(len(lines), len(columns))
        if not all(columns[-1]):
            widths[:] = [len(trimmed(list(cells))) for cells in zip(*columns, strict=True)]
        batch = Batch(lines, separator, widths, columns)
    else:
        return None
    return Row(number, first, False, lines[0], batch)


def _begins_with_number(cells: Sequence[str]) -> bool:
    return is_value(next(itertools.filterfalse(is_gap, cells), ""))


def _all_begin_with_numbers(columns: Sequence[tuple[str, ...]]) -> bool:
    plain = _PLAIN_COLUMN.fullmatch("\n".join(next(filter(any, columns), ("",))) + "\n")
    return bool(plain) or all(map(_begins_with_number, zip(*columns, strict=True)))


def may_contain(batch: Batch, cells: list[str]) -> bool:
    """Whether one of the batch's rows may be `cells`, which have words among them."""
    return batch.numbers is None and all(
        cell in column for cell, column in zip(cells, batch.columns, strict=False)
    )


def single_rows(rows: list[Row], chosen: Callable[[Row, Batch], bool] | None = None) -> list[Row]:
    """`rows` with their batches taken apart again: all of them, or only the `chosen` ones."""
    single = []
    for row in rows:
        if row.batch is None or (chosen and not chosen(row, row.batch)):
            single.append(row)
        else:
            lines = enumerate(row.batch.lines, row.number)
            single += [Row(n, split_line(line, row.batch.separator), False, line) for n, line in lines]
    return single


def row_counts(rows: list[Row]) -> Int[np.ndarray, " rows"]:
    """How many of the file's rows each of `rows` stands for."""
    return np.array([len(row.batch.lines) if row.batch else 1 for row in rows], dtype=int)


def row_numbers(rows: list[Row]) -> Int[np.ndarray, " lines"]:
    """The number in the file of each row that `rows` stand for."""
    counts = row_counts(rows)
    starts = np.array([row.number for row in rows]) - (np.cumsum(counts) - counts)
    return np.repeat(starts, counts) + np.arange(counts.sum())


def row_widths(rows: list[Row]) -> Int[np.ndarray, " lines"]:
    """For each of the file's rows, the number of cells up to its last filled one."""
    counts = row_counts(rows)
    widths = np.repeat([len(row.cells) for row in rows], counts)
    for row, stop in zip(rows, np.cumsum(counts).tolist(), strict=True):
        if row.batch:
            widths[stop - len(row.batch.lines) : stop] = row.batch.widths
    return widths


def column_cells(rows: list[Row], index: int) -> list[str]:
    """The cells of one column, with an empty one where a row is too short."""
    cells: list[str] = []
    for row in rows:
        if (batch := row.batch) is None:
            cells.append(entry(row.cells, index))
        elif index >= batch.widths.max():
            cells += [""] * len(batch.lines)
        elif batch.columns:
            cells += batch.columns[index]
        else:
            separator = batch.separator.strip(" ") or None
            cut = (line.split(separator, index + 1) for line in batch.lines)
            cells += [entry(each, index).strip() for each in cut]
    return cells
