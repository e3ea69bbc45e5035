"""Units that stand apart from the names: in a row of their own, or in the preamble."""

import re

from inverse.recordings.text.cells import Row, entry, is_gap, is_value
from inverse.recordings.units.labels import (
    is_length_unit,
    is_plainly_unit,
    is_time_name,
    is_time_unit,
    is_unit,
    mentions_time,
    split_label,
)

_UNIT_KEY = r"(?:length )?units?"
_LONGEST_UNIT = 6  # Unknown text with a space may be a unit, as "deg C" is. If it is longer, it is a note.


def find_units(names: list[str], above: list[Row], below: list[Row]) -> list[str]:
    """The unit that a row of units, or a row of names that are all units, gives each column."""
    rows = [row.cells for row in below if is_units_row(row.cells, names, len(names))]
    rows = rows or [row.cells for row in above[-1:] if _are_units_above(row.cells, names)]
    if not rows:
        units = all(map(is_unit, names)) and any(map(is_plainly_unit, names))
        return [name if units or (is_time_name(name) and is_time_unit(name)) else "" for name in names]
    return max(
        ([_unit_in(cell) for cell in cells] for cells in rows), key=lambda units: sum(map(is_unit, units))
    )


def is_units_row(cells: list[str], names: list[str], width: int) -> bool:
    """Whether `cells`, under `names`, are units. Some may be unknown, if the others leave no doubt."""
    if has_unit_under_time(cells, names):
        return True
    filled = [cell for cell in cells if _unit_in(cell)]
    unknown = [cell for cell in filled if not is_unit(_unit_in(cell)) and split_label(cell)[0]]
    cells_name_time = any(is_time_name(cell) and not is_time_unit(cell) for cell in cells)
    if filled and not unknown and not cells_name_time and len(names) >= width:
        return True
    names_have_time = any(map(mentions_time, names))
    if not names_have_time and (cells_name_time or len(names) < width or any(map(is_value, names))):
        return False
    # Letters such as s, v and a are units, but they are names as often.
    plain = sum(is_plainly_unit(_unit_in(cell)) or not split_label(cell)[0] for cell in filled)
    named = any(cell.lower() in ("x", "y", "z") or is_unit(split_label(cell)[1] or "") for cell in unknown)
    notes = sum(is_value(cell) or (" " in cell and len(cell) > _LONGEST_UNIT) for cell in unknown)
    return plain > notes and not named


def has_unit_under_time(cells: list[str], names: list[str]) -> bool:
    """Whether a unit of time stands under a name for the time, the surest sign of a row of units."""
    pairs = zip(names, cells, strict=False)
    return any(mentions_time(name) and is_time_unit(_unit_in(cell)) for name, cell in pairs)


def _are_units_above(cells: list[str], names: list[str]) -> bool:
    """Whether `cells`, above `names`, are units. A title may stand there too, so every cell must fit."""
    units = [_unit_in(cell) for cell in cells]
    fits = len(cells) == len(names) and all(is_unit(unit) for unit in units if unit)
    times = [unit for name, unit in zip(names, units, strict=False) if is_time_name(name)]
    return fits and bool(times) and all(not unit or is_time_unit(unit) for unit in times)


def _unit_in(cell: str) -> str:
    """The unit in a cell of a units row; empty where there is none."""
    unit = re.sub(rf"^{_UNIT_KEY}\b:?", "", cell, flags=re.IGNORECASE).strip()
    unit = unit.strip("()[]{} ") if unit[:1] in "([{" else unit
    return "" if is_gap(unit) or (is_time_name(unit) and not is_time_unit(unit)) else unit


def shared_unit(above: list[Row]) -> str | None:
    """A unit that the preamble gives for the whole file: a length near the word Units, or a voltage."""
    for row, below in zip(above, [*(row.cells for row in above[1:]), []], strict=False):
        if row.cells[0].lower() == "vertical units" and len(set(row.cells[1:])) == 1:
            return row.cells[1]
        for index, cell in enumerate(row.cells):
            if key := re.fullmatch(rf"{_UNIT_KEY}\b[\s:=]*(.*)", cell, re.IGNORECASE):
                for unit in (key[1], entry(row.cells, index + 1), entry(below, index)):
                    if is_length_unit(unit):
                        return unit
    return None
