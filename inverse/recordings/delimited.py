"""The reader of delimited text: CSV, TSV and columns between blanks."""

from pathlib import Path

from inverse.recordings.columns import Sheet, tabulate
from inverse.recordings.decoding import decode_lines
from inverse.recordings.headings import find_headings
from inverse.recordings.instruments import read_instrument
from inverse.recordings.recording import FileLayout, Recording
from inverse.recordings.separators import split_rows
from inverse.recordings.table import find_table


def read_delimited(path: Path, layout: FileLayout) -> Recording:
    lines = decode_lines(path.read_bytes(), layout.encoding)
    rows, separator = split_rows(lines, layout.separator, layout.decimal)
    return read_sheet(Sheet(path, rows, separator, layout.decimal), layout.header)


def read_sheet(sheet: Sheet, header: int | None) -> Recording:
    """An instrument's own layout, or else any table under its names."""
    if recording := read_instrument(sheet):
        return recording
    table = find_table(sheet.rows, header)
    return tabulate(sheet, table, find_headings(table.above, table.samples, sheet.separator, header))
