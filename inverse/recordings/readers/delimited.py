"""The reader of delimited text: CSV, TSV and columns between blanks."""

from pathlib import Path

from inverse.recordings.content.recording import FileLayout, Recording
from inverse.recordings.instruments import read_instrument
from inverse.recordings.table.columns import Sheet, read_columns
from inverse.recordings.table.extent import find_table
from inverse.recordings.table.headings import find_headings
from inverse.recordings.text.decoding import decode_lines
from inverse.recordings.text.separators import split_rows


def read_delimited(path: Path, layout: FileLayout) -> Recording:
    lines = decode_lines(path.read_bytes(), layout.encoding)
    rows, separator = split_rows(lines, layout.separator, layout.decimal)
    return read_sheet(Sheet(path, rows, separator, layout.decimal), layout.header)


def read_sheet(sheet: Sheet, header: int | None) -> Recording:
    """An instrument's own layout, or else any table under its names."""
    if recording := read_instrument(sheet):
        return recording
    table = find_table(sheet.rows, header)
    return read_columns(sheet, table, find_headings(table.above, table.samples, sheet.separator, header))
