"""Cutting many lines at once. Each function gives None for lines that must be read one by one."""

import csv

import numpy as np
from jaxtyping import Float

from inverse.recordings.text.cells import END_COMMENT, is_gap

_DIGITS_AND_SIGNS = "0123456789+-.,"


def simplified(lines: list[str], separator: str) -> list[str]:
    """`lines` without quotes around every cell, or separators at their ends, if the first line has those."""
    if lines[0].startswith('"') and separator != " ":
        text, between = '"\n' + "\n".join(lines) + '\n"', f'"{separator}"'
        bare = text.replace('"\n"', "\n").replace(between, separator)
        if '"' not in bare and text.count(between) == text.count(separator):
            return bare.split("\n")[1:-1]
    return [line.rstrip(separator) for line in lines] if lines[0].endswith(separator) else lines


def bare_numbers(lines: list[str], separator: str) -> tuple[Float[np.ndarray, "lines columns"], str] | None:
    """The numbers in lines that hold only numbers and gaps, and their decimal mark, if they have any."""
    text = "\n".join(lines)
    marks = "".join(mark for mark in ".," if mark != separator and mark in text)
    if len(marks) > 1 or not text.isascii() or separator in "0123456789+-.eE" or not text.strip():
        return None
    without_numbers = dict.fromkeys(map(ord, _DIGITS_AND_SIGNS)) | {ord(separator): " "}
    words = set(text.translate(without_numbers).split()) - {"e", "E"}
    if not all(map(is_gap, words)):
        return None
    if marks == ",":
        text = text.replace(",", ".")
    numbers = _load(text.split("\n") if marks == "," else lines, separator)
    # A dash may be a gap too, but looking for one among the signs is slow.
    for gaps in (words, words | {"-"}):
        if numbers is None:
            filled = _with_nan(text, separator, gaps)
            if (numbers := _load(filled, separator)) is None and separator != " ":
                numbers = _load(_padded(filled, separator), separator)
    if numbers is None or len(numbers) != len(lines):
        return None
    return None if np.isinf(numbers).any() or np.isnan(numbers).all(axis=1).any() else (numbers, marks)


def _load(lines: list[str], separator: str) -> Float[np.ndarray, "lines columns"] | None:
    try:
        return np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
    except ValueError:
        return None


def _with_nan(text: str, separator: str, gaps: set[str]) -> list[str]:
    """The lines with nan in each gap. A separator at both ends of every line makes all cells alike."""
    padded_end = f"{separator}\n{separator}"
    text = separator + text.replace("\n", padded_end) + separator
    for gap in gaps if separator == " " else (*gaps, ""):
        for _ in range(2):  # Neighbouring gaps share a separator.
            text = text.replace(separator + gap + separator, f"{separator}nan{separator}")
    return text[1:-1].split(padded_end)


def _padded(lines: list[str], separator: str) -> list[str]:
    """With nan for the cells that are missing at the end of a line."""
    counts = [line.count(separator) for line in lines]
    most, gap = max(counts), f"{separator}nan"
    return [line + gap * (most - count) for line, count in zip(lines, counts, strict=True)]


def cut_columns(lines: list[str], separator: str) -> list[tuple[str, ...]] | None:
    """The cells of lines that have equally many, column by column."""
    text = "\n".join(lines)
    if "'" in text or '="' in text or (("#" in text or "//" in text) and END_COMMENT.search(text)):
        return None
    if '"' not in text:
        cut = [line.split(None if separator == " " else separator) for line in lines]
    elif separator == " ":
        return None
    else:
        try:
            cut = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return None
    if len(cut) != len(lines) or len(set(map(len, cut))) > 1:
        return None
    return [tuple(map(str.strip, column)) for column in zip(*cut, strict=True)]
