"""The names and units of a table's columns, from the rows above its samples."""

import re
from typing import NamedTuple

import numpy as np
from jaxtyping import Int

from inverse.recordings.table.alignment import aligned
from inverse.recordings.table.name_rows import AXIS, find_names, signs_of_names
from inverse.recordings.table.samples import COMPARED_ROWS
from inverse.recordings.table.unit_rows import find_units, shared_unit
from inverse.recordings.text.batches import row_widths, single_rows
from inverse.recordings.text.cells import Row, entry, is_value
from inverse.recordings.units.labels import is_frame_name, is_time_name, is_unit, split_label
from jaxvem.errors import InputError


class Heading(NamedTuple):
    """What the file calls a column. The fields mean the same as those of `Column`."""

    label: str
    name: str
    unit: str | None
    aliases: tuple[str, ...] = ()


def find_headings(above: list[Row], samples: list[Row], separator: str, header: int | None) -> list[Heading]:
    """A heading for each column. Those that the file leaves unnamed are called `column 1` and so on."""
    widths = row_widths(samples)
    usual = _median_width(widths)
    rows = aligned([row for row in above if any(map(str.isalnum, row.line))], samples, usual, separator)
    position, notes = find_names(rows, usual, header)
    names: list[str] = []
    units: list[str] = []
    if position is not None:
        names = _with_groups(rows[position].cells, rows[position - 1].cells if position else [])
        units = find_units(names, rows[:position], rows[position + 1 :])
        # One cell above a wider table is a title, unless commas may be cutting one number in two.
        if len(names) == 1 < usual and header is None and not _may_be_decimal_commas(samples, separator):
            names, units, notes = [], [], []
        elif len(units) >= usual or _ends_unnamed(rows[position], samples, usual, separator):
            names = names + [""] * (usual - len(names))
    refuse_slipped_cells(samples, len(names), separator)
    shared = shared_unit(above)
    return [_heading(index, names, units, notes, shared) for index in range(max(widths.max(), len(names)))]


def _heading(index: int, names: list[str], units: list[str], notes: list[Row], shared: str | None) -> Heading:
    label, stated = entry(names, index), entry(units, index)
    name, unit = split_label(label)
    # A row of units may have a note in it, which does not replace a unit beside the name.
    if stated and (is_unit(stated) or not is_unit(unit or "")):
        unit = stated
    aliases = []
    for row in notes:
        if cell := entry(row.cells, index):
            alias, its_unit = split_label(cell)
            aliases += [cell, alias]
            if unit is None and is_unit(its_unit or "") and signs_of_names(row.cells):
                unit = its_unit
    if unit is None and not is_time_name(name) and not is_frame_name(name):
        unit = shared
    return Heading(label, name or f"column {index + 1}", unit, tuple(dict.fromkeys(aliases)))


def _median_width(widths: Int[np.ndarray, " lines"]) -> int:
    return int(np.sort(widths)[len(widths) // 2])


def _may_be_decimal_commas(samples: list[Row], separator: str) -> bool:
    lines = (line for row in samples for line in (row.batch.lines if row.batch else [row.line]))
    return separator == "," and all(re.fullmatch(r"-?\d+(,\d+)?", line.strip()) for line in lines)


def _ends_unnamed(names: Row, samples: list[Row], width: int, separator: str) -> bool:
    """Whether empty cells at the end of the names stand above the last columns.

    A spreadsheet pads the names so, too, if commas cut numbers in two or the rows' numbers have no name.
    """
    if separator == " " or len(names.cells) >= width or not names.line.rstrip(" ").endswith(separator):
        return False
    first = samples[:COMPARED_ROWS]
    counted = [row.cells[0] for row in first] == [str(count + 1) for count in range(len(first))]
    uncut = separator != "," or any("." in row.line for row in first)
    return uncut and not counted and names.line.count(separator) + 1 >= width


def _with_groups(names: list[str], upper: list[str]) -> list[str]:
    """Where x and y repeat under the names of their points, join the two rows: `tip.x`."""
    axes = [AXIS.fullmatch(split_label(name)[0]) for name in names]
    starts = [index for index, axis in enumerate(axes) if axis and axis[1].lower() == "x"]
    if len(starts) < 2 or not all(entry(upper, index) for index in starts):
        return names
    joined, group = [], ""
    for index, (name, axis) in enumerate(zip(names, axes, strict=True)):
        over = entry(upper, index)
        group = over or group
        joined.append(f"{group}.{axis[1].lower()}{name[axis.end() :]}" if axis else name or over)
    return joined


def refuse_slipped_cells(samples: list[Row], named: int, separator: str) -> None:
    """Refuse rows whose cells may have slipped into their neighbours' columns."""
    widths = row_widths(samples)
    usual = _median_width(widths)
    if (not named or widths.max() <= named) and (separator != " " or widths.min() == widths.max()):
        return
    for row in single_rows(samples):
        count = len(row.cells)
        if separator == " " and count != usual:
            raise InputError(
                f"row {row.number} has {count} cells where others have {usual}, and blanks do not show which "
                "is missing: write NaN in each gap, or set `separator`."
            )
        if 0 < named < count and any(map(is_value, row.cells[named:])):
            raise InputError(
                f"row {row.number} has {count} cells under {named} names: name every column, or set `header` "
                "to the row of names (0 for none). If commas mark decimals, set `decimal` and `separator`."
            )
