"""The spread of fitted fields, by a low-rank Laplace approximation.

The penalty is read as a prior with the precision R, and the posterior has R + JᵀJ, where J is the whitened
Jacobian. The data inform only some dozens of patterns, which a Krylov space of R⁻¹JᵀJ finds. With B = JᵀU,
for an orthonormal basis U of their effects on the data, the covariance is R⁻¹ − R⁻¹B (I + BᵀR⁻¹B)⁻¹BᵀR⁻¹. A
pattern that is left out can only make it larger.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jaxtyping import Float
from scipy import sparse
from scipy.sparse.linalg import splu

from inverse.fields.objective import Objective, value_and_gradient
from inverse.fitting.context import FitContext

# The prior deviation, in coordinates, of what the penalty leaves free: a field's mean, and other unknowns.
_UNSEEN = 10.0
# Each pattern costs a gradient. The search ends once the data add less than this to the prior's precision.
_MOST_PATTERNS, _UNINFORMATIVE = 60, 0.3
# The step of a difference, in coordinates.
_DIFFERENCE = 1e-6


@dataclass(frozen=True)
class Covariance:
    """Of the objective's vector: the prior's, less the products of the columns of `informed`."""

    prior: Any  # the factors of R
    informed: Float[np.ndarray, "entries patterns"]

    def times(self, vector: Float[np.ndarray, " entries"]) -> Float[np.ndarray, " entries"]:
        return self.prior.solve(vector) - self.informed @ (vector @ self.informed)

    def of(self, weights: Float[np.ndarray, "entries any"]) -> Float[np.ndarray, " any"]:
        """The variance of each weighted sum of the entries."""
        before = (weights * self.prior.solve(weights)).sum(axis=0)
        return np.maximum(before - ((weights.T @ self.informed) ** 2).sum(axis=1), 0.0)

    def diagonal(self) -> Float[np.ndarray, " entries"]:
        identity = sparse.eye_array(len(self.informed), format="csc")
        return np.concatenate(
            [
                self.of(identity[:, first : first + 256].toarray())
                for first in range(0, identity.shape[0], 256)
            ]
        )


def laplace_covariance(
    context: FitContext, objective: Objective, vector: np.ndarray, predictions: np.ndarray
) -> Covariance:
    precision = (objective.stiffness(vector) + sparse.eye_array(len(vector)) / _UNSEEN**2).tocsc()
    prior, linear = splu(precision), _about(objective, predictions)
    # The patterns begin with each unknown as a whole, and one at random.
    waiting = [
        *map(objective.vector, np.eye(len(objective.sizes))),
        prior.solve(np.random.default_rng(0).normal(size=len(vector))),
    ]
    width, patterns, effects, gradients = len(waiting), np.zeros((0, len(vector))), [], []
    while waiting and len(patterns) < _MOST_PATTERNS + width:
        context.report("finding the fields' intervals", len(patterns), _MOST_PATTERNS + width)
        pattern = waiting.pop(0)
        before = pattern @ precision @ pattern
        for _ in range(2):
            pattern = pattern - (patterns @ (precision @ pattern)) @ patterns
        if not (size := pattern @ precision @ pattern) > 1e-20 * before:
            continue
        patterns = np.vstack([patterns, pattern / np.sqrt(size)])
        step = _DIFFERENCE / np.abs(np.hstack(objective.coordinates(patterns[-1]))).max()
        _, gradient, moved = value_and_gradient(linear, vector + step * patterns[-1])
        effects.append(linear.misfit.weight * (moved - predictions) / step)
        gradients.append(gradient / step)
        waiting.append(prior.solve(gradients[-1]))
        if len(effects) > 2 * width and all(each @ each < _UNINFORMATIVE for each in effects[-2 * width :]):
            break
    _, strengths, mixing = np.linalg.svd(np.transpose(effects), full_matrices=False)
    # What is far weaker than the prior is mostly round-off.
    seen = np.transpose(gradients) @ (mixing[strengths > 1e-3].T / strengths[strengths > 1e-3])
    spread = prior.solve(seen)
    gains, turn = np.linalg.eigh(seen.T @ spread)
    return Covariance(prior, spread @ turn / np.sqrt(1 + np.maximum(gains, 0)))


def _about(objective: Objective, predictions: np.ndarray) -> Objective:
    """½|J·step|², to leading order. It runs the fit's own program, whose gradient is then JᵀJ·step."""
    misfit = objective.misfit
    whitening = misfit.whitening(predictions)
    exact = replace(
        misfit, measured=predictions, weight=whitening, floor=np.float64(1), softness=0 * misfit.softness
    )
    return replace(objective, misfit=exact, weight=0.0)
