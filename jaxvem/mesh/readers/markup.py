"""Parse XML piece by piece, in whichever encoding it was last saved."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, XMLPullParser

from jaxvem.mesh.readers.text import decode

# This many characters are parsed at a time, so a reader can refuse a file before its whole tree is built.
_CHUNK = 2**16
_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""", re.IGNORECASE)


def xml_text(data: bytes) -> str:
    """Decode XML. Editors leave the declared encoding stale, so it counts only for non-Unicode text."""
    text = decode(data)
    declared = _DECLARATION.match(data)
    if declared and not data.isascii() and not declared[1].lower().startswith(b"utf"):
        for encoding in ("utf-8", declared[1].decode()):
            with suppress(UnicodeError, LookupError):
                return data.decode(encoding).strip()
    return text.strip()


def xml_events(text: str) -> Iterator[tuple[str, Element]]:
    """Each element's "start" and "end". Tags and attributes are in small letters, without namespaces.

    Raises:
        SyntaxError: if the text is not XML, or defines entities, which could expand without bound.
    """
    if "<!ENTITY" in text:
        raise SyntaxError("it defines entities")
    # The declaration tells only how the text was encoded.
    text = text.partition("?>")[2] if text[:6].lower() == "<?xml " else text
    parser: Any = XMLPullParser(("start", "end"))
    for start in range(0, len(text), _CHUNK):
        parser.feed(text[start : start + _CHUNK])
        if start + _CHUNK >= len(text):
            parser.close()
        for event, element in parser.read_events():
            if event == "start":
                element.tag = _local(element.tag)
                element.attrib = {_local(name): value for name, value in reversed(element.items())}
            yield event, element


def _local(name: str) -> str:
    return name.rpartition("}")[2].lower()
