"""A measured channel, whatever the axis of its samples."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from jaxtyping import Float

from inverse.case.quantities import Component
from inverse.recordings import Column, conversion, readable, stated_unit
from jaxvem.errors import InputError


@dataclass(frozen=True, eq=False)
class Channel:
    """The samples of one component of one quantity at one place, without gaps.

    Attributes:
        name: Such as "upper.uy". No other channel of the case has it.
        key: That of its table in its block's `channels`, which has any `scale`, `offset`, `drift` and
            `noise`.
        marker: The number of its marker, plate or holder in a run.
        quantity: What its values are, such as "displacement", which labels them and gives their unit.
        component: Which of that quantity's numbers it measures.
        positions: Where the samples lie on the axis of the case's analysis, in increasing order.
        values: In the case's units.
        noise: Their standard deviation, where the case states it.
        block: The number of its [[data]].
        gaps: How many samples were missing.
    """

    name: str
    key: str
    marker: int
    quantity: str
    component: Component
    positions: Float[np.ndarray, " samples"]
    values: Float[np.ndarray, " samples"]
    noise: float | None
    block: int
    gaps: int

    @property
    def times(self) -> Float[np.ndarray, " samples"]:
        """The positions of a channel that was recorded in time."""
        return self.positions


@dataclass(frozen=True)
class ChannelSource:
    """One entry of `channels`: where in the file a channel is."""

    column: str | int  # a column's or point's name, or a column's number from 1
    noise: float | None = None
    scaled: bool = False  # the entry has a `scale`, so the column may be in a foreign unit
    unit: str | None = None  # the column's unit, where the file states none or a wrong one


def in_case_units(
    column: Column, source: ChannelSource, quantity: str, units: Mapping[str, str] | None
) -> np.ndarray:
    # A strain needs no system of units to be converted to.
    values, unit = (
        readable(column),
        stated_unit(column, source.unit, units or ({} if quantity == "strain" else None)),
    )
    factor = conversion(unit, quantity, units)
    if factor is None and not source.scaled:
        raise InputError(
            f"{column.name!r} is in {unit!r}, which is no known unit of {quantity}: choose another column, "
            "give the channel its true `unit`, or give it a `scale` if it is a sensor's raw signal."
        )
    return values * (factor or 1.0)
