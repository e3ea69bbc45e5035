"""Plates within a body's vectors.

A plate has no unknowns of its own. All its faces repeat its motion, as two cells repeat that of a shared
face, and a force on it may lie on any of them. One, its anchor, is where its motion is read and its inertia
acts.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxvem.arrays import AnyArray
from jaxvem.pytree import pytree, static

Parts = tuple[Float[Array, "cells unknowns"], ...]


class Anchor(NamedTuple):
    """Where a vector has the mean of one face, axis by axis."""

    face: int
    group: int
    row: int
    columns: tuple[int, ...]


@pytree
class BondedPlates:
    """The plates of a body.

    Attributes:
        masses: for a unit thickness.
        lifts: for each direction in which a plate is free, the vector that moves its faces by one.
        free: one where a plate is free along an axis, and else zero.
        centres: those of their faces.
    """

    masses: Float[Array, " plates"]
    lifts: tuple[Float[Array, "directions cells unknowns"], ...]
    free: Float[AnyArray, "plates axes"]
    centres: Float[AnyArray, "plates axes"]
    anchors: tuple[Anchor, ...] = static()
    names: tuple[str, ...] = static()

    def read(self, vector: Parts) -> Float[Array, "plates axes"]:
        return jnp.stack([vector[each.group][each.row, np.array(each.columns)] for each in self.anchors])

    def add(self, vector: Parts, values: Float[AnyArray, "plates axes"]) -> Parts:
        parts = list(vector)
        for anchor, own in zip(self.anchors, values, strict=True):
            parts[anchor.group] = parts[anchor.group].at[anchor.row, np.array(anchor.columns)].add(own)
        return tuple(parts)
