"""What a channel can measure, and the names that ask for it, such as "tip.uy"."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from jaxvem.discrete.observations import asked_for
from jaxvem.errors import InputError

AXES = "xyz"

# The axes that pick one number from a quantity at a marker: none for a scalar, one for a vector, two for a
# tensor.
Component = tuple[int, ...]


class Quantity(NamedTuple):
    read_from: str  # what the solver observes for it: a key of `OBSERVATIONS` in `jaxvem`
    components: Callable[[int], dict[str, Component]]  # in a dimension, by their names after the dot


def _vector(letter: str) -> Callable[[int], dict[str, Component]]:
    return lambda dimension: {letter + axis: (index,) for index, axis in enumerate(AXES[:dimension])}


# Each key is also the field of `jaxvem.Run` that holds the quantity, and its key in the tables of units.
QUANTITIES = {
    "displacement": Quantity("motion", _vector("u")),
    "velocity": Quantity("motion", _vector("v")),
    "acceleration": Quantity("motion", _vector("a")),
}


def component_names(dimension: int, quantities: Iterable[str] = QUANTITIES) -> tuple[str, ...]:
    """Such as ux and uy: those of the `quantities` that a specimen of this dimension has."""
    return tuple(name for quantity in quantities for name in QUANTITIES[quantity].components(dimension))


def observations_for(quantities: Iterable[str]) -> tuple[str, ...]:
    """What a run has to read for the `quantities`."""
    return asked_for(**{QUANTITIES[quantity].read_from: True for quantity in quantities})


def parse_name(name: str, markers: Sequence[str], dimension: int) -> tuple[int, str, Component]:
    """The marker, quantity and component that a name such as "tip.uy" stands for."""
    marker, _, component = name.rpartition(".")
    known = component_names(dimension)
    if component not in known or not marker:
        flat = "a 2D specimen has no z: " if marker and component in component_names(3) else ""
        raise InputError(f"{flat}name a channel by its marker, a dot, and one of {', '.join(known)}.")
    if marker not in markers:
        nearest = difflib.get_close_matches(marker, markers, n=1)
        advice = f"Did you mean {nearest[0]!r}?" if nearest else "Add it there."
        raise InputError(f"[markers] has no {marker!r}, only {', '.join(markers) or 'nothing'}. {advice}")
    quantity = next(key for key, each in QUANTITIES.items() if component in each.components(dimension))
    return list(markers).index(marker), quantity, QUANTITIES[quantity].components(dimension)[component]
