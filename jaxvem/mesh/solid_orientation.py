"""Check that the sides of each polyhedron close it, and turn them outwards."""

import numpy as np
from jaxtyping import Float, Int

from jaxvem.mesh import polygons, rings
from jaxvem.mesh.array_types import Indices, Mask, Rings, SolidPoints
from jaxvem.mesh.checks import FLAT_AREA, refuse_cells
from jaxvem.mesh.connectivity import components, edge_keys
from jaxvem.mesh.stitching import GAP

# Each row has the two ends of an edge, and the side that runs along it from the first to the second.
Edges = Int[np.ndarray, "edges 3"]


def outward_sides(points: SolidPoints, sides: Rings, owners: Indices, signed: Mask) -> Rings:
    """The `sides`, all anticlockwise from outside. Those of a `signed` cell must be so already."""
    offsets, tails = rings.flattened(sides)
    edges = np.column_stack([tails, tails[polygons.successors(offsets)], polygons.owners(offsets)])
    edges, loose = _paired(edges, owners, len(points))
    if loose.any():
        edges = np.concatenate([edges[~loose], _divided(points, edges[loose], owners)])
        edges, loose = _paired(edges, owners, len(points))
        complaint = "is open: give it faces that meet in pairs along every edge"
        refuse_cells(owners[edges[loose, 2]], complaint)

    # Node 2s stands for side s as it is, and node 2s + 1 for its reverse. Two sides agree if they run along
    # their common edge in opposite directions.
    first, second = 2 * edges[::2, 2], 2 * edges[1::2, 2] + (edges[::2, 0] == edges[1::2, 0])
    labels = components(2 * len(sides), np.r_[first, first ^ 1], np.r_[second, second ^ 1]).reshape(-1, 2)
    leaders = np.unique(owners, return_index=True)[1][owners]
    agrees = labels == labels[leaders, :1]
    complaint = "is not bounded by one surface with an inside: split it, or correct its faces"
    refuse_cells(owners[agrees.sum(axis=1) != 1], complaint)
    sides = rings.turned(sides, agrees[:, 1])

    vectors = rings.area_vectors(points, sides)
    spokes = rings.means(points, sides) - points[sides[leaders, 0]]
    volumes = np.bincount(owners, np.sum(spokes * vectors, axis=1)) / 3
    surfaces = np.bincount(owners, np.linalg.norm(vectors, axis=1))
    least = surfaces * (FLAT_AREA * np.sqrt(surfaces) + polygons.roundoff(points[tails]))
    refuse_cells(np.flatnonzero(np.abs(volumes) <= least), "has no volume: remove it, or correct its nodes")
    refuse_cells(
        np.flatnonzero(signed & (volumes < 0)), "is inverted: correct the order or places of its nodes"
    )
    return rings.turned(sides, volumes[owners] < 0)


def _paired(edges: Edges, owners: Indices, n_points: int) -> tuple[Edges, Mask]:
    """The edges with those of a cell that coincide in a row, and a mask of those that are not a pair."""
    keys = np.stack([edge_keys(edges[:, 0], edges[:, 1], n_points), owners[edges[:, 2]]])
    order = np.lexsort(keys)
    runs = np.cumsum(np.diff(keys[:, order], prepend=-1).any(axis=0))
    return edges[order], np.bincount(runs)[runs] != 2


def _divided(points: SolidPoints, edges: Edges, owners: Indices) -> Edges:
    """The `edges`, which are sorted by cell, cut at the ends of the others of that cell that hang on them."""
    parts = []
    for own in np.split(edges, np.flatnonzero(np.diff(owners[edges[:, 2]])) + 1):
        ends = np.unique(own[:, :2])
        for tail, head, side in own:
            chain = [tail, *ends[_between(points[ends] - points[tail], points[head] - points[tail])], head]
            parts += [(*chain[at : at + 2], side) for at in range(len(chain) - 1)]
    return np.array(parts)


def _between(spokes: SolidPoints, span: Float[np.ndarray, " 3"]) -> Indices:
    """The `spokes` that end on the vector `span` short of its ends, in order along it."""
    shares = spokes @ span / (span @ span)
    near = np.linalg.norm(spokes - shares[:, None] * span, axis=1) <= GAP * np.linalg.norm(span)
    inner = np.flatnonzero(near & (shares > GAP) & (shares < 1 - GAP))
    return inner[np.argsort(shares[inner])]
