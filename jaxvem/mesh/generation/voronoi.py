"""Voronoi diagrams, and the Voronoi mesh of the unit square."""

import numpy as np
from jaxtyping import Int
from scipy.spatial import Delaunay, KDTree

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Offsets, Points, Vertices
from jaxvem.mesh.build import connect
from jaxvem.mesh.connectivity import components
from jaxvem.mesh.mesh import Mesh

# A few of Lloyd's iterations remove the worst cells. Many would make the mesh nearly a regular honeycomb.
LLOYD_ITERATIONS = 3
# Only seeds this close to a side are mirrored in it. Each unit square starts with one seed, so the cell of
# a seed that is further away cannot reach the side.
MIRROR_DEPTH = 3
# Points closer than this share of the seeds' spacing are one point. Four seeds on a circle give the same
# vertex twice, with a difference of round-off.
SAME_POINT = 1e-8


def voronoi_cells(seeds: Points, outer_seeds: Points) -> tuple[Points, Offsets, Vertices]:
    """The anticlockwise Voronoi cells of `seeds`. The `outer_seeds` surround them, to keep them bounded."""
    sites = np.concatenate([seeds, outer_seeds])
    triangles = Delaunay(sites).simplices
    triangles = triangles[(triangles < len(seeds)).any(axis=1)]
    origin = sites[triangles[:, 0]]
    first, second = sites[triangles[:, 1]] - origin, sites[triangles[:, 2]] - origin
    chord = np.sum(first**2, axis=1)[:, None] * second - np.sum(second**2, axis=1)[:, None] * first
    circumcentres = origin + chord[:, ::-1] * [1, -1] / (2 * polygons.cross(first, second))[:, None]
    vertices, corner = np.nonzero(triangles < len(seeds))
    owners = triangles[vertices, corner]
    spokes = circumcentres[vertices] - seeds[owners]
    order = np.lexsort((np.arctan2(spokes[:, 1], spokes[:, 0]), owners))
    return circumcentres, polygons.offsets_of(np.bincount(owners)), vertices[order]


def merge_close_points(
    points: Points, offsets: Offsets, vertices: Vertices
) -> tuple[Points, Offsets, Vertices]:
    """Merge the coincident points of cells that are about 1 across."""
    pairs = KDTree(points).query_pairs(SAME_POINT, output_type="ndarray")
    labels = components(len(points), pairs[:, 0], pairs[:, 1])
    return points[np.unique(labels, return_index=True)[1]], *polygons.without_repeats(
        offsets, labels[vertices]
    )


def mirror_images(seeds: Points, extent: Int[np.ndarray, " dimension"]) -> Points:
    """The seeds' reflections in the sides of the box, which make their cells end exactly there."""
    images = []
    for axis in range(len(extent)):
        for side in (0, extent[axis]):
            near = seeds[np.abs(seeds[:, axis] - side) < MIRROR_DEPTH]
            near[:, axis] = 2 * side - near[:, axis]
            images.append(near)
    return np.concatenate(images)


def voronoi(columns: int, rows: int) -> Mesh:
    """A mesh of the unit square, from one random seed in each square of a grid."""
    extent = np.array([columns, rows])
    row, column = np.divmod(np.arange(columns * rows), columns)
    # RandomState's stream is frozen, so the mesh is the same in every release of NumPy.
    seeds = np.column_stack([column, row]) + np.random.RandomState(0).uniform(0.05, 0.95, (len(row), 2))
    for _ in range(LLOYD_ITERATIONS):
        seeds = polygons.centroids(*voronoi_cells(seeds, mirror_images(seeds, extent)))
    points, offsets, vertices = merge_close_points(*voronoi_cells(seeds, mirror_images(seeds, extent)))
    points = np.where(points < SAME_POINT, 0, np.where(points > extent - SAME_POINT, extent, points))
    return connect(points / extent, offsets, vertices)
