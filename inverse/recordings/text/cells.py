"""From a line to its cells: quotes and comments, and what kind of thing a cell holds."""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from jaxtyping import Float, Int

from inverse.recordings.text.timestamps import CLOCK
from inverse.recordings.units.labels import is_unit

GAPS = frozenset(
    ("", "nan", "-nan", "+nan", "-nan(ind)", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none")
) | {"missing", "\\n", "-", "--", "---", "–", "—", "?", "."}
# Digits with any marks between them; which mark is the decimal one is decided for a whole column.
NUMBER = re.compile(
    r"([-+]?(?:(?:\d{1,3}(?:[ \xa0\u202f\u2009'’]\d{3})+"
    r"|\d{1,3}(?:\.\d{3})+(?=,|\.?$)|\d{1,3}(?:,\d{3})+|\d+)"
    r"(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][-+]?\d+)?)\s*([^\W\d]\S*|%)?"
)
PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
# A spreadsheet's errors, such as #N/A and #DIV/0!, do not begin a comment.
COMMENT = re.compile(r"\s*(?:#(?!(?i:N/A)|NV\b|[A-Z/0]+[!?])|%|//|!)[#%/!]*")
END_COMMENT = re.compile(r"\s(?:#|//)\s.*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


class Batch(NamedTuple):
    """Consecutive rows of samples that were read at once: into `numbers` if possible, or else `columns`."""

    lines: list[str]
    separator: str
    widths: Int[np.ndarray, " lines"]  # for each line, the number of cells up to its last filled one
    columns: Sequence[tuple[str, ...]] = ()
    numbers: Float[np.ndarray, "lines columns"] | None = None
    mark: str = ""  # the point or comma among the `numbers`, if they have one


class Row(NamedTuple):
    """A line of a text file or a row of a worksheet, cut into cells."""

    number: int  # from 1
    cells: list[str]  # stripped, and without empty ones at the end
    comment: bool
    line: str
    batch: Batch | None = None  # where the row stands for itself and some that follow


class Sheet(NamedTuple):
    """A text file or a worksheet, cut into rows of cells."""

    path: Path
    rows: list[Row]
    separator: str
    decimal: str | None  # the decimal mark, if the user gave it


def entry(texts: Sequence[str], index: int) -> str:
    """The text at `index`, or an empty one beyond the end."""
    return texts[index] if index < len(texts) else ""


def to_float(cell: str) -> float:
    """The number in a cell, with either decimal mark; NaN if there is none."""
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan


def is_gap(cell: str) -> bool:
    return cell.lower() in GAPS


def is_value(cell: str) -> bool:
    """Whether a cell holds a number, with or without a unit, or a clock time."""
    if number := NUMBER.fullmatch(cell):
        return number[2] is None or is_unit(number[2])
    return bool(CLOCK.fullmatch(cell))


def row_of_cells(number: int, cells: list[str]) -> Row:
    """The row of a worksheet."""
    cells = [cell.strip() for cell in cells]
    if comment := COMMENT.match("".join(cells[:1])):
        cells[0] = cells[0][comment.end() :].lstrip()
    return Row(number, trimmed(cells), bool(comment), "\t".join(cells))


def split_line(line: str, separator: str) -> list[str]:
    """The cells of a line, without quotes, without a comment at the end and without empty last cells."""
    if '"' not in line:
        if ("#" in line or "//" in line) and line.lstrip()[:1].isdigit():
            line = END_COMMENT.sub("", line)
        cells = line.split(None if separator == " " else separator)
    elif separator == " ":
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
    else:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = line.split(separator)
    cells = list(map(str.strip, cells))
    if "'" in line or '="' in line:
        cells = [_unmarked(cell) for cell in cells]
    return trimmed(cells)


def _unmarked(cell: str) -> str:
    """Without single quotes, or the marks by which spreadsheets keep numbers and formulas as text."""
    if quoted := re.fullmatch(r"='(.*)'|=\"(.*)\"|'(.*)'", cell):
        return "".join(quoted.groups("")).strip()
    bare = cell.removeprefix("'").lstrip()
    return bare if bare.startswith(("=", "+", "-", "@")) or is_value(bare) or is_gap(bare) else cell


def trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells.pop()
    return cells
