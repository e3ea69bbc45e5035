"""From a model, a material and the loads' constraints to a `Body`."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxvem.discrete.body import Body, Vector
from jaxvem.discrete.laws import cell_law
from jaxvem.discrete.model import Model
from jaxvem.discrete.probes import place_probes
from jaxvem.discrete.projection import value_shape
from jaxvem.mesh import select_faces
from jaxvem.physics.experiment import Experiment
from jaxvem.physics.loads import Traction
from jaxvem.physics.material import Mass
from jaxvem.physics.supports import Support, free_directions


def assemble(model: Model, experiment: Experiment, supports: Sequence[Support]) -> Body:
    """The body that the model's supports, and the further ones in `supports`, keep in place."""
    layout, scheme = model.layout, model.layout.scheme
    law = cell_law(model.mesh, experiment.material, experiment.regions, scheme)

    def by_group(table: Array) -> Vector:
        return tuple(table if table.shape[1] == 1 else table[:, cells] for cells in layout.cells)

    def by_component(table: Array) -> Vector:
        parts = zip(by_group(table), model.groups, strict=True)
        return tuple(part[:, :, scheme.kinds(group.strain_operator.shape[1])] for part, group in parts)

    return Body(
        strain_operator=tuple(group.strain_operator for group in model.groups),
        mass=attach_masses(model, tuple(part[0] for part in by_group(law.density)), experiment.masses),
        moduli=by_component(law.moduli),
        rates=by_component(law.rates),
        free=_face_projectors(model, experiment, supports),
        plan=model.plan,
        n_velocity=scheme.n_velocity,
        block=scheme.block,
        refined=experiment.refined,
        alike=layout.alike,
    )


def attach_masses(model: Model, densities: Vector, masses: Sequence[Mass]) -> Vector:
    """Add point masses. One that several cells touch is shared out, so that the mass stays cell by cell."""
    if not masses:
        return densities
    values = jnp.array([mass.value for mass in masses]) / model.layout.thickness
    probes = place_probes(model, [mass.at for mass in masses])
    attached = []
    for density, probe, cells in zip(densities, probes, model.layout.cells, strict=True):
        size = model.layout.scheme.n_velocity
        added = jnp.einsum(
            "p,pt,pti,ptj,ab->ptaibj",
            values,
            probe.shares,
            probe.values,
            probe.values,
            np.eye(model.mesh.dimension),
        )
        matrices = jnp.broadcast_to(density[:, :, None] * jnp.eye(size), (len(cells), size, size))
        attached.append(matrices.at[probe.rows].add(added.reshape(*probe.rows.shape, size, size)))
    return tuple(attached)


def _face_projectors(model: Model, experiment: Experiment, supports: Sequence[Support]) -> Vector | None:
    layout, layers = model.layout, model.layout.scheme.layers
    tie = np.tile(np.eye(layers), (model.mesh.n_faces, 1, 1))
    for load in experiment.loads:
        # Where only the sum of the layers' tractions is given, the layers share one trace.
        if (
            layers > 1
            and isinstance(load, Traction)
            and len(value_shape(load.value, model.mesh.dimension)) == 1
        ):
            tie[select_faces(model.mesh, load.on)] = 1 / layers
    free = free_directions(model.mesh, [*layout.supports, *supports])
    projectors = np.einsum("elm,eab->elamb", tie, free).reshape(len(free), -1, layers * model.mesh.dimension)
    if (projectors[~layout.clamped] == np.eye(projectors.shape[1])).all():
        return None
    return tuple(jnp.asarray(projectors[faces]) for faces in layout.faces)
