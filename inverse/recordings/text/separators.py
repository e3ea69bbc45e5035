"""From the lines of a file to its rows: which separator it has, and where a row ends."""

import re
from collections.abc import Iterator

from inverse.recordings.text.batches import BUNDLE_ROWS, bundled
from inverse.recordings.text.cells import COMMENT, NUMBER, Row, is_gap, is_value, split_line
from jaxvem.errors import InputError

PREAMBLE_ROWS = 500  # Keywords and headings are sought this far down, so these rows are never bundled.
_JUMBLE = re.compile(r"[-+.,;|\d\seE\"]+")
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLED_LINES = 400
_LINES_IN_A_CELL = 10


def split_rows(lines: list[str], separator: str | None, decimal: str | None) -> tuple[list[Row], str]:
    """The rows of a file, and the separator that was used; a space stands for any run of blanks."""
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        separator, lines = separator or declared[1], ["", *lines[1:]]
    separator = {"tab": "\t", "space": " "}.get(separator or "", separator) or _detect(lines, decimal)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"`separator` is {separator!r}: give one character, 'tab' or 'space'.")
    rows: list[Row] = []
    for number, run in _runs(lines, separator):
        inner = len(rows) >= PREAMBLE_ROWS and len(run) == BUNDLE_ROWS
        if inner and (row := bundled(number, run, separator)):
            rows.append(row)
        else:
            rows += [_row(each, line, separator) for each, line in enumerate(run, number)]
    return rows, separator


def _row(number: int, line: str, separator: str) -> Row:
    if comment := COMMENT.match(line):
        line = line[comment.end() :].lstrip(" ")
    return Row(number, split_line(line, separator), bool(comment), line)


def _runs(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """Runs of consecutive lines, each with the number of its first. A joined line is a run by itself."""
    done = 0
    for start, stop, joined in (*_joined_lines(lines, separator), (len(lines), len(lines), None)):
        for first in range(done, start, BUNDLE_ROWS):
            yield first + 1, lines[first : min(first + BUNDLE_ROWS, start)]
        if joined is not None:
            yield start + 1, [joined]
        done = stop


def _joined_lines(lines: list[str], separator: str) -> Iterator[tuple[int, int, str | None]]:
    """The ranges of lines over which a quoted cell runs, and their text. A stray quote swallows nothing."""
    mark = re.escape(separator)
    opens, closes = re.compile(rf'(?:^|{mark})"(?:[^"]|"")*$'), re.compile(rf'(?:[^"]|"")*"(?:{mark}|$)')
    stop = 0
    for start in [index for index, line in enumerate(lines) if '"' in line and line.count('"') % 2]:
        if start < stop:
            continue
        line, stop = lines[start], start + 1
        while line.count('"') % 2 and opens.search(line):
            ahead = lines[stop : stop + _LINES_IN_A_CELL]
            last = next((step for step, later in enumerate(ahead) if '"' in later), None)
            if last is None or not closes.match(ahead[last]):
                break
            line, stop = " ".join([line, *ahead[: last + 1]]), stop + last + 1
        yield start, stop, line


def _detect(lines: list[str], decimal: str | None) -> str:
    """The separator that cuts most lines into numbers without leaving numbers stuck together."""
    # An odd stride cannot fall in step with rows that alternate. A long file is thinned before any test.
    for stride in (len(lines) // (10 * _SAMPLED_LINES) | 1, 1):
        filled = [line for line in lines[::stride] if line.strip() and not COMMENT.match(line)]
        if len(filled) >= _SAMPLED_LINES:
            break
    sample = filled[:: len(filled) // _SAMPLED_LINES | 1]

    def clean_lines(separator: str) -> int:
        count = 0
        for line in sample:
            if separator != " " and separator not in line:
                continue
            if separator == decimal and '"' not in line:
                continue
            cells = [cell for cell in split_line(line, separator) if not is_gap(cell)]
            others = [cell for cell in cells if not is_value(cell)]
            jumbled = any(_JUMBLE.fullmatch(cell) and re.search(r"[,;|\s]", cell) for cell in others)
            # "0,125 250,5" has no number 125 250 in it.
            jumbled |= separator == "," and '"' not in line and any(map(_is_several, cells))
            count += len(others) < len(cells) and not jumbled
        return count

    scores = {separator: clean_lines(separator) for separator in _SEPARATORS}
    # Titles and footers add a few lines to any score, so the order of preference decides near ties.
    return next(separator for separator, score in scores.items() if score >= 0.6 * max(scores.values()))


def _is_several(cell: str) -> bool:
    words = re.split(r"[ \t;|]+", cell)
    return len(words) > 1 and all(is_gap(word) or NUMBER.fullmatch(word) for word in words)
