"""The state of a body, and what drives it from one step to the next."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from jax import Array
from jaxtyping import Float

from jaxvem.discrete.body import Vector, tree_map


class State(NamedTuple):
    velocity: tuple[Float[Array, "cells entries"], ...]  # the `inertial_part` of a vector
    stress: tuple[Float[Array, "springs cells components"], ...]  # the long-term spring, then the branches


class Source(NamedTuple):
    """One term of the right-hand side: a shape in space times an amplitude for each step."""

    shape: Vector | Callable[[Array], Vector]  # a function is given the time at which the step starts
    amplitude: Float[Array, " steps"]
    is_strain: bool  # the shape is a prescribed strain rate, not a force
    load: int | None = None  # the number of the load whose history drives it


def with_moved_faces(velocity: Vector, motions: Sequence[Source], number: Array, step: Array) -> Vector:
    """The mean velocity of step `number`, with that of the moved faces, which a solve leaves at zero."""
    now = [motion._replace(amplitude=motion.amplitude[number]) for motion in motions]
    return add_sources(velocity, now, number * step)


def add_sources(total: Vector, sources: Sequence[Source], time: Array) -> Vector:
    """Add to `total` the `sources` of the step that starts at `time`, whose amplitudes are scalars."""
    for source in sources:
        shape = source.shape(time) if callable(source.shape) else source.shape
        total = tree_map(lambda old, new, amplitude=source.amplitude: old + amplitude * new, total, shape)
    return total
