"""What a fit has found, before it is put into a result."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from jaxtyping import Float

from inverse.fitting.problem import Problem


@dataclass(frozen=True)
class Estimate:
    """The attributes are as in `Result`, but that `predictions` has all the samples in one vector."""

    problem: Problem
    converged: bool
    reason: str
    parameters: dict[str, dict[str, Any]]
    values: dict[str, Any]
    predictions: Float[np.ndarray, " samples"]
    warnings: list[str]
    record: dict[str, Any] = field(default_factory=dict)  # further entries of result.json
    draws: dict[str, np.ndarray] = field(default_factory=dict)
    field_intervals: dict[str, np.ndarray] = field(default_factory=dict)
