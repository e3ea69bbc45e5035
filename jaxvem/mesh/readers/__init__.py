"""Read the mesh files of other programs."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from jaxvem.errors import InputError, refuse_unless
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.readers.abaqus import read_abaqus
from jaxvem.mesh.readers.assembly import assemble
from jaxvem.mesh.readers.gmsh import read_gmsh
from jaxvem.mesh.readers.listing import Listing
from jaxvem.mesh.readers.matlab import read_matlab
from jaxvem.mesh.readers.polygons import read_obj, read_off
from jaxvem.mesh.readers.text import read_bytes
from jaxvem.mesh.readers.vtk_legacy import read_vtk
from jaxvem.mesh.readers.vtu import read_vtu

__all__ = ["read_mesh"]

_READERS: dict[str, Callable[[Path], Listing]] = {
    ".msh": lambda path: read_gmsh(read_bytes(path)),
    ".inp": read_abaqus,
    ".vtu": lambda path: read_vtu(read_bytes(path)),
    ".vtp": lambda path: read_vtu(read_bytes(path)),
    ".vtk": lambda path: read_vtk(read_bytes(path)),
    ".off": lambda path: read_off(read_bytes(path)),
    ".obj": lambda path: read_obj(read_bytes(path)),
    ".mat": lambda path: read_matlab(read_bytes(path)),
}


def read_mesh(path: str | Path, *, scale: float = 1.0, weld: bool | None = None) -> Mesh:
    """Read a 2D mesh with its groups from a Gmsh, Abaqus, VTK, OFF, OBJ or MATLAB file.

    Args:
        path: the file, whose ending gives its format.
        scale: the factor on every coordinate, such as 1e-3 from millimetres to metres.
        weld: whether nodes at the same place become one. By default they do, except along a slit.
    """
    refuse_unless(scale, lambda factor: factor.ndim == 0 and factor > 0, "scale", "one positive number")
    if weld is not None and not isinstance(weld, bool):
        raise InputError(f"weld is {weld!r}: give True, False or None.")
    path = Path(path)
    try:
        if path.suffix.lower() not in _READERS:
            raise InputError(f"The ending gives no known format: use one of {', '.join(_READERS)}.")
        if not read_bytes(path):
            raise InputError("The file is empty: export the mesh again.")
        with np.errstate(all="ignore"):
            return assemble(_READERS[path.suffix.lower()](path), float(scale), weld)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: A file cannot be opened ({error}): check its path.") from None
    except OverflowError:
        raise InputError(f"{path}: A count or a node's number is too large: export the mesh again.") from None
