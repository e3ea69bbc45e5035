"""Build a mesh from points and polyhedra."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxvem.errors import InputError, located
from jaxvem.mesh import checks, polygons, rings
from jaxvem.mesh.array_types import Indices, Mask, Offsets, Rings, SolidPoints, Vertices
from jaxvem.mesh.build import checked_indices, named_cells
from jaxvem.mesh.selectors import Selector, select_faces
from jaxvem.mesh.solid import SolidMesh
from jaxvem.mesh.solid_checks import check_sides, check_solid
from jaxvem.mesh.solid_connection import connect_solid
from jaxvem.mesh.solid_orientation import outward_sides
from jaxvem.mesh.solid_stitching import stitch_solid
from jaxvem.mesh.solid_warping import split_warped


class Assembly(NamedTuple):
    """A mesh, and what became of the sides given: `faces[i]` is all or part of side `parents[i]`."""

    mesh: SolidMesh
    parents: Indices
    faces: Indices

    def faces_of(self, chosen: Mask) -> Indices:
        """The sorted faces that the `chosen` sides became."""
        return np.unique(self.faces[chosen[self.parents]])


def polyhedron_mesh(
    points: ArrayLike,
    cells: Sequence[Sequence[ArrayLike]] | np.ndarray,
    *,
    boundaries: Mapping[Any, Sequence[ArrayLike] | ArrayLike | Selector] | None = None,
    regions: Mapping[Any, ArrayLike | Selector] | None = None,
) -> SolidMesh:
    """Build a solid mesh from polyhedra, which need not be convex.

    Points and cells keep their numbers. A face that is not flat becomes triangles about the mean of its
    corners. A flat face on which smaller ones hang is cut to match them. Two faces that lie at the same place
    but have their own nodes are the sides of a slit, and stay apart.

    Args:
        points: The coordinates [x, y, z] of each point.
        cells: For each cell its faces, and for each face the indices of its points in order round it, in
            either direction.
        boundaries: For each name, its faces as lists of point indices, or a selector.
        regions: For each name, the indices of its cells, a mask over all cells, or a selector.

    Returns:
        The mesh, whose new points come after those given.

    Raises:
        InputError: If a cell has a bad index or no volume, is open, crosses itself or overlaps another, or if
            a boundary or region is empty or lists something that the mesh lacks.

    Example:
        A pyramid of height 3 on a unit square:

        >>> points = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 3]]
        >>> pyramid = [[0, 1, 2, 3], [0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]
        >>> mesh = jv.polyhedron_mesh(points, [pyramid], boundaries={"base": [[0, 1, 2, 3]]})
        >>> mesh.volumes.round(9).tolist()
        [1.0]
        >>> mesh.face_normals[mesh.boundaries["base"], 2].tolist()
        [-1.0]
    """
    points = checks.as_points(points, "points", dimension=3)
    offsets, vertices, owners = _flat_faces(cells, len(points))
    sides, proper = proper_sides(offsets, vertices)
    assembly = assemble(points, sides, owners[proper], np.zeros(len(cells), dtype=bool))
    for name, value in (boundaries or {}).items():
        assembly.mesh.boundaries[str(name)] = _named_faces(assembly, sides, f"Boundary '{name}'", value)
    for name, value in (regions or {}).items():
        assembly.mesh.regions[str(name)] = named_cells(assembly.mesh, name, value)
    return assembly.mesh


def proper_sides(offsets: Offsets, vertices: Vertices) -> tuple[Rings, Mask]:
    """The rings of the polygons that have three vertices or more, and a mask of those polygons.

    Mesh files store a prism as a hexahedron by repeating nodes, which shrinks some faces to lines.
    """
    offsets, vertices = polygons.without_repeats(offsets, vertices)
    proper = np.diff(offsets) >= 3
    kept = vertices[proper[polygons.owners(offsets)]]
    return rings.padded(polygons.offsets_of(np.diff(offsets)[proper]), kept), proper


def assemble(points: SolidPoints, sides: Rings, owners: Indices, signed: Mask) -> Assembly:
    """Check and join cells. One that is `signed` is inverted unless its sides run anticlockwise."""
    few = np.flatnonzero(np.bincount(owners, minlength=len(signed)) < 4)
    checks.refuse_cells(few, "has fewer than four faces, so it is open or flat: complete it, or remove it")
    check_sides(points, sides, owners)
    points, sides, stitched = stitch_solid(points, outward_sides(points, sides, owners, signed), owners)
    points, sides, split = split_warped(points, sides)
    mesh, faces = connect_solid(points, sides, owners[stitched[split]])
    check_solid(mesh)
    return Assembly(mesh, stitched[split], faces)


def matching(sides: Rings, wanted: Rings) -> tuple[Mask, Mask]:
    """A mask of the `sides` that are among the `wanted` rings, and one of those that are among the sides."""
    # Only sides that start at a wanted vertex can match, which is few where a mesh has many names.
    near = np.flatnonzero(np.isin(sides[:, 0], wanted))
    have, want = np.split(rings.identify(rings.stacked(sides[near], wanted))[1], [len(near)])
    return np.bincount(near[np.isin(have, want)], minlength=len(sides)) > 0, np.isin(want, have)


def _is_face_list(value: Any) -> bool:
    listed = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return listed and all(checks.is_index_list(face) for face in value)


def _flat_faces(cells: Any, n_points: int) -> tuple[Offsets, Vertices, Indices]:
    """The offsets and vertices of the faces of all `cells`, and the cell of each face."""
    if not hasattr(cells, "__len__") or len(cells) == 0:
        raise InputError("The mesh has no cells: give a list of polyhedra, each a list of faces.")
    checks.check_count(len(cells))
    malformed = np.flatnonzero([not (_is_face_list(cell) and len(cell)) for cell in cells])
    checks.refuse_cells(malformed, "is not a list of faces: give each face as a list of point indices")
    faces = [face for cell in cells for face in cell]
    owners = np.repeat(np.arange(len(cells)), [len(cell) for cell in cells])
    offsets, vertices = polygons.offsets_of([len(face) for face in faces]), np.concatenate(faces)
    checks.refuse_cells(owners[np.diff(offsets) < 3], "has a face of fewer than three vertices: remove that")
    missing = (vertices < 0) | (vertices >= n_points) | (vertices != np.floor(vertices))
    if missing.any():
        complaint = f"lists point {vertices[missing][0]}: use whole numbers from 0 to {n_points - 1}"
        checks.refuse_cells(owners[polygons.owners(offsets)[missing]], complaint)
    return offsets, vertices.astype(np.int64), owners


def _named_faces(assembly: Assembly, sides: Rings, place: str, value: Any) -> Indices:
    if not _is_face_list(value):
        if checks.as_numbers(value) is not None:
            raise InputError(f"{place} is no list of faces: give vertex lists, such as [[0, 1, 2]].")
        with located(place):
            return select_faces(assembly.mesh, value)
    vertices = checked_indices(
        np.concatenate([np.empty(0, int), *value]), len(assembly.mesh.points), place, "point"
    )
    counts = [len(face) for face in value]
    chosen, found = np.zeros(len(sides), dtype=bool), np.array(counts) >= 3
    if found.all():
        wanted, found = proper_sides(polygons.offsets_of(counts), vertices)
    if found.all():
        chosen, found = matching(sides, wanted)
    if not found.all():
        raise InputError(
            f"{place} lists {np.asarray(value[np.argmin(found)]).tolist()}, which is not a face: "
            "give the vertices of a cell's face in order round it."
        )
    return assembly.faces_of(chosen)
