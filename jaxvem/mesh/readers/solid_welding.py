"""Tell the doubled nodes of a solid that belong together from those on the two sides of a slit."""

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh import checks, polygons, rings
from jaxvem.mesh.array_types import Indices, Offsets, SolidPoints, Vertices
from jaxvem.mesh.connectivity import components
from jaxvem.mesh.readers.welding import first_with_label
from jaxvem.mesh.solid_build import proper_sides


def close_solid_seams(
    owners: Indices, points: SolidPoints, offsets: Offsets, vertices: Vertices, places: Indices, same: Indices
) -> Indices:
    """The `SeamFinder` of a solid, whose polygons are the sides of the cells `owners`."""
    sides, proper = proper_sides(offsets, same[vertices])
    owners = owners[proper]

    # Pieces that no chain of common faces joins are welded wherever they touch.
    first, numbers, _ = rings.identify(sides)
    pieces = components(owners.max(initial=0) + 1, owners, owners[first[numbers]])[owners]
    offsets, vertices = rings.flattened(sides)
    side_of, loose = polygons.owners(offsets), np.zeros(len(points), dtype=bool)
    loose[places[vertices[pieces[side_of] != pieces[side_of[first_with_label(places[vertices])]]]]] = True

    # So is a stray copy of a node: one that a single cell has, and that is on none but doubled faces.
    twins = first_with_label(rings.identify(places[sides])[1])
    apart = np.flatnonzero(numbers != numbers[twins])
    doubled = np.isin(np.arange(len(sides)), np.r_[apart, twins[apart]])
    settled = ~doubled[side_of] | (owners[side_of] != owners[side_of[first_with_label(vertices)]])
    loose[places[np.setdiff1d(vertices, vertices[settled])]] = True
    same = np.where(loose[places], places, same)

    # A slit ends in a front, where its two walls have nodes in common.
    one, other = same[sides[apart]], same[sides[twins[apart]]]
    common = (one[:, :, None] == other[:, None]).any(axis=2)
    walls, tipped = places[one[~common.all(axis=1)]], common[~common.all(axis=1)].any(axis=1)
    cuts = components(len(points), np.repeat(walls[:, 0], walls.shape[1]), walls.ravel())[walls[:, 0]]
    unclear = walls[~np.isin(cuts, cuts[tipped]), 0]
    if unclear.size:
        raise InputError(
            f"Doubled nodes make a cut with no front through {checks.format_point(points[unclear[0]])}: "
            "set `weld` to true to close every cut, or to false to keep them open."
        )
    return same
