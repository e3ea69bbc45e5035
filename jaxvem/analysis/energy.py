"""The balance of energy in a run."""

import jax.numpy as jnp
from jax import Array

from jaxvem.analysis.results import Energy
from jaxvem.analysis.stepping import Transition
from jaxvem.discrete.body import Body, dot, tree_map


def energy_terms(body: Body, transition: Transition, step: Array) -> Energy:
    """Stored and kinetic energy at the start of a step, and the dissipation and work during it."""
    before, after = transition.before, transition.after
    compliance = tree_map(lambda m: 1 / jnp.where(m > 0, m, 1.0), body.moduli)
    mean = tree_map(lambda old, new: (old + new) / 2, before.stress, after.stress)
    momentum = body.inertial_part(body.momentum(before.velocity))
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
