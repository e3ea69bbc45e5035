"""The Voronoi mesh of the unit cube."""

from itertools import chain

import numpy as np
from jaxtyping import Int
from scipy.spatial import Voronoi

from jaxvem.mesh import polygons, rings
from jaxvem.mesh.array_types import SolidPoints
from jaxvem.mesh.generation.voronoi import LLOYD_ITERATIONS, SAME_POINT, merge_close_points, mirror_images
from jaxvem.mesh.solid import SolidMesh
from jaxvem.mesh.solid_connection import connect_solid


def _cells(seeds: SolidPoints, extent: Int[np.ndarray, " 3"]) -> SolidMesh:
    """The Voronoi cells of seeds about 1 apart, in the box from the origin to `extent`."""
    diagram = Voronoi(np.concatenate([seeds, mirror_images(seeds, extent)]))
    pairs = np.sort(diagram.ridge_points, axis=1).astype(np.int64)
    ridges = np.flatnonzero(pairs[:, 0] < len(seeds))
    listed = [diagram.ridge_vertices[ridge] for ridge in ridges]
    pairs, offsets = pairs[ridges], polygons.offsets_of([len(ridge) for ridge in listed])
    used, vertices = np.unique(np.fromiter(chain.from_iterable(listed), np.int64), return_inverse=True)
    points, owners = diagram.vertices[used], polygons.owners(offsets)

    # A face is convex, so its vertices are put in order by their angle about the line between its seeds.
    normals = diagram.points[pairs[:, 1]] - diagram.points[pairs[:, 0]]
    across = np.cross(normals, np.eye(3)[np.argmin(np.abs(normals), axis=1)])
    means = np.add.reduceat(points[vertices], offsets[:-1]) / np.diff(offsets)[:, None]
    spokes = points[vertices] - means[owners]
    x, y = (np.sum(spokes * axis[owners], axis=1) for axis in (across, np.cross(normals, across)))
    points, offsets, vertices = merge_close_points(
        points, offsets, vertices[np.lexsort((np.arctan2(y, x), owners))]
    )
    points = np.where(points < SAME_POINT, 0, np.where(points > extent - SAME_POINT, extent, points))

    # Cells that meet only along a line have a face with no area.
    proper = np.diff(offsets) >= 3
    faces, pairs = rings.padded(offsets, vertices)[proper], pairs[proper]
    inner = pairs[:, 1] < len(seeds)
    sides = np.concatenate([faces, rings.turned(faces, inner)[inner]])
    return connect_solid(points, sides, np.concatenate([pairs[:, 0], pairs[inner, 1]]))[0]


def voronoi(counts: Int[np.ndarray, " 3"]) -> SolidMesh:
    """A mesh of the unit cube, from one random seed in each cube of a grid."""
    corners = np.indices(counts[::-1].tolist()).reshape(3, -1)[::-1].T
    # RandomState's stream is frozen, so the mesh is the same in every release of NumPy.
    mesh = _cells(corners + np.random.RandomState(0).uniform(0.05, 0.95, corners.shape), counts)
    for _ in range(LLOYD_ITERATIONS):
        mesh = _cells(mesh.centroids, counts)
    faces = (mesh.cell_offsets, mesh.cell_faces, mesh.face_vertices, mesh.face_cells)
    return SolidMesh(mesh.points / counts, *faces)
