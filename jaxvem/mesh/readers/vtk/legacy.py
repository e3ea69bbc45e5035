"""Legacy VTK files that hold an unstructured grid or polygonal data."""

import re

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_declared
from jaxvem.mesh.readers.cursor import Cursor
from jaxvem.mesh.readers.raw_mesh import RawMesh
from jaxvem.mesh.readers.text import cut_short, numbers
from jaxvem.mesh.readers.vtk.cells import POLYDATA_TYPES, VtkGrid, split_cells, to_raw_mesh

_SIZES = {"char": 1, "short": 2, "int": 4, "long": 8, "long_long": 8, "__int64": 8}
_KINDS = {
    **{sign + name: f"i{size}" for name, size in _SIZES.items() for sign in ("", "signed_")},
    **{f"unsigned_{name}": f"u{size}" for name, size in _SIZES.items()},
    **{f"vtktype{name}": name for size in (8, 16, 32, 64) for name in (f"int{size}", f"uint{size}")},
    "bit": "u1",
    **{"vtkidtype": "i4", "float": "f4", "double": "f8", "vtktypefloat32": "f4", "vtktypefloat64": "f8"},
}
_LISTS = dict(zip(("VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"), POLYDATA_TYPES, strict=True))
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= dict.fromkeys(("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1)
_HEADER = re.compile(rb"(?is).*?vtk\s+DataFile\s.*?\n\s*(ASCII|BINARY)\s+DATASET\s+(\w+)")
_DECLARED = re.compile(rb"(?i)\n[ \t]*(?:CELLS|POLYGONS|TRIANGLE_STRIPS)[ \t]+(\d{1,30})[ \t]+\d")
_REST_OF_LINE = re.compile(rb"[^\n]*\n")
# Each component's name is a line of one word, or a blank one. Every header has more words.
_NAMES = re.compile(rb"(?:[ \t]*(?!NULL_ARRAY)\S*[ \t\r]*\n)*")
_BLANK_LINE = re.compile(rb"(?m)^[ \t\r]*$")


def read_vtk(data: bytes) -> RawMesh:
    cursor = Cursor(data, binary=bool(re.search(rb"(?im)^\s*BINARY\s*$", data[:1024])))
    header = _HEADER.match(cursor.data[:1024])
    if not header or header[2].upper() not in (b"UNSTRUCTURED_GRID", b"POLYDATA"):
        raise InputError("The file is no UNSTRUCTURED_GRID or POLYDATA of VTK: save it as one, or as .vtu.")
    cursor.position, cursor.order = header.end(), ">" if header[1].upper() == b"BINARY" else ""
    check_declared(sum(map(int, _DECLARED.findall(cursor.data))))
    points, types, count = np.empty((0, 3)), [], 0
    lists: dict[str, list[list[int]]] = {}
    arrays: dict[str, dict[str, np.ndarray]] = {"": {}, "POINT_DATA": {}, "CELL_DATA": {}}
    owner = arrays[""]
    while words := _header(cursor):
        key = words[0].upper()
        if key == "POINTS":
            points = _array(cursor, 3 * _number(cursor, words[1]), words[2]).reshape(-1, 3)
        elif key == "CELLS" or key in _LISTS:
            lists[key] = _cells(cursor, _number(cursor, words[1]), _number(cursor, words[2]))
        elif key == "CELL_TYPES":
            types = cursor.integers(_number(cursor, words[1]))
        elif key in arrays:
            owner, count = arrays[key], _number(cursor, words[1])
        else:
            owner |= _attributes(cursor, words, count)
    cells = [cell for key in ("CELLS", *_LISTS) for cell in lists.get(key, [])]
    types += [kind for key, kind in _LISTS.items() for _ in lists.get(key, [])]
    if len(types) != len(cells):
        raise cut_short("CELL_TYPES gives the type of every cell")
    return to_raw_mesh(VtkGrid(points, types, cells, arrays["CELL_DATA"], arrays["POINT_DATA"], {}))


def _header(cursor: Cursor) -> list[str]:
    """The words of the next header line, padded with blanks, or none at the end."""
    while (line := cursor.line()).upper() == "METADATA":
        if cursor.next_is("COMPONENT_NAMES"):
            cursor.match(_NAMES)
            if not cursor.next_is("INFORMATION"):
                continue
        cursor.match(_BLANK_LINE)
    cursor.place = " ".join(line.split()[:1])[:40]
    return [*line.split(), "", "", ""] if line else []


def _number(cursor: Cursor, word: str) -> int:
    return numbers([word], int, cursor.place)[0]


def _array(cursor: Cursor, count: int, kind: str) -> np.ndarray:
    """Read `count` values of one of VTK's types. Binary bits are packed, and strings are skipped."""
    if kind.lower() == "bit" and cursor.order:
        return np.unpackbits(cursor.array(-(-count // 8), "u1"))[:count]
    if kind.lower() in ("string", "utf8_string"):
        for _ in range(count):
            _skip_string(cursor)
        return np.empty(0)
    if kind.lower() not in _KINDS:
        raise InputError(f"{cursor.place} has the type {kind[:40]!r}: remove the array, or save as .vtu.")
    return cursor.array(count, _KINDS[kind.lower()])


def _skip_string(cursor: Cursor) -> None:
    """Skip a line of text, or a binary string. The top two bits of its length say how wide that is."""
    if not cursor.order:
        cursor.match(_REST_OF_LINE)
        return
    mark, length = divmod(cursor.integers(1, "u1")[0], 64)
    for byte in cursor.integers((8 >> mark) - 1, "u1"):
        length = 256 * length + byte
    cursor.array(length, "u1")


def _cells(cursor: Cursor, count: int, size: int) -> list[list[int]]:
    if cursor.next_is("OFFSETS"):  # From version 5 on.
        offsets, nodes = (_array(cursor, n, "".join(_header(cursor)[1:2])) for n in (count, size))
        return split_cells(nodes, offsets[1:])
    flat, cells, start = cursor.integers(size), [], 0
    while start < size and flat[start] >= 0:
        cells.append(flat[start + 1 : start + 1 + flat[start]])
        start += 1 + flat[start]
    if (start, len(cells)) != (size, count):
        raise InputError(
            f"{cursor.place} does not hold the {count} cells it declares: export the mesh again."
        )
    return cells


def _attributes(cursor: Cursor, words: list[str], count: int) -> dict[str, np.ndarray]:
    """Read one section of point or cell data. Only scalars and fields, which may hold groups, are kept."""
    key, name, kind, width = words[0].upper(), *words[1:4]
    if key == "FIELD":
        found = {}
        for _ in range(_number(cursor, kind)):
            name, width, length, kind = (_header(cursor) or [""] * 4)[:4]
            if name.upper() != "NULL_ARRAY":
                found[name] = _array(cursor, _number(cursor, width) * _number(cursor, length), kind)
        return found
    if key == "SCALARS":
        if cursor.next_is("LOOKUP_TABLE"):
            cursor.line()
        return {name: _array(cursor, count * _number(cursor, width or "1"), kind)}
    if key in _WIDTHS:
        _array(cursor, count * _WIDTHS[key], kind)
    elif key == "TEXTURE_COORDINATES":
        _array(cursor, count * _number(cursor, kind), width)
    elif key in ("COLOR_SCALARS", "LOOKUP_TABLE"):
        size = _number(cursor, kind) * (count if key == "COLOR_SCALARS" else 4)
        cursor.array(size, "u1" if cursor.order else "f4")
    else:
        raise InputError(
            f"{cursor.place!r} is not a keyword of VTK: the file is damaged, so export it again."
        )
    return {}
