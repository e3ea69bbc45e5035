"""The units of a case's numbers, as they are shown. A case without `units` has none to show."""

from collections.abc import Iterator

import numpy as np

from inverse.case.channels import Channel
from inverse.case.schema import CaseSpec, ChannelSpec
from inverse.recordings import si_factor, unit_name

# By the last key of a path in a case, or of a derived quantity.
_QUANTITIES = {
    **dict.fromkeys(("young", "mu", "lambda", "bulk"), "modulus"),
    **dict.fromkeys(("shear_modulus", "bulk_modulus", "longitudinal_modulus"), "modulus"),
    **dict.fromkeys(("relaxation_time", "shear_time", "bulk_time", "start", "rise", "peak", "delay"), "time"),
    **dict.fromkeys(("origin", "window", "zero"), "time"),
    **dict.fromkeys(("shear_wave_speed", "pressure_wave_speed"), "velocity"),
    **dict.fromkeys(("mass", "value"), "mass"),
    **{key: key for key in ("density", "frequency", "viscosity")},
    "thickness": "displacement",
}
_OF_A_SHIFT = {"reference": "°C", "c2": "K", "energy": "J/mol"}  # whatever the case's units
_DENSITIES = 1e-4, 100.0  # the least and the most of any specimen, over that of water


def unit_of(spec: CaseSpec, quantity: str) -> str:
    """Such as "MPa" for "modulus"."""
    return unit_name(quantity, spec.unit_names) if spec.unit_names else ""


def followed_by(text: str, unit: str | None) -> str:
    """Numbers and any unit after them, such as "1 to 2 mm"."""
    return f"{text} {unit}" if unit else text


def heading(label: str, unit: str | None) -> str:
    """Such as "time (s)"."""
    return f"{label} ({unit})" if unit else label


def with_unit(spec: CaseSpec, label: str, quantity: str) -> str:
    """The `heading` of a quantity."""
    return heading(label, unit_of(spec, quantity))


def amount(spec: CaseSpec, value: float, quantity: str, digits: int = 3) -> str:
    """A number within a sentence, such as "240 Hz"."""
    return followed_by(f"{value:.{digits}g}", unit_of(spec, quantity))


def unit_at(spec: CaseSpec, path: str) -> str:
    """That of the number at `path`, but for a channel's; or of a derived quantity."""
    keys = path.split(".")
    if keys[-2:-1] == ["shift"]:
        return _OF_A_SHIFT.get(keys[-1], "")
    if keys[0] == "load" and (load := spec.load[int(keys[1])]).kind in keys[2:3]:
        # A table's column may carry the unit, or a part of it.
        return "" if load.history.kind == "table" else unit_of(spec, load.kind)
    quantity = _QUANTITIES.get(keys[-1])
    if quantity == "modulus" and keys[-2:-1] == ["dashpot"]:
        quantity = "viscosity"
    return unit_of(spec, quantity) if quantity else ""


def unit_of_residual(spec: CaseSpec, channel: Channel) -> str:
    """That of its residual, offset and noise."""
    return "" if channel.is_relative else unit_of_samples(spec, channel)


def unit_of_samples(spec: CaseSpec, channel: Channel) -> str:
    """That of its values."""
    return unit_of_entry(spec, spec.data[channel.block].channels.get(channel.key), channel.quantity)


def unit_of_entry(spec: CaseSpec, entry: ChannelSpec | None, quantity: str) -> str:
    """That of the values that it reads. Those divided by a drive are for each unit of the first load."""
    unit = "" if entry and entry.is_raw else unit_of(spec, quantity)
    return f"{unit} per {unit_of(spec, spec.load[0].kind)}" if unit and entry and entry.per else unit


def density_warnings(spec: CaseSpec) -> Iterator[str]:
    """A density that no material has was typed in other units than the case's."""
    for path, table in spec.materials.items() if spec.unit_names else ():
        if (density := getattr(table.density, "guess", table.density)) is None:
            continue
        water = 1000 * si_factor((1, -3, 0), dict(spec.units or {}))
        if not _DENSITIES[0] < np.mean(density) / water < _DENSITIES[1]:
            yield (
                f"Give {path}.density in {unit_of(spec, 'density')}, in which water has {water:.3g}. "
                f"It is {np.mean(density) / water:.2g} times that of water."
            )
