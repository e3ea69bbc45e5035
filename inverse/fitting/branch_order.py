"""The order of Maxwell branches that could be exchanged without changing the material."""

from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from inverse.fitting.coordinates import Coordinates
from inverse.fitting.problem import Problem


def order_branches(problem: Problem, point: np.ndarray) -> np.ndarray:
    """The same material, with such branches in the order of the relaxation times that were guessed."""
    coordinates, case = problem.coordinates, problem.fit_cases[0].case
    zones = {"material": case.document["material"]}
    zones |= {f"region.{name}": table for name, table in case.document.get("region", {}).items()}
    alike = defaultdict(list)
    for zone, table in zones.items():
        for index, branch in enumerate(table.get("branch", ())):
            alike[zone, _without_guesses(branch)].append(f"{zone}.branch.{index}.")
    values, guesses = coordinates.values(point), coordinates.values(coordinates.guess)
    ordered = dict(values)
    for branches in alike.values():
        places, sources = (sorted(branches, key=partial(_time, each)) for each in (guesses, values))
        for place, source in zip(places, sources, strict=True):
            ordered |= {place + path.removeprefix(source): values[path] for path in _own(coordinates, source)}
    return point if ordered == values or ordered.keys() != values.keys() else coordinates.point(ordered)


def _own(coordinates: Coordinates, branch: str) -> list[str]:
    return [path for path in coordinates.paths if path.startswith(branch)]


def _without_guesses(node: Any) -> str:
    if not isinstance(node, dict):
        return repr(node)
    return repr(
        sorted((key, "" if key == "guess" else _without_guesses(child)) for key, child in node.items())
    )


def _time(values: dict[str, Any], branch: str) -> float:
    """The shear relaxation time, up to factors that the branches share."""
    names = ("relaxation_time", "dashpot.mu", "dashpot.young")
    viscous = np.prod([values.get(branch + name, 1.0) for name in names])
    spring = values.get(branch + "spring.mu", 1.0) * values.get(branch + "spring.young", 1.0)
    return float(viscous if branch + "relaxation_time" in values else viscous / spring)
