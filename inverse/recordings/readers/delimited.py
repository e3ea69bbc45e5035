"""The reader of delimited text: CSV, TSV and columns between blanks."""

from pathlib import Path

from inverse.recordings.content.recording import FileLayout, Recording
from inverse.recordings.instruments import read_instrument
from inverse.recordings.table.columns import read_columns
from inverse.recordings.table.extent import find_table
from inverse.recordings.table.headings import find_headings
from inverse.recordings.text.cells import Sheet
from inverse.recordings.text.decoding import decode_lines
from inverse.recordings.text.separators import split_rows


def read_delimited(path: Path, layout: FileLayout) -> Recording:
    return read_sheet(split_file(path, layout), layout.header)


def split_file(path: Path, layout: FileLayout) -> Sheet:
    lines = decode_lines(path.read_bytes(), layout.encoding)
    return Sheet(path, *split_rows(lines, layout.separator, layout.decimal), layout.decimal)


def read_sheet(sheet: Sheet, header: int | None) -> Recording:
    """An instrument's own layout, or else any table under its names."""
    if recording := read_instrument(sheet):
        return recording
    table = find_table(sheet.rows, header)
    return read_columns(sheet, table, find_headings(table.above, table.samples, sheet.separator, header))
