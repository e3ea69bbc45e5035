"""Long runs of like rows, which are read all at once and stand behind their first row.

Nearly all the work on a row goes into telling samples from titles, notes and footers. A bundle holds
only rows that are plainly samples, so its first row can answer for the others.
"""

import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np

from inverse.recordings.text.bulk import bare_numbers, cut_columns, undressed
from inverse.recordings.text.cells import Bundle, Row, is_gap, is_value, split_line, trimmed

BUNDLE_ROWS = 200  # More would be little faster, and one odd row has all its neighbours cut one by one.
_PLAIN_COLUMN = re.compile(r"(?:-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?\n)*")


def bundled(number: int, lines: list[str], separator: str) -> Row | None:
    """The row for `lines`, which begin at row `number`; None unless all are plainly samples."""
    first = split_line(lines[0], separator)
    if not _begins_with_number(first):
        return None
    plain = undressed(lines, separator)
    if bare := bare_numbers(plain, separator):
        numbers, mark = bare
        widths = np.full(len(lines), numbers.shape[1])
        for index in np.flatnonzero(np.isnan(numbers[:, -1])).tolist() if separator != " " else ():
            widths[index] = plain[index].rstrip(separator).count(separator) + 1
        bundle = Bundle(plain, separator, widths, numbers=numbers, mark=mark)
    elif (columns := cut_columns(lines, separator)) and _all_begin_with_numbers(columns):
        widths = np.full(len(lines), len(columns))
        if not all(columns[-1]):
            widths[:] = [len(trimmed(list(cells))) for cells in zip(*columns, strict=True)]
        bundle = Bundle(lines, separator, widths, columns)
    else:
        return None
    return Row(number, first, False, lines[0], bundle)


def _begins_with_number(cells: Sequence[str]) -> bool:
    return is_value(next(itertools.filterfalse(is_gap, cells), ""))


def _all_begin_with_numbers(columns: Sequence[tuple[str, ...]]) -> bool:
    plain = _PLAIN_COLUMN.fullmatch("\n".join(next(filter(any, columns), ("",))) + "\n")
    return bool(plain) or all(map(_begins_with_number, zip(*columns, strict=True)))


def holds(bundle: Bundle, cells: list[str]) -> bool:
    """Whether one of the bundle's rows may be `cells`, which have words among them."""
    return bundle.numbers is None and all(
        cell in column for cell, column in zip(cells, bundle.columns, strict=False)
    )


def unbundled(rows: list[Row], chosen: Callable[[Row, Bundle], bool] | None = None) -> list[Row]:
    """Every row by itself, or only those of the `chosen` bundles."""
    single = []
    for row in rows:
        if row.bundle is None or (chosen and not chosen(row, row.bundle)):
            single.append(row)
        else:
            lines = enumerate(row.bundle.lines, row.number)
            single += [Row(n, split_line(line, row.bundle.separator), False, line) for n, line in lines]
    return single


def sizes(rows: list[Row]) -> np.ndarray:
    """How many of the file's rows each of `rows` stands for."""
    return np.array([len(row.bundle.lines) if row.bundle else 1 for row in rows], dtype=int)


def row_numbers(rows: list[Row]) -> np.ndarray:
    counts = sizes(rows)
    starts = np.array([row.number for row in rows]) - (np.cumsum(counts) - counts)
    return np.repeat(starts, counts) + np.arange(counts.sum())


def row_widths(rows: list[Row]) -> np.ndarray:
    """For each of the file's rows, the number of cells up to its last filled one."""
    counts = sizes(rows)
    widths = np.repeat([len(row.cells) for row in rows], counts)
    for row, stop in zip(rows, np.cumsum(counts).tolist(), strict=True):
        if row.bundle:
            widths[stop - len(row.bundle.lines) : stop] = row.bundle.widths
    return widths


def column_cells(rows: list[Row], index: int) -> list[str]:
    """The cells of one column, with an empty one where a row is too short."""
    cells: list[str] = []
    for row in rows:
        if (bundle := row.bundle) is None:
            cells.append(row.cells[index] if index < len(row.cells) else "")
        elif index >= bundle.widths.max():
            cells += [""] * len(bundle.lines)
        elif bundle.columns:
            cells += bundle.columns[index]
        else:
            separator = bundle.separator.strip(" ") or None
            cut = (line.split(separator, index + 1) for line in bundle.lines)
            cells += [each[index].strip() if index < len(each) else "" for each in cut]
    return cells
