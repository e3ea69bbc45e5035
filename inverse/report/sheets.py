"""CSV files."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

# Many spreadsheets split cells at semicolons and tabs too, which the csv module would leave unquoted.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')


def to_csv(headings: Sequence[str], rows: Iterable[Sequence[Any]] | np.ndarray) -> str:
    """Numbers keep 15 digits. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    return "".join(
        ",".join(_text(cell) if isinstance(cell, str) else f"{cell + 0:.15g}" for cell in row) + "\n"
        for row in (headings, *(rows.tolist() if isinstance(rows, np.ndarray) else rows))
    )


def _text(cell: str) -> str:
    if cell.lstrip().startswith(("=", "+", "-", "@")):
        cell = "'" + cell
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
