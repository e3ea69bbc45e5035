"""Turn what a file lists into a checked mesh."""

from itertools import chain

import numpy as np
from jaxtyping import Float

from jaxvem.errors import InputError
from jaxvem.mesh import checks, polygons
from jaxvem.mesh.array_types import Indices, Mask, Pairs, Points, Vertices
from jaxvem.mesh.build import polygon_mesh
from jaxvem.mesh.connectivity import edge_keys
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.readers.raw_mesh import SOLID_REMEDY, RawMesh
from jaxvem.mesh.readers.welding import close_flat_seams, welded_points
from jaxvem.mesh.selectors import name_box_sides
from jaxvem.mesh.stitching import GAP

# A coordinate is constant if it varies by less than this share of the mesh's size, which allows for files in
# single precision.
FLAT = 1e-6
# An edge runs along the bounding box if it is within this share of its length. Meshers and rounding
# leave nodes slightly off a straight side.
SIDE = 1e-3


def to_mesh(raw: RawMesh, scale: float, weld: bool | None) -> Mesh:
    """Build the mesh, and name the sides of its bounding box. Errors use the file's numbers for cells."""
    try:
        mesh = _build(raw, scale, weld)
    except checks.CellError as error:
        message = error.template.format(*(raw.cell_numbers[cell] for cell in error.cells))
        raise InputError(message + raw.numbering_note) from None
    slack = SIDE * mesh.lengths[mesh.boundary_edges, None, None] + FLAT * np.ptp(mesh.points, axis=0)
    name_box_sides(mesh, slack)
    return mesh


def _build(raw: RawMesh, scale: float, weld: bool | None) -> Mesh:
    if not raw.cells:
        raise InputError("The file has no 2D cells: mesh the surface, and export its cells too.")
    checks.check_count(len(raw.cells))
    counts = np.array([len(cell) for cell in raw.cells])
    checks.refuse_cells(np.flatnonzero(counts < 3), "has fewer than three nodes: remove it")
    offsets = polygons.offsets_of(counts)
    owners = polygons.owners(offsets)
    nodes = np.fromiter(chain(*raw.cells), dtype=np.int64)
    used, vertices = np.unique(nodes, return_inverse=True)
    points = _plane_coordinates(scale * node_coordinates(raw, used, vertices, owners), vertices, owners)

    # `sides` has, for each entry, the two corners of the cell side that it lies on. They keep their numbers
    # from before welding, so that a group on one side of a seam does not name edges on the other.
    corners = polygons.offsets_of(np.array(raw.orders))[:-1] if raw.orders else np.arange(len(nodes))
    is_corner = np.bincount(corners, minlength=len(nodes)) > 0
    following = corners[polygons.successors(polygons.offsets_of(np.bincount(owners[corners])))]
    sides = vertices[np.column_stack([corners, following])][np.cumsum(is_corner) - 1]
    # The nodes between two corners are kept only where the side is curved.
    keep = is_corner | _is_curved(points, vertices, sides, is_corner)
    offsets = polygons.offsets_of(np.bincount(owners[keep]))
    kept, vertices = np.unique(vertices[keep], return_inverse=True)
    points, sides = points[kept], sides[keep]

    same = welded_points(points, offsets, vertices, weld, close_flat_seams)
    kept, vertices = np.unique(same[vertices], return_inverse=True)
    pairs = np.column_stack([vertices, vertices[polygons.successors(offsets)]])
    named = _named_sides(raw, used, sides, pairs)
    uniform = np.ptp(np.diff(offsets)) == 0
    # Cells of one size are checked much faster as a matrix than as a list.
    cells = vertices.reshape(len(counts), -1) if uniform else np.split(vertices, offsets[1:-1])
    boundaries = {name: pairs[chosen] for name, chosen in named.items() if chosen.any()}
    regions = {name: members for name, members in raw.regions.items() if members}
    return polygon_mesh(points[kept], cells, boundaries=boundaries, regions=regions)


def node_coordinates(raw: RawMesh, used: Indices, vertices: Vertices, owners: Indices) -> np.ndarray:
    """The coordinates of the nodes with the numbers `used`."""
    known, first, inverse = np.unique(raw.node_numbers, return_index=True, return_inverse=True)
    missing = ~np.isin(used, known)[vertices]
    if missing.any():
        complaint = f"lists node {used[vertices[missing][0]]}, which the file lacks: correct the number"
        checks.refuse_cells(owners[missing], complaint)
    given = np.asarray(raw.points, dtype=float)
    moved = (np.abs(given - given[first[inverse]]) > 0).any(axis=1)
    if moved.any():
        raise InputError(f"Node {known[inverse[moved][0]]} is given at two places: number each node once.")
    return given[first[np.searchsorted(known, used)]]


def refuse_infinite(points: Float[np.ndarray, "points _"], vertices: Vertices, owners: Indices) -> None:
    # A larger coordinate than this would overflow when centroids are computed.
    infinite = ~(np.abs(points) < 1e100).all(axis=1)
    checks.refuse_cells(owners[infinite[vertices]], "has a node that is not finite: correct its coordinates")


def _plane_coordinates(points: Float[np.ndarray, "points _"], vertices: Vertices, owners: Indices) -> Points:
    """The two coordinates that vary, in their order."""
    refuse_infinite(points, vertices, owners)
    if points.shape[1] == 2:
        return points
    spread = np.ptp(points, axis=0)
    slack = FLAT * spread.max() + polygons.roundoff(points)
    axis = 2 if spread[2] <= slack else int(np.argmin(spread))
    if spread[axis] > slack:
        off = np.abs(points[:, axis] - points[vertices[0], axis]) > slack / 2
        complaint = f"leaves the plane of constant {'xyz'[axis]}, so the mesh is 3D: {SOLID_REMEDY}"
        checks.refuse_cells(owners[off[vertices]], complaint)
    return np.delete(points, axis, axis=1)


def _is_curved(points: Points, vertices: Vertices, sides: Pairs, is_corner: Mask) -> Mask:
    """A mask of the entries on a side that has any node off the straight line between its corners."""
    start, chord = points[sides[:, 0]], points[sides[:, 1]] - points[sides[:, 0]]
    off = np.abs(polygons.cross(chord, points[vertices] - start)) > GAP * np.sum(chord**2, axis=1)
    side = np.cumsum(is_corner)
    return np.isin(vertices, vertices[np.isin(side, side[off]) & ~is_corner])


def _named_sides(raw: RawMesh, used: Indices, sides: Pairs, pairs: Pairs) -> dict[str, Mask]:
    """For each name, a mask of the edges `pairs`, which are parts of `sides` between nodes of `used`."""
    _, inverse, uses = np.unique(edge_keys(pairs[:, 0], pairs[:, 1], len(used)), False, True, True)
    proper, named = pairs[:, 0] != pairs[:, 1], {}
    for name, members in raw.node_sets.items():
        named[name] = proper & (uses[inverse] == 1) & np.isin(used, members)[sides].all(axis=1)
    keys = edge_keys(sides[:, 0], sides[:, 1], len(used))
    for name, lines in raw.lines.items():
        ends = np.array(lines, dtype=np.int64).reshape(-1, 2)
        ends = np.searchsorted(used, ends[np.isin(ends, used).all(axis=1)])
        named[name] = proper & np.isin(keys, edge_keys(ends[:, 0], ends[:, 1], len(used)))
    return named
