"""The base class of a case file's tables, and the messages for entries that do not fit them."""

import difflib
from collections.abc import Iterable
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic.fields import FieldInfo

from inverse.recordings import fold
from jaxvem.errors import InputError

# Usual symbols and words, which spelling alone would not lead to their key.
_SYNONYMS = {
    "e": "young",
    "modulus": "young",
    "nu": "poisson",
    "g": "mu",
    "rho": "density",
    "kappa": "bulk",
    "eta": "dashpot",
    "viscosity": "dashpot",
    "tau": "relaxation_time",
    "dt": "step",
    "duration": "end",
    "k": "degree",
    "order": "degree",
    "type": "kind",
    "gravity": "acceleration",
    "lower": "min",
    "upper": "max",
    "path": "file",
}
_EXAMPLES = {
    "mesh": "a [mesh] table, with keys such as size = [0.1, 0.03] and cells = [20, 6]",
    "time": "a [time] table, with end and step; or for a steady vibration, a [frequency] table",
    "material": "a [material] table, with density and spring",
    "spring": "spring = { young = …, poisson = … }, or with any two of those, mu, lambda and bulk",
    "on": 'a selector, such as on = "left"',
    "at": "a point, at = [x, y], or [x, y, z] in a solid; or for a force, the name of a plate",
    "name": 'name = "…"',
    "file": 'file = "…", with a path from the case file\'s folder',
}


def example(key: str) -> str:
    """How to write a key that is missing."""
    return _EXAMPLES.get(key, f"{key} = …")


class KeyFault(ValueError):
    """A fault in one key of the table that is being validated."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _table_with(key: str, fields: dict[str, FieldInfo]) -> str:
    """A hint for a key that was written above its table."""
    found = []
    for name, field in fields.items():
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Spec) and key in kind.model_fields:
                found.append(name)
    return f"It belongs under {' or '.join(map(repr, found))}. " if found else ""


class Spec(BaseModel):
    """A table of a case file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: object) -> dict[str, Any]:
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        if not isinstance(given, dict):
            brackets = ", under [single] brackets" if isinstance(given, list) else ""
            raise ValueError(f"is {show(given)}: give one table{brackets}, with keys of {', '.join(fields)}.")
        for key in given:
            if key not in fields:
                listing = f"The keys here: {', '.join(fields)}."
                hint = _table_with(key, fields) or suggest(key, fields)
                raise KeyFault(key, f"is not a key. {hint}{listing}")
        for key, field in fields.items():
            if field.is_required() and key not in given:
                raise KeyFault(key, f"is missing: add {example(key)}.")
        return given

    def given(self) -> dict[str, Any]:
        """The entries that the file has, by their keys in it."""
        keys = {name: field.alias or name for name, field in type(self).model_fields.items()}
        return {keys[name]: getattr(self, name) for name in keys if name in self.model_fields_set}

    def one_of(self, *keys: str) -> str:
        """The only one of `keys` that the file has."""
        found = [key for key in keys if key in self.given()]
        if len(found) != 1:
            has = f"both {found[0]} and {found[1]}" if found else "too few keys"
            raise ValueError(f"has {has}: give one of {', '.join(keys)}.")
        return found[0]

    def expect(self, owner: str, needed: Iterable[str], allowed: Iterable[str]) -> None:
        """Refuse keys that do not go with the choice `owner`, and ask for those that it needs."""
        keys = [*needed, *allowed]
        for key in self.given():
            if key not in keys:
                raise KeyFault(key, f"does not go with {owner}: remove it. The keys here: {', '.join(keys)}.")
        for key in needed:
            if key not in self.given():
                raise KeyFault(key, f"is missing, and {owner} needs it: add {example(key)}.")


AnySpec = TypeVar("AnySpec", bound=Spec)


def validate(schema: type[AnySpec], document: dict[str, Any]) -> AnySpec:
    """The document as a `schema`, or an error for its first fault."""
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
    place = [str(part) for part in fault["loc"] if part != "[key]"]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, KeyFault):
        place.append(cause.key)
    if cause is not None:
        message = str(cause)
    elif fault["type"] == "tuple_type" and isinstance(fault["input"], dict):
        message = f"is one table: write it under double brackets, [[{'.'.join(place)}]]."
    else:
        wanted = {"tuple_type": "a list in [brackets]", "dict_type": "a table of name = value"}
        message = f"is {show(fault['input'])}: give {wanted.get(fault['type'], fault['msg'])}."
    raise InputError(f"{'.'.join(place)} {message}")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence with the nearest of `choices`, and a space after it; empty if none is near."""
    folded = {choice.lower(): choice for choice in choices}
    word = fold(word)
    word = _SYNONYMS[word] if _SYNONYMS.get(word) in folded else word
    # The low cutoff catches slips in short keys. A very long word would make the comparison slow.
    nearest = difflib.get_close_matches(word[:200], folded, n=1, cutoff=0.45)
    return f"Did you mean {folded[nearest[0]]!r}? " if nearest else ""


def show(value: object) -> str:
    """A value from the file, short enough for a message."""
    text = repr(value) if isinstance(value, str) else str(value)
    text = text.lower() if isinstance(value, bool) else text
    return text if len(text) <= 60 else text[:59] + "…"
