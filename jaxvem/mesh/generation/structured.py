"""Patterned meshes of rectangles and quadrilaterals."""

from dataclasses import replace

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from jaxvem.errors import InputError
from jaxvem.mesh import checks, polygons
from jaxvem.mesh.array_types import Points
from jaxvem.mesh.generation.patterns import PATTERNS
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.selectors import name_box_sides


def rectangle(size: ArrayLike, cells: ArrayLike, pattern: str = "squares") -> Mesh:
    """Mesh the rectangle that reaches from the origin to the point `size`.

    Args:
        size: The width and the height.
        cells: The numbers of cells along x and along y.
        pattern: The shape of the cells: "squares", "triangles", "hexagons", "voronoi", or "partitioned",
            which has squares on the left and hexagons on the right, with hanging nodes between them.

    Returns:
        The mesh, with the boundaries "left", "right", "bottom" and "top".

    Raises:
        InputError: If a size or count is not positive, the pattern is unknown, or there would be more than
            a million cells.

    Example:
        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(4, 2), pattern="triangles")
        >>> mesh.n_cells, float(mesh.areas.sum())
        (16, 2.0)
    """
    extent = checks.as_floats(size)
    if not _is_positive_pair(extent):
        raise InputError(f"size is {size!r}: give two positive numbers, [width, height].")
    unit = _unit_square(cells, pattern)
    return replace(unit, points=unit.points * extent)


def quadrilateral(corners: ArrayLike, cells: ArrayLike, pattern: str = "squares") -> Mesh:
    """Mesh a convex quadrilateral, by mapping a pattern of the unit square onto it.

    With the corners a, b, c and d, the point (ξ, η) goes to (1 − η)((1 − ξ)a + ξb) + η((1 − ξ)d + ξc).

    Args:
        corners: The four corners [x, y], anticlockwise from the start of the bottom side.
        cells: The numbers of cells along the bottom side and along the right side.
        pattern: The shape of the cells, as for `rectangle`.

    Returns:
        The mesh, with the boundaries "bottom", "right", "top" and "left" in the order of the corners.

    Raises:
        InputError: If the corners are not those of a convex quadrilateral in anticlockwise order, if the
            map folds a cell, or if `rectangle` would refuse the cells or the pattern.

    Example:
        Cook's membrane is a trapezium of area 48·(44 + 16)/2:

        >>> mesh = jv.quadrilateral([[0, 0], [48, 44], [48, 60], [0, 44]], cells=(4, 4))
        >>> float(mesh.areas.sum())
        1440.0
    """
    corners = checks.as_points(corners, "corners")
    if len(corners) != 4:
        raise InputError(f"corners has {len(corners)} points: give four, or mesh the shape as an outline.")
    sides = np.roll(corners, -1, axis=0) - corners
    turns = polygons.cross(np.roll(sides, 1, axis=0), sides)
    if (turns < 0).all():
        raise InputError("corners run clockwise: list them anticlockwise, from the start of the bottom side.")
    if (turns <= 0).any():
        raise InputError(
            f"corners do not turn left at {checks.format_point(corners[np.argmin(turns)])}: give a convex "
            "quadrilateral anticlockwise, or mesh the shape as an outline."
        )
    unit = _unit_square(cells, pattern)
    along, up = unit.points[:, :1], unit.points[:, 1:]
    points = _between(_between(corners[0], corners[1], along), _between(corners[3], corners[2], along), up)
    mesh = replace(unit, points=points)
    # The map bends lines and cells keep straight edges, so a strong distortion can fold a coarse cell.
    try:
        checks.check_simple(points, mesh.cell_offsets, mesh.cell_vertices)
        folded = bool((mesh.areas <= 0).any())
    except InputError:
        folded = True
    if folded:
        raise InputError(f"corners distort the {pattern} until a cell folds: use squares, or an outline.")
    return mesh


def _between(start: np.ndarray, end: np.ndarray, share: Float[np.ndarray, "points 1"]) -> Points:
    """Interpolate linearly, with no round-off at either end or in a coordinate that the ends share."""
    return np.where(share == 1, end, start + share * (end - start))


def _is_positive_pair(pair: np.ndarray) -> bool:
    return pair.shape == (2,) and bool((np.isfinite(pair) & (pair > 0)).all())


def _unit_square(cells: ArrayLike, pattern: str) -> Mesh:
    if not isinstance(pattern, str) or pattern not in PATTERNS:
        raise InputError(f"pattern is {pattern!r}: choose one of {', '.join(PATTERNS)}.")
    counts = checks.as_floats(cells)
    if not _is_positive_pair(counts) or (counts % 1).any():
        raise InputError(f"cells is {cells!r}: give two whole numbers from 1 up, [along x, along y].")
    columns, rows = map(int, counts)
    checks.check_count(_cell_count(columns, rows, pattern))
    mesh = PATTERNS[pattern](columns, rows)
    name_box_sides(mesh)
    return mesh


def _cell_count(columns: int, rows: int, pattern: str) -> int:
    """The number of cells of a pattern, known before it is built so that too many can be refused."""
    if pattern == "partitioned":
        left = max(columns // 2, 1)
        return left * rows + _cell_count(max(columns - left, 1), rows + 1, "hexagons")
    return columns * rows + {"triangles": columns * rows, "hexagons": rows // 2}.get(pattern, 0)
