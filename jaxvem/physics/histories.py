"""How a load varies in time."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxvem.arrays import AnyArray, Real
from jaxvem.pytree import pytree

# Times, or a value for each of them.
Series = Float[Array, " *times"]


class History:
    """The base of all histories. A history is the factor h(t) by which a load's value is multiplied.

    The solver applies the exact mean of h over a step, (H(t + Δt) − H(t))/Δt, where H is an antiderivative.
    That is of second order, and stays differentiable in the timing of a ramp that is shorter than the step.

    To write a new history, subclass this class, register it as a dataclass with JAX, and define `value`
    and `integral` with `jax.numpy`. Each field must be one number. It may be traced, so choose between cases
    with `jnp.where` and not with `if`. Any load then takes the history, and JAX can differentiate with
    respect to its fields.

    Example:
        The history h = 1 − exp(−t/τ), whose mean from 0 to τ is 1/e:

        >>> from dataclasses import dataclass
        >>> @jax.tree_util.register_dataclass
        ... @dataclass(frozen=True)
        ... class Saturation(jv.History):
        ...     constant: float
        ...
        ...     def value(self, times, step):
        ...         return 1 - jnp.exp(-times / self.constant)
        ...
        ...     def integral(self, times):
        ...         return times + self.constant * jnp.exp(-times / self.constant)
        >>> start, end = Saturation(constant=2.0).integral(jnp.array([0.0, 2.0]))
        >>> print(f"{(end - start) / 2:.6f}")
        0.367879
    """

    def integral(self, times: Series) -> Series:
        """Evaluate an antiderivative H of the history. Only its differences are used.

        Args:
            times: The times t.

        Returns:
            H(t) at each time.

        Example:
            >>> jv.Step(start=1.0).integral(jnp.array([0.0, 1.0, 3.0])).tolist()
            [0.0, 0.0, 2.0]
        """
        raise NotImplementedError

    def value(self, times: Series, step: Real) -> Series:
        """Evaluate the history itself, as a prescribed displacement needs it.

        Args:
            times: The times t.
            step: The solver's time step. A jump is spread over the step that follows it, so that the
                velocity of a prescribed displacement stays finite.

        Returns:
            h(t) at each time.

        Example:
            >>> jv.Step(start=1.0).value(jnp.array([1.0, 1.25, 1.5]), step=0.5).tolist()
            [0.0, 0.5, 1.0]
        """
        raise NotImplementedError


def _ramp_integral(elapsed: Series, rise: Real) -> Series:
    # A division by zero would put NaN in the gradient, even in the case that is not chosen.
    rising = elapsed**2 / (2 * jnp.where(rise > 0, rise, 1.0))
    return jnp.where(elapsed <= 0, 0.0, jnp.where(elapsed < rise, rising, elapsed - rise / 2))


def _ramp_value(elapsed: Series, rise: Real, step: Real) -> Series:
    return jnp.clip(elapsed / jnp.maximum(rise, step), 0.0, 1.0)


@pytree
class Step(History):
    """A load that is switched on: h = 0 until `start`, and 1 afterwards. It is the default history.

    Attributes:
        start: The time of the jump.

    Example:
        >>> jv.Step(start=1.0).value(jnp.array([0.5, 2.0]), step=0.01).tolist()
        [0.0, 1.0]
    """

    start: Real = 0.0

    def integral(self, times: Series) -> Series:
        return jnp.maximum(times - self.start, 0.0)

    def value(self, times: Series, step: Real) -> Series:
        return _ramp_value(times - self.start, 0.0, step)


@pytree
class Ramp(History):
    """A load that rises linearly and is then held: h = (t − start)/rise, limited to between 0 and 1.

    Attributes:
        start: The time at which the load begins to rise.
        rise: How long it takes to reach 1. With zero it is a `Step`.

    Example:
        >>> jv.Ramp(start=1.0, rise=2.0).value(jnp.array([0.0, 2.0, 4.0]), step=0.01).tolist()
        [0.0, 0.5, 1.0]
    """

    start: Real = 0.0
    rise: Real = 0.0

    def integral(self, times: Series) -> Series:
        return _ramp_integral(times - self.start, self.rise)

    def value(self, times: Series, step: Real) -> Series:
        return _ramp_value(times - self.start, self.rise, step)


@pytree
class Release(History):
    """A load that has been held for a long time and is let go: h = 1 until `start`, then linear down to 0.

    The run begins in static equilibrium under the load, so the supports must stop every rigid motion.

    Attributes:
        start: The time at which the load begins to fall, which is zero or later.
        rise: How long it takes to reach 0.

    Example:
        >>> jv.Release(start=1.0, rise=2.0).value(jnp.array([0.0, 2.0, 4.0]), step=0.01).tolist()
        [1.0, 0.5, 0.0]
    """

    start: Real = 0.0
    rise: Real = 0.0

    def integral(self, times: Series) -> Series:
        return times - _ramp_integral(times - self.start, self.rise)

    def value(self, times: Series, step: Real) -> Series:
        return 1 - _ramp_value(times - self.start, self.rise, step)


@pytree
class Sine(History):
    """A harmonic load: h = 0 until `start`, and sin 2πf(t − start) afterwards.

    Attributes:
        frequency: The frequency f, in cycles per unit time.
        start: The time at which the first cycle begins.

    Example:
        >>> jv.Sine(frequency=0.25, start=1.0).value(jnp.array([0.0, 2.0, 4.0]), step=0.01).tolist()
        [0.0, 1.0, -1.0]
    """

    frequency: Real
    start: Real = 0.0

    def _phase(self, times: Series) -> Series:
        return jnp.maximum(times - self.start, 0.0) * (2 * jnp.pi * self.frequency)

    def integral(self, times: Series) -> Series:
        return jnp.sin(self._phase(times) / 2) ** 2 / (jnp.pi * self.frequency)

    def value(self, times: Series, step: Real) -> Series:
        return jnp.sin(self._phase(times))


@pytree
class Ricker(History):
    """Ricker's wavelet, a short pulse of zero mean: h = (1 − 2a)·exp(−a), with a = (πf(t − peak))².

    Attributes:
        frequency: The frequency f at which its spectrum is largest, in cycles per unit time.
        peak: The time at which h is 1. From about 1.5/f on, the pulse starts smoothly from zero.

    Example:
        At the peak, and where a = 1 and so h = −1/e:

        >>> pulse = jv.Ricker(frequency=1 / np.pi, peak=5.0)
        >>> print(pulse.value(jnp.array([5.0, 6.0]), step=0.01).round(4))
        [ 1.     -0.3679]
    """

    frequency: Real
    peak: Real

    def _exponent(self, times: Series) -> Series:
        return ((times - self.peak) * (jnp.pi * self.frequency)) ** 2

    def integral(self, times: Series) -> Series:
        return (times - self.peak) * jnp.exp(-self._exponent(times))

    def value(self, times: Series, step: Real) -> Series:
        exponent = self._exponent(times)
        return (1 - 2 * exponent) * jnp.exp(-exponent)


@pytree
class Table(History):
    """A tabulated history, which is linear between its rows and constant before and after them.

    Attributes:
        times: The times of the rows, in increasing order.
        values: The value of h at each of those times.

    Example:
        >>> table = jv.Table(times=[0.0, 1.0, 3.0], values=[0.0, 2.0, 1.0])
        >>> table.value(jnp.array([0.5, 2.0, 9.0]), step=0.01).tolist()
        [1.0, 1.5, 1.0]
    """

    times: Sequence[float] | Float[AnyArray, " rows"]
    values: Sequence[float] | Float[AnyArray, " rows"]

    def integral(self, times: Series) -> Series:
        knots, values = jnp.asarray(self.times, float), jnp.asarray(self.values, float)
        areas = jnp.cumulative_sum(jnp.diff(knots) * (values[1:] + values[:-1]) / 2, include_initial=True)
        inside = jnp.clip(times, knots[0], knots[-1])
        left = jnp.searchsorted(knots, inside, side="right") - 1
        height = jnp.interp(inside, knots, values)
        return areas[left] + (inside - knots[left]) * (values[left] + height) / 2 + (times - inside) * height

    def value(self, times: Series, step: Real) -> Series:
        return jnp.interp(times, jnp.asarray(self.times, float), jnp.asarray(self.values, float))
