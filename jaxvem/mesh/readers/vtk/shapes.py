"""The outlines of VTK's 2D cells, of any order."""

from math import comb, isqrt

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.readers.raw_mesh import nodes_in_order

TRIANGLE, STRIP, POLYGON, _PIXEL, _QUADRATIC_POLYGON = 5, 6, 7, 8, 36
BEZIER = {76, 77}
_TRIANGLES, _QUADRILATERALS = {69, 76}, {70, 77}  # Lagrange and Bézier cells, of any order
# The order of each side, for the cell types that have a fixed number of nodes.
_SIDES = {
    TRIANGLE: (1,) * 3,
    **dict.fromkeys((_PIXEL, 9), (1,) * 4),
    **dict.fromkeys((22, 34), (2,) * 3),
    **dict.fromkeys((23, 28), (2,) * 4),
    30: (2, 1, 2, 1),
}


def outline(
    number: int, kind: int, nodes: list[int], degrees: np.ndarray | None
) -> tuple[list[int], tuple[int, ...]]:
    """A cell's nodes in order round it, and the order of each side. The file may state `degrees`."""
    sides = _sides(kind, len(nodes), degrees)
    if sides is None or len(nodes) < sum(sides):
        raise InputError(
            f"Cell {number} has the VTK type {kind} and {len(nodes)} nodes, which give no known shape: "
            "triangulate the mesh, or save it as .vtu, which keeps the degrees of its cells."
        )
    if kind == _PIXEL:
        return [nodes[at] for at in (0, 1, 3, 2)], sides
    around = nodes_in_order(nodes, sides)
    if kind in _QUADRILATERALS:
        # The nodes of opposite sides run the same way, so those of the last two run against the ring.
        third, fourth = sum(sides[:2]), sum(sides[:3])
        around[third + 1 : fourth] = reversed(around[third + 1 : fourth])
        around[fourth + 1 :] = reversed(around[fourth + 1 :])
    return around, sides


def _sides(kind: int, size: int, degrees: np.ndarray | None) -> tuple[int, ...] | None:
    if kind == POLYGON:
        return (1,) * size
    if kind == _QUADRATIC_POLYGON:
        return None if size % 2 else (2,) * (size // 2)
    if kind in _TRIANGLES:
        order = (isqrt(8 * size + 1) - 3) // 2
        # A quadratic triangle may have a seventh node in its middle.
        return (order,) * 3 if order > 0 and size in (comb(order + 2, 2), 7) else None
    if kind in _QUADRILATERALS:
        stated = degrees is not None and all(0 < degree < size for degree in degrees[:2])
        along, across = map(int, degrees[:2]) if degrees is not None and stated else [isqrt(size) - 1] * 2
        return (along, across) * 2 if along > 0 and size == (along + 1) * (across + 1) else None
    return _SIDES.get(kind)


def on_bezier_sides(points: np.ndarray, weights: np.ndarray, sides: tuple[int, ...]) -> np.ndarray:
    """Points on a Bézier cell's outline, in place of the control `points` round it, which lie off it."""
    placed, start = [], 0
    for order in sides:
        k = np.arange(order + 1)
        own, t = (start + k) % len(points), k[:-1, None] / order
        basis = [float(comb(order, i)) for i in k] * t**k * (1 - t) ** (order - k) * weights[own]
        placed.append(basis / basis.sum(axis=1, keepdims=True) @ points[own])
        start += order
    return np.concatenate(placed)
