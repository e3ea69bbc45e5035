"""The interpolant into the virtual stress space, which commutes with the divergence."""

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxvem.element.polynomials import face_rule
from jaxvem.element.quadrature import Cell, cell_rule
from jaxvem.element.virtual import Element
from jaxvem.linalg.dense import orthonormalise


def interpolate_row(
    cell: Cell,
    element: Element,
    inside: Float[Array, "points axes"],
    on_faces: Float[Array, "faces face_points axes"],
    order: int,
) -> tuple[Float[Array, "axes polynomials"], Float[Array, " kernel"]]:
    """The virtual field that has the same moments as τ, which is one row of a stress.

    `inside` and `on_faces` are the values of τ at the points of the cell and face rules of this `order`.

    Returns:
        The coefficients of the field's polynomial part, and those of its part in ker Π.
    """
    count, degree = element.gradient.shape[1], element.basis.degree - 1
    points, weights = cell_rule(cell, order)
    projection = jnp.einsum("q,qa,qi->ai", weights, inside, element.basis(points)[:, :count])
    fluxes = jnp.einsum(
        "elq,eqa,ea->el", face_rule(cell.faces, degree, order)[1], on_faces, cell.scaled_normals
    )

    # The interpolant's projection differs from τ's by a gradient, orthogonal to those of P_k. For a member
    # q of degree k + 1, its moment against ∇q is ∫_∂K τ·n q, since its divergence is orthogonal to q.
    gradients = element.derivatives[:, :count, 1:].reshape(projection.size, -1)
    defect = jnp.einsum("el,elq->q", fluxes, element.traces[:, :, 1:]) - projection.ravel() @ gradients
    defect = defect.at[: count - 1].set(0.0)
    _, mixing = orthonormalise(gradients)
    projection += (gradients @ mixing @ (defect @ mixing)).reshape(-1, count)

    fluxes -= jnp.einsum("ai,eli,ea->el", projection, element.traces[:, :, :count], cell.scaled_normals)
    areas = jnp.where(cell.face_areas > 0, cell.face_areas, 1.0)
    return projection, element.coordinates @ (fluxes / areas[:, None]).ravel()
