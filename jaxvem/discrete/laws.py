"""From Lamé pairs to the scalar law σ̇/m + σ/η = strain rate of each kind of component.

The kinds are shear, with m = 2μ, and bulk, with m = dK. A zone is the main material or one of the regions.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float, Int

from jaxvem.discrete.model import Model
from jaxvem.element.scheme import Scheme
from jaxvem.mesh import Mesh, select_cells
from jaxvem.physics.experiment import Experiment
from jaxvem.physics.material import Lame, Material, Region
from jaxvem.physics.moduli import bulk_modulus, law_dimension
from jaxvem.pytree import pytree


@pytree
class Law:
    """A material in strain form. The axis of cells has length one where the material is uniform."""

    density: Float[Array, "1 #cells 1"]
    moduli: Float[Array, " springs #cells kinds"]  # m, of the long-term spring and then of each branch
    rates: Float[Array, " springs #cells kinds"]  # m/η, which is zero for the long-term spring


def _moduli(pair: Lame, scheme: Scheme) -> Array:
    dimension = law_dimension(scheme.plane)
    mu, bulk = jnp.broadcast_arrays(
        *(jnp.atleast_1d(jnp.asarray(value, float)) for value in (pair.mu, bulk_modulus(pair, dimension)))
    )
    stabilised = [jnp.ones_like(mu)] if scheme.published else []
    return jnp.stack([2 * mu, dimension * bulk, *stabilised], axis=1)


def material_law(material: Material, scheme: Scheme, branches: int) -> Law:
    """The law of one material, filled up to `branches` with ones that carry no stress."""
    moduli = [
        _moduli(material.spring, scheme),
        *(_moduli(branch.spring, scheme) for branch in material.branches),
    ]
    rates = [
        m / _moduli(branch.dashpot, scheme) for m, branch in zip(moduli[1:], material.branches, strict=True)
    ]
    nothing = jnp.zeros_like(moduli[0][:1])
    filling = [nothing] * (branches - len(rates))
    tables = [jnp.broadcast_arrays(*parts, *filling) for parts in (moduli, [nothing, *rates])]
    # The published scheme gives the spring and the branch components of their own.
    joined = (
        jnp.concatenate(table, axis=1)[None] if scheme.published else jnp.stack(table) for table in tables
    )
    return Law(jnp.asarray(material.density, float).reshape(1, -1, 1), *joined)


def material_laws(material: Material, regions: Sequence[Region], scheme: Scheme) -> list[Law]:
    """The law of each zone: the main material, then the regions."""
    materials = [material, *(region.material for region in regions)]
    branches = max(len(each.branches) for each in materials)
    return [material_law(each, scheme, branches) for each in materials]


def assign_zones(mesh: Mesh, regions: Sequence[Region]) -> np.ndarray:
    """For each cell, 0 for the main material or one more than the index of its region."""
    zones = np.zeros(mesh.n_cells, dtype=np.int32)
    for zone, region in enumerate(regions, start=1):
        zones[select_cells(mesh, region.where)] = zone
    return zones


def cell_law(mesh: Mesh, material: Material, regions: Sequence[Region], scheme: Scheme) -> Law:
    """The law of the whole body."""
    law, *others = material_laws(material, regions, scheme)
    zones = assign_zones(mesh, regions)
    for zone, other in enumerate(others, start=1):
        inside = (zones == zone)[:, None]
        law = jax.tree.map(lambda old, new, inside=inside: jnp.where(inside, new, old), law, other)
    return law


def modulus_labels(model: Model, experiment: Experiment) -> Int[np.ndarray, " components"]:
    """For each entry of a flattened strain, the number of its modulus: zone by zone, and kind by kind."""
    scheme, zone = model.layout.scheme, assign_zones(model.mesh, experiment.regions)
    return np.concatenate(
        [
            (scheme.n_kinds * zone[cells, None] + scheme.kinds(group.strain_operator.shape[1])).ravel()
            for cells, group in zip(model.layout.cells, model.groups, strict=True)
        ]
    )
