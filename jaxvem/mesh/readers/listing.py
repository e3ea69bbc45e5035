"""What a mesh file lists, before it is checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxvem.errors import InputError

SOLID_REMEDY = "mesh a cross-section in 2D"


@dataclass
class Listing:
    """Nodes and cells under the numbers that the file gives them.

    Attributes:
        points: (nodes, 2 or 3) coordinates.
        node_numbers: the number of each node.
        cells: each cell's node numbers in order round it, those on its sides included.
        cell_numbers: what messages call each cell.
        orders: cell after cell, the steps from each corner to the next. Empty if all are 1.
        lines: by name, the node numbers at the two ends of cell sides.
        node_sets: by name, node numbers.
        regions: by name, positions in `cells`.
        counting: how cells are counted, where the file does not number them.
    """

    points: np.ndarray
    node_numbers: Sequence[int] | np.ndarray
    cells: list[Sequence[int]]
    cell_numbers: Sequence[int | str]
    orders: list[int] = field(default_factory=list)
    lines: dict[str, list[Sequence[int]]] = field(default_factory=dict)
    node_sets: dict[str, list[int]] = field(default_factory=dict)
    regions: dict[str, list[int]] = field(default_factory=dict)
    counting: str = ""


def counted(points: np.ndarray, cells: list[Sequence[int]], first: int) -> Listing:
    """The listing of a file whose nodes and cells are known by their position, from `first`."""
    nodes, numbers = first + np.arange(len(points)), range(first, first + len(cells))
    return Listing(points, nodes, cells, numbers, counting=f" Cells are counted from {first}.")


def ring(nodes: Sequence[int], orders: Sequence[int]) -> list[int]:
    """Put in order round a cell the nodes of a list that has the corners first, then each side's."""
    around, start = [], len(orders)
    for corner, order in zip(nodes, orders, strict=False):
        around += [corner, *nodes[start : start + order - 1]]
        start += order - 1
    return around


def solid_error(number: int | str, kind: str) -> InputError:
    return InputError(f"Cell {number} is a 3D cell ({kind}): {SOLID_REMEDY}.")
