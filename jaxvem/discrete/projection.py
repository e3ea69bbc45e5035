"""From vectors and functions of position to coefficients on cells and faces."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxvem.arrays import AnyArray
from jaxvem.discrete.body import Body, Vector
from jaxvem.discrete.model import Model
from jaxvem.element.interpolant import interpolate_row
from jaxvem.element.polynomials import Basis, face_rule
from jaxvem.element.quadrature import Cell, cell_rule
from jaxvem.element.virtual import build_element

Field = Callable[[Array], ArrayLike] | ArrayLike  # a function of one position, or a constant


def value_shape(value: Any, dimension: int) -> tuple[int, ...]:
    """The shape of a load's value, be it a constant or a function of position and time."""
    return jax.eval_shape(
        lambda: jnp.asarray(value(jnp.zeros(dimension), jnp.zeros(())) if callable(value) else value)
    ).shape


def rule_order(model: Model) -> int:
    """The order of quadrature for functions: its error is far below that of the method."""
    return 2 * model.layout.scheme.degree + 4


def sample(field: Field, points: AnyArray) -> Array:
    """The field at `points`, (..., axes), with the axes of its value last."""
    values = jax.vmap(lambda x: jnp.asarray(field(x) if callable(field) else field, float))(
        points.reshape(-1, points.shape[-1])
    )
    return values.reshape(*points.shape[:-1], *values.shape[1:])


def project_on_cells(model: Model, field: Field) -> Vector:
    """The L² projection of a vector field, as the cells' velocities."""

    def project(cell: Cell, basis: Basis) -> Array:
        if not callable(field):
            constant = jnp.asarray(field, float) / basis.coefficients[0, 0]
            return jnp.outer(constant, np.eye(len(basis.coefficients))[0]).ravel()
        points, weights = cell_rule(cell, rule_order(model))
        return ((weights[:, None] * sample(field, cell.centroid + points)).T @ basis(points)).ravel()

    return tuple(jax.vmap(project)(group.cell, group.basis) for group in model.groups)


def project_velocity(model: Model, body: Body, field: Field) -> Vector:
    """A field as the `inertial_part` of a vector. A plate takes its value at the plate's centre."""
    cells = project_on_cells(model, field)
    if not body.plates:
        return cells
    whole = tuple(
        zero.at[:, : body.n_velocity].set(part) for zero, part in zip(body.zeros(), cells, strict=True)
    )
    return body.plates.add(whole, body.plates.free * sample(field, body.plates.centres))


def project_on_faces(model: Model, field: Field, faces: np.ndarray, weights: np.ndarray) -> Vector:
    """A vector of `weights`, (faces, axes, axes), times the projection of a field on `faces`, and else zero.

    The field's value is one vector for all layers, or a vector for each.
    """
    scheme, order = model.layout.scheme, rule_order(model)
    position = np.full(model.mesh.n_faces + 1, -1)  # The last entry serves the padding.
    position[faces] = np.arange(len(faces))
    parts = []
    for group, sides in zip(model.groups, model.layout.faces, strict=True):
        traces = jnp.zeros((*sides.shape, scheme.layers, model.mesh.dimension, scheme.face_polynomials))
        rows, slots = np.nonzero(position[sides] >= 0)
        if len(rows):
            points, projectors = face_rule(group.cell.faces[rows, slots], scheme.degree, order)
            points += group.cell.centroid[rows, None]
            values = sample(field, points).reshape(*points.shape[:2], -1, model.mesh.dimension)
            weight = weights[position[sides[rows, slots]]]
            coefficients = jnp.einsum("eab,eqlb,eiq->elai", weight, values, projectors)
            traces = traces.at[rows, slots].set(
                jnp.broadcast_to(coefficients, (len(rows), *traces.shape[2:]))
            )
        parts.append(jnp.pad(traces.reshape(len(sides), -1), ((0, 0), (scheme.n_interior, 0))))
    return tuple(parts)


def interpolate_stress(model: Model, field: Field, out_of_plane: Vector) -> Vector:
    """One layer's components of the interpolant of a tensor field.

    In the plane, σ_zz is `out_of_plane`, (cells,) for each group, times the trace.
    """
    scheme, order = model.layout.scheme, rule_order(model)

    def interpolate(cell: Cell, ratio: Array) -> Array:
        element = build_element(cell, scheme.degree, scheme.published)
        inside = sample(field, cell.centroid + cell_rule(cell, order)[0])
        on_faces = sample(field, cell.centroid + face_rule(cell.faces, scheme.degree, order)[0])
        tensor, stabilised = jax.vmap(lambda a, b: interpolate_row(cell, element, a, b, order), -2)(
            inside, on_faces
        )
        polynomial = jnp.einsum("tab,abi->ti", scheme.tensors[:, : len(tensor), : len(tensor)], tensor)
        polynomial += jnp.outer(scheme.tensors[:, 2, 2], ratio * jnp.trace(tensor))
        return jnp.concatenate([polynomial.ravel(), stabilised.ravel()])

    return tuple(
        jax.vmap(interpolate)(group.cell, jnp.broadcast_to(ratio, len(group.strain_operator)))
        for group, ratio in zip(model.groups, out_of_plane, strict=True)
    )
