"""What a mesh file lists, before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from jaxvem.errors import InputError
from jaxvem.mesh.array_types import Indices

SOLID_REMEDY = "export the cells of its volume too, or mesh a cross-section in 2D"


class RawSolid(NamedTuple):
    """A solid cell under the numbers that a file gives it.

    Attributes:
        number: What an error message calls it.
        corners: The number of corners of a standard shape, or 0 for any other polyhedron.
        nodes: The nodes of a standard shape: its corners, and then any on its `edges`.
        edges: For a cell of second order, the two corners that each further node lies between.
        faces: The nodes of each face of any other polyhedron.
        signed: Whether the order of the nodes tells if the cell is inverted.
    """

    number: int | str
    corners: int = 0
    nodes: Sequence[int] = ()
    edges: tuple[tuple[int, int], ...] = ()
    faces: Sequence[Sequence[int]] = ()
    signed: bool = True


@dataclass
class RawMesh:
    """Nodes and cells under the numbers that a file gives them.

    Attributes:
        points: The coordinates of the nodes, with two or three columns.
        node_numbers: The file's number for each node.
        cells: Each cell's node numbers in order round it, those on its sides included.
        cell_numbers: What an error message calls each cell.
        orders: The polynomial order of every side of every cell, which is the number of steps through
            the cell's nodes from one corner to the next. It may be left empty if all are 1.
        lines: For each name, the node numbers at the two ends of some cell sides.
        node_sets: For each name, node numbers.
        regions: For each name, positions in `cells`.
        numbering_note: A sentence that ends an error message, where the file does not number its cells.
        solids: The solid cells. If there are any they are the mesh, and `regions` name their faces.
        solid_regions: For each name, positions in `solids`.
        faces: For each name, the corners of some faces of solid cells.
    """

    points: Float[np.ndarray, "nodes coordinates"]
    node_numbers: Sequence[int] | Indices
    cells: list[Sequence[int]] = field(default_factory=list)
    cell_numbers: list[int | str] = field(default_factory=list)
    orders: list[int] = field(default_factory=list)
    lines: dict[str, list[Sequence[int]]] = field(default_factory=dict)
    node_sets: dict[str, list[int]] = field(default_factory=dict)
    regions: dict[str, list[int]] = field(default_factory=dict)
    numbering_note: str = ""
    solids: list[RawSolid] = field(default_factory=list)
    solid_regions: dict[str, list[int]] = field(default_factory=dict)
    faces: dict[str, list[Sequence[int]]] = field(default_factory=dict)

    def add_cell(self, number: int | str, nodes: Sequence[int], orders: Sequence[int]) -> int:
        """Add a cell whose `nodes` are in order round it, and return its position."""
        self.cells.append(nodes)
        self.cell_numbers.append(number)
        self.orders.extend(orders)
        return len(self.cells) - 1


def numbered_by_position(points: np.ndarray, cells: list[Sequence[int]], first: int) -> RawMesh:
    """The mesh of a file whose nodes and cells are known by their position, counted from `first`."""
    nodes, note = first + np.arange(len(points)), f" Cells are counted from {first}."
    return RawMesh(points, nodes, cells, list(range(first, first + len(cells))), numbering_note=note)


def nodes_in_order(nodes: Sequence[int], orders: Sequence[int]) -> list[int]:
    """A cell's nodes in order round it, from a list that has the corners first and then each side's nodes."""
    around, start = [], len(orders)
    for corner, order in zip(nodes, orders, strict=False):
        around += [corner, *nodes[start : start + order - 1]]
        start += order - 1
    return around


def solid_error(number: int | str, kind: str) -> InputError:
    return InputError(
        f"Cell {number} is a 3D cell of a kind that is not read ({kind}): use tetrahedra, hexahedra, prisms "
        "or pyramids of first or second order."
    )
