"""The Levenberg–Marquardt method, with a trust region and bounds, as an optax transformation."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import optax
from jax import Array, lax
from jax.scipy.linalg import cho_solve

from inverse.fitting.misfit import Quadratic
from jaxvem.arrays import AnyArray

# The greatest radius: a factor of seven in a modulus, beyond which no quadratic model holds.
_WIDEST = 2.0


class MarquardtState(NamedTuple):
    anchor: Array  # the best point so far
    quadratic: Quadratic  # of the objective about it
    radius: Array
    promised: Array  # the fall that the model predicted for the last step


def levenberg_marquardt() -> optax.GradientTransformationExtraArgs:
    """Steps s that minimise gᵀs + sᵀHs/2 within a radius, which follows how well that predicts the objective.

    `update(grad, state, params, value=…, curvature=H, bounds=(lower, upper))` takes one vector of parameters.
    If the last step did not lower the value, the next update goes back and takes a shorter one.
    """

    def init(params: Any) -> MarquardtState:
        quadratic = Quadratic(jnp.float64(jnp.inf), jnp.zeros_like(params), jnp.eye(len(params)))
        return MarquardtState(params, quadratic, jnp.float64(1), jnp.float64(1))

    def update(updates: Any, state: Any, params: Any = None, **extra: Any) -> tuple[Array, MarquardtState]:
        trial, (lower, upper) = Quadratic(extra["value"], updates, extra["curvature"]), extra["bounds"]
        fall, length = state.quadratic.value - trial.value, jnp.linalg.norm(params - state.anchor)
        radius = jnp.select(
            [
                jnp.isinf(state.quadratic.value),
                fall > 0.7 * jnp.abs(state.promised),
                fall > 0.2 * jnp.abs(state.promised),
            ],
            [state.radius, jnp.clip(2.5 * length, state.radius, _WIDEST), state.radius],
            jnp.where(length > 0, length, state.radius) / 3,
        )
        anchor, quadratic = jax.tree.map(
            lambda new, old: jnp.where(fall > 0, new, old), (params, trial), (state.anchor, state.quadratic)
        )
        step, promised = bounded_step(quadratic, radius, lower - anchor, upper - anchor)
        return anchor + step - params, MarquardtState(anchor, quadratic, radius, promised)

    return optax.GradientTransformationExtraArgs(init, update)


@jax.jit
def bounded_step(quadratic: Quadratic, radius: Array, below: Array, above: Array) -> tuple[Array, Array]:
    """A step between `below` and `above`, and the fall that `quadratic` predicts for it."""

    def attempt(_: int, found: tuple[Array, Array, Array, Array]) -> tuple[Array, Array, Array, Array]:
        """Solve for the free coordinates, and pin those that then leave the box to its side."""
        free, step, best, most = found
        pinned = jnp.where(free, 0.0, step)
        grad = jnp.where(free, quadratic.grad + quadratic.curvature @ pinned, 0.0)
        wanted = pinned + _damped_step(quadratic.curvature * jnp.outer(free, free), grad, radius)
        step = jnp.clip(wanted, below, above)
        fall = -step @ (quadratic.grad + quadratic.curvature @ step / 2)
        return free & (step == wanted), step, jnp.where(fall > most, step, best), jnp.fmax(fall, most)

    # A coordinate within round-off of a bound counts as on it.
    free = jnp.where(quadratic.grad > 0, below < -1e-12, above > 1e-12)
    zero = jnp.zeros_like(quadratic.grad)
    return lax.fori_loop(0, 3, attempt, (free, zero, zero, jnp.float64(0)))[2:]


def _damped_step(curvature: AnyArray, grad: Array, radius: Array) -> Array:
    """−(H + μI)⁻¹g with the least μ that keeps it within `radius`. Cholesky is blind to bad scaling."""

    def solve(log_damping: Array) -> Array:
        diagonal = jnp.exp(log_damping) + 1e-14 * jnp.diag(curvature)
        return -cho_solve((jnp.linalg.cholesky(curvature + jnp.diag(diagonal)), True), grad)

    def halve(_: int, ends: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (ends[0] + ends[1]) / 2
        short = jnp.linalg.norm(solve(middle)) <= radius
        return jnp.where(short, ends[0], middle), jnp.where(short, middle, ends[1])

    enough = jnp.log(jnp.linalg.norm(grad) / radius + 1e-200)
    return solve(lax.fori_loop(0, 12, halve, (enough - 80, enough))[1])
