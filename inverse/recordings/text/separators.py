"""From the lines of a file to its rows: which separator it has, and where a row ends."""

import re
from collections.abc import Iterator

from inverse.recordings.text.batches import BATCH_ROWS, read_batch
from inverse.recordings.text.cells import COMMENT, NUMBER, Row, is_gap, is_value, split_line
from jaxvem.errors import InputError

PREAMBLE_ROWS = 500  # Keywords and headings are sought this far down, so these rows are never in a batch.
_ONLY_NUMBERS_AND_MARKS = re.compile(r"[-+.,;|\d\seE\"]+")
_SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of preference: the last two also occur within cells
SAMPLED_ROWS = 400  # enough to outvote titles and footers, and few enough to cost no time
_LINES_IN_A_CELL = 10  # A quote that stays open for longer is a stray one.
_NEAR_TIE = 0.6  # Titles and footers add lines to any score, so a preferred separator needs only this share.


def split_rows(lines: list[str], separator: str | None, decimal: str | None) -> tuple[list[Row], str]:
    """The rows of a file, and the separator that was used; a space stands for any run of blanks."""
    if declared := re.match(r'"?sep=(.)', lines[0], re.IGNORECASE):
        separator, lines = separator or declared[1], ["", *lines[1:]]
    separator = {"tab": "\t", "space": " "}.get(separator or "", separator) or _detect_separator(
        lines, decimal
    )
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"`separator` is {separator!r}: give one character, 'tab' or 'space'.")
    rows: list[Row] = []
    for number, run in _runs(lines, separator):
        inner = len(rows) >= PREAMBLE_ROWS and len(run) == BATCH_ROWS
        if inner and (row := read_batch(number, run, separator)):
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
        for first in range(done, start, BATCH_ROWS):
            yield first + 1, lines[first : min(first + BATCH_ROWS, start)]
        if joined is not None:
            yield start + 1, [joined]
        done = stop


def _joined_lines(lines: list[str], separator: str) -> Iterator[tuple[int, int, str | None]]:
    """The ranges of lines over which a quoted cell runs, and their text. A stray quote joins no lines."""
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


def _detect_separator(lines: list[str], decimal: str | None) -> str:
    """The separator that cuts most lines into numbers without leaving numbers stuck together."""
    # An odd stride cannot fall in step with rows that alternate. A long file is thinned before any test.
    for stride in (len(lines) // (10 * SAMPLED_ROWS) | 1, 1):
        filled = [line for line in lines[::stride] if line.strip() and not COMMENT.match(line)]
        if len(filled) >= SAMPLED_ROWS:
            break
    sample = filled[:: len(filled) // SAMPLED_ROWS | 1]

    def clean_lines(separator: str) -> int:
        count = 0
        for line in sample:
            if separator != " " and separator not in line:
                continue
            if separator == decimal and '"' not in line:
                continue
            cells = [cell for cell in split_line(line, separator) if not is_gap(cell)]
            others = [cell for cell in cells if not is_value(cell)]
            stuck = any(
                _ONLY_NUMBERS_AND_MARKS.fullmatch(cell) and re.search(r"[,;|\s]", cell) for cell in others
            )
            # "0,125 250,5" is two numbers with decimal commas, and not three with 125 250 in the middle.
            stuck |= separator == "," and '"' not in line and any(map(_is_several_numbers, cells))
            count += len(others) < len(cells) and not stuck
        return count

    scores = {separator: clean_lines(separator) for separator in _SEPARATORS}
    return next(mark for mark, score in scores.items() if score >= _NEAR_TIE * max(scores.values()))


def _is_several_numbers(cell: str) -> bool:
    words = re.split(r"[ \t;|]+", cell)
    return len(words) > 1 and all(is_gap(word) or NUMBER.fullmatch(word) for word in words)
