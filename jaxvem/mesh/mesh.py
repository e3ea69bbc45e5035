"""The mesh and its measures."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jaxvem.mesh import rings


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """Simple polygons that meet edge to edge. Build one with `polygon_mesh` or a generator.

    Attributes:
        points: (points, 2) coordinates.
        cell_offsets: (cells + 1,) where each cell starts in `cell_vertices` and `cell_edges`.
        cell_vertices: the vertices of cell after cell, anticlockwise.
        cell_edges: for each entry of `cell_vertices`, the edge from that vertex to the next.
        edges: (edges, 2) vertex pairs, directed anticlockwise for `edge_cells[:, 0]`.
        edge_cells: (edges, 2) the cells on either side; the second is -1 on the boundary.
        boundaries: edge indices by name, which may include interior lines.
        regions: cell indices by name.
    """

    points: np.ndarray
    cell_offsets: np.ndarray
    cell_vertices: np.ndarray
    cell_edges: np.ndarray
    edges: np.ndarray
    edge_cells: np.ndarray
    boundaries: dict[str, np.ndarray] = field(default_factory=dict)
    regions: dict[str, np.ndarray] = field(default_factory=dict)

    def __repr__(self) -> str:
        return (
            f"Mesh({self.n_cells} cells, {len(self.edges)} edges, {len(self.points)} points, "
            f"boundaries={list(self.boundaries)}, regions={list(self.regions)})"
        )

    @property
    def n_cells(self) -> int:
        return len(self.cell_offsets) - 1

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    # The solver sees a mesh through the names below, which hold in any dimension. In 2D a face is an edge.

    @property
    def n_faces(self) -> int:
        return len(self.edges)

    @property
    def volumes(self) -> np.ndarray:
        """(cells,) measures: areas in 2D."""
        return self.areas

    @property
    def cell_faces(self) -> np.ndarray:
        """The faces of cell after cell, which `cell_offsets` divides."""
        return self.cell_edges

    @property
    def face_cells(self) -> np.ndarray:
        """(faces, 2) the cells on either side; the second is -1 on the boundary."""
        return self.edge_cells

    @property
    def face_areas(self) -> np.ndarray:
        """(faces,) measures: lengths in 2D."""
        return self.lengths

    @property
    def boundary_faces(self) -> np.ndarray:
        return self.boundary_edges

    @cached_property
    def cells(self) -> list[np.ndarray]:
        """The vertices of each cell, anticlockwise."""
        return np.split(self.cell_vertices, self.cell_offsets[1:-1])

    @cached_property
    def areas(self) -> np.ndarray:
        """(cells,) areas."""
        return rings.signed_areas(self.points, self.cell_offsets, self.cell_vertices)

    @cached_property
    def centroids(self) -> np.ndarray:
        """(cells, 2) centres of area."""
        return rings.centroids(self.points, self.cell_offsets, self.cell_vertices)

    @cached_property
    def midpoints(self) -> np.ndarray:
        """(edges, 2) midpoints."""
        return self.points[self.edges].mean(axis=1)

    @cached_property
    def lengths(self) -> np.ndarray:
        """(edges,) lengths."""
        return np.linalg.norm(self._spans, axis=1)

    @cached_property
    def normals(self) -> np.ndarray:
        """(edges, 2) unit normals, out of `edge_cells[:, 0]`."""
        return np.column_stack([self._spans[:, 1], -self._spans[:, 0]]) / self.lengths[:, None]

    @cached_property
    def boundary_edges(self) -> np.ndarray:
        """The indices of the edges that have one cell."""
        return np.flatnonzero(self.edge_cells[:, 1] < 0)

    @property
    def _spans(self) -> np.ndarray:
        return self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]
