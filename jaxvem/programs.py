"""Compiled programs that are freed together with the object that they were compiled for.

`jax.jit` on a function of a module keeps every static argument that it has seen, and the program for it, for
good. A model and a case are such arguments, so a loop over a folder of recordings would keep them all.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

import jax

Returned = TypeVar("Returned")

# Several times what a fit needs. It bounds a loop that gives one model a new function as its load each time.
_MOST_PROGRAMS = 64


class Programs:
    """The programs of one object. Positional arguments are traced, and keyword arguments are static."""

    def __init__(self) -> None:
        self._jitted = lru_cache(_MOST_PROGRAMS)(_jit)

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy, or an unpickled object, compiles again."""
        return Programs, ()

    def run(self, function: Callable[..., Returned], /, *traced: Any, **static: Any) -> Returned:
        leaves, structure = jax.tree.flatten(traced)
        return self._jitted(function, structure, **static)(*leaves)

    def prepare(self, function: Callable[..., Any], /, *traced: Any, **static: Any) -> None:
        """Compile what `run` will need for arguments like these."""
        leaves, structure = jax.tree.flatten(traced)
        self._jitted(function, structure, **static).lower(*leaves).compile()


def _jit(function: Callable[..., Any], structure: Any, /, **static: Any) -> Any:
    # JAX sees nothing but arrays, and refers to this closure only weakly.
    def flat(*leaves: Any) -> Any:
        return function(*jax.tree.unflatten(structure, leaves), **static)

    flat.__name__ = function.__name__
    return jax.jit(flat)


def compiled(function: Callable[..., Returned]) -> Callable[..., Returned]:
    """Like `jax.jit`, with the programs kept in the attribute `programs` of the first argument."""

    @wraps(function)
    def call(*traced: Any, **static: Any) -> Returned:
        return traced[0].programs.run(function, *traced, **static)

    return call
