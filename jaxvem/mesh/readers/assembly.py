"""From what a file lists to a checked mesh."""

from itertools import chain

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh import checks, rings
from jaxvem.mesh.build import polygon_mesh
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.readers.listing import SOLID_REMEDY, Listing
from jaxvem.mesh.readers.welding import welded
from jaxvem.mesh.selectors import box_sides
from jaxvem.mesh.stitching import GAP, edge_keys

# A coordinate is constant if it varies by less than this share of the mesh's size.
FLAT = 1e-6
# An edge runs along the bounding box if it is within this share of its length.
SIDE = 1e-3


def assemble(listing: Listing, scale: float, weld: bool | None) -> Mesh:
    try:
        mesh = _assemble(listing, scale, weld)
    except checks.CellError as error:
        message = error.template.format(*(listing.cell_numbers[cell] for cell in error.cells))
        raise InputError(message + listing.counting) from None
    taken = {name.casefold() for name in mesh.boundaries}
    outer = mesh.boundary_edges
    # Meshers and rounding leave nodes slightly off a straight side.
    slack = SIDE * mesh.lengths[outer, None, None] + FLAT * np.ptp(mesh.points, axis=0)
    for name, along in box_sides(mesh.points[mesh.edges[outer]], slack=slack).items():
        if name not in taken:
            mesh.boundaries[name] = outer[along]
    return mesh


def _assemble(listing: Listing, scale: float, weld: bool | None) -> Mesh:
    if not listing.cells:
        raise InputError("The file has no 2D cells: mesh the surface, and export its cells too.")
    checks.check_count(len(listing.cells))
    counts = np.array([len(cell) for cell in listing.cells])
    checks.refuse_cells(np.flatnonzero(counts < 3), "has fewer than three nodes: remove it")
    offsets = rings.offsets_of(counts)
    owners = rings.owners(offsets)
    nodes = np.fromiter(chain(*listing.cells), dtype=np.int64)
    used, vertices = np.unique(nodes, return_inverse=True)
    points = _plane(scale * _coordinates(listing, used, vertices, owners), vertices, owners)

    # Groups are matched before welding, so that one face of a seam does not name what lies beyond it.
    corners = rings.offsets_of(np.array(listing.orders))[:-1] if listing.orders else np.arange(len(nodes))
    is_corner = np.bincount(corners, minlength=len(nodes)) > 0
    following = corners[rings.successors(rings.offsets_of(np.bincount(owners[corners])))]
    sides = vertices[np.column_stack([corners, following])][np.cumsum(is_corner) - 1]
    keep = is_corner | _is_curved(points, vertices, sides, is_corner)
    offsets = rings.offsets_of(np.bincount(owners[keep]))
    kept, vertices = np.unique(vertices[keep], return_inverse=True)
    points, sides = points[kept], sides[keep]

    same = welded(points, offsets, vertices, weld)
    kept, vertices = np.unique(same[vertices], return_inverse=True)
    pairs = np.column_stack([vertices, vertices[rings.successors(offsets)]])
    named = _named_sides(listing, used, sides, pairs)
    return polygon_mesh(
        points[kept],
        vertices.reshape(len(counts), -1)
        if np.ptp(np.diff(offsets)) == 0
        else np.split(vertices, offsets[1:-1]),
        boundaries={name: pairs[chosen] for name, chosen in named.items() if chosen.any()},
        regions={name: cells for name, cells in listing.regions.items() if cells},
    )


def _coordinates(listing: Listing, used: np.ndarray, vertices: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """The coordinates of the nodes with the numbers `used`."""
    known, first, inverse = np.unique(listing.node_numbers, return_index=True, return_inverse=True)
    missing = ~np.isin(used, known)[vertices]
    if missing.any():
        complaint = f"lists node {used[vertices[missing][0]]}, which the file lacks: correct the number"
        checks.refuse_cells(owners[missing], complaint)
    given = np.asarray(listing.points, dtype=float)
    moved = (np.abs(given - given[first[inverse]]) > 0).any(axis=1)
    if moved.any():
        raise InputError(f"Node {known[inverse[moved][0]]} is given at two places: number each node once.")
    return given[first[np.searchsorted(known, used)]]


def _plane(points: np.ndarray, vertices: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """The two coordinates that vary, in their order."""
    wild = ~(np.abs(points) < 1e100).all(axis=1)
    checks.refuse_cells(owners[wild[vertices]], "has a node that is not finite: correct its coordinates")
    if points.shape[1] == 2:
        return points
    spread = np.ptp(points, axis=0)
    slack = FLAT * spread.max() + rings.roundoff(points)
    axis = 2 if spread[2] <= slack else int(np.argmin(spread))
    if spread[axis] > slack:
        off = np.abs(points[:, axis] - points[vertices[0], axis]) > slack / 2
        complaint = f"leaves the plane of constant {'xyz'[axis]}, so the mesh is 3D: {SOLID_REMEDY}"
        checks.refuse_cells(owners[off[vertices]], complaint)
    return np.delete(points, axis, axis=1)


def _is_curved(
    points: np.ndarray, vertices: np.ndarray, sides: np.ndarray, is_corner: np.ndarray
) -> np.ndarray:
    """A mask of the entries on a side that has any node off the straight line between its corners."""
    start, end = points[sides[:, 0]], points[sides[:, 1]]
    off = np.abs(rings.cross(end - start, points[vertices] - start)) > GAP * np.sum(
        (end - start) ** 2, axis=1
    )
    side = np.cumsum(is_corner)
    return np.isin(vertices, vertices[np.isin(side, side[off]) & ~is_corner])


def _named_sides(
    listing: Listing, used: np.ndarray, sides: np.ndarray, pairs: np.ndarray
) -> dict[str, np.ndarray]:
    """For each name, a mask of the edges `pairs`, which are parts of `sides` between nodes of `used`."""
    _, inverse, uses = np.unique(edge_keys(pairs[:, 0], pairs[:, 1], len(used)), False, True, True)
    proper, named = pairs[:, 0] != pairs[:, 1], {}
    for name, members in listing.node_sets.items():
        named[name] = proper & (uses[inverse] == 1) & np.isin(used, members)[sides].all(axis=1)
    keys = edge_keys(sides[:, 0], sides[:, 1], len(used))
    for name, lines in listing.lines.items():
        ends = np.array(lines, dtype=np.int64).reshape(-1, 2)
        ends = np.searchsorted(used, ends[np.isin(ends, used).all(axis=1)])
        named[name] = proper & np.isin(keys, edge_keys(ends[:, 0], ends[:, 1], len(used)))
    return named
