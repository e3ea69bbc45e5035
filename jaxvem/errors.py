"""The error that bad input raises."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import jax
import numpy as np


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy."""


def is_traced(tree: Any) -> bool:
    """Whether any number in `tree` is being traced by JAX, and so is not known yet."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def refuse_unless(value: Any, holds: Callable[[np.ndarray], Any], place: str, demand: str) -> None:
    """Raise unless `value` is finite and `holds`. A traced value is not known yet, and passes."""
    if is_traced(value):
        return
    try:
        numbers = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{place} is {value!r}: give a number.") from None
    wrong = np.flatnonzero(~(np.isfinite(numbers) & holds(numbers)))
    if wrong.size:
        entry = f" in entry {wrong[0]}" if numbers.ndim else ""
        raise InputError(f"{place} is {numbers.flat[wrong[0]]:g}{entry}: it must be {demand}.")


def require_type(value: Any, kind: type, place: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{place} has the type {type(value).__name__}: give a {kind.__name__}.")


def as_tuple(items: Any, kind: type, place: str) -> tuple[Any, ...]:
    """The members of a list, each of which must be a `kind`."""
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(
            f"{place} has the type {type(items).__name__}: give a list, even of one {kind.__name__}."
        )
    members = tuple(items)
    for index, member in enumerate(members):
        require_type(member, kind, f"{place}[{index}]")
    return members


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
