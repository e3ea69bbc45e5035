"""One row of the virtual stress space: its projector, divergence and stabilisation.

A row τ is known by its edge moments χ, the means of τ·n against Legendre polynomials, and by interior
moments. The space splits into P_k² ⊕ ker Π, where Π is the L² projector. In a basis of each part, all that
the method needs is the pairing with a scalar velocity v ∈ P_k(K) and its trace λ ∈ P_k(F),

    ∫_∂K τ·n λ − ∫_K div τ v.

Interior moments vanish on ker Π, so a member is given by its edge moments alone, and its pairing is
∫_∂K τ·n (λ − v).
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxvem.element.polynomials import Basis, count_polynomials, edge_projector, orthonormal_basis
from jaxvem.element.quadrature import Polygon, cell_rule, edge_points, line_rule
from jaxvem.linalg.dense import complement
from jaxvem.pytree import pytree

# The weight of the stabilisation, relative to the shear compliance. Any positive weight converges at the same
# rate. It adds to the compliance, so a larger one makes a coarse cell softer, and a smaller one stiffer.
_STABILISATION = 0.1


@pytree
class Element:
    """The pairing of each basis member with (v, λ), as matrices whose columns are the coefficients of (v, λ).

    Attributes:
        basis: The polynomials of degree k + 1. The velocity uses the members up to degree k.
        derivatives: The derivatives of those members, as `orthonormal_basis` gives them.
        traces: The Legendre coefficients of each member on each edge.
        gradient: The pairing of the polynomial stresses, which is the projected gradient of the velocity.
        stabiliser: The pairing of the stresses in ker Π, in a basis orthonormal for the stabilisation.
        coordinates: The matrix that takes the edge moments of a stress in ker Π to that basis.
    """

    basis: Basis
    derivatives: Float[Array, "2 members members"]
    traces: Float[Array, "edges degree+1 members"]
    gradient: Float[Array, "2 polynomials columns"]
    stabiliser: Float[Array, "kernel columns"]
    coordinates: Float[Array, "kernel edge_moments"]


def _edge_monomials(degree: int) -> Float[np.ndarray, "degree+1 degree+1"]:
    """Entry [i, j] is the coefficient of Legendre polynomial i in the paper's monomial ((s − s_F)/h_F)^j."""
    points = line_rule(2 * degree)[0]
    return edge_projector(degree, 2 * degree) @ np.vander(points - 0.5, degree + 1, increasing=True)


def build_element(polygon: Polygon, degree: int, published: bool) -> Element:
    """The element of degree k on a cell K.

    Its stabilisation is 0.1·|K|·Σχ². If `published`, it is the paper's |K|·Σχ², with moments χ that are taken
    against monomials.
    """
    order, count, sides = 2 * degree + 2, count_polynomials(degree), len(polygon.edges)
    points, weights = cell_rule(polygon, order)
    basis, derivatives = orthonormal_basis(points, weights, degree + 1)
    traces = jnp.matmul(edge_projector(degree, order), basis(edge_points(polygon.edges, order)))
    flat = traces.reshape(sides * (degree + 1), -1)

    # Integrated by parts, the pairing of the polynomial τ = φ_i e_axis is ∫ τ·∇v + ∫_∂K τ·n (λ − v).
    jump = jnp.concatenate([-flat[:, :count], jnp.eye(len(flat))], axis=1)
    normals = jnp.repeat(polygon.scaled_normals, degree + 1, axis=0)
    gradient = jnp.einsum("ma,mi,mc->aic", normals, flat[:, :count], jump)
    gradient = gradient.at[:, :, :count].add(derivatives[:, :count, :count])

    # Πτ = 0 leaves one condition for each member q of degree k + 1: ∫ τ·∇q = ∫_∂K τ·n q = 0.
    # In the coordinates y = metric·χ the stabilisation is |y|², so QR gives an orthonormal basis.
    moments = _edge_monomials(degree).T if published else np.sqrt(_STABILISATION) * np.eye(degree + 1)
    root_area = jnp.sqrt(weights.sum())
    metric = root_area * np.kron(np.eye(sides), moments)
    lengths = jnp.repeat(polygon.lengths, degree + 1)
    pairing = np.kron(np.eye(sides), np.linalg.inv(moments).T) * lengths / root_area
    kernel = complement(pairing @ flat[:, count:]).T
    return Element(basis, derivatives, traces, gradient, kernel @ pairing @ jump, kernel @ metric)
