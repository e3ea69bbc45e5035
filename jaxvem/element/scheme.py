"""The strain form of each scheme: which stress components a cell has, and which unknowns strain them.

Stresses are expanded in orthonormal tensors in which every isotropic compliance is diagonal, so each
component j obeys a scalar law σ̇/m + σ/η = (G w)_j. The matrix G of a cell holds no material.

Its columns w are the cell's velocity (axis by axis), any massless field of the cell, and the velocity's
trace as (face, layer, axis, polynomial). Its rows are, for each layer, the polynomial components and then the
stabilised ones of each row of the stress. `total` has one layer, shared by the spring and all the
branches. `published` has one for the spring and one for the branch, each with a trace of its own.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxvem.element.polynomials import count_polynomials
from jaxvem.element.virtual import Element

SHEAR, BULK, STABILISED = range(3)

_SPIN = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 0]])
_DEVIATORS = [np.diag([1.0, -1, 0]) / np.sqrt(2), np.abs(_SPIN) / np.sqrt(2)]
_OUT_OF_PLANE_SHEARS = [np.roll(_DEVIATORS[1], shift, axis=(0, 1)) for shift in (1, 2)]


@dataclass(frozen=True)
class Scheme:
    """A choice of plane setting, degree and scheme, and the sizes that follow from it."""

    plane: str | None  # None for a solid
    degree: int
    published: bool

    @property
    def dimension(self) -> int:
        return 3 if self.plane is None else 2

    @property
    def layers(self) -> int:
        """How many stresses have a face velocity of their own, as the multiplier of their traction."""
        return 2 if self.published else 1

    @property
    def polynomials(self) -> int:
        return count_polynomials(self.degree, self.dimension)

    @property
    def face_polynomials(self) -> int:
        return count_polynomials(self.degree, self.dimension - 1)

    @property
    def n_velocity(self) -> int:
        """How many of a cell's unknowns are its velocity, and so have mass."""
        return self.dimension * self.polynomials

    @property
    def n_interior(self) -> int:
        """How many unknowns belong to a cell alone."""
        return self.n_velocity + self.polynomials * (self.massless is not None)

    @property
    def block(self) -> int:
        """How many unknowns a face has."""
        return self.layers * self.dimension * self.face_polynomials

    @property
    def tensors(self) -> np.ndarray:
        """The orthonormal tensors of the polynomial components, (components, 3, 3). The first is the bulk."""
        if self.plane == "planar":
            skew = [_SPIN / np.sqrt(2)] if self.published else []
            return np.array([np.diag([1.0, 1, 0]) / np.sqrt(2), *_DEVIATORS, *skew])
        shears = _OUT_OF_PLANE_SHEARS if self.plane is None else []
        return np.array([np.eye(3) / np.sqrt(3), *_DEVIATORS, np.diag([1.0, 1, -2]) / np.sqrt(6), *shears])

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

    def _scalar_unknowns(self, element: Element) -> Float[np.ndarray, "layers axes scalar_unknowns unknowns"]:
        """Picks the element's scalar (v, λ) for each layer and axis from a cell's unknowns."""
        sides, axes = len(element.traces), self.dimension
        columns = np.eye(self.n_interior + sides * self.block)
        velocity = columns[: self.n_velocity].reshape(axes, self.polynomials, -1)
        traces = columns[self.n_interior :].reshape(sides, self.layers, axes, self.face_polynomials, -1)
        by_layer = np.moveaxis(traces, 0, 2).reshape(self.layers, axes, -1, len(columns))
        return np.array([np.concatenate([velocity, trace], axis=1) for trace in by_layer])

    def operators(self, element: Element) -> tuple[Array, Array]:
        """A cell's G, and the matrix that takes w to the coefficients of its rate of rotation.

        That is an anticlockwise angle in the plane, and half the curl in a solid, axis by axis.
        """
        layers, axes, rows = self._scalar_unknowns(element), self.dimension, []
        massless = np.eye(layers.shape[-1])[self.n_velocity : self.n_interior]
        for scalars in layers:
            gradient = jnp.einsum("bis,asw->abiw", element.gradient, scalars)
            strain = jnp.einsum("tab,abiw->tiw", self.tensors[:, :axes, :axes], gradient)
            if self.massless is not None:
                strain += np.tensordot(self.tensors, self.massless)[:, None, None] * massless
            rows += [strain, jnp.einsum("js,asw->ajw", element.stabiliser, scalars)]
        planes = [(1, 2), (2, 0), (0, 1)] if axes == 3 else [(0, 1)]
        curl = jnp.concatenate([gradient[b, a] - gradient[a, b] for a, b in planes])
        spin = jnp.asarray(massless) if self.published else curl / 2
        return jnp.concatenate([part.reshape(-1, layers.shape[-1]) for part in rows]), spin

    def recovery(self, element: Element) -> Float[Array, "axes highest_members unknowns"]:
        """What takes w to the recovered velocity's coefficients of degree k + 1, from the first layer."""
        return jnp.einsum("js,asw->ajw", element.recovery, self._scalar_unknowns(element)[0])

    def stress_tensors(self, components: Array) -> Array:
        """Πσ from (springs, cells, rows), as (cells, polynomials, springs, 3, 3)."""
        springs, cells, _ = components.shape
        layers = components.reshape(springs, cells, self.layers, -1)
        polynomial = layers[..., : len(self.tensors) * self.polynomials]
        polynomial = polynomial.reshape(springs, cells, self.layers, -1, self.polynomials)
        tensors = jnp.einsum("bnlti,txy->niblxy", polynomial, self.tensors)
        return tensors.reshape(cells, self.polynomials, -1, 3, 3)
