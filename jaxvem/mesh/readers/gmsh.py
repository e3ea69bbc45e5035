"""Gmsh files of the versions 2.2 and 4.1, as text or binary."""

import re
from collections.abc import Iterator

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_declared
from jaxvem.mesh.readers.cursor import Cursor
from jaxvem.mesh.readers.raw_mesh import RawMesh, RawSolid, nodes_in_order, solid_error
from jaxvem.mesh.readers.text import cut_short, numbers

# For each of Gmsh's element types: its number of corners, its order, and its number of nodes.
_TYPES = {
    15: (1, 1, 1),
    **{kind: (2, order, order + 1) for order, kind in enumerate((1, 8, 26, 27, 28), 1)},
    **{kind: (3, order, (order + 1) * (order + 2) // 2) for order, kind in enumerate((2, 9, 21, 23, 25), 1)},
    **{kind: (4, order, (order + 1) ** 2) for order, kind in enumerate((3, 10, 36, 37, 38), 1)},
    **{16: (4, 2, 8), 20: (3, 3, 9), 22: (3, 4, 12), 24: (3, 5, 15), 39: (4, 3, 12)},
}
# For each solid type: its number of corners, and its number of nodes.
_SOLIDS = {4: (4, 4), 11: (4, 10), 7: (5, 5), 19: (5, 13), 14: (5, 14), 6: (6, 6), 18: (6, 15), 13: (6, 18)}
_SOLIDS |= {5: (8, 8), 17: (8, 20), 12: (8, 27)}
_HIGHER_SOLIDS = {29, 30, 31, 90, 91, 92, 93, 118, 119}
# By the number of corners, the edges in the order in which Gmsh lists the nodes on them.
_EDGES = {
    4: ((0, 1), (1, 2), (0, 2), (0, 3), (2, 3), (1, 3)),
    5: ((0, 1), (0, 3), (0, 4), (1, 2), (1, 4), (2, 3), (2, 4), (3, 4)),
    6: ((0, 1), (0, 2), (0, 3), (1, 2), (1, 4), (2, 5), (3, 4), (3, 5), (4, 5)),
    8: ((0, 1), (0, 3), (0, 4), (1, 2), (1, 5), (2, 3), (2, 6), (3, 7), (4, 5), (4, 7), (5, 6), (6, 7)),
}
_ELEMENTS = re.compile(rb"(?i)\n[ \t]*\$Elements[ \t\r]*\n")
_REMEDY = "export it from Gmsh in version 2.2 or 4.1"

# An element's number, type, physical groups and nodes.
GmshElement = tuple[int, int, list[int], list[int]]
# Gmsh numbers entities and physical groups separately in each dimension.
DimensionAndTag = tuple[int, int]


def read_gmsh(data: bytes) -> RawMesh:
    cursor = Cursor(data, binary=bool(re.search(rb"\$MeshFormat\s+\S+ 1 ", data[:4096])))
    raw, version = RawMesh(np.empty((0, 3)), []), ""
    names: dict[DimensionAndTag, str] = {}
    entities: dict[DimensionAndTag, list[int]] = {}
    elements: list[GmshElement] = []
    while line := cursor.line():
        section, cursor.place = line[1:].lower(), line[:40]
        if not line.startswith("$") or section.startswith("end"):
            continue  # Gmsh too ignores text between sections.
        if section == "meshformat":
            version = _format(cursor)
            _check_ahead(cursor, version)
        elif section == "physicalnames":
            names |= _names(cursor)
        elif section == "partitionedentities":
            raise InputError("The mesh is partitioned: export it from Gmsh without partitions.")
        elif version and section == "entities":
            entities = _entities(cursor)
        elif version and section == "nodes":
            raw.node_numbers, raw.points = (_nodes_2 if version == "2" else _nodes_4)(cursor)
        elif version and section == "elements":
            elements += _elements_2(cursor) if version == "2" else _elements_4(cursor, entities)
        else:
            cursor.match(re.compile(rb"(?i)\$End" + re.escape(line[1:].encode())))
            continue
        if cursor.line().lower() != f"$end{section}":
            raise InputError(f"{line} does not end where its counts say: the file is damaged, so {_REMEDY}.")
    if not version:
        raise InputError(f"The file has no $MeshFormat: {_REMEDY}.")
    _add_elements(raw, elements, names)
    return raw


def _format(cursor: Cursor) -> str:
    """Read the major version, and set the byte order from the 1 that a binary file stores for that."""
    words = cursor.line().split()
    version, binary, size = numbers(words[:3], float, cursor.place, least=3)
    if not (2 <= version < 3 or version == 4.1) or (binary and size != 8):
        raise InputError(f"The format is {' '.join(words[:3])}: {_REMEDY}.")
    if binary:
        cursor.order = "<"
        cursor.order = "<" if cursor.integers(1) == [1] else ">"
    return "2" if version < 3 else "4"


def _count(cursor: Cursor) -> int:
    return numbers(cursor.line().split(), int, cursor.place, least=1)[0]


def _names(cursor: Cursor) -> dict[DimensionAndTag, str]:
    names = {}
    for _ in range(_count(cursor)):
        words = cursor.line().split(maxsplit=2)
        dimension, tag = numbers(words[:2], int, cursor.place, least=2)
        names[dimension, tag] = "".join(words[2:]).strip('"“”')
    return names


def _entities(cursor: Cursor) -> dict[DimensionAndTag, list[int]]:
    """The physical groups of each entity."""
    groups = {}
    for dimension, count in enumerate(cursor.integers(4, "u8")):
        for _ in range(count):
            (tag,) = cursor.integers(1)
            cursor.array(6 if dimension else 3, "f8")
            groups[dimension, tag] = cursor.integers(cursor.integers(1, "u8")[0])
            if dimension:
                cursor.integers(cursor.integers(1, "u8")[0])
    return groups


def _nodes_2(cursor: Cursor) -> tuple[np.ndarray, np.ndarray]:
    count = _count(cursor)
    if cursor.order:
        records = cursor.array(count, np.dtype([("number", "i4"), ("point", "f8", 3)]))
        return records["number"], records["point"]
    table = cursor.array(4 * count, "f8").reshape(-1, 4)
    return table[:, 0].astype(np.int64), table[:, 1:]


def _nodes_4(cursor: Cursor) -> tuple[np.ndarray, np.ndarray]:
    tags, points = [np.empty(0, np.int64)], [np.empty((0, 3))]
    for _ in range(cursor.integers(4, "u8")[0]):
        (dimension, _, parametric), (count,) = cursor.integers(3), cursor.integers(1, "u8")
        width = 3 + (dimension % 4 if parametric else 0)
        tags.append(cursor.array(count, "u8").astype(np.int64))
        points.append(cursor.array(width * count, "f8").reshape(-1, width)[:, :3])
    return np.concatenate(tags), np.concatenate(points)


def _node_count(kind: int, number: int) -> int:
    if kind in _SOLIDS:
        return _SOLIDS[kind][1]
    if kind in _HIGHER_SOLIDS:
        raise solid_error(number, f"Gmsh type {kind}")
    if kind not in _TYPES:
        raise InputError(f"Cell {number} has the Gmsh type {kind}: use triangles and quadrangles to order 5.")
    return _TYPES[kind][2]


def _check_ahead(cursor: Cursor, version: str) -> None:
    """Refuse too many elements before the nodes, which come first, are read."""
    if section := _ELEMENTS.search(cursor.data, cursor.position):
        ahead = Cursor(cursor.data, binary=True)
        ahead.position, ahead.place, ahead.order = section.end(), "$Elements", cursor.order
        check_declared(_count(ahead) if version == "2" else ahead.integers(4, "u8")[1])


def _elements_2(cursor: Cursor) -> Iterator[GmshElement]:
    left = _count(cursor)
    check_declared(left)
    while left > 0:
        kind, count, n_tags = cursor.integers(3) if cursor.order else (0, 1, 0)
        for _ in range(count):
            if cursor.order:
                (number,) = cursor.integers(1)
                rest = cursor.integers(n_tags + _node_count(kind, number))
            else:
                words = cursor.line().split()
                if not words:
                    raise cut_short("$Elements is complete")
                number, kind, n_tags, *rest = numbers(words, int, cursor.place, least=4)
            if n_tags < 0 or len(rest) != n_tags + _node_count(kind, number):
                raise InputError(f"Cell {number} has the wrong number of nodes for its type: {_REMEDY}.")
            yield number, kind, rest[: min(n_tags, 1)], rest[n_tags:]
        left -= max(count, 1)


def _elements_4(cursor: Cursor, entities: dict[DimensionAndTag, list[int]]) -> Iterator[GmshElement]:
    total = 0
    for _ in range(cursor.integers(4, "u8")[0]):
        (dimension, entity, kind), (count,) = cursor.integers(3), cursor.integers(1, "u8")
        check_declared(total := total + count)
        groups = entities.get((dimension, entity), [])
        for _ in range(count):
            (number,) = cursor.integers(1, "u8")
            yield number, kind, groups, cursor.integers(_node_count(kind, number), "u8")


def _add_elements(raw: RawMesh, elements: list[GmshElement], names: dict[DimensionAndTag, str]) -> None:
    seen: dict[tuple[int, ...], tuple[int, set[int]]] = {}
    for number, kind, signed, nodes in elements:
        corners, order = (_SOLIDS[kind][0], 0) if kind in _SOLIDS else _TYPES[kind][:2]
        groups = [abs(group) for group in signed if group]
        dimension = 3 if kind in _SOLIDS else min(corners - 1, 2)
        labels = [label for group in groups for label in (names.get((dimension, group)), str(group)) if label]
        if dimension == 1:
            for label in labels:
                raw.lines.setdefault(label, []).append(nodes[:2])
        elif dimension > 1:
            cells, regions = (raw.cells, raw.regions) if dimension == 2 else (raw.solids, raw.solid_regions)
            # Version 2.2 lists a cell once for each group that it is in.
            cell, earlier = seen.setdefault((dimension, *sorted(nodes)), (len(cells), set()))
            if not (groups and earlier and earlier.isdisjoint(groups)):
                cell = len(cells)
                if dimension == 2:
                    raw.add_cell(number, nodes_in_order(nodes, [order] * corners), [order] * corners)
                else:
                    edges = _EDGES[corners] if len(nodes) > corners else ()
                    raw.solids.append(RawSolid(number, corners, nodes, edges))
            earlier.update(groups)
            for label in labels:
                regions.setdefault(label, []).append(cell)
