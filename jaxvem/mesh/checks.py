"""Turn a caller's points and cells into arrays, and refuse what is not a mesh."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from jaxtyping import Float

from jaxvem.errors import InputError
from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices, Offsets, Points, Vertices
from jaxvem.mesh.mesh import Mesh

# A larger mesh is far beyond a direct solver's memory, so it is taken for a mistake and refused early.
MAX_CELLS = 1_000_000
# A polygon is flat if its area is below this share of its squared perimeter, which is round-off.
FLAT_AREA = 1e-14
# Cells overlap if they share more than this fraction of the smaller one. Less comes from rounded coordinates.
_OVERLAP = 1e-7


def check_count(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"The mesh would have {count:,} cells, and the limit is {MAX_CELLS:,}: use fewer.")


def check_declared(count: int) -> None:
    """Refuse a file by its count of all elements, with a margin because that includes points and lines."""
    if count > 1.1 * MAX_CELLS:
        check_count(count)


def format_point(point: Sequence[float] | np.ndarray) -> str:
    return f"({', '.join(f'{coordinate:.12g}' for coordinate in point)})"


def as_numbers(value: object) -> np.ndarray | None:
    """`value` as an array of its own type, or None if it is not a regular list of numbers."""
    try:
        numbers = np.asarray(value)
    except ValueError:
        return None
    return numbers if numbers.ndim and numbers.dtype.kind in "biuf" else None


def as_floats(value: object) -> np.ndarray:
    """`value` as floats, or NaN if it is not made of numbers, which then fails the caller's own check."""
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.array(np.nan)


def as_points(
    value: object, place: str, *, finite: bool = True, dimension: int = 2
) -> Float[np.ndarray, "points dimension"]:
    """A copy of `value` as an array of points. `place` names it in an error."""
    form = "[x, y] pairs" if dimension == 2 else "[x, y, z] triples"
    try:
        points = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{place} must be a list of {form} of numbers.") from None
    if points.size == 0:
        return points.reshape(0, dimension)
    if points.ndim != 2 or points.shape[1] != dimension:
        raise InputError(f"{place} has shape {points.shape}: give a list of {form}.")
    wrong = np.flatnonzero(~np.isfinite(points).all(axis=1))
    if finite and wrong.size:
        raise InputError(f"{place}: point {wrong[0]} is {format_point(points[wrong[0]])}: it must be finite.")
    return points


class CellError(InputError):
    """An error about some cells. A file reader fills in `template` again, with the file's own numbers."""

    def __init__(self, template: str, cells: Sequence[int] = ()) -> None:
        super().__init__(template.format(*cells))
        self.template, self.cells = template, cells


def refuse_cells(wrong: Indices, complaint: str) -> None:
    """If any cells are `wrong`, raise an error that names the first six."""
    wrong = np.unique(wrong)
    if wrong.size:
        others = ", ".join("{}" for _ in wrong[1:6]) + (f" ({wrong.size} in all)" if wrong.size > 6 else "")
        template = f"Cell {{}} {complaint}." + (f" Also at fault: {others}." if others else "")
        raise CellError(template, wrong[:6].tolist())


def is_index_list(cell: object) -> bool:
    indices = as_numbers(cell)
    return indices is not None and indices.ndim == 1 and indices.dtype != bool


def flat_cells(cells: Any, points: Points) -> tuple[Offsets, Vertices]:
    """The offsets and vertices of `cells`, each of three or more existing, finite points."""
    if not hasattr(cells, "__len__") or len(cells) == 0:
        raise InputError("The mesh has no cells: give a list of polygons, each a list of point indices.")
    check_count(len(cells))
    if getattr(cells, "ndim", None) == 2 and cells.dtype.kind in "iuf":
        counts, vertices = np.full(len(cells), cells.shape[1]), np.ravel(np.asarray(cells))
    else:
        malformed = np.flatnonzero([not is_index_list(cell) for cell in cells])
        refuse_cells(malformed, "is not a list of point indices: give whole numbers, counted from 0")
        counts, vertices = np.array([len(cell) for cell in cells]), np.concatenate(list(cells))
    too_few = "has fewer than three distinct vertices: remove it"
    refuse_cells(np.flatnonzero(counts < 3), too_few)
    offsets = polygons.offsets_of(counts)
    owners = polygons.owners(offsets)
    missing = (vertices < 0) | (vertices >= len(points)) | (vertices != np.floor(vertices))
    if missing.any():
        complaint = f"lists point {vertices[missing][0]}: use whole numbers from 0 to {len(points) - 1}"
        refuse_cells(owners[missing], complaint)
    vertices = vertices.astype(np.int64)
    infinite = ~np.isfinite(points).all(axis=1)[vertices]
    if infinite.any():
        point = vertices[infinite][0]
        refuse_cells(owners[infinite], f"has point {point} at {format_point(points[point])}: make it finite")
    # Mesh files close a ring, or store a triangle as a quadrilateral, by repeating an index.
    offsets, vertices = polygons.without_repeats(offsets, vertices)
    refuse_cells(np.flatnonzero(np.diff(offsets) < 3), too_few)
    return offsets, vertices


def check_simple(points: Points, offsets: Offsets, vertices: Vertices) -> None:
    """Refuse cells with an edge of no length or with no area, and those that cross themselves."""
    lengths = np.linalg.norm(points[vertices[polygons.successors(offsets)]] - points[vertices], axis=1)
    collapsed = polygons.owners(offsets)[lengths == 0]
    refuse_cells(collapsed, "has two successive vertices at the same place: merge them")
    perimeters = np.add.reduceat(lengths, offsets[:-1])
    least_area = perimeters * (FLAT_AREA * perimeters + polygons.roundoff(points[vertices]))
    empty = np.abs(polygons.signed_areas(points, offsets, vertices)) <= least_area
    shapes = polygons.to_shapely(points, offsets, vertices)
    # The two loops of a cell that crosses itself can have areas that cancel. Its convex hull is not flat.
    flat = np.flatnonzero(empty)[shapely.area(shapely.convex_hull(shapes[empty])) <= least_area[empty]]
    refuse_cells(flat, "has no area: remove it")
    crossed = np.flatnonzero(empty | ~shapely.is_valid(shapes))
    refuse_cells(crossed, "intersects or touches itself: list its vertices in order round it, or split it")


def overlap_error(first: int, second: int) -> InputError:
    template = "Cell {} overlaps cell {}: remove one, or move their vertices apart."
    return CellError(template, sorted((first, second)))


def check_disjoint(mesh: Mesh) -> None:
    """Refuse overlapping cells.

    Interior edges cancel, so the number of cells over a point changes only across boundary edges.
    Any doubly covered area therefore involves a cell on the boundary.
    """
    shapes = polygons.to_shapely(mesh.points, mesh.cell_offsets, mesh.cell_vertices)
    outer = np.unique(mesh.edge_cells[mesh.boundary_edges, 0])
    found, second = shapely.STRtree(shapes).query(shapes[outer])
    pairs = np.column_stack([outer[found], second])[outer[found] != second]
    # This DE-9IM pattern keeps the pairs whose interiors meet.
    pairs = pairs[shapely.relate_pattern(*shapes[pairs.T], "T********")]
    shared = shapely.area(shapely.intersection(*shapes[pairs.T]))
    # The two sides of a slit may cross by the rounding of their coordinates.
    noise = polygons.roundoff(mesh.points[mesh.cell_vertices]) * shapely.length(shapes[pairs]).min(axis=1)
    wrong = pairs[shared > _OVERLAP * mesh.areas[pairs].min(axis=1) + noise]
    if wrong.size:
        raise overlap_error(*wrong[0])
