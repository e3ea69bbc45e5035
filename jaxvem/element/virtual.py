"""One row of the virtual stress space: its projector, divergence and stabilisation.

A row τ is known by its face moments χ, the means of τ·n against the face's polynomials, and by interior
moments. The space splits into P_k^d ⊕ ker Π, where Π is the L² projector. In a basis of each part, all that
the method needs is the pairing with a scalar velocity v ∈ P_k(K) and its trace λ ∈ P_k(F),

    ∫_∂K τ·n λ − ∫_K div τ v.

Interior moments vanish on ker Π, so a member is given by its face moments alone, and its pairing is
∫_∂K τ·n (λ − v).
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxvem.element.polynomials import Basis, count_polynomials, edge_projector, face_rule, orthonormal_basis
from jaxvem.element.quadrature import Cell, Polyhedron, cell_rule, line_rule
from jaxvem.linalg.dense import complement, orthonormalise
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
        traces: The coefficients of each member on each face.
        gradient: The pairing of the polynomial stresses, which is the projected gradient of the velocity.
        stabiliser: The pairing of the stresses in ker Π, in a basis orthonormal for the stabilisation.
        coordinates: The matrix that takes the face moments of a stress in ker Π to that basis.
        recovery: The coefficients of degree k + 1 in the field whose projection is v, and whose gradient is
            nearest to the projected one.
    """

    basis: Basis
    derivatives: Float[Array, "axes members members"]
    traces: Float[Array, "faces face_polynomials members"]
    gradient: Float[Array, "axes polynomials columns"]
    stabiliser: Float[Array, "kernel columns"]
    coordinates: Float[Array, "kernel face_moments"]
    recovery: Float[Array, "highest_members columns"]


def _edge_monomials(degree: int) -> Float[np.ndarray, "degree+1 degree+1"]:
    """Entry [i, j] is the coefficient of Legendre polynomial i in the paper's monomial ((s − s_F)/h_F)^j."""
    points = line_rule(2 * degree)[0]
    return edge_projector(degree, 2 * degree) @ np.vander(points - 0.5, degree + 1, increasing=True)


def build_element(cell: Cell, degree: int, published: bool) -> Element:
    """The element of degree k on a cell K.

    Its stabilisation is 0.1·|K|·Σχ². If `published`, it is the paper's |K|·Σχ², with moments χ that are taken
    against monomials.
    """
    dimension, sides = len(cell.centroid), len(cell.faces)
    order, count = 2 * degree + 2, count_polynomials(degree, dimension)
    points, weights = cell_rule(cell, order)
    basis, derivatives = orthonormal_basis(points, weights, degree + 1, signed=isinstance(cell, Polyhedron))
    on_faces, projectors = face_rule(cell.faces, degree, order)
    traces = projectors @ basis(on_faces)
    per_face, flat = traces.shape[1], traces.reshape(-1, traces.shape[2])

    # Integrated by parts, the pairing of the polynomial τ = φ_i e_axis is ∫ τ·∇v + ∫_∂K τ·n (λ − v).
    jump = jnp.concatenate([-flat[:, :count], jnp.eye(len(flat))], axis=1)
    normals = jnp.repeat(cell.scaled_normals, per_face, axis=0)
    from_jump = jnp.einsum("ma,mi,mc->aic", normals, flat[:, :count], jump)
    gradient = from_jump.at[:, :, :count].add(derivatives[:, :count, :count])

    # Πτ = 0 leaves one condition for each member q of degree k + 1: ∫ τ·∇q = ∫_∂K τ·n q = 0.
    # In the coordinates y = metric·χ the stabilisation is |y|², so QR gives an orthonormal basis.
    moments = _edge_monomials(degree).T if published else np.sqrt(_STABILISATION) * np.eye(per_face)
    root_volume = jnp.sqrt(weights.sum())
    metric = root_volume * np.kron(np.eye(sides), moments)
    areas = jnp.repeat(cell.face_areas, per_face)
    pairing = np.kron(np.eye(sides), np.linalg.inv(moments).T) * areas / root_volume
    kernel = complement(pairing @ flat[:, count:]).T

    # The members of degree k + 1 account, by least squares, for the part of the gradient that v does not.
    slopes = derivatives[:, :count, count:].reshape(dimension * count, -1)
    _, mixing = orthonormalise(slopes)
    recovery = mixing @ (slopes @ mixing).T @ from_jump.reshape(len(slopes), -1)
    return Element(basis, derivatives, traces, gradient, kernel @ pairing @ jump, kernel @ metric, recovery)
