"""A case's materials in another system of units."""

from collections.abc import Sequence

from inverse.case.schema import CaseSpec, UnitsSpec
from inverse.case.validation import Spec
from inverse.recordings import Dimension, check_system, si_factor
from jaxvem.errors import InputError, located

FREQUENCY: Dimension = (0, 0, -1)
_MODULUS, _VISCOSITY = (1, -1, -2), (1, -1, -1)
# By the key of a number, or of the pair that it is in.
_DIMENSIONS = {"density": (1, -3, 0), "relaxation_time": (0, 0, 1), "spring": _MODULUS, "dashpot": _VISCOSITY}


def system(names: Sequence[str]) -> UnitsSpec:
    """From the units of length, time and mass."""
    units = dict(zip(("length", "time", "mass"), names, strict=True))
    with located("--units takes those of length, time and mass, as in --units mm s tonne"):
        check_system(units)
    return UnitsSpec(**units)


def factor(dimension: Dimension, spec: CaseSpec, units: UnitsSpec | None) -> float:
    """From the case's unit to that of `units`, if there are any."""
    if units is None:
        return 1.0
    if spec.units is None:
        raise InputError("--units cannot convert a case that names no `units`: add them, or leave it out.")
    check_system(dict(spec.units))
    return si_factor(dimension, dict(units)) / si_factor(dimension, dict(spec.units))


def converted(spec: CaseSpec, units: UnitsSpec | None) -> CaseSpec:
    """Only its materials are, which must have no unknowns. A shift is the same in every system."""

    def convert(table: Spec, of_pair: Dimension | None = None) -> Spec:
        changes: dict[str, object] = {}
        for key, value in table:
            dimension = _DIMENSIONS.get(key, of_pair)
            if key == "branch":
                changes[key] = tuple(map(convert, value))
            elif dimension and value is not None and key != "poisson":
                is_pair = isinstance(value, Spec)
                changes[key] = (
                    convert(value, dimension) if is_pair else value * factor(dimension, spec, units)
                )
        return table.model_copy(update=changes)

    if units is None:
        return spec
    regions = {name: convert(table) for name, table in spec.region.items()}
    return spec.model_copy(update={"units": units, "material": convert(spec.material), "region": regions})
