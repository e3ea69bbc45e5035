"""From loads to the forces and prescribed strains that drive a body."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxvem.arrays import Real
from jaxvem.discrete.body import Body, Vector, tree_map
from jaxvem.discrete.model import Model
from jaxvem.discrete.probes import place_probes
from jaxvem.discrete.projection import Field, project_on_faces, project_velocity, sample, value_shape
from jaxvem.discrete.state import Source
from jaxvem.mesh import select_faces
from jaxvem.physics.experiment import is_pluck
from jaxvem.physics.loads import (
    Acceleration,
    BaseAcceleration,
    Displacement,
    Force,
    Load,
    Motion,
    Traction,
)
from jaxvem.physics.supports import Support, free_directions, held_directions


def load_shape(model: Model, body: Body, load: Load, time: Real) -> Vector:
    """A load without its history: a force, or for moved faces the strain that they cause."""
    field, mesh, scheme = _at(load, time), model.mesh, model.layout.scheme
    if isinstance(load, Acceleration):
        return body.momentum(project_velocity(model, body, field))
    if isinstance(load, Traction):
        faces = select_faces(mesh, load.on)
        parts = (mesh.face_cells[faces] >= 0).sum(axis=1) * (
            scheme.layers if len(value_shape(load.value, model.mesh.dimension)) == 1 else 1
        )
        return project_on_faces(
            model, field, faces, (mesh.face_areas[faces] / parts)[:, None, None] * np.eye(mesh.dimension)
        )
    if isinstance(load, Force) and isinstance(load.at, str):
        assert body.plates
        values = sample(field, body.plates.centres) / model.layout.thickness
        return body.plates.add(body.zeros(), values * (np.array(body.plates.names) == load.at)[:, None])
    if isinstance(load, Force):
        assert not isinstance(load.at, str)
        value = sample(field, jnp.asarray(load.at, float)) / model.layout.thickness
        return tuple(
            zero.at[probe.rows[0], : scheme.n_velocity].add(
                jnp.einsum("t,ti,a->tai", probe.shares[0], probe.values[0], value).reshape(
                    -1, scheme.n_velocity
                )
            )
            for zero, probe in zip(body.zeros(), place_probes(model, [load.at]), strict=True)
        )
    return body.strain_of(moved_faces(model, load, time))


def moved_faces(model: Model, load: Load, time: Real) -> Vector:
    """The value of a prescribed motion on its faces."""
    assert isinstance(load, Motion)
    return project_on_faces(model, _at(load, time), *held_directions(model.mesh, Support(load.on, load.fix)))


def _at(load: Load, time: Real) -> Field:
    value: Any = load.value
    return (lambda x: value(x, time)) if callable(value) else value


def step_amplitudes(load: Load, times: Array) -> Array:
    """The factor on a load's shape in each step: the history's mean, or for moved faces their mean speed."""
    if isinstance(load, BaseAcceleration):
        # The rule by which the steps move any rigid body, so that one which follows its base is not strained.
        speeds = load.history.integral(times) - load.history.integral(times[:1])
        return (speeds[1:] + speeds[:-1]) / 2
    if isinstance(load, Displacement) and not is_pluck(load):
        return jnp.diff(_reached(load, times))
    return jnp.diff(load.history.integral(times)) / (times[1] - times[0])


def _reached(load: Load, times: Array) -> Array:
    """h(t)/Δt, with h(0) set to zero: faces begin unmoved, and reach h(0) in the first step."""
    step = times[1] - times[0]
    return load.history.value(times, step).at[0].set(0.0) / step


def load_sources(model: Model, body: Body, load: Load, times: Array) -> list[Source]:
    """What a load other than a pluck contributes to the steps between `times`.

    The shape of a prescribed motion is still the velocity of its faces: see `as_strain`.
    """
    step, moves = times[1] - times[0], isinstance(load, Motion)
    shape = partial(moved_faces, model, load) if moves else partial(load_shape, model, body, load)
    if not callable(load.value):
        return [Source(shape(0.0), step_amplitudes(load, times), moves)]
    if not isinstance(load, Displacement):

        def mean(start: Array) -> Vector:
            """Of both ends of the step, like the state. The midpoint's would lower the order of div σ."""
            return tree_map(lambda ends: sum(ends) / 2, jax.vmap(shape)(start + step * jnp.arange(2)))

        return [Source(mean, step_amplitudes(load, times), moves)]
    reached = _reached(load, times)
    return [
        Source(lambda start: shape(start + step), reached[1:], moves),
        Source(shape, -reached[:-1], moves),
    ]


def as_strain(body: Body, motion: Source) -> Source:
    """The strain rate that a prescribed velocity of faces causes."""
    shape = motion.shape
    if callable(shape):
        return motion._replace(shape=lambda start: body.strain_of(shape(start)))
    return motion._replace(shape=body.strain_of(shape))


def restrict(model: Model, vector: Vector, supports: Sequence[Support]) -> Vector:
    """The part of a vector that lies on the faces, and along the directions, that `supports` holds."""
    scheme, held = model.layout.scheme, np.eye(model.mesh.dimension) - free_directions(model.mesh, supports)

    def keep(part: Array, sides: np.ndarray) -> Array:
        traces = part[:, scheme.n_interior :].reshape(*sides.shape, scheme.layers, model.mesh.dimension, -1)
        kept = jnp.einsum("nsab,nslbi->nslai", held[sides] * (sides >= 0)[..., None, None], traces)
        return jnp.pad(kept.reshape(len(sides), -1), ((0, 0), (scheme.n_interior, 0)))

    return tree_map(keep, vector, model.layout.faces)
