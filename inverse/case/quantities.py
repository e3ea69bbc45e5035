"""What a channel can measure, and the names that ask for it, such as "tip.uy"."""

import difflib
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from jaxvem.discrete.observations import asked_for
from jaxvem.errors import InputError

AXES = "xyz"

# The axes that pick one number from a quantity at a marker: none for a scalar, one for a vector, two for a
# tensor.
Component = tuple[int, ...]


class Places(NamedTuple):
    """The names that channels may begin with, in the order in which a run reports them."""

    markers: tuple[str, ...]
    plates: tuple[str, ...] = ()
    holders: tuple[str | None, ...] = ()  # the supports and then the loads that move faces; None if not named

    def of(self, quantity: str) -> dict[str, int]:
        """Those that have the `quantity`, with their numbers in a run."""
        names = [name for kind in QUANTITIES[quantity].places for name in getattr(self, kind)]
        return {name: number for number, name in enumerate(names) if name is not None}


class Quantity(NamedTuple):
    read_from: str  # what the solver observes for it: a key of `OBSERVATIONS` in `jaxvem`
    attribute: str  # of `jaxvem.Run`
    places: tuple[str, ...]  # the attributes of `Places` that have it
    components: Callable[[int], dict[str, Component]]  # in a dimension, by their names after the dot


def _vector(letter: str) -> Callable[[int], dict[str, Component]]:
    return lambda dimension: {letter + axis: (index,) for index, axis in enumerate(AXES[:dimension])}


def _strains(dimension: int) -> dict[str, Component]:
    """A sheet in plane stress changes its thickness too."""
    pairs = [(0, 0), (1, 1), (2, 2), *combinations(range(dimension), 2)]
    return {f"e{AXES[first]}{AXES[second]}": (first, second) for first, second in pairs}


# Each key is also the quantity's key in the tables of units.
QUANTITIES = {
    "displacement": Quantity("motion", "displacement", ("markers", "plates"), _vector("u")),
    "velocity": Quantity("motion", "velocity", ("markers", "plates"), _vector("v")),
    "acceleration": Quantity("motion", "acceleration", ("markers", "plates"), _vector("a")),
    "force": Quantity("reactions", "reactions", ("holders",), _vector("f")),
    "strain": Quantity("strains", "strain", ("markers",), _strains),
}


def component_names(dimension: int, quantities: Iterable[str] = QUANTITIES) -> tuple[str, ...]:
    """Such as ux and uy: those of the `quantities` that a specimen of this dimension has."""
    return tuple(name for quantity in quantities for name in QUANTITIES[quantity].components(dimension))


def observations_for(quantities: Iterable[str]) -> tuple[str, ...]:
    """What a run has to read for the `quantities`."""
    return asked_for(**{QUANTITIES[quantity].read_from: True for quantity in quantities})


def channel_names(places: Places, dimension: int, quantities: Sequence[str]) -> list[str]:
    """Place by place, every channel of the `quantities`, which the same places must have."""
    components = component_names(dimension, quantities)
    return [f"{place}.{component}" for place in places.of(quantities[0]) for component in components]


def quantity_named(name: str) -> str | None:
    """What a channel such as "tip.uy" measures, if it is one of the `QUANTITIES`."""
    component = name.rpartition(".")[2]
    return next((key for key, each in QUANTITIES.items() if component in each.components(3)), None)


def parse_name(name: str, places: Places, dimension: int) -> tuple[int, str, Component]:
    """The number of the place, the quantity and the component that a name such as "tip.uy" stands for."""
    place, _, component = name.rpartition(".")
    known, quantity = component_names(dimension), quantity_named(name)
    if place == "material" and component in ("young", "mu"):
        raise InputError(
            "a material's own curve needs a case without a [mesh]: give it one, and name both cases in one "
            "`jaxvem fit`."
        )
    if quantity is None or component not in known or not place:
        flat = "a 2D specimen has no z: " if place and quantity else ""
        raise InputError(
            f"{flat}name a channel by its marker, plate or holder, a dot, and one of {', '.join(known)}."
        )
    if place not in (numbers := places.of(quantity)):
        raise InputError(_misplaced(place, quantity, places))
    return numbers[place], quantity, QUANTITIES[quantity].components(dimension)[component]


def _misplaced(place: str, quantity: str, places: Places) -> str:
    names = list(places.of(quantity))
    nearest = "".join(f"Did you mean {each!r}?" for each in difflib.get_close_matches(place, names, n=1))
    if place in places.plates:
        remedy = "name a support" if quantity == "force" else "put a marker where the gauge is"
        return f"{place!r} is a plate, which has no {quantity} channel: {remedy}."
    if quantity == "force":
        named = f"only {', '.join(names)}" if names else "nor anything else"
        return f"no support, and no load that moves faces, is named {place!r}, {named}. " + (
            nearest or f'Add name = "{place}" to the one whose force is measured.'
        )
    return f"[markers] has no {place!r}, only {', '.join(names) or 'nothing'}. {nearest or 'Add it there.'}"
