"""The mesh and its measures."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from jaxtyping import Float, Int

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Simple polygons that meet edge to edge.

    Make one with `polygon_mesh`, `read_mesh` or a generator such as `rectangle`. They check their input, and
    this constructor does not.

    The solver sees a mesh through names that hold in any dimension, such as `volumes` and `face_areas`. A
    face is what separates two cells, so in two dimensions it is an edge.

    Attributes:
        points: The coordinates of the vertices.
        cell_offsets: Where each cell starts in `cell_vertices` and `cell_edges`, and where the last ends.
        cell_vertices: The vertices of all cells in one array. Those of each cell run anticlockwise.
        cell_edges: For each entry of `cell_vertices`, the edge from that vertex to the next.
        edges: The two vertices of each edge, in the order that is anticlockwise for its first cell.
        edge_cells: The cells on either side of each edge. The second is -1 on the boundary.
        boundaries: The edges of each named boundary, which may also be a line inside the body.
        regions: The cells of each named region.

    Example:
        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> mesh.dimension, mesh.n_cells, mesh.n_faces
        (2, 2, 7)
        >>> mesh.centroids.tolist()
        [[0.5, 0.5], [1.5, 0.5]]
        >>> float(mesh.face_areas[mesh.boundary_faces].sum())  # The perimeter.
        6.0
    """

    points: Float[np.ndarray, "points 2"]
    cell_offsets: Int[np.ndarray, " cells+1"]
    cell_vertices: Int[np.ndarray, " entries"]
    cell_edges: Int[np.ndarray, " entries"]
    edges: Int[np.ndarray, "edges 2"]
    edge_cells: Int[np.ndarray, "edges 2"]
    boundaries: dict[str, Indices] = field(default_factory=dict)
    regions: dict[str, Indices] = field(default_factory=dict)

    def __repr__(self) -> str:
        return (
            f"Mesh({self.n_cells} cells, {len(self.edges)} edges, {len(self.points)} points, "
            f"boundaries={list(self.boundaries)}, regions={list(self.regions)})"
        )

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point."""
        return self.points.shape[1]

    @property
    def n_cells(self) -> int:
        """The number of cells."""
        return len(self.cell_offsets) - 1

    @cached_property
    def cells(self) -> list[Indices]:
        """The vertices of each cell, anticlockwise."""
        return np.split(self.cell_vertices, self.cell_offsets[1:-1])

    @cached_property
    def areas(self) -> Float[np.ndarray, " cells"]:
        """The area of each cell."""
        return polygons.signed_areas(self.points, self.cell_offsets, self.cell_vertices)

    @cached_property
    def centroids(self) -> Float[np.ndarray, "cells dimension"]:
        """The centroid of each cell."""
        return polygons.centroids(self.points, self.cell_offsets, self.cell_vertices)

    @cached_property
    def midpoints(self) -> Float[np.ndarray, "edges 2"]:
        """The midpoint of each edge."""
        return self.points[self.edges].mean(axis=1)

    @cached_property
    def lengths(self) -> Float[np.ndarray, " edges"]:
        """The length of each edge."""
        return np.linalg.norm(self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]], axis=1)

    @cached_property
    def normals(self) -> Float[np.ndarray, "edges 2"]:
        """The unit normal of each edge, which points out of its first cell."""
        dx, dy = (self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]).T
        return np.column_stack([dy, -dx]) / self.lengths[:, None]

    @cached_property
    def boundary_edges(self) -> Indices:
        """The edges that have only one cell."""
        return np.flatnonzero(self.edge_cells[:, 1] < 0)

    # The same quantities, under the names that hold in any dimension.

    @property
    def n_faces(self) -> int:
        """The number of faces."""
        return len(self.edges)

    @property
    def volumes(self) -> Float[np.ndarray, " cells"]:
        """The measure of each cell, which in 2D is its area."""
        return self.areas

    @property
    def cell_faces(self) -> Int[np.ndarray, " entries"]:
        """The faces of all cells in one array, which `cell_offsets` divides."""
        return self.cell_edges

    @property
    def face_cells(self) -> Int[np.ndarray, "faces 2"]:
        """The cells on either side of each face. The second is -1 on the boundary."""
        return self.edge_cells

    @property
    def face_vertices(self) -> Int[np.ndarray, "faces vertices"]:
        """The vertices of each face."""
        return self.edges

    @property
    def face_areas(self) -> Float[np.ndarray, " faces"]:
        """The measure of each face, which in 2D is its length."""
        return self.lengths

    @property
    def face_centroids(self) -> Float[np.ndarray, "faces dimension"]:
        """The centroid of each face, which in 2D is its midpoint."""
        return self.midpoints

    @property
    def face_normals(self) -> Float[np.ndarray, "faces dimension"]:
        """The unit normal of each face, which points out of its first cell."""
        return self.normals

    @property
    def boundary_faces(self) -> Indices:
        """The faces that have only one cell."""
        return self.boundary_edges
