"""Checks of a material, made on the host. Numbers that are being traced cannot be checked."""

from typing import Any

import numpy as np

from jaxvem.discrete.model import Layout
from jaxvem.errors import InputError, as_tuple, refuse_unless, require_type
from jaxvem.physics.material import Branch, Lame, Material


def check_material(layout: Layout, material: Material, place: str) -> None:
    require_type(material, Material, place)
    as_tuple(material.branches, Branch, f"{place}.branches")
    if layout.scheme.published and len(material.branches) != 1:
        raise InputError(
            f"{place} has {len(material.branches)} branches, and the published scheme takes exactly one. "
            "Use scheme='total'."
        )
    _check_per_cell(layout, material.density, f"{place}.density")
    refuse_unless(material.density, lambda value: value > 0, f"{place}.density", "positive")
    _check_pair(layout, material.spring, f"{place}.spring")
    for index, branch in enumerate(material.branches):
        _check_pair(layout, branch.spring, f"{place}.branch.{index}.spring")
        _check_pair(layout, branch.dashpot, f"{place}.branch.{index}.dashpot")


def _check_per_cell(layout: Layout, value: Any, place: str) -> None:
    if isinstance(value, list | tuple) or np.shape(value) not in ((), (layout.mesh.n_cells,)):
        raise InputError(
            f"{place} must be one number, or an array with one for each of {layout.mesh.n_cells} cells."
        )


def _check_pair(layout: Layout, pair: Lame, place: str) -> None:
    require_type(pair, Lame, place)
    _check_per_cell(layout, pair.mu, f"{place}.mu")
    _check_per_cell(layout, pair.lam, f"{place}.lambda")
    refuse_unless(pair.mu, lambda value: value > 0, f"{place}.mu", "positive")
    refuse_unless(pair.lam, np.isfinite, f"{place}.lambda", "finite")
    share = "μ" if layout.scheme.dimension == 2 else "2μ/3"
    bulk = pair.lam + 2 * pair.mu / layout.scheme.dimension
    refuse_unless(bulk, lambda value: value > 0, f"{place}: the bulk modulus λ + {share}", "positive")
