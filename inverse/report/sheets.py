"""CSV files."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from jaxtyping import Real

# Many spreadsheets split cells at semicolons and tabs too, which the csv module would leave unquoted.
_NEEDS_QUOTES = re.compile(r'[,;\t"\r\n]')


def to_csv(
    headings: Sequence[str], rows: Iterable[Sequence[str | float]] | Real[np.ndarray, "rows columns"]
) -> str:
    """Numbers keep 15 digits. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    # Adding zero turns -0.0 into 0.0.
    return "".join(
        ",".join(_text(cell) if isinstance(cell, str) else f"{cell + 0:.15g}" for cell in row) + "\n"
        for row in (headings, *(rows.tolist() if isinstance(rows, np.ndarray) else rows))
    )


def _text(cell: str) -> str:
    if cell.lstrip().startswith(("=", "+", "-", "@")):
        cell = "'" + cell
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell
