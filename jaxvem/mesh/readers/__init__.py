"""Read the mesh files of other programs.

A reader turns one format into a `RawMesh`, and `to_mesh` or `to_solid_mesh` checks that and makes a
`Mesh` of it. To add a format, write its reader and enter it in `_READERS`.
"""

import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np

from jaxvem.errors import InputError, refuse_unless
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.readers.abaqus.deck import read_abaqus
from jaxvem.mesh.readers.conversion import to_mesh
from jaxvem.mesh.readers.gmsh import read_gmsh
from jaxvem.mesh.readers.matlab import read_matlab
from jaxvem.mesh.readers.off_obj import read_obj, read_off
from jaxvem.mesh.readers.raw_mesh import RawMesh
from jaxvem.mesh.readers.solid_conversion import to_solid_mesh
from jaxvem.mesh.readers.text import read_bytes
from jaxvem.mesh.readers.vtk.legacy import read_vtk
from jaxvem.mesh.readers.vtk.vtu import read_vtu

_READERS: dict[str, Callable[[Path], RawMesh]] = {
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
    r"""Read a mesh, with its named groups, from the file of another program.

    A file with solid cells gives a solid, whose cells keep only their corners. If that changes the volume by
    over 1%, a warning says so, and the mesh keeps it in `warnings`. In 2D, cells of higher order become
    polygons, and a third coordinate that is constant is dropped. So are nodes that no cell lists.

    Args:
        path: The file. Its ending gives the format: .msh (Gmsh), .inp (Abaqus), .vtu, .vtp or .vtk (VTK),
            .off, .obj, or .mat (MATLAB).
        scale: The factor on every coordinate, such as 1e-3 from millimetres to metres.
        weld: Whether nodes at the same place become one. By default they do, except along a slit.

    Returns:
        The mesh, whose regions and boundaries are the file's groups. The faces along the bounding box are
        also named "left", "right", "bottom" and "top", and in a solid "back" and "front", unless the file
        uses those names.

    Raises:
        InputError: If the file is missing, damaged or too large, or does not hold a valid mesh.

    Example:
        A right triangle with sides of 300 mm and 400 mm, read in metres:

        >>> from pathlib import Path
        >>> lines = ["v 0 0 0", "v 300 0 0", "v 0 400 0", "g wedge", "f 1 2 3"]
        >>> _ = Path("wedge.obj").write_text("\n".join(lines))
        >>> mesh = jv.read_mesh("wedge.obj", scale=1e-3)
        >>> mesh.areas[mesh.regions["wedge"]].round(9).tolist()
        [0.06]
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
            raw = _READERS[path.suffix.lower()](path)
            if not raw.solids:
                return to_mesh(raw, float(scale), weld)
            mesh = to_solid_mesh(raw, float(scale), weld)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: A file cannot be opened ({error}): check its path.") from None
    except OverflowError:
        raise InputError(f"{path}: A count or a node's number is too large: export the mesh again.") from None
    for sentence in mesh.warnings:
        warnings.warn(f"{path}: {sentence}", stacklevel=2)
    return mesh
