"""What acts on a body, and how it starts.

A load is its `value` times its `history`. The value is a vector, or a function of one position and the
time, `value(x, t)`, written with `jax.numpy`.
"""

from collections.abc import Callable, Sequence
from typing import Any

from jax.tree_util import Partial

from jaxvem.mesh import Selector
from jaxvem.physics.histories import History, Step
from jaxvem.pytree import freeze, pytree, static


def _as_tree(value: Any) -> Any:
    """A bare function cannot pass through `jit`; a `Partial` can."""
    return Partial(value) if callable(value) and not isinstance(value, Partial) else value


class Load:
    """The base of all loads."""

    value: Any
    history: History

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", _as_tree(self.value))
        for name in ("on", "at"):
            if hasattr(self, name):
                object.__setattr__(self, name, freeze(getattr(self, name)))


@pytree
class Acceleration(Load):
    """A force per unit mass, such as gravity, on the body and on its attached masses."""

    value: Any
    history: History = Step()


@pytree
class Traction(Load):
    """A force per unit area on the edges `on`."""

    value: Any
    on: Selector = static()
    history: History = Step()


@pytree
class Force(Load):
    """A total force at the point `at`, shared by the whole thickness."""

    value: Any
    at: Sequence[float] = static()
    history: History = Step()


@pytree
class Velocity(Load):
    """A prescribed velocity of the edges `on`, in the components that `fix` names: xy, x or y."""

    value: Any
    on: Selector = static()
    history: History = Step()
    fix: str = static(default="xy")


@pytree
class Displacement(Load):
    """A prescribed displacement of the edges `on`, in the components that `fix` names: xy, x or y.

    With a `Release` it is a pluck: the edges are free, and the traction that held them falls to zero.
    """

    value: Any
    on: Selector = static()
    history: History = Step()
    fix: str = static(default="xy")


@pytree
class Initial:
    """The state at t = 0, as vectors or as functions of one position. What is left out is zero.

    A `displacement` counts as held for a long time: it strains the long-term spring and no branch.
    `stresses` replaces that with one 2×2 tensor, or function, for the spring and one for each branch.
    """

    displacement: Any = None
    velocity: Any = None
    stresses: Sequence[Callable[..., Any] | Any] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "displacement", _as_tree(self.displacement))
        object.__setattr__(self, "velocity", _as_tree(self.velocity))
        if isinstance(self.stresses, list | tuple):
            object.__setattr__(self, "stresses", tuple(_as_tree(stress) for stress in self.stresses))
