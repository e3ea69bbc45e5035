"""The entries `parameters` of a fit with fields, and each cell's interval."""

from typing import Any

import numpy as np
from jaxtyping import Float

from inverse.fields.laplace import Covariance
from inverse.fields.objective import Objective
from inverse.fitting.coordinates import DECADE
from inverse.uncertainty.derived import describe
from inverse.uncertainty.linear import NORMAL_95


def describe_fields(
    objective: Objective, vector: np.ndarray, covariance: Covariance | None
) -> tuple[dict[str, dict[str, Any]], dict[str, Float[np.ndarray, "cells 2"]]]:
    """A field's entry is that of its mean over the body. Without a `covariance`, the intervals are open.

    The penalty holds a value back from where the data pull it, so its interval reaches that much further.
    """
    coordinates, volumes = objective.problem.coordinates, objective.problem.fit_cases[0].case.mesh.volumes
    centre = objective.coordinates(vector)
    halves = objective.coordinates(
        NORMAL_95 * np.sqrt(covariance.diagonal()) if covariance else np.inf + vector
    )
    pulls = objective.coordinates(
        covariance.times(objective.stiffness(vector) @ vector) if covariance else 0 * vector
    )

    def moved(index: int, by: Any) -> Any:
        point = [
            *centre[:index],
            np.clip(centre[index] + by, *coordinates.entries[index].box),
            *centre[index + 1 :],
        ]
        return coordinates.values(point)[coordinates.paths[index]]

    def ends(index: int, half: Any, pull: Any) -> list[Any]:
        return [moved(index, np.minimum(pull, 0) - half), moved(index, np.maximum(pull, 0) + half)]

    parameters, intervals = {}, {}
    for index, (path, value) in enumerate(coordinates.values(centre).items()):
        half, pull, extra = halves[index], pulls[index], {}
        if np.ndim(value):
            extra = {"field": True, "range": [float(value.min()), float(value.max())]}
        if np.ndim(value) and covariance:
            intervals[path] = np.column_stack(ends(index, half, pull))
            # The mean's interval is that of a uniform change of the coordinate, with the same effect on it.
            shares, weights = volumes * (moved(index, 1e-6) - moved(index, -1e-6)), np.zeros((len(vector), 1))
            shares /= shares.sum()
            weights[objective.sizes[:index].sum() :][: len(volumes), 0] = shares * np.sqrt(len(volumes))
            half, pull = NORMAL_95 * np.sqrt(covariance.of(weights)[0]), shares @ pull
        identified = bool(2 * np.max(half) < DECADE)
        mean, *interval = (
            np.average(each, weights=volumes) if np.ndim(each) else each
            for each in (value, *ends(index, half, pull))
        )
        parameters[path] = (
            describe(mean, interval if identified else [np.inf] * 2) | {"identified": identified} | extra
        )
    return parameters, intervals
