"""Rigid plates that are bonded to faces."""

from jaxvem.arrays import Real
from jaxvem.errors import InputError
from jaxvem.mesh import Selector
from jaxvem.physics.supports import Support, are_axes
from jaxvem.pytree import freeze, pytree, static


@pytree
class Plate:
    """A rigid body that is bonded to some faces, such as a platen or a weight. It does not turn.

    Gravity pulls on it, and a `Force` whose `at` is its name pushes it. A run reports its motion after that
    of the markers.

    Attributes:
        name: What a `Force` calls it.
        on: The faces, as a boundary's name in the mesh, a `Box`, a `Circle`, or a list of these.
        mass: The whole mass, which the model's thickness shares.
        moves: The directions in which it is free: "all", or letters such as "y". It is held in the others.

    Raises:
        InputError: If `name` is no text, or `moves` is none of these.

    Example:
        A weight of 3·10 shortens a column by FL/(EA) = 30·2/1000:

        >>> mesh = jv.rectangle(size=(1, 2), cells=(1, 2))
        >>> model = jv.build_model(mesh, plane="stress", supports=[jv.Support("bottom")])
        >>> light, gravity = jv.Material(1e-9, jv.Lame.from_young(1000.0, 0.0)), jv.Acceleration([0.0, -10.0])
        >>> static = jv.solve_static(model, light, [gravity], plates=[jv.Plate("weight", "top", mass=3.0)])
        >>> print(f"{static.displacement[0, 1]:.6f}")
        -0.060000
    """

    name: str = static()
    on: Selector = static()
    mass: Real = 0.0
    moves: str = static(default="all")

    def __post_init__(self) -> None:
        object.__setattr__(self, "on", freeze(self.on))
        if not isinstance(self.name, str):
            raise InputError(f"name is {self.name!r}: give the plate a name in quotes.")
        if not (are_axes(self.moves) or self.moves == "all"):
            raise InputError(f"moves is {self.moves!r}: choose 'all', or letters such as 'y' or 'xy'.")

    def guides(self, dimension: int) -> list[Support]:
        """What holds it in the directions in which it does not move."""
        held = "".join(axis for axis in "xyz"[:dimension] if self.moves != "all" and axis not in self.moves)
        return [Support(self.on, held)] if held else []
