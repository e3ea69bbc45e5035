"""The reader of MATLAB's files, of the versions 4 to 7.3."""

import importlib.util
import io
import json
import math
import subprocess
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from inverse.recordings.content import limits
from inverse.recordings.content.recording import Column, FileLayout, Recording
from inverse.recordings.readers.damage import on_damage
from inverse.recordings.readers.named_arrays import array_columns, chosen_groups, combine_columns
from jaxvem.errors import InputError
from jaxvem.mesh.readers.mat_file import byte_order, read_variables

# An array, a structure, a cell array, or None for what holds no real numbers.
Variable = np.ndarray | dict[str, "Variable"] | list["Variable"] | None

_RESAVE = "save it again with save(name, '-v7')"
_HDF5 = b"\x89HDF"
# Far longer than the largest file takes, as it only ends the wait for one that the library loops on.
_TIMEOUT_SECONDS = 120


def read_matlab(path: Path, layout: FileLayout) -> Recording:
    """A column for each vector and each series of a matrix, in structures and cell arrays too."""
    with path.open("rb") as handle:
        head = handle.read(516)
    if order := byte_order(head):
        variables = _version_5(path, order)
    else:
        variables = _version_7_3(path) if head[512:] == _HDF5 else _version_4(path)
    if layout.sheet is not None:
        structures = [name for name, value in variables.items() if isinstance(value, dict | list)]
        variables = {name: variables[name] for name in chosen_groups(structures, layout.sheet, "structure")}
    columns = [column for name, value in variables.items() for column in _columns("", name, value)]
    return combine_columns(
        path, columns, "save arrays of one length, or set `sheet` to the name of one structure"
    )


def _columns(prefix: str, name: str, value: Variable) -> Iterator[tuple[str, Column]]:
    value = _stacked(value)
    if isinstance(value, dict):
        for field, member in value.items():
            yield from _columns(f"{prefix}{name}.", field, member)
    elif isinstance(value, list):
        for number, member in enumerate(value, 1):
            yield from _columns(prefix, f"{name} {number}", member)
    elif not isinstance(value, np.ndarray):
        fault = (
            f"{name!r} is text, complex, sparse, or an object such as a table or timeseries: "
            "save its numbers as real vectors."
        )
        yield prefix, Column(name, np.empty(0), None, name, fault)
    elif value.size:
        yield from ((prefix, column) for column in array_columns(name, value))


def _stacked(value: Any) -> Variable:
    """A list whose members are single samples, as in `s(i).t` and `s(i).y`, turned into vectors."""
    if not isinstance(value, list) or len(value) < 2:
        return value
    if all(map(_is_number, value)):
        return np.array([member.item() for member in value])
    if all(member is None for member in value):
        return None
    if all(isinstance(member, dict) and member.keys() == value[0].keys() for member in value):
        fields: dict[str, Any] = {field: [member[field] for member in value] for field in value[0]}
        if all(entry is None or _is_number(entry) for entries in fields.values() for entry in entries):
            return fields
    return value


def _is_number(value: Variable) -> bool:
    return isinstance(value, np.ndarray) and value.size == 1


def _version_5(path: Path, order: str) -> dict[str, Variable]:
    cells = 0

    def check(name: str, shape: tuple[int, ...], is_cell_array: bool) -> None:
        nonlocal cells
        cells += 0 if is_cell_array else math.prod(shape)
        limits.check_cells(cells)

    try:
        return read_variables(path.read_bytes(), order, check)
    except InputError as error:
        raise InputError(str(error).replace("The file", "the file", 1)) from None


def _version_4(path: Path) -> dict[str, Variable]:
    """Oscilloscopes still write this. SciPy reads it in plain Python, so damage cannot crash it."""
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import matfile_version

    with warnings.catch_warnings(), on_damage(f"the file is damaged, or is no MAT-file: {_RESAVE}."):
        warnings.simplefilter("error")  # One says that the numbers are in a form that it would misread.
        if matfile_version(str(path))[0]:
            raise ValueError("it is not of version 4")
        limits.check_cells(sum(abs(math.prod(map(int, shape))) for _, shape, _ in whosmat(str(path))))
        return loadmat(str(path))


def _version_7_3(path: Path) -> dict[str, Variable]:
    """HDF5 is read by another process, because its library can crash or hang on a damaged file."""
    if importlib.util.find_spec("h5py") is None:
        raise InputError(
            f'the file is of version 7.3: install the extra "hdf5", as with pip install ".[hdf5]", '
            f"or {_RESAVE}."
        )
    script = Path(__file__).with_name("matlab_hdf5.py")
    command = [sys.executable, "-P", str(script), str(path), str(limits.MAX_CELLS)]
    try:
        process = subprocess.run(command, capture_output=True, check=True, timeout=_TIMEOUT_SECONDS)
    except subprocess.SubprocessError:
        raise InputError(f"the file is damaged or cut short: {_RESAVE}.") from None
    output = io.BytesIO(process.stdout)
    limits.check_cells(int(output.readline()))
    variables, arrays = output.readline(), []
    while output.tell() < len(process.stdout):
        arrays.append(np.load(output, allow_pickle=False))
    return json.loads(variables, parse_int=lambda index: arrays[int(index)])
