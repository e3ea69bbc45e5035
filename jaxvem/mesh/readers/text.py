"""Open mesh files, and read text and numbers from them."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from jaxvem.errors import InputError

# This is ample for the largest mesh allowed, and keeps a wrong or damaged file from using up the memory.
MAX_BYTES = 500_000_000
Parsed = TypeVar("Parsed", int, float)
# Fortran writes 1.0D+00, and word processors change the minus sign.
_SPELLINGS = str.maketrans("dD−", "ee-")


def read_bytes(path: Path, limit: int = MAX_BYTES) -> bytes:
    try:
        if not path.is_file():
            raise InputError("There is no such file: check the path.")
        if path.stat().st_size > limit:
            raise InputError(f"The file is over the limit of {MAX_BYTES // 10**6} MB: use a coarser mesh.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"The file cannot be opened ({error.strerror}): check the path.") from None


def decode(data: bytes) -> str:
    """The text, with plain line ends. A wrong guess of the code page can spoil only names and comments."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:2]:
        text = data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.decode("cp1252", "replace")
    return re.sub("\r+\n?", "\n", text).replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a")


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """One line at a time, so that a file can be refused before it is held as millions of strings."""
    return enumerate((line[0] for line in re.finditer("(?m)^.*", text)), 1)


def rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and words of each line that has any before a `#`. A backslash continues a line."""
    words: list[str] = []
    for number, line in numbered_lines(text):
        content = line.partition("#")[0].rstrip()
        words += content.removesuffix("\\").split()
        if words and not content.endswith("\\"):
            yield number, words
            words = []


def numbers(words: Sequence[str], kind: Callable[[str], Parsed], place: str, least: int = 0) -> list[Parsed]:
    """Parse `words` as `kind`, which is int or float. There must be `least` of them or more."""
    if len(words) < least:
        raise InputError(f"{place} has {len(words)} of {least} numbers: export the mesh again.")
    try:
        return [kind(word) for word in words]
    except ValueError:
        return [_respelled(word, kind, place) for word in words]


def _respelled(word: str, kind: Callable[[str], Parsed], place: str) -> Parsed:
    try:
        return kind(word.translate(_SPELLINGS))
    except ValueError:
        wanted = "a whole number" if kind is int else "a number, with a decimal point"
        raise InputError(f"{place} has {word[:40]!r}: give {wanted}.") from None


def cut_short(what: str) -> InputError:
    return InputError(f"The file ends before {what}: it is cut short, so export the mesh again.")
