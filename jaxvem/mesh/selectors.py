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
_FORMS = {2: "two numbers, [x, y]", 3: "three numbers, [x, y, z]"}
# The names of the lower and the upper side of a bounding box, along each axis.
_SIDES = (("left", "right"), ("bottom", "top"), ("back", "front"))


def _as_point(value: object, place: str, *dimensions: int) -> tuple[float, ...]:
    point = as_floats(value)
    if point.ndim != 1 or len(point) not in dimensions or np.isnan(point).any():
        raise InputError(f"{place} is {value!r}: give {', or '.join(_FORMS[n] for n in dimensions)}.")
    return tuple(point.tolist())


def _as_radius(value: object, place: str) -> float:
    radius = as_floats(value)
    if radius.ndim or not radius >= 0:
        raise InputError(f"{place} is {value!r}: give a number that is not negative.")
    return float(radius)


@dataclass(frozen=True)
class Box:
    """A selector for everything in a box whose sides are parallel to the axes, its limits included.

    It selects the cells whose centroid it holds, or the boundary edges whose midpoint it holds. A box of no
    width therefore selects the edges along a straight side. Any two opposite corners may be given. In a
    solid, the corners have three coordinates, and it selects boundary faces by their centroid.

    Attributes:
        lower: The corner with the least coordinates.
        upper: The corner with the greatest coordinates.

    Raises:
        InputError: If the corners are not both two numbers, or both three.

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
        first = _as_point(self.lower, "A box's lower corner", 2, 3)
        second = _as_point(self.upper, "A box's upper corner", len(first))
        object.__setattr__(self, "lower", tuple(map(min, first, second)))
        object.__setattr__(self, "upper", tuple(map(max, first, second)))

    def __str__(self) -> str:
        return f"box from {format_point(self.lower)} to {format_point(self.upper)}"

    def _distance_outside(self, points: Points) -> Float[np.ndarray, " points"]:
        if len(self.lower) != points.shape[1]:
            raise InputError(
                f"The {self} is {len(self.lower)}D, and the mesh is {points.shape[1]}D: "
                f"give each corner {_FORMS[points.shape[1]]}."
            )
        return np.maximum(np.array(self.lower) - points, points - np.array(self.upper)).max(axis=1)


@dataclass(frozen=True)
class Circle:
    """A selector for everything in a circle, its rim included.

    It selects the cells whose centroid it holds, or the boundary edges whose midpoint it holds. In a solid
    it is a cylinder along z, and selects boundary faces by their centroid.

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
        object.__setattr__(self, "radius", _as_radius(self.radius, "A circle's radius"))
        object.__setattr__(self, "centre", _as_point(self.centre, "A circle's centre", 2))

    def __str__(self) -> str:
        return f"circle of radius {self.radius:.12g} about {format_point(self.centre)}"

    def _distance_outside(self, points: Points) -> Float[np.ndarray, " points"]:
        return np.linalg.norm(points[:, :2] - np.array(self.centre), axis=1) - self.radius


@dataclass(frozen=True)
class Sphere:
    """A selector for everything of a solid that is in a sphere, its surface included.

    It selects the cells, or the boundary faces, whose centroid it holds.

    Attributes:
        centre: The coordinates [x, y, z] of the centre.
        radius: The radius, which may be zero.

    Raises:
        InputError: If the centre is not three numbers, or the radius is negative.

    Example:
        >>> from jaxvem.mesh import select_cells
        >>> mesh = jv.box(size=(4.0, 1.0, 1.0), cells=(4, 1, 1))
        >>> select_cells(mesh, jv.Sphere(centre=[2.5, 0.5, 0.5], radius=1.0)).tolist()
        [1, 2, 3]
    """

    centre: Sequence[float]
    radius: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", _as_radius(self.radius, "A sphere's radius"))
        object.__setattr__(self, "centre", _as_point(self.centre, "A sphere's centre", 3))

    def __str__(self) -> str:
        return f"sphere of radius {self.radius:.12g} about {format_point(self.centre)}"

    def _distance_outside(self, points: Points) -> Float[np.ndarray, " points"]:
        if points.shape[1] != 3:
            raise InputError(f"The {self} is 3D, and the mesh is 2D: give a circle.")
        return np.linalg.norm(points - np.array(self.centre), axis=1) - self.radius


Selector: TypeAlias = str | int | Box | Circle | Sphere | Sequence["Selector"]


def select_cells(mesh: Mesh, selector: Selector) -> Indices:
    """The sorted indices of the cells of a named region, or of those whose centroid is in a shape."""
    sizes = mesh.volumes ** (1 / mesh.dimension)
    return _select(mesh, selector, "cell", np.arange(mesh.n_cells), mesh.centroids, sizes)


def select_faces(mesh: Mesh, selector: Selector) -> Indices:
    """The sorted indices of a named boundary's faces, or of boundary faces whose centroid is in a shape."""
    faces = mesh.boundary_faces
    centroids, sizes = mesh.face_centroids[faces], mesh.face_areas[faces] ** (1 / (mesh.dimension - 1))
    return _select(
        mesh, selector, "boundary edge" if mesh.dimension == 2 else "boundary face", faces, centroids, sizes
    )


def box_sides(ends: Segments, eligible: Mask | bool = True, slack: ArrayLike = 0.0) -> dict[str, Mask]:
    """Name the segments that run along the left, right, bottom and top of their bounding box.

    The `ends` may also be the corners of faces in space, whose box has a back and a front as well.
    Each side that has any `eligible` segment gets a mask of them. They may be off the side by `slack`.
    """
    lower, upper = ends.min(axis=(0, 1)), ends.max(axis=(0, 1))
    slack = TOLERANCE * (upper - lower) + np.asarray(slack) + polygons.roundoff(ends)
    sides = {
        name: (axis, bound)
        for axis, names in enumerate(_SIDES[: len(lower)])
        for name, bound in zip(names, (lower, upper), strict=True)
    }
    masks = {
        name: eligible & (np.abs(ends - bound) <= slack)[:, :, axis].all(axis=1)
        for name, (axis, bound) in sides.items()
    }
    return {name: mask for name, mask in masks.items() if mask.any()}


def name_box_sides(mesh: Mesh, slack: ArrayLike = 0.0) -> None:
    """Add the sides of its bounding box to a mesh's boundaries, except for names that it already has."""
    taken, outer = {name.casefold() for name in mesh.boundaries}, mesh.boundary_faces
    sides = box_sides(mesh.points[mesh.face_vertices[outer]], slack=slack)
    mesh.boundaries.update({name: outer[along] for name, along in sides.items() if name not in taken})


def _flatten(selector: object) -> list[str | Box | Circle | Sphere]:
    """The names and shapes that a selector is the union of. A whole number is read as a name."""
    if isinstance(selector, str | Box | Circle | Sphere):
        return [selector]
    if isinstance(selector, int | np.integer | float) and type(selector) is not bool and selector % 1 == 0:
        return [str(int(selector))]
    if isinstance(selector, list | tuple):
        return [member for part in selector for member in _flatten(part)]
    raise InputError(
        f"{selector!r} is not a selector: give a name, a number, a Box, a Circle, a Sphere or a list."
    )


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
    kind = "region" if thing == "cell" else "boundary"
    centre = "midpoint" if thing == "boundary edge" else "centroid"
    shapes = "a box or circle" if mesh.dimension == 2 else "a box, circle or sphere"
    has_names = mesh.regions if thing == "cell" else mesh.boundaries
    return InputError(
        f"The {label} selects no {thing}. Give {f'the name of a {kind}, or ' if has_names else ''}"
        f"{shapes} that holds the {centre} of a {thing}. The mesh lies in the {extent}; "
        f"its boundaries: {', '.join(mesh.boundaries) or 'none'}; "
        f"its regions: {', '.join(mesh.regions) or 'none'}."
    )


def face_centre(mesh: Mesh, selector: Selector) -> np.ndarray:
    """The centroid of all the selected faces."""
    faces = select_faces(mesh, selector)
    return np.average(mesh.face_centroids[faces], 0, mesh.face_areas[faces])
