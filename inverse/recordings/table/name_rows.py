"""Which of the rows above a table has the names, and which are notes on its columns."""

import itertools
import re

from inverse.recordings.table.unit_rows import has_unit_under_time, is_units_row
from inverse.recordings.text.cells import Row, is_value
from inverse.recordings.units.labels import is_time_name, is_unit, split_label
from jaxvem.errors import InputError

AXIS = re.compile(r"([xyz])\d*", re.IGNORECASE)
_MOST_NOTES = 12  # This many rows may describe the columns. What is farther up is taken for preamble.


def find_names(rows: list[Row], width: int, header: int | None) -> tuple[int | None, list[Row]]:
    """The position of the names among `rows`, and the other rows that have a word for each column."""
    if header is not None:
        position = next((index for index, row in enumerate(rows) if row.number == header), None)
        if header and position is None:
            raise InputError(f"`header` is {header}, but that row has no names: count rows from 1.")
        return position, []
    worded, with_units = _rows_of_words(rows, width)
    # Names in a comment count only above units or where no other row fits. A row too short comes last of all.
    plain = [i for i in worded if not rows[i].comment or (i in with_units and len(rows[i].cells) == width)]
    for candidates in (
        [index for index in plain if len(rows[index].cells) >= width],
        [index for index in worded if rows[index].comment and len(rows[index].cells) == width],
        [index for index in plain if len(rows[index].cells) > 1],
        plain,
    ):
        if candidates:
            heading = _heading_rows(rows, candidates[-_MOST_NOTES:])
            position = _most_like_names(rows, heading)
            return position, [rows[index] for index in heading if index != position]
    return None, []


def signs_of_names(cells: list[str]) -> int:
    """How many signs of being names a row has: a name for the time, and units beside names."""
    if 2 * sum(map(is_value, cells)) >= len(cells):  # A key and its value, such as "Time (s), 10".
        return 0
    labels = [split_label(cell) for cell in cells]
    timed = any(is_time_name(name) for name, _ in labels)
    units = sum(bool(name) and is_unit(unit or "") for name, unit in labels)
    return timed + units if timed or 2 * units > len(cells) else 0


def _rows_of_words(rows: list[Row], width: int) -> tuple[list[int], set[int]]:
    """The rows that have words, but for those of units; and which of them have units under them."""
    found, with_units = [], set()
    names = None
    for index, row in enumerate(rows):
        if all(map(is_value, row.cells)):
            continue
        if names is not None and _holds_units(rows[index : index + 2], rows[names].cells, width):
            with_units.add(names)
            continue
        found.append(index)
        if len(row.cells) >= min(width, 2):
            names = index
    return found, with_units


def _holds_units(rows: list[Row], names: list[str], width: int) -> bool:
    """Whether the first of `rows` has the units of `names`. If units follow it in turn, it has names."""
    cells, *below = (row.cells for row in rows)
    headed = any(is_units_row(lower, cells, width) for lower in below)
    return has_unit_under_time(cells, names) or (is_units_row(cells, names, width) and not headed)


def _heading_rows(rows: list[Row], candidates: list[int]) -> list[int]:
    """The rows from the nearest that looks like names downwards, and any words directly above them."""
    top = len(candidates) - 1
    for place in reversed(range(len(candidates))):
        index = candidates[place]
        # Numbers with a blank row after them end a preamble, which may have a table of its own.
        if place < top and _has_values(rows[index]) and rows[index + 1].number > rows[index].number + 1:
            break
        if signs_of_names(rows[index].cells):
            top = place
            break
    # In a double-spaced file, neighbouring rows are two lines apart.
    spacing = 1 if any(b.number - a.number == 1 for a, b in itertools.pairwise(rows)) else 2
    while top:
        upper, lower = candidates[top - 1 : top + 1]
        mostly_words = signs_of_names(rows[upper].cells) or not _has_values(rows[upper])
        if not mostly_words or rows[lower].number - rows[upper].number > spacing * (lower - upper):
            break
        top -= 1
    return candidates[top:]


def _has_values(row: Row) -> bool:
    return any(map(is_value, row.cells))


def _most_like_names(rows: list[Row], heading: list[int]) -> int:
    """The row with most signs of being names. In a tie the terser wins, and without any signs the last."""
    last = heading[-1]
    best = max(heading, key=lambda i: (signs_of_names(rows[i].cells), -"".join(rows[i].cells).count(" "), i))
    signs = signs_of_names(rows[best].cells)
    # The names of points stand above their axes, and a setting called Time is too little to outweigh x and y.
    axes = [axis[1].lower() for cell in rows[last].cells if (axis := AXIS.fullmatch(split_label(cell)[0]))]
    return last if not signs or axes.count("x") > 1 or (axes and signs == 1) else best
