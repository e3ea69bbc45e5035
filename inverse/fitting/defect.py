"""The full model's Jacobian, as the reduced model's plus that of the defect between the two.

The defect is small, so a difference of it has next to no error. A column then costs one plain run, about what
forward mode would, and nothing more is compiled. With long runs and many unknowns, a reverse gradient is
tried first: it gives the only part of the Jacobian that decides where the optimum is.
"""

from typing import NamedTuple

import numpy as np
from jaxtyping import Float

from inverse.fitting.coordinates import Coordinates
from inverse.fitting.misfit import Misfit
from inverse.fitting.prediction import Predictor
from inverse.fitting.surrogate import run_cost

# The step of a difference, in standard deviations. The defect bends over about one of those, and a shorter
# step would let round-off pass for information on what the data do not determine.
_STEP = 0.02
# The deviations that are assumed, in coordinates: exact data would leave a step of nothing but round-off.
_DEVIATIONS = (5e-4, 1.0)
# In standard deviations of the optimum.
_NEGLIGIBLE = 0.02
# A gradient takes as long as this many runs side by side, and compiling it as long as reading so many matrix
# entries.
_RUNS_IN_A_GRADIENT, _COMPILING = 6, 1e10
# Up to this effect, what a gradient leaves of the defect changes the intervals' widths by some percent.
_MILD = 1.0


class FullJacobian(NamedTuple):
    point: Float[np.ndarray, " coordinates"]
    predictions: Float[np.ndarray, " samples"]
    jacobian: Float[np.ndarray, "samples coordinates"]
    effect: float  # about how many standard deviations the reduced Jacobian alone would leave the optimum off


def full_jacobian(
    full: Predictor, reduced: Predictor, misfit: Misfit, point: np.ndarray, known: np.ndarray | None = None
) -> FullJacobian:
    """The full predictions at `point`, if they are `known`, save a run."""
    (own,), (jacobian,) = reduced.linearise(point[None])
    whitening = misfit.whitening(own)
    deviations = _principal_deviations(full.problem.coordinates, point, whitening[:, None] * jacobian)
    steps = _STEP * deviations
    if (len(point) - _RUNS_IN_A_GRADIENT) * run_cost(full.problem) > _COMPILING:
        predictions, change = _along_the_residuals(full, misfit, point, own, jacobian, whitening)
        effect = float(np.linalg.norm(deviations @ (whitening**2 * (predictions - misfit.measured) @ change)))
        if effect < _MILD:
            return FullJacobian(point, predictions, jacobian + change, effect)

    def defects(moves: np.ndarray) -> np.ndarray:
        return full.predict(point + moves) - reduced.linearise(point + moves)[0]

    # One step along all the directions at once shows whether any of them matters.
    steps[0] = steps.sum(axis=0)
    if known is not None:
        here, (probed,) = known - own, defects(steps[:1])
    else:
        here, probed = defects(np.array([np.zeros_like(point), steps[0]]))
    effect = float(np.linalg.norm(whitening * (probed - here))) / _STEP
    if effect > _NEGLIGIBLE:
        changes = np.vstack([probed, *(defects(steps[1:]) if len(steps) > 1 else ())]) - here
        change = np.linalg.solve(steps, changes).T
        effect = float(np.linalg.norm(whitening[:, None] * change @ deviations.T))
        jacobian = jacobian + change
    return FullJacobian(point, own + here, jacobian, effect)


def _along_the_residuals(
    full: Predictor,
    misfit: Misfit,
    point: np.ndarray,
    own: np.ndarray,
    jacobian: np.ndarray,
    whitening: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The full predictions, and the least change of the reduced `jacobian` that gives the full gradient."""
    weights = whitening**2 / (1 + misfit.softness * misfit.residuals(own) ** 2)
    change = np.zeros_like(jacobian)
    predictions, gradients = full.gradients(point, weights, misfit.measured)
    for fit_case, gradient in zip(full.problem.fit_cases, gradients, strict=True):
        rows = full.problem.rows(fit_case)
        residuals = (predictions - misfit.measured)[rows]
        pull = weights[rows] * residuals
        change[rows] = np.outer(residuals, gradient - pull @ jacobian[rows]) / (pull @ residuals or np.inf)
    return predictions, change


def _principal_deviations(coordinates: Coordinates, point: np.ndarray, whitened: np.ndarray) -> np.ndarray:
    """Rows of one standard deviation each. A coordinate near a bound has its own, pointing inward."""
    below, above = point - coordinates.lower, coordinates.upper - point
    near = np.minimum(below, above) < _STEP * np.sqrt(len(point))
    information, directions = whitened.T @ whitened, np.diag(np.where(above > below, 1.0, -1.0))
    strengths, inner = np.diag(information).copy(), np.ix_(~near, ~near)
    strengths[~near], directions[inner] = np.linalg.eigh(information[inner])
    deviations = np.clip(np.maximum(strengths, 1e-300) ** -0.5, *_DEVIATIONS)
    room = np.where(near, np.maximum(below, above) / _STEP, np.inf)
    return (directions * np.minimum(deviations, room)).T
