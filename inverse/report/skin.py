"""The polygons that show a body: the cells of a 2D mesh, or the outer faces of a solid in a fixed view."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxvem.discrete.corners import corner_indices
from jaxvem.mesh import Mesh

Shift = Float[np.ndarray, "corners axes"] | float  # a displacement for each entry of `corner_indices`
Indices = Int[np.ndarray, " indices"]

# A solid is seen from its front, and a little from the right and from above, so that x and y lie much as they
# do in 2D. The rows are the directions to the right, upward and toward the eye.
_EYE = np.array([0.5, 0.4, 0.8]) / np.linalg.norm([0.5, 0.4, 0.8])
_RIGHT = np.cross([0, 1, 0], _EYE) / np.linalg.norm(np.cross([0, 1, 0], _EYE))
_VIEW = np.array([_RIGHT, np.cross(_EYE, _RIGHT), _EYE])
# Faces that meet at more than this make an edge of the body. The facets of a curved side meet at less.
_CREASE = np.radians(40)


def project(points: Float[np.ndarray, "*points axes"]) -> Float[np.ndarray, "*points 2"]:
    """Where points or vectors are drawn."""
    return points if points.shape[-1] == 2 else points @ _VIEW[:2].T


@dataclass(frozen=True, eq=False)
class Skin:
    """Polygons whose vertices are the cells' own corners, so that they can follow a field that jumps."""

    places: Float[np.ndarray, "corners axes"]
    corners: Int[np.ndarray, "polygons vertices"]  # padded by repeating a vertex
    cells: Int[np.ndarray, " polygons"]

    def seen(self, shift: Shift = 0.0) -> tuple[Float[np.ndarray, "polygons vertices 2"], Indices]:
        """The shifted polygons that face the eye, the farthest first, and the cell of each."""
        polygons = (self.places + shift)[self.corners]
        if polygons.shape[-1] == 2:
            return polygons, self.cells
        x, y, nearness = np.moveaxis((polygons - self.places[0]) @ _VIEW.T, -1, 0)
        anticlockwise = np.sum(x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1), axis=1) > 0
        order = np.argsort(nearness.min(axis=1) + nearness.max(axis=1))
        order = order[anticlockwise[order]]
        return project(polygons[order]), self.cells[order]


def skin_of(mesh: Mesh, chosen: Bool[np.ndarray, " cells"] | None = None) -> Skin:
    """The skin of the whole body, or of the `chosen` cells."""
    chosen = np.ones(mesh.n_cells, bool) if chosen is None else chosen
    places = mesh.points[corner_indices(mesh)[1]]
    if mesh.dimension == 2:
        cells = np.flatnonzero(chosen)
        first, end = mesh.cell_offsets[cells, None], mesh.cell_offsets[cells + 1, None]
        return Skin(places, np.minimum(first + np.arange((end - first).max(initial=1)), end - 1), cells)
    inside = chosen[mesh.face_cells] & (mesh.face_cells >= 0)
    faces = np.flatnonzero(inside[:, 0] != inside[:, 1])
    cells = mesh.face_cells[faces, inside[faces, 1].astype(int)]
    return Skin(places, face_corners(mesh, faces, cells), cells)


def face_corners(mesh: Mesh, faces: Indices, cells: Indices) -> Int[np.ndarray, "faces vertices"]:
    """The corners that each of `cells` has on its one of `faces`, anticlockwise as seen from outside it."""
    vertices = mesh.face_vertices[faces]
    vertices = np.where((mesh.face_cells[faces, 0] == cells)[:, None], vertices, vertices[:, ::-1])
    shape = mesh.n_cells, len(mesh.points)
    keys = np.ravel_multi_index(corner_indices(mesh), shape)
    return np.searchsorted(keys, np.ravel_multi_index((cells[:, None], vertices), shape))


def outline(mesh: Mesh) -> Float[np.ndarray, "segments 2 2"]:
    """The boundary of a 2D body, or the sharp edges of a solid, hidden ones included, as they are drawn."""
    vertices = mesh.face_vertices[mesh.boundary_faces]
    if mesh.dimension == 2:
        return mesh.points[vertices]
    ends = np.sort(np.stack([vertices, np.roll(vertices, -1, axis=1)], axis=2), axis=2)
    real = ends[..., 0] != ends[..., 1]
    ends, normals = ends[real], mesh.face_normals[mesh.boundary_faces[np.nonzero(real)[0]]]
    order = np.lexsort(ends.T)
    ends, normals = ends[order], normals[order]
    shared = (ends[1:] == ends[:-1]).all(axis=1)
    sharp = np.sum(normals[1:] * normals[:-1], axis=1) < np.cos(_CREASE)
    return project(mesh.points[ends[1:][shared & sharp]])
