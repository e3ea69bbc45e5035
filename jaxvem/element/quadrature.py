"""Gauss rules on a polygon and on its edges."""

from functools import cache

import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float
from scipy.special import roots_jacobi

from jaxvem.arrays import AnyArray
from jaxvem.pytree import pytree


@pytree
class Polygon:
    """A cell, in coordinates from its centroid so that a distant origin costs no digits.

    Cells of one group are padded to one size with edges of no length and triangles of no area.

    Attributes:
        centroid: The centroid, in the coordinates of the mesh.
        edges: The two ends of each edge, in the direction that the mesh gives the edge.
        outward: +1 where that direction is anticlockwise for this cell, and −1 elsewhere.
        triangles: The three corners of each triangle of a triangulation, for the quadrature.
    """

    centroid: Float[AnyArray, " 2"]
    edges: Float[AnyArray, "edges 2 2"]
    outward: Float[AnyArray, " edges"]
    triangles: Float[AnyArray, "edges-2 3 2"]

    @property
    def lengths(self) -> Float[Array, " edges"]:
        return jnp.linalg.norm(self.edges[:, 1] - self.edges[:, 0], axis=1)

    @property
    def scaled_normals(self) -> Float[Array, "edges 2"]:
        """The outward normal of each edge, times its length."""
        tangent = self.edges[:, 1] - self.edges[:, 0]
        return jnp.stack([tangent[:, 1], -tangent[:, 0]], axis=1) * self.outward[:, None]


@cache
def line_rule(order: int) -> tuple[Float[np.ndarray, " points"], Float[np.ndarray, " points"]]:
    """Points in (0, 1), and weights that sum to one, exact for polynomials of degree `order`."""
    points, weights = np.polynomial.legendre.leggauss(order // 2 + 1)
    return (points + 1) / 2, weights / 2


@cache
def _triangle_rule(order: int) -> tuple[Float[np.ndarray, "points 3"], Float[np.ndarray, " points"]]:
    """Barycentric points and weights of the collapsed Gauss–Jacobi rule."""
    along, along_weights = line_rule(order)
    roots, height_weights = roots_jacobi(len(along), 1, 0)
    height = np.repeat((roots + 1) / 2, len(along))
    side = np.tile(along, len(along)) * (1 - height)
    weights = np.outer(height_weights / 2, along_weights).ravel()
    return np.column_stack([1 - height - side, side, height]), weights


def cell_rule(polygon: Polygon, order: int) -> tuple[Float[Array, "points 2"], Float[Array, " points"]]:
    """Points inside the polygon and their non-negative weights, exact for polynomials of degree `order`."""
    barycentric, weights = _triangle_rule(order)
    sides = polygon.triangles[:, 1:] - polygon.triangles[:, :1]
    areas = jnp.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
    points = jnp.einsum("qc,tcd->tqd", barycentric, polygon.triangles)
    return points.reshape(-1, 2), (areas[:, None] * weights).ravel()


def edge_points(ends: Float[AnyArray, "edges 2 2"], order: int) -> Float[Array, "edges points 2"]:
    """The points of `line_rule` on each edge, given by its two `ends`."""
    along = line_rule(order)[0][:, None]
    return ends[:, None, 0] * (1 - along) + ends[:, None, 1] * along
