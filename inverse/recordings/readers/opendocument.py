"""The worksheets of OpenDocument's .ods and .fods, which LibreOffice saves."""

import re
from bisect import bisect_right
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from inverse.recordings.readers.worksheet import (
    CellValue,
    Duration,
    StoredRow,
    Worksheet,
    clock_text,
    typed_number,
    without_empty_end,
)

_SPAN = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


def opendocument_sheets(elements: Iterable[Element]) -> list[Worksheet]:
    """The worksheets in a document's `elements`, each of which comes once its end tag has been read."""
    sheets: list[Worksheet] = []
    lines: list[StoredRow] = []
    styles = _Styles()
    for element in elements:
        if element.tag == "table-row":
            lines.append(_line(element, styles))
            element.clear()
        elif element.tag == "table":
            visible = element.get("style-name") not in styles.hidden
            sheets.append(Worksheet(element.get("name", ""), visible, lines.copy))
            lines, styles.columns = [], []
            element.clear()
        else:
            styles.note(element)
    return sheets


class _Styles:
    """What the styles tell of the content: which sheets are hidden, and which times are durations."""

    def __init__(self) -> None:
        self.hidden: set[str | None] = set()
        self.elapsed: set[str | None] = set()
        self.formats: dict[str | None, str] = {}
        self.columns: list[tuple[int, str | None]] = []  # where each run of columns ends, and its style

    def note(self, element: Element) -> None:
        if element.tag == "time-style" and element.get("truncate-on-overflow") == "false":
            self.elapsed.add(element.get("name"))
        elif element.tag == "style":
            self.formats[element.get("name")] = element.get("data-style-name", "")
            if element.find("table-properties[@display='false']") is not None:
                self.hidden.add(element.get("name"))
        elif element.tag == "table-column":
            end = _repeats(element, "columns") + (self.columns[-1][0] if self.columns else 0)
            self.columns.append((end, element.get("default-cell-style-name")))

    def is_elapsed(self, cell: Element, column: int) -> bool:
        run = bisect_right(self.columns, column, key=lambda entry: entry[0])
        default = self.columns[run][1] if run < len(self.columns) else None
        return self.formats.get(cell.get("style-name", default), "") in self.elapsed


def _repeats(element: Element, what: str) -> int:
    return int(element.get(f"number-{what}-repeated", 1))


def _line(row: Element, styles: _Styles) -> StoredRow:
    line, column = StoredRow([], [], _repeats(row, "rows")), 0
    for cell in row:
        if cell.tag in ("table-cell", "covered-table-cell"):
            line.values.append(_value(cell, column, styles))
            line.widths.append(_repeats(cell, "columns"))
            column += line.widths[-1]
    return without_empty_end(line)  # A row is filled up to the sheet's width with empty cells.


def _value(cell: Element, column: int, styles: _Styles) -> CellValue:
    kind, text = cell.get("value-type", "").lower(), " ".join(map(_paragraph, cell.findall("p")))
    # A formula that failed has its error as text, beside a value of 0.
    if "formula" in cell.attrib and re.fullmatch(r"#[A-Z/0]+[!?]?|Err:\d+", text):
        return text
    if kind in ("float", "percentage", "currency") and "value" in cell.attrib:
        try:
            return typed_number(float(cell.attrib["value"]))
        except ValueError:
            return cell.attrib["value"]
    if kind == "date":
        date = cell.get("date-value", text).upper()
        return date if "T" in date else f"{date} 00:00:00"
    if kind == "time" and (span := _SPAN.fullmatch(cell.get("time-value", "").upper())):
        parts = zip(span.groups()[1:], (86400, 3600, 60, 1), strict=True)
        seconds = sum(float(part or 0) * factor for part, factor in parts) * (-1 if span[1] else 1)
        return Duration(seconds) if styles.is_elapsed(cell, column) else clock_text(seconds)
    return text or cell.get("string-value")


def _paragraph(element: Element) -> str:
    parts = [" " if element.tag in ("s", "tab", "line-break") else element.text or ""]
    return "".join(parts + [_paragraph(child) + (child.tail or "") for child in element])
