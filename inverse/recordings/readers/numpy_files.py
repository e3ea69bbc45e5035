"""The reader of NumPy's files: .npy, plain or structured, and .npz."""

import math
import zipfile
from pathlib import Path
from typing import IO

import numpy as np
from jaxtyping import Shaped

from inverse.recordings.content.limits import check_archive, check_cells
from inverse.recordings.content.recording import FileLayout, Recording
from inverse.recordings.readers.damage import on_damage
from inverse.recordings.readers.named_arrays import array_columns, combine_columns

# The library's own message is left out, as it would advise unpickling the file.
_DAMAGED = "the file is damaged or holds Python objects, which are never loaded: save arrays of numbers."


def read_arrays(path: Path, layout: FileLayout) -> Recording:
    """A column for each vector, field, or series of a matrix. Nothing is unpickled."""
    with on_damage(_DAMAGED):
        arrays = _load(path)
    columns = [("", column) for label, array in arrays.items() for column in array_columns(label, array)]
    return combine_columns(path, columns, "save arrays of one length")


def _load(path: Path) -> dict[str, Shaped[np.ndarray, "..."]]:
    with path.open("rb") as handle:
        if handle.read(2) != b"PK":
            handle.seek(0)
            check_cells(_declared_cells(handle))
            # Mapping the file checks the shape that it declares against its size.
            return {"": np.load(path, mmap_mode="r", allow_pickle=False)}
    check_archive(path)
    arrays = {}
    with zipfile.ZipFile(path) as archive:
        check_cells(sum(_declared_cells(archive.open(member)) for member in archive.namelist()))
        for member in archive.namelist():
            with archive.open(member) as handle:
                try:
                    array = np.lib.format.read_array(handle, allow_pickle=False)
                except ValueError:  # Often a dictionary of notes, saved beside the samples.
                    array = np.array([None])
            arrays[member[:-4] if member.lower().endswith(".npy") else member] = array
    return arrays


def _declared_cells(handle: IO[bytes]) -> int:
    """How many numbers an array's header declares; none for what is no array."""
    try:
        with handle:
            if np.lib.format.read_magic(handle) == (1, 0):
                shape, _, dtype = np.lib.format.read_array_header_1_0(handle)
            else:
                shape, _, dtype = np.lib.format.read_array_header_2_0(handle)
    except ValueError:
        return 0
    return abs(math.prod(shape)) * _numbers_in(dtype)


def _numbers_in(dtype: np.dtype) -> int:
    fields = dtype.base.names or ()
    return math.prod(dtype.shape) * (sum(_numbers_in(dtype.base[field]) for field in fields) or 1)
