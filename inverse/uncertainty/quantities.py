"""What follows from a material's pairs. Host code."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from inverse.fitting.problem import Problem
from jaxvem.physics.material import Material, moduli_at


def materials_at(problem: Problem, values: Mapping[str, Any]) -> dict[str, tuple[Material, float]]:
    """Each material by its path, with the s of its bulk modulus λ + sμ."""
    found: dict[str, tuple[Material, float]] = {}
    for part in problem.parts:
        inputs, spec = part.case.inputs(part.own(values)), part.case.spec
        zones = {"material": inputs["material"]}
        zones |= {
            f"region.{name}": each.material for name, each in zip(spec.region, inputs["regions"], strict=True)
        }
        for path, material in zones.items():
            if any(unknown.path.startswith(f"{path}.") for unknown in part.case.unknowns):
                found.setdefault(path, (material, part.case.bulk_share))
    return found


def complex_young(material: Material, share: float, frequencies: Any) -> np.ndarray:
    """E = μ(3λ + 2μ)/(λ + μ) of the complex pair at each frequency."""
    mu, bulk = moduli_at(material, 2j * np.pi * np.asarray(frequencies), share)
    return _young(mu, bulk - share * mu)


def _young(mu: Any, lam: Any) -> Any:
    return mu * (3 * lam + 2 * mu) / (lam + mu)


def constants(material: Material, share: float) -> dict[str, Any]:
    springs = [material.spring, *(branch.spring for branch in material.branches)]
    found: dict[str, Any] = {}
    for state, own in {"long_term": springs[:1], "instantaneous": springs}.items():
        mu, lam = sum(pair.mu for pair in own), sum(pair.lam for pair in own)
        if state == "long_term" or material.branches:
            found |= {
                f"{state}.young": _young(mu, lam),
                f"{state}.poisson": lam / (2 * (lam + mu)),
                f"{state}.shear_modulus": mu,
                f"{state}.bulk_modulus": lam + share * mu,
                f"{state}.shear_wave_speed": np.sqrt(mu / material.density),
                f"{state}.pressure_wave_speed": np.sqrt((lam + 2 * mu) / material.density),
            }
    for index, branch in enumerate(material.branches):
        spring, dashpot = branch.spring, branch.dashpot
        found[f"branch.{index}.shear_time"] = dashpot.mu / spring.mu
        found[f"branch.{index}.bulk_time"] = (dashpot.lam + share * dashpot.mu) / (
            spring.lam + share * spring.mu
        )
    return found
