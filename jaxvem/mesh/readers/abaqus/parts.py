"""The nodes and elements of one part or instance of an Abaqus deck."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_count
from jaxvem.mesh.readers.abaqus.keywords import KeywordBlock
from jaxvem.mesh.readers.raw_mesh import solid_error
from jaxvem.mesh.readers.text import numbers

_PLANE = re.compile(r"(?:CPEG?|CPS|CAX|DC2D|AC2D|M3D|SFM3D|R3D|STRI|S)([34689])")
_LINES = re.compile(r"[TR][23]D([23])|B[23](\d)")
_SOLID = re.compile(r"(?:D?C3D|AC3D|COH3D|SC|CSS)(\d+)")
# The corners of a solid element, by its number of nodes.
_CORNERS = {4: 4, 10: 4, 5: 5, 13: 5, 6: 6, 15: 6, 8: 8, 20: 8, 27: 8}
_IGNORED = re.compile(r"MASS|ROTARYI|SPRING|DASHPOT|CONN|HEATCAP|DCOUP")


@dataclass
class AbaqusPart:
    """Nodes and elements, by their numbers in the deck.

    Attributes:
        nodes: The three coordinates of each node.
        elements: The number of corners and the nodes of each element. A line element has 0 corners.
        solids: The elements that are solid.
    """

    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, tuple[int, list[int]]] = field(default_factory=dict)
    solids: set[int] = field(default_factory=set)

    def add_nodes(self, block: KeywordBlock) -> list[int]:
        if block.parameters.get("SYSTEM", "RECTANGULAR") != "RECTANGULAR":
            raise InputError(f"{block.place}: the nodes are not Cartesian: write them as x, y.")
        added = []
        for place, fields in block.rows:
            (number,) = numbers(fields[:1], int, place, least=1)
            point = [*numbers([text or "0" for text in fields[1:4]], float, place), 0.0, 0.0, 0.0][:3]
            if self.nodes.setdefault(number, point) != point:
                raise InputError(f"{place}: node {number} is given at two places: number each node once.")
            added.append(number)
        return added

    def add_elements(self, block: KeywordBlock) -> list[int]:
        kind = block.required("TYPE").upper()
        if _IGNORED.match(kind) or not block.rows:
            return []
        corners, size = _shape(kind, block.rows[0][1][0][:20])
        added: list[int] = []
        row: list[int] = []
        for place, fields in block.rows:
            row += numbers(fields, int, place)
            if len(row) > size + 1:
                break
            if len(row) == size + 1:
                if row[0] in self.elements:
                    raise InputError(f"{place}: cell {row[0]} is given twice: number each element once.")
                self.elements[row[0]] = (corners, row[1:])
                added.append(row[0])
                row = []
                check_count(len(added))
        if row:
            raise InputError(f"{place}: cell {row[0]} of type {kind} needs {size} nodes: correct its row.")
        if _SOLID.match(kind):
            self.solids.update(added)
        return added


def _shape(kind: str, first: str) -> tuple[int, int]:
    """The numbers of corners and nodes of an element type. `first` is the cell that an error names."""
    if plane := _PLANE.match(kind):
        return 3 if plane[1] in "36" else 4, int(plane[1])
    if line := _LINES.match(kind):
        return 0, 3 if line[1] == "3" or line[2] == "2" else 2
    if solid := _SOLID.match(kind):
        if (size := int(solid[1][:3])) not in _CORNERS:
            raise solid_error(first, kind[:40])
        return _CORNERS[size], size
    raise InputError(
        f"Cell {first} has the type {kind[:40]}: use plane elements, such as CPE4 or CPS6, or solid ones."
    )


def generated(fields: list[str], place: str, known: Collection[int]) -> list[int]:
    """The numbers of a GENERATE row. A range far larger than the `known` numbers is never listed in full."""
    first, last, step = [*numbers(fields, int, place, least=2), 1][:3]
    if step < 1 or last < first:
        raise InputError(f"{place} generates nothing: give first, last and a positive step.")
    span = range(first, last + 1, step)
    return list(span) if len(span) <= len(known) else [number for number in known if number in span]
