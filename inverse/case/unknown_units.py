"""The unit of each unknown of a case. It is found without the data, which may be missing or unreadable."""

from inverse.case.case import Case
from inverse.case.quantities import quantity_named
from inverse.case.units import unit_at, unit_of, unit_of_entry


def unit_of_unknown(case: Case, path: str) -> str:
    """Also that of a derived quantity; empty if it has none."""
    spec, keys = case.spec, path.split(".")
    if keys[0] != "data" or keys[2:3] != ["channels"]:
        return unit_at(spec, path)
    name, key = ".".join(keys[3:-1]), keys[-1]
    # Only a specimen's channels in time have errors that are not relative.
    if key == "scale" or case.analysis.axis_name != "time" or not (quantity := quantity_named(name)):
        return ""
    unit = unit_of_entry(spec, spec.data[int(keys[1])].channels.get(name), quantity)
    return f"{unit} per {unit_of(spec, 'time')}" if unit and key == "drift" else unit
