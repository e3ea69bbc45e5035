"""Meshes of the unit square. They depend on the cell counts alone, and so on no unit of length."""

from collections.abc import Callable

import numpy as np

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices, Pairs
from jaxvem.mesh.build import connect
from jaxvem.mesh.generation.voronoi import voronoi
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.stitching import stitch

# The integer coordinates of the vertices of all cells in one array, and the number of vertices of each cell.
Lattice = tuple[Pairs, Indices]


def _square_lattice(columns: int, rows: int) -> Lattice:
    row, column = np.divmod(np.arange(columns * rows), columns)
    corners = np.column_stack([column, row])[:, None] + [[0, 0], [1, 0], [1, 1], [0, 1]]
    return corners.reshape(-1, 2), np.full(len(row), 4)


def _hexagon_lattice(columns: int, rows: int) -> Lattice:
    """Hexagons 2 wide in rows 6 apart, cut off by the rectangle. Every other row ends in half cells."""
    row, middle = np.divmod(np.arange(rows * (2 * columns + 1)), 2 * columns + 1)
    row, middle = row[(row + middle) % 2 == 1, None], middle[(row + middle) % 2 == 1, None]
    x = middle + np.array([-1, 0, 1, 1, 0, -1])
    line = row + np.array([0, 0, 0, 1, 1, 1])
    zigzag = (line > 0) & (line < rows)
    y = 6 * line + zigzag * np.array([1, -1, 1, -1, 1, -1])
    flattened_tip = ~zigzag & (x == middle) & (x > 0) & (x < 2 * columns)
    keep = (x >= 0) & (x <= 2 * columns) & ~flattened_tip
    return np.column_stack([x[keep], y[keep]]), keep.sum(axis=1)


def _from_lattice(corners: Pairs, counts: Indices) -> Mesh:
    # With integer coordinates, no tolerance is needed to tell which vertices coincide.
    extent = corners.max(axis=0)
    keys = corners[:, 1] * (extent[0] + 1) + corners[:, 0]
    _, first, vertices = np.unique(keys, return_index=True, return_inverse=True)
    offsets, vertices, _ = stitch(corners[first].astype(float), polygons.offsets_of(counts), vertices)
    return connect(corners[first] / extent, offsets, vertices)


def squares(columns: int, rows: int) -> Mesh:
    return _from_lattice(*_square_lattice(columns, rows))


def triangles(columns: int, rows: int) -> Mesh:
    corners = _square_lattice(columns, rows)[0].reshape(-1, 4, 2)[:, [0, 1, 2, 0, 2, 3]]
    return _from_lattice(corners.reshape(-1, 2), np.full(2 * columns * rows, 3))


def hexagons(columns: int, rows: int) -> Mesh:
    return _from_lattice(*_hexagon_lattice(columns, rows))


def partitioned(columns: int, rows: int) -> Mesh:
    """Squares on the left, and hexagons on the right.

    The right has one more row, so the nodes on the two sides of the seam do not line up. That gives hanging
    nodes and very short edges, which is what this pattern is meant to test.
    """
    left_columns = max(columns // 2, 1)
    left, left_counts = _square_lattice(left_columns, rows)
    right, right_counts = _hexagon_lattice(max(columns - left_columns, 1), rows + 1)
    left, right = left * right.max(axis=0), right * left.max(axis=0)
    right[:, 0] += left[:, 0].max()
    return _from_lattice(np.concatenate([left, right]), np.concatenate([left_counts, right_counts]))


PATTERNS: dict[str, Callable[[int, int], Mesh]] = {
    "squares": squares,
    "triangles": triangles,
    "hexagons": hexagons,
    "voronoi": voronoi,
    "partitioned": partitioned,
}
