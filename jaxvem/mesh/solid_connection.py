"""Join the sides of polyhedra into the faces of a mesh."""

import numpy as np

from jaxvem.mesh import checks, polygons, rings
from jaxvem.mesh.array_types import Indices, Rings, SolidPoints
from jaxvem.mesh.solid import SolidMesh


def connect_solid(points: SolidPoints, sides: Rings, owners: Indices) -> tuple[SolidMesh, Indices]:
    """Make a mesh by numbering the faces, and return the face of each side with it.

    The `sides` must be flat, and anticlockwise from outside the cells that are their `owners`.
    """
    first, faces, against = rings.identify(sides)
    # Two cells that run round a face in the same direction lie on the same side of it.
    places = 2 * faces + against
    crowded = np.flatnonzero(np.bincount(places) > 1)
    if crowded.size:
        raise checks.overlap_error(*owners[places == crowded[0]][:2])
    face_cells = np.full((len(first), 2), -1)
    face_cells[faces, against.astype(int)] = owners
    offsets, cell_faces = polygons.offsets_of(np.bincount(owners)), faces[np.argsort(owners, kind="stable")]
    face_vertices = rings.padded(*rings.flattened(sides[first]))
    return SolidMesh(points, offsets, cell_faces, face_vertices, face_cells), faces
