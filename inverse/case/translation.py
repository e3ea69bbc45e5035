"""From the tables of a case to the solver's objects."""

from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from inverse.case.schema import (
    HISTORIES,
    SHIFTS,
    BranchSpec,
    CaseSpec,
    HistorySpec,
    LoadSpec,
    MaterialSpec,
    ModelSpec,
    PairSpec,
)
from jaxvem.discrete.model import Model, build_model
from jaxvem.mesh import Mesh
from jaxvem.physics.constants import lame_constants
from jaxvem.physics.histories import History, Table
from jaxvem.physics.loads import Acceleration, BaseAcceleration, Displacement, Force, Load, Traction, Velocity
from jaxvem.physics.material import Branch, Lame, Mass, Material, Region
from jaxvem.physics.moduli import law_dimension
from jaxvem.physics.plates import Plate
from jaxvem.physics.shifts import Shift
from jaxvem.physics.supports import Support

_MOTIONS: dict[str, Callable[..., Load]] = {
    "displacement": Displacement,
    "velocity": Velocity,
    "acceleration": BaseAcceleration,
}


def build_supports(spec: CaseSpec) -> tuple[Support, ...]:
    return tuple(Support(support.on, support.fix) for support in spec.support)


def discretise(spec: CaseSpec, mesh: Mesh, markers: np.ndarray | None = None) -> Model:
    """The model of a case, with its own markers or with others."""
    points = list(spec.markers.values()) if markers is None else markers
    options = {
        key: value for key, value in spec.model.given().items() if key not in ("inertia", "temperature")
    }
    return build_model(mesh, **options, supports=build_supports(spec), markers=points)


def build_inputs(spec: CaseSpec, histories: Mapping[int, Table]) -> dict[str, Any]:
    """The arguments of `jaxvem.simulate` that hold numbers, from a case without guesses. Traceable."""
    return {
        "material": _at_temperature(spec.material, spec.model),
        "loads": tuple(
            _load(load, histories[index] if index in histories else _history(load.history))
            for index, load in enumerate(spec.load)
        ),
        "regions": tuple(
            Region(name if region.where is None else region.where, _at_temperature(region, spec.model))
            for name, region in spec.region.items()
        ),
        "masses": tuple(Mass(mass.value, mass.at) for mass in spec.mass),
        "plates": tuple(Plate(plate.name, plate.on, plate.mass, plate.moves) for plate in spec.plate),
    }


def build_material(spec: MaterialSpec, dimension: int) -> Material:
    """At any reference temperature. A density that is left out is NaN."""

    def pair(table: PairSpec) -> Lame:
        return Lame(*lame_constants(table.given(), dimension))

    def branch(table: BranchSpec) -> Branch:
        order = None if isinstance(table.order, float) and table.order == 1 else table.order
        spring = pair(table.spring) if table.spring else None
        if table.dashpot:
            return Branch(spring, pair(table.dashpot), order)
        assert spring
        return Branch.from_relaxation_time(spring, table.relaxation_time, order)

    density, spring = np.nan if spec.density is None else spec.density, spec.spring
    return Material(density, pair(spring) if spring else None, tuple(map(branch, spec.branch)))


def build_shift(spec: MaterialSpec) -> Shift | None:
    if spec.shift is None:
        return None
    kind, keys = SHIFTS[spec.shift.kind]
    return kind(spec.shift.reference, *(getattr(spec.shift, key) for key in keys))


def temperature_of(spec: CaseSpec, path: str) -> float | None:
    """That at which the case takes a material. None without a shift, or if it is an unknown reference."""
    if (shift := spec.materials[path].shift) is None:
        return None
    found = shift.reference if spec.model.temperature is None else spec.model.temperature
    return found if isinstance(found, float) else None


def _at_temperature(spec: MaterialSpec, model: ModelSpec) -> Material:
    material, shift = build_material(spec, law_dimension(model.plane)), build_shift(spec)
    if shift is None or model.temperature is None:
        return material
    shift.check(model.temperature, "model.temperature")
    return shift.apply(material, model.temperature)


def _history(spec: HistorySpec) -> History:
    return HISTORIES[spec.kind][0](**{key: value for key, value in spec.given().items() if key != "kind"})


def _load(spec: LoadSpec, history: History) -> Load:
    components = getattr(spec, spec.kind)
    # Plain numbers stay on the host, so that loading a case neither starts JAX nor depends on its precision.
    plain = all(isinstance(component, int | float) for component in components)
    value = np.array(components, dtype=float) if plain else jnp.array(components, dtype=float)
    if spec.on is None and spec.kind == "acceleration":
        return Acceleration(value, history)
    if spec.kind == "force":
        return Force(value, spec.at, history)
    if spec.kind == "traction":
        return Traction(value, spec.on, history)
    return _MOTIONS[spec.kind](value, spec.on, history, spec.fix)
