"""Find the cells at a point."""

import numpy as np
import shapely

from jaxvem.errors import InputError
from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices
from jaxvem.mesh.checks import as_points, format_point
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.selectors import TOLERANCE


def locate(mesh: Mesh, points: object) -> list[Indices]:
    """For each of the `points`, the sorted cells that hold it, inside or on their boundary.

    Raises:
        InputError: If a point is outside the mesh.
    """
    points = as_points(points, "The list of points to locate")
    if not len(points):
        return []
    shapes = polygons.to_shapely(mesh.points, mesh.cell_offsets, mesh.cell_vertices)
    bounds = shapely.bounds(shapes)
    reach = TOLERANCE * (bounds[:, 2:] - bounds[:, :2]).max(axis=1) + polygons.roundoff(bounds)
    tree, probes = shapely.STRtree(shapes), shapely.points(points)
    found, cells = tree.query(probes, "dwithin", reach.max())
    touching = shapely.distance(probes[found], shapes[cells]) <= reach[cells]
    found, cells = found[touching], cells[touching]
    counts = np.bincount(found, minlength=len(points))
    if not counts.all():
        stray = np.argmin(counts)
        gap = shapely.shortest_line(shapes[tree.nearest(probes[stray])], probes[stray])
        raise InputError(
            f"The point {format_point(points[stray])} is outside the mesh, by {gap.length:.3g}: move it "
            f"inside, or check its unit. The nearest point of the mesh is {format_point(gap.coords[0])}."
        )
    return np.split(cells[np.lexsort((cells, found))], np.cumsum(counts)[:-1])
