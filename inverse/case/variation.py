"""Cases that differ a little from a given one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from inverse.case.case import Case
from inverse.case.lazy import Lazy
from inverse.case.loading import case_from_document
from inverse.case.schema import BranchSpec, MaterialSpec
from inverse.case.translation import discretise
from inverse.case.unknowns import find_unknowns
from jaxvem.physics.material import Lame
from jaxvem.physics.moduli import poisson_ratio

# An added branch begins at this share of the spring, which leaves the fitted motion nearly as it is.
_WEAK = 0.05


def vary(case: Case, **tables: dict[str, Any]) -> Case:
    """`case` with entries of its `model`, `time`, `material` or `region` changed. No file is read again."""
    changed = {name: _updated(getattr(case.spec, name), entries) for name, entries in tables.items()}
    spec = case.spec.model_copy(update=changed)
    model = Lazy(discretise, spec, case.mesh) if "model" in tables else case.lazy_model
    return replace(case, spec=spec, unknowns=tuple(find_unknowns(spec)), lazy_model=model)


def _updated(table: Any, entries: dict[str, Any]) -> Any:
    return table | entries if isinstance(table, dict) else table.model_copy(update=entries)


def rewritten(case: Case, **tables: Mapping[str, Any]) -> Case:
    """`case` as if its file had these entries in its tables. Its recordings are not read again."""
    document = case.document | {
        name: case.document.get(name, {}) | dict(entries) for name, entries in tables.items()
    }
    varied = case_from_document(
        document, case.path, data=case.files["data.0.file"] if len(case.spec.data) == 1 else None
    )
    model = varied.lazy_model if tables.keys() & {"mesh", "model"} else case.lazy_model
    return replace(varied, lazy_model=model, lazy_channels=case.lazy_channels)


def typical_constants(spring: Lame) -> tuple[float, float]:
    """Young's modulus and a valid Poisson's ratio for a new branch that is like `spring`, on average."""
    mean = Lame(float(np.mean(spring.mu)), float(np.mean(spring.lam)))
    poisson = float(np.clip(poisson_ratio(mean), -0.99, 0.5 - 1e-9))
    return float(2 * mean.mu * (1 + poisson)), poisson


def with_added_branches(case: Case, values: Mapping[str, Any], time: float) -> Case:
    """`case` with one more unknown branch in each material that has unknowns, like its spring at `values`."""
    inputs = case.inputs(values)

    def branches(path: str, spec: MaterialSpec, spring: Lame) -> dict[str, Any]:
        if not any(unknown.path.startswith(f"{path}.") for unknown in case.unknowns):
            return {}
        young, poisson = typical_constants(spring)
        pair = {"young": {"guess": _WEAK * young}, "poisson": poisson}
        added = BranchSpec.model_validate({"spring": pair, "relaxation_time": {"guess": time}})
        return {"branch": (*spec.branch, added)}

    regions = {
        name: _updated(spec, branches(f"region.{name}", spec, region.material.spring))
        for (name, spec), region in zip(case.spec.region.items(), inputs["regions"], strict=True)
    }
    return vary(
        case, material=branches("material", case.spec.material, inputs["material"].spring), region=regions
    )
