"""The interpolant into the virtual stress space, which commutes with the divergence."""

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxvem.element.polynomials import edge_projector
from jaxvem.element.quadrature import Polygon, cell_rule
from jaxvem.element.virtual import Element
from jaxvem.linalg.dense import orthonormalise


def interpolate_row(
    polygon: Polygon,
    element: Element,
    inside: Float[Array, "points 2"],
    on_edges: Float[Array, "edges edge_points 2"],
    order: int,
) -> tuple[Float[Array, "2 polynomials"], Float[Array, " kernel"]]:
    """The virtual field that has the same moments as τ, which is one row of a stress.

    `inside` and `on_edges` are the values of τ at the points of the cell and edge rules of this `order`.

    Returns:
        The coefficients of the field's polynomial part, and those of its part in ker Π.
    """
    count, degree = element.gradient.shape[1], element.basis.degree - 1
    points, weights = cell_rule(polygon, order)
    projection = jnp.einsum("q,qa,qi->ai", weights, inside, element.basis(points)[:, :count])
    fluxes = jnp.einsum("lq,eqa,ea->el", edge_projector(degree, order), on_edges, polygon.scaled_normals)

    # The interpolant's projection differs from τ's by a gradient, orthogonal to those of P_k. For a member
    # q of degree k + 1, its moment against ∇q is ∫_∂K τ·n q, since its divergence is orthogonal to q.
    gradients = element.derivatives[:, :count, 1:].reshape(2 * count, -1)
    defect = jnp.einsum("el,elq->q", fluxes, element.traces[:, :, 1:]) - projection.ravel() @ gradients
    defect = defect.at[: count - 1].set(0.0)
    _, mixing = orthonormalise(gradients)
    projection += (gradients @ mixing @ (defect @ mixing)).reshape(2, count)

    fluxes -= jnp.einsum("ai,eli,ea->el", projection, element.traces[:, :, :count], polygon.scaled_normals)
    lengths = jnp.where(polygon.lengths > 0, polygon.lengths, 1.0)
    return projection, element.coordinates @ (fluxes / lengths[:, None]).ravel()
