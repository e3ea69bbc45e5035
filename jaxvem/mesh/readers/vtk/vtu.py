"""VTK's XML files of any version: unstructured grids and polygonal data, in any number of pieces."""

import lzma
import re
import zlib
from xml.etree.ElementTree import Element

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_count
from jaxvem.mesh.readers.markup import xml_events, xml_text
from jaxvem.mesh.readers.raw_mesh import RawMesh
from jaxvem.mesh.readers.vtk.cells import DEGREES, POLYDATA_TYPES, WEIGHTS, VtkGrid, split_cells, to_raw_mesh
from jaxvem.mesh.readers.vtk.solids import POLYHEDRON, faces_of_stream
from jaxvem.mesh.readers.vtk.vtu_arrays import ArrayDecoder, is_numeric

_APPENDED = re.compile(rb"(<AppendedData[^>]*>)\s*_", re.IGNORECASE)
_LISTS = dict(zip(("verts", "lines", "polys", "strips"), POLYDATA_TYPES, strict=True))


def read_vtu(data: bytes) -> RawMesh:
    try:
        root, appended = _parse(data)
        arrays = ArrayDecoder(root, appended)
        grid = _joined([_piece(piece, arrays) for piece in root.iter("piece")])
    except InputError:
        raise
    except (SyntaxError, ValueError, LookupError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"The file is damaged or cut short ({error}): export the mesh again.") from None
    return to_raw_mesh(grid)


def _parse(data: bytes) -> tuple[Element, bytes]:
    """The root of the XML, and the appended data. Those are cut out first, as raw bytes are not valid XML."""
    if b"\0" in data[:4]:
        data = xml_text(data).encode()
    appended = b""
    if mark := _APPENDED.search(data):
        end = data.rindex(b"</", mark.end(), data.rindex(b"</"))
        data, appended = data[: mark.end(1)] + data[end:], data[mark.end() : end]
    root, cells = Element(""), 0
    for event, root in xml_events(xml_text(data)):
        if event == "start" and root.tag == "piece":
            cells += sum(int(root.get(f"numberof{name}", 0)) for name in ("cells", "polys", "strips"))
            check_count(cells)
    if root.find("unstructuredgrid/piece") is None and root.find("polydata/piece") is None:
        raise InputError("The file is no UnstructuredGrid or PolyData of VTK: save it as one.")
    return root, appended


def _piece(piece: Element, arrays: ArrayDecoder) -> VtkGrid:
    n_points, points = int(piece.attrib["numberofpoints"]), np.empty((0, 3))
    if n_points:
        array = piece.findall("points/dataarray")[0]
        given = arrays.read(array, n_points * _width(array)).reshape(n_points, -1)
        points = np.pad(given, ((0, 0), (0, 1)))[:, [0, 1, 2]]
    grid = VtkGrid(points, [], [], {}, {}, {})
    for name in ("cells", *_LISTS):
        if count := int(piece.get(f"numberof{name}", 0)):
            parts = {part.get("name", "").lower(): part for part in piece.findall(f"{name}/dataarray")}
            ends = arrays.read(parts["offsets"], count)
            grid.cells.extend(split_cells(arrays.read(parts["connectivity"], int(ends[-1])), ends))
            types = np.full(count, _LISTS[name]) if name in _LISTS else arrays.read(parts["types"], count)
            grid.types.extend(types.astype(int).tolist())
            if POLYHEDRON in types:
                grid.faces.update(_polyhedra(parts, arrays, types))
    for data in piece.findall("celldata"):
        for array in filter(is_numeric, data):
            name = array.get("name", "")
            name = DEGREES if name == data.get(DEGREES.lower()) else name
            if name == DEGREES or _width(array) == 1:
                grid.cell_data[name] = arrays.read(array, len(grid.cells) * _width(array))
    for data in piece.findall("pointdata"):
        for array in data:
            if array.get("name") == data.get(WEIGHTS.lower(), WEIGHTS):
                grid.point_data[WEIGHTS] = arrays.read(array, n_points)
    return grid


def _polyhedra(
    parts: dict[str, Element], arrays: ArrayDecoder, types: np.ndarray
) -> dict[int, list[list[int]]]:
    """The faces of each polyhedron, by its position among the cells."""

    def lists(name: str, ends: np.ndarray) -> list[list[int]]:
        return split_cells(arrays.read(parts[name], int(ends[-1])), ends)

    chosen = np.flatnonzero(types == POLYHEDRON).tolist()
    if "faceoffsets" in parts:
        streams = lists("faces", arrays.read(parts["faceoffsets"], len(types))[chosen])
        return {cell: faces_of_stream(cell, stream) for cell, stream in zip(chosen, streams, strict=True)}
    # From version 2.3 of the format, the faces are listed once and the cells refer to them.
    numbers = lists("polyhedron_to_faces", arrays.read(parts["polyhedron_offsets"], len(types)))
    count = 1 + max(face for listed in numbers for face in listed)
    faces = dict(enumerate(lists("face_connectivity", arrays.read(parts["face_offsets"], count))))
    return {cell: [faces[face] for face in numbers[cell]] for cell in chosen}


def _width(array: Element) -> int:
    return int(array.get("numberofcomponents") or 1)


def _joined(pieces: list[VtkGrid]) -> VtkGrid:
    """One grid. The nodes that pieces have in common stay doubled until they are welded."""
    if len(pieces) == 1:
        return pieces[0]
    cells: list[list[int]] = []
    faces: dict[int, list[list[int]]] = {}
    first = 0
    for piece in pieces:
        count = len(piece.points)
        faces |= {len(cells) + cell: _shifted(own, first, count) for cell, own in piece.faces.items()}
        cells += _shifted(piece.cells, first, count)
        first += count
    return VtkGrid(
        np.concatenate([piece.points for piece in pieces]),
        [kind for piece in pieces for kind in piece.types],
        cells,
        _joined_data([piece.cell_data for piece in pieces]),
        _joined_data([piece.point_data for piece in pieces]),
        faces,
    )


def _shifted(lists: list[list[int]], first: int, count: int) -> list[list[int]]:
    """Number a piece's `count` nodes from `first`. One that it lacks must not pass for one of the next."""
    return [[first + node if 0 <= node < count else -1 for node in nodes] for nodes in lists]


def _joined_data(pieces: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    names = dict.fromkeys(name for data in pieces for name in data)
    return {name: np.concatenate([data[name] for data in pieces if name in data]) for name in names}
