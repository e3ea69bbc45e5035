"""How far predictions are from the data.

With Gaussian noise of unknown level in each group of channels, the likelihood is greatest where

    V = Π_g (mean square residual of g)^(n_g / N)

is least. Residuals are scaled so that V is near one for a model that explains nothing, and a change dV is
worth N·dV/V in χ². Channels with a stated `noise` form one group, weighted by it.
"""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.ndimage import median_filter

from inverse.fitting.problem import Problem, Signal
from jaxvem.errors import InputError
from jaxvem.pytree import Number, pytree, static

# Residuals below this share of the signal count as round-off, which keeps exact data from being singular.
_FLOOR = 1e-6
# A channel with fewer samples cannot show its own noise level.
_FEW = 20


class Quadratic(NamedTuple):
    """The misfit about a point, with the Gauss–Newton approximation of its Hessian."""

    value: Number
    grad: Number
    curvature: Number


@pytree
class Misfit:
    observed: Number
    weight: Number  # zero leaves a sample out
    group: Number
    groups: int = static()
    floor: Number
    softness: Number  # for each sample, 1/s² of the Cauchy loss s²·log(1 + r²/s²); zero for plain squares
    regularisation: (
        Number  # the weight of |point − centre|², which holds in place what a short window cannot see
    )
    centre: Number

    @property
    def samples(self) -> int:
        return int(np.count_nonzero(self.weight))

    def within(self, kept: np.ndarray) -> "Misfit":
        return replace(self, weight=self.weight * kept)

    @property
    def is_robust(self) -> bool:
        return bool(np.any(self.softness))

    def softened(self, predictions: np.ndarray) -> "Misfit":
        """With the Cauchy loss scaled to the bulk of each group's residuals, for 95% efficiency."""
        sizes = np.abs((predictions - self.observed) * self.weight)
        scales = np.array([np.median(sizes[self.group == group]) for group in range(self.groups)])
        return replace(self, softness=np.maximum(2.385 * 1.4826 * scales, 100 * _FLOOR)[self.group] ** -2)

    def residuals(self, predictions: Array) -> Array:
        return jnp.where(self.weight > 0, (predictions - self.observed) * self.weight, 0.0)

    def levels(self, predictions: Number) -> tuple[Array, Array]:
        """Each group's mean loss, and its share of the samples."""
        squares = self.residuals(predictions) ** 2
        soft = jnp.where(self.softness > 0, self.softness, 1.0)
        loss = jnp.where(self.softness > 0, jnp.log1p(soft * squares) / soft, squares)
        sums, counts = (
            jax.ops.segment_sum(x, self.group, self.groups) for x in (loss, 1.0 * (self.weight > 0))
        )
        return sums / jnp.maximum(counts, 1) + self.floor**2, counts / counts.sum()

    def __call__(self, predictions: Array, point: Array) -> Array:
        levels, shares = self.levels(predictions)
        return jnp.exp(shares @ jnp.log(levels)) + self.regularisation * jnp.sum((point - self.centre) ** 2)

    def gain(self, before: float, after: float) -> float:
        """The fall in χ² between two values."""
        return self.samples * (before - after) / before


@jax.jit
def measure(misfit: Misfit, predictions: Array, point: Array) -> Array:
    value = misfit(predictions, point)
    return jnp.where(jnp.isfinite(value), value, jnp.inf)


@jax.jit
def expand(misfit: Misfit, predictions: Array, jacobian: Array, point: Array) -> Quadratic:
    """The quadratic model of the misfit. Its value is infinite if any part of it is not finite."""
    levels, shares = misfit.levels(predictions)
    residuals, counted = misfit.residuals(predictions), misfit.weight > 0
    weights = 2 * jnp.exp(shares @ jnp.log(levels)) / counted.sum() / levels[misfit.group]
    weights /= 1 + misfit.softness * residuals**2
    scaled = jnp.where(counted[:, None], jacobian * misfit.weight[:, None], 0.0)
    grad = (weights * residuals) @ scaled + 2 * misfit.regularisation * (point - misfit.centre)
    curvature = (scaled.T * weights) @ scaled + 2 * misfit.regularisation * jnp.eye(len(point))
    value = misfit(predictions, point)
    return Quadratic(
        jnp.where(jnp.isfinite(value + grad.sum() + curvature.sum()), value, jnp.inf), grad, curvature
    )


def make_misfit(problem: Problem, robust: bool = False) -> Misfit:
    signals = problem.signals
    keys = [_group_key(signal) for signal in signals]
    group = np.array([list(dict.fromkeys(keys)).index(key) for key in keys])
    noise = np.array([signal.channel.noise or 1.0 for signal in signals])
    counts = np.array([len(signal.channel.times) for signal in signals])
    spread = _spreads(problem, robust) / noise
    size = np.sqrt(np.bincount(group, counts * spread**2) / np.bincount(group, counts))[group] * noise
    return Misfit(
        observed=problem.observed,
        weight=problem.by_sample(1 / size),
        group=problem.by_sample(group),
        groups=int(group.max()) + 1,
        floor=np.float64(_FLOOR),
        softness=np.full(len(problem.observed), float(robust)),
        regularisation=np.float64(0),
        centre=problem.coordinates.guess,
    )


def _group_key(signal: Signal) -> str:
    if signal.channel.noise:
        return ""
    return signal.channel.quantity if len(signal.channel.times) < _FEW else signal.name


def _spreads(problem: Problem, robust: bool) -> np.ndarray:
    """The size of each channel's motion. One that symmetry keeps still is measured by its fellows."""
    signals = problem.signals
    series = [median_filter(t.channel.values, 5) if robust else t.channel.values for t in signals]
    own = np.array([max(values.std(), 1e-3 * np.abs(values).max()) for values in series])
    if not own.any():
        raise InputError(
            f"{signals[0].part.case.path}: data: every sample is zero. Check `channels`, `zero` and `window`."
        )
    kinds = np.array([signal.part.prefix + signal.channel.quantity for signal in signals])
    largest = np.array([own[kinds == kind].max() or own.max() for kind in kinds])
    return np.where(own > 1e-9 * largest, own, largest)
