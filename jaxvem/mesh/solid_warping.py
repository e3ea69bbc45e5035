"""Split the faces of polyhedra that are not flat into triangles."""

import numpy as np

from jaxvem.mesh import polygons, rings
from jaxvem.mesh.array_types import Indices, Rings, SolidPoints
from jaxvem.mesh.triangulation import triangulate_polygons

# A face is flat if it is thinner than this share of its size. A warp that is left gives a rigid motion a
# strain of about that share, so only round-off may pass.
FLAT = 1e-10
# A triangle about the mean of a face's corners must have this share of an equal part of the face's area.
# A face that is far from convex has some that do not, or that are turned over.
_LEAST_SHARE = 1e-6
# An inner quadrilateral is cut along a diagonal if its warp is below this share of the shortest edge that
# meets it, so that even a thin cell hardly changes. Half as many triangles take an eighth of the time to
# factor.
_SLIGHT = 0.1
# Each half must have this share of the area, which a corner that is nearly straight would not leave it.
_LEAST_HALF = 0.1


def split_warped(points: SolidPoints, sides: Rings) -> tuple[SolidPoints, Rings, Indices]:
    """Replace each warped side by triangles, alike for the face's two sides.

    They lie about the mean of its corners, which keeps the body's volume. A slightly warped quadrilateral
    between two cells needs only two.

    Returns the points with the new ones last, the new sides, and the side that each is a part of.
    """
    first, numbers, against = rings.identify(sides)
    faces = sides[first]
    lower, upper = rings.bounds(points, faces)
    warps, corners = rings.warps(points, faces), rings.listed(faces).sum(axis=1)
    warped = warps > FLAT * (upper - lower).max(axis=1) + 16 * polygons.roundoff(upper)
    warped &= corners > 3
    if not warped.any():
        return points, sides, np.arange(len(sides))
    slight = (np.bincount(numbers) == 2) & (corners == 4) & (warps < _SLIGHT * _shortest_edges(points, faces))
    points, triangles, sources = _triangles(points, faces[warped], slight[warped])
    split, whole = np.flatnonzero(warped[numbers]), np.flatnonzero(~warped[numbers])
    offsets = polygons.offsets_of(np.bincount(sources))
    rows, chosen = rings.members(offsets, (np.cumsum(warped) - 1)[numbers[split]])
    parts = rings.turned(triangles[np.argsort(sources, kind="stable")[chosen]], against[split[rows]])
    return points, rings.stacked(sides[whole], parts), np.r_[whole, split[rows]]


def _shortest_edges(points: SolidPoints, faces: Rings) -> np.ndarray:
    """For each face, the shortest edge of any face at one of its corners."""
    offsets, tails = rings.flattened(faces)
    heads, shortest = tails[polygons.successors(offsets)], np.full(len(points), np.inf)
    np.minimum.at(
        shortest, np.r_[tails, heads], np.tile(np.linalg.norm(points[heads] - points[tails], axis=1), 2)
    )
    return shortest[faces].min(axis=1)


def _triangles(points: SolidPoints, faces: Rings, slight: np.ndarray) -> tuple[SolidPoints, Rings, Indices]:
    """The points, the triangles and the face of each. A face that its mean cannot see gets no new point."""
    offsets, tails = rings.flattened(faces)
    heads, owners = tails[polygons.successors(offsets)], polygons.owners(offsets)
    means, vectors = rings.means(points, faces), rings.area_vectors(points, faces)
    fans = np.cross(points[tails] - means[owners], points[heads] - means[owners]) / 2
    shares = np.sum(fans * vectors[owners], axis=1) * (np.diff(offsets) / np.sum(vectors**2, axis=1))[owners]
    halves = faces[:, [[0, 1, 2], [0, 2, 3]]]
    areas = (rings.area_vectors(points, halves.reshape(-1, 3)).reshape(-1, 2, 3) * vectors[:, None]).sum(
        axis=2
    )
    halved = slight & (areas.min(axis=1) > _LEAST_HALF * areas.sum(axis=1))
    fanned = ~halved & (np.minimum.reduceat(shares, offsets[:-1]) > _LEAST_SHARE)
    centres = len(points) + np.cumsum(fanned) - 1
    triangles = np.vstack(
        [np.column_stack([tails, heads, centres[owners]])[fanned[owners]], halves[halved].reshape(-1, 3)]
    )
    sources = np.r_[owners[fanned[owners]], np.repeat(np.flatnonzero(halved), 2)]
    if (rest := np.flatnonzero(~fanned & ~halved)).size:
        ears = triangulate_polygons(*rings.shadows(points, faces[rest], vectors[rest]))
        triangles = np.concatenate([triangles, rings.flattened(faces[rest])[1][ears]])
        sources = np.r_[sources, np.repeat(rest, np.diff(offsets)[rest] - 2)]
    return np.concatenate([points, means[fanned]]), triangles, sources
