"""How a case was understood, as tables of text. It needs no model."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from jaxtyping import Float, Int

from inverse.case import Case
from inverse.case.dimension import fixed_letters
from inverse.case.schema import CaseSpec
from inverse.case.units import amount, followed_by, unit_at, unit_of, with_unit
from inverse.case.unknown_units import unit_of_unknown
from inverse.case.validation import Spec
from inverse.case.values import Guess
from inverse.report.text_table import TextTable
from jaxvem.arrays import AnyArray
from jaxvem.discrete.laws import assign_zones
from jaxvem.mesh import Selector, select_faces

_MOST_GROUPS = 30  # A mesh may name thousands of boundaries, which would fill the screen.
# By the dimension: the measure of the body, that of its boundary, a face, and what follows its measure.
_WORDS = {2: ("area", "perimeter", "edge", "long"), 3: ("volume", "surface", "face", "in area")}


def describe_case(case: Case) -> list[TextTable]:
    """The tables that `jaxvem check` prints. Those without rows are left out."""
    materials = TextTable(
        ["material", "cells", "part", "values"], list(_materials(case))
    ).without_empty_columns()
    unknowns = TextTable(
        ["unknown", "guess", "min", "max", "unit", "true value"], list(_unknowns(case))
    ).without_empty_columns()
    listings = [
        TextTable(["case", "as understood"], _overview(case)),
        materials,
        *(_rig(case) if case.specimen else ()),
        unknowns,
    ]
    return [listing for listing in listings if listing.rows]


def _rig(case: Case) -> list[TextTable]:
    spec, mesh = case.spec, case.mesh
    supports = [
        [_numbered(n, each.name), fixed_letters(each.fix, mesh.dimension), _faces(case, each.on)]
        for n, each in enumerate(spec.support)
    ]
    plates = [
        [each.name, show_value(each.mass), fixed_letters(each.moves, mesh.dimension), _faces(case, each.on)]
        for each in spec.plate
    ]
    at = with_unit(spec, "at", "displacement")
    masses = [[str(n), show_value(each.value), show_value(each.at)] for n, each in enumerate(spec.mass)]
    return [
        TextTable(["support", "fixes", "where"], supports),
        TextTable(["plate", with_unit(spec, "mass", "mass"), "moves in", "where"], plates),
        TextTable(["load", "kind", "value", "where", "history"], list(_loads(case))),
        TextTable(["mass", with_unit(spec, "value", "mass"), at], masses),
        TextTable(["marker", at], [[name, show_value(point)] for name, point in spec.markers.items()]),
    ]


def _overview(case: Case) -> list[list[str]]:
    spec, mesh = case.spec, case.specimen
    rows = [["file", str(case.path)], ["units", _units(spec)]]
    rows += [] if spec.model.temperature is None else [["temperature", f"{spec.model.temperature:g} °C"]]
    if mesh is None:
        return [*rows, ["analysis", case.analysis.describe()]]
    extent = f"{show_value(tuple(mesh.points.min(axis=0)))} to {show_value(tuple(mesh.points.max(axis=0)))}"
    extent = followed_by(extent, unit_of(spec, "displacement"))
    measure, boundary, face, _ = _WORDS[mesh.dimension]
    return [
        *rows,
        ["model", _model(case)],
        ["time" if case.analysis.axis_name == "time" else "analysis", case.analysis.describe()],
        ["mesh", f"{mesh.n_cells} cells, {len(mesh.points)} points, from {extent}"],
        [measure, amount(spec, mesh.volumes.sum(), measure, 6)],
        [boundary, _extent(case, mesh.face_areas[mesh.boundary_faces].sum())],
        ["boundaries", _groups(mesh.boundaries.items(), face)],
        ["regions", _groups(mesh.regions.items(), "cell")],
    ]


def _units(spec: CaseSpec) -> str:
    if spec.units is None:
        return "none named, so nothing is converted"
    modulus, force = unit_of(spec, "modulus"), unit_of(spec, "force")
    return f"{show_value(spec.unit_names)}; so moduli are in {modulus}, and forces in {force}"


def _show_at(spec: CaseSpec, path: str, value: object) -> str:
    """`show_value` of what is at `path` in the case, with units."""
    return show_value(value, path, partial(unit_at, spec))


def _model(case: Case) -> str:
    model, solid = case.spec.model, case.mesh.dimension == 3
    entries = (
        {"degree": model.degree}
        if solid
        else {key: each for key, each in model if key not in ("recovery", "inertia", "temperature")}
    )
    recovery = solid if model.recovery is None else model.recovery
    return "solid, " * solid + _show_at(case.spec, "model", entries) + ", with recovery" * recovery


def _materials(case: Case) -> Iterator[list[str]]:
    materials = case.spec.materials
    counts = np.zeros(1, int)
    if case.specimen:
        counts = np.bincount(
            assign_zones(case.mesh, case.inputs(case.guess)["regions"]), minlength=len(materials)
        )
    for (path, material), count in zip(materials.items(), counts, strict=True):
        yield [
            path,
            str(count) if case.specimen else "",
            "density",
            "none" if material.density is None else _show_at(case.spec, f"{path}.density", material.density),
        ]
        yield [
            "",
            "",
            "spring",
            _show_at(case.spec, f"{path}.spring", material.spring or "none, so it is a fluid"),
        ]
        yield from (
            ["", "", f"branch.{n}", _show_at(case.spec, f"{path}.branch.{n}", branch)]
            for n, branch in enumerate(material.branch)
        )
        if material.shift:
            yield ["", "", "shift", _show_at(case.spec, f"{path}.shift", material.shift)]


def _loads(case: Case) -> Iterator[list[str]]:
    for number, load in enumerate(case.spec.load):
        where = f"at {show_value(load.at)}" if load.at else "the whole body"
        if load.on is not None:
            fix = fixed_letters(load.fix, case.mesh.dimension)
            where = _faces(case, load.on) + f", in {fix} only" * (len(fix) < case.mesh.dimension)
        history = _show_at(
            case.spec, f"load.{number}.history", {"kind": load.history.kind} | load.history.given()
        )
        if case.analysis.axis_name != "time":
            history = "a steady sine"
        if table := case.load_tables.get(number):
            history += f": times {show_range(table.times)}, values {show_range(table.values)}"
        value = _show_at(case.spec, f"load.{number}.{load.kind}", getattr(load, load.kind))
        yield [_numbered(number, load.name), load.kind, value, where, history]


def _numbered(number: int, name: str | None) -> str:
    return f"{number} ({name})" if name else str(number)


def _unknowns(case: Case) -> Iterator[list[str]]:
    for each in case.unknowns:
        numbers = (show_value(x) if np.isfinite(x) else "" for x in (each.guess, each.lower, each.upper))
        yield [
            each.path + " (in each cell)" * each.field,
            *numbers,
            unit_of_unknown(case, each.path),
            show_value(case.spec.truth.get(each.path, "")),
        ]


def _extent(case: Case, size: float) -> str:
    """That of some faces."""
    return amount(case.spec, size, "area" if case.mesh.dimension == 3 else "displacement", 6)


def _faces(case: Case, selector: Selector) -> str:
    mesh = case.mesh
    faces, (*_, face, extent) = select_faces(mesh, selector), _WORDS[mesh.dimension]
    size = _extent(case, mesh.face_areas[faces].sum())
    return f"{show_value(selector)}: {_count(len(faces), face)}, {size} {extent}"


def _groups(groups: Iterable[tuple[str, Int[np.ndarray, " members"]]], thing: str) -> str:
    named = [f"{name} ({_count(len(members), thing)})" for name, members in groups]
    more = f" and {len(named) - _MOST_GROUPS} more" if len(named) > _MOST_GROUPS else ""
    return ", ".join(named[:_MOST_GROUPS]) + more or "none"


def _count(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def show_range(values: Float[AnyArray, " values"] | Sequence[float]) -> str:
    return f"{np.min(values):g} to {np.max(values):g}"


def show_value(value: object, path: str = "", unit: Callable[[str], str] = lambda _: "") -> str:
    """A value of a case, in short. `unit` gives that of each number by its path, which begins with `path`."""
    if isinstance(value, Guess):
        return f"{show_value(value.guess, path, unit)} (guess)"
    if isinstance(value, Spec | dict):
        entries = value.given() if isinstance(value, Spec) else value
        shown = {key: show_value(each, f"{path}.{key}", unit) for key, each in entries.items()}
        return ", ".join(
            f"{key} {{{text}}}" if _is_table(entries[key]) else f"{key} {text}" for key, text in shown.items()
        )
    if isinstance(value, np.ndarray):
        return followed_by(show_range(value), unit(path)) + " by cell"
    if isinstance(value, tuple):
        return followed_by(f"[{', '.join(map(show_value, value))}]", unit(path))
    return followed_by(f"{value:g}", unit(path)) if isinstance(value, float) else str(value)


def _is_table(value: object) -> bool:
    return isinstance(value, Spec) and not isinstance(value, Guess)
