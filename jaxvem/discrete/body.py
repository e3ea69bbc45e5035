"""The assembled body, M v̇ + Gᵀσ = f with σ̇/m + σ/η = G w.

A vector is a tuple with an array (cells, unknowns) for each group. A velocity repeats the values of a
shared face in both of its cells; a force splits them in any way, as the parts add up.
Nothing here knows the dimension of space.
"""

from operator import mul

import jax
import jax.numpy as jnp
from jax import Array

from jaxvem.linalg.plan import Plan
from jaxvem.linalg.solve import apply, apply_transposed
from jaxvem.pytree import pytree, static

Vector = tuple[Array, ...]
tree_map = jax.tree.map


def dot(first: Vector, second: Vector) -> Array:
    return sum((part.sum() for part in tree_map(mul, first, second)), start=jnp.zeros(()))


@pytree
class Body:
    """The operators of a body with its material. An axis of cells has length one where nothing varies."""

    strain: Vector  # G: (cells, components, unknowns)
    mass: Vector  # a density (cells, 1), or a matrix (cells, moving, moving)
    moduli: Vector  # m: (spring and branches, cells, components)
    rates: Vector  # m/η, likewise
    free: Vector | None  # (cells, faces, fields, fields): projects onto what a face may do; None for anything
    plan: Plan
    n_velocity: int = static()  # the leading unknowns of a cell, which have mass
    block: int = static()  # the unknowns on a face
    refined: bool = static(default=False)  # solves measure their round-off, and refine where it matters

    def zeros(self) -> Vector:
        return tuple(jnp.zeros((len(matrix), matrix.shape[2])) for matrix in self.strain)

    def unstressed(self) -> Vector:
        return tuple(jnp.zeros(matrix.shape[:2]) for matrix in self.strain)

    def momentum(self, velocity: Vector) -> Vector:
        """M v, for a whole vector or its moving part alone."""

        def weigh(mass: Array, part: Array, matrix: Array) -> Array:
            part = part[:, : self.n_velocity]
            weighed = mass * part if mass.ndim == 2 else apply(mass, part)
            return jnp.pad(weighed, ((0, 0), (0, matrix.shape[2] - self.n_velocity)))

        return tree_map(weigh, self.mass, velocity, self.strain)

    def strain_of(self, velocity: Vector) -> Vector:
        return tree_map(apply, self.strain, velocity)

    def force_of(self, stress: Vector) -> Vector:
        return tree_map(apply_transposed, self.strain, stress)

    def long_term_moduli(self) -> Vector:
        """What is left after all relaxation. A component that loses all keeps a trace, to stay solvable."""
        return tree_map(
            lambda m, rate: (m * jnp.where(rate > 0, 1e-30, 1.0)).sum(axis=0), self.moduli, self.rates
        )
