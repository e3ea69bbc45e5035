"""The units that instruments and people write, and the names by which the library pint knows them."""

from collections.abc import Iterator

_PREFIXES = {
    "p": "pico",
    "n": "nano",
    "μ": "micro",
    "u": "micro",
    "m": "milli",
    "c": "centi",
    "d": "deci",
    "da": "deka",
    "h": "hecto",
    "k": "kilo",
    "M": "mega",
    "G": "giga",
}
# Each row has pint's name for a unit, its symbols, its words (which may take an s), and the prefixes that
# are in use with it. Because mega is not listed for the metre or the second, MM and MS are read as milli.
_MOTION = (
    ("meter", "m", "meter metre", "p n μ u m c d k"),
    ("micrometer", "", "micron", ""),
    ("inch", "in", "inch inches", "μ u"),
    ("thou", "", "mil thou", ""),
    ("foot", "ft", "foot feet", ""),
    ("second", "s sec secs", "second", "n μ u m"),
    ("minute", "", "min minute", ""),
    ("hour", "h", "hr hour", ""),
    ("day", "", "day", ""),
    ("(inch/second)", "ips", "", ""),
    ("galileo", "Gal", "", "m"),
)
_FORCES = (
    ("newton", "N", "newton", "n μ u m c da k M"),
    ("force_pound", "lb lbs lbf lbsf", "pound", ""),
    ("kip", "klb klbs klbf", "kip", ""),
    ("force_ounce", "oz ozf", "", ""),
    ("force_gram", "gf", "", "m"),
    ("force_kilogram", "kgf kp", "", ""),
    ("dyne", "dyn", "dyne", ""),
)
_STRESSES = (
    ("pascal", "Pa", "pascal", "m h k M G"),
    ("psi", "psi psig", "", "k"),
    ("ksi", "ksi", "", ""),
    ("(force_pound/foot**2)", "psf", "", ""),
    ("bar", "bar", "", "m k M"),
)


def _spelled(units: tuple[tuple[str, str, str, str], ...]) -> Iterator[tuple[str, str]]:
    """Every spelling of `units`, with pint's name for it."""
    for name, symbols, words, prefixes in units:
        for short, long in (("", ""), *((prefix, _PREFIXES[prefix]) for prefix in prefixes.split())):
            yield from ((short + symbol, long + name) for symbol in symbols.split())
            yield from ((long + word + end, long + name) for word in words.split() for end in ("", "s"))


FORCES = dict(_spelled(_FORCES))
STRESSES = dict(_spelled(_STRESSES)) | {"MPA": "megapascal"}  # No instrument writes millipascals so.
SYMBOLS = dict(_spelled(_MOTION)) | FORCES | STRESSES | {"kg": "kilogram"}
# Spellings, in lower case, that have this meaning only when they stand alone: in g/mm², g is a gram.
WHOLE_UNITS = {
    **dict.fromkeys(("g", "gs", "g's", "g’s", "gn", "g0", "g_n"), "standard_gravity"),
    **dict.fromkeys(("mg", "milli-g"), "millistandard_gravity"),
    "μg": "microstandard_gravity",
    **dict.fromkeys(("lb-f", "lb_f", "pound-force", "pounds-force", "pound force"), "force_pound"),
    **dict.fromkeys(("kg-f", "kg_f", "kilogram-force", "kilogram force"), "force_kilogram"),
}
# What a sensor gives before calibration. These are kept from pint, which would take px and au for lengths.
# All are in lower case except the ampere, because a is a year.
PIXELS = frozenset(("px", "pix", "pixel", "pixels"))
SIGNALS = PIXELS | {
    *(prefix + symbol for prefix in ("", "k", "m", "μ", "u") for symbol in ("v", "vdc", "vac")),
    *("volt", "volts", "millivolt", "millivolts", "A", "ma", "μa", "amp", "amps", "pc"),
    *("count", "counts", "cts", "lsb", "bit", "bits", "adc", "raw", "au"),
}
# Known, but neither mechanical nor a sensor's output. Whether 50% stands for 0.5 is for the user to say.
UNCONVERTED = frozenset(("%", "°", "°c", "°f", "με", "strain", "microstrain"))
# In lower case. A ratio of two lengths, such as µm/m, is a strain too.
STRAINS = {
    **dict.fromkeys(("strain", "ε"), 1.0),
    **dict.fromkeys(("%", "percent", "% strain", "%strain"), 1e-2),
    **dict.fromkeys(("‰", "mε", "millistrain", "mstrain"), 1e-3),
    **dict.fromkeys(
        ("με", "uε", "μe", "ue", "μstrain", "ustrain", "microstrain", "microstrains", "ppm"), 1e-6
    ),
}
# These say that the numbers are bare.
NO_UNIT = frozenset(
    (
        *("-", "–", "1", "none", "unitless", "dimensionless", "normalized", "normalised"),
        *("a.u.", "a.u", "arb", "arb.", "arb. units", "arb. u.", "arbitrary units"),
    )
)
