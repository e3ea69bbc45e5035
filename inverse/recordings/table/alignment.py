"""Aligning the cells of headings with their columns, where a keyword or a blank has shifted them."""

import re

from inverse.recordings.table.name_rows import signs_of_names
from inverse.recordings.text.cells import Row, split_line
from inverse.recordings.units.labels import is_time_name, split_label

_KEYWORDS = (
    r"(?:(?:column|variable|channel|signal)[ _]?names?"
    r"|variables|vars|columns|fields|names|channels|signals|labels|headers?|units?)"
)
_KEYWORD = re.compile(rf"\*?{_KEYWORDS}\s*[:=]?", re.IGNORECASE)
_KEYWORD_IN_CELL = re.compile(rf"\*?{_KEYWORDS}\s*[:=]\s*(.+)", re.IGNORECASE)
_KEYWORD_IN_LINE = re.compile(rf"\s*(\*?{_KEYWORDS}(?=\s)(?:\s*[:=])?|\w[\w ]*[:=])\s*(.+)", re.IGNORECASE)


def aligned(rows: list[Row], samples: list[Row], width: int, separator: str) -> list[Row]:
    """`rows` without a keyword, such as `Variables:`, that has no column under it."""
    if separator == " ":
        return [row._replace(cells=_between_blanks(row, width)) for row in rows]
    if not any(row.cells[0] for row in samples):  # The samples leave a column free for keywords.
        return rows
    shifted, found = False, []
    for row in rows:
        first, *rest = row.cells
        if len(rest) == width and _is_keyword(first, rest, trusted=not row.comment):
            shifted, row = True, row._replace(cells=rest)
        elif shifted and rest and _is_shifted_too(row, width, separator):
            row = row._replace(cells=rest)
        elif len(row.cells) == width and (inner := _KEYWORD_IN_CELL.fullmatch(first)):
            row = row._replace(cells=[inner[1].strip('"'), *rest])
        found.append(row)
    return found


def _is_keyword(word: str, rest: list[str], trusted: bool) -> bool:
    """Whether `word` introduces the cells in `rest`, as `Variables:` does.

    Any word with a colon may. In a comment or other free text, which is not `trusted`, names must follow.
    """
    if _KEYWORD.fullmatch(word):
        return True
    marked = [cell.endswith((":", "=")) for cell in (word, *rest)]
    if not marked[0] or any(marked[1:]) or is_time_name(split_label(word[:-1])[0]):
        return False
    return trusted or bool(signs_of_names(rest))


def _is_shifted_too(row: Row, width: int, separator: str) -> bool:
    """Whether a row under one with a keyword is shifted as that is, though its last cells may be empty."""
    first = row.cells[0]
    return row.line.count(separator) >= width and (not first or _is_keyword(first, row.cells[1:], True))


def _between_blanks(row: Row, width: int) -> list[str]:
    """The cells of a heading in a file whose separator is blanks, without any keyword before them."""
    cells = _regroup(row, width)
    if keyed := _KEYWORD_IN_LINE.fullmatch(row.line):
        line = keyed[2].replace(",", " ")
        rest = _regroup(row._replace(cells=split_line(line, " "), line=line), width)
        surplus = len(cells) != width or cells[0] != keyed[1]
        if surplus and len(rest) == width and _is_keyword(keyed[1], rest, trusted=False):
            return rest
    return cells


def _regroup(row: Row, width: int) -> list[str]:
    """Names between blanks, where a name may have blanks of its own."""
    cells: list[str] = []
    for cell in row.cells:
        if cells and cell[:1] in "([" and split_label(cells[-1]) == (cells[-1], None):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    spaced = re.split(r"\s{2,}|\t", row.line.strip())
    if len(cells) != width and len(spaced) == width > 1:
        return spaced
    # More words than columns cannot be matched to them: the row is taken as one title.
    return cells if len(cells) <= width else [row.line.strip()]
