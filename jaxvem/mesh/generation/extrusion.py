"""Extrude a 2D mesh into prisms."""

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh import checks, polygons, rings
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.solid import SolidMesh
from jaxvem.mesh.solid_connection import connect_solid


def extrude(mesh: Mesh, depth: float, layers: int) -> SolidMesh:
    """Extrude a 2D mesh along z, into equal layers of prisms.

    Args:
        mesh: The cross-section.
        depth: The length along z, from z = 0.
        layers: The number of cells along z.

    Returns:
        The solid, with the names of the section's boundaries and regions, and the boundaries "back" at
        z = 0 and "front" at z = depth. Over cell i of n, layer j has the cell j·n + i.

    Raises:
        InputError: If the mesh is not 2D or has a boundary called "back" or "front", if the depth or the
            number of layers is not positive, or if there would be more than a million cells.

    Example:
        >>> solid = jv.extrude(jv.rectangle(size=(2.0, 1.0), cells=(2, 1)), depth=3.0, layers=3)
        >>> solid.n_cells, float(solid.face_areas[solid.boundaries["top"]].sum())
        (6, 6.0)
    """
    _check(mesh, depth, layers)
    layers, n_points, n_cells = int(layers), len(mesh.points), mesh.n_cells
    levels = np.linspace(0, float(depth), layers + 1)
    points = np.column_stack([np.tile(mesh.points, (layers + 1, 1)), np.repeat(levels, n_points)])

    # The sides of the first layer: its backs, its fronts, and a wall on each edge of each cell.
    caps, cells = rings.padded(mesh.cell_offsets, mesh.cell_vertices), np.arange(n_cells)
    tails, heads = mesh.cell_vertices, mesh.cell_vertices[polygons.successors(mesh.cell_offsets)]
    walls = np.column_stack([tails, heads, heads + n_points, tails + n_points])
    sides = rings.stacked(rings.turned(caps, cells >= 0), caps + n_points, walls)
    owners = np.concatenate([cells, cells, polygons.owners(mesh.cell_offsets)])

    steps = np.arange(layers)[:, None]
    sides = (sides + n_points * steps[:, None]).reshape(-1, sides.shape[1])
    solid, faces = connect_solid(points, sides, (owners + n_cells * steps).ravel())
    backs, fronts, walls = np.split(faces.reshape(layers, -1), [n_cells, 2 * n_cells], axis=1)
    for name, edges in mesh.boundaries.items():
        solid.boundaries[name] = np.unique(walls[:, np.isin(mesh.cell_edges, edges)])
    solid.boundaries.update(back=np.sort(backs[0]), front=np.sort(fronts[-1]))
    solid.regions.update({name: (cells + n_cells * steps).ravel() for name, cells in mesh.regions.items()})
    return solid


def _check(mesh: Mesh, depth: float, layers: int) -> None:
    if not isinstance(mesh, Mesh):
        raise InputError(f"mesh is a {type(mesh).__name__}: give a 2D mesh, such as a rectangle or a disc.")
    if mesh.dimension != 2:
        raise InputError("The mesh is a solid already: extrude only a 2D mesh.")
    length, count = checks.as_floats(depth), checks.as_floats(layers)
    if length.ndim or not 0 < length < np.inf:
        raise InputError(f"depth is {depth!r}: give one positive number.")
    if count.ndim or not 1 <= count < np.inf or count % 1:
        raise InputError(f"layers is {layers!r}: give a whole number, from 1 up.")
    checks.check_count(mesh.n_cells * int(count))
    for name in ("back", "front"):
        if name in mesh.boundaries:
            raise InputError(
                f"The 2D mesh has a boundary '{name}', which is also the name of an end of the extrusion: "
                "rename it in the 2D mesh."
            )
