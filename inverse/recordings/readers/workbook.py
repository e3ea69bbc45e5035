"""The reader of workbooks: Excel's of any age, and OpenDocument's."""

import itertools
import warnings
import zipfile
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from inverse.recordings.content.limits import check_archive
from inverse.recordings.content.recording import FileLayout, Recording
from inverse.recordings.readers.damage import on_damage
from inverse.recordings.readers.excel import open_xls, open_xlsx
from inverse.recordings.readers.excel_xml import excel_xml_sheets
from inverse.recordings.readers.kinovea import read_spreadsheet
from inverse.recordings.readers.named_arrays import chosen_groups
from inverse.recordings.readers.opendocument import opendocument_sheets
from inverse.recordings.readers.worksheet import Worksheet, text_rows
from inverse.recordings.text.cells import Sheet, is_value
from inverse.recordings.text.separators import PREAMBLE_ROWS
from jaxvem.errors import InputError
from jaxvem.mesh.readers.markup import xml_events, xml_text

_DAMAGED = "the file cannot be read as a workbook ({cause}): save it as xlsx, without a password."
# An .xls begins as any file of Office did, or with its first record if an instrument wrote it.
_XLS_SIGNATURES = (b"\xd0\xcf\x11\xe0", b"\x09\x00", b"\x09\x02", b"\x09\x04", b"\x09\x08")
_BY_ROOT = {
    "workbook": excel_xml_sheets,
    **dict.fromkeys(("document", "document-content"), opendocument_sheets),
}


def read_workbook(path: Path, layout: FileLayout) -> Recording:
    """One worksheet, laid out like any text file. A formula gives the value that was saved with it."""
    with warnings.catch_warnings(), on_damage(_DAMAGED):
        warnings.simplefilter("ignore")  # They are about styles and extensions.
        with _open(path, layout.encoding) as sheets:
            rows = list(text_rows(_chosen(sheets, layout.sheet).lines(), layout.decimal))
    return read_spreadsheet(Sheet(path, rows, "\t", layout.decimal), layout.header)


def _open(path: Path, encoding: str | None) -> AbstractContextManager[list[Worksheet]]:
    """The worksheets. The content tells the format, because programs save any of them as .xls."""
    with path.open("rb") as handle:
        head = handle.read(4)
    if head.startswith(_XLS_SIGNATURES):
        return open_xls(path, encoding)
    if not head.startswith(b"PK"):
        data = path.read_bytes()
        return _xml(data.decode(encoding).lstrip("\ufeff \r\n") if encoding else xml_text(data))
    check_archive(path)
    with zipfile.ZipFile(path) as archive:
        if "content.xml" in archive.namelist():
            return _xml(xml_text(archive.read("content.xml")))
    return open_xlsx(path, encoding)


def _xml(text: str) -> AbstractContextManager[list[Worksheet]]:
    events = xml_events(text)
    root = next((element.tag for _, element in events), "")
    if root not in _BY_ROOT:
        raise ValueError(f"it holds <{root[:40]}>, which is no spreadsheet" if root else "it is empty")
    return nullcontext(_BY_ROOT[root](element for event, element in events if event != "start"))


def _chosen(sheets: list[Worksheet], wanted: str | int | None) -> Worksheet:
    """The sheet that the user names, or else the only visible one with numbers."""
    if not sheets:
        raise ValueError("it has no worksheets")
    if wanted is not None:
        titles = [sheet.title for sheet in sheets]
        return sheets[titles.index(chosen_groups(titles, wanted, "sheet")[0])]
    found = [sheet for sheet in sheets if sheet.visible and (len(sheets) == 1 or _has_numbers(sheet))]
    if len(found) > 1:
        names = " and ".join(repr(sheet.title) for sheet in found)
        raise InputError(f"sheets {names} each have numbers: set `sheet` to one name or number.")
    return (found or sheets)[0]


def _has_numbers(sheet: Worksheet) -> bool:
    # Two of a repeated row or cell show as much as all of them.
    lines = (
        line._replace(widths=[min(width, 2) for width in line.widths], repeats=min(line.repeats, 2))
        for line in itertools.islice(sheet.lines(), PREAMBLE_ROWS)
    )
    return sum(any(map(is_value, row.cells)) for row in text_rows(lines, None)) > 1
