"""Add hanging nodes to the cells that do not list them, and leave slits open."""

import numpy as np
import shapely

from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices, Offsets, Pairs, Points, Vertices
from jaxvem.mesh.connectivity import components, edge_keys

# Edges face each other if the gap is below this share of their common length. It is loose,
# because files round the coordinates of hanging nodes off their edge.
GAP = 1e-4
# Nodes coincide if they are closer along the edge than this share of it. It is tight, so that
# very short edges survive.
COINCIDENT = 1e-11


def _hanging_nodes(points: Points, edges: Pairs, cells: Indices) -> Pairs:
    """Pairs of an edge and a node to insert in it. Each of the `edges` has one cell, given in `cells`."""
    ends = points[edges]
    spans = ends[:, 1] - ends[:, 0]
    lengths = np.linalg.norm(spans, axis=1)
    noise = polygons.roundoff(ends)
    lines = shapely.linestrings(ends)
    long, short = shapely.STRtree(lines).query(lines, "dwithin", GAP * lengths + noise)
    opposed = np.sum(spans[long] * spans[short], axis=1) < 0
    keep = opposed & (cells[long] != cells[short]) & (lengths[long] >= lengths[short])
    long, short = long[keep], short[keep]

    # Measure the ends of the short edge along and across the long one, whose direction is more accurate.
    length = lengths[long, None]
    tangent = (spans[long] / length)[:, None]
    relative = ends[short, ::-1] - ends[long, :1]
    along, across = np.sum(relative * tangent, axis=2), polygons.cross(tangent, relative)
    common = np.diff(np.clip(along, 0, length), axis=1)
    tolerance = COINCIDENT * length + noise
    facing = ((common > tolerance) & (np.abs(across) <= GAP * np.diff(along, axis=1) + noise)).all(axis=1)

    # A seam is a chain of edges that face each other. If its two sides have different nodes at one place,
    # the mesh was cut there on purpose, and the whole seam stays open as a slit.
    long_limits = length * [0, 1]
    long_nodes, short_nodes = edges[long], edges[short, ::-1]
    doubled = ((np.abs(along - long_limits) <= tolerance) & (long_nodes != short_nodes)).any(axis=1)
    seams = components(len(edges), long[facing], short[facing])
    joined = (facing & ~np.isin(seams[long], seams[long[facing & doubled]]))[:, None]

    in_long = joined & (along > tolerance) & (along < length - tolerance)
    in_short = joined & (long_limits > along[:, :1] + tolerance) & (long_limits < along[:, 1:] - tolerance)
    hosts = np.concatenate([long[np.nonzero(in_long)[0]], short[np.nonzero(in_short)[0]]])
    nodes = np.concatenate([short_nodes[in_long], long_nodes[in_short]])
    return np.unique(np.column_stack([hosts, nodes]), axis=0)


def stitch(points: Points, offsets: Offsets, vertices: Vertices) -> tuple[Offsets, Vertices, Indices]:
    """Insert the hanging nodes into cells that run anticlockwise.

    Returns:
        The new offsets and vertices, and for each new entry the old entry whose edge it is a part of.
    """
    heads = vertices[polygons.successors(offsets)]
    _, first, uses = np.unique(edge_keys(vertices, heads, len(points)), return_index=True, return_counts=True)
    lone = first[uses == 1]
    entries = np.arange(len(vertices))
    if not lone.size:
        return offsets, vertices, entries
    owners = polygons.owners(offsets)
    hosts, nodes = _hanging_nodes(points, np.column_stack([vertices[lone], heads[lone]]), owners[lone]).T
    parents, stitched = np.concatenate([entries, lone[hosts]]), np.concatenate([vertices, nodes])
    order = np.lexsort((np.linalg.norm(points[stitched] - points[vertices[parents]], axis=1), parents))
    return polygons.offsets_of(np.bincount(owners[parents])), stitched[order], parents[order]
