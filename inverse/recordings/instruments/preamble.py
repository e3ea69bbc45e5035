"""Looking things up in the rows that an instrument writes above its samples."""

import math

from inverse.recordings.table.extent import TableRows, find_table
from inverse.recordings.table.headings import Heading
from inverse.recordings.text.cells import Row, Sheet, entry, to_float
from inverse.recordings.text.separators import PREAMBLE_ROWS
from jaxvem.errors import InputError


def begins(row: Row, *words: str) -> bool:
    """Whether the row's first cells are `words`, which are in lower case."""
    return tuple(cell.lower().replace("\xa0", " ") for cell in row.cells[: len(words)]) == words


def find_row(rows: list[Row], *words: str) -> Row | None:
    """The first row of the preamble that begins with `words`."""
    return next((row for row in rows[:PREAMBLE_ROWS] if begins(row, *words)), None)


def filled_above(sheet: Sheet, row: Row) -> list[Row]:
    """The rows before `row`, but for blank ones and titles."""
    return [
        other for other in sheet.rows[:PREAMBLE_ROWS] if len(other.cells) > 1 and other.number < row.number
    ]


def table_below(sheet: Sheet, row: Row) -> TableRows:
    return find_table([other for other in sheet.rows if other.number > row.number], None)


def cell(row: Row | None, index: int) -> str:
    return entry(row.cells, index) if row else ""


def filled_forward(row: Row | None, width: int) -> list[str]:
    """The row's cells, where an empty one continues the one before."""
    cells = [cell(row, 0)]
    for index in range(1, width):
        cells.append(cell(row, index) or cells[-1])
    return cells


def named(name: str, unit: str | None = None) -> Heading:
    return Heading(name, name, unit or None)


def stated_number(row: Row, index: int, meaning: str, *, positive: bool = True) -> float:
    """A setting in a cell of the preamble. `meaning` names it in the message if it is no number."""
    number = to_float(cell(row, index))
    if not math.isfinite(number) or (positive and number <= 0):
        raise InputError(
            f"row {row.number} has {cell(row, index)[:40]!r} for {meaning}: correct it, or export again."
        )
    return number
