"""A measured modulus, against frequency or time, and perhaps at several temperatures."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jaxtyping import Float, Int

from inverse.case.channels import Channel, Part
from inverse.case.schema import CaseSpec
from jaxvem.arrays import namespace
from jaxvem.physics.curves import in_frequency, in_time
from jaxvem.physics.moduli import Springs
from jaxvem.physics.shifts import Shift


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(Channel):
    """Its samples are sorted sweep by sweep, from the coldest on.

    Attributes:
        axis: "frequency" or "time".
        temperatures: Of each sample, in °C; or None, for the reference.
        sweeps: For each sample, the number of the sweep at about its temperature.
    """

    axis: str
    temperatures: Float[np.ndarray, " samples"] | None
    sweeps: Int[np.ndarray, " samples"]

    @property
    def modulus(self) -> str:
        """The attribute of `Moduli` that it measures."""
        return self.key.removeprefix("material.")

    @property
    def parts(self) -> tuple[Part, ...]:
        return ("storage", "loss") if np.iscomplexobj(self.values) else ("logarithm",)

    def take_part(self, part: Part, series: Any) -> Any:
        """An elastic material has no loss, and that has no logarithm."""
        own = series.real if part == "storage" else series.imag if part == "loss" else series
        return namespace(series).log(abs(own) + 1e-100)

    def join_parts(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        return np.exp(parts[0]) + 1j * np.exp(parts[1]) if len(parts) > 1 else np.exp(parts[0])

    def errors(self, predicted: np.ndarray) -> Float[np.ndarray, "parts samples"]:
        """ln(data/model) of each part."""
        return np.array([self.take_part(x, self.values) - self.take_part(x, predicted) for x in self.parts])

    def reduced(self, shift: Shift | None) -> Any:
        """The positions at which the material has these moduli at its reference temperature."""
        if shift is None or self.temperatures is None:
            return self.positions
        factor = shift.factor(self.temperatures)
        return self.positions * factor if self.axis == "frequency" else self.positions / factor

    def felt_times(self, shift: Shift | None) -> np.ndarray:
        """The relaxation time, at the reference, that each sample feels most."""
        return 1 / (2 * np.pi * self.reduced(shift)) if self.axis == "frequency" else self.reduced(shift)

    def evaluate(self, springs: Springs, positions: Any) -> Any:
        """What it would measure of a material at any `positions`."""
        return getattr(
            (in_frequency if self.axis == "frequency" else in_time)(springs, positions), self.modulus
        )

    def scale(self, spec: CaseSpec, values: Mapping[str, Any]) -> float:
        """The size of its `scale`, whether that is fixed or among the `values` of the unknowns."""
        given = spec.data[self.block].channels[self.key].scale
        return abs(float(values.get(f"data.{self.block}.channels.{self.key}.scale", given))) or 1.0

    def unscaled(self, spec: CaseSpec, values: Mapping[str, Any]) -> "Curve":
        """With the moduli that it says the material has, so that it lies on the master curve."""
        return replace(self, values=self.values / self.scale(spec, values))

    def only(self, rows: Any) -> "Curve":
        temperatures = None if self.temperatures is None else self.temperatures[rows]
        return replace(
            self,
            positions=self.positions[rows],
            values=self.values[rows],
            temperatures=temperatures,
            sweeps=self.sweeps[rows],
        )

    def thinned(self, most: int) -> "Curve":
        """With about so many samples. Those of a long table are spread over the logarithm of its axis."""
        if len(self.values) <= most:
            return self
        places, sweeps = np.log(self.positions), self.sweeps.max() + 1
        bins = ((places - places.min()) * max(most // sweeps, 2) / (np.ptp(places) or 1)).round()
        return self.only(np.unique(self.sweeps + 1j * bins, return_index=True)[1])

    def split(self) -> Iterator["Curve"]:
        return (self.only(self.sweeps == number) for number in np.unique(self.sweeps))


def group_curves(channels: Sequence[Channel]) -> list[list[Curve]]:
    """Those that make one master curve together."""
    groups: dict[Any, list[Curve]] = {}
    for each in channels:
        if isinstance(each, Curve):
            groups.setdefault((each.key, each.axis, each.parts), []).append(each)
    return list(groups.values())
