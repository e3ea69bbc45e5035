"""The mesh of a solid and its measures."""

from functools import cached_property
from typing import Any

import numpy as np
from jaxtyping import Float, Int

from jaxvem.mesh import polygons, rings
from jaxvem.mesh.array_types import Indices, Offsets, Rings, SolidPoints
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.triangulation import triangulate_polygons


def _only_in_2d(name: str, instead: str) -> Any:
    def refuse(_: object) -> None:
        raise AttributeError(f"A solid mesh has no `{name}`, which belongs to 2D: use `{instead}`.")

    return property(refuse, doc=f"Absent from a solid, which has `{instead}`.")


class SolidMesh(Mesh):
    """Polyhedra that meet face to face. Every face is flat, and neither faces nor cells need be convex.

    Make one with `polyhedron_mesh`, `read_mesh`, `box` or `extrude`. They check their input, and this
    constructor does not. It has those attributes of `Mesh` that hold in any dimension.

    Attributes:
        points: The coordinates of the vertices.
        cell_offsets: Where each cell starts in `cell_faces`, and where the last ends.
        boundaries: The faces of each named boundary, which may also be a surface inside the body.
        regions: The cells of each named region.
        warnings: Sentences on how the mesh differs from the file that it was read from.
    """

    warnings: tuple[str, ...]
    _cell_faces: Indices
    _face_vertices: Rings
    _face_cells: Int[np.ndarray, "faces 2"]

    def __init__(
        self,
        points: SolidPoints,
        cell_offsets: Offsets,
        cell_faces: Int[np.ndarray, " entries"],
        face_vertices: Rings,
        face_cells: Int[np.ndarray, "faces 2"],
        boundaries: dict[str, Indices] | None = None,
        regions: dict[str, Indices] | None = None,
        warnings: tuple[str, ...] = (),
    ) -> None:
        # The base class is frozen, and so refuses plain assignment.
        vars(self).update(
            points=points,
            cell_offsets=cell_offsets,
            _cell_faces=cell_faces,
            _face_vertices=face_vertices,
            _face_cells=face_cells,
            boundaries=dict(boundaries or {}),
            regions=dict(regions or {}),
            warnings=warnings,
        )

    def __repr__(self) -> str:
        return (
            f"SolidMesh({self.n_cells} cells, {self.n_faces} faces, {len(self.points)} points, "
            f"boundaries={list(self.boundaries)}, regions={list(self.regions)})"
        )

    cells = _only_in_2d("cells", "cell_faces")
    cell_vertices = _only_in_2d("cell_vertices", "face_vertices")
    cell_edges = _only_in_2d("cell_edges", "cell_faces")
    edges = _only_in_2d("edges", "face_vertices")
    edge_cells = _only_in_2d("edge_cells", "face_cells")
    boundary_edges = _only_in_2d("boundary_edges", "boundary_faces")
    areas = _only_in_2d("areas", "volumes")
    lengths = _only_in_2d("lengths", "face_areas")
    midpoints = _only_in_2d("midpoints", "face_centroids")
    normals = _only_in_2d("normals", "face_normals")

    @property
    def n_faces(self) -> int:
        """The number of faces."""
        return len(self._face_cells)

    @property
    def cell_faces(self) -> Int[np.ndarray, " entries"]:
        """The faces of all cells in one array, which `cell_offsets` divides."""
        return self._cell_faces

    @property
    def face_cells(self) -> Int[np.ndarray, "faces 2"]:
        """The cells on either side of each face. The second is -1 on the boundary."""
        return self._face_cells

    @property
    def face_vertices(self) -> Rings:
        """Each face's vertices, anticlockwise from outside its first cell, padded by repeating the last."""
        return self._face_vertices

    @cached_property
    def boundary_faces(self) -> Indices:
        """The faces that have only one cell."""
        return np.flatnonzero(self.face_cells[:, 1] < 0)

    @cached_property
    def face_areas(self) -> Float[np.ndarray, " faces"]:
        """The area of each face."""
        return np.linalg.norm(self._area_vectors, axis=1)

    @cached_property
    def face_normals(self) -> Float[np.ndarray, "faces 3"]:
        """The unit normal of each face, which points out of its first cell."""
        return self._area_vectors / self.face_areas[:, None]

    @cached_property
    def face_centroids(self) -> Float[np.ndarray, "faces 3"]:
        """The centroid of each face."""
        return rings.centroids(self.points, self.face_vertices)

    @cached_property
    def cell_signs(self) -> Int[np.ndarray, " entries"]:
        """For each entry of `cell_faces`, 1 if the face's normal points out of that cell, and else -1."""
        return np.where(self.face_cells[self.cell_faces, 0] == polygons.owners(self.cell_offsets), 1, -1)

    @cached_property
    def volumes(self) -> Float[np.ndarray, " cells"]:
        """The volume of each cell."""
        return np.add.reduceat(self._pyramids()[2], self.cell_offsets[:-1])

    @cached_property
    def centroids(self) -> Float[np.ndarray, "cells 3"]:
        """The centroid of each cell."""
        apexes, spokes, volumes = self._pyramids()
        moments = np.add.reduceat(0.75 * spokes * volumes[:, None], self.cell_offsets[:-1])
        return apexes + moments / self.volumes[:, None]

    @cached_property
    def cell_bounds(self) -> tuple[SolidPoints, SolidPoints]:
        """The lower and upper corners of each cell's bounding box."""
        lower, upper = rings.bounds(self.points, self.face_vertices)
        faces, starts = self.cell_faces, self.cell_offsets[:-1]
        return np.minimum.reduceat(lower[faces], starts), np.maximum.reduceat(upper[faces], starts)

    @cached_property
    def face_triangles(self) -> tuple[Offsets, Int[np.ndarray, "triangles 3"]]:
        """Where each face's triangles start, and their vertices. They turn as the face does, and tile it."""
        offsets, vertices = rings.flattened(self.face_vertices)
        entries = triangulate_polygons(*rings.shadows(self.points, self.face_vertices, self._area_vectors))
        return polygons.offsets_of(np.diff(offsets) - 2), vertices[entries]

    @cached_property
    def _area_vectors(self) -> Float[np.ndarray, "faces 3"]:
        return rings.area_vectors(self.points, self.face_vertices)

    def _pyramids(self) -> tuple[SolidPoints, SolidPoints, Float[np.ndarray, " entries"]]:
        """A vertex of each cell, the vectors from it to its faces' centroids, and the volumes between."""
        faces = self.cell_faces
        apexes = self.points[self.face_vertices[faces[self.cell_offsets[:-1]], 0]]
        spokes = self.face_centroids[faces] - apexes[polygons.owners(self.cell_offsets)]
        return apexes, spokes, self.cell_signs * np.sum(spokes * self._area_vectors[faces], axis=1) / 3
