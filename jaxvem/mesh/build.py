"""Build a mesh from points and polygons."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxvem.errors import InputError, located
from jaxvem.mesh import checks, polygons
from jaxvem.mesh.array_types import Indices, Offsets, Points, Vertices
from jaxvem.mesh.connectivity import edge_keys
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.selectors import Selector, select_cells, select_faces
from jaxvem.mesh.stitching import stitch


def polygon_mesh(
    points: ArrayLike,
    cells: Sequence[ArrayLike] | np.ndarray,
    *,
    boundaries: Mapping[Any, ArrayLike | Selector] | None = None,
    regions: Mapping[Any, ArrayLike | Selector] | None = None,
) -> Mesh:
    """Build a mesh from simple polygons, which need not be convex.

    Points and cells keep their numbers. A hanging node is added to the neighbour that does not list it. Two
    edges that lie at the same place but have their own nodes are the sides of a slit, and stay apart.

    Args:
        points: The coordinates [x, y] of each point.
        cells: For each cell, the indices of its points in order round it, in either direction.
        boundaries: For each name, the vertex pairs of its edges, or a selector.
        regions: For each name, the indices of its cells, a mask over all cells, or a selector.

    Returns:
        The mesh, with every cell turned anticlockwise.

    Raises:
        InputError: If a cell has a bad index or no area, crosses itself or overlaps another, or if a
            boundary or region is empty or lists something that the mesh lacks.

    Example:
        A unit square with a triangle on top:

        >>> points = [[0, 0], [1, 0], [1, 1], [0, 1], [0.5, 2]]
        >>> mesh = jv.polygon_mesh(points, [[0, 1, 2, 3], [3, 2, 4]], boundaries={"base": [[0, 1]]})
        >>> mesh.areas.tolist()
        [1.0, 0.5]
        >>> mesh.midpoints[mesh.boundaries["base"]].tolist()
        [[0.5, 0.0]]
    """
    points = checks.as_points(points, "points", finite=False)
    offsets, vertices = checks.flat_cells(cells, points)
    checks.as_points(points, "points")  # Points that no cell lists must be finite too.
    checks.check_simple(points, offsets, vertices)
    vertices = anticlockwise(points, offsets, vertices)
    given_keys = edge_keys(vertices, vertices[polygons.successors(offsets)], len(points))
    offsets, stitched, parents = stitch(points, offsets, vertices)
    if len(stitched) > len(vertices):
        checks.check_simple(points, offsets, stitched)
    mesh = connect(points, offsets, stitched)
    checks.check_disjoint(mesh)
    for name, value in (boundaries or {}).items():
        mesh.boundaries[str(name)] = _named_edges(mesh, name, value, given_keys[parents])
    for name, value in (regions or {}).items():
        mesh.regions[str(name)] = named_cells(mesh, name, value)
    return mesh


def anticlockwise(points: Points, offsets: Offsets, vertices: Vertices) -> Vertices:
    """The vertices, with those of each clockwise cell reversed."""
    owners, entries = polygons.owners(offsets), np.arange(len(vertices))
    clockwise = polygons.signed_areas(points, offsets, vertices) < 0
    return vertices[np.where(clockwise[owners], offsets[owners] + offsets[owners + 1] - 1 - entries, entries)]


def connect(points: Points, offsets: Offsets, vertices: Vertices) -> Mesh:
    """Make a mesh by numbering the edges. The cells must run anticlockwise and list their hanging nodes."""
    owners, heads = polygons.owners(offsets), vertices[polygons.successors(offsets)]
    keys = edge_keys(vertices, heads, len(points))
    _, first, cell_edges = np.unique(keys, return_index=True, return_inverse=True)
    # Two cells that run along an edge in the same direction lie on the same side of it.
    sides = 2 * cell_edges + (vertices < heads)
    crowded = np.flatnonzero(np.bincount(sides) > 1)
    if crowded.size:
        raise checks.overlap_error(*owners[sides == crowded[0]][:2])
    edge_cells = np.full((len(first), 2), -1)
    edge_cells[cell_edges, (vertices != vertices[first][cell_edges]).astype(int)] = owners
    return Mesh(points, offsets, vertices, cell_edges, np.column_stack([vertices, heads])[first], edge_cells)


def checked_indices(numbers: np.ndarray, count: int, place: str, thing: str) -> np.ndarray:
    wrong = numbers[(numbers < 0) | (numbers >= count) | (numbers != np.floor(numbers))]
    if wrong.size:
        raise InputError(f"{place} lists {thing} {wrong[0]}: use whole numbers from 0 to {count - 1}.")
    if not numbers.size:
        raise InputError(f"{place} is empty: remove it, or list what belongs to it.")
    return numbers.astype(np.int64)


def _named_edges(mesh: Mesh, name: object, value: Any, parent_keys: Indices) -> Indices:
    """The edges of a boundary. `parent_keys` identifies each entry's edge before hanging nodes split it."""
    place, pairs = f"Boundary '{name}'", checks.as_numbers(value)
    if pairs is None:
        with located(place):
            return select_faces(mesh, value)
    pairs = checked_indices(pairs, len(mesh.points), place, "point")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"{place} has shape {pairs.shape}: give vertex pairs, such as [[0, 1], [1, 2]].")
    wanted = edge_keys(pairs[:, 0], pairs[:, 1], len(mesh.points))
    keys = edge_keys(mesh.edges[:, 0], mesh.edges[:, 1], len(mesh.points))
    whole, split = np.isin(keys, wanted), np.isin(parent_keys, wanted)
    unknown = pairs[~np.isin(wanted, np.concatenate([keys[whole], parent_keys[split]]))]
    if unknown.size:
        raise InputError(
            f"{place} lists the pair {unknown[0].tolist()}, which is not an edge: "
            "give successive vertices of a cell."
        )
    return np.union1d(np.flatnonzero(whole), mesh.cell_edges[split])


def named_cells(mesh: Mesh, name: object, value: Any) -> Indices:
    place, cells = f"Region '{name}'", checks.as_numbers(value)
    if cells is None:
        with located(place):
            return select_cells(mesh, value)
    if cells.dtype == bool:
        if cells.shape != (mesh.n_cells,):
            raise InputError(f"{place} is a mask of shape {cells.shape}: give {mesh.n_cells} entries.")
        cells = np.flatnonzero(cells)
    return np.unique(checked_indices(cells, mesh.n_cells, place, "cell"))
