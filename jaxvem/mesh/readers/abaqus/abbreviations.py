"""Abaqus accepts any beginning of a keyword, parameter or value that tells it from the others."""

from collections.abc import Collection

from jaxvem.errors import InputError

# These keywords generate or transform nodes and elements. Skipping them would give a wrong mesh.
GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")
_OF_SETS = ("ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED")
# The keywords that bear on the mesh, with their parameters.
_PARAMETERS: dict[str, tuple[str, ...]] = {
    "NODE": ("NSET", "INPUT", "SYSTEM"),
    "ELEMENT": ("TYPE", "ELSET", "INPUT"),
    "NSET": ("NSET", *_OF_SETS),
    "ELSET": _OF_SETS,
    "SURFACE": ("NAME", "TYPE", "COMBINE", "CROP", "INTERNAL", "TRIM"),
    "PART": ("NAME",),
    "INSTANCE": ("NAME", "PART"),
    "INCLUDE": ("INPUT",),
    # Some programs close a deck with a bare *END, which is short for nothing.
    **dict.fromkeys(("ASSEMBLY", "END", "ENDPART", "ENDINSTANCE", "ENDASSEMBLY", *GENERATORS), ()),
}
_VALUES = {
    ("SURFACE", "TYPE"): ("ELEMENT", "NODE"),
    ("NODE", "SYSTEM"): ("RECTANGULAR", "CYLINDRICAL", "SPHERICAL"),
}


def spelled_out(keyword: str, parameters: dict[str, str], place: str) -> tuple[str, dict[str, str]]:
    """The keyword and its parameters in full, as far as they bear on the mesh."""
    keyword = _in_full(keyword, _PARAMETERS, place)
    full = {}
    for short, value in parameters.items():
        name = _in_full(short, _PARAMETERS.get(keyword, ()), place)
        full[name] = _in_full(value, _VALUES[keyword, name], place) if (keyword, name) in _VALUES else value
    return keyword, full


def _in_full(text: str, words: Collection[str], place: str) -> str:
    """The one of `words` that `text` begins, or else `text`, in capitals and without blanks."""
    short = "".join(text.split()).upper()
    found = [word for word in words if word.startswith(short)]
    if not short or not found or short in words:
        return short
    if len(found) > 1:
        raise InputError(f"{place}: {short} may be short for {' or '.join(found)}: write it in full.")
    return found[0]
