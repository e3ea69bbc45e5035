"""Pick cells and edges by name or by place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh import rings
from jaxvem.mesh.checks import format_point
from jaxvem.mesh.mesh import Mesh

# A limit is included to this share of the size of the cell or edge that is tested.
TOLERANCE = 1e-9


def _pair(value: Any, place: str) -> tuple[float, float]:
    try:
        pair = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        pair = np.empty(0)
    if pair.shape != (2,) or np.isnan(pair).any():
        raise InputError(f"{place} is {value!r}: give two numbers, [x, y].")
    return float(pair[0]), float(pair[1])


@dataclass(frozen=True)
class Box:
    """Everything from the corner `lower` to the corner `upper`, limits included."""

    lower: Sequence[float]
    upper: Sequence[float]

    def __post_init__(self) -> None:
        # Any two opposite corners describe the same box.
        first, second = _pair(self.lower, "A box's lower corner"), _pair(self.upper, "A box's upper corner")
        object.__setattr__(self, "lower", tuple(map(min, first, second)))
        object.__setattr__(self, "upper", tuple(map(max, first, second)))

    def __str__(self) -> str:
        return f"box from {format_point(self.lower)} to {format_point(self.upper)}"

    def _excess(self, points: np.ndarray) -> np.ndarray:
        return np.maximum(np.array(self.lower) - points, points - np.array(self.upper)).max(axis=1)


@dataclass(frozen=True)
class Circle:
    """Everything within `radius` of `centre`, the rim included."""

    centre: Sequence[float]
    radius: float

    def __post_init__(self) -> None:
        try:
            radius = float(self.radius)
        except (TypeError, ValueError):
            radius = np.nan
        if not radius >= 0:
            raise InputError(f"A circle's radius is {self.radius!r}: give a number that is not negative.")
        object.__setattr__(self, "centre", _pair(self.centre, "A circle's centre"))
        object.__setattr__(self, "radius", radius)

    def __str__(self) -> str:
        return f"circle of radius {self.radius:.12g} about {format_point(self.centre)}"

    def _excess(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(points - np.array(self.centre), axis=1) - self.radius


Selector: TypeAlias = str | int | Box | Circle | Sequence["Selector"]


def select_cells(mesh: Mesh, selector: Selector) -> np.ndarray:
    """Sorted indices of the cells of a region, or of those whose centroid is in a shape."""
    cells = np.arange(mesh.n_cells)
    return _select(mesh, selector, mesh.regions, cells, mesh.centroids, np.sqrt(mesh.areas), "cell")


def select_faces(mesh: Mesh, selector: Selector) -> np.ndarray:
    """Sorted indices of a named boundary's edges, or of boundary edges whose midpoint is in a shape."""
    edges = mesh.boundary_edges
    return _select(
        mesh, selector, mesh.boundaries, edges, mesh.midpoints[edges], mesh.lengths[edges], "boundary edge"
    )


def box_sides(
    ends: np.ndarray, eligible: np.ndarray | bool = True, slack: Any = 0.0
) -> dict[str, np.ndarray]:
    """For each side of their bounding box that has any, a mask of the segments that run along it."""
    lower, upper = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
    slack = slack + TOLERANCE * (upper - lower) + rings.roundoff(ends)
    sides = {"left": (0, lower), "right": (0, upper), "bottom": (1, lower), "top": (1, upper)}
    masks = {
        name: eligible & (np.abs(ends - bound) <= slack)[:, :, axis].all(axis=1)
        for name, (axis, bound) in sides.items()
    }
    return {name: mask for name, mask in masks.items() if mask.any()}


def _members(selector: object) -> list[str | Box | Circle]:
    if isinstance(selector, str | Box | Circle):
        return [selector]
    if isinstance(selector, int | np.integer) and not isinstance(selector, bool):
        return [str(selector)]
    if isinstance(selector, float) and selector.is_integer():
        return [str(int(selector))]
    if isinstance(selector, list | tuple):
        return [member for part in selector for member in _members(part)]
    raise InputError(f"{selector!r} is not a selector: give a name, a number, a Box, a Circle or a list.")


def _select(
    mesh: Mesh,
    selector: Selector,
    named: dict[str, np.ndarray],
    candidates: np.ndarray,
    centres: np.ndarray,
    sizes: np.ndarray,
    thing: str,
) -> np.ndarray:
    slack = TOLERANCE * sizes + rings.roundoff(centres)
    chosen = []
    for member in _members(selector):
        if isinstance(member, str):
            label, found = f"name '{member}'", named.get(member, candidates[:0])
        else:
            label, found = str(member), candidates[member._excess(centres) <= slack]
        if not len(found):
            raise _nothing_selected(mesh, label, thing)
        chosen.append(found)
    if not chosen:
        raise _nothing_selected(mesh, "empty list", thing)
    return np.unique(np.concatenate(chosen))


def _nothing_selected(mesh: Mesh, label: str, thing: str) -> InputError:
    extent = Box(mesh.points.min(axis=0), mesh.points.max(axis=0))
    wanted, kind, centre = (
        (mesh.regions, "region", "centroid") if thing == "cell" else (mesh.boundaries, "boundary", "midpoint")
    )
    return InputError(
        f"The {label} selects no {thing}. Give {f'the name of a {kind}, or ' if wanted else ''}"
        f"a box or circle that holds the {centre} of a {thing}. The mesh lies in the {extent}; "
        f"its boundaries: {', '.join(mesh.boundaries) or 'none'}; "
        f"its regions: {', '.join(mesh.regions) or 'none'}."
    )
