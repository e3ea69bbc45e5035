"""A program that passes on the variables of a MAT-file of version 7.3: `matlab_hdf5.py FILE LIMIT`.

It writes a line with the count of numbers, and a line of JSON with the variables, in which an array is its
index. The arrays follow in NumPy's format, unless the count is over the limit. It imports nothing of the
project, so that it starts quickly.
"""

import io
import json
import sys
from typing import Any

import h5py
import numpy as np

_INTEGERS = {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_REAL = {"double", "single", "logical", *_INTEGERS}


class _Walk:
    """A walk through the file, which collects its arrays and counts their numbers."""

    def __init__(self, limit: int) -> None:
        self.limit, self.cells = limit, 0
        self.arrays: list[h5py.Dataset] = []

    def describe(self, node: h5py.Group | h5py.Dataset) -> dict | list | int | None:
        """A dictionary for a structure, a list for a cell array, an index for an array, or else None."""
        kind = node.attrs.get("MATLAB_class", "")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if isinstance(node, h5py.Group):
            if kind not in ("", "struct"):
                return None
            # A link may lead to another file, and MATLAB keeps its own records under names with a #.
            own = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
            fields: dict[str, Any] = {
                name: self.describe(node[name]) for name in own if not name.startswith("#")
            }
            # An array of structures is stored as one structure, whose fields have no class.
            if fields and all(
                isinstance(fields[n], list) and "MATLAB_class" not in node[n].attrs for n in fields
            ):
                return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
            return fields
        if node.attrs.get("MATLAB_empty"):
            return []
        is_real = node.dtype.kind in "fiub" and (kind in _REAL or not kind)
        if node.external or node.is_virtual or not (is_real or h5py.check_ref_dtype(node.dtype)):
            return None
        self.cells += node.size
        if self.cells > self.limit:
            return None
        if not is_real:
            return [self.describe(node.file[reference]) for reference in node[()].ravel()]
        self.arrays.append(node)
        return len(self.arrays) - 1


def main(path: str, limit: str) -> None:
    with h5py.File(path, "r", locking=False) as file:
        walk, output = _Walk(int(limit)), io.BytesIO()
        variables = walk.describe(file)
        for node in walk.arrays if walk.cells <= walk.limit else ():
            np.save(output, np.asarray(node[()]).T)  # MATLAB stores columns where HDF5 has rows.
    sys.stdout.buffer.write(f"{walk.cells}\n{json.dumps(variables)}\n".encode())
    sys.stdout.buffer.write(output.getbuffer())


if __name__ == "__main__":
    main(*sys.argv[1:])
