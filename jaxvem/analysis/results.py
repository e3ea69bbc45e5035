"""What a simulation returns."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from jaxvem.analysis.superposition import Superposition
from jaxvem.arrays import Real, is_traced
from jaxvem.discrete.observations import OBSERVATIONS
from jaxvem.errors import refuse_unless
from jaxvem.pytree import pytree


@pytree
class Energy:
    """The energies of the whole thickness at each time of a run.

    stored + kinetic + dissipated − work is constant, to round-off.

    Attributes:
        stored: In all the springs.
        kinetic: Of the body, its attached masses and its plates.
        dissipated: In the dashpots, since t = 0.
        work: Done by the loads, since t = 0.

    Example:
        A unit mass that has fallen for a unit time has g²/2 of kinetic energy.

        >>> model = jv.build_model(jv.rectangle((1, 1), (1, 1)), plane="strain", markers=[(0.5, 0.5)])
        >>> solid, gravity = jv.Material(1.0, jv.Lame(1.0, 1.0)), [jv.Acceleration([0.0, -10.0])]
        >>> energy = jv.simulate(model, solid, gravity, end=1.0, step=0.25, energy=True).energy
        >>> round(float(energy.kinetic[-1]), 6), round(float(energy.work[-1]), 6)
        (50.0, 50.0)
    """

    stored: Float[Array, " times"]
    kinetic: Float[Array, " times"]
    dissipated: Float[Array, " times"]
    work: Float[Array, " times"]


@pytree
class Fields:
    """The solution in every cell, as the coefficients of polynomials.

    Coefficient 0 is the mean over the cell. `evaluate` gives values at points.

    Attributes:
        times: Of the frames.
        displacement: From the undeformed body.
        velocity: At each time.
        stress: Of the long-term spring and then of each branch. Their sum is the total stress.
        rotation: The anticlockwise angle; or in a solid, the three angles about the axes.

    Example:
        >>> model = jv.build_model(jv.rectangle((1, 1), (1, 1)), plane="strain", markers=[(0.5, 0.5)])
        >>> solid, gravity = jv.Material(1.0, jv.Lame(1.0, 1.0)), [jv.Acceleration([0.0, -10.0])]
        >>> fields = jv.simulate(model, solid, gravity, end=1.0, step=0.25, fields=2).fields
        >>> fields.times.tolist(), round(float(fields.velocity[-1, 0, 0, 1]), 6)
        ([0.0, 0.5, 1.0], -10.0)
    """

    times: Float[Array, " frames"]
    displacement: Float[Array, "frames cells coefficients axes"]
    velocity: Float[Array, "frames cells coefficients axes"]
    stress: Float[Array, "frames cells coefficients springs 3 3"]
    rotation: Float[Array, "frames cells coefficients *axes"]


@pytree
class Run:
    """The motion of the markers and plates at each time, and whatever else was asked for.

    Attributes:
        times: From 0 to the first step that reaches `end`; or without inertia, those that were asked for.
        displacement: Of each marker, and then of each plate.
        velocity: Likewise.
        acceleration: Likewise. With steps, it is the central difference of the velocity; on a
            `BaseAcceleration`, with a correction that makes the base read its own history.
        energy: With `energy=True`.
        reactions: With `reactions=True`, the force on the body from each support, and then from each load
            that moves edges.
        fields: With `fields=n`.
        error_estimate: With a `tolerance`, the relative error against stepping. It is zero if the run
            stepped.
        strain: With `strains=True`, the tensor at each marker.

    Example:
        >>> model = jv.build_model(jv.rectangle((1, 1), (1, 1)), plane="strain", markers=[(0.5, 0.5)])
        >>> solid, gravity = jv.Material(1.0, jv.Lame(1.0, 1.0)), [jv.Acceleration([0.0, -10.0])]
        >>> run = jv.simulate(model, solid, gravity, end=1.0, step=0.25)
        >>> run.displacement.shape, round(float(run.at([0.1]).displacement[0, 0, 1]), 6)
        ((5, 1, 2), -0.05)
    """

    times: Float[Array, " times"]
    displacement: Float[Array, "times markers axes"]
    velocity: Float[Array, "times markers axes"]
    acceleration: Float[Array, "times markers axes"]
    energy: Energy | None = None
    reactions: Float[Array, "times supports axes"] | None = None
    fields: Fields | None = None
    error_estimate: Float[Array, ""] | None = None
    strain: Float[Array, "times markers 3 3"] | None = None
    _exact: Superposition | None = None

    def at(self, times: Real | Sequence[float]) -> "Run":
        """Interpolate the markers' motion, and any reactions and strains.

        All are linear between steps but displacement. That is cubic, with slopes from the
        displacements alone: after a sudden load on a coarse step, the velocity alternates far more.
        A run without inertia is not interpolated, but evaluated, at any time from 0 to its last.

        Args:
            times: Any within the run.

        Returns:
            A run with those times, and without energy or fields.

        Raises:
            InputError: A time is outside the run.
        """
        if not is_traced((self.times, times)):
            first, last = np.asarray(self.times)[[0, -1]]
            if self._exact and not is_traced(self._exact.end):
                first, last = 0.0, float(self._exact.end)
            slack = 1e-9 * (last - first)
            inside = f"within the run, from {first:g} to {last:g}"
            refuse_unless(times, lambda t: (t >= first - slack) & (t <= last + slack), "a time", inside)
        times = jnp.asarray(times, float)
        if self._exact:
            return Run(times, **self._exact.attributes(jnp.maximum(times, 0.0)), _exact=self._exact)
        left = jnp.clip(jnp.searchsorted(self.times, times, side="right") - 1, 0, len(self.times) - 2)
        step = self.times[left + 1] - self.times[left]
        share = (times - self.times[left]) / step

        def between(series: Array) -> Array:
            return series[left] + share.reshape(share.shape + (1,) * (series.ndim - 1)) * (
                series[left + 1] - series[left]
            )

        names = [name for each in OBSERVATIONS.values() for name in each.attributes]
        found: dict[str, Any] = {name: jax.tree.map(between, getattr(self, name)) for name in names}
        if len(self.times) > 2:
            start, end = (bend[left] for bend in _bends(self.times, self.displacement))
            step, along = step[..., None, None], share[..., None, None]
            found["displacement"] -= step**2 * along * (1 - along) * (start + along * (end - start))
        return Run(times, **found)


def _bends(times: Array, series: Array) -> tuple[Array, Array]:
    """Half the second derivative at the start and at the end of each step, from the three nearest samples."""
    slopes = jnp.diff(series, axis=0) / jnp.diff(times)[:, None, None]
    inner = jnp.diff(slopes, axis=0) / (times[2:] - times[:-2])[:, None, None]
    return jnp.concatenate([inner[:1], inner]), jnp.concatenate([inner, inner[-1:]])
