"""Predicted samples, and their derivatives, as functions of the coordinates."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jaxtyping import Float

from inverse.fitting.parallel import Job, compile_jobs, run_jobs
from inverse.fitting.problem import FitCase, Problem
from jaxvem.arrays import Real
from jaxvem.discrete.model import Model
from jaxvem.errors import located
from jaxvem.physics.experiment import Experiment
from jaxvem.pytree import pytree, static
from jaxvem.reduction.reduced import ReducedModel

# Reduced runs are too small to keep a core busy one at a time.
_REDUCED_BATCH = 4


@pytree
class Predictor:
    """A model for each case, full or reduced, plus a correction that is linear in the coordinates."""

    problem: Problem = static()
    models: tuple[Model | ReducedModel, ...]
    until: Float[np.ndarray, " cases"]  # the position beyond which predictions are not needed
    offset: Float[np.ndarray, " samples"]
    slope: Float[np.ndarray, "samples coordinates"]

    @classmethod
    def of(cls, problem: Problem, models: Sequence[Model | ReducedModel] = ()) -> "Predictor":
        models = tuple(models or (fit_case.case.model for fit_case in problem.fit_cases))
        shape = (len(problem.measured), len(problem.coordinates.paths))
        return cls(problem, models, np.full(len(models), np.inf), np.zeros(shape[0]), np.zeros(shape))

    @property
    def is_reduced(self) -> bool:
        return any(isinstance(model, ReducedModel) for model in self.models)

    def __call__(self, point: Array) -> Array:
        """The predictions at one point, as a pure function."""
        values = self.problem.coordinates.traced_values(point)
        own = zip(self.problem.fit_cases, self.models, strict=True)
        parts = [predict_case(fit_case, model, None, fit_case.case_values(values)) for fit_case, model in own]
        return jnp.concatenate(parts) + self.offset + self.slope @ point

    def predict(self, points: np.ndarray) -> np.ndarray:
        """The predictions at each of `points`, (points, samples)."""
        return np.hstack(run_jobs(self._jobs(_predict, points))) + self.offset + points @ self.slope.T

    def linearise(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The predictions, and their Jacobians, (points, samples, coordinates)."""
        predictions, jacobians = self.offset + points @ self.slope.T, np.tile(self.slope, (len(points), 1, 1))
        for fit_case, own in zip(
            self.problem.fit_cases, run_jobs(self._jobs(_linearise, points)), strict=True
        ):
            rows = self.problem.rows(fit_case)
            predictions[:, rows] += own[0]
            jacobians[:, rows, self.problem.columns(fit_case)] += own[1]
        return predictions, jacobians

    def at(self, point: np.ndarray) -> Float[np.ndarray, " samples"]:
        """The predictions at one point. They come from `linearise`, which a search has compiled already."""
        return self.linearise(point[None])[0][0]

    def matching(
        self, point: np.ndarray, full_predictions: np.ndarray, jacobian: np.ndarray | None = None
    ) -> "Predictor":
        """Corrected so as to give `full_predictions` at `point`, and any `jacobian` there."""
        (own,), (own_jacobian,) = self.linearise(point[None])
        tilt = np.zeros_like(self.slope) if jacobian is None else jacobian - own_jacobian
        return replace(
            self, offset=self.offset + full_predictions - own - tilt @ point, slope=self.slope + tilt
        )

    def uncorrected(self) -> "Predictor":
        return Predictor.of(self.problem, self.models)

    def require_memory(self, jacobians: bool = True) -> None:
        """Refuse a problem whose runs, with any Jacobians, cannot fit."""
        coordinates = self.problem.coordinates
        for fit_case, model in zip(self.problem.fit_cases, self.models, strict=True):
            case, experiment = fit_case.case, experiment_at(fit_case, coordinates.values(coordinates.guess))
            with located(str(case.path)):
                case.analysis.require_memory(model, experiment, 1 + jacobians * len(fit_case.paths))

    @contextmanager
    def compiling(self, predictions: bool = True) -> Iterator[None]:
        """Compile `linearise`, and `predict` if asked, on another thread meanwhile."""
        with ThreadPoolExecutor(1) as pool:
            for function in [_predict] * predictions + [_linearise]:
                pool.submit(compile_jobs, self._jobs(function, self.problem.coordinates.guess[None]))
            yield

    def _jobs(self, function: Callable[..., Any], points: np.ndarray) -> list[Job]:
        """A row has values and their derivatives, so that no compiled program depends on a guess."""
        linear, jobs = np.array([self.problem.coordinates.linearise(point) for point in points]), []
        for fit_case, model, until in zip(self.problem.fit_cases, self.models, self.until, strict=True):
            columns = np.array(self.problem.columns(fit_case), dtype=int)
            rows = linear[:, np.append(0, columns + 1)][:, :, columns]
            jobs.append(
                Job(
                    fit_case.case.programs,
                    function,
                    (fit_case,),
                    (model, until),
                    rows,
                    _REDUCED_BATCH if self.is_reduced else 1,
                )
            )
        return jobs


def experiment_at(fit_case: FitCase, values: dict[str, Any]) -> Experiment:
    return fit_case.experiment(fit_case.case_values(values))


def predict_case(
    fit_case: FitCase, model: Model | ReducedModel, until: Real | None, values: dict[str, Any]
) -> Array:
    """All the samples of one case, for its own `values`. Any after a given `until` are not to be used."""
    response = fit_case.case.analysis.simulate_unchecked(model, fit_case.experiment(values), values, until)
    return jnp.concatenate(list(fit_case.case.predict(values, response).values()))


def _predict_values(fit_case: FitCase, model: Model | ReducedModel, until: Array, values: Array) -> Array:
    # Only the noise levels, which change no prediction, keep their guesses.
    guesses = {unknown.path: unknown.guess for unknown in fit_case.case.unknowns}
    return predict_case(fit_case, model, until, guesses | dict(zip(fit_case.paths, values, strict=True)))


def _predict(fit_case: FitCase, model: Model | ReducedModel, until: Array, row: Array) -> Array:
    return _predict_values(fit_case, model, until, row[0])


def _linearise(
    fit_case: FitCase, model: Model | ReducedModel, until: Array, row: Array
) -> tuple[Array, Array]:
    along = partial(jax.jvp, partial(_predict_values, fit_case, model, until), (row[0],))
    return jax.vmap(lambda direction: along((direction,)), out_axes=(None, 1))(row[1:])
