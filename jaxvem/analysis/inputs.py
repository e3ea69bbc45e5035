"""From the arguments of a public function to an experiment that is fit to run."""

from collections.abc import Sequence
from dataclasses import replace

from jaxvem.discrete.conditioning import TOLERABLE_ROUND_OFF, estimate_round_off
from jaxvem.discrete.model import Layout, require_float64
from jaxvem.errors import as_tuple
from jaxvem.physics.checks import check_experiment
from jaxvem.physics.experiment import Experiment
from jaxvem.physics.loads import Initial, Load
from jaxvem.physics.material import Mass, Material, Region


def checked_experiment(
    layout: Layout,
    material: Material,
    loads: Sequence[Load],
    regions: Sequence[Region],
    masses: Sequence[Mass],
    initial: Initial | None = None,
    step: float = 0.0,
) -> Experiment:
    """Check the inputs, and decide whether their solves need refining. `step` is zero for statics."""
    require_float64()
    experiment = Experiment(
        material,
        as_tuple(loads, Load, "loads"),
        as_tuple(regions, Region, "regions"),
        as_tuple(masses, Mass, "masses"),
        initial,
    )
    check_experiment(layout.mesh, layout.scheme, layout.supports, experiment)
    return replace(experiment, refined=estimate_round_off(layout, experiment, step) > TOLERABLE_ROUND_OFF)
