"""The objective of a fit with fields: χ²/2 plus a weight times a penalty on their jumps between cells."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import sparse

from inverse.case.analyses.protocol import AxisRequest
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
            [
                predict_case(fit_case, model, AxisRequest(), fit_case.case_values(values))
                for fit_case, model in own
            ]
        )

    def penalty(self, vector: Array) -> Array:
        """∫|∇z| or ∫|∇z|², from the jumps of each field's coordinate z, in units of the body's size."""
        *_, shares = self._faces()
        squares = self._squared_jumps(vector)
        return jnp.dot(squares if self.smooth else jnp.sqrt(squares + _ROUNDING**2) - _ROUNDING, shares)

    def stiffness(self, vector: np.ndarray) -> sparse.csc_array:
        """The matrix R of the weighted penalty about `vector`: its gradient there is R·`vector`.

        For the total variation it is that of the parabola which touches it from above.
        """
        first, second, shares = self._faces()
        slopes = 2 * shares if self.smooth else shares / np.sqrt(self._squared_jumps(vector) + _ROUNDING**2)
        identity = sparse.eye_array(self.sizes.max(), format="csr")
        jumps = identity[first] - identity[second]
        field = self.weight * self.sizes.max() * jumps.T @ sparse.diags_array(slopes) @ jumps
        entries = self.problem.coordinates.entries
        return sparse.block_diag([field if each.unknown.field else [[0.0]] for each in entries], "csc")

    def _faces(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The two cells of each inner face, and its weight in the integral."""
        mesh = self.problem.fit_cases[0].case.mesh
        inner, size = mesh.face_cells[:, 1] >= 0, mesh.volumes.sum() ** (1 / mesh.dimension)
        (first, second), areas = (
            mesh.face_cells[inner].T,
            mesh.face_areas[inner] / size ** (mesh.dimension - 1),
        )
        distances = np.linalg.norm(mesh.centroids[first] - mesh.centroids[second], axis=1) / size
        return first, second, areas / distances if self.smooth else areas

    def _squared_jumps(self, vector: Any) -> Any:
        first, second, _ = self._faces()
        return sum((z[first] - z[second]) ** 2 for z in self.coordinates(vector) if z.ndim)

    def __call__(self, vector: Array) -> tuple[Array, Array]:
        """The value, and the predictions."""
        predictions = self.predict(vector)
        fit = len(predictions) / 2 * jnp.log(self.misfit(predictions, self.misfit.centre))
        return fit + self.weight * self.penalty(vector), predictions


def value_and_gradient(objective: Objective, vector: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The value, gradient and predictions, on the host. One program serves every weight and misfit."""
    (value, predictions), grad = jax.device_get(
        objective.problem.programs.call(_with_gradient, objective, vector)
    )
    return float(value), grad, predictions


def _with_gradient(objective: Objective, vector: Array) -> tuple[tuple[Array, Array], Array]:
    return jax.value_and_grad(objective.__call__, has_aux=True)(vector)
