"""Cut cells into triangles, with no new points."""

import numpy as np
from jaxtyping import Int

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Offsets, Points, Vertices
from jaxvem.mesh.mesh import Mesh

# This many vertices of a cell are tried as the apex of a fan. Fans are tested for all cells at once and suit
# most, whereas ear clipping suits every cell but is a slow loop.
APEXES = 8


def triangulate(mesh: Mesh) -> Int[np.ndarray, "triangles 3"]:
    """The vertices of anticlockwise triangles, in the order of the cells. A cell of n vertices has n − 2."""
    return triangulate_polygons(mesh.points, mesh.cell_offsets, mesh.cell_vertices)


def triangulate_polygons(
    points: Points, offsets: Offsets, vertices: Vertices
) -> Int[np.ndarray, "triangles 3"]:
    """The same, for anticlockwise polygons that are stored flat."""
    counts = np.diff(offsets)
    starts = polygons.offsets_of(counts - 2)
    triangles = np.empty((starts[-1], 3), dtype=np.int64)
    noise = polygons.roundoff(points[vertices])
    for count in np.unique(counts):
        pending, steps = np.flatnonzero(counts == count), np.arange(count - 2)
        fan = np.column_stack([0 * steps, steps + 1, steps + 2])
        for apex in range(min(count, APEXES)):
            fans = vertices[offsets[pending, None, None] + (fan + apex) % count]
            # A fan of a simple polygon stays inside it exactly when no triangle is turned over.
            corners = np.moveaxis(points[fans], 2, 0)
            valid = (_certain_area(corners[0], corners[1], corners[2], noise) > 0).all(axis=1)
            triangles[starts[pending[valid], None] + steps] = fans[valid]
            pending = pending[~valid]
        for cell in pending:
            ring = vertices[offsets[cell] : offsets[cell + 1]]
            triangles[starts[cell] : starts[cell + 1]] = ring[_clip_ears(points[ring], noise)]
    return triangles


def _certain_area(first: np.ndarray, second: np.ndarray, third: np.ndarray, noise: float) -> np.ndarray:
    """Twice a triangle's signed area, less what moving its corners by `noise` could change."""
    base, side = second - first, third - first
    return polygons.cross(base, side) - noise * (np.abs(base) + np.abs(side)).sum(axis=-1)


def _clip_ears(points: Points, noise: float) -> Int[np.ndarray, "triangles 3"]:
    """Triangulate one polygon, by cutting off one corner after another."""
    ring, triangles = np.arange(len(points)), []
    while len(ring) > 3:
        tip = _find_ear(points[ring], noise)
        triangles.append(ring.take([tip - 1, tip, tip + 1], mode="wrap"))
        ring = np.delete(ring, tip)
    return np.array([*triangles, ring])


def _find_ear(points: Points, noise: float) -> int:
    """A convex corner whose triangle holds no other vertex, not even on its sides."""
    steps = np.arange(len(points))
    corners = points[(steps[:, None] + np.arange(-1, 2)) % len(points)]
    # Trying the shortest diagonals first gives better shaped triangles.
    order = np.argsort(np.linalg.norm(corners[:, 2] - corners[:, 0], axis=1), kind="stable")
    for slack in (noise, 0.0):
        margins = _certain_area(corners[:, 0], corners[:, 1], corners[:, 2], slack)
        for tip in order[margins[order] > 0]:
            others = points[(tip + steps[2:-1]) % len(points), None]
            if (_certain_area(corners[tip], others, corners[tip, [1, 2, 0]], slack) > 0).any(axis=1).all():
                return int(tip)
    # Every simple polygon has an ear, so what is left is flat to round-off.
    return int(np.argmin(np.abs(margins)))
