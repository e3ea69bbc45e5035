"""A table of text, for the terminal and for the report."""

from typing import NamedTuple


class TextTable(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
