"""Find the cells at a point."""

import math

import numpy as np
import shapely
from jaxtyping import Float

from jaxvem.errors import InputError
from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices, Points
from jaxvem.mesh.checks import as_points, format_point
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.selectors import TOLERANCE
from jaxvem.mesh.solid import SolidMesh
from jaxvem.mesh.solid_location import nearest_point, touching_cells


def locate(mesh: Mesh, points: object) -> list[Indices]:
    """For each of the `points`, the sorted cells that hold it, inside or on their boundary.

    Raises:
        InputError: If a point is outside the mesh.
    """
    points = as_points(points, "The list of points to locate", dimension=mesh.dimension)
    if not len(points):
        return []
    if isinstance(mesh, SolidMesh):
        found, cells = touching_cells(mesh, points, TOLERANCE)
    else:
        found, cells = _touching_polygons(mesh, points)
    counts = np.bincount(found, minlength=len(points))
    if not counts.all():
        stray = points[np.argmin(counts)]
        nearest = (
            nearest_point(mesh, stray) if isinstance(mesh, SolidMesh) else _nearest_in_plane(mesh, stray)
        )
        raise InputError(
            f"The point {format_point(stray)} is outside the mesh, by {math.dist(stray, nearest):.3g}: move "
            f"it inside, or check its unit. The nearest point of the mesh is {format_point(nearest)}."
        )
    return np.split(cells[np.lexsort((cells, found))], np.cumsum(counts)[:-1])


def _touching_polygons(mesh: Mesh, points: Points) -> tuple[Indices, Indices]:
    """The pairs of a point and a cell that touches it."""
    shapes = polygons.to_shapely(mesh.points, mesh.cell_offsets, mesh.cell_vertices)
    bounds = shapely.bounds(shapes)
    reach = TOLERANCE * (bounds[:, 2:] - bounds[:, :2]).max(axis=1) + polygons.roundoff(bounds)
    probes = shapely.points(points)
    found, cells = shapely.STRtree(shapes).query(probes, "dwithin", reach.max())
    touching = shapely.distance(probes[found], shapes[cells]) <= reach[cells]
    return found[touching], cells[touching]


def _nearest_in_plane(mesh: Mesh, point: Float[np.ndarray, " 2"]) -> Float[np.ndarray, " 2"]:
    shapes = polygons.to_shapely(mesh.points, mesh.cell_offsets, mesh.cell_vertices)
    probe = shapely.Point(point)
    return np.array(shapely.shortest_line(shapes[shapely.STRtree(shapes).nearest(probe)], probe).coords[0])
