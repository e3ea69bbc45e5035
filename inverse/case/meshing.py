"""From the [mesh] table of a case to its mesh."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from inverse.case.schema import MeshSpec
from jaxvem.errors import InputError
from jaxvem.mesh import Mesh, SolidMesh, box, disc, extrude, fill_outline, quadrilateral, read_mesh, rectangle


def build_mesh(spec: MeshSpec, files: Mapping[str, Path]) -> tuple[Mesh, tuple[str, ...]]:
    """The mesh, and the doubts that it carries. The case reports those, so Python does not warn of them."""
    doubts: tuple[str, ...] = ()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            mesh = _shape(spec, files)
        doubts = mesh.warnings if isinstance(mesh, SolidMesh) else ()
    finally:
        for each in caught:
            if not any(doubt in str(each.message) for doubt in doubts):
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    return _extruded(mesh, spec), doubts


def _shape(spec: MeshSpec, files: Mapping[str, Path]) -> Mesh:
    if spec.file is not None:
        return read_mesh(files["mesh.file"], scale=spec.scale, weld=spec.weld)
    if spec.outline is not None:
        return fill_outline(spec.outline, spec.holes, spec.count)
    if spec.diameter is not None:
        return disc(spec.diameter, spec.bore, spec.count)
    assert spec.cells is not None
    if spec.corners is not None:
        return quadrilateral(spec.corners, spec.cells, spec.pattern or "squares")
    assert spec.size is not None
    if spec.is_box:
        return box(spec.size, spec.cells, spec.pattern or "hexahedra")
    return rectangle(spec.size, spec.cells, spec.pattern or "squares")


def _extruded(mesh: Mesh, spec: MeshSpec) -> Mesh:
    if spec.extrude is None:
        return mesh
    if mesh.dimension == 3:
        raise InputError(f"`extrude` needs a 2D shape, and {spec.file} holds a solid: remove `extrude`.")
    return extrude(mesh, spec.extrude.depth, spec.extrude.layers)


def halved_cells(spec: MeshSpec) -> dict[str, Any] | None:
    """The entries of [mesh] for cells of half the size. A mesh from a file has none."""
    if spec.file is not None:
        return None
    entries: dict[str, Any] = (
        {"cells": [2 * count for count in spec.cells]} if spec.cells else {"count": 4 * spec.count}
    )
    if spec.extrude:
        entries["extrude"] = {"depth": spec.extrude.depth, "layers": 2 * spec.extrude.layers}
    return entries
