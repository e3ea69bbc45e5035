"""The error that bad input raises, and the checks that raise it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np

from jaxvem.arrays import is_traced

T = TypeVar("T")


class InputError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the remedy.

    It is a `ValueError`. Numbers that JAX is tracing are not known yet, so they are not checked.

    Example:
        >>> try:
        ...     jv.Lame.from_young(young=-1.0, poisson=0.3)
        ... except jv.InputError as error:
        ...     print(error)
        young is -1: it must be positive.
    """


def refuse_unless(
    value: object, holds: Callable[[np.ndarray], np.ndarray | np.bool_ | bool], place: str, demand: str
) -> None:
    """Raise unless every number in `value` is finite and passes the test `holds`.

    The message says that `place` must be `demand`. A traced value is not known yet, and passes.
    """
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


def require_type(value: object, kind: type, place: str) -> None:
    """Raise unless `value`, which the message calls `place`, is a `kind`."""
    if not isinstance(value, kind):
        raise InputError(f"{place} has the type {type(value).__name__}: give a {kind.__name__}.")


def as_tuple(items: object, kind: type[T], place: str) -> tuple[T, ...]:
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
