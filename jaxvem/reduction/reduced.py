"""The reduced model, and a run of it."""

from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxvem.analysis.results import Run, motion_from_velocity
from jaxvem.analysis.stepping import Source, State, integrate
from jaxvem.discrete.body import Body
from jaxvem.discrete.forcing import step_amplitudes
from jaxvem.discrete.implicit import factor_static
from jaxvem.discrete.initial_state import relaxed
from jaxvem.discrete.laws import material_laws
from jaxvem.discrete.model import Layout
from jaxvem.discrete.projection import value_shape
from jaxvem.errors import InputError, is_traced
from jaxvem.linalg.plan import Link, Plan
from jaxvem.physics.experiment import Experiment, is_pluck, is_released
from jaxvem.physics.loads import Acceleration, Displacement, Velocity
from jaxvem.programs import Programs, compiled
from jaxvem.pytree import Number, pytree, static

# The angle within which a load counts as having the direction that was checked.
_PARALLEL = 1e-9


@pytree
class ReducedModel:
    """Stands in for a `Model` in `simulate`, for the loads and regions that it was built with.

    A zone is the main material or a region. Carriers of mass are the zones and then the attached masses.
    """

    layout: Layout = static()
    arrangement: Any = static()  # see `arrangement_of`
    strain: Number  # (zones, kinds, rows, size): for each, rowsᵀ·rows is the stiffness of a unit modulus
    inertia: Number  # (carriers, size, size), for a unit density or mass
    weight: Number  # (carriers, axes, size): the force of a unit acceleration on each
    loads: tuple[Number, ...]  # (axes, size or all rows): each load's force or strain for a unit value
    holds: Number  # (plucks, size): the force that holds each pluck, up to a factor
    reach: Number  # (plucks, axes): that force's work over a unit displacement
    markers: Number  # (markers, axes, size)
    spans: Number = None  # (loads, axes, axes): projects on the values that each load was checked for

    @property
    def size(self) -> int:
        return self.strain.shape[-1]

    @property
    def programs(self) -> Programs:
        return self.layout.programs


def can_reduce(experiment: Experiment) -> bool:
    numbers = jax.tree.leaves((experiment.material, experiment.regions))
    return (
        experiment.initial is None
        and all(not callable(load.value) and value_shape(load.value) == (2,) for load in experiment.loads)
        and all(np.ndim(number) == 0 for number in numbers)
    )


def require_reducible(experiment: Experiment) -> None:
    if not can_reduce(experiment):
        raise InputError(
            "a reduced model takes no initial state, no load that is a function, and no material that varies "
            "by cell: use the full model."
        )


def require_built_for(model: ReducedModel, experiment: Experiment) -> Experiment:
    """Refuse what the model cannot answer. A traced load cannot be refused, and becomes NaN instead."""
    require_reducible(experiment)
    if arrangement_of(experiment) != model.arrangement:
        raise InputError(
            "a reduced model holds for the kinds and places of loads, regions and masses that it was built "
            "with: build another, or use the full model."
        )
    loads = []
    for index, (load, span) in enumerate(zip(experiment.loads, model.spans, strict=True)):
        value = jnp.asarray(load.value, float)
        inside = jnp.abs(value - span @ value).max() <= _PARALLEL * jnp.abs(value).max()
        if not is_traced(inside) and not inside:
            raise InputError(
                f"load.{index} is {np.asarray(value).tolist()}, and this reduced model holds only for the "
                "direction that it was built with: build another, or use the full model."
            )
        loads.append(replace(load, value=value * jnp.where(inside, 1.0, jnp.nan)))  # type: ignore[type-var]
    return replace(experiment, loads=tuple(loads))


def arrangement_of(experiment: Experiment) -> tuple[Any, ...]:
    """What a reduced model fixes: the kinds of the loads, and where they, the regions and the masses are."""
    loads = tuple(
        (type(load), is_pluck(load), *(getattr(load, name, None) for name in ("on", "at", "fix")))
        for load in experiment.loads
    )
    return (
        loads,
        tuple(region.where for region in experiment.regions),
        tuple(mass.at for mass in experiment.masses),
    )


@compiled
def run_reduced(
    model: ReducedModel,
    experiment: Experiment,
    step: Number,
    stop: Array | None = None,
    *,
    steps: int,
    segment: int | None = None,
) -> Run:
    """The counterpart of `run_model`: the same body, made of one dense cell."""
    times = jnp.arange(steps + 2) * step
    laws = material_laws(experiment.material, experiment.regions, model.layout.scheme)
    carried = jnp.array(
        [*(law.density.reshape(()) for law in laws), *(mass.value for mass in experiment.masses)]
    )

    def by_row(tables: list[Array]) -> tuple[Array]:
        return (jnp.repeat(jnp.concatenate(tables, axis=2), model.strain.shape[2], axis=2),)

    body = Body(
        strain=(model.strain.reshape(1, -1, model.size),),
        mass=(jnp.tensordot(carried, model.inertia, 1)[None],),
        moduli=by_row([law.moduli for law in laws]),
        rates=by_row([law.rates for law in laws]),
        free=None,
        plan=Plan((Link(np.zeros((1, 0), np.int32), None),), ()),
        n_velocity=model.size,
        block=1,
    )
    sources, held = [], body.zeros()[0]
    for load, unit in zip(experiment.loads, model.loads, strict=True):
        if not is_pluck(load):
            unit = jnp.tensordot(carried, model.weight, 1) if isinstance(load, Acceleration) else unit
            shape = (jnp.asarray(load.value, float) @ unit)[None]
            sources.append(
                Source((shape,), step_amplitudes(load, times), isinstance(load, Velocity | Displacement))
            )
            if is_released(load):
                held += shape

    displacement, stress = body.zeros(), body.unstressed()
    if any(map(is_released, experiment.loads)):
        settle = partial(factor_static(body), strain=body.unstressed())
        if plucks := list(filter(is_pluck, experiment.loads)):
            # Each holding force keeps its shape, and takes the size that moves the edges as far as is asked.
            give = jax.vmap(lambda force: settle((force[None],))[0][0][0])(model.holds)
            asked = (model.reach * jnp.array([load.value for load in plucks], float)).sum(axis=1)
            forces = jnp.linalg.solve(model.holds @ give.T, asked - give @ held[0])[:, None] * model.holds
            held += forces.sum(axis=0)
            for force, load in zip(forces, plucks, strict=True):
                sources.append(Source((force[None],), step_amplitudes(load, times), strains=False))
        displacement, stress = settle((held,))

    state = State(body.zeros(), relaxed(body, stress))
    _, velocity = integrate(
        body,
        state,
        sources,
        lambda _, transition: (None, model.markers @ transition.after.velocity[0][0]),
        step=step,
        steps=steps + 1,
        segment=segment,
        stop=stop,
    )
    velocity = jnp.pad(velocity, ((1, 0), (0, 0), (0, 0)))
    return motion_from_velocity(times[:-1], velocity, model.markers @ displacement[0][0])
