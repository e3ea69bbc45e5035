"""The worksheets of Excel 2003's XML, which Kinovea and many loggers export."""

import datetime
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from inverse.recordings.readers.worksheet import (
    CellValue,
    Duration,
    StoredRow,
    Worksheet,
    is_elapsed,
    typed_number,
    without_empty_end,
)

_DAY_ZERO = datetime.datetime(1899, 12, 31)  # the date that the format gives to a bare time


def excel_xml_sheets(elements: Iterable[Element]) -> list[Worksheet]:
    """The worksheets in a document's `elements`, each of which comes once its end tag has been read."""
    sheets: list[Worksheet] = []
    lines: list[StoredRow] = []
    elapsed: set[str | None] = set()  # the styles that show durations
    rows = 0
    for element in elements:
        if element.tag == "style":
            if any(is_elapsed(part.get("format", "")) for part in element.findall("numberformat")):
                elapsed.add(element.get("id"))
        elif element.tag == "row":
            # An index, counted from 1, passes over the rows that are empty.
            if skipped := int(element.get("index", rows + 1)) - rows - 1:
                lines.append(StoredRow([], [], skipped))
            lines.append(_line(element, elapsed))
            rows += skipped + lines[-1].repeats
            element.clear()
        elif element.tag == "worksheet":
            hidden = "hidden" in element.findtext("worksheetoptions/visible", "").lower()
            sheets.append(Worksheet(element.get("name", ""), not hidden, lines.copy))
            lines, rows = [], 0
            element.clear()
    return sheets


def _line(row: Element, elapsed: set[str | None]) -> StoredRow:
    line, columns = StoredRow([], [], 1 + int(row.get("span", 0))), 0
    for cell in row.findall("cell"):
        skipped, merged = int(cell.get("index", columns + 1)) - columns - 1, int(cell.get("mergeacross", 0))
        value = _value(cell.find("data"), cell.get("styleid", "") in elapsed)
        for entry, width in ((None, skipped), (value, 1), (None, merged)):
            if width:
                line.values.append(entry)
                line.widths.append(width)
        columns += skipped + 1 + merged
    return without_empty_end(line)


def _value(data: Element | None, elapsed: bool) -> CellValue:
    if data is None:
        return None
    kind, text = data.get("type", "").lower(), " ".join("".join(data.itertext()).split())
    try:
        if kind == "number":
            return typed_number(float(text))
        if kind == "datetime" and elapsed:
            return Duration((datetime.datetime.fromisoformat(text) - _DAY_ZERO).total_seconds())
    except (ValueError, TypeError):  # Such as a decimal comma, which is read as it would be in text.
        return text
    return text == "1" if kind == "boolean" else text
