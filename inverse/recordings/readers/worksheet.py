"""A worksheet of any format, and its rows as text."""

import datetime
import itertools
import math
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from inverse.recordings.content.limits import check_cells
from inverse.recordings.text.cells import Row, row_of_cells
from inverse.recordings.text.decoding import plain_text
from inverse.recordings.text.timestamps import DAY
from jaxvem.errors import InputError

_MOST_ROWS = 2**20  # in any spreadsheet program
_EPOCH = datetime.datetime(1899, 12, 30)  # day zero of a spreadsheet's dates
_DECIMALS = 9  # of a second: no logger's clock is finer


class Duration(NamedTuple):
    """A span of time, as opposed to a time of day."""

    seconds: float


CellValue = str | float | Duration | None


class StoredRow(NamedTuple):
    """A row that stands `repeats` times. Each of its `values` fills `widths` cells.

    A few bytes of a file can repeat a cell a billion times, so cells are counted before they are written out.
    """

    values: list[CellValue]
    widths: list[int]
    repeats: int = 1


class Worksheet(NamedTuple):
    title: str
    visible: bool
    lines: Callable[[], Iterable[StoredRow]]


def text_rows(lines: Iterable[StoredRow], decimal: str | None) -> Iterator[Row]:
    """The rows, laid out like those of a text file."""
    held: deque[StoredRow] = deque()
    cells = rows = blank = 0
    for line in lines:
        if min(line.widths, default=0) < 0 or line.repeats < 0:
            raise ValueError("its rows or cells are out of order")
        cells += line.repeats * sum(line.widths)
        check_cells(cells)
        rows += line.repeats
        if not without_empty_end(line).values:  # Blank rows count only once a filled one follows.
            blank += line.repeats
            if rows - line.repeats > _MOST_ROWS:
                break
            continue
        if rows > _MOST_ROWS:
            raise InputError(f"the sheet has more than the limit of {_MOST_ROWS:,} rows: export it as CSV.")
        held += [StoredRow([], [], blank), line] if blank else [line]
        blank = 0
    numbers = itertools.count(1)
    while held:
        values, widths, repeats = held.popleft()
        texts = []
        for value, width in zip(values, widths, strict=True):
            texts += [_text(value, decimal or ".")] * width
        yield from (row_of_cells(next(numbers), texts) for _ in range(repeats))


def without_empty_end(line: StoredRow) -> StoredRow:
    """Without the empty cells at its end."""
    while line.values and line.values[-1] in (None, ""):
        del line.values[-1], line.widths[-1]
    return line


def _text(value: CellValue, decimal: str) -> str:
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a number with grouped thousands.
        return f"{value:.16e}".replace(".", decimal)
    if isinstance(value, Duration):
        return f"{_text(value.seconds, decimal)} s"
    return "" if value is None else plain_text(str(value))


def typed_number(value: float) -> float | int:
    """A whole number as it was typed, where a format stores only floats. It may be a column's name."""
    return int(value) if abs(value) < 2**53 and value == int(value) else value


def is_elapsed(number_format: str) -> bool:
    """Whether a format, such as [h]:mm:ss, shows a duration and not a time of day."""
    return bool(re.search(r"\[(h+|m+|s+)\]", number_format, re.IGNORECASE))


def serial_time(days: float, elapsed: bool) -> Duration | str:
    """The duration or clock time that a spreadsheet stores as a number of days."""
    if not -6e5 < days < 2.9e6:  # outside the years that a date can have
        return "#VALUE!"
    whole, seconds = math.floor(days), days % 1 * DAY
    # The shortest decimal that is stored as this number was the one meant: 2.5 ms, not 2.5003 ms.
    error = 2 * DAY * math.ulp(days)
    # Some programs save only 15 digits, which hold a date to 9 µs: that still tells tenths of a millisecond.
    coarse = 0.6 * DAY * 10.0 ** (len(str(abs(whole))) - 15) if float(f"{days:.15g}") == days else 0
    for digits in range(_DECIMALS):
        if abs(round(seconds, digits) - seconds) <= max(error, coarse if digits <= 4 else 0):
            seconds = round(seconds, digits)
            break
    if elapsed:
        return Duration(whole * DAY + seconds)
    return clock_text(seconds, whole)


def clock_text(seconds: float, days: int = 0) -> str:
    """A date and a time with all its digits. The date lets a time of day run on past midnight."""
    whole, fraction = f"{seconds % DAY:.{_DECIMALS}f}".split(".")
    moment = _EPOCH + datetime.timedelta(days=days + seconds // DAY, seconds=int(whole))
    return f"{moment.isoformat(' ')}.{fraction}".rstrip("0").rstrip(".")
