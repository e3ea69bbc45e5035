"""What follows from a material's pairs. Host code."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from inverse.case.translation import temperature_of
from inverse.fitting.problem import Problem
from jaxvem.physics.constants import bulk_share
from jaxvem.physics.material import Lame, Material
from jaxvem.physics.moduli import DASHPOT_RATE, is_fluid, pair_at, poisson_ratio, springs_of, young_modulus


def materials_at(problem: Problem, values: Mapping[str, Any]) -> dict[str, tuple[Material, int]]:
    """Each material by its path, with the dimension of its law."""
    found: dict[str, tuple[Material, int]] = {}
    for fit_case in problem.fit_cases:
        inputs, spec = fit_case.case.inputs(fit_case.case_values(values)), fit_case.case.spec
        zones = {"material": inputs["material"]}
        zones |= {
            f"region.{name}": each.material for name, each in zip(spec.region, inputs["regions"], strict=True)
        }
        for path, material in zones.items():
            if any(unknown.path.startswith(f"{path}.") for unknown in fit_case.case.unknowns):
                found.setdefault(path, (material, fit_case.case.law_dimension))
    return found


def temperatures_of(problem: Problem) -> dict[str, float]:
    """For each material of `materials_at` that has a shift, the temperature at which it is given."""
    found: dict[str, float | None] = {}
    for case in (each.case for each in problem.fit_cases):
        for path in case.spec.materials:
            if any(unknown.path.startswith(f"{path}.") for unknown in case.unknowns):
                found.setdefault(path, temperature_of(case.spec, path))
    return {path: each for path, each in found.items() if each is not None}


def complex_moduli(material: Material, dimension: int, frequencies: Any) -> tuple[Any, Any]:
    """The complex Young's and shear moduli at each frequency."""
    pair = pair_at(material, 2j * np.pi * np.asarray(frequencies), dimension)
    return young_modulus(pair), pair.mu


def constants(material: Material, dimension: int) -> dict[str, Any]:
    """Those that are neither zero nor infinite."""
    springs = springs_of(material, dimension)
    states = {} if is_fluid(material, dimension) else {"long_term": springs.moduli[:, 0]}
    if material.branches and (springs.rates < DASHPOT_RATE / 2).all():
        states["instantaneous"] = springs.moduli.sum(axis=1)
    found: dict[str, Any] = {}
    for state, (mu, bulk) in states.items():
        pair = Lame(mu, bulk - bulk_share(dimension) * mu)
        own = {
            "young": young_modulus(pair),
            "poisson": 0.5 if springs.is_incompressible else poisson_ratio(pair),
            "shear_modulus": mu,
            "bulk_modulus": np.nan if springs.is_incompressible else bulk,
            "longitudinal_modulus": np.nan if springs.is_incompressible else pair.lam + 2 * mu,
            "shear_wave_speed": np.sqrt(mu / material.density),
            "pressure_wave_speed": np.nan
            if springs.is_incompressible
            else np.sqrt((pair.lam + 2 * mu) / material.density),
        }
        found |= {f"{state}.{name}": value for name, value in own.items() if not np.isnan(value)}
    if not springs.moduli[0, 0] and springs.orders is None:
        found["viscosity"] = np.sum(springs.moduli[0, 1:] / springs.rates[0, 1:])
    return found


def branch_times(material: Material, dimension: int) -> dict[str, Any]:
    springs = springs_of(material, dimension)
    kinds = ["shear"] if springs.is_incompressible else ["shear", "bulk"]
    return {
        f"branch.{index - 1}.{name}_time": 1 / springs.rates[kind, index]
        for index in range(1, 1 + len(material.branches))
        for kind, name in enumerate(kinds)
        if springs.moduli[kind, index] and springs.rates[kind, index] < DASHPOT_RATE / 2
    }
