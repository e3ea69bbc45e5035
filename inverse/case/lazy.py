"""A value that is made on first use."""

from collections.abc import Callable
from functools import cached_property
from typing import Generic, TypeVar

T = TypeVar("T")


class Lazy(Generic[T]):
    """Copies of a case share these, so that its model is built once and its recordings are read once."""

    def __init__(self, make: Callable[..., T], *arguments: object) -> None:
        self._make, self._arguments = make, arguments

    @cached_property
    def value(self) -> T:
        return self._make(*self._arguments)
