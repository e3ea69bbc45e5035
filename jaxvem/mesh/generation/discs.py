"""Discs and rings."""

from dataclasses import replace

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh import checks
from jaxvem.mesh.array_types import Points
from jaxvem.mesh.generation.outline import fill_outline
from jaxvem.mesh.mesh import Mesh

# With this many sides, a polygon of a circle's area has its polar moment to 0.02% and its perimeter to 0.7%.
FEWEST_SIDES = 16


def disc(diameter: float, bore: float = 0.0, count: int = 100) -> Mesh:
    """Mesh a disc or a ring about the origin with centroidal Voronoi cells.

    Each circle becomes a regular polygon of the same area, whose sides are about as long as a cell.

    Args:
        diameter: The outer diameter.
        bore: The diameter of the hole, or 0 for none.
        count: The number of cells to aim for.

    Returns:
        The 2D mesh, with the boundary "rim", and "bore" if it has a hole.

    Raises:
        InputError: If the diameter is not positive, the bore is negative or not less than the diameter, or
            `count` is not a whole number from one to a million.

    Example:
        >>> ring = jv.disc(diameter=4.0, bore=2.0, count=30)
        >>> print(f"{ring.areas.sum():.6f}", list(ring.boundaries))  # The area is 3π.
        9.424778 ['rim', 'bore']
    """
    outer, inner, cells = map(checks.as_floats, (diameter, bore, count))
    if outer.ndim or not 0 < outer < np.inf:
        raise InputError(f"diameter is {diameter!r}: give one positive number.")
    if inner.ndim or not 0 <= inner < outer:
        raise InputError(f"bore is {bore!r}: give a number from 0 to less than the diameter, {outer:g}.")
    if cells.ndim or not 1 <= cells < np.inf or cells % 1:
        raise InputError(f"count is {count!r}: give a whole number of cells, from 1 up.")
    checks.check_count(int(cells))
    ratio = float(inner / outer)
    # A ring that is thinner than a cell has one row of long cells, and needs no more sides than cells.
    around = min(float(np.sqrt(4 * np.pi * cells / (1 - ratio**2))), float(cells))
    # The two polygons of a thin ring have parallel sides, so that they cannot cross.
    holes = [_polygon(float(inner), around if ratio > 0.5 else around * ratio)] if inner else []
    mesh = fill_outline(_polygon(float(outer), around), holes, int(cells))
    names = {"rim": "outline", "bore": "hole0"} if inner else {"rim": "outline"}
    return replace(mesh, boundaries={name: mesh.boundaries[loop] for name, loop in names.items()})


def _polygon(diameter: float, sides: float) -> Points:
    """A regular polygon with a circle's area. It has a corner on each axis, just beyond the circle."""
    count = 4 * int(np.ceil(max(sides, FEWEST_SIDES) / 4))
    step = 2 * np.pi / count
    angles = step * np.arange(count)
    return diameter / 2 * np.sqrt(step / np.sin(step)) * np.column_stack([np.cos(angles), np.sin(angles)])
