"""L-BFGS that knows the penalty's curvature, as an optax transformation that works on the host.

The penalty is what makes the problem stiff, and its matrix R is sparse and known. So only the curvature of
the misfit is learnt from past steps, and (R + βI)⁻¹ takes the place of the usual multiple of the identity.
"""

from typing import Any, NamedTuple

import numpy as np
import optax
from jaxtyping import Float
from scipy import sparse
from scipy.sparse.linalg import splu

# Steps that are remembered. The data determine some dozens of patterns well, and each needs about one.
_MEMORY = 40


class LbfgsState(NamedTuple):
    vector: Float[np.ndarray, " entries"]  # the last one, and the gradient of the misfit alone there
    gradient: Float[np.ndarray, " entries"]
    steps: Float[np.ndarray, "memory entries"]  # the latest first; zero where there is none yet
    changes: Float[np.ndarray, "memory entries"]  # of that gradient, over each step


def penalised_lbfgs() -> optax.GradientTransformationExtraArgs:
    """`update(grad, state, params, stiffness=R, free=mask)` moves only the `free` entries."""

    def init(params: Any) -> LbfgsState:
        return LbfgsState(np.array(params), np.zeros(len(params)), *np.zeros((2, _MEMORY, len(params))))

    def update(updates: Any, state: Any, params: Any = None, **extra: Any) -> tuple[np.ndarray, LbfgsState]:
        stiffness, free = extra["stiffness"], extra["free"]
        gradient, steps, changes = updates - stiffness @ params, state.steps, state.changes
        step, change = params - state.vector, gradient - state.gradient
        if step @ change > 0:
            steps, changes = np.vstack([step, steps[:-1]]), np.vstack([change, changes[:-1]])
        direction = np.zeros(len(params))
        whole = (changes + steps @ stiffness)[:, free]
        direction[free] = _direction(
            updates[free], steps[:, free], whole, stiffness[free][:, free], _level(steps, changes, updates)
        )
        return direction, LbfgsState(np.array(params), gradient, steps, changes)

    return optax.GradientTransformationExtraArgs(init, update)


def _level(steps: np.ndarray, changes: np.ndarray, gradient: np.ndarray) -> float:
    """β: the misfit's curvature along the last step, or at first what gives a step of a tenth."""
    length = steps[0] @ steps[0]
    return float(steps[0] @ changes[0] / length if length else 10 * np.linalg.norm(gradient) + 1e-12)


def _direction(
    gradient: np.ndarray, steps: np.ndarray, changes: np.ndarray, stiffness: Any, level: float
) -> np.ndarray:
    """The two loops of L-BFGS."""
    pairs = [
        (step, change, step @ change)
        for step, change in zip(steps, changes, strict=True)
        if step @ change > 0
    ]
    amounts = []
    for step, change, product in pairs:
        amounts.append(step @ gradient / product)
        gradient = gradient - amounts[-1] * change
    found = (
        splu((stiffness + level * sparse.eye_array(len(gradient))).tocsc()).solve(gradient)
        if len(gradient)
        else gradient
    )
    for (step, change, product), amount in zip(pairs[::-1], amounts[::-1], strict=True):
        found = found + (amount - change @ found / product) * step
    return -found
