"""Compiled programs that are freed together with the object that they were compiled for.

`jax.jit` on a function of a module keeps every static argument that it has seen, and the program for it, for
good. A model and a case are such arguments, so a loop over a folder of recordings would keep them all.
"""

import math
from collections.abc import Callable
from functools import lru_cache, wraps
from threading import Lock
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

import jax
import jaxlib
from jax.stages import Compiled

Returned = TypeVar("Returned")

# Several times what a fit needs. It bounds a loop that gives one model a new function as its load each time.
_MOST_PROGRAMS = 64


# Code that is not optimised compiles in a quarter of the time, which saves about a second, and takes up to a
# nanosecond more for each matrix entry. That pays for a program that reads fewer than this in all its calls.
_BRIEF = 7e8
# XLA's experimental options come and go, and one that it does not know is fatal.
HAS_TUNED_XLA = jaxlib.__version__.startswith("0.10.")


class Store(Protocol):
    """Keeps compiled programs from one process to the next."""

    def fetch(self, recipe: Any, make: Callable[[], Compiled]) -> Compiled:
        """The program that was made from an equal `recipe`, or else the one that `make` returns."""


class Programs:
    """The programs of one object. Positional arguments are traced, and keyword arguments are static."""

    # The library writes no files, so only the command line sets this.
    store: ClassVar[Store | None] = None

    def __init__(self) -> None:
        self._jitted = lru_cache(_MOST_PROGRAMS)(_jit)
        self._slots: Callable[[_Recipe], _Slot] = lru_cache(_MOST_PROGRAMS)(_Slot)
        self._lock = Lock()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy, or an unpickled object, compiles again."""
        return Programs, ()

    def run(self, function: Callable[..., Returned], /, *traced: Any, **static: Any) -> Returned:
        """Like a call of a jitted function, to which all of JAX's transformations apply."""
        leaves, structure = jax.tree.flatten(traced)
        return self._jitted(function, structure, **static)(*leaves)

    def prepare(
        self,
        function: Callable[..., Any],
        /,
        *numbers: Any,
        work: float = math.inf,
        tiny: bool = False,
        **static: Any,
    ) -> Compiled:
        """Compile what `call` will need for arguments like these."""
        leaves, structure = jax.tree.flatten(numbers)
        types = tuple((each.shape, each.dtype) for each in map(jax.typeof, leaves))
        with self._lock:
            slot = self._slots(
                _Recipe(function, structure, types, tuple(static.items()), work < _BRIEF, tiny)
            )
        return slot.program()

    def call(
        self,
        function: Callable[..., Returned],
        /,
        *numbers: Any,
        work: float = math.inf,
        tiny: bool = False,
        **static: Any,
    ) -> Returned:
        """`run` for arguments that are not traced, which is sooner ready.

        `work` is about how many matrix entries all the calls of the program will read. If its matrices are
        `tiny`, their products are written out, which lets XLA make one kernel of a whole loop.
        """
        return self.prepare(function, *numbers, work=work, tiny=tiny, **static)(*jax.tree.leaves(numbers))


class _Recipe(NamedTuple):
    """All that decides what a program is."""

    function: Callable[..., Any]
    structure: Any
    types: tuple[tuple[Any, ...], ...]
    static: tuple[tuple[str, Any], ...]
    is_brief: bool
    is_tiny: bool

    def make(self) -> Compiled:
        shapes = [jax.ShapeDtypeStruct(*each) for each in self.types]
        lowered = _jit(self.function, self.structure, **dict(self.static)).lower(*shapes)
        options: dict[str, Any] = {"xla_backend_optimization_level": 0} if self.is_brief else {}
        if self.is_tiny and HAS_TUNED_XLA:
            options["xla_cpu_experimental_ynn_fusion_type"] = ""
        return lowered.compile(options if jax.default_backend() == "cpu" else None)


class _Slot:
    """A program that is made once, by whichever thread needs it first."""

    def __init__(self, recipe: _Recipe) -> None:
        self._recipe, self._lock = recipe, Lock()
        self._program: Compiled | None = None

    def program(self) -> Compiled:
        with self._lock:
            if self._program is None:
                store, recipe = Programs.store, self._recipe
                self._program = store.fetch(recipe, recipe.make) if store else recipe.make()
            return self._program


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
