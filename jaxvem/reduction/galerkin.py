"""Projecting a model onto a basis. The operators are affine in the material, so this is done once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.flatten_util import ravel_pytree

from jaxvem.discrete.assembly import assemble, attach_masses
from jaxvem.discrete.body import Body, Vector
from jaxvem.discrete.forcing import load_shape, moved_edges
from jaxvem.discrete.laws import assign_zones
from jaxvem.discrete.model import Model
from jaxvem.discrete.probes import place_probes, read_probes
from jaxvem.discrete.projection import project_on_cells
from jaxvem.physics.experiment import Experiment, is_pluck
from jaxvem.physics.loads import Acceleration, Displacement, Load, Velocity
from jaxvem.physics.material import Mass
from jaxvem.programs import compiled
from jaxvem.reduction.basis import krylov_basis
from jaxvem.reduction.reduced import ReducedModel, arrangement_of


@dataclass(frozen=True)
class Projection:
    """A model projected on a nested basis, from which reduced models of any size are cut."""

    whole: ReducedModel  # whose `strain` holds the products of the basis's strains, and then the moved edges'
    moved: tuple[bool, ...]  # for each load: it prescribes a strain

    @property
    def room(self) -> int:
        return self.whole.markers.shape[-1]

    def cut(self, size: int, used: int | None = None) -> ReducedModel:
        """A model of `size` unknowns, of which all but the first `used` are idle."""
        whole, active = self.whole, np.arange(size) < (used or size)

        def first(array: np.ndarray) -> np.ndarray:
            return array[..., :size] * active

        lifts = whole.strain.shape[-1] - self.room
        columns, kept = np.r_[:size, self.room : self.room + lifts], np.append(active, np.ones(lifts))
        products = whole.strain[..., columns[:, None], columns]
        scale = np.sqrt(np.einsum("zkii->i", products))
        strengths, directions = np.linalg.eigh(products / np.outer(*[np.where(scale > 0, scale, 1.0)] * 2))
        rows = np.sqrt(np.maximum(strengths, 0))[..., None] * directions.swapaxes(2, 3) * scale * kept
        strains = iter(np.moveaxis(rows[..., size:], -1, 0).reshape(sum(self.moved), 2, rows[..., 0].size))
        loads = [
            next(strains) if moved else first(unit)
            for moved, unit in zip(self.moved, whole.loads, strict=True)
        ]
        return jax.device_put(
            replace(
                whole,
                strain=rows[..., :size],
                inertia=first(first(whole.inertia).swapaxes(1, 2)),
                weight=first(whole.weight),
                loads=tuple(loads),
                holds=first(whole.holds),
                markers=first(whole.markers),
            )
        )


def project(model: Model, samples: Sequence[Experiment], duration: float, room: int) -> Projection:
    """Project on `room` vectors that suit the `samples`; where fewer are independent, the rest are idle."""
    basis, holds = krylov_basis(model, samples, duration, room)
    basis = np.pad(basis[:room], ((0, max(room - len(basis), 0)), (0, 0)))
    whole = jax.device_get(_project(model, samples[0], basis, holds))
    return Projection(whole, tuple(map(_prescribes_strain, samples[0].loads)))


def _prescribes_strain(load: Load) -> bool:
    return isinstance(load, Velocity | Displacement) and not is_pluck(load)


def _flat(vector: Vector) -> Array:
    return ravel_pytree(vector)[0]


@compiled
def _project(model: Model, experiment: Experiment, basis: Array, holds: Array) -> ReducedModel:
    layout, body = model.layout, assemble(model, experiment, ())
    vectors = jax.vmap(ravel_pytree(body.zeros())[1])(basis)
    zone = assign_zones(model.mesh, experiment.regions)
    zones, kinds = len(experiment.regions) + 1, 6 if layout.scheme.published else 2

    def per_axis(load: Load) -> Array:
        def shape(value: Array) -> Array:
            unit = replace(load, value=value)  # type: ignore[type-var]
            return _flat(
                moved_edges(model, unit, 0.0) if is_pluck(load) else load_shape(model, body, unit, 0.0)
            )

        return jax.vmap(shape)(jnp.eye(2))

    lifts = [per_axis(load) for load in experiment.loads if _prescribes_strain(load)]
    strains = jnp.vstack([jax.vmap(lambda vector: _flat(body.strain_of(vector)))(vectors), *lifts])
    label = np.concatenate(
        [
            (kinds * zone[cells, None] + layout.scheme.kinds(matrix.shape[1])).ravel()
            for cells, matrix in zip(layout.cells, body.strain, strict=True)
        ]
    )
    parts = [strains[:, np.flatnonzero(label == index)] for index in range(zones * kinds)]
    products = jnp.stack([part @ part.T for part in parts]).reshape(zones, kinds, len(strains), len(strains))

    def carry(amounts: Array) -> tuple[Array, Array]:
        masses = [
            Mass(amount, mass.at) for amount, mass in zip(amounts[zones:], experiment.masses, strict=True)
        ]
        densities = tuple(amounts[zone[cells], None] for cells in layout.cells)
        momenta = jax.vmap(_moving_momentum, (None, 0))(
            replace(body, mass=attach_masses(model, densities, masses)), vectors
        )
        shifts = jax.vmap(lambda axis: _flat(project_on_cells(model, axis)))(jnp.eye(2))
        n_velocity = jax.vmap(lambda vector: _flat(tuple(part[:, : body.n_velocity] for part in vector)))(
            vectors
        )
        return n_velocity @ momenta.T, shifts @ momenta.T

    inertia, weight = lax.map(carry, jnp.eye(zones + len(experiment.masses)))
    plucks = zip(filter(is_pluck, experiment.loads), holds, strict=True)
    return ReducedModel(
        layout=layout,
        arrangement=arrangement_of(experiment),
        strain=products,
        inertia=inertia,
        weight=weight,
        loads=tuple(
            jnp.zeros((2, len(basis)))
            if isinstance(load, Acceleration | Velocity | Displacement)
            else per_axis(load) @ basis.T
            for load in experiment.loads
        ),
        holds=holds @ basis.T,
        reach=jnp.array([per_axis(load) @ hold for load, hold in plucks]).reshape(-1, 2),
        markers=jax.vmap(read_probes, (None, 0), -1)(place_probes(model, layout.markers), vectors),
    )


def _moving_momentum(body: Body, vector: Vector) -> Array:
    return _flat(tuple(part[:, : body.n_velocity] for part in body.momentum(vector)))
