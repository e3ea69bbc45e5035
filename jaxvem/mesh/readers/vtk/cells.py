"""Cells of VTK's types, and their groups."""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np
from jaxtyping import Float

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_count
from jaxvem.mesh.readers.raw_mesh import RawMesh, numbered_by_position
from jaxvem.mesh.readers.vtk.shapes import BEZIER, POLYGON, STRIP, TRIANGLE, on_bezier_sides, outline
from jaxvem.mesh.readers.vtk.solids import SOLIDS, solid_cell

# Cell data with more distinct values than this are a field, such as cell numbers, and define no groups.
MAX_GROUPS = 256
# The arrays that describe cells of higher order.
DEGREES, WEIGHTS = "HigherOrderDegrees", "RationalWeights"
# The cell type in each list of polygonal data, in the order in which VTK numbers them.
POLYDATA_TYPES = (2, 4, POLYGON, STRIP)
_VERTICES, _LINES, _CURVES = {0, 1, 2}, {3, 4}, {21, 35, 68, 75}
# ArrayDecoder that say which group a cell is in, the most likely first.
_PREFERRED = ("physical", "region", "material", "domain", "group", "tag", "entityid", "marker", "ref")


class VtkGrid(NamedTuple):
    """What a VTK file holds, whichever its format. The data are flat arrays, by name.

    `faces` has the faces of polyhedra by their position, where the file lists them apart from the cells.
    """

    points: Float[np.ndarray, "points 3"]
    types: list[int]
    cells: list[list[int]]
    cell_data: dict[str, np.ndarray]
    point_data: dict[str, np.ndarray]
    faces: dict[int, list[list[int]]]


def split_cells(nodes: np.ndarray, ends: np.ndarray) -> list[list[int]]:
    """The nodes of each cell, from those of all and where each cell ends among them."""
    bounds = [0, *ends.astype(np.int64).tolist()]
    if bounds != sorted(bounds) or bounds[-1] != len(nodes) or (nodes % 1).any():
        raise InputError("The cells' offsets do not fit their connectivity: export the mesh again.")
    flat = nodes.astype(np.int64).tolist()
    return [flat[start:end] for start, end in pairwise(bounds)]


def to_raw_mesh(grid: VtkGrid) -> RawMesh:
    not_cells, count = _VERTICES | _LINES | _CURVES, len(grid.cells)
    typed = list(zip(grid.types, grid.cells, strict=True))
    check_count(sum(len(nodes) - 2 if kind == STRIP else kind not in not_cells for kind, nodes in typed))
    points = np.array(grid.points, dtype=float)
    raw = numbered_by_position(points, [], 0)
    labels = _labels(grid.cell_data, count)
    stated = grid.cell_data.get(DEGREES, np.empty(0))
    degrees = stated.reshape(count, 3) if stated.size == 3 * count else [None] * count
    for number, (kind, nodes) in enumerate(typed):
        if kind in _LINES | _CURVES:
            segments = list(pairwise(nodes if kind in _LINES else nodes[:2]))
            for names in labels:
                raw.lines.setdefault(names[number], []).extend(segments)
        elif kind in SOLIDS:
            for names in labels:
                raw.solid_regions.setdefault(names[number], []).append(len(raw.solids))
            raw.solids.append(solid_cell(number, kind, nodes, grid.faces.get(number)))
        elif kind not in _VERTICES:
            for part in _triangles(nodes) if kind == STRIP else [nodes]:
                around, sides = outline(number, TRIANGLE if kind == STRIP else kind, part, degrees[number])
                if kind in BEZIER and 0 <= min(around) <= max(around) < len(points):
                    points[around] = on_bezier_sides(grid.points[around], _weights(grid, around), sides)
                cell = raw.add_cell(number, around, sides)
                for names in labels:
                    raw.regions.setdefault(names[number], []).append(cell)
    return raw


def _triangles(strip: list[int]) -> list[list[int]]:
    """The triangles of a strip. A strip turns a corner by repeating a node, which makes no triangle."""
    triples = (strip[at : at + 3] for at in range(len(strip) - 2))
    return [triple for triple in triples if len(set(triple)) == 3]


def _weights(grid: VtkGrid, nodes: list[int]) -> np.ndarray:
    weights = grid.point_data.get(WEIGHTS, np.empty(0))
    return weights[nodes] if len(weights) == len(grid.points) else np.ones(len(nodes))


def _labels(data: Mapping[str, np.ndarray], count: int) -> list[list[str]]:
    """The names of the groups, as lists that have one name for each cell.

    Each array of whole numbers gives the names `array=value`. The main array also gives the bare values.
    """
    arrays = {
        name: [str(int(value)) for value in values.ravel()]
        for name, values in data.items()
        if values.size == count
        and (np.isfinite(values) & (values == np.floor(values))).all()
        and len(np.unique(values)) <= MAX_GROUPS
    }
    main = [name for word in _PREFERRED for name in arrays if word in name.lower()]
    bare = [arrays[name] for name in (list(arrays) if len(arrays) == 1 else main[:1])]
    # A legacy file stores a blank in a name as %20. Either spelling selects the group.
    spelled = arrays | {unquote(name): values for name, values in arrays.items()}
    return bare + [[f"{name}={value}" for value in values] for name, values in spelled.items()]
