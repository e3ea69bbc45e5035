"""MATLAB files with `node` and `elem`, as PolyMesher, mVEM and iFEM save them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_count
from jaxvem.mesh.readers.mat_file import byte_order, read_variables
from jaxvem.mesh.readers.raw_mesh import RawMesh, numbered_by_position

_NODES, _CELLS = ("node", "nodes"), ("elem", "elems", "element", "elements")


def read_matlab(data: bytes) -> RawMesh:
    order = byte_order(data)
    if order is None:
        raise InputError("The file is no MAT-file of version 5 to 7: use save(name, 'node', 'elem', '-v7').")
    variables = read_variables(data, order, _check_size)
    structures = [value for value in variables.values() if isinstance(value, dict)]
    found = {name.lower(): value for scope in (*structures, variables) for name, value in scope.items()}
    points, table = _variable(found, _NODES), _variable(found, _CELLS)
    if not isinstance(points, np.ndarray) or points.shape[1:] not in ((2,), (3,)):
        raise InputError(
            "`node` is not a matrix of two or three columns: give a row of x and y for each node."
        )
    # In a table that counts from 0, node 0 would pass for padding and all other nodes would be off by one.
    if isinstance(table, np.ndarray) and table.size and table.min() == 0 and table.max() < len(points):
        raise InputError("`elem` lists node 0 and not the last node: count nodes from 1, and pad with NaN.")
    return numbered_by_position(points, [_cell(entry, number) for number, entry in enumerate(table, 1)], 1)


def _check_size(name: str, shape: tuple[int, ...], is_cell_array: bool) -> None:
    if name.lower() in _CELLS:
        check_count(math.prod(shape) if is_cell_array else shape[0])


def _variable(found: dict[str, Any], names: tuple[str, ...]) -> np.ndarray | list[Any]:
    for name in names:
        if isinstance(found.get(name), np.ndarray | list):
            return found[name]
    raise InputError(f"There is no `{names[0]}` among {', '.join(found) or 'nothing'}: save node and elem.")


def _cell(entry: Any, number: int) -> Sequence[int]:
    if isinstance(entry, np.ndarray):
        # Rows of a matrix are padded with zeros or NaN.
        nodes = np.trim_zeros(np.nan_to_num(entry.ravel()), "b")
        if (nodes == np.floor(nodes)).all():
            return [int(node) for node in nodes]
    raise InputError(f"Cell {number} of `elem` is not a list of node numbers: count nodes from 1.")
