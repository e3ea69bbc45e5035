"""Where a body comes to rest."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array, lax

from jaxvem.analysis.energy import ReactionMeter
from jaxvem.analysis.fields import collect_fields, take_frame
from jaxvem.analysis.memory import count_copies, require_solver_memory
from jaxvem.analysis.results import Fields
from jaxvem.analysis.stepping import State
from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.body import dot, tree_map
from jaxvem.discrete.conditioning import require_finite
from jaxvem.discrete.floating import factor_floating, rigid_vectors
from jaxvem.discrete.initial_state import equilibrium, relaxed
from jaxvem.discrete.model import Model
from jaxvem.discrete.probes import place_probes, read_probes
from jaxvem.errors import InputError, is_traced
from jaxvem.physics.checks import checked_experiment
from jaxvem.physics.experiment import Experiment, prescribed_supports
from jaxvem.physics.loads import Load, Velocity
from jaxvem.physics.material import Mass, Material, Region
from jaxvem.physics.supports import rigid_motions
from jaxvem.programs import compiled
from jaxvem.pytree import pytree

_BALANCED = 1e-6


@pytree
class Static:
    displacement: Array  # (markers, 2)
    reactions: Array  # (supports and then moved edges, 2): the force on the body
    fields: Fields  # one frame


def solve_static(
    model: Model,
    material: Material,
    loads: Sequence[Load] = (),
    *,
    regions: Sequence[Region] = (),
    masses: Sequence[Mass] = (),
) -> Static:
    """The long-term equilibrium under `loads` at their full value, whatever their histories.

    Only the long-term springs carry it. It is pure and differentiable, like `simulate`. On a body that is
    free to move the loads must balance, and the answer has no rigid part.
    """
    experiment = checked_experiment(model.layout, material, loads, regions, masses)
    for index, load in enumerate(experiment.loads):
        if isinstance(load, Velocity):
            raise InputError(
                f"load.{index}: a prescribed velocity never comes to rest. Prescribe a displacement."
            )
    require_solver_memory(model, experiment, count_copies(experiment), "the static solve")
    static, imbalance = _solve(model, experiment)
    require_finite(model.layout, experiment, static)
    if not is_traced(imbalance) and imbalance > _BALANCED:
        raise InputError(
            "the loads would set the body moving, so it has no equilibrium. Add supports that stop it from "
            "sliding and from turning, or loads that balance these."
        )
    return static


@compiled
def _solve(model: Model, experiment: Experiment) -> tuple[Static, Array]:
    model = lax.optimization_barrier(model)
    holding = prescribed_supports(experiment.loads, plucks=True)
    supports = [*model.layout.supports, *holding]
    body, motions = assemble(model, experiment, holding), rigid_motions(model.mesh, supports)
    rigid = rigid_vectors(model, body, motions)
    rest = equilibrium(model, body, experiment.loads, factor_floating(model, body, motions, rigid))

    net = sum(jnp.abs(dot(vector, rest.force)) for vector in rigid)
    gross = sum(dot(*tree_map(jnp.abs, (vector, rest.force))) for vector in rigid)
    still = tree_map(lambda part: part[:, : body.n_velocity], body.zeros())
    frame = take_frame(model, rest.displacement, State(still, relaxed(body, rest.stress)))
    return Static(
        read_probes(place_probes(model, model.layout.markers), rest.displacement),
        ReactionMeter(model, body, supports)(rest.stress, rest.force),
        collect_fields(model, jnp.zeros(1), tree_map(lambda part: part[None], frame)),
    ), net / jnp.where(gross > 0, gross, 1.0)
