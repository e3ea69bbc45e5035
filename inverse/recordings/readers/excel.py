"""The worksheets of Excel's files: .xlsx through openpyxl, and the older .xls through xlrd."""

import datetime
import functools
import io
import itertools
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from inverse.recordings.readers.worksheet import (
    CellValue,
    Duration,
    StoredRow,
    Worksheet,
    is_elapsed,
    serial_time,
    typed_number,
)


@contextmanager
def open_xlsx(path: Path, encoding: str | None) -> Iterator[list[Worksheet]]:
    import openpyxl

    with (
        path.open("rb") as handle,
        closing(openpyxl.load_workbook(handle, read_only=True, data_only=True)) as book,
    ):
        # The library rounds the cells that have these formats to 1 ms, and has no option to leave them be.
        book._date_formats = set()
        yield [
            Worksheet(sheet.title, sheet.sheet_state == "visible", functools.partial(_xlsx_lines, sheet))
            for sheet in book.worksheets
        ]


def _xlsx_lines(sheet: Any) -> Iterator[StoredRow]:
    from openpyxl.styles.numbers import is_date_format

    is_time = functools.cache(is_date_format)

    def value(cell: Any) -> CellValue:
        if isinstance(cell.value, datetime.timedelta):
            return Duration(cell.value.total_seconds())
        if cell.data_type == "n" and cell.value is not None and cell.has_style:
            try:
                number_format = cell.number_format
            except IndexError:  # Some writers name styles that they leave out.
                return cell.value
            if is_time(number_format):
                return serial_time(cell.value, is_elapsed(number_format))
        return cell.value

    sheet.reset_dimensions()  # Some writers state too small a range, which would cut the samples short.
    for cells in sheet.iter_rows():
        # One object stands for all the cells that the file leaves out.
        runs = [list(run) for _, run in itertools.groupby(cells, id)]
        yield StoredRow([value(run[0]) for run in runs], list(map(len, runs)))


@contextmanager
def open_xls(path: Path, encoding: str | None) -> Iterator[list[Worksheet]]:
    """A sheet has at most 65,536 rows of 256 cells, which is within the limit. One is loaded at a time."""
    import xlrd.compdoc

    content, log = path.read_bytes(), io.StringIO()
    if content.startswith(xlrd.compdoc.SIGNATURE):
        _refuse_sector_loops(xlrd.compdoc.CompDoc(content, logfile=log).SSAT)
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": log}
    with xlrd.open_workbook(file_contents=content, encoding_override=encoding, **options) as book:
        sheets = []
        for index, title in enumerate(book.sheet_names()):
            visible = not book.sheet_by_index(index).visibility
            book.unload_sheet(index)
            sheets.append(Worksheet(title, visible, functools.partial(_xls_lines, book, index)))
        yield sheets


def _refuse_sector_loops(successors: Sequence[int]) -> None:
    """Refuse a damaged chain of sectors that leads back to itself, which xlrd would follow for ever."""
    ending: set[int] = set()
    for sector in range(len(successors)):
        chain = set()
        while 0 <= sector < len(successors) and sector not in ending:
            if sector in chain:
                raise ValueError("its sectors form a loop")
            chain.add(sector)
            sector = successors[sector]
        ending |= chain


def _xls_lines(book: Any, index: int) -> Iterator[StoredRow]:
    import xlrd

    def value(cell: Any) -> CellValue:
        if cell.ctype == xlrd.XL_CELL_DATE:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return serial_time(cell.value, is_elapsed(number_format or ""))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return typed_number(cell.value) if cell.ctype == xlrd.XL_CELL_NUMBER else cell.value

    sheet = book.sheet_by_index(index)
    book.unload_sheet(index)
    for cells in sheet.get_rows():
        yield StoredRow(list(map(value, cells)), [1] * len(cells))
