"""Build a mesh from points and polygons."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh import checks, rings
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.selectors import select_cells, select_faces
from jaxvem.mesh.stitching import edge_keys, stitch


def polygon_mesh(
    points: Any,
    cells: Any,
    *,
    boundaries: Mapping[Any, Any] | None = None,
    regions: Mapping[Any, Any] | None = None,
) -> Mesh:
    """A mesh of any simple polygons. Points and cells keep their numbers.

    A hanging node is added to the neighbour that does not list it. Two faces that have their own
    nodes at the same place are a slit, and stay apart.

    Args:
        points: (points, 2) coordinates.
        cells: for each cell, its point indices in order round it, in either direction.
        boundaries: for each name, vertex pairs or a selector.
        regions: for each name, cell indices or a selector.
    """
    points = checks.as_points(points, "points", finite=False)
    offsets, vertices = checks.flat_cells(cells, points)
    checks.as_points(points, "points")  # Those that no cell lists must be finite too.
    checks.check_simple(points, offsets, vertices)
    vertices = anticlockwise(points, offsets, vertices)
    given_keys = edge_keys(vertices, vertices[rings.successors(offsets)], len(points))
    offsets, stitched, parents = stitch(points, offsets, vertices)
    if len(stitched) > len(vertices):
        checks.check_simple(points, offsets, stitched)
    mesh = connect(points, offsets, stitched)
    checks.check_disjoint(mesh)
    for name, value in (boundaries or {}).items():
        mesh.boundaries[str(name)] = _named_edges(mesh, name, value, given_keys[parents])
    for name, value in (regions or {}).items():
        mesh.regions[str(name)] = _named_cells(mesh, name, value)
    return mesh


def anticlockwise(points: np.ndarray, offsets: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    owners, entries = rings.owners(offsets), np.arange(len(vertices))
    clockwise = rings.signed_areas(points, offsets, vertices) < 0
    return vertices[np.where(clockwise[owners], offsets[owners] + offsets[owners + 1] - 1 - entries, entries)]


def connect(points: np.ndarray, offsets: np.ndarray, vertices: np.ndarray) -> Mesh:
    """Number the edges of anticlockwise cells that list all their nodes."""
    owners, heads = rings.owners(offsets), vertices[rings.successors(offsets)]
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


def _as_numbers(value: Any) -> np.ndarray | None:
    """`value` as an array, or None if it is not a regular list of numbers."""
    try:
        numbers = np.asarray(value)
    except ValueError:
        return None
    return numbers if numbers.ndim and numbers.dtype.kind in "biuf" else None


def _indices(numbers: np.ndarray, count: int, place: str, thing: str) -> np.ndarray:
    wrong = numbers[(numbers < 0) | (numbers >= count) | (numbers != np.floor(numbers))]
    if wrong.size:
        raise InputError(f"{place} lists {thing} {wrong[0]}: use whole numbers from 0 to {count - 1}.")
    if not numbers.size:
        raise InputError(f"{place} is empty: remove it, or list what belongs to it.")
    return numbers.astype(np.int64)


def _named_edges(mesh: Mesh, name: Any, value: Any, parent_keys: np.ndarray) -> np.ndarray:
    place, pairs = f"Boundary '{name}'", _as_numbers(value)
    if pairs is None:
        try:
            return select_faces(mesh, value)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    pairs = _indices(pairs, len(mesh.points), place, "point")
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


def _named_cells(mesh: Mesh, name: Any, value: Any) -> np.ndarray:
    place, cells = f"Region '{name}'", _as_numbers(value)
    if cells is None:
        try:
            return select_cells(mesh, value)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    if cells.dtype == bool:
        if cells.shape != (mesh.n_cells,):
            raise InputError(f"{place} is a mask of shape {cells.shape}: give {mesh.n_cells} entries.")
        cells = np.flatnonzero(cells)
    return np.unique(_indices(cells, mesh.n_cells, place, "cell"))
