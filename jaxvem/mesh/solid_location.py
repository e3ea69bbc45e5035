"""Find the cells of a solid that hold a point, and the point of a triangle that is nearest to another."""

from itertools import chain

import numpy as np
from jaxtyping import Float
from scipy.spatial import KDTree

from jaxvem.mesh import polygons, rings
from jaxvem.mesh.array_types import Indices, SolidPoints, Triangles
from jaxvem.mesh.solid import SolidMesh

# Pairs of a point and a cell are tested this many at a time, which bounds the memory to some 100 MB.
BATCH = 5_000


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", first, second)


def gaps(corners: Triangles) -> Float[np.ndarray, "triangles 3"]:
    """The point of each triangle that is nearest to the origin."""
    spans = np.roll(corners, -1, axis=1) - corners
    on_edges = corners + np.clip(-_dot(corners, spans) / _dot(spans, spans), 0, 1)[..., None] * spans
    nearest = on_edges[np.arange(len(corners)), np.argmin(_dot(on_edges, on_edges), axis=1)]
    normals = np.cross(spans[:, 0], spans[:, 1])
    over = (_dot(np.cross(corners, spans), normals[:, None]) > 0).all(axis=1)
    normals = normals[over] / np.linalg.norm(normals[over], axis=1, keepdims=True)
    nearest[over] = normals * _dot(corners[over, 0], normals)[:, None]
    return nearest


def _solid_angles(corners: Triangles) -> Float[np.ndarray, " triangles"]:
    """The signed solid angles seen from the origin, by the formula of Van Oosterom and Strackee."""
    lengths = np.linalg.norm(corners, axis=2)
    products = _dot(np.roll(corners, 1, axis=1), np.roll(corners, -1, axis=1))
    volumes = _dot(corners[:, 0], np.cross(corners[:, 1], corners[:, 2]))
    return 2 * np.arctan2(volumes, lengths.prod(axis=1) + _dot(lengths, products))


def depths(mesh: SolidMesh, points: SolidPoints, cells: Indices) -> Float[np.ndarray, " points"]:
    """The distance of each point from the surface of its one of the `cells`, which is negative outside."""
    offsets, triangles = mesh.face_triangles
    found = np.empty(len(points))
    for start in range(0, len(points), BATCH):
        batch = slice(start, start + BATCH)
        pairs, entries = rings.members(mesh.cell_offsets, cells[batch])
        rows, chosen = rings.members(offsets, mesh.cell_faces[entries])
        corners = mesh.points[triangles[chosen]] - points[batch][pairs[rows], None]
        starts = polygons.offsets_of(np.bincount(pairs[rows]))[:-1]
        distances = np.minimum.reduceat(np.linalg.norm(gaps(corners), axis=1), starts)
        # A closed surface fills 4π of the view from inside, and nothing from outside.
        angles = np.add.reduceat(mesh.cell_signs[entries[rows]] * _solid_angles(corners), starts)
        found[batch] = np.where(angles > 2 * np.pi, distances, -distances)
    return found


def in_boxes(points: SolidPoints, lower: SolidPoints, upper: SolidPoints) -> tuple[Indices, Indices]:
    """The pairs of a point and a box that holds it."""
    radii = (upper - lower).max(axis=1) / 2 + polygons.roundoff(upper)
    near = KDTree(points).query_ball_point((lower + upper) / 2, radii, p=np.inf)
    found = np.fromiter(chain.from_iterable(near), dtype=np.int64)
    boxes = np.repeat(np.arange(len(lower)), [len(listed) for listed in near])
    inside = ((points[found] >= lower[boxes]) & (points[found] <= upper[boxes])).all(axis=1)
    return found[inside], boxes[inside]


def touching_cells(mesh: SolidMesh, points: SolidPoints, tolerance: float) -> tuple[Indices, Indices]:
    """The pairs of a point and a cell that it misses by at most `tolerance` of the cell's size."""
    lower, upper = mesh.cell_bounds
    reach = tolerance * (upper - lower).max(axis=1) + polygons.roundoff(mesh.points)
    found, cells = in_boxes(points, lower - reach[:, None], upper + reach[:, None])
    touching = depths(mesh, points[found], cells) >= -reach[cells]
    return found[touching], cells[touching]


def nearest_point(mesh: SolidMesh, point: Float[np.ndarray, " 3"]) -> Float[np.ndarray, " 3"]:
    """The point of the mesh's surface that is nearest to `point`."""
    offsets, triangles = mesh.face_triangles
    ways = gaps(mesh.points[triangles[rings.members(offsets, mesh.boundary_faces)[1]]] - point)
    nearest = point + ways[np.argmin(_dot(ways, ways))]
    return np.where(np.abs(nearest) <= polygons.roundoff(point), 0.0, nearest)
