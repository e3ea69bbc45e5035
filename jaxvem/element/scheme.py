"""The strain form of each scheme: which stress components a cell has, and which unknowns strain them.

Stresses are expanded in orthonormal tensors in which every isotropic compliance is diagonal, so each
component j obeys a scalar law σ̇/m + σ/η = (G w)_j. The matrix G of a cell holds no material.

Its columns w are the cell's velocity (x, then y), any massless field of the cell, and the velocity's
trace as (edge, layer, axis, degree). Its rows are, for each layer, the polynomial components and then the
stabilised ones of the x and y rows of the stress. `total` has one layer, shared by the spring and all the
branches. `published` has one for the spring and one for the branch, each with a trace of its own.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxvem.element.polynomials import count_polynomials
from jaxvem.element.virtual import Element

SHEAR, BULK, STABILISED = range(3)

_SPIN = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])
_DEVIATORS = [np.diag([1.0, -1, 0]) / np.sqrt(2), np.abs(_SPIN) / np.sqrt(2)]


@dataclass(frozen=True)
class Scheme:
    """A choice of plane setting, degree and scheme, and the sizes that follow from it."""

    plane: str
    degree: int
    published: bool

    @property
    def layers(self) -> int:
        """How many stresses have a face velocity of their own, as the multiplier of their traction."""
        return 2 if self.published else 1

    @property
    def polynomials(self) -> int:
        return count_polynomials(self.degree)

    @property
    def n_velocity(self) -> int:
        """How many of a cell's unknowns are its velocity, and so have mass."""
        return 2 * self.polynomials

    @property
    def n_interior(self) -> int:
        """How many unknowns belong to a cell alone."""
        return self.n_velocity + self.polynomials * (self.massless is not None)

    @property
    def block(self) -> int:
        """How many unknowns a face has."""
        return self.layers * 2 * (self.degree + 1)

    @property
    def tensors(self) -> np.ndarray:
        """The orthonormal tensors of the polynomial components, (components, 3, 3). The first is the bulk."""
        if self.plane == "planar":
            skew = [_SPIN / np.sqrt(2)] if self.published else []
            return np.array([np.diag([1.0, 1, 0]) / np.sqrt(2), *_DEVIATORS, *skew])
        return np.array([np.eye(3) / np.sqrt(3), *_DEVIATORS, np.diag([1.0, 1, -2]) / np.sqrt(6)])

    @property
    def massless(self) -> np.ndarray | None:
        """The strain of the cell's massless field: the rotation of `published`, or ε_zz of plane stress."""
        if self.published:
            return -_SPIN
        return np.diag([0.0, 0, 1]) if self.plane == "stress" else None

    @property
    def n_kinds(self) -> int:
        """How many moduli a spring has: shear and bulk; for `published`, a stabiliser too, in two layers."""
        return 6 if self.published else 2

    def kinds(self, rows: int) -> np.ndarray:
        """Which modulus each of a cell's `rows` takes, as an index into the last axis of a `Law`."""
        layer = np.full(rows // self.layers, STABILISED if self.published else SHEAR)
        layer[: len(self.tensors) * self.polynomials] = SHEAR
        layer[: self.polynomials] = BULK
        return np.concatenate([layer + 3 * index for index in range(self.layers)])

    def operators(self, element: Element) -> tuple[Array, Array]:
        """A cell's G, and the matrix that takes w to the coefficients of its anticlockwise rotation rate."""
        count = self.polynomials
        sides = (element.gradient.shape[2] - count) // (self.degree + 1)
        columns = np.eye(self.n_interior + sides * self.block)
        traces = columns[self.n_interior :].reshape(sides, self.layers, 2, self.degree + 1, -1)
        velocity, massless = (
            columns[: self.n_velocity].reshape(2, count, -1),
            columns[self.n_velocity : self.n_interior],
        )
        rows = []
        for layer in range(self.layers):
            trace = traces[:, layer].swapaxes(0, 1).reshape(2, -1, len(columns))
            scalars = np.concatenate([velocity, trace], axis=1)
            gradient = jnp.einsum("bis,asw->abiw", element.gradient, scalars)
            strain = jnp.einsum("tab,abiw->tiw", self.tensors[:, :2, :2], gradient)
            if self.massless is not None:
                strain += np.tensordot(self.tensors, self.massless)[:, None, None] * massless
            rows += [strain, jnp.einsum("js,asw->ajw", element.stabiliser, scalars)]
        spin = jnp.asarray(massless) if self.published else (gradient[1, 0] - gradient[0, 1]) / 2
        return jnp.concatenate([part.reshape(-1, len(columns)) for part in rows]), spin

    def stress_tensors(self, components: Array) -> Array:
        """Πσ from (springs, cells, rows), as (cells, polynomials, springs, 3, 3)."""
        springs, cells, _ = components.shape
        layers = components.reshape(springs, cells, self.layers, -1)
        polynomial = layers[..., : len(self.tensors) * self.polynomials]
        polynomial = polynomial.reshape(springs, cells, self.layers, -1, self.polynomials)
        tensors = jnp.einsum("bnlti,txy->niblxy", polynomial, self.tensors)
        return tensors.reshape(cells, self.polynomials, -1, 3, 3)
