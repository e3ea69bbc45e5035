"""Boltzmann's superposition: the response to any histories, from the responses to a step of each load."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jaxtyping import Float

from jaxvem.discrete.body import tree_map
from jaxvem.discrete.observations import OBSERVATIONS
from jaxvem.physics.fading import fading_memory
from jaxvem.physics.histories import History
from jaxvem.pytree import pytree, static


@pytree
class Superposition:
    """A run without inertia, as a function of time.

    Attributes:
        at_rest: by the name of each observation, its value before t = 0.
        weights: likewise, with the leading axes (loads, rates). A load's step response is Σ weight·exp(−rt).
        end: the time up to which that holds.
        is_velocity: for each load, whether it is the integral of its history that acts.
    """

    at_rest: dict[str, Any]
    weights: dict[str, Any]
    rates: Float[Array, " rates"]
    end: Float[Array, ""]
    histories: tuple[History, ...]
    is_velocity: tuple[bool, ...] = static()

    def derivatives(self, times: Float[Array, " *times"]) -> list[dict[str, Any]]:
        """The values at the `times`, and their first and second rates. Beyond the end they are NaN."""
        flat, memories = jnp.where(times <= self.end * (1 + 1e-9), times, jnp.nan).ravel(), []
        for history, is_velocity in zip(self.histories, self.is_velocity, strict=True):
            memory = fading_memory(history, flat, self.rates)
            memories.append(memory.integrated(history, flat, self.rates) if is_velocity else memory)

        def weigh(order: int) -> dict[str, Any]:
            kept = jnp.stack([each[order] for each in memories], axis=1)
            kept = kept.reshape(*times.shape, *kept.shape[1:])
            return tree_map(lambda weights: jnp.tensordot(kept, weights, 2), self.weights)

        return [tree_map(jnp.add, self.at_rest, weigh(0)), weigh(1), weigh(2)]

    def attributes(self, times: Float[Array, " *times"]) -> dict[str, Any]:
        """Those of a `Run` at the `times`."""
        found = self.derivatives(times)
        return {
            attribute: found[order][name]
            for name in self.weights
            for order, attribute in enumerate(OBSERVATIONS[name].attributes)
        }
