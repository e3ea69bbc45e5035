"""Fill any polygon, with or without holes, with well-shaped cells."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from jaxvem.errors import InputError
from jaxvem.mesh import checks, polygons
from jaxvem.mesh.array_types import Mask, Offsets, Points, Segments, Shapes
from jaxvem.mesh.build import connect
from jaxvem.mesh.generation.clipping import clipped_cells
from jaxvem.mesh.generation.tidying import tidy
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.selectors import box_sides

# The corners are rounded to this share of a cell before the cells are laid out, and restored afterwards.
# Lloyd's iteration amplifies round-off, so a change of unit would otherwise give a different mesh.
GRID = 2.0**-30


def fill_outline(outline: ArrayLike, holes: Iterable[ArrayLike] = (), count: int = 500) -> Mesh:
    """Fill a polygon, which may have holes, with centroidal Voronoi cells of about equal size.

    Every corner of the outline and of the holes becomes a vertex, so the mesh has exactly their area. The
    same input gives the same mesh, in any unit of length.

    Args:
        outline: The corners [x, y] in order, in either direction.
        holes: More such polygons, inside the outline and touching neither it nor each other.
        count: The number of cells to aim for. Small holes and sharp notches add some.

    Returns:
        The mesh, with the boundaries "outline", "hole0", "hole1" and so on. Where the outline runs along
        its bounding box, it also has the boundaries "left", "right", "bottom" and "top".

    Raises:
        InputError: If a polygon has no area or crosses itself, if a hole touches the outline or another
            hole, or if `count` is not a whole number from one to a million.

    Example:
        A 4 × 2 plate with a unit square cut out:

        >>> hole = [[1, 0.5], [2, 0.5], [2, 1.5], [1, 1.5]]
        >>> mesh = jv.fill_outline([[0, 0], [4, 0], [4, 2], [0, 2]], holes=[hole], count=30)
        >>> print(f"{mesh.areas.sum():.6f} {mesh.lengths[mesh.boundaries['hole0']].sum():.6f}")
        7.000000 4.000000
    """
    whole = isinstance(count, int | np.integer) or (isinstance(count, float) and count.is_integer())
    if not whole or count < 1:
        raise InputError(f"count is {count!r}: give a whole number of cells, from 1 up.")
    checks.check_count(int(count))
    if not np.iterable(holes):
        raise InputError(f"holes is {holes!r}: give a list of polygons, each a list of [x, y] pairs.")
    given = {"outline": outline} | {f"hole{number}": hole for number, hole in enumerate(holes)}
    loops = {name: _checked_loop(points, name) for name, points in given.items()}
    _check_holes(loops)

    corners = np.concatenate(list(loops.values()))
    offsets = polygons.offsets_of([len(loop) for loop in loops.values()])
    spacing = np.sqrt(_polygon(corners, offsets).area / count)
    scaled = np.round((corners - corners.min(axis=0)) / spacing / GRID) * GRID
    domain = _polygon(scaled, offsets)
    if not domain.is_valid:
        raise InputError("The outline or a hole has a gap below 1e-9 of a cell's size: widen or close it.")
    mesh = _mesh_of(clipped_cells(domain, int(count)))
    corner_points = KDTree(mesh.points).query(scaled)[1]
    mesh = tidy(mesh, corner_points)

    # Scale back, and put the boundary points on the true sides. Side i runs from corner i to the next one.
    sides = np.column_stack([np.arange(len(corners)), polygons.successors(offsets)])
    outer = mesh.boundary_edges
    side = shapely.STRtree(shapely.linestrings(scaled[sides])).nearest(shapely.points(mesh.midpoints[outer]))
    points = corners.min(axis=0) + spacing * mesh.points
    tails = mesh.edges[outer, 0]
    points[tails] = _move_to_segments(mesh.points[tails], scaled[sides[side]], corners[sides[side]])
    points[corner_points] = corners
    used, vertices = np.unique(mesh.cell_vertices, return_inverse=True)
    boundaries = {name: outer[chosen[side]] for name, chosen in _named_sides(loops, corners[sides]).items()}
    edges = np.searchsorted(used, mesh.edges)
    return replace(mesh, points=points[used], cell_vertices=vertices, edges=edges, boundaries=boundaries)


def _checked_loop(value: ArrayLike, name: str) -> Points:
    """The distinct corners of the outline or of a hole, which must be a simple polygon."""
    points = checks.as_points(value, name)
    if len(points):
        # A ring may repeat its first point, and one computed from angles does so only to round-off.
        noise = 1e-12 * np.ptp(points, axis=0).max() + polygons.roundoff(points)
        distinct = np.linalg.norm(points - np.roll(points, 1, axis=0), axis=1) > noise
        distinct[-1] &= distinct[0]
        distinct[0] = True
        points = points[distinct]
    if len(points) < 3:
        raise InputError(f"{name} has fewer than three distinct corners: give a polygon.")
    shape = shapely.Polygon(points)
    if shape.convex_hull.area <= checks.FLAT_AREA * shape.length**2:
        raise InputError(f"{name} has no area: give corners that are not all on one line.")
    if not shape.is_valid:
        place = shapely.is_valid_reason(shape).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise InputError(f"{name} crosses or touches itself at ({place}): list its corners in order.")
    return points


def _check_holes(loops: dict[str, Points]) -> None:
    outline, *holes = map(shapely.Polygon, loops.values())
    for number, hole in enumerate(holes):
        if not outline.contains_properly(hole):
            raise InputError(
                f"hole{number} is not strictly inside the outline: move it, or make it part of the outline."
            )
    if holes:
        for first, second in shapely.STRtree(holes).query(holes, "intersects").T:
            if first < second:
                raise InputError(f"hole{first} meets hole{second}: move them apart, or make them one hole.")


def _polygon(corners: Points, offsets: Offsets) -> shapely.Polygon:
    outline, *holes = np.split(corners, offsets[1:-1])
    return shapely.Polygon(outline, holes)


def _mesh_of(shapes: Shapes) -> Mesh:
    coordinates, owners = shapely.get_coordinates(shapely.orient_polygons(shapes), return_index=True)
    points, vertices = np.unique(coordinates, axis=0, return_inverse=True)
    offsets = polygons.offsets_of(np.bincount(owners))
    return connect(points, *polygons.without_repeats(offsets, vertices.ravel()))


def _move_to_segments(points: Points, sources: Segments, targets: Segments) -> Points:
    """Move each point from its source segment to the same share of the way along its target."""
    spans = sources[:, 1] - sources[:, 0]
    shares = np.sum((points - sources[:, 0]) * spans, axis=1) / np.sum(spans**2, axis=1)
    return targets[:, 0] + shares[:, None] * (targets[:, 1] - targets[:, 0])


def _named_sides(loops: dict[str, Points], ends: Segments) -> dict[str, Mask]:
    """For each boundary name, a mask of the sides, whose end points are `ends`."""
    loop_of_side = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops.values()])
    named = {name: loop_of_side == number for number, name in enumerate(loops)}
    return named | box_sides(ends, named["outline"])
