"""Units that stand apart from the names: in a row of their own, or in the preamble."""

import re

from inverse.recordings.text.cells import Row, is_gap, is_value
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
_LONGEST_UNIT = 6  # letters, for an unknown one with a space in it, as in "deg C"; more make a note


def find_units(names: list[str], above: list[Row], below: list[Row]) -> list[str]:
    """The unit that a row of units, or a row of names that are all units, gives each column."""
    rows = [row.cells for row in below if is_units_row(row.cells, names, len(names))]
    rows = rows or [row.cells for row in above[-1:] if _heads_the_names(row.cells, names)]
    if not rows:
        units = all(map(is_unit, names)) and any(map(is_plainly_unit, names))
        return [name if units or (is_time_name(name) and is_time_unit(name)) else "" for name in names]
    return max(
        ([_bare(cell) for cell in cells] for cells in rows), key=lambda units: sum(map(is_unit, units))
    )


def is_units_row(cells: list[str], names: list[str], width: int) -> bool:
    """Whether `cells`, under `names`, are units. Some may be unknown, if the others leave no doubt."""
    if times_its_clock(cells, names):
        return True
    filled = [cell for cell in cells if _bare(cell)]
    doubtful = [cell for cell in filled if not is_unit(_bare(cell)) and split_label(cell)[0]]
    timed = any(is_time_name(cell) and not is_time_unit(cell) for cell in cells)
    if filled and not doubtful and not timed and len(names) >= width:
        return True
    clocked = any(map(mentions_time, names))
    if not clocked and (timed or len(names) < width or any(map(is_value, names))):
        return False
    # Letters such as s, v and a are units, but they are names as often.
    plain = sum(is_plainly_unit(_bare(cell)) or not split_label(cell)[0] for cell in filled)
    named = any(cell.lower() in ("x", "y", "z") or is_unit(split_label(cell)[1] or "") for cell in doubtful)
    worded = sum(is_value(cell) or (" " in cell and len(cell) > _LONGEST_UNIT) for cell in doubtful)
    return plain > worded and not named


def times_its_clock(cells: list[str], names: list[str]) -> bool:
    """Whether a unit of time stands under a name for the time, the surest sign of a row of units."""
    pairs = zip(names, cells, strict=False)
    return any(mentions_time(name) and is_time_unit(_bare(cell)) for name, cell in pairs)


def _heads_the_names(cells: list[str], names: list[str]) -> bool:
    """Units may stand above the names, but a title may too, so every cell must be in its place."""
    units = [_bare(cell) for cell in cells]
    fits = len(cells) == len(names) and all(is_unit(unit) for unit in units if unit)
    times = [unit for name, unit in zip(names, units, strict=False) if is_time_name(name)]
    return fits and bool(times) and all(not unit or is_time_unit(unit) for unit in times)


def _bare(cell: str) -> str:
    """The unit in a cell of a units row; empty where there is none."""
    unit = re.sub(rf"^{_UNIT_KEY}\b:?", "", cell, flags=re.IGNORECASE).strip()
    unit = unit.strip("()[]{} ") if unit[:1] in "([{" else unit
    return "" if is_gap(unit) or (is_time_name(unit) and not is_time_unit(unit)) else unit


def shared_unit(above: list[Row]) -> str | None:
    """A unit that the preamble gives for the whole file: a length beside or under Units, or a scope's."""
    for row, following in zip(above, [*above[1:], None], strict=False):
        if row.cells[0].lower() == "vertical units" and len(set(row.cells[1:])) == 1:
            return row.cells[1]
        for index, cell in enumerate(row.cells):
            if key := re.fullmatch(rf"{_UNIT_KEY}\b[\s:=]*(.*)", cell, re.IGNORECASE):
                below = following.cells[index : index + 1] if following else []
                for unit in (key[1], *row.cells[index + 1 : index + 2], *below):
                    if is_length_unit(unit):
                        return unit
    return None
