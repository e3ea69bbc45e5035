"""The Levenberg–Marquardt method, with a trust region and bounds, as an optax transformation.

It works in NumPy on numbers, where a step costs no compilation, and in JAX where it is traced.
"""

from typing import Any, NamedTuple

import jax
import numpy as np
import optax

from inverse.fitting.misfit import Quadratic
from jaxvem.arrays import AnyArray, Real, namespace

# The greatest radius: a factor of seven in a modulus, beyond which no quadratic model holds.
_WIDEST = 2.0
# The damping is sought over this range of its logarithm. Three rounds of 16 trials find it to 2%.
_DAMPING_RANGE, _ROUNDS, _TRIALS = 80.0, 3, 16


class MarquardtState(NamedTuple):
    anchor: AnyArray  # the best point so far
    quadratic: Quadratic  # of the objective about it
    radius: AnyArray
    promised: AnyArray  # the fall that the model predicted for the last step


def levenberg_marquardt() -> optax.GradientTransformationExtraArgs:
    """Steps s that minimise gᵀs + sᵀHs/2 within a radius, which follows how well that predicts the objective.

    `update(grad, state, params, value=…, curvature=H, bounds=(lower, upper))` takes one vector of parameters.
    If the last step did not lower the value, the next update goes back and takes a shorter one.
    """

    def init(params: Any) -> MarquardtState:
        quadratic = Quadratic(np.array(np.inf), np.zeros(len(params)), np.eye(len(params)))
        return MarquardtState(params, quadratic, np.ones(()), np.ones(()))

    @np.errstate(all="ignore")
    def update(updates: Any, state: Any, params: Any = None, **extra: Any) -> tuple[AnyArray, MarquardtState]:
        trial, (lower, upper) = Quadratic(extra["value"], updates, extra["curvature"]), extra["bounds"]
        xp = namespace(trial, state, params)
        fall, length = state.quadratic.value - trial.value, xp.linalg.norm(params - state.anchor)
        wider = xp.clip(2.5 * length, state.radius, _WIDEST)
        radius = xp.where(
            fall > 0.2 * abs(state.promised), state.radius, xp.where(length > 0, length, state.radius) / 3
        )
        radius = xp.where(fall > 0.7 * abs(state.promised), wider, radius)
        radius = xp.where(xp.isinf(state.quadratic.value), state.radius, radius)
        anchor, quadratic = jax.tree.map(
            lambda new, old: xp.where(fall > 0, new, old), (params, trial), (state.anchor, state.quadratic)
        )
        step, promised = bounded_step(quadratic, radius, lower - anchor, upper - anchor)
        return anchor + step - params, MarquardtState(anchor, quadratic, radius, promised)

    return optax.GradientTransformationExtraArgs(init, update)


@np.errstate(all="ignore")
def bounded_step(
    quadratic: Quadratic, radius: Real, below: AnyArray, above: AnyArray
) -> tuple[AnyArray, AnyArray]:
    """A step between `below` and `above`, and the fall that `quadratic` predicts for it."""
    xp, (_, grad, curvature) = namespace(quadratic, radius, below), quadratic
    # A coordinate within round-off of a bound counts as on it.
    free = xp.where(grad > 0, below < -1e-12, above > 1e-12)
    step, best, most = xp.zeros_like(grad), xp.zeros_like(grad), xp.zeros(())
    for _ in range(3):
        # Solve for the free coordinates, and pin those that then leave the box to its side.
        pinned = xp.where(free, 0.0, step)
        left = xp.where(free, grad + curvature @ pinned, 0.0)
        wanted = pinned + _damped_step(curvature * xp.outer(free, free), left, radius, xp)
        step = xp.clip(wanted, below, above)
        fall = -step @ (grad + curvature @ step / 2)
        free, best, most = free & (step == wanted), xp.where(fall > most, step, best), xp.fmax(fall, most)
        if xp is np and (step == wanted).all():
            break
    return best, xp.asarray(most)


def _damped_step(curvature: AnyArray, grad: AnyArray, radius: Real, xp: Any) -> AnyArray:
    """−(H + μI)⁻¹g with the least μ that keeps it within `radius`."""
    identity, diagonal = np.eye(len(grad)), xp.diag(curvature)
    enough, width = xp.log(xp.linalg.norm(grad) / radius + 1e-200), _DAMPING_RANGE
    for _ in range(_ROUNDS):
        logs = enough - width * np.linspace(1, 0, _TRIALS + 1)
        # A unit diagonal makes the solve blind to bad scaling.
        scales = (diagonal * (1 + 1e-14) + xp.exp(logs)[:, None]) ** -0.5
        matrices = curvature * (1 - identity) * scales[:, None] * scales[:, :, None] + identity
        steps = -scales * xp.linalg.solve(matrices, (scales * grad)[..., None])[..., 0]
        first = xp.argmax((xp.linalg.norm(steps, axis=1) <= radius) | (logs == enough))
        enough, width = logs[first], width / _TRIALS
        if xp is np and first == 0:
            break
    return steps[first]
