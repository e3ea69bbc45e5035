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


def split_warped(points: SolidPoints, sides: Rings) -> tuple[SolidPoints, Rings, Indices]:
    """Replace each warped side by triangles about the mean of its corners, alike for the face's two sides.

    Returns the points with the new ones last, the new sides, and the side that each is a part of.
    """
    first, numbers, against = rings.identify(sides)
    faces = sides[first]
    lower, upper = rings.bounds(points, faces)
    warped = rings.warps(points, faces) > FLAT * (upper - lower).max(axis=1) + 16 * polygons.roundoff(upper)
    warped &= rings.listed(faces).sum(axis=1) > 3
    if not warped.any():
        return points, sides, np.arange(len(sides))
    points, triangles, sources = _triangles(points, faces[warped])
    split, whole = np.flatnonzero(warped[numbers]), np.flatnonzero(~warped[numbers])
    offsets = polygons.offsets_of(np.bincount(sources))
    rows, chosen = rings.members(offsets, (np.cumsum(warped) - 1)[numbers[split]])
    parts = rings.turned(triangles[np.argsort(sources, kind="stable")[chosen]], against[split[rows]])
    return points, rings.stacked(sides[whole], parts), np.r_[whole, split[rows]]


def _triangles(points: SolidPoints, faces: Rings) -> tuple[SolidPoints, Rings, Indices]:
    """The points, the triangles and the face of each. A face that its mean cannot see gets no new point."""
    offsets, tails = rings.flattened(faces)
    heads, owners = tails[polygons.successors(offsets)], polygons.owners(offsets)
    means, vectors = rings.means(points, faces), rings.area_vectors(points, faces)
    fans = np.cross(points[tails] - means[owners], points[heads] - means[owners]) / 2
    shares = np.sum(fans * vectors[owners], axis=1) * (np.diff(offsets) / np.sum(vectors**2, axis=1))[owners]
    fanned = np.minimum.reduceat(shares, offsets[:-1]) > _LEAST_SHARE
    centres = len(points) + np.cumsum(fanned) - 1
    triangles, sources = (
        np.column_stack([tails, heads, centres[owners]])[fanned[owners]],
        owners[fanned[owners]],
    )
    if (rest := np.flatnonzero(~fanned)).size:
        ears = triangulate_polygons(*rings.shadows(points, faces[rest], vectors[rest]))
        triangles = np.concatenate([triangles, rings.flattened(faces[rest])[1][ears]])
        sources = np.r_[sources, np.repeat(rest, np.diff(offsets)[rest] - 2)]
    return np.concatenate([points, means[fanned]]), triangles, sources
