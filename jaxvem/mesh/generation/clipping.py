"""Centroidal Voronoi cells, clipped to a polygon. It is scaled so that a cell has an area of about 1."""

import numpy as np
import shapely

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Points, Shapes
from jaxvem.mesh.generation.voronoi import merge_close_points, voronoi_cells

# A cut runs this far past its cell, so that round-off cannot leave it short of the cell's boundary.
OVERSHOOT = 1e-7
# A cell is cut at a corner that turns in by more than this angle and hides part of it from its centroid.
# The elements are less accurate on cells that are far from star-shaped, and mild notches do no harm.
SHARP_TURN = np.radians(60)
# The multiples of this number, modulo 1, fill an interval more evenly than random numbers do.
GOLDEN_RATIO = (1 + np.sqrt(5)) / 2


def clipped_cells(domain: shapely.Polygon, count: int) -> Shapes:
    """Polygons without holes that tile `domain` and list the same nodes where they meet."""
    shapely.prepare(domain)
    lower, upper = np.reshape(domain.bounds, (2, 2))
    # Four distant seeds bound all the cells, and are too far away for their own to reach the domain.
    diagonals = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    outer_seeds = (lower + upper) / 2 + 3 * (upper - lower).max() * diagonals
    seeds = _relax(_scatter(domain, count), outer_seeds, domain)
    cells = polygons.to_shapely(*merge_close_points(*voronoi_cells(seeds, outer_seeds)))
    cells = _split_domain([*shapely.boundary(cells), domain.boundary], domain)
    while (pierced := cells[shapely.get_num_interior_rings(cells) > 0]).size:
        cells = _split_domain([*shapely.boundary(cells), *map(_cut_through_hole, pierced)], domain)
    cuts = [cut for cell in cells[~domain.contains_properly(cells)] for cut in _cut_at_notch(cell)]
    return _split_domain([*shapely.boundary(cells), *cuts], domain) if cuts else cells


def _scatter(domain: shapely.Polygon, count: int) -> Points:
    """Evenly spread points. They are drawn from a triangulation, which works however thin the domain is."""
    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(domain))
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)
    limits = np.concatenate([[0], np.cumsum(shapely.area(triangles))])
    steps = np.arange(count) + 0.5
    swept, across = steps / count * limits[-1], steps[:, None] * GOLDEN_RATIO % 1
    chosen = np.searchsorted(limits, swept, side="right") - 1
    reach = np.sqrt((swept - limits[chosen]) / np.diff(limits)[chosen])[:, None]
    apex, left, right = (corners[chosen, corner] for corner in range(3))
    seeds = apex + reach * (left - apex + across * (right - left))
    # A nudge breaks the symmetries that would put cell edges exactly along the outline.
    return seeds + np.random.RandomState(0).uniform(-1e-3, 1e-3, seeds.shape)


def _relax(seeds: Points, outer_seeds: Points, domain: shapely.Polygon) -> Points:
    """Lloyd's iteration: move each seed to the centroid of its clipped cell."""
    # Detail below 2% of a cell, or of the width of a thin domain, costs time and hardly moves a seed.
    rough = domain.simplify(0.02 * min(1, domain.area / domain.length))
    rough = rough if rough.is_valid else domain
    shapely.prepare(rough)
    # Cells improve little after 40 iterations. A large mesh gets as few as 10, to bound the time.
    for _ in range(int(np.clip(100_000 // len(seeds), 10, 40))):
        voronoi = voronoi_cells(seeds, outer_seeds)
        cells, seeds = polygons.to_shapely(*voronoi), polygons.centroids(*voronoi)
        rim = np.flatnonzero(~rough.contains_properly(cells))
        # Convex hulls are clipped, because points that coincide to round-off can make a cell cross itself.
        clipped = shapely.intersection(shapely.convex_hull(cells[rim]), rough)
        pieces, parents = shapely.get_parts(clipped, return_index=True)
        # A cell that straddles a gap follows its largest piece, so that its seed leaves the gap.
        by_size = np.argsort(-shapely.area(pieces), kind="stable")
        by_size = by_size[shapely.area(pieces[by_size]) > 0]
        kept, largest = np.unique(parents[by_size], return_index=True)
        seeds[rim[kept]] = shapely.get_coordinates(shapely.centroid(pieces[by_size[largest]]))
        seeds = np.delete(seeds, np.delete(rim, kept), axis=0)
    return seeds


def _split_domain(lines: list[shapely.Geometry], domain: shapely.Polygon) -> Shapes:
    """The pieces that `lines` cut `domain` into. All crossings are found at once, so neighbours agree."""
    network = shapely.node(shapely.GeometryCollection(lines))
    pieces = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    return pieces[domain.contains(shapely.point_on_surface(pieces))]


def _cut_through_hole(cell: shapely.Polygon) -> shapely.Geometry:
    """A line through the cell's largest hole and its centroid, which about halves the cell."""
    hole = max(map(shapely.Polygon, cell.interiors), key=shapely.area)
    centre = np.array(hole.point_on_surface().coords[0])
    towards = np.array(cell.centroid.coords[0]) - centre
    # The slight turn keeps the line off the corners of a symmetric hole.
    angle = np.arctan2(towards[1], towards[0]) + 0.01
    span = cell.length * np.array([np.cos(angle), np.sin(angle)])
    return shapely.LineString([centre - span, centre + span]).intersection(cell.buffer(OVERSHOOT))


def _cut_at_notch(cell: shapely.Polygon) -> list[shapely.Geometry]:
    """The bisector of the sharpest notch that the cell wraps round, if there is one."""
    points = shapely.get_coordinates(shapely.orient_polygons(cell))[:-1]
    leaving = np.roll(points, -1, axis=0) - points
    arriving = np.roll(leaving, 1, axis=0)
    turns = np.arctan2(polygons.cross(arriving, leaving), np.sum(arriving * leaving, axis=1))
    hidden = polygons.cross(leaving, np.array(cell.centroid.coords[0]) - points) < 0
    corner = np.argmin(turns * (hidden | np.roll(hidden, 1)))
    if not hidden.any() or turns[corner] > -SHARP_TURN:
        return []
    angle = np.arctan2(leaving[corner, 1], leaving[corner, 0]) + (np.pi - turns[corner]) / 2
    end = points[corner] + cell.length * np.array([np.cos(angle), np.sin(angle)])
    parts = shapely.get_parts(shapely.LineString([points[corner], end]).intersection(cell.buffer(OVERSHOOT)))
    return [min(parts, key=shapely.Point(points[corner]).distance)]
