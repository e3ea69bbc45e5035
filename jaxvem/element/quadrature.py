"""The shapes of cells, and Gauss rules on them and on their faces."""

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
        edges: The two ends of each edge, in a direction that both its cells agree on.
        outward: +1 where that direction is anticlockwise for this cell, and −1 elsewhere.
        triangles: The three corners of each triangle of a triangulation, for the quadrature.
    """

    centroid: Float[AnyArray, " 2"]
    edges: Float[AnyArray, "edges 2 2"]
    outward: Float[AnyArray, " edges"]
    triangles: Float[AnyArray, "edges-2 3 2"]

    @property
    def faces(self) -> Float[AnyArray, "edges 2 2"]:
        return self.edges

    @property
    def face_areas(self) -> Float[Array, " edges"]:
        return jnp.linalg.norm(self.edges[:, 1] - self.edges[:, 0], axis=1)

    @property
    def scaled_normals(self) -> Float[Array, "edges 2"]:
        """The outward normal of each edge, times its length."""
        tangent = self.edges[:, 1] - self.edges[:, 0]
        return jnp.stack([tangent[:, 1], -tangent[:, 0]], axis=1) * self.outward[:, None]


@pytree
class Polyhedron:
    """A solid cell with flat faces, in coordinates from its centroid.

    Cells of one group are padded to one size with faces of no area, and faces by repeating their last corner.

    Attributes:
        centroid: The centroid, in the coordinates of the mesh.
        faces: The corners of each face, in an order that both its cells agree on.
        outward: +1 where that order is anticlockwise seen from outside this cell, and −1 elsewhere.
    """

    centroid: Float[AnyArray, " 3"]
    faces: Float[AnyArray, "faces corners 3"]
    outward: Float[AnyArray, " faces"]

    @property
    def face_areas(self) -> Float[Array, " faces"]:
        return jnp.linalg.norm(self.scaled_normals, axis=1)

    @property
    def scaled_normals(self) -> Float[Array, "faces 3"]:
        """The outward normal of each face, times its area."""
        return _area_vectors(_fans(self.faces)).sum(axis=1) * self.outward[:, None]


Cell = Polygon | Polyhedron


def _fans(corners: Float[AnyArray, "*faces corners 3"]) -> Float[Array, "*faces triangles 3 3"]:
    """The triangles from a face's first corner. Where it is not convex, some of them count negatively."""
    second = np.arange(1, corners.shape[-2] - 1)
    return jnp.asarray(corners)[..., np.column_stack([0 * second, second, second + 1]), :]


def _area_vectors(triangles: Float[Array, "*triangles 3 3"]) -> Float[Array, "*triangles 3"]:
    sides = triangles[..., 1:, :] - triangles[..., :1, :]
    return jnp.cross(sides[..., 0, :], sides[..., 1, :]) / 2


@cache
def line_rule(order: int) -> tuple[Float[np.ndarray, " points"], Float[np.ndarray, " points"]]:
    """Points in (0, 1), and weights that sum to one, exact for polynomials of degree `order`."""
    points, weights = np.polynomial.legendre.leggauss(order // 2 + 1)
    return (points + 1) / 2, weights / 2


@cache
def _simplex_rule(
    order: int, dimension: int
) -> tuple[Float[np.ndarray, "points corners"], Float[np.ndarray, " points"]]:
    """Barycentric points, and weights that sum to one, of the collapsed Gauss–Jacobi rule."""
    along, weights = line_rule(order)
    if dimension == 1:
        return np.column_stack([1 - along, along]), weights
    base, base_weights = _simplex_rule(order, dimension - 1)
    roots, weights = roots_jacobi(len(along), dimension - 1, 0)
    height = np.repeat((roots + 1) / 2, len(base))[:, None]
    points = np.hstack([np.tile(base, (len(along), 1)) * (1 - height), height])
    return points, np.outer(weights / weights.sum(), base_weights).ravel()


def _on_simplices(corners: AnyArray, measures: Array, order: int) -> tuple[Array, Array]:
    barycentric, weights = _simplex_rule(order, corners.shape[1] - 1)
    points = jnp.einsum("qc,tcd->tqd", barycentric, corners)
    return points.reshape(-1, corners.shape[2]), (measures[:, None] * weights).ravel()


def cell_rule(cell: Cell, order: int) -> tuple[Float[Array, "points axes"], Float[Array, " points"]]:
    """Points and weights that are exact for polynomials of degree `order`.

    A polyhedron is the sum of the tetrahedra from its centroid to its faces' triangles. Where it is not
    star-shaped about that point, some of them have negative weights, and reach outside it.
    """
    if isinstance(cell, Polygon):
        sides = cell.triangles[:, 1:] - cell.triangles[:, :1]
        areas = jnp.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0]) / 2
        return _on_simplices(cell.triangles, areas, order)
    triangles = _fans(cell.faces)
    volumes = (_area_vectors(triangles) * triangles[:, :, 0]).sum(axis=2) * cell.outward[:, None] / 3
    return _on_simplices(
        jnp.pad(triangles.reshape(-1, 3, 3), ((0, 0), (0, 1), (0, 0))), volumes.ravel(), order
    )


def flat_face_rule(corners: Float[Array, "corners 3"], order: int) -> tuple[Array, Array, Array]:
    """Points on a polyhedron's face, their two coordinates in its plane, and weights that sum to one.

    The coordinates depend on the face alone, so both of its cells find the same. Padding gets those of a
    triangle, which keeps its polynomials finite, while its points stay where they are.
    """
    triangle = np.eye(3)[np.minimum(np.arange(len(corners)), 2)]
    shape = jnp.where((corners[0] == corners[1]).all(), triangle, corners)
    areas = _area_vectors(_fans(shape))
    normal, first = areas.sum(axis=0), shape[1] - shape[0]
    points, weights = _on_simplices(_fans(shape), areas @ normal / (normal @ normal), order)
    frame = jnp.stack([first, jnp.cross(normal, first) / jnp.linalg.norm(normal)]) / (first @ first)
    return (
        _on_simplices(_fans(corners), areas[:, 0], order)[0],
        (points - weights @ points) @ frame.T,
        weights,
    )


def edge_points(ends: Float[AnyArray, "edges 2 2"], order: int) -> Float[Array, "edges points 2"]:
    """The points of `line_rule` on each edge, given by its two `ends`."""
    along = line_rule(order)[0][:, None]
    return ends[:, None, 0] * (1 - along) + ends[:, None, 1] * along
