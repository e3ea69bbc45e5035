"""What acts on a body, and the state in which it starts."""

from collections.abc import Callable, Sequence

from jax import Array
from jax.tree_util import Partial

from jaxvem.arrays import AnyArray
from jaxvem.mesh import Selector
from jaxvem.physics.histories import History, Step
from jaxvem.pytree import freeze, pytree, static

# A constant vector or tensor, or a function that gives one at a position.
ConstantOrFunction = Sequence[float] | Sequence[Sequence[float]] | AnyArray | Callable[..., Array]


def _as_pytree(value: ConstantOrFunction | None) -> ConstantOrFunction | None:
    """Wrap a function in a `Partial`, which unlike a bare function can be an argument of `jit`."""
    return Partial(value) if callable(value) and not isinstance(value, Partial) else value


class Load:
    """The base of all loads. A load is its value times its history, and several loads add up.

    Attributes:
        value: A vector [x, y], or a function `value(x, t)` of one position and the time that returns one.
            A function must be written with `jax.numpy`.
        history: The factor on the value in time.

    Example:
        >>> load = jv.Traction([0.0, -8.0], on="top", history=jv.Ramp(rise=2.0))
        >>> float(load.value[1] * load.history.value(jnp.array(0.5), step=0.01))
        -2.0
    """

    value: ConstantOrFunction
    history: History

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", _as_pytree(self.value))
        # JAX hashes static fields, so lists in them must become tuples.
        for name in ("on", "at"):
            if hasattr(self, name):
                object.__setattr__(self, name, freeze(getattr(self, name)))


class Motion(Load):
    """The base of the loads that prescribe how some faces move."""

    on: Selector
    fix: str


@pytree
class Acceleration(Load):
    """A force per unit mass, such as gravity, on the body, its attached masses and its plates.

    Attributes:
        value: The force per unit mass, as a vector [x, y] or as a function `value(x, t)`.
        history: The factor on the value in time.

    Example:
        A free body falls by gt²/2:

        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> model = jv.build_model(mesh, plane="stress", markers=[[2, 0.5]])
        >>> material = jv.Material(density=1.0, spring=jv.Lame.from_young(young=100.0, poisson=0.0))
        >>> run = jv.simulate(model, material, [jv.Acceleration([0.0, -10.0])], end=1.0, step=0.1)
        >>> print(f"{run.displacement[-1, 0, 1]:.6f}")
        -5.000000
    """

    value: ConstantOrFunction
    history: History = Step()


@pytree
class Traction(Load):
    """A force per unit area on some edges.

    Attributes:
        value: The force per unit area, as a vector [x, y] or as a function `value(x, t)`.
        on: The edges, as a boundary's name in the mesh, a `Box`, a `Circle`, or a list of these.
        history: The factor on the value in time.

    Example:
        A bar stretches by σL/E = 5·2/100:

        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> model = jv.build_model(mesh, plane="stress", supports=[jv.Support("left")], markers=[[2, 0.5]])
        >>> material = jv.Material(density=1.0, spring=jv.Lame.from_young(young=100.0, poisson=0.0))
        >>> static = jv.solve_static(model, material, [jv.Traction([5.0, 0.0], on="right")])
        >>> print(f"{static.displacement[0, 0]:.6f}")
        0.100000
    """

    value: ConstantOrFunction
    on: Selector = static()
    history: History = Step()


@pytree
class Force(Load):
    """A force at a point, or on a plate. It is the total force, which the model's thickness shares.

    Attributes:
        value: The force, as a vector [x, y] or as a function `value(x, t)`.
        at: The point [x, y], which must lie in the mesh; or the name of a `Plate`.
        history: The factor on the value in time.

    Example:
        The support's reaction balances the force:

        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> model = jv.build_model(mesh, plane="stress", supports=[jv.Support("left")], markers=[[2, 0.5]])
        >>> material = jv.Material(density=1.0, spring=jv.Lame.from_young(young=100.0, poisson=0.0))
        >>> static = jv.solve_static(model, material, [jv.Force([0.0, -3.0], at=[2.0, 0.5])])
        >>> print(f"{static.reactions[0, 1]:.6f}")
        3.000000
    """

    value: ConstantOrFunction
    at: Sequence[float] | str = static()
    history: History = Step()


@pytree
class Velocity(Motion):
    """A prescribed velocity of some edges.

    Attributes:
        value: The velocity, as a vector [x, y] or as a function `value(x, t)`.
        on: The edges, as a boundary's name in the mesh, a `Box`, a `Circle`, or a list of these.
        history: The factor on the value in time, which cannot be a `Release`.
        fix: The components that are prescribed: "all", or letters such as "x". The others are free.

    Example:
        A body that already moves with its driven edge travels vt = 3·0.5:

        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> model = jv.build_model(mesh, plane="stress", markers=[[2, 0.5]])
        >>> material = jv.Material(density=1.0, spring=jv.Lame.from_young(young=100.0, poisson=0.0))
        >>> drive, moving = jv.Velocity([3.0, 0.0], on="left"), jv.Initial(velocity=[3.0, 0.0])
        >>> run = jv.simulate(model, material, [drive], initial=moving, end=0.5, step=0.1)
        >>> print(f"{run.displacement[-1, 0, 0]:.6f}")
        1.500000
    """

    value: ConstantOrFunction
    on: Selector = static()
    history: History = Step()
    fix: str = static(default="all")


@pytree
class Displacement(Motion):
    """A prescribed displacement of some edges, measured from the undeformed body.

    With a `Release` it is a pluck. The run then starts in equilibrium with the edges displaced. They are free
    from then on, and the traction that held them falls to zero as the history does.

    Attributes:
        value: The displacement, as a vector [x, y] or as a function `value(x, t)`.
        on: The edges, as a boundary's name in the mesh, a `Box`, a `Circle`, or a list of these.
        history: The factor on the value in time.
        fix: The components that are prescribed: "all", or letters such as "x". The others are free.

    Example:
        Stretching a bar by u takes the force EAu/L = 100·1·0.1/2. Its reaction follows the support's:

        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> model = jv.build_model(mesh, plane="stress", supports=[jv.Support("left")], markers=[[2, 0.5]])
        >>> material = jv.Material(density=1.0, spring=jv.Lame.from_young(young=100.0, poisson=0.0))
        >>> static = jv.solve_static(model, material, [jv.Displacement([0.1, 0.0], on="right", fix="x")])
        >>> print(f"{static.reactions[1, 0]:.6f}")
        5.000000
    """

    value: ConstantOrFunction
    on: Selector = static()
    history: History = Step()
    fix: str = static(default="all")


@pytree
class BaseAcceleration(Motion):
    """A prescribed acceleration of some faces, from rest, as on a shaker. Motion is always absolute.

    Attributes:
        value: The acceleration, as a vector [x, y].
        on: The faces, as a boundary's name in the mesh, a `Box`, a `Circle`, or a list of these.
        history: The factor on the value in time, which cannot be a `Release`.
        fix: The components that are prescribed: "all", or letters such as "x". The others are free.

    Example:
        A stiff body travels with its base, by at²/2:

        >>> model = jv.build_model(jv.rectangle((1, 1), (1, 1)), plane="stress", markers=[[0.5, 1]])
        >>> material, shaker = jv.Material(1.0, jv.Lame(1e6, 1e6)), jv.BaseAcceleration([0.0, 4.0], "bottom")
        >>> run = jv.simulate(model, material, [shaker], end=1.0, step=0.1)
        >>> print(f"{run.displacement[-1, 0, 1]:.4f}")
        2.0000
    """

    value: ConstantOrFunction
    on: Selector = static()
    history: History = Step()
    fix: str = static(default="all")


@pytree
class Initial:
    """The state at t = 0, which is added to the equilibrium under any released loads.

    Each part is a constant, or a function of one position written with `jax.numpy`. What is left out is zero.

    Attributes:
        displacement: The displacement [x, y]. It counts as held for a long time, so it stresses the
            long-term spring and none of the branches.
        velocity: The velocity [x, y].
        stresses: A 2×2 stress tensor for the long-term spring, and then one for each branch. They replace
            the stress that the displacement would give.

    Example:
        A free body coasts to u + vt = 1 + 3·0.5:

        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> model = jv.build_model(mesh, plane="stress", markers=[[2, 0.5]])
        >>> material = jv.Material(density=1.0, spring=jv.Lame.from_young(young=100.0, poisson=0.0))
        >>> initial = jv.Initial(displacement=[1.0, 0.0], velocity=[3.0, 0.0])
        >>> run = jv.simulate(model, material, initial=initial, end=0.5, step=0.1)
        >>> print(f"{run.displacement[-1, 0, 0]:.6f}")
        2.500000
    """

    displacement: ConstantOrFunction | None = None
    velocity: ConstantOrFunction | None = None
    stresses: Sequence[ConstantOrFunction] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "displacement", _as_pytree(self.displacement))
        object.__setattr__(self, "velocity", _as_pytree(self.velocity))
        if isinstance(self.stresses, list | tuple):
            object.__setattr__(self, "stresses", tuple(_as_pytree(stress) for stress in self.stresses))
