"""What the spelling of a unit may mean, before the wanted dimension settles it."""

import itertools
import re
import unicodedata
from typing import NamedTuple

from inverse.recordings.units.vocabulary import FORCES, SYMBOLS, WHOLE_UNITS

Powers = tuple[tuple[str, int], ...]  # a product of units, each with its exponent

# The unit library works out arithmetic, so it is given nothing but names with small powers.
_FACTOR = re.compile(r"([^\W\d]{1,30})(?:\^?\(?([-+]?[1-9])\)?)?")
_MOST_FACTORS = 6  # The meanings to try multiply with each factor, and no real unit has more.
_WORDS_TO_SIGNS = (
    (r" per ", "/"),
    (r" squared\b", "^2"),
    (r"\bsq(?:uare|\.)? ?([^\W\d]+)", r"\1^2"),
    (r"\.(?=/|$)| (?=\^)", ""),
)


class Meaning(NamedTuple):
    """One way to read the spelling of a unit."""

    liberties: int  # 0 if it is read as written, and more for each liberty that is taken with the spelling
    powers: Powers  # in the library's names


_RECASED, _RARE = 1, 2  # Changing the letter case is a smaller liberty than leaving the vocabulary.
_BY_LOWER_CASE: dict[str, list[str]] = {}
for _symbol in SYMBOLS:
    _BY_LOWER_CASE.setdefault(_symbol.lower(), []).append(_symbol)


def tidy(unit: str) -> str:
    """`unit` with plain exponents, minus signs and spaces."""
    return " ".join(unicodedata.normalize("NFKC", unit).replace("−", "-").replace("**", "^").split())


def factors(unit: str) -> Powers:
    """The symbols in `N/mm2`, `m s-2` or `kg/(m·s²)`, with their exponents; none if it is no product."""
    text = tidy(unit)
    for words, sign in _WORDS_TO_SIGNS:
        text = re.sub(words, sign, text, flags=re.IGNORECASE)
    found = []
    for index, part in enumerate(re.split(r" ?/ ?", text)):
        grouped = part.startswith("(") and part.endswith(")")
        pieces = re.split(r" ?[*·⋅×] ?|[ .]|-(?=[^\W\d])", part[1:-1] if grouped else part)
        for place, piece in enumerate(pieces):
            if not (factor := _FACTOR.fullmatch(piece)):
                return ()
            divides = index > 0 and (grouped or place == 0)
            found.append((factor[1], int(factor[2] or 1) * (-1 if divides else 1)))
    return tuple(found) if len(found) <= _MOST_FACTORS else ()


def meanings(unit: str, *, rare: bool = True) -> list[Meaning]:
    """Every way to read `unit`. With `rare`, a symbol may also be any name that the library has."""
    whole = WHOLE_UNITS.get(tidy(unit).lower())
    found = [Meaning(0, ((whole, 1),))] if whole else []
    choices = [_symbol_meanings(symbol, power, rare) for symbol, power in factors(unit)]
    for choice in itertools.product(*choices) if choices else ():
        counts, parts = zip(*choice, strict=True)
        found.append(Meaning(sum(counts), tuple(itertools.chain(*parts))))
    return found


def may_have_lost_case(label: str, unit: str) -> bool:
    """Whether `unit` says mega, as MN does, in a heading of capitals that would have written milli alike."""
    capitals = label.isupper() and re.search(r"[^\W\d_]{3}", label.replace(unit, ""))
    return bool(capitals) and any(
        s[0] == "M" and {s, f"m{s[1:]}"} <= SYMBOLS.keys() for s, _ in factors(unit)
    )


def _symbol_meanings(symbol: str, power: int, rare: bool) -> list[Meaning]:
    found = [Meaning(liberties, ((name, power),)) for liberties, name in _library_names(symbol)]
    # Two symbols may touch, as in ms-2 and Nm, and the exponent then belongs to the second. The last possible
    # cut wins, so that mms-1 is mm/s. That would make nm/m² of Nmm-2, so a cut after a force is kept too.
    touching: dict[bool, list[Meaning]] = {}
    for cut in range(1, len(symbol)):
        lefts, rights = _library_names(symbol[:cut]), _library_names(symbol[cut:])
        force = any(name in FORCES.values() for _, name in lefts)
        if pairs := [
            Meaning(max(liberties, more), ((left, 1), (right, power)))
            for (liberties, left), (more, right) in itertools.product(lefts, rights)
            if (power < 0 and left != right) or symbol[:cut] in FORCES
        ]:
            touching[force] = pairs
    found += itertools.chain(*touching.values())
    return [*found, Meaning(_RARE, ((symbol, power),))] if rare else found


def _library_names(symbol: str) -> list[tuple[int, str]]:
    if symbol in SYMBOLS:
        return [(0, SYMBOLS[symbol])]
    similar = _BY_LOWER_CASE.get(symbol.lower(), [])
    # Only the first letter tells milli from mega, and only in a symbol that has letters of both cases.
    if not (symbol.islower() or symbol.isupper()):
        similar = [other for other in similar if other[0] == symbol[0]] or similar
    return [(_RECASED, name) for name in dict.fromkeys(SYMBOLS[other] for other in similar)]
