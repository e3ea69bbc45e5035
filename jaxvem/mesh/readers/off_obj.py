"""OFF and Wavefront OBJ files."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice, pairwise

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.checks import check_count
from jaxvem.mesh.readers.raw_mesh import RawMesh, numbered_by_position
from jaxvem.mesh.readers.text import cut_short, decode, numbers, rows

# Statements of an OBJ file that say nothing about its cells.
_IGNORED = {"vt", "vn", "vp", "s", "p", "mg", "mtllib", "usemap", "maplib", "lod", "bevel"}


def _point(words: list[str], line: int) -> list[float]:
    # Colours, normals or a weight may follow the coordinates.
    return [*numbers(words[:3], float, f"Line {line}", least=2), 0.0][:3]


def read_off(data: bytes) -> RawMesh:
    lines = rows(decode(data))
    line, words = next(lines, (1, ["OFF"]))
    if header := re.fullmatch(r"(?:ST)?C?N?OFF(\d*)", words[0], re.IGNORECASE):
        words = [word for word in (header[1], *words[1:]) if word]
    line, words = next(chain([(line, words)] if words else [], lines), (line, []))
    n_points, n_cells = numbers(words[:2], int, f"Line {line}, of the counts,", least=2)
    check_count(n_cells)
    points = [_point(words, line) for line, words in islice(lines, max(n_points, 0))]
    cells: list[Sequence[int]] = []
    for line, words in islice(lines, max(n_cells, 0)):
        (size,) = numbers(words[:1], int, f"Line {line}")
        cells.append(numbers(words[1 : size + 1], int, f"Line {line}, cell {len(cells)},", least=size))
    if len(cells) < n_cells:
        raise cut_short(f"cell {len(cells)} of {n_cells}")
    if (listed := len(cells) + sum(1 for _ in lines)) > n_cells:
        raise InputError(f"The file declares {n_cells} cells and lists {listed}: correct the counts.")
    return numbered_by_position(np.reshape(points, (-1, 3)), cells, 0)


def read_obj(data: bytes) -> RawMesh:
    points: list[list[float]] = []
    cells: list[Sequence[int]] = []
    regions: dict[str, list[int]] = {}
    lines: dict[str, list[Sequence[int]]] = {}
    groups: dict[str, list[str]] = {}
    text = decode(data)
    check_count(sum(1 for _ in re.finditer(r"(?im)^[ \t]*fo?[ \t]", text)))
    for line, (statement, *words) in rows(text):
        key = statement.lower()
        if key == "v":
            points.append(_point(words, line))
        elif key in ("f", "fo", "l"):
            given = numbers([word.partition("/")[0] for word in words], int, f"Line {line}")
            nodes = [node if node >= 0 else len(points) + 1 + node for node in given]
            for name in chain(*groups.values()):
                if key == "l":
                    lines.setdefault(name, []).extend(pairwise(nodes))
                else:
                    regions.setdefault(name, []).append(len(cells))
            if key != "l":
                cells.append(nodes)
        elif key in ("g", "o", "usemtl"):
            groups[key] = words if key == "g" or not words else [" ".join(words)]
        elif key not in _IGNORED:
            raise InputError(f"Line {line} starts with {statement[:40]!r}: give v, f, l or g, or a # first.")
    return replace(numbered_by_position(np.reshape(points, (-1, 3)), cells, 1), regions=regions, lines=lines)
