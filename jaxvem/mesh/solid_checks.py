"""Refuse faces that are no polygons, and polyhedra that cross themselves or each other."""

import numpy as np
import shapely
from jaxtyping import Float

from jaxvem.mesh import polygons, rings
from jaxvem.mesh.array_types import Indices, Mask, Rings, SolidPoints, Triangles
from jaxvem.mesh.checks import FLAT_AREA, overlap_error, refuse_cells
from jaxvem.mesh.solid import SolidMesh
from jaxvem.mesh.solid_location import BATCH, depths, in_boxes

# Cells overlap if one reaches into the other by this share of a face's size. Less comes from rounded
# coordinates.
_DEPTH = 1e-3
# Triangles are shrunk by this share before they are tested, so that those that only touch do not count.
_SHRINK = 0.03


def check_sides(points: SolidPoints, sides: Rings, owners: Indices) -> None:
    """Refuse cells with a face that has an edge of no length or no area, or that crosses itself."""
    offsets, vertices = rings.flattened(sides)
    lengths = np.linalg.norm(points[vertices[polygons.successors(offsets)]] - points[vertices], axis=1)
    collapsed = owners[polygons.owners(offsets)[lengths == 0]]
    refuse_cells(collapsed, "has two successive vertices at the same place: merge them")
    perimeters = np.add.reduceat(lengths, offsets[:-1])
    vectors = rings.area_vectors(points, sides)
    least = perimeters * (FLAT_AREA * perimeters + polygons.roundoff(points[vertices]))
    wrong = np.linalg.norm(vectors, axis=1) <= least
    if (tested := np.diff(offsets) > 3).any():
        shapes = polygons.to_shapely(*rings.shadows(points, sides[tested], vectors[tested]))
        wrong[tested] |= ~shapely.is_valid(shapes)
    complaint = "has a face with no area, or one that crosses itself: list the vertices in order round each"
    refuse_cells(owners[wrong], complaint)


def check_solid(mesh: SolidMesh) -> None:
    """Refuse cells that cross themselves or overlap.

    Inner faces cancel, so the number of cells over a point changes only across the boundary. Where it is
    two, the boundary therefore crosses itself or runs through a cell.
    """
    _check_untangled(mesh)
    offsets, triangles = mesh.face_triangles
    rows, chosen = rings.members(offsets, mesh.boundary_faces)
    faces, corners = mesh.boundary_faces[rows], mesh.points[triangles[chosen]]
    cells = mesh.face_cells[faces, 0]
    first, second = rings.near_pairs(corners.min(axis=1), corners.max(axis=1))
    for wrong in np.flatnonzero(_cross(corners, first, second))[:1]:
        raise overlap_error(cells[first[wrong]], cells[second[wrong]])

    # Probes lie just under the boundary, near the corners of each triangle and in its middle.
    probes = np.concatenate([_shrunk(corners), corners.mean(axis=1, keepdims=True)], axis=1)
    surfaces = np.add.reduceat(mesh.face_areas[mesh.cell_faces], mesh.cell_offsets[:-1])
    under = _DEPTH * np.minimum(np.sqrt(mesh.face_areas[faces]), (6 * mesh.volumes / surfaces)[cells])
    probes = (probes - (under[:, None] * mesh.face_normals[faces])[:, None]).reshape(-1, 3)
    found, others = in_boxes(probes, *mesh.cell_bounds)
    own = np.repeat(cells, 4)[found]
    suspects = np.flatnonzero(own != others)
    for tested in (others, own):
        suspects = suspects[depths(mesh, probes[found[suspects]], tested[suspects]) > 0]
    if suspects.size:
        raise overlap_error(own[suspects[0]], others[suspects[0]])


def _check_untangled(mesh: SolidMesh) -> None:
    """Refuse cells whose faces pass through each other. One that its centroid sees all of cannot be such."""
    owners, faces = polygons.owners(mesh.cell_offsets), mesh.cell_faces
    heights = np.sum((mesh.face_centroids[faces] - mesh.centroids[owners]) * mesh.face_normals[faces], axis=1)
    offsets, triangles = mesh.face_triangles
    tangled = []
    for cell in np.unique(owners[mesh.cell_signs * heights <= 0]):
        own = faces[mesh.cell_offsets[cell] : mesh.cell_offsets[cell + 1]]
        corners = mesh.points[triangles[rings.members(offsets, own)[1]]]
        if _cross(corners, *np.triu_indices(len(corners), 1)).any():
            tangled.append(cell)
    refuse_cells(np.array(tangled), "is partly inverted, as its faces cross: correct its nodes")


def _shrunk(corners: Triangles) -> Triangles:
    return corners + _SHRINK * (corners.mean(axis=1, keepdims=True) - corners)


def _cross(corners: Triangles, first: Indices, second: Indices) -> Mask:
    """A mask of the pairs of triangles that pass through each other."""
    corners = _shrunk(corners)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    # Heights over a triangle are then in units of its size.
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) ** 1.5
    crossed = np.zeros(len(first), dtype=bool)
    for start in range(0, len(first), 20 * BATCH):
        batch = slice(start, start + 20 * BATCH)
        for one, other in ((first[batch], second[batch]), (second[batch], first[batch])):
            crossed[batch] |= _pierce(corners[one], corners[other], normals[other])
    return crossed


def _pierce(needles: Triangles, targets: Triangles, normals: Float[np.ndarray, "triangles 3"]) -> Mask:
    """A mask of the `needles` that have an edge which passes through their target."""
    heights = np.einsum("tci,ti->tc", needles - targets[:, :1], normals)
    following = np.roll(heights, -1, axis=1)
    pair, edge = np.nonzero((heights * following < 0) & (np.minimum(abs(heights), abs(following)) > _DEPTH))
    shares = heights[pair, edge] / (heights[pair, edge] - following[pair, edge])
    tails, heads = needles[pair, edge], needles[pair, (edge + 1) % 3]
    spokes = targets[pair] - (tails + shares[:, None] * (heads - tails))[:, None]
    turns = np.einsum("tci,ti->tc", np.cross(spokes, np.roll(spokes, -1, axis=1)), normals[pair])
    return np.bincount(pair[(turns > 0).all(axis=1)], minlength=len(needles)) > 0
