"""Checks of plates, and of the loads that act on them. Numbers that are being traced cannot be checked."""

from collections.abc import Sequence

import numpy as np

from jaxvem.errors import InputError, located, refuse_unless
from jaxvem.mesh import Mesh, select_faces
from jaxvem.physics.experiment import is_pluck
from jaxvem.physics.loads import Force, Load, Motion
from jaxvem.physics.plates import Plate
from jaxvem.physics.supports import Support, fixed_axes


def check_plates(
    mesh: Mesh, supports: Sequence[Support], loads: Sequence[Load], plates: Sequence[Plate]
) -> None:
    names = [plate.name for plate in plates]
    for index, load in enumerate(loads):
        if isinstance(load, Force) and isinstance(load.at, str) and load.at not in names:
            choice = f"choose from {', '.join(names)}" if names else "add such a plate"
            raise InputError(
                f"load.{index}.at is {load.at!r}, and no plate has that name: {choice}, or give a point."
            )
    holders = {f"support.{index}": support.on for index, support in enumerate(supports)}
    holders |= {
        f"load.{n}": load.on
        for n, load in enumerate(loads)
        if isinstance(load, Motion) and not is_pluck(load)
    }
    for index, plate in enumerate(plates):
        place = f"plate.{index}"
        if plate.name in names[:index]:
            raise InputError(f"{place}.name is {plate.name!r}, as is that of an earlier plate: rename one.")
        refuse_unless(plate.mass, lambda mass: mass >= 0, f"{place}.mass", "zero or more")
        if isinstance(plate.mass, list | tuple) or np.ndim(plate.mass):
            raise InputError(f"{place}.mass must be one number.")
        if mesh.dimension == 2 and "z" in plate.moves:
            raise InputError(f"{place}.moves is {plate.moves!r}, and the mesh is 2D: leave out z.")
        with located(f"{place}.on"):
            faces = select_faces(mesh, plate.on)
        for other, selector in holders.items():
            if np.isin(select_faces(mesh, selector), faces).any():
                raise InputError(
                    f"{place}: {other} holds some of its faces too: select others. To guide a plate, set its "
                    "`moves`. Faces whose motion is prescribed need no plate."
                )
        holders[place] = plate.on
        for number, load in enumerate(loads):
            if isinstance(load, Motion) and is_pluck(load):
                _check_pluck(mesh, plate, load, f"load.{number}")


def _check_pluck(mesh: Mesh, plate: Plate, load: Motion, place: str) -> None:
    plucked, bonded = (set(select_faces(mesh, each.on).tolist()) for each in (load, plate))
    if not plucked & bonded:
        return
    if plucked != bonded or callable(load.value):
        raise InputError(
            f"{place} would bend the plate {plate.name!r}: give it one vector, and the same `on` as the "
            "plate."
        )
    held = fixed_axes(load.fix, mesh.dimension) & ~fixed_axes(plate.moves, mesh.dimension)
    demand = f"zero in the directions in which the plate {plate.name!r} does not move"
    refuse_unless(load.value, lambda value: (value == 0) | ~held, f"{place}.value", demand)
