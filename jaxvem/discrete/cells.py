"""From a mesh to batches of cells with their geometry, padded to one size. Host code."""

from collections.abc import Sequence

import numpy as np

from jaxvem.element.quadrature import Cell, Polygon, Polyhedron
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.triangulation import triangulate


def gather_cells(mesh: Mesh, groups: Sequence[np.ndarray]) -> list[tuple[Cell, np.ndarray]]:
    """For each group, its cells and the numbers of their faces, with −1 for padding."""
    if mesh.dimension == 3:
        return [gather_polyhedra(mesh, cells) for cells in groups]
    triangles = triangulate(mesh)
    return [gather_polygons(mesh, triangles, cells) for cells in groups]


def _gather_faces(mesh: Mesh, cells: np.ndarray, least: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's faces, their corners from its centroid, and the sign that turns their normals outward."""
    first = mesh.cell_offsets[cells][:, None]
    sides = mesh.cell_offsets[cells + 1][:, None] - first
    side = np.arange(max(sides.max(), least))
    faces = mesh.cell_faces[first + np.minimum(side, sides - 1)]
    vertices = mesh.face_vertices[faces]
    # The mesh pads its faces to the most corners of all, of which this group may need fewer.
    vertices = vertices[..., : (vertices != vertices[..., -1:]).sum(axis=2).max() + 1]
    corners = (mesh.points[vertices] - mesh.centroids[cells, None, None]) * (side < sides)[..., None, None]
    return (
        np.where(side < sides, faces, -1),
        corners,
        np.where(mesh.face_cells[faces, 0] == cells[:, None], 1.0, -1.0),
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
