"""Energies and reactions."""

from collections.abc import Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxvem.analysis.results import Energy
from jaxvem.analysis.stepping import Transition
from jaxvem.discrete.body import Body, Vector, dot, tree_map
from jaxvem.discrete.model import Model
from jaxvem.discrete.projection import project_on_edges
from jaxvem.physics.supports import Support, held_directions


def energy_terms(body: Body, transition: Transition, step: Array) -> Energy:
    """Stored and kinetic energy at the start of a step, and the dissipation and work during it."""
    before, after = transition.before, transition.after
    compliance = tree_map(lambda m: 1 / jnp.where(m > 0, m, 1.0), body.moduli)
    mean = tree_map(lambda old, new: (old + new) / 2, before.stress, after.stress)
    momentum = tree_map(lambda part: part[:, : body.n_velocity], body.momentum(before.velocity))
    return Energy(
        stored=dot(tree_map(jnp.square, before.stress), compliance) / 2,
        kinetic=dot(before.velocity, momentum) / 2,
        dissipated=step * dot(tree_map(jnp.square, mean), tree_map(jnp.multiply, body.rates, compliance)),
        work=step
        * (dot(transition.force, transition.velocity) + dot(transition.prescribed, transition.stress)),
    )


def accumulate_energy(terms: Energy, thickness: float) -> Energy:
    dissipated, work = (
        jnp.cumulative_sum(part[:-1], include_initial=True) for part in (terms.dissipated, terms.work)
    )
    return tree_map(lambda part: thickness * part, Energy(terms.stored, terms.kinetic, dissipated, work))


class ReactionMeter:
    """Measures the force of each support by the work that it would do in a unit translation."""

    def __init__(self, model: Model, body: Body, supports: Sequence[Support]) -> None:
        self._moves = []
        for support in supports:
            edges, held = held_directions(model.mesh, support)
            for axis in np.eye(2):
                move = project_on_edges(model, axis * model.layout.thickness, edges, held)
                self._moves.append((move, body.strain_of(move)))

    def __call__(self, stress: Vector, force: Vector) -> Array:
        return jnp.array([dot(strain, stress) - dot(move, force) for move, strain in self._moves]).reshape(
            -1, 2
        )
