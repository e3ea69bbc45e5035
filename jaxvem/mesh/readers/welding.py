"""Tell doubled nodes that belong together from those on the two sides of a slit."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from jaxvem.errors import InputError
from jaxvem.mesh import checks, polygons
from jaxvem.mesh.array_types import Indices, Mask, Offsets, Points, Vertices
from jaxvem.mesh.build import anticlockwise
from jaxvem.mesh.connectivity import components, edge_keys
from jaxvem.mesh.stitching import GAP, stitch

# Given the points, the polygons, each point's first at its place, and the replacements so far, completes
# those.
SeamFinder = Callable[[Points, Offsets, Vertices, Indices, Indices], Indices]


def welded_points(
    points: Points, offsets: Offsets, vertices: Vertices, weld: bool | None, close_seams: SeamFinder
) -> Indices:
    """For each point, the one that replaces it, which may be itself. Every point must belong to a polygon."""
    same = np.arange(len(points))
    if weld is False:
        return same
    places = _first_at_place(points, offsets, vertices)
    if weld or (places == same).all():
        return places
    heads = vertices[polygons.successors(offsets)]
    collapsed = places[vertices] == places[heads]
    same = first_with_label(components(len(points), vertices[collapsed], heads[collapsed]))
    return close_seams(points, offsets, vertices, places, same)


def close_flat_seams(
    points: Points, offsets: Offsets, vertices: Vertices, places: Indices, same: Indices
) -> Indices:
    """The `SeamFinder` of a 2D mesh, whose polygons are its cells."""
    offsets, vertices = polygons.without_repeats(offsets, same[vertices])
    checks.refuse_cells(np.flatnonzero(np.diff(offsets) < 3), "has no area: remove it")
    checks.check_simple(points, offsets, vertices)
    offsets, vertices, _ = stitch(points, offsets, anticlockwise(points, offsets, vertices))
    loose = _between_pieces(places, offsets, vertices) | _loose_corners(places, offsets, vertices)
    same = np.where(loose[places], places, same)
    _refuse_tipless_cuts(points, places, offsets, same[vertices])
    return same


def first_with_label(labels: Indices) -> Indices:
    """For each entry, the first one with the same label."""
    _, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
    return first[inverse]


def _first_at_place(points: Points, offsets: Offsets, vertices: Vertices) -> Indices:
    """For each point, the first one at the same place, to a small share of the edges there."""
    spots, spot_of = np.unique(points, axis=0, return_inverse=True)
    spot_of = spot_of.ravel()
    tails, heads = spot_of[vertices], spot_of[vertices[polygons.successors(offsets)]]
    lengths = np.where(tails == heads, np.inf, np.linalg.norm(spots[heads] - spots[tails], axis=1))
    shortest = np.full(len(spots), np.inf)
    np.minimum.at(shortest, np.concatenate([tails, heads]), np.tile(lengths, 2))
    reach = GAP * np.where(np.isfinite(shortest), shortest, 0)
    tree = KDTree(spots)
    crowded = np.flatnonzero(tree.query(spots, k=2)[0][:, 1] <= reach)
    # Exact copies are merged already, so eight neighbours are enough to chain the near ones together.
    gaps, near = tree.query(spots[crowded], k=list(range(1, min(len(spots), 8) + 1)))
    row, column = np.nonzero(gaps <= np.minimum(reach[crowded, None], reach[near]))
    return first_with_label(components(len(spots), crowded[row], near[row, column])[spot_of])


def _between_pieces(places: Indices, offsets: Offsets, vertices: Vertices) -> Mask:
    """A mask of the places where two pieces of the mesh touch that no chain of shared edges joins."""
    owners = polygons.owners(offsets)
    twins = first_with_label(edge_keys(vertices, vertices[polygons.successors(offsets)], len(places)))
    pieces = components(len(offsets) - 1, owners, owners[twins])[owners]
    differing = pieces != pieces[first_with_label(places[vertices])]
    return np.bincount(places[vertices[differing]], minlength=len(places)) > 0


def _doubled_edges(places: Indices, offsets: Offsets, vertices: Vertices) -> tuple[Indices, Indices]:
    """Pairs of entries whose edges lie at the same place, and have different nodes."""
    heads = vertices[polygons.successors(offsets)]
    twins = first_with_label(edge_keys(places[vertices], places[heads], len(places)))
    keys = edge_keys(vertices, heads, len(places))
    apart = np.flatnonzero(keys != keys[twins])
    return apart, twins[apart]


def _loose_corners(places: Indices, offsets: Offsets, vertices: Vertices) -> Mask:
    """A mask of the places inside the body where a triangle or quadrilateral alone has its own node."""
    facing = np.zeros(len(vertices), dtype=bool)
    facing[np.concatenate(_doubled_edges(places, offsets, vertices))] = True
    following = polygons.successors(offsets)
    # A polygon with more vertices may well have a straight slit along two of its edges.
    small = np.diff(offsets)[polygons.owners(offsets)] <= 4
    corners = vertices[following[facing & facing[following] & small]]
    return np.bincount(places[corners[np.bincount(vertices)[corners] == 1]], minlength=len(places)) > 0


def _refuse_tipless_cuts(points: Points, places: Indices, offsets: Offsets, vertices: Vertices) -> None:
    """Refuse a cut right through a ring. It may be meant as a gap, or be the seam of a wrapped mesh."""
    first, second = _doubled_edges(places, offsets, vertices)
    following = polygons.successors(offsets)
    tails, heads = vertices[first], vertices[following[first]]
    cuts = components(len(places), places[tails], places[heads])[places[tails]]
    tipped = (tails == vertices[following[second]]) | (heads == vertices[second])
    unclear = tails[~np.isin(cuts, cuts[tipped])]
    if unclear.size:
        raise InputError(
            f"Doubled nodes make a cut with no tip through {checks.format_point(points[unclear[0]])}: "
            "set `weld` to true to close every cut, or to false to keep them open."
        )
