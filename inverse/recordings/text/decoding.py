"""From the bytes of a text file to its lines."""

import codecs
import re
import unicodedata

from jaxvem.errors import InputError

# UTF-32 goes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\x1a\f"
_LINE_ENDS = ("\r\r\n", "\r\n", "\r", "\u2028", "\x85")
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")
_FULL_WIDTH_WORD = re.compile("(?![，；｜＂])[\uff01-\uff5e]")


def decode_lines(content: bytes, encoding: str | None) -> list[str]:
    """The lines of a file, without their ends and without invisible marks."""
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"`encoding` is {encoding!r}: give one such as 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding}: set `encoding`, or save it again.") from None
        # Digits are alike in all code pages. A wrong guess garbles a name or unit, which is then refused.
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0")
    if "\0" in text:
        raise InputError(
            "the file has NUL bytes, so it is not plain text: export it as CSV, or set `encoding`."
        )
    # One search for each mark is many times faster than a pattern for all.
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    for end in _LINE_ENDS:
        text = text.replace(end, "\n") if end[0] in text else text
    lines = text.split("\n")
    return lines if text.isascii() else [line if line.isascii() else plain_text(line) for line in lines]


def plain_text(line: str) -> str:
    """`line` with ASCII for typographic minus signs and full-width characters."""
    # Between ordinary separators, a full-width one is part of a name.
    in_names = re.search("[,;\t]", line) and re.search(r"[^\W\deE]", line)
    pattern = _FULL_WIDTH_WORD if in_names else _FULL_WIDTH
    return pattern.sub(lambda match: unicodedata.normalize("NFKC", match[0]), line.replace("−", "-"))


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without a mark shows by the zero byte beside each digit: most high bytes and hardly any low ones.
    even, odd = content[0:4096:2], content[1:4096:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return encoding
    return None
