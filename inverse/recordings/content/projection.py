"""The motion of a tracked point along one of the specimen's axes."""

from collections.abc import Mapping, Sequence

import numpy as np
from jaxtyping import Float

from inverse.recordings.content.recording import Samples, TrackedPoint
from jaxvem.errors import InputError

Direction = Float[np.ndarray, " dim"]

# The cosine between axes that were typed with two digits, or measured, may be this far from zero.
_LARGEST_COSINE = 0.05


def unit_axes(axes: Mapping[str, Sequence[float]]) -> dict[str, Direction]:
    """The directions in `axes`, scaled to length one. In space, x and y give z by the right hand."""
    directions = {}
    for name, components in axes.items():
        vector = np.asarray(components, dtype=float)
        if vector.shape not in ((2,), (3,)) or not 0 < np.linalg.norm(vector) < np.inf:
            raise InputError(f"{name} is {vector.tolist()}: give a direction of two or three numbers.")
        directions[name] = vector / np.linalg.norm(vector)
    if {"x", "y"} <= directions.keys():
        x, y = directions["x"], directions["y"]
        if x.shape != y.shape or abs(x @ y) > _LARGEST_COSINE:
            raise InputError("x and y are not at right angles: give perpendicular directions of equal size.")
        if len(x) == 3:
            directions["z"] = np.cross(x, y) / np.linalg.norm(np.cross(x, y))
    return directions


def along_axis(
    point: TrackedPoint,
    coordinates: Float[np.ndarray, "dim samples"],
    axis: str,
    axes: Mapping[str, Direction] | None,
    *,
    flat: bool = True,
) -> Samples:
    """A point's motion along the specimen's `axis`. Without `axes`, the file's axes are the specimen's.

    A `flat` specimen is one in 2D, which cannot move along z.
    """
    if axis == "z" and len(coordinates) < 3:
        raise InputError(
            f"point {point.name!r} has 2 coordinates, and so no z: name the column that holds this motion, "
            "or drop the channel."
        )
    if axes is None:
        seen = coordinates[:, ~np.isnan(coordinates).any(axis=0)]
        if flat and seen.size and np.ptp(seen, axis=1).argmax() == 2:
            raise InputError(
                f"point {point.name!r} moves mostly along the file's z, out of the model's plane: "
                "set `axes` to the specimen's x and y in the file's coordinates."
            )
        return coordinates["xyz".index(axis)]
    if axis == "z" and axis not in axes:
        raise InputError("z follows from `axes.x` and `axes.y`: give both, with three numbers each.")
    if axis not in axes or len(axes[axis]) != len(coordinates):
        raise InputError(
            f"point {point.name!r} has {len(coordinates)} coordinates: give `axes.{axis}` as many numbers."
        )
    used = axes[axis] != 0  # A gap in a coordinate of weight zero must not spoil the sample.
    return axes[axis][used] @ coordinates[used]
