"""From the cells of a column to numbers: decimal marks, digit groups, gaps and units in cells."""

import itertools
import re
from contextlib import suppress

import numpy as np

from inverse.recordings.content.recording import Samples
from inverse.recordings.text.cells import GAPS, NUMBER, is_gap, is_value
from inverse.recordings.text.timestamps import CLOCK, clock_seconds
from jaxvem.errors import InputError

_OTHER_MARK = {".": ",", ",": "."}
_SPACERS = re.compile(r"[ \xa0\u202f\u2009'’]")
# Numbers in which the mark may stand between thousands.
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d*)?(?:\s*[^\W\deEdD]\S*)?")
    for mark, other in _OTHER_MARK.items()
}


def proven_marks(cells: list[str]) -> dict[str, int]:
    """For each mark that can only be a decimal one in some cell, the first such cell's index."""
    proofs, text = {}, "".join(cells)
    for mark, grouped in _GROUPED.items():
        if mark in text:
            for cell in itertools.filterfalse(grouped.fullmatch, cells):
                if mark in cell and NUMBER.fullmatch(cell) and is_value(cell):
                    proofs[mark] = cells.index(cell)
                    break
    return proofs


def decimal_mark(cells: list[str], rows: list[int], in_file: set[str], separator: str) -> str:
    """A column's decimal mark: what its own cells prove, or else what the whole file's do."""
    proofs = proven_marks(cells)
    if len(proofs) == 2:
        point, comma = proofs["."], proofs[","]
        raise InputError(
            f"row {rows[point]} has {cells[point]!r} but row {rows[comma]} has {cells[comma]!r}: "
            "use one decimal mark throughout."
        )
    if proofs or len(in_file) == 1:
        return next(iter(proofs or in_file))
    text = "".join(cells)
    doubtful = [mark for mark in (".," if separator == ";" or "," in in_file else ",") if mark in text]
    for cell, row in zip(cells, rows, strict=True) if doubtful else ():
        for mark in doubtful:
            if cell.count(mark) == 1 and _GROUPED[mark].fullmatch(cell):
                raise InputError(
                    f"in row {row}, the {mark!r} of {cell!r} may mark decimals or thousands: "
                    'set `decimal = ","` or `decimal = "."`.'
                )
    return "."


def parse_cells(cells: list[str], rows: list[int], decimal: str) -> tuple[Samples, str | None]:
    """The numbers in `cells`, with NaN for gaps, and the unit that the cells themselves state."""
    text = "".join(cells)
    plain = _OTHER_MARK[decimal] not in text and "_" not in text
    if plain and (values := _plain_numbers(cells, decimal)) is not None:
        return _finite(values, cells, rows), None
    filled = [index for index, cell in enumerate(cells) if not is_gap(cell)]
    values = np.full(len(cells), np.nan)
    if filled and CLOCK.fullmatch(cells[filled[0]]):
        stamps = [_stamp(cells[index], rows[index]) for index in filled]
        values[filled] = clock_seconds(stamps, [rows[index] for index in filled])
        return values, "s"
    units: dict[str | None, int] = {}
    for index in filled:
        values[index], unit = _number(cells[index], rows[index], decimal)
        units.setdefault(unit, index)
    if len(units) > 1:
        first, second, *_ = units.values()
        raise InputError(
            f"row {rows[first]} has {cells[first]!r} but row {rows[second]} has {cells[second]!r}: "
            "use one unit throughout."
        )
    return _finite(values, cells, rows), next(iter(units), None)


def _plain_numbers(cells: list[str], decimal: str) -> Samples | None:
    """The fast path, for cells with only bare numbers and gaps; None if they must be read one by one."""
    numbers = [cell.replace(",", ".") for cell in cells] if decimal == "," else cells
    with suppress(ValueError):
        return np.fromiter(map(float, numbers if all(cells) else [each or "nan" for each in numbers]), float)
    with suppress(ValueError):
        pairs = zip(cells, numbers, strict=True)
        values = np.array([np.nan if cell.lower() in GAPS else float(number) for cell, number in pairs])
        return None if np.isinf(values).any() else values
    return None


def _number(cell: str, row: int, decimal: str) -> tuple[float, str | None]:
    number, group = NUMBER.fullmatch(cell), _OTHER_MARK[decimal]
    if not number or not is_value(cell):
        raise InputError(f"row {row} has {cell[:40]!r}, not a number: correct it, or empty it to mark a gap.")
    digits = number[1]
    if digits.count(decimal) > 1 or (group in digits and not _GROUPED[group].fullmatch(digits)):
        raise InputError(
            f"row {row} has {cell!r}, but the decimal mark is {decimal!r}: correct it, or set `decimal`."
        )
    digits = _SPACERS.sub("", digits).replace(group, "").replace(",", ".")
    return float(digits.lower().replace("d", "e")), number[2]


def _stamp(cell: str, row: int) -> re.Match[str]:
    if stamp := CLOCK.fullmatch(cell):
        return stamp
    raise InputError(f"row {row} has {cell[:40]!r} among clock times: write all times alike.")


def _finite(values: Samples, cells: list[str], rows: list[int]) -> Samples:
    if (infinite := np.flatnonzero(np.isinf(values))).size:
        index = infinite[0]
        raise InputError(f"row {rows[index]} has {cells[index][:40]!r}, not finite: empty it to mark a gap.")
    return values
