"""Orthonormal polynomials on a cell and on its faces."""

import math
from functools import cache, reduce
from itertools import product
from operator import mul

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from jaxvem.arrays import AnyArray
from jaxvem.element.quadrature import edge_points, flat_face_rule, line_rule
from jaxvem.linalg.dense import inverse_cholesky, orthonormalise
from jaxvem.pytree import pytree, static


def count_polynomials(degree: int, dimension: int = 2) -> int:
    """The dimension of P_k in that many variables."""
    return math.comb(degree + dimension, dimension)


@cache
def _exponents(degree: int, dimension: int) -> Int[np.ndarray, "monomials axes"]:
    """The powers of each coordinate in each monomial, in order of total degree."""
    powers = [each for each in product(range(degree, -1, -1), repeat=dimension) if sum(each) <= degree]
    return np.array(sorted(powers, key=sum))


def _monomials(points: Float[Array, "*points axes"], degree: int) -> Float[Array, "*points monomials"]:
    factors = (
        jnp.stack([points[..., axis] ** n for n in range(degree + 1)], axis=-1)[..., powers]
        for axis, powers in enumerate(_exponents(degree, points.shape[-1]).T)
    )
    return reduce(mul, factors)


@cache
def _monomial_derivatives(degree: int, dimension: int) -> Float[np.ndarray, "axes monomials monomials"]:
    """Entry [axis, i, j] is the coefficient of monomial i in the derivative of monomial j along the axis."""
    exponents, units = _exponents(degree, dimension), np.eye(dimension, dtype=int)
    is_derivative = [(exponents[:, None] == exponents - unit).all(axis=2) for unit in units]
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

    whitening: Float[Array, "axes axes"]
    coefficients: Float[Array, "monomials members"]
    degree: int = static()

    def __call__(self, points: Float[Array, "*points axes"]) -> Float[Array, "*points members"]:
        """The members at `points`, which are measured from the centroid."""
        return _monomials(points @ self.whitening, self.degree) @ self.coefficients

    def truncate(self, degree: int) -> "Basis":
        """The members up to a lower `degree`."""
        count = count_polynomials(degree, len(self.whitening))
        return Basis(self.whitening, self.coefficients[:count, :count], degree)


def orthonormal_basis(
    points: Float[Array, "points axes"], weights: Float[Array, " points"], degree: int, signed: bool = False
) -> tuple[Basis, Float[Array, "axes members members"]]:
    """Orthonormalise the polynomials up to `degree`, with a quadrature rule that is exact to twice that.

    If it is `signed`, some of its weights may be negative.

    Returns:
        The basis φ, and its derivatives, whose entry [axis, i, j] is ∫ φ_i ∂φ_j/∂x_axis.
    """
    roots = jnp.sqrt(jnp.abs(weights))[:, None]
    # QR is used because a Cholesky factor of the Gram matrix would square the condition number.
    _, whitening = orthonormalise(roots * points / jnp.sqrt(weights.sum()))
    monomials = _monomials(points @ whitening, degree)
    expansion, coefficients = orthonormalise(roots * monomials)
    if signed:
        # The members are orthonormal for the weights' sizes, so their true Gram matrix is well conditioned.
        members = monomials @ coefficients
        gram = members.T @ (weights[:, None] * members)
        inverse = inverse_cholesky(gram)
        expansion, coefficients = inverse @ gram @ expansion, coefficients @ inverse.T
    derivatives = jnp.einsum("ab,bij->aij", whitening, _monomial_derivatives(degree, len(whitening)))
    return Basis(whitening, coefficients, degree), expansion @ derivatives @ coefficients


@cache
def edge_projector(degree: int, order: int) -> Float[np.ndarray, "degree+1 points"]:
    """The matrix that takes values at `line_rule(order)` to their coefficients in Legendre polynomials.

    The polynomials are scaled to a mean square of 1.
    """
    points, weights = line_rule(order)
    scales = np.sqrt(2 * np.arange(degree + 1) + 1)
    return (np.polynomial.legendre.legvander(2 * points - 1, degree) * scales * weights[:, None]).T


def face_rule(
    faces: Float[AnyArray, "faces corners axes"], degree: int, order: int
) -> tuple[Float[Array, "faces points axes"], Float[Array, "faces polynomials points"]]:
    """Points on each face, and the matrix that takes values there to coefficients in the face's polynomials.

    Those are orthogonal and have a mean square of 1, and the first is constant.
    """
    if faces.shape[-1] == 2:
        projector = edge_projector(degree, order)
        return edge_points(faces, order), jnp.broadcast_to(projector, (len(faces), *projector.shape))

    def on_face(corners: Array) -> tuple[Array, Array]:
        points, in_plane, weights = flat_face_rule(corners, order)
        basis, _ = orthonormal_basis(in_plane, weights, degree, signed=True)
        return points, basis(in_plane).T * weights

    return jax.vmap(on_face)(jnp.asarray(faces))
