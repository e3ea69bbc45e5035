"""How a load varies in time.

A step of the solver takes a history's exact mean, which is second order and stays differentiable in the
start of a ramp shorter than the step. So each history gives its integral as well as its value.
"""

import jax.numpy as jnp
from jax import Array

from jaxvem.pytree import Number, pytree


class History:
    """A factor h(t) on a load."""

    def integral(self, times: Array) -> Array:
        """An antiderivative of h."""
        raise NotImplementedError

    def value(self, times: Array, step: Number) -> Array:
        """h itself, with any jump spread over the `step` that follows it."""
        raise NotImplementedError


def _ramp_integral(elapsed: Array, rise: Number) -> Array:
    rising = elapsed**2 / (2 * jnp.where(rise > 0, rise, 1.0))
    return jnp.where(elapsed <= 0, 0.0, jnp.where(elapsed < rise, rising, elapsed - rise / 2))


def _ramp_value(elapsed: Array, rise: Number, step: Number) -> Array:
    return jnp.clip(elapsed / jnp.maximum(rise, step), 0.0, 1.0)


@pytree
class Step(History):
    """0 until `start`, then 1."""

    start: Number = 0.0

    def integral(self, times: Array) -> Array:
        return jnp.maximum(times - self.start, 0.0)

    def value(self, times: Array, step: Number) -> Array:
        return _ramp_value(times - self.start, 0.0, step)


@pytree
class Ramp(History):
    """0 until `start`, then linear up to 1 over the time `rise`."""

    start: Number = 0.0
    rise: Number = 0.0

    def integral(self, times: Array) -> Array:
        return _ramp_integral(times - self.start, self.rise)

    def value(self, times: Array, step: Number) -> Array:
        return _ramp_value(times - self.start, self.rise, step)


@pytree
class Release(History):
    """1 since long ago, so that the run begins in static equilibrium; from `start`, linear down to 0."""

    start: Number = 0.0
    rise: Number = 0.0

    def integral(self, times: Array) -> Array:
        return times - _ramp_integral(times - self.start, self.rise)

    def value(self, times: Array, step: Number) -> Array:
        return 1 - _ramp_value(times - self.start, self.rise, step)


@pytree
class Sine(History):
    """sin 2πf(t − start), and 0 before `start`."""

    frequency: Number
    start: Number = 0.0

    def _phase(self, times: Array) -> Array:
        return 2 * jnp.pi * self.frequency * jnp.maximum(times - self.start, 0.0)

    def integral(self, times: Array) -> Array:
        return jnp.sin(self._phase(times) / 2) ** 2 / (jnp.pi * self.frequency)

    def value(self, times: Array, step: Number) -> Array:
        return jnp.sin(self._phase(times))


@pytree
class Ricker(History):
    """The wavelet (1 − 2a)·exp(−a), with a = (πf(t − peak))²."""

    frequency: Number
    peak: Number

    def _exponent(self, times: Array) -> Array:
        return (jnp.pi * self.frequency * (times - self.peak)) ** 2

    def integral(self, times: Array) -> Array:
        return (times - self.peak) * jnp.exp(-self._exponent(times))

    def value(self, times: Array, step: Number) -> Array:
        exponent = self._exponent(times)
        return (1 - 2 * exponent) * jnp.exp(-exponent)


@pytree
class Table(History):
    """Linear between `values` at increasing `times`, with both ends held."""

    times: Number
    values: Number

    def integral(self, times: Array) -> Array:
        knots, values = jnp.asarray(self.times, float), jnp.asarray(self.values, float)
        areas = jnp.cumulative_sum(jnp.diff(knots) * (values[1:] + values[:-1]) / 2, include_initial=True)
        inside = jnp.clip(times, knots[0], knots[-1])
        left = jnp.searchsorted(knots, inside, side="right") - 1
        height = jnp.interp(inside, knots, values)
        return areas[left] + (inside - knots[left]) * (values[left] + height) / 2 + (times - inside) * height

    def value(self, times: Array, step: Number) -> Array:
        return jnp.interp(times, jnp.asarray(self.times, float), jnp.asarray(self.values, float))
