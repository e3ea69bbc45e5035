"""Fields as VTK's XML files. Each cell has vertices of its own, as the fields jump between cells."""

import base64
import zlib
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
from jaxtyping import Float, Int, Shaped

from inverse.report.skin import face_corners
from jaxvem.analysis.results import Fields
from jaxvem.discrete.corners import at_corners, corner_indices, corner_weights
from jaxvem.discrete.model import Model
from jaxvem.mesh import Mesh

DataArray = Shaped[np.ndarray, "tuples *components"]

_POLYGON, _POLYHEDRON = 7, 42  # VTK's numbers for these types of cell
_TYPES = {"f": ("Float64", "<f8"), "i": ("Int64", "<i8"), "u": ("UInt8", "u1")}
_ROWS, _COLUMNS = [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]  # VTK's order: xx, yy, zz, xy, yz, xz


def to_vtu_frames(model: Model, fields: Fields, zones: Int[np.ndarray, " cells"]) -> Iterator[bytes]:
    """A .vtu file for each time. `zones` has 0 for a cell of the main material, or its region's number."""
    mesh, weights = model.mesh, corner_weights(model)
    points = {"points": _in_space(mesh.points[corner_indices(mesh)[1]])}
    cells = _cells(mesh)
    fixed = [_section("CellData", {"region": zones}), _section("Points", points), _section("Cells", cells)]
    for frame, time in enumerate(np.asarray(fields.times)):
        displacement, velocity, stress, rotation = (
            at_corners(model, weights, field[frame])
            for field in (fields.displacement, fields.velocity, fields.stress, fields.rotation)
        )
        parts = (stress[..., _ROWS, _COLUMNS] + stress[..., _COLUMNS, _ROWS]) / 2
        arrays = {
            "displacement": _in_space(displacement),
            "velocity": _in_space(velocity),
            "rotation": rotation,
            "stress": parts.sum(axis=1),
            "stress_spring": parts[:, 0],
            **{f"stress_branch_{index - 1}": parts[:, index] for index in range(1, parts.shape[1])},
        }
        root, grid = _document("UnstructuredGrid", header_type="UInt64", compressor="vtkZLibDataCompressor")
        grid.append(_section("FieldData", {"TimeValue": np.array([time])}))
        piece = SubElement(grid, "Piece", NumberOfPoints=str(len(weights)), NumberOfCells=str(mesh.n_cells))
        piece.extend([_section("PointData", arrays, Vectors="displacement", Tensors="stress"), *fixed])
        yield _encode(root)


def to_pvd(times: Sequence[float], names: Sequence[str]) -> bytes:
    """The index of a time series. `names` are relative to it."""
    root, collection = _document("Collection")
    for time, name in zip(times, names, strict=True):
        SubElement(collection, "DataSet", timestep=f"{time:.15g}", part="0", file=name)
    return _encode(root)


def _cells(mesh: Mesh) -> dict[str, DataArray]:
    owners = corner_indices(mesh)[0]
    arrays: dict[str, DataArray] = {
        "connectivity": np.arange(len(owners)),
        "offsets": np.cumsum(np.bincount(owners)),
        "types": np.full(mesh.n_cells, _POLYGON if mesh.dimension == 2 else _POLYHEDRON, np.uint8),
    }
    return arrays if mesh.dimension == 2 else arrays | _faces(mesh)


def _faces(mesh: Mesh) -> dict[str, DataArray]:
    """VTK lists a polyhedron as its count of faces, then each face's count of corners and the corners."""
    counts = np.diff(mesh.cell_offsets)
    owners = np.repeat(np.arange(mesh.n_cells), counts)
    corners = face_corners(mesh, mesh.cell_faces, owners)
    real = corners != np.roll(corners, 1, axis=1)  # The rest is padding.
    opens_cell = np.diff(owners, prepend=-1) > 0
    numbers = np.column_stack([counts[owners], real.sum(axis=1), corners])
    kept = np.column_stack([opens_cell, np.ones_like(opens_cell), real])
    return {"faces": numbers[kept], "faceoffsets": np.cumsum(kept.sum(axis=1))[mesh.cell_offsets[1:] - 1]}


def _in_space(vectors: Float[np.ndarray, "points axes"]) -> Float[np.ndarray, "points 3"]:
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def _document(kind: str, **attributes: str) -> tuple[Element, Element]:
    root = Element("VTKFile", attributes, type=kind, version="1.0", byte_order="LittleEndian")
    return root, SubElement(root, kind)


def _section(tag: str, arrays: Mapping[str, DataArray], **attributes: str) -> Element:
    section = Element(tag, attributes)
    for name, values in arrays.items():
        kind, layout = _TYPES[values.dtype.kind]
        raw = values.astype(layout).tobytes()
        packed = zlib.compress(raw, 1)
        # The count of blocks, the size of a full and of the last block, and the packed size of each.
        header = np.array([1, len(raw), len(raw), len(packed)], "<u8").tobytes()
        element = SubElement(section, "DataArray", type=kind, Name=name, format="binary")
        if values.ndim > 1:
            element.set("NumberOfComponents", str(values.shape[1]))
        if tag == "FieldData":
            element.set("NumberOfTuples", str(len(values)))
        element.text = (base64.b64encode(header) + base64.b64encode(packed)).decode()
    return section


def _encode(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"
