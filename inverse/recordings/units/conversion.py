"""Factors from the units that a file states to those of the case."""

import functools
import math
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from inverse.recordings.units.spellings import factors, meanings, tidy
from inverse.recordings.units.vocabulary import NO_UNIT, PIXELS, SIGNALS, STRAINS, UNCONVERTED
from jaxvem.errors import InputError

if TYPE_CHECKING:
    import pint

Dimension = tuple[float, float, float]  # the exponents of mass, length and time

_SI = {"mass": "kg", "length": "m", "time": "s"}
DIMENSIONS: dict[str, Dimension] = {
    "time": (0, 0, 1),
    "displacement": (0, 1, 0),
    "velocity": (0, 1, -1),
    "acceleration": (0, 1, -2),
    "force": (1, 1, -2),
    "traction": (1, -1, -2),
    "mass": (1, 0, 0),
    "strain": (0, 0, 0),
}


class Conversion(NamedTuple):
    """How the numbers of a column become the case's."""

    factor: float
    dimension: Dimension | None  # None where the unit is not mechanical, and the numbers stay as they are
    meaning: str  # the unit in words, such as "kilonewton"


def conversion(unit: str | None, quantity: str, units: Mapping[str, str] | None) -> float | None:
    """The factor from `unit` to the case's unit of `quantity`; None if it is no unit of that quantity."""
    if unit is not None and quantity == "strain":
        return _strain_factor(unit)
    if unit is None or units is None:
        return 1.0
    # The unit library is slow to load, and most columns need nothing from it.
    # A unit that cannot be parsed has no factors either, and must not pass for a pure number.
    if (powers := factors(unit)) and powers == case_powers(DIMENSIONS[quantity], units):
        return 1.0
    found = interpret(unit, quantity, units)
    return found.factor if found and found.dimension == DIMENSIONS[quantity] else None


def _strain_factor(unit: str) -> float | None:
    """A strain is the same in every system, so it is converted even in a case without units."""
    if (text := tidy(unit).lower()) in NO_UNIT or text in STRAINS:
        return STRAINS.get(text, 1.0)
    # Volts over volts are a pure number too, but no strain.
    lengths = [conversion(name, "displacement", _SI) for name in text.replace(" ", "").split("/")]
    return lengths[0] / lengths[1] if len(lengths) == 2 and lengths[0] and lengths[1] else None


def interpret(unit: str, quantity: str | None, units: Mapping[str, str]) -> Conversion | None:
    """The conversion of `unit`, or None if it is unknown.

    Of several meanings, one with the dimension of `quantity` is preferred, and then the one that is nearest
    to the spelling. So `ms-1` is m/s for a velocity, and a unit of another quantity is still recognised.
    """
    if is_uncalibrated(unit) or tidy(unit).lower() in UNCONVERTED:
        return Conversion(1.0, None, unit)
    ranked = []
    for liberties, powers in meanings(unit):
        if found := convert_powers(powers, units):
            wanted = quantity is not None and found.dimension == DIMENSIONS[quantity]
            ranked.append(((not wanted, liberties, found.dimension not in DIMENSIONS.values()), found))
    least = min((rank for rank, _ in ranked), default=None)
    best = [found for rank, found in ranked if rank == least]
    for other in best[1:]:
        if other.dimension == best[0].dimension and not math.isclose(other.factor, best[0].factor):
            raise InputError(
                f"the unit {unit!r} may mean {best[0].meaning} or {other.meaning}: set `unit` to the one "
                "that is meant, or correct the letter case in the heading."
            )
    return best[0] if best else None


def seconds_per(unit: str | None) -> float | None:
    """The seconds in a unit of time, or None if it is no such unit. A missing unit is the second."""
    return conversion(unit or None, "time", _SI)


def si_factor(dimension: Dimension, units: Mapping[str, str]) -> float:
    """From the SI unit of a `dimension` to that of the system `units`."""
    powers = case_powers(dimension, {})
    if powers == case_powers(dimension, units):
        return 1.0
    found = convert_powers(powers, units)
    assert found is not None
    return found.factor


def is_uncalibrated(unit: str) -> bool:
    """Whether `unit` is that of bare numbers or of a sensor's raw output, such as V, mV/V, counts or px."""
    return tidy(unit).lower() in NO_UNIT or any({name, name.lower()} & SIGNALS for name, _ in factors(unit))


def is_pixels(unit: str) -> bool:
    return any(name.lower() in PIXELS for name, _ in factors(unit))


def check_system(units: Mapping[str, str]) -> None:
    """Refuse base units that are unknown, or that measure something else."""
    for base, name in base_units(units).items():
        unit = _parse(name)
        if unit is None or dict(unit.dimensionality) != {f"[{base}]": 1}:
            raise InputError(f"units.{base} is {name!r}: give a unit of {base}, like {_SI[base]!r}.")


def base_units(units: Mapping[str, str]) -> dict[str, str]:
    """The case's units of mass, length and time, in that order. Those that it leaves out are SI."""
    return {base: units.get(base) or default for base, default in _SI.items()}


def case_powers(dimension: Dimension, units: Mapping[str, str]) -> tuple[tuple[str, float], ...]:
    """The case's unit of `dimension`, as base units with their exponents."""
    return tuple(pair for pair in zip(base_units(units).values(), dimension, strict=True) if pair[1])


def convert_powers(powers: Sequence[tuple[str, float]], units: Mapping[str, str]) -> Conversion | None:
    """The conversion of a product of units, in pint's names; None if pint does not know it."""
    source = _parse("*".join(f"{name}**{power}" for name, power in powers))
    if source is None:
        return None
    exponents: dict[str, Any] = dict(source.dimensionality)
    mass, length, time = (exponents.pop(f"[{base}]", 0) for base in _SI)
    if exponents:
        # A product that is not mechanical is probably misspelt: k N is not Boltzmann's constant times N.
        return Conversion(1.0, None, str(source)) if len(powers) == 1 else None
    check_system(units)
    dimension = mass, length, time
    target = "*".join(f"({name})**{power}" for name, power in case_powers(dimension, units))
    words = re.sub(r"force_(\w+)", r"\1-force", str(source)).replace("_", " ").replace(" ** ", "^")
    return Conversion(float(_registry().convert(1.0, source, target)), dimension, words)


@functools.lru_cache(maxsize=1024)
def _parse(text: str) -> "pint.Unit | None":
    try:
        unit = _registry().parse_units(text)
        # No factor converts a logarithmic unit, such as dB.
        logarithmic = unit.dimensionless and _registry().convert(0.0, unit, "") != 0
    except Exception:  # pint's parser lets errors of many kinds through.
        return None
    return None if logarithmic else unit


@functools.cache
def _registry() -> "pint.UnitRegistry":
    import pint  # Slow to load, and most cases convert nothing.

    return pint.UnitRegistry()
