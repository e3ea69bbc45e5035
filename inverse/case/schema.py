"""The tables and keys of a case file."""

import math
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from inverse.case.quantities import Places, component_names
from inverse.case.validation import KeyFault, Spec, show
from inverse.case.values import (
    ColumnName,
    Count,
    Counts,
    Direction,
    Fittable,
    Flag,
    FlatPoint,
    Frequencies,
    FrequencyRange,
    Name,
    NumberOrName,
    Origin,
    Point,
    PointOrName,
    Positive,
    Property,
    Real,
    Selection,
    Size,
    Span,
    Text,
    Times,
    Vector,
    choice,
    fixes,
    whole,
)
from jaxvem.discrete.model import MAX_DEGREE
from jaxvem.mesh import BOX_PATTERNS, PATTERNS
from jaxvem.physics.constants import NAMES
from jaxvem.physics.histories import History, Ramp, Release, Ricker, Sine, Step, Table
from jaxvem.physics.shifts import WLF, Arrhenius, Shift

FORMAT = 1
# Far more than any analyser has lines: it catches a slip of the finger.
MAX_FREQUENCIES = 100_000

SPECTRUM_KEYS = ("magnitude", "phase", "real", "imag")
LAYOUT_KEYS = ("encoding", "separator", "decimal", "header", "sheet")
# For each choice that a table can make: the keys that it needs, and those that it allows.
_MESHES = {
    "size": (("size", "cells"), ("pattern", "extrude")),
    "corners": (("corners", "cells"), ("pattern", "extrude")),
    "outline": (("outline",), ("holes", "count", "extrude")),
    "diameter": (("diameter",), ("bore", "count", "extrude")),
    "file": (("file",), ("scale", "weld", "extrude")),
}
# A history has its class too. That of a table is made from its file, and the others from their keys.
HISTORIES: dict[str, tuple[type[History], tuple[str, ...], tuple[str, ...]]] = {
    "step": (Step, (), ("kind", "start")),
    "ramp": (Ramp, ("rise",), ("kind", "start")),
    "release": (Release, (), ("kind", "start", "rise")),
    "sine": (Sine, ("frequency",), ("kind", "start")),
    "ricker": (Ricker, ("frequency", "peak"), ("kind",)),
    "table": (Table, ("file",), ("kind", "time", "column", "origin", "unit", "zero", *LAYOUT_KEYS)),
}
SHIFTS: dict[str, tuple[Callable[..., Shift], tuple[str, ...]]] = {
    "wlf": (WLF, ("c1", "c2")),
    "arrhenius": (Arrhenius, ("energy",)),
}
_LOADS = {
    "acceleration": (("acceleration",), ("history", "on", "fix", "name")),
    "traction": (("traction", "on"), ("history",)),
    "velocity": (("velocity", "on"), ("history", "fix", "name")),
    "displacement": (("displacement", "on"), ("history", "fix", "name")),
    "force": (("force", "at"), ("history",)),
}


class UnitsSpec(Spec):
    length: Text = "m"
    time: Text = "s"
    mass: Text = "kg"


class ExtrudeSpec(Spec):
    depth: Positive
    layers: Count


class MeshSpec(Spec):
    size: Size | None = None
    corners: tuple[FlatPoint, ...] | None = None
    cells: Counts | None = None
    pattern: Annotated[str, choice(*dict.fromkeys((*PATTERNS, *BOX_PATTERNS)))] | None = None
    outline: tuple[FlatPoint, ...] | None = None
    holes: tuple[tuple[FlatPoint, ...], ...] = ()
    diameter: Positive | None = None
    bore: Real = 0.0
    count: Count = 500
    file: Text | None = None
    scale: Positive = 1.0
    weld: Flag | None = None
    extrude: ExtrudeSpec | None = None

    @property
    def is_box(self) -> bool:
        return len(self.size or ()) == 3

    @property
    def dimension(self) -> int | None:
        """None where only the file can tell."""
        if self.is_box or self.extrude:
            return 3
        return 2 if self.file is None else None

    @model_validator(mode="after")
    def _check(self) -> "MeshSpec":
        source = self.one_of(*_MESHES)
        self.expect(source, *_MESHES[source])
        shape, axes, patterns = ("a box", 3, BOX_PATTERNS) if self.is_box else ("a 2D shape", 2, PATTERNS)
        if self.cells and len(self.cells) != axes:
            raise KeyFault("cells", f"has {len(self.cells)} counts, and {source} makes {shape}: give {axes}.")
        if self.pattern and self.pattern not in patterns:
            raise KeyFault(
                "pattern",
                f"is {self.pattern!r}, and {source} makes {shape}: choose from {', '.join(patterns)}.",
            )
        if self.is_box and self.extrude:
            raise KeyFault("extrude", "needs a 2D shape: remove it, or give size and cells two numbers each.")
        if self.diameter and not 0 <= self.bore < self.diameter:
            raise KeyFault("bore", f"is {self.bore:g}: give the hole's diameter, from 0 to below `diameter`.")
        return self


class ModelSpec(Spec):
    plane: Annotated[str, choice("strain", "stress", "planar")] | None = None
    degree: Annotated[int, PlainValidator(lambda value: whole(value, 1, MAX_DEGREE))] = 1
    scheme: Annotated[str, choice("total", "published")] = "total"
    thickness: Positive = 1.0
    recovery: Flag | None = None
    inertia: Flag = True
    temperature: Real | None = None

    @model_validator(mode="after")
    def _check(self) -> "ModelSpec":
        if self.scheme == "published" and self.plane not in ("planar", None):
            raise KeyFault("scheme", 'is "published", which needs plane = "planar": change one of the two.')
        return self


class TimeSpec(Spec):
    end: Positive = math.inf
    step: Positive = 0.0
    times: Times | None = None

    @model_validator(mode="after")
    def _check(self) -> "TimeSpec":
        self.expect(*(("times", ["times"]) if self.times else ("[time]", ["end", "step"])), ())
        return self


class FrequencySpec(Spec):
    range: FrequencyRange | None = None
    count: Annotated[int, PlainValidator(lambda value: whole(value, 2, MAX_FREQUENCIES))] = 200
    values: Frequencies | None = None

    @model_validator(mode="after")
    def _check(self) -> "FrequencySpec":
        kind = self.one_of("range", "values")
        self.expect(kind, [kind], ["count"] * (kind == "range"))
        return self


class PairSpec(Spec):
    young: Property = None
    poisson: Property = None
    mu: Property = None
    lam: Property = Field(None, alias="lambda")
    bulk: Property = None

    @model_validator(mode="after")
    def _check(self) -> "PairSpec":
        if len(self.given()) != 2:
            has = " and ".join(self.given()) or "no keys"
            raise ValueError(f"has {has}: give two of {', '.join(NAMES)}, such as young and poisson.")
        return self


class BranchSpec(Spec):
    spring: PairSpec | None = None
    relaxation_time: Property = None
    dashpot: PairSpec | None = None
    order: Property = None

    @model_validator(mode="after")
    def _check(self) -> "BranchSpec":
        if self.one_of("relaxation_time", "dashpot") == "relaxation_time":
            self.expect("relaxation_time", ["spring", "relaxation_time"], ["order"])
        return self


class ShiftSpec(Spec):
    kind: Annotated[str, choice(*SHIFTS)]
    reference: Fittable
    c1: Fittable = None
    c2: Fittable = None
    energy: Fittable = None

    @model_validator(mode="after")
    def _check(self) -> "ShiftSpec":
        self.expect(f'kind = "{self.kind}"', ["kind", "reference", *SHIFTS[self.kind][1]], ())
        return self


class MaterialSpec(Spec):
    density: Property = None  # `check_materials` says when a case needs it.
    spring: PairSpec | None = None
    branch: tuple[BranchSpec, ...] = ()
    shift: ShiftSpec | None = None

    @property
    def awaits_branches(self) -> bool:
        """It carries no shear as it stands. A fit to its own curves may supply all of its branches."""
        return not self.branch and (self.spring is None or np.array_equal(self.spring.mu, 0))


class RegionSpec(MaterialSpec):
    where: Selection = None


class SupportSpec(Spec):
    name: Name | None = None
    on: Selection
    fix: Annotated[str, fixes("all", "normal")] = "all"


class PlateSpec(Spec):
    name: Name
    on: Selection
    mass: Fittable = 0.0
    moves: Annotated[str, fixes("all")] = "all"


def _sheet(value: Any) -> str | int:
    return value if isinstance(value, str) else whole(value)


class TextLayoutSpec(Spec):
    """The keys that settle an ambiguous text file or workbook."""

    encoding: Text | None = None
    separator: Text | None = None
    decimal: Annotated[str, choice(".", ",")] | None = None
    header: Annotated[int, PlainValidator(lambda value: whole(value, 0))] | None = None
    sheet: Annotated[str | int, PlainValidator(_sheet)] | None = None

    def layout(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in LAYOUT_KEYS}


class HistorySpec(TextLayoutSpec):
    kind: Annotated[str, choice(*HISTORIES)] = "step"
    start: Fittable = 0.0
    rise: Fittable = 0.0
    frequency: Fittable = None
    peak: Fittable = None
    file: Text = ""
    time: ColumnName | None = None
    column: ColumnName | None = None
    origin: Origin | None = None
    unit: Text | None = None
    zero: Span | None = None

    @model_validator(mode="after")
    def _check(self) -> "HistorySpec":
        self.expect(f'kind = "{self.kind}"', *HISTORIES[self.kind][1:])
        return self


class LoadSpec(Spec):
    acceleration: Vector | None = None
    traction: Vector | None = None
    velocity: Vector | None = None
    displacement: Vector | None = None
    force: Vector | None = None
    on: Selection = None
    at: PointOrName = ()
    name: Name | None = None
    fix: Annotated[str, fixes("all")] = "all"
    history: HistorySpec = HistorySpec()

    @property
    def kind(self) -> str:
        return self.one_of(*_LOADS)

    @property
    def prescribes_motion(self) -> bool:
        return self.on is not None and self.kind != "traction"

    @property
    def is_base(self) -> bool:
        return self.kind == "acceleration" and self.on is not None

    @property
    def is_pluck(self) -> bool:
        return self.kind == "displacement" and self.history.kind == "release"

    @model_validator(mode="after")
    def _check(self) -> "LoadSpec":
        self.expect(self.kind, *_LOADS[self.kind])
        if self.kind == "acceleration" and self.on is None:
            self.expect("an acceleration that has no `on`", ["acceleration"], ["history", "on"])
        if self.name and self.is_pluck:
            raise KeyFault(
                "name",
                "gives the force of a holder, and these faces are let go: remove it, and name a support.",
            )
        return self


class MassSpec(Spec):
    at: Point
    value: Fittable


class AxesSpec(Spec):
    x: Direction | None = None
    y: Direction | None = None


class SpectrumSpec(Spec):
    """Where a file has a channel. In time, that is its `column` alone."""

    column: ColumnName | None = None
    magnitude: ColumnName | None = None
    phase: ColumnName | None = None
    real: ColumnName | None = None
    imag: ColumnName | None = None
    unit: Text | None = None

    @model_validator(mode="after")
    def _check(self) -> "SpectrumSpec":
        forms: Any = ([], ["column"], ["magnitude"], ["magnitude", "phase"], ["real", "imag"])
        if (keys := [key for key in self.given() if key in ("column", *SPECTRUM_KEYS)]) not in forms:
            raise ValueError(
                f"has {' and '.join(keys)}: give a column, a magnitude, a magnitude and a phase, or real and "
                "imag."
            )
        return self


def _as_table(entry: Any) -> Any:
    return entry if isinstance(entry, dict) else {"column": entry}


class ChannelSpec(SpectrumSpec):
    per: Annotated[SpectrumSpec, BeforeValidator(_as_table)] | None = None
    scale: Fittable = 1.0
    offset: Fittable = 0.0
    drift: Fittable = 0.0
    noise: Fittable = None

    @property
    def is_raw(self) -> bool:
        """Whether it has a `scale` that is more than a sign, so that its values may be in any unit."""
        return self.scale not in (1, -1)


def _dotted_entries(channels: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads upper.uy without quotes as a table `upper`: undo that."""
    for key, entry in channels.items():
        name = prefix + key
        marker, _, component = name.rpartition(".")
        complete = marker and component in component_names(3)
        if isinstance(entry, dict) and entry and not (complete or set(entry) & set(ChannelSpec.model_fields)):
            yield from _dotted_entries(entry, name + ".")
        else:
            yield name, entry


def _channel_tables(channels: Any) -> Any:
    """Give every channel a table."""
    if not isinstance(channels, dict):
        raise ValueError(f'is {show(channels)}: give a table, such as {{ "tip.uy" = "COLUMN" }}.')
    tables = {}
    for name, entry in _dotted_entries(channels):
        if name in tables:
            raise KeyFault(name, "is given twice: remove one.")
        tables[name] = _as_table(entry)
    return tables


def _by_path(table: Any, prefix: str = "") -> Any:
    """A path without quotes makes nested tables: undo that."""
    if not isinstance(table, dict):
        raise ValueError(f'is {show(table)}: give a table, such as {{ "material.spring.young" = 1e6 }}.')
    flat: dict[str, Any] = {}
    for key, entry in table.items():
        flat |= _by_path(entry, f"{prefix}{key}.") if isinstance(entry, dict) else {prefix + key: entry}
    return flat


class DataSpec(TextLayoutSpec):
    file: Text
    window: Span | None = None
    zero: Span | None = None
    time: ColumnName | None = None
    rate: Positive | None = None
    origin: Origin | None = None
    delay: Fittable = None
    axes: AxesSpec | None = None
    likelihood: Real | None = None
    frequency: ColumnName | None = None
    frequency_unit: Text | None = None
    phase_unit: Annotated[str, choice("rad", "deg")] | None = None
    conjugate: Flag = False
    resonances: ColumnName | None = None
    modes: ColumnName | None = None
    damping: ColumnName | None = None
    temperature: NumberOrName | None = None
    temperature_unit: Text | None = None
    channels: Annotated[dict[Name, ChannelSpec], BeforeValidator(_channel_tables)] = Field(default={})


class CaseSpec(Spec):
    format: int = FORMAT
    units: UnitsSpec | None = None
    mesh: MeshSpec | None = None  # Without one, the case is about the material's own curves.
    model: ModelSpec = ModelSpec.model_validate({})
    time: TimeSpec | None = None  # `analyses/choice.py` says when a case needs it.
    frequency: FrequencySpec | None = None
    material: MaterialSpec
    region: dict[Name, RegionSpec] = Field(default={})
    support: tuple[SupportSpec, ...] = ()
    plate: tuple[PlateSpec, ...] = ()
    load: tuple[LoadSpec, ...] = ()
    mass: tuple[MassSpec, ...] = ()
    markers: dict[Name, Point] = Field(default={})
    data: tuple[DataSpec, ...] = ()
    truth: Annotated[dict[str, Real], BeforeValidator(_by_path)] = Field(default={})  # behind synthetic data

    @field_validator("markers", mode="before")
    @classmethod
    def _check_dots(cls, markers: Any) -> Any:
        for name, point in markers.items() if isinstance(markers, dict) else ():
            for rest, inner in point.items() if isinstance(point, dict) else ():
                if isinstance(inner, list) and rest != "guess":
                    raise KeyFault(
                        name,
                        f'is a table: write {name} = [x, y], or put its name in quotes, "{name}.{rest}".',
                    )
        return markers

    def holders(self, *, plucks: bool = False) -> list[SupportSpec | LoadSpec]:
        """What has a reaction: the supports, and the loads that move faces. Only in statics does a pluck."""
        return [
            *self.support,
            *(load for load in self.load if load.prescribes_motion and (plucks or not load.is_pluck)),
        ]

    @property
    def materials(self) -> dict[str, MaterialSpec]:
        """By their paths."""
        return {"material": self.material} | {f"region.{name}": each for name, each in self.region.items()}

    @property
    def places(self) -> Places:
        return Places(
            tuple(self.markers),
            tuple(each.name for each in self.plate),
            tuple(each.name for each in self.holders()),
        )

    @property
    def unit_names(self) -> dict[str, str] | None:
        return dict(self.units) if self.units else None
