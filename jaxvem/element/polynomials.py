"""Orthonormal polynomials on a polygon and on an edge."""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from jaxvem.element.quadrature import line_rule
from jaxvem.linalg.dense import orthonormalise
from jaxvem.pytree import pytree, static


def count_polynomials(degree: int) -> int:
    """The dimension of P_k in the plane."""
    return (degree + 1) * (degree + 2) // 2


@cache
def _exponents(degree: int) -> Int[np.ndarray, "monomials 2"]:
    """The powers of x and y in each monomial, in order of total degree."""
    return np.array([(total - j, j) for total in range(degree + 1) for j in range(total + 1)])


def _monomials(points: Float[Array, "*points 2"], degree: int) -> Float[Array, "*points monomials"]:
    x, y = (jnp.stack([points[..., axis] ** n for n in range(degree + 1)], axis=-1) for axis in (0, 1))
    return x[..., _exponents(degree)[:, 0]] * y[..., _exponents(degree)[:, 1]]


@cache
def _monomial_derivatives(degree: int) -> Float[np.ndarray, "2 monomials monomials"]:
    """Entry [axis, i, j] is the coefficient of monomial i in the derivative of monomial j along the axis."""
    exponents = _exponents(degree)
    is_derivative = [(exponents[:, None] == exponents - unit).all(axis=2) for unit in np.eye(2, dtype=int)]
    return np.array(is_derivative, dtype=float) * exponents.T[:, None]


@pytree
class Basis:
    """An L²-orthonormal basis of the polynomials on a cell K, ordered by degree. The first member is 1/√|K|.

    Attributes:
        whitening: A change of coordinates that makes the cell's second moments the identity. It keeps the
            monomials well conditioned however thin the cell is.
        coefficients: The members as combinations of monomials in those coordinates. It is upper triangular.
        degree: The highest degree.
    """

    whitening: Float[Array, "2 2"]
    coefficients: Float[Array, "monomials members"]
    degree: int = static()

    def __call__(self, points: Float[Array, "*points 2"]) -> Float[Array, "*points members"]:
        """The members at `points`, which are measured from the centroid."""
        return _monomials(points @ self.whitening, self.degree) @ self.coefficients

    def truncate(self, degree: int) -> "Basis":
        """The members up to a lower `degree`."""
        count = count_polynomials(degree)
        return Basis(self.whitening, self.coefficients[:count, :count], degree)


def orthonormal_basis(
    points: Float[Array, "points 2"], weights: Float[Array, " points"], degree: int
) -> tuple[Basis, Float[Array, "2 members members"]]:
    """Orthonormalise the polynomials up to `degree`, with a quadrature rule that is exact to twice that.

    Returns:
        The basis φ, and its derivatives, whose entry [axis, i, j] is ∫ φ_i ∂φ_j/∂x_axis.
    """
    roots = jnp.sqrt(weights)[:, None]
    # QR is used because a Cholesky factor of the Gram matrix would square the condition number.
    _, whitening = orthonormalise(roots * points / jnp.sqrt(weights.sum()))
    expansion, coefficients = orthonormalise(roots * _monomials(points @ whitening, degree))
    derivatives = jnp.einsum("ab,bij->aij", whitening, _monomial_derivatives(degree))
    return Basis(whitening, coefficients, degree), expansion @ derivatives @ coefficients


@cache
def edge_projector(degree: int, order: int) -> Float[np.ndarray, "degree+1 points"]:
    """The matrix that takes values at `line_rule(order)` to their coefficients in Legendre polynomials.

    The polynomials are scaled to a mean square of 1.
    """
    points, weights = line_rule(order)
    scales = np.sqrt(2 * np.arange(degree + 1) + 1)
    return (np.polynomial.legendre.legvander(2 * points - 1, degree) * scales * weights[:, None]).T
