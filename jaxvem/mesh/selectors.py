"""Select cells and faces by name or by place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from jaxtyping import Float
from numpy.typing import ArrayLike

from jaxvem.errors import InputError
from jaxvem.mesh import polygons
from jaxvem.mesh.array_types import Indices, Mask, Points, Segments
from jaxvem.mesh.checks import as_floats, format_point
from jaxvem.mesh.mesh import Mesh

# A point counts as inside a shape if it misses by less than this share of the size of the cell or face. That
# forgives the round-off of computed coordinates, and is far too little to take in a neighbour.
TOLERANCE = 1e-9


def _as_point(value: object, place: str) -> tuple[float, ...]:
    point = as_floats(value)
    if point.shape != (2,) or np.isnan(point).any():
        raise InputError(f"{place} is {value!r}: give two numbers, [x, y].")
    return tuple(point.tolist())


@dataclass(frozen=True)
class Box:
    """A selector for everything in a box whose sides are parallel to the axes, its limits included.

    It selects the cells whose centroid it holds, or the boundary edges whose midpoint it holds. A box of no
    width therefore selects the edges along a straight side. Any two opposite corners may be given.

    Attributes:
        lower: The corner with the least coordinates.
        upper: The corner with the greatest coordinates.

    Raises:
        InputError: If a corner is not two numbers.

    Example:
        >>> from jaxvem.mesh import select_cells
        >>> mesh = jv.rectangle(size=(4.0, 1.0), cells=(4, 1))
        >>> select_cells(mesh, jv.Box([0, 0], [2, 1])).tolist()
        [0, 1]
    """

    lower: Sequence[float]
    upper: Sequence[float]

    def __post_init__(self) -> None:
        # Any two opposite corners describe the same box.
        first = _as_point(self.lower, "A box's lower corner")
        second = _as_point(self.upper, "A box's upper corner")
        object.__setattr__(self, "lower", tuple(map(min, first, second)))
        object.__setattr__(self, "upper", tuple(map(max, first, second)))

    def __str__(self) -> str:
        return f"box from {format_point(self.lower)} to {format_point(self.upper)}"

    def _distance_outside(self, points: Points) -> Float[np.ndarray, " points"]:
        return np.maximum(np.array(self.lower) - points, points - np.array(self.upper)).max(axis=1)


@dataclass(frozen=True)
class Circle:
    """A selector for everything in a circle, its rim included.

    It selects the cells whose centroid it holds, or the boundary edges whose midpoint it holds.

    Attributes:
        centre: The coordinates [x, y] of the centre.
        radius: The radius, which may be zero.

    Raises:
        InputError: If the centre is not two numbers, or the radius is negative.

    Example:
        >>> from jaxvem.mesh import select_cells
        >>> mesh = jv.rectangle(size=(4.0, 1.0), cells=(4, 1))
        >>> select_cells(mesh, jv.Circle(centre=[2.5, 0.5], radius=1.0)).tolist()
        [1, 2, 3]
    """

    centre: Sequence[float]
    radius: float

    def __post_init__(self) -> None:
        radius = as_floats(self.radius)
        if radius.ndim or not radius >= 0:
            raise InputError(f"A circle's radius is {self.radius!r}: give a number that is not negative.")
        object.__setattr__(self, "centre", _as_point(self.centre, "A circle's centre"))
        object.__setattr__(self, "radius", float(radius))

    def __str__(self) -> str:
        return f"circle of radius {self.radius:.12g} about {format_point(self.centre)}"

    def _distance_outside(self, points: Points) -> Float[np.ndarray, " points"]:
        return np.linalg.norm(points - np.array(self.centre), axis=1) - self.radius


Selector: TypeAlias = str | int | Box | Circle | Sequence["Selector"]


def select_cells(mesh: Mesh, selector: Selector) -> Indices:
    """The sorted indices of the cells of a named region, or of those whose centroid is in a shape."""
    sizes = mesh.volumes ** (1 / mesh.dimension)
    return _select(mesh, selector, "cell", np.arange(mesh.n_cells), mesh.centroids, sizes)


def select_faces(mesh: Mesh, selector: Selector) -> Indices:
    """The sorted indices of a named boundary's faces, or of boundary faces whose centroid is in a shape."""
    faces = mesh.boundary_faces
    centroids, sizes = mesh.face_centroids[faces], mesh.face_areas[faces] ** (1 / (mesh.dimension - 1))
    return _select(mesh, selector, "boundary edge", faces, centroids, sizes)


def box_sides(ends: Segments, eligible: Mask | bool = True, slack: ArrayLike = 0.0) -> dict[str, Mask]:
    """Name the segments that run along the left, right, bottom and top of their bounding box.

    Each side that has any `eligible` segment gets a mask of them. They may be off the side by `slack`.
    """
    lower, upper = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
    slack = TOLERANCE * (upper - lower) + np.asarray(slack) + polygons.roundoff(ends)
    sides = {"left": (0, lower), "right": (0, upper), "bottom": (1, lower), "top": (1, upper)}
    masks = {
        name: eligible & (np.abs(ends - bound) <= slack)[:, :, axis].all(axis=1)
        for name, (axis, bound) in sides.items()
    }
    return {name: mask for name, mask in masks.items() if mask.any()}


def name_box_sides(mesh: Mesh, slack: ArrayLike = 0.0) -> None:
    """Add the sides of its bounding box to a mesh's boundaries, except for names that it already has."""
    taken, outer = {name.casefold() for name in mesh.boundaries}, mesh.boundary_edges
    sides = box_sides(mesh.points[mesh.edges[outer]], slack=slack)
    mesh.boundaries.update({name: outer[along] for name, along in sides.items() if name not in taken})


def _flatten(selector: object) -> list[str | Box | Circle]:
    """The names and shapes that a selector is the union of. A whole number is read as a name."""
    if isinstance(selector, str | Box | Circle):
        return [selector]
    if isinstance(selector, int | np.integer | float) and type(selector) is not bool and selector % 1 == 0:
        return [str(int(selector))]
    if isinstance(selector, list | tuple):
        return [member for part in selector for member in _flatten(part)]
    raise InputError(f"{selector!r} is not a selector: give a name, a number, a Box, a Circle or a list.")


def _select(
    mesh: Mesh, selector: Selector, thing: str, candidates: Indices, centres: Points, sizes: np.ndarray
) -> Indices:
    """Look up names in the mesh, and test shapes on the `centres` of the `candidates`."""
    named = mesh.regions if thing == "cell" else mesh.boundaries
    slack = TOLERANCE * sizes + polygons.roundoff(centres)
    chosen = []
    for member in _flatten(selector):
        if isinstance(member, str):
            label, found = f"name '{member}'", named.get(member, candidates[:0])
        else:
            label, found = str(member), candidates[member._distance_outside(centres) <= slack]
        if not len(found):
            raise _nothing_selected(mesh, label, thing)
        chosen.append(found)
    if not chosen:
        raise _nothing_selected(mesh, "empty list", thing)
    return np.unique(np.concatenate(chosen))


def _nothing_selected(mesh: Mesh, label: str, thing: str) -> InputError:
    extent = Box(mesh.points.min(axis=0), mesh.points.max(axis=0))
    kind, centre = ("region", "centroid") if thing == "cell" else ("boundary", "midpoint")
    has_names = mesh.regions if thing == "cell" else mesh.boundaries
    return InputError(
        f"The {label} selects no {thing}. Give {f'the name of a {kind}, or ' if has_names else ''}"
        f"a box or circle that holds the {centre} of a {thing}. The mesh lies in the {extent}; "
        f"its boundaries: {', '.join(mesh.boundaries) or 'none'}; "
        f"its regions: {', '.join(mesh.regions) or 'none'}."
    )
