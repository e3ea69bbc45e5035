"""One or more cases as one problem: shared unknowns, and all their samples in one vector."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, product
from typing import Any

import numpy as np
from jaxtyping import Float

from inverse.case import Case, Unknown
from inverse.case.analyses.protocol import FinerWording
from inverse.case.channels import Channel, Part
from inverse.case.unknown_units import unit_of_unknown
from inverse.case.values import Guess
from inverse.fitting.coordinates import Coordinates, Scales
from jaxvem.discrete.conditioning import TOLERABLE_ROUND_OFF
from jaxvem.discrete.model import Model, count_work
from jaxvem.errors import InputError
from jaxvem.physics.constants import bulk_share
from jaxvem.physics.experiment import Experiment
from jaxvem.programs import Programs

# For each load whose table has noise, by its number, something to add to the table's values.
TableErrors = dict[int, Any]

_LEAST_RELATIVE_MOTION = 0.1
_WORK_OF_A_TERM = 20
# A fit keeps WLF's pole this many kelvin below the coldest temperature.
_ABOVE_THE_POLE = 1.0


def is_material(path: str) -> bool:
    return path.startswith(("material.", "region."))


@dataclass(frozen=True)
class FitCase:
    """One case of a problem.

    Attributes:
        prefix: Empty, or in a joint fit the stem of its file and a colon.
        stand_in: A case with further unknowns, which at their guesses change no prediction. It is run in
            place of this one, so that cases with the same stand-in share their compiled programs.
    """

    case: Case
    prefix: str
    stand_in: "FitCase | None" = None

    @property
    def run_as(self) -> "FitCase":
        return self.stand_in or self

    @property
    def model(self) -> Model | None:
        """None for a case without a specimen."""
        return self.case.model if self.case.specimen else None

    @property
    def work(self) -> int:
        """The matrix entries that one full solve reads; or as many as take as long as its curves."""
        if self.model:
            return count_work(self.model)
        return (
            _WORK_OF_A_TERM
            * (1 + len(self.case.spec.material.branch))
            * sum(len(each.values) for each in self.case.channels)
        )

    @property
    def paths(self) -> list[str]:
        """The case's unknowns that change its predictions."""
        return [unknown.path for unknown in self.case.unknowns if unknown.kind != "noise"]

    @cached_property
    def refined(self) -> bool:
        """Whether its solves measure their round-off, and refine where it matters. The guesses decide."""
        case = self.case
        return (
            case.analysis.round_off(Experiment(**case.inputs(case.guess), inertia=case.spec.model.inertia))
            > TOLERABLE_ROUND_OFF
        )

    def experiment(self, values: Mapping[str, Any], errors: TableErrors | None = None) -> Experiment:
        """The solver's inputs for the case's own `values`, with tables filtered and `errors` added."""
        inputs = self.case.inputs(values)
        loads = list(inputs.pop("loads"))
        for index, noise in self.case.table_noises.items():
            table = self.case.load_tables[index]
            changed = noise.filtered(table.values) + (errors or {}).get(index, 0.0)
            loads[index] = replace(loads[index], history=replace(table, values=changed))
        return Experiment(
            **inputs, loads=tuple(loads), inertia=self.case.spec.model.inertia, refined=self.refined
        )

    def name(self, path: str) -> str:
        """What the problem calls one of the case's unknowns."""
        return path if is_material(path) else self.prefix + path

    def case_values(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The case's values among the problem's. What is not there keeps its guess."""
        return {each.path: values.get(self.name(each.path), each.guess) for each in self.case.unknowns}


@dataclass(frozen=True, eq=False)
class Signal:
    """A channel within a problem, or one of the two parts of a complex one."""

    name: str  # of the channel
    path: str  # of its table, as the problem calls it
    fit_case: FitCase
    channel: Channel
    rows: slice  # its place among all the samples
    part: Part

    @cached_property
    def values(self) -> Float[np.ndarray, " samples"]:
        return self.channel.take_part(self.part, self.channel.values)

    @property
    def label(self) -> str:
        if len(self.channel.parts) == 1:
            return self.name
        return f"{self.name} ({'magnitude' if self.part == 'logarithm' else self.part})"

    @property
    def noise(self) -> float | None:
        """Its standard deviation, where the case states it."""
        return self.channel.noise and self.channel.noise / len(self.channel.parts) ** 0.5

    @property
    def least_motion(self) -> float:
        """A relative error counts against this, however little the data vary."""
        return _LEAST_RELATIVE_MOTION * self.channel.is_relative

    @property
    def is_scaled(self) -> bool:
        """It has a `scale`, and so may be in any unit."""
        return "scale" in self.fit_case.case.channel_entry(self.channel).given()

    @property
    def positions(self) -> Float[np.ndarray, " samples"]:
        """Of its samples, along the axis of its case's analysis."""
        return self.channel.positions


class Problem:
    """The cases of a fit, their unknowns and coordinates, and the `measured` samples of all their signals."""

    def __init__(self, cases: Sequence[Case], stand_ins: Sequence[Case] = ()) -> None:
        self.fit_cases = make_fit_cases(cases)
        for index, stand_in in enumerate(make_fit_cases(stand_ins) if stand_ins else ()):
            self.fit_cases[index] = replace(self.fit_cases[index], stand_in=stand_in)
        self.programs = Programs()
        self.unknowns = _merge_unknowns(self.fit_cases)
        self.signals: list[Signal] = []
        for fit_case in self.fit_cases:
            for channel, part in ((each, part) for each in fit_case.case.channels for part in each.parts):
                first = self.signals[-1].rows.stop if self.signals else 0
                path, rows = (
                    fit_case.name(fit_case.case.channel_path(channel)),
                    slice(first, first + len(channel.values)),
                )
                self.signals.append(
                    Signal(fit_case.prefix + channel.name, path, fit_case, channel, rows, part)
                )
        self.measured = np.concatenate([signal.values for signal in self.signals])
        # A noise level is read off the residuals, and needs no coordinate.
        searched = [unknown for unknown in self.unknowns if unknown.kind != "noise"]
        self.coordinates = Coordinates(searched, self.scales())

    @property
    def models(self) -> list[Model | None]:
        return [each.model for each in self.fit_cases]

    @property
    def specimens(self) -> list[FitCase]:
        """The cases that have one."""
        return [each for each in self.fit_cases if each.case.specimen]

    def finer_wording(self) -> FinerWording | None:
        """That of the first case whose axis has a discretisation."""
        return next(filter(None, (each.case.analysis.finer_wording() for each in self.fit_cases)), None)

    def annotated(self, entries: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        """Entries of unknowns or of derived quantities, with any `unit` and `true_value`."""
        known: dict[str, dict[str, Any]] = {name: {} for name in entries}
        for each, name in product(reversed(self.fit_cases), entries):
            if each.name(path := name if is_material(name) else name.removeprefix(each.prefix)) == name:
                known[name] |= {"unit": unit} if (unit := unit_of_unknown(each.case, path)) else {}
                known[name] |= {"true_value": truth[path]} if path in (truth := each.case.spec.truth) else {}
        return {name: entry | known[name] for name, entry in entries.items()}

    def by_sample(self, per_signal: Any) -> np.ndarray:
        """Repeat a number for each signal over its samples."""
        return np.repeat(per_signal, [len(signal.values) for signal in self.signals])

    def by_channel(self) -> dict[str, list[Signal]]:
        return {name: list(own) for name, own in groupby(self.signals, lambda signal: signal.name)}

    def join_parts(self, samples: np.ndarray) -> dict[str, np.ndarray]:
        """A vector like `measured`, as the values of each channel."""
        return {
            name: own[0].channel.join_parts([samples[signal.rows] for signal in own])
            for name, own in self.by_channel().items()
        }

    def rows(self, fit_case: FitCase) -> slice:
        own = [signal.rows for signal in self.signals if signal.fit_case is fit_case]
        return slice(own[0].start, own[-1].stop)

    def columns(self, fit_case: FitCase) -> list[int]:
        """The coordinates on which a case depends, in the order of its `paths`."""
        return [self.coordinates.paths.index(fit_case.name(path)) for path in fit_case.paths]

    def scales(self) -> dict[str, Scales]:
        sizes: dict[str, float] = {}
        for signal in self.signals:
            size, last = np.abs(signal.values).max(), np.abs(signal.positions).max()
            sizes |= {
                f"{signal.path}.offset": float(size),
                f"{signal.path}.drift": float(size / (last or 1.0)),
            }
        scales: dict[str, Scales] = {}
        for fit_case in self.fit_cases:
            for unknown in fit_case.case.unknowns:
                name, share = fit_case.name(unknown.path), bulk_share(fit_case.case.law_dimension)
                timing = fit_case.case.analysis.scales_of(unknown)
                # A shared pair has to be valid in the strictest of its cases.
                if name not in scales or share < scales[name].share:
                    scales[name] = Scales(share, size=sizes.get(name) or 1.0, **timing)
                elif spread := timing.get("spread"):
                    scales[name] = replace(scales[name], spread=(*scales[name].spread, *spread))
        for each in self.fit_cases:
            for path in (
                path for path in each.paths if path.endswith(".shift.c2") and each.case.temperatures
            ):
                shift = each.case.at_reference(each.case.guess, path.removesuffix(".shift.c2"))[1]
                assert shift
                least = float(shift.reference) - min(map(np.min, each.case.temperatures)) + _ABOVE_THE_POLE
                scales[path] = replace(scales[path], least=max(scales[path].least, least))
        return scales


def make_fit_cases(cases: Sequence[Case]) -> list[FitCase]:
    if not cases or not all(isinstance(case, Case) for case in cases):
        raise InputError("give a case from `inverse.load_case`, or a list of them.")
    stems = [case.path.stem for case in cases]
    for case in cases:
        if stems.count(case.path.stem) > 1:
            raise InputError(
                f"{case.path}: two cases of this fit are called {case.path.stem!r}, and results go by that "
                "name. Rename one of the files."
            )
        if case.spec.units != cases[0].spec.units and case.spec.units and cases[0].spec.units:
            raise InputError(
                f"{case.path}: `units` differs from that of {cases[0].path}, but the cases share their "
                "material. Write them in the same units."
            )
        _require_one_shift(case, cases)
        if not case.channels:
            raise InputError(f'{case.path}: there is nothing to fit to: add a [[data]] with file = "…".')
    return [FitCase(case, f"{case.path.stem}:" if len(cases) > 1 else "") for case in cases]


def _require_one_shift(case: Case, cases: Sequence[Case]) -> None:
    """Shared times and constants would mean something else at another reference."""
    for path, table in case.spec.materials.items():
        first = next(
            (each for each in cases if path in each.spec.materials and each.spec.materials[path].shift), case
        )
        if table.shift and (theirs := first.spec.materials[path].shift):
            is_free = isinstance(table.shift.reference, Guess) and isinstance(theirs.reference, Guess)
            if table.shift.kind != theirs.kind or not (is_free or table.shift.reference == theirs.reference):
                raise InputError(
                    f"{case.path}: {path}.shift has another `kind` or `reference` than in {first.path}, but "
                    "the cases share their material. Make them agree, and set `model.temperature` where a "
                    "specimen's differs."
                )


def _merge_unknowns(fit_cases: Sequence[FitCase]) -> list[Unknown]:
    """A shared unknown has the guess of the first case that names it, and the bounds of all."""
    merged: dict[str, Unknown] = {}
    for fit_case in fit_cases:
        for unknown in fit_case.case.unknowns:
            name = fit_case.name(unknown.path)
            first = merged.get(name, unknown)
            lower, upper = max(first.lower, unknown.lower), min(first.upper, unknown.upper)
            if lower >= upper or first.field != unknown.field:
                raise InputError(
                    f"{fit_case.case.path}: {name} is shared with an earlier case, whose `min`, `max` or "
                    "`field` contradicts this one's. Make them agree."
                )
            guess = min(max(first.guess, lower), upper)
            partner = first.partner
            if not any(isinstance(each, str | None) for each in (partner, unknown.partner)):
                # The cases may fix the other half of a pair differently, and it has to be valid in all.
                partner = float(np.min(np.append(np.asarray(partner), np.asarray(unknown.partner))))
            merged[name] = replace(first, path=name, guess=guess, lower=lower, upper=upper, partner=partner)
    if all(unknown.kind == "noise" for unknown in merged.values()):
        raise InputError(
            f"{fit_cases[0].case.path}: nothing is unknown: write {{ guess = … }} for each number to be "
            "fitted."
        )
    return list(merged.values())
