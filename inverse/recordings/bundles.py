"""Long runs of like rows, which are cut all at once and stand behind their first row.

Nearly all the work on a row goes into telling samples from titles, notes and footers. A bundle holds
only rows that are plainly samples, so its first row can answer for the others.
"""

import csv
import itertools
import re
from collections.abc import Callable

import numpy as np

from inverse.recordings.cells import END_COMMENT, Bundle, Row, is_gap, is_value, split_line, trimmed

BUNDLE_ROWS = 100  # More would be little faster, and one odd row has all its neighbours cut one by one.
_PLAIN_COLUMN = re.compile(r"(?:-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?\n)*")


def bundled(number: int, lines: list[str], separator: str) -> Row | None:
    """The row for `lines`, which begin at row `number`; None unless all are samples of one length."""
    text = "\n".join(lines)
    if "'" in text or '="' in text or (("#" in text or "//" in text) and END_COMMENT.search(text)):
        return None
    if '"' not in text:
        cut = [line.split(None if separator == " " else separator) for line in lines]
    elif separator == " ":
        return None
    else:
        try:
            cut = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return None
    if len(cut) != len(lines) or len(set(map(len, cut))) > 1 or not cut[0]:
        return None
    columns = list(zip(*cut, strict=True))
    if separator != " " and _has_blanks(text, separator):
        columns = [tuple(map(str.strip, column)) for column in columns]
    while columns and not any(columns[-1]):
        columns.pop()
    if not _begin_with_numbers(columns):
        return None
    return Row(number, trimmed([c[0] for c in columns]), False, lines[0], Bundle(lines, separator, columns))


def _has_blanks(text: str, separator: str) -> bool:
    return not text.isascii() or any(blank in text for blank in " \t\v\x1c\x1d\x1e\x1f" if blank != separator)


def _begin_with_numbers(columns: list[tuple[str, ...]]) -> bool:
    """Whether in every row the first cell that is no gap is a number."""
    first = next((column for column in columns if any(column)), None)
    if first is None:
        return False
    if _PLAIN_COLUMN.fullmatch("\n".join(first) + "\n"):
        return True
    return all(
        is_value(next(itertools.filterfalse(is_gap, cells), "")) for cells in zip(*columns, strict=True)
    )


def holds(bundle: Bundle, cells: list[str]) -> bool:
    """Whether one of the bundle's rows may be `cells`."""
    return all(cell in column for cell, column in zip(cells, bundle.columns, strict=False))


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
    widths: list[int] = []
    for row in rows:
        if row.bundle is None:
            widths.append(len(row.cells))
            continue
        columns = row.bundle.columns
        counts = [len(columns)] * len(columns[0])
        for index in () if all(columns[-1]) else (n for n, cell in enumerate(columns[-1]) if not cell):
            counts[index] = len(trimmed([column[index] for column in columns]))
        widths += counts
    return np.array(widths)


def column_cells(rows: list[Row], index: int) -> list[str]:
    """The cells of one column, with an empty one where a row is too short."""
    cells: list[str] = []
    for row in rows:
        if row.bundle is None:
            cells.append(row.cells[index] if index < len(row.cells) else "")
        else:
            columns = row.bundle.columns
            cells += columns[index] if index < len(columns) else [""] * len(columns[0])
    return cells
