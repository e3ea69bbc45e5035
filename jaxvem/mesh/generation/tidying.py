"""Remove the slivers and short edges that clipping leaves, among cells with an area of about 1."""

from collections import defaultdict

import numpy as np
import shapely

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices, Shapes
from jaxvem.mesh.build import connect
from jaxvem.mesh.mesh import Mesh

# A cell below this area is joined to a neighbour. With a higher limit the unions would be oversized.
SMALL_AREA = 0.4
# A cell below this share of its neighbour's area is joined to it even if the union is less round.
NEGLIGIBLE_AREA = 0.05
# Roundness is 4π area / perimeter²: 0.79 for a square, 0.5 for a 4:1 rectangle and 0.3 for an 8:1 one.
# A cell below SLIVER is joined to a neighbour, and a union above ROUND is always good enough.
ROUND, SLIVER = 0.5, 0.3
# An edge below this share of its cell's size is collapsed: it costs unknowns and adds no accuracy.
SHORT_EDGE = 0.15
# A collapse must leave each cell this share of its roundness, or the short edge is the lesser harm.
KEPT_ROUNDNESS = 0.8


def tidy(mesh: Mesh, corners: Indices) -> Mesh:
    """A mesh of the same domain. The points numbered in `corners` stay, and no point moves."""
    editable = _EditableMesh(mesh, corners)
    shapes = polygons.to_shapely(mesh.points, mesh.cell_offsets, mesh.cell_vertices)
    poor = np.flatnonzero((mesh.areas < SMALL_AREA) | (_roundness(shapes) < SLIVER))
    for cell in poor[np.argsort(mesh.areas[poor], kind="stable")]:
        while editable.absorb_neighbour(int(cell)):
            pass
    editable.drop_spare_points()
    mesh = editable.mesh()
    short = np.flatnonzero(mesh.lengths < SHORT_EDGE * np.sqrt(mesh.areas[mesh.edge_cells[:, 0]]))
    for edge in short[np.argsort(mesh.lengths[short], kind="stable")]:
        editable.collapse(*mesh.edges[edge].tolist())
    return editable.mesh()


def _roundness(shapes: Shapes | shapely.Polygon) -> np.ndarray:
    return 4 * np.pi * shapely.area(shapes) / shapely.length(shapes) ** 2


def _edges(ring: list[int]) -> set[tuple[int, int]]:
    return set(zip(ring, ring[1:] + ring[:1], strict=True))


def _union(first: list[int], second: list[int]) -> list[int] | None:
    """The vertices round the union of two cells, or None if that is not a simple polygon."""
    edges = _edges(first) | _edges(second)
    rim = [(tail, head) for tail, head in edges if (head, tail) not in edges]
    following = dict(rim)
    if len(following) < len(rim):
        return None
    ring = [min(following)]
    while following[ring[-1]] != ring[0]:
        ring.append(following[ring[-1]])
    return ring if len(ring) == len(rim) else None


class _EditableMesh:
    """Cells that can be edited one at a time."""

    def __init__(self, mesh: Mesh, corners: Indices) -> None:
        self.points = mesh.points
        self.corners = set(corners.tolist())
        self.boundary = set(mesh.edges[mesh.boundary_edges].ravel().tolist())
        self.cells: dict[int, list[int]] = {}
        self.cells_at: dict[int, set[int]] = defaultdict(set)
        for cell, ring in enumerate(mesh.cells):
            self._put(cell, ring.tolist())

    def mesh(self) -> Mesh:
        cells = [self.cells[cell] for cell in sorted(self.cells)]
        return connect(self.points, polygons.offsets_of(list(map(len, cells))), np.concatenate(cells))

    def _put(self, cell: int, ring: list[int]) -> None:
        """Replace a cell, or with an empty ring remove it."""
        for point in self.cells.pop(cell, []):
            self.cells_at[point].remove(cell)
        for point in ring:
            self.cells_at[point].add(cell)
        if ring:
            self.cells[cell] = ring

    def _shape(self, ring: list[int]) -> shapely.Polygon:
        return shapely.polygons(self.points[ring])

    def absorb_neighbour(self, cell: int) -> bool:
        """Join a small or thin cell to the neighbour that gives the roundest union, if that helps."""
        if cell not in self.cells:
            return False
        ring = self.cells[cell]
        shape = self._shape(ring)
        if shape.area >= SMALL_AREA and _roundness(shape) >= SLIVER:
            return False
        options = []
        for other in {other for point in ring for other in self.cells_at[point]} - {cell}:
            if union := _union(ring, self.cells[other]):
                roundness = _roundness(self._shape(union))
                neighbour = self._shape(self.cells[other])
                # In an arm thinner than a cell, joining would only make longer slivers.
                helps = roundness > min(ROUND, _roundness(shape), _roundness(neighbour))
                if helps or shape.area < NEGLIGIBLE_AREA * neighbour.area:
                    options.append((roundness, other, union))
        if options:
            _, other, union = max(options)
            self._put(other, [])
            self._put(cell, union)
        return bool(options)

    def drop_spare_points(self) -> None:
        """Remove the points on straight parts of the boundary at which cells no longer meet."""
        for point in self.boundary - self.corners:
            if len(self.cells_at[point]) == 1:
                (cell,) = self.cells_at[point]
                self._put(cell, [vertex for vertex in self.cells[cell] if vertex != point])

    def collapse(self, first: int, second: int) -> None:
        """Merge the ends of an edge, unless that changes the domain or harms a cell."""
        # Keep a corner if there is one, or else a point of the boundary.
        kept, lost = sorted((first, second), key=lambda p: (p not in self.corners, p not in self.boundary))
        sides = self.cells_at[kept] & self.cells_at[lost]
        if not sides or lost in self.corners or (lost in self.boundary and len(sides) > 1):
            return
        changed = {}
        for cell in self.cells_at[lost]:
            old = self.cells[cell]
            moved = [kept if point == lost else point for point in old]
            new = [point for place, point in enumerate(moved) if point != moved[place - 1]]
            if len(new) < 3:
                return
            after, least = self._shape(new), KEPT_ROUNDNESS * _roundness(self._shape(old))
            if not (after.is_valid and after.exterior.is_ccw and _roundness(after) > least):
                return
            changed[cell] = new
        for cell, ring in changed.items():
            self._put(cell, ring)
