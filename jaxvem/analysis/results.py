"""What a simulation returns."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxvem.errors import is_traced, refuse_unless
from jaxvem.pytree import Number, pytree


@pytree
class Energy:
    """Energies of the whole thickness at each time. stored + kinetic + dissipated − work is constant."""

    stored: Array
    kinetic: Array
    dissipated: Array
    work: Array


@pytree
class Fields:
    """Polynomials on every cell, as arrays (frames, cells, coefficients, ...).

    Coefficient 0 is the mean over the cell; `evaluate` gives values at points.
    """

    times: Array
    displacement: Array  # (..., 2)
    velocity: Array  # (..., 2)
    stress: Array  # (..., spring and branches, 3, 3): the sum over that axis is the total stress
    rotation: Array  # the anticlockwise angle


@pytree
class Run:
    """The motion of the markers, each (times, markers, 2), and whatever else was asked for."""

    times: Array
    displacement: Array
    velocity: Array
    acceleration: Array
    energy: Energy | None = None
    reactions: Array | None = None  # (times, supports and then moved edges, 2): the force on the body
    fields: Fields | None = None

    def at(self, times: Number) -> "Run":
        """The markers' motion at any `times` within the run.

        Velocity and acceleration are linear between steps. Displacement is cubic, with slopes from the
        displacements alone: after a sudden load on a coarse step, the velocity alternates far more.
        """
        if not is_traced((self.times, times)):
            first, last = np.asarray(self.times)[[0, -1]]
            slack = 1e-9 * (last - first)
            inside = f"within the run, from {first:g} to {last:g}"
            refuse_unless(times, lambda t: (t >= first - slack) & (t <= last + slack), "a time", inside)
        times = jnp.asarray(times, float)
        left = jnp.clip(jnp.searchsorted(self.times, times, side="right") - 1, 0, len(self.times) - 2)
        step = (self.times[left + 1] - self.times[left])[..., None, None]
        share = (times - self.times[left])[..., None, None] / step
        displacement, velocity, acceleration = (
            series[left] + share * (series[left + 1] - series[left])
            for series in (self.displacement, self.velocity, self.acceleration)
        )
        if len(self.times) > 2:
            start, end = (bend[left] for bend in _bends(self.times, self.displacement))
            displacement -= step**2 * share * (1 - share) * (start + share * (end - start))
        return Run(times, displacement, velocity, acceleration)


def _bends(times: Array, series: Array) -> tuple[Array, Array]:
    """Half the second derivative at the start and at the end of each step, from the three nearest samples."""
    slopes = jnp.diff(series, axis=0) / jnp.diff(times)[:, None, None]
    inner = jnp.diff(slopes, axis=0) / (times[2:] - times[:-2])[:, None, None]
    return jnp.concatenate([inner[:1], inner]), jnp.concatenate([inner, inner[-1:]])


def motion_from_velocity(times: Array, velocity: Array, start: Array) -> Run:
    """Integrate and differentiate marker velocities that run one step past the last of `times`."""
    step = times[1] - times[0]
    travelled = jnp.cumulative_sum(step / 2 * (velocity[1:-1] + velocity[:-2]), axis=0, include_initial=True)
    acceleration = jnp.asarray(jnp.gradient(velocity, step, axis=0))
    return Run(times, start + travelled, velocity[:-1], acceleration[:-1])
