"""The materials of a case file or of a fit's folder. No mesh or recording is read."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from inverse.case.checks import check_materials, check_numbers
from inverse.case.dimension import check_model
from inverse.case.document import read_document
from inverse.case.loading import check_format
from inverse.case.schema import CaseSpec
from inverse.case.unknowns import find_unknowns, nested_tables, substitute
from inverse.case.validation import validate
from inverse.case.values import Guess
from inverse.recordings import unit_name
from inverse.report.cards.conversion import FREQUENCY, converted, factor, system
from inverse.report.cards.fractional import Band, choose_band
from inverse.report.cards.prony import Prony, prony_series
from jaxvem.errors import InputError, located

_FITTED = "fitted.toml"
_ASCII = str.maketrans({"·": " ", "²": "^2", "³": "^3"})  # Abaqus and ANSYS read nothing else.


class Card(NamedTuple):
    """What a card says, whatever its format."""

    materials: list[tuple[str, Prony]]
    notes: list[str]
    warnings: list[str]


def read_card(source: Path, band: Sequence[float] | None = None, units: Sequence[str] | None = None) -> Card:
    """`band` is where its series are to follow any fractional branch, in the `units` of the card."""
    wanted = system(units) if units else None
    source = source.parent if source.name == "result.json" else source
    with located(str(source)):
        if not source.exists() and not source.suffix:
            raise InputError("there is no such folder or file: name the folder of a fit, or a case file.")
        result = _read_result(source / "result.json") if source.is_dir() else {}
        files, warnings = _fitted_files(source, result) if result else ([source], [])
    specs = {}
    for file in files:
        with located(str(file)):
            specs[file] = _read_materials(file)
    lowest, highest = np.transpose([choose_band(band, spec, result) for spec in specs.values()])
    first = next(iter(specs.values()))
    with located(str(source)):
        faster = factor(FREQUENCY, first, wanted)
    reach = float(lowest.min()) * (1 if band else faster), float(highest.max()) * (1 if band else faster)
    own = wanted or first.units
    cycles = unit_name("frequency", dict(own)) if own else "cycles per unit time"
    notes = [f"Exported by jaxvem from {source.resolve().name}."]
    found: list[tuple[str, str, Prony]] = []
    for file, spec in specs.items():
        with located(str(file)):
            guess = {unknown.path: unknown.guess for unknown in find_unknowns(spec)}
            shown = converted(substitute(spec, guess), wanted)
            found += [(name, _stem(file), series) for name, series in _series(shown, reach)]
        notes.append(_describe_units(shown))
        if guess:
            warnings.append(
                "Fit the case first, and export the fit's folder. "
                f"Not fitted: guesses stand in for {', '.join(guess)}."
            )
    variants: dict[str, dict[Prony, str]] = {}
    for name, stem, series in found:
        # A case with the material's own curves may know its shift, and one with a specimen its density.
        alike = [series, *(each for own, _, each in found if (own, each.terms) == (name, series.terms))]
        known: dict[str, Any] = {
            key: next(filter(None, (getattr(each, key) for each in alike)), None)
            for key in ("density", "shift")
        }
        variants.setdefault(name, {}).setdefault(replace(series, **known), stem)
    # The cases of a joint fit may give one name to different materials.
    materials = [
        (name if len(kinds) == 1 else f"{stem}:{name}", series)
        for name, kinds in variants.items()
        for series, stem in kinds.items()
    ]
    notes += _describe_fit(result, faster, cycles, relaxes=any(series.ratios for _, series in materials))
    for name, series in materials:
        notes += series.limits
        if series.density is None:
            warnings.append(f"Add a density to {name} for a dynamic analysis: the case gives none.")
        if shift := series.shift:
            law = (
                f"energy {shift.energy!r} J/mol" if shift.energy else f"c1 {shift.c1!r} and c2 {shift.c2!r} K"
            )
            notes.append(
                f"The relaxation times of '{name}' are those at {shift.reference!r} degrees Celsius. "
                f"They shift by {shift.kind}, with {law}."
            )
    if errors := [series.error for _, series in materials if series.error is not None]:
        notes.append(
            f"A Prony series stands for each fractional branch, at frequencies from {reach[0]:.3g} to "
            f"{reach[1]:.3g} {cycles}. There it follows the branch with a relative error of "
            f"{max(errors):.1e} at most. Its instantaneous moduli differ from those in a report."
        )
    return Card(materials, list(dict.fromkeys(notes)), warnings)


def _describe_fit(result: dict[str, Any], faster: float, cycles: str, *, relaxes: bool) -> Iterator[str]:
    """Where the material was measured. Results of earlier versions do not say."""
    if "band" in result:
        lowest, highest = faster * np.array(result["band"], float)
        at = "".join(
            f" at {each:g} degrees Celsius" for each in list(result.get("temperatures", {}).values())[:1]
        )
        limits = ", as are its instantaneous and long-term moduli" * relaxes
        yield (
            f"The data{', once shifted,' * bool(at)} reach from {lowest:.3g} to {highest:.3g} {cycles}{at}. "
            f"Beyond that the material is extrapolated{limits}."
        )
        if result.get("warnings"):
            yield "The fit has warnings: read them in its report."


def _stem(file: Path) -> str:
    return file.name.removesuffix(f".{_FITTED}")


def _fitted_files(folder: Path, result: dict[str, Any]) -> tuple[list[Path], list[str]]:
    """The fitted cases of the fit that the folder's result.json describes, and warnings about that fit."""
    joint, single = sorted(folder.glob(f"*.{_FITTED}")), list(folder.glob(_FITTED))
    # The folder may hold the cases of earlier fits too. A joint fit's channels begin with their case's stem.
    named = [f for f in joint if any(name.startswith(f"{_stem(f)}:") for name in result.get("channels", {}))]
    files = named or single or joint
    if not files:
        raise InputError(f"the folder has no {_FITTED}: run `jaxvem fit` again, or name a case file.")
    if not result["converged"]:
        raise InputError(
            "the fit has not converged: run `jaxvem fit` until it does. To export its best values anyway, "
            f"name {files[0]}."
        )
    undetermined = [
        path
        for path, entry in result.get("parameters", {}).items()
        if path.startswith(("material.", "region."))
        and entry.get("identified") is False
        and "in_series" not in entry
    ]
    warning = f"Use this card only in the tested band. The data do not determine {', '.join(undetermined)}."
    return files, [warning] if undetermined else []


def _read_result(file: Path) -> dict[str, Any]:
    remedy = "name the folder that `jaxvem fit` wrote, or a case file"
    try:
        result = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file.name} cannot be read ({error.strerror}): {remedy}.") from None
    except (ValueError, RecursionError):
        result = None
    if not (
        isinstance(result, dict)
        and isinstance(result.get("converged"), bool)
        and all(isinstance(result.get(key, {}), dict) for key in ("channels", "parameters"))
        and all(isinstance(entry, dict) for entry in result.get("parameters", {}).values())
    ):
        raise InputError(f"{file.name} is not the result of a fit: {remedy}.")
    return result


def _read_materials(file: Path) -> CaseSpec:
    """The case without its loads, masses and data."""
    document = read_document(file)
    check_format(document)
    spec = validate(CaseSpec, document).model_copy(update={"load": (), "mass": (), "data": ()})
    if spec.mesh:
        check_model(spec.model, spec.mesh.dimension or (2 if spec.model.plane else 3))
    for path, table in nested_tables(spec):
        for key, value in table.given().items():
            if isinstance(value, np.ndarray) or (isinstance(value, Guess) and value.field):
                raise InputError(
                    f"{path}.{key} varies by cell, and a card holds uniform materials: give it one number, "
                    "or fit a [region.NAME] for each material in place of the field."
                )
    return spec


def _series(spec: CaseSpec, band: Band) -> Iterator[tuple[str, Prony]]:
    check_numbers(spec, cells=1)
    check_materials(spec)
    for path, table in spec.materials.items():
        if table.awaits_branches:
            raise InputError(
                f"{path} has neither a spring with shear nor a branch: fit it first, with --max-branches."
            )
        name = path if path == "region.material" else path.removeprefix("region.")
        yield name, prony_series(table, spec.model.plane, path, band)


def _describe_units(spec: CaseSpec) -> str:
    if spec.units is None:
        return "Units: those of the case, which names none."
    units = dict(spec.units)
    modulus, density = (unit_name(quantity, units).translate(_ASCII) for quantity in ("modulus", "density"))
    bases = ", ".join(f"{base} {name}" for base, name in units.items())
    return f"Units: {bases}; moduli {modulus}, density {density}."
