"""Patterned meshes of boxes."""

from collections.abc import Callable
from itertools import permutations

import numpy as np
from jaxtyping import Int
from numpy.typing import ArrayLike

from jaxvem.errors import InputError
from jaxvem.mesh import checks
from jaxvem.mesh.generation.solid_voronoi import voronoi
from jaxvem.mesh.selectors import name_box_sides
from jaxvem.mesh.solid import SolidMesh
from jaxvem.mesh.solid_connection import connect_solid
from jaxvem.mesh.solid_shapes import standard_sides

Counts = Int[np.ndarray, " 3"]


def _from_grid(counts: Counts, shapes: Int[np.ndarray, "shapes corners 3"]) -> SolidMesh:
    """A mesh of the unit cube that has the `shapes` in each cube of a grid. x runs fastest."""
    points = np.indices((counts + 1)[::-1]).reshape(3, -1)[::-1].T / counts
    corners = np.indices(counts[::-1].tolist()).reshape(3, -1)[::-1].T[:, None, None] + shapes
    numbers = corners @ np.cumprod([1, *(counts[:2] + 1)])
    return connect_solid(points, *standard_sides(numbers.reshape(-1, shapes.shape[1])))[0]


def _hexahedra(counts: Counts) -> SolidMesh:
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return _from_grid(counts, np.array([[(x, y, z) for z in (0, 1) for x, y in square]]))


def _tetrahedra(counts: Counts) -> SolidMesh:
    """Six to a cube: one for each path along its edges from the lowest corner to the highest."""
    steps = np.array(list(permutations(np.eye(3, dtype=np.int64))))
    paths = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0), (0, 0)))
    mirrored = np.linalg.det(steps) < 0
    paths[mirrored] = paths[mirrored][:, [0, 2, 1, 3]]
    return _from_grid(counts, paths)


BOX_PATTERNS: dict[str, Callable[[Counts], SolidMesh]] = {
    "hexahedra": _hexahedra,
    "tetrahedra": _tetrahedra,
    "voronoi": voronoi,
}


def box(size: ArrayLike, cells: ArrayLike, pattern: str = "hexahedra") -> SolidMesh:
    """Mesh the box that reaches from the origin to the point `size`.

    Args:
        size: The lengths along x, y and z.
        cells: The numbers of cells along x, y and z.
        pattern: The shape of the cells: "hexahedra", "tetrahedra", which has six in place of each
            hexahedron, or "voronoi".

    Returns:
        The mesh, with the boundaries "left" and "right" in x, "bottom" and "top" in y, and "back" and
        "front" in z.

    Raises:
        InputError: If a size or count is not positive, the pattern is unknown, or there would be more than
            a million cells.

    Example:
        >>> mesh = jv.box(size=(4.0, 2.0, 1.0), cells=(4, 2, 1))
        >>> mesh.dimension, mesh.n_cells, float(mesh.volumes.sum())
        (3, 8, 8.0)
    """
    extent, counts = checks.as_floats(size), checks.as_floats(cells)
    if not _is_positive_triple(extent):
        raise InputError(f"size is {size!r}: give three positive numbers, [width, height, depth].")
    if not isinstance(pattern, str) or pattern not in BOX_PATTERNS:
        raise InputError(f"pattern is {pattern!r}: for a box, choose one of {', '.join(BOX_PATTERNS)}.")
    if not _is_positive_triple(counts) or (counts % 1).any():
        raise InputError(
            f"cells is {cells!r}: give three whole numbers from 1 up, [along x, along y, along z]."
        )
    columns, rows, layers = map(int, counts)
    checks.check_count(columns * rows * layers * (6 if pattern == "tetrahedra" else 1))
    unit = BOX_PATTERNS[pattern](counts.astype(np.int64))
    name_box_sides(unit)
    faces = (unit.cell_offsets, unit.cell_faces, unit.face_vertices, unit.face_cells)
    return SolidMesh(unit.points * extent, *faces, unit.boundaries)


def _is_positive_triple(triple: np.ndarray) -> bool:
    return triple.shape == (3,) and bool((np.isfinite(triple) & (triple > 0)).all())
