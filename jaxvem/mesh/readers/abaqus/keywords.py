"""The keyword blocks of an Abaqus deck, with the files that it includes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_declared
from jaxvem.mesh.readers.abaqus.abbreviations import spelled_out
from jaxvem.mesh.readers.abaqus.includes import included_file
from jaxvem.mesh.readers.text import MAX_BYTES, cut_short, decode, numbered_lines, read_bytes

# No real deck comes near these limits, which stop one that includes itself.
MAX_FILES, MAX_DEPTH = 1000, 20
# The longest row of a 2D cell has its number and nine nodes.
_MOST_FIELDS = 10
_FIELD = re.compile(r'(?:"[^"]*"|[^,])+')
# A keyword line that ends in a comma continues if the next line starts with a parameter: either one with a
# value, or GENERATE, INTERNAL or UNSORTED, which have none.
_MORE_PARAMETERS = re.compile(
    r"[a-z][^,]*=|(?:gen(?:e|er|era|erat|erate)?|int(?:e|er|ern|erna|ernal)?|uns[a-z]*)\s*(?:,|$)",
    re.IGNORECASE,
)


@dataclass
class KeywordBlock:
    """A keyword line, and the data rows that follow it.

    Attributes:
        keyword: The keyword in full, in capitals and without blanks.
        parameters: The values of its parameters, whose names are written likewise.
        place: What an error message calls the line.
        rows: The place and the fields of each data row.
        elements: The number of elements that the rows define, estimated before they are parsed.
    """

    keyword: str
    parameters: dict[str, str]
    place: str
    rows: list[tuple[str, list[str]]] = field(default_factory=list)
    elements: int = 0

    def required(self, name: str) -> str:
        if not self.parameters.get(name):
            raise InputError(f"{self.place}: *{self.keyword} has no {name}: add {name}=….")
        return self.parameters[name]


def read_blocks(path: Path) -> list[KeywordBlock]:
    # A first pass keeps nothing, so that a deck with too many elements is refused at no cost in memory.
    block, elements = KeywordBlock("", {}, ""), 0
    for item in _items(path, path, [], 0):
        if isinstance(item, KeywordBlock):
            block = item
        elif _ends_element(block, item[1]):
            check_declared(elements := elements + 1)
    blocks = [KeywordBlock("", {}, "")]
    for item in _items(path, path, [], 0):
        if isinstance(item, KeywordBlock):
            blocks.append(item)
            continue
        place, line = item
        # Blank fields keep their position, as they stand for 0.
        fields = _FIELD.findall(line) if '"' in line else line.rstrip(", \t").split(",")
        blocks[-1].rows.append((place, [text.replace('"', "").strip() for text in fields]))
        blocks[-1].elements += _ends_element(blocks[-1], line)
    return blocks


def _ends_element(block: KeywordBlock, line: str) -> bool:
    """Whether `line` is the last row of an element.

    A row that ends in a comma normally continues, but some programs end every row with one. So a row that
    is as long as a 2D cell's counts as complete.
    """
    return block.keyword == "ELEMENT" and (not line.endswith(",") or 3 < line.count(",") <= _MOST_FIELDS)


def _items(path: Path, job: Path, sizes: list[int], depth: int) -> Iterator[KeywordBlock | tuple[str, str]]:
    """Keywords, and rows with their places, in order. `sizes` holds those of the files read so far."""
    if depth > MAX_DEPTH or len(sizes) > MAX_FILES:
        raise InputError("The deck includes itself or too many files: remove an *INCLUDE.")
    try:
        data = read_bytes(path, MAX_BYTES - sum(sizes))
    except InputError as error:
        raise InputError(f"Included file {path}: {error}" if depth else str(error)) from None
    sizes.append(len(data))
    text = decode(data)
    for number, line in _joined_lines(text):
        place = f"Line {number} of {path.name}" if depth else f"Line {number}"
        if not line.startswith("*"):
            yield place, line
            continue
        block = _block(line, place)
        # If the file stops in the middle of a keyword, what is left would pass for an abbreviation.
        abbreviated = not "".join(line.split()).upper().startswith(f"*{block.keyword}")
        if abbreviated and text.endswith(line) and not block.parameters:
            raise cut_short(f"its last line, {line[:40]}, is complete")
        if block.keyword != "INCLUDE":
            yield block
        rows_elsewhere = block.keyword in ("NODE", "ELEMENT") and "INPUT" in block.parameters
        if block.keyword == "INCLUDE" or rows_elsewhere:
            yield from _items(included_file(block.required("INPUT"), job, path), job, sizes, depth + 1)


def _joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are neither blank nor comments, with a keyword's line joined to its continuations."""
    first, held = 0, ""
    for number, padded in numbered_lines(text):
        line = padded.strip()
        if not line or line.startswith("**"):
            continue
        if held.startswith("*") and held.endswith(",") and _MORE_PARAMETERS.match(line):
            held += line
            continue
        if held:
            yield first, held
        first, held = number, line
    if held:
        yield first, held


def _block(line: str, place: str) -> KeywordBlock:
    keyword, *fields = _FIELD.findall(line)
    pairs = [text.partition("=") for text in fields]
    parameters = {name: value.strip().strip('"') for name, _, value in pairs}
    return KeywordBlock(*spelled_out(keyword[1:], parameters, place), place)
