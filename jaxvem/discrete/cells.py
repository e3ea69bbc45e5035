"""From a mesh to batches of cells with their geometry, padded to one size. Host code."""

from collections.abc import Sequence
from dataclasses import replace

import jax
import numpy as np

from jaxvem.element.quadrature import Cell, Polygon, Polyhedron
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.triangulation import triangulate

# Faces are oriented, and their first corners chosen, along this direction, which no usual grid singles out.
# So the cells of an even grid all see their faces alike.
_SKEW = np.array([1.0, 0.6180339887, 0.4142135624])
# Cells whose corners differ by less than this share of their size differ by round-off.
_ALIKE = 1e-12


def gather_cells(mesh: Mesh, groups: Sequence[np.ndarray]) -> list[tuple[Cell, np.ndarray]]:
    """For each group, its cells and the numbers of their faces, with −1 for padding."""
    if mesh.dimension == 3:
        return [gather_polyhedra(mesh, cells) for cells in groups]
    triangles = triangulate(mesh)
    return [gather_polygons(mesh, triangles, cells) for cells in groups]


def are_alike(cells: Cell) -> bool:
    """Whether there are several, and each is the first one moved."""
    size = np.abs(cells.faces).max()
    return bool(
        len(cells.faces) > 1
        and np.ptp(cells.faces, axis=0).max() <= _ALIKE * size
        and not np.ptp(cells.outward, axis=0).any()
    )


def as_copies(cells: Cell) -> Cell:
    """Cells that `are_alike`, made equal to the last bit, so that their elements are too."""
    copies = jax.tree.map(lambda part: np.broadcast_to(part[0], part.shape), cells)
    return replace(copies, centroid=cells.centroid)


def _oriented_faces(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """The vertices of each face, padded with the last, and 1 or −1 for whether they run as in the mesh."""
    vertices, skew = mesh.face_vertices, _SKEW[: mesh.dimension]
    sense = np.where(mesh.face_normals @ skew < 0, -1, 1)[:, None]
    if mesh.dimension == 2:
        return np.where(sense > 0, vertices, vertices[:, ::-1]), sense[:, 0]
    counts = (vertices != vertices[:, -1:]).sum(axis=1, keepdims=True) + 1
    first = (mesh.points @ skew)[vertices].argmin(axis=1, keepdims=True)
    order = (first + sense * np.minimum(np.arange(vertices.shape[1]), counts - 1)) % counts
    return np.take_along_axis(vertices, order, axis=1), sense[:, 0]


def _gather_faces(mesh: Mesh, cells: np.ndarray, least: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's faces, their corners from its centroid, and the sign that turns their normals outward."""
    first = mesh.cell_offsets[cells][:, None]
    sides = mesh.cell_offsets[cells + 1][:, None] - first
    side = np.arange(max(sides.max(), least))
    faces = mesh.cell_faces[first + np.minimum(side, sides - 1)]
    vertices, sense = (part[faces] for part in _oriented_faces(mesh))
    # The mesh pads its faces to the most corners of all, of which this group may need fewer.
    vertices = vertices[..., : (vertices != vertices[..., -1:]).sum(axis=2).max() + 1]
    corners = (mesh.points[vertices] - mesh.centroids[cells, None, None]) * (side < sides)[..., None, None]
    return (
        np.where(side < sides, faces, -1),
        corners,
        np.where(mesh.face_cells[faces, 0] == cells[:, None], 1.0, -1.0) * sense,
    )


def gather_polyhedra(mesh: Mesh, cells: np.ndarray) -> tuple[Polyhedron, np.ndarray]:
    faces, corners, outward = _gather_faces(mesh, cells, 0)
    return Polyhedron(mesh.centroids[cells], corners, outward), faces


def gather_polygons(
    mesh: Mesh, triangles: np.ndarray, cells: np.ndarray, least: int = 0
) -> tuple[Polygon, np.ndarray]:
    """They are padded to `least` sides or more. `triangles` is the triangulation of the whole mesh."""
    edges, ends, outward = _gather_faces(mesh, cells, least)
    # A polygon has two triangles fewer than sides.
    counts, number = (edges >= 0).sum(axis=1, keepdims=True) - 2, np.arange(edges.shape[1] - 2)
    first = (mesh.cell_offsets[cells] - 2 * cells)[:, None]
    corners = (
        mesh.points[triangles[first + np.minimum(number, counts - 1)]] - mesh.centroids[cells, None, None]
    )
    corners = np.where((number < counts)[..., None, None], corners, corners[:, :, :1])
    return Polygon(mesh.centroids[cells], ends, outward, corners), edges
