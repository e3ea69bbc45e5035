"""A case file as plain tables, and the files that it names."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from inverse.recordings import decode_lines
from jaxvem.errors import InputError

MAX_BYTES = 100_000_000  # Room for a fitted field on millions of cells. A larger file was named by mistake.

_WIDE_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
# Common slips in a line that is not valid TOML, and what to say about each. The first that matches is used.
_REMEDIES = (
    ("^```", "Delete the lines of backticks, which are not part of the case."),
    ("[“”‘’„]", 'Use straight quotes, ".'),
    (r'"[^"]*\\', "In a path, write / in place of \\."),
    (r"=\s*[-+]?\d+,\d+\s*(#|$)", "Write a number with a decimal point, and without commas."),
    (r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "A number needs a digit on both sides of its point."),
    (r"=\s*[-+]?[\d.]+(e[-+]?\d+)?\s+[^\W\d]", "Give the number without its unit."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in small letters."),
    (r"=\s*(?!true\b|false\b)[^\W\d]", "Put text in quotes."),
)


def read_document(path: Path) -> dict[str, Any]:
    """The tables of a TOML file, in any encoding that marks itself and with any line ends."""
    try:
        if path.is_dir():
            raise InputError("this is a folder: name the case file in it.")
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the case file ({error.strerror}): check its path.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"a case file may have {MAX_BYTES:,} bytes at most: check that this is one.")
    # Valid TOML is taken to the letter, as tidying its characters could change the name of a file.
    with suppress(ValueError, RecursionError):
        return tomllib.loads(content.decode("utf-8-sig"))
    try:
        lines = [_WIDE_SPACE.sub(" ", line) for line in decode_lines(content, None)]
    except InputError:
        raise InputError("this is not a text file: name a case file, which is TOML in UTF-8.") from None
    try:
        return tomllib.loads("\n".join(lines))
    except (ValueError, RecursionError) as error:
        raise InputError(_describe(error, lines)) from None


def _describe(error: Exception, lines: list[str]) -> str:
    place = re.search(r"at line (\d+)", str(error))
    if not place:
        return f"not valid TOML: {error}. Look for a quote or bracket that is left open."
    line = lines[int(place[1]) - 1].strip()[:200]
    if re.search("overwrite|twice|Duplicate", str(error)):
        remedy = "Give each key and [table] once; a table that repeats has [[double]] brackets."
    else:
        found = (remedy for pattern, remedy in _REMEDIES if re.search(pattern, line))
        remedy = next(found, "Correct that line or the one before it.")
    return f"not valid TOML: {error}, in {line!r}. {remedy}"


def resolve_path(case_file: Path, name: str) -> Path:
    """The file that a case names. A case written on Windows may separate folders with backslashes."""
    for spelling in (name, name.replace("\\", "/")):
        with suppress(OSError):  # Whoever opens the file reports why it cannot be reached.
            if (case_file.parent / spelling).exists():
                return case_file.parent / spelling
    return case_file.parent / name
