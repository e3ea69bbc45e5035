"""The geometry of many polygons in space at once, stored as the padded rings that `array_types` describes."""

from itertools import chain

import numpy as np
from jaxtyping import Bool, Float
from scipy.spatial import KDTree

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices, Mask, Offsets, Points, Rings, SolidPoints, Vertices


def padded(offsets: Offsets, vertices: Vertices) -> Rings:
    """The rings of polygons that are stored flat."""
    counts = np.diff(offsets)
    return vertices[offsets[:-1, None] + np.minimum(np.arange(counts.max(initial=3)), counts[:, None] - 1)]


def listed(rings: Rings) -> Bool[np.ndarray, "rings vertices"]:
    """A mask of the entries that are not padding."""
    return np.diff(rings, axis=1, prepend=-1) != 0


def flattened(rings: Rings) -> tuple[Offsets, Vertices]:
    keep = listed(rings)
    return polygons.offsets_of(keep.sum(axis=1)), rings[keep]


def stacked(*groups: Rings) -> Rings:
    """The rings of all groups, padded to one width."""
    width = max(group.shape[1] for group in groups)
    return np.concatenate([group[:, np.minimum(np.arange(width), group.shape[1] - 1)] for group in groups])


def turned(rings: Rings, chosen: Mask) -> Rings:
    """The rings, with the `chosen` ones reversed."""
    steps, last = np.arange(rings.shape[1]), listed(rings).sum(axis=1, keepdims=True) - 1
    return np.take_along_axis(rings, np.where(chosen[:, None], np.maximum(last - steps, 0), steps), axis=1)


def identify(rings: Rings) -> tuple[Indices, Indices, Mask]:
    """Number the distinct rings, whatever their start and direction.

    Returns the first ring with each number, each ring's number, and whether it runs against that first one.
    """
    counts = listed(rings).sum(axis=1, keepdims=True)
    start = np.argmin(rings, axis=1, keepdims=True)
    before, after = (np.take_along_axis(rings, (start + step) % counts, axis=1) for step in (-1, 1))
    direction = np.where(after < before, 1, -1)
    steps = np.minimum(np.arange(rings.shape[1]), counts - 1)
    keys = np.take_along_axis(rings, (start + direction * steps) % counts, axis=1)
    order = np.lexsort(keys.T[::-1])
    new = np.diff(keys[order], axis=0, prepend=-1).any(axis=1)
    first, numbers = order[new], np.empty(len(rings), dtype=np.int64)
    numbers[order] = np.cumsum(new) - 1
    return first, numbers, (direction != direction[first[numbers]])[:, 0]


def members(offsets: Offsets, chosen: Indices) -> tuple[Indices, Indices]:
    """For every entry in the `chosen` runs of a flat array: its run's position in `chosen`, and itself."""
    starts = polygons.offsets_of(offsets[chosen + 1] - offsets[chosen])
    rows = polygons.owners(starts)
    return rows, np.arange(starts[-1]) + (offsets[chosen] - starts[:-1])[rows]


def _fans(points: SolidPoints, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
    """The area vectors of the triangles from each ring's first vertex, and their centroids from there."""
    local = points[rings[:, 1:]] - points[rings[:, :1]]
    return np.cross(local[:, :-1], local[:, 1:]) / 2, (local[:, :-1] + local[:, 1:]) / 3


def area_vectors(points: SolidPoints, rings: Rings) -> Float[np.ndarray, "rings 3"]:
    """Each area times the unit normal from which the ring is seen to run anticlockwise."""
    return _fans(points, rings)[0].sum(axis=1)


def centroids(points: SolidPoints, rings: Rings) -> Float[np.ndarray, "rings 3"]:
    vectors, centres = _fans(points, rings)
    total = vectors.sum(axis=1)
    weights = np.einsum("rti,ri->rt", vectors, total / np.abs(total).max(axis=1, keepdims=True))
    return points[rings[:, 0]] + np.einsum("rt,rti->ri", weights, centres) / weights.sum(axis=1)[:, None]


def bounds(points: SolidPoints, rings: Rings) -> tuple[SolidPoints, SolidPoints]:
    """The lower and upper corners of each ring's bounding box."""
    corners = points[rings]
    return corners.min(axis=1), corners.max(axis=1)


def shadows(points: SolidPoints, rings: Rings, normals: SolidPoints) -> tuple[Points, Offsets, Vertices]:
    """Flat 2D polygons, from leaving out the coordinate along which each normal is largest.

    Every entry has its own point. A ring that is anticlockwise about its normal stays anticlockwise.
    """
    offsets, vertices = flattened(rings)
    axis = np.argmax(np.abs(normals), axis=1, keepdims=True)
    kept = (axis + np.where(np.take_along_axis(normals, axis, axis=1) > 0, [1, 2], [2, 1])) % 3
    return points[vertices[:, None], kept[polygons.owners(offsets)]], offsets, np.arange(len(vertices))


def means(points: SolidPoints, rings: Rings) -> Float[np.ndarray, "rings 3"]:
    """The mean of each ring's vertices."""
    keep = listed(rings)
    local = (points[rings] - points[rings[:, :1]]) * keep[..., None]
    return points[rings[:, 0]] + local.sum(axis=1) / keep.sum(axis=1, keepdims=True)


def unit_normals(points: SolidPoints, rings: Rings) -> Float[np.ndarray, "rings 3"]:
    vectors = area_vectors(points, rings)
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def warps(points: SolidPoints, rings: Rings) -> Float[np.ndarray, " rings"]:
    """The thickness of each ring along its normal, which is zero if it is flat."""
    local = points[rings] - points[rings[:, :1]]
    return np.ptp(np.einsum("rvi,ri->rv", local, unit_normals(points, rings)), axis=1)


def near_pairs(lower: SolidPoints, upper: SolidPoints) -> tuple[Indices, Indices]:
    """The pairs of boxes that meet, each pair once."""
    # Measuring each axis by the boxes' mean extent keeps the search short where cells are long and thin.
    unit = (upper - lower).mean(axis=0) + polygons.roundoff(upper)
    centres, sizes = (lower + upper) / 2 / unit, ((upper - lower) / unit).max(axis=1)
    # A box meets a smaller one only if their centres are within its own size.
    near = KDTree(centres).query_ball_point(centres, sizes, p=np.inf)
    large = np.repeat(np.arange(len(near)), [len(found) for found in near])
    small = np.fromiter(chain.from_iterable(near), dtype=np.int64)
    ranks = np.argsort(np.argsort(sizes))
    large, small = (boxes[ranks[small] < ranks[large]] for boxes in (large, small))
    meet = ((lower[large] <= upper[small]) & (lower[small] <= upper[large])).all(axis=1)
    return large[meet], small[meet]
