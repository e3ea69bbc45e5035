"""The geometry of many polygons at once, stored flat as `array_types` describes."""

import numpy as np
import shapely
from jaxtyping import Float

from jaxvem.mesh.array_types import Indices, Offsets, Points, Shapes, Vertices


def cross(first: Float[np.ndarray, "... 2"], second: Float[np.ndarray, "... 2"]) -> np.ndarray:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def roundoff(coordinates: np.ndarray) -> float:
    """The distance below which coordinates of this size cannot be told apart after a few operations."""
    return float(8 * np.finfo(float).eps * np.abs(coordinates).max())


def offsets_of(counts: Indices | list[int]) -> Offsets:
    """The offsets of polygons that have `counts` vertices."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def owners(offsets: Offsets) -> Indices:
    """The polygon that each flat entry belongs to."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def successors(offsets: Offsets) -> Indices:
    """The flat entry that follows each one round its polygon."""
    following = np.arange(1, offsets[-1] + 1)
    following[offsets[1:] - 1] = offsets[:-1]
    return following


def without_repeats(offsets: Offsets, vertices: Vertices) -> tuple[Offsets, Vertices]:
    """List only once a vertex that a polygon lists several times in a row."""
    keep = vertices != vertices[successors(offsets)]
    return offsets_of(np.bincount(owners(offsets)[keep], minlength=len(offsets) - 1)), vertices[keep]


def _local_edges(points: Points, offsets: Offsets, vertices: Vertices) -> tuple[Points, Points]:
    """The start and the end of each entry's edge."""
    # Measuring from each polygon's first vertex avoids cancellation far from the origin.
    local = points[vertices] - points[vertices[offsets[:-1]]][owners(offsets)]
    return local, local[successors(offsets)]


def signed_areas(points: Points, offsets: Offsets, vertices: Vertices) -> Float[np.ndarray, " cells"]:
    """The areas, which are negative for polygons that run clockwise."""
    return np.add.reduceat(cross(*_local_edges(points, offsets, vertices)), offsets[:-1]) / 2


def centroids(points: Points, offsets: Offsets, vertices: Vertices) -> Points:
    tail, head = _local_edges(points, offsets, vertices)
    weights = cross(tail, head)[:, None]
    moments = np.add.reduceat(weights * (tail + head), offsets[:-1])
    return points[vertices[offsets[:-1]]] + moments / (3 * np.add.reduceat(weights, offsets[:-1]))


def to_shapely(points: Points, offsets: Offsets, vertices: Vertices) -> Shapes:
    """An array of shapely polygons."""
    return shapely.polygons(shapely.linearrings(points[vertices], indices=owners(offsets)))
