"""The objective of a fit with fields: χ²/2 plus a weight times a penalty on their jumps between cells."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from inverse.fitting.misfit import Misfit
from inverse.fitting.prediction import predict_case
from inverse.fitting.problem import Problem
from jaxvem.discrete.model import Model
from jaxvem.pytree import pytree, static

# Below this jump, in a coordinate, the total variation is rounded off to keep it smooth.
_ROUNDING = 0.01


@pytree
class Objective:
    """A function of one vector, which has an entry for each cell of a field and one for any other unknown."""

    problem: Problem = static()
    smooth: bool = static()
    models: tuple[Model, ...]
    misfit: Misfit
    weight: float

    @property
    def sizes(self) -> np.ndarray:
        cells = self.problem.fit_cases[0].case.mesh.n_cells
        return np.array(
            [cells if coordinate.unknown.field else 1 for coordinate in self.problem.coordinates.entries]
        )

    def vector(self, point: Any) -> np.ndarray:
        """Scaled so that moving a whole field is as long a step as moving one number."""
        return np.repeat(point / np.sqrt(self.sizes), self.sizes)

    def coordinates(self, vector: Any) -> list[Any]:
        ends, entries = np.cumsum(self.sizes), self.problem.coordinates.entries
        parts = [vector[end - size : end] * np.sqrt(size) for end, size in zip(ends, self.sizes, strict=True)]
        return [
            part if coordinate.unknown.field else part[0]
            for part, coordinate in zip(parts, entries, strict=True)
        ]

    def predict(self, vector: Array) -> Array:
        values = self.problem.coordinates.traced_values(self.coordinates(vector))
        own = zip(self.problem.fit_cases, self.models, strict=True)
        return jnp.concatenate(
            [predict_case(fit_case, model, None, fit_case.case_values(values)) for fit_case, model in own]
        )

    def penalty(self, vector: Array) -> Array:
        """∫|∇z| or ∫|∇z|², from the jumps of each field's coordinate z, in units of the body's size."""
        mesh = self.problem.fit_cases[0].case.mesh
        inner = mesh.face_cells[:, 1] >= 0
        (first, second), areas = mesh.face_cells[inner].T, mesh.face_areas[inner]
        squares = sum((z[first] - z[second]) ** 2 for z in self.coordinates(vector) if z.ndim)
        size = mesh.volumes.sum() ** (1 / mesh.dimension)
        if self.smooth:
            distances = np.linalg.norm(mesh.centroids[first] - mesh.centroids[second], axis=1)
            return jnp.dot(squares, areas / distances / size ** (mesh.dimension - 2))
        return jnp.dot(jnp.sqrt(squares + _ROUNDING**2) - _ROUNDING, areas / size ** (mesh.dimension - 1))

    def __call__(self, vector: Array) -> tuple[Array, Array]:
        """The value, and the predictions."""
        predictions = self.predict(vector)
        fit = len(predictions) / 2 * jnp.log(self.misfit(predictions, self.misfit.centre))
        return fit + self.weight * self.penalty(vector), predictions
