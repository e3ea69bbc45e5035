"""The intervals of fields, against dense algebra on the whole Jacobian."""

import jax
import layer
import numpy as np
import pytest

import inverse
from inverse.fields.intervals import describe_fields
from inverse.fields.laplace import laplace_covariance
from inverse.fields.objective import Objective
from inverse.fitting.context import FitContext
from inverse.fitting.misfit import make_misfit
from inverse.fitting.problem import Problem

CELLS, FIELD, TIME = 80, "material.spring.mu", "material.branch.0.relaxation_time"
TEXT = layer.TEXT.replace("cells = [1, 2]", "cells = [2, 40]").replace(
    "{ guess = 5 }", "{ guess = 2, field = true }"
)
TEXT = TEXT.replace("{ guess = 0.5 }", "1.5").replace("guess = 1 }", "guess = 0.3 }")


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    path = layer.write(tmp_path_factory.mktemp("field"), {FIELD: 2.0, TIME: 0.3}, text=TEXT, noise=0.002)
    return Problem([inverse.load_case(path)])


def objective_of(problem, smooth):
    return Objective(problem, smooth, (problem.fit_cases[0].case.model,), make_misfit(problem), 3.0)


@pytest.mark.parametrize("smooth", [True, False])
def test_the_stiffness_gives_the_penaltys_gradient(problem, smooth):
    objective, vector = objective_of(problem, smooth), np.random.default_rng(0).normal(size=CELLS + 1) / 100
    wanted = 3 * jax.jit(jax.grad(objective.penalty))(vector)
    np.testing.assert_allclose(objective.stiffness(vector) @ vector, wanted, atol=1e-10)


@pytest.mark.slow
def test_a_few_patterns_give_the_intervals_of_the_whole_jacobian(problem):
    objective, vector = objective_of(problem, True), np.zeros(CELLS + 1)
    predictions, jacobian = jax.device_get(
        jax.jit(lambda at: (objective.predict(at), jax.jacfwd(objective.predict)(at)))(vector)
    )
    whitened = jacobian / np.sqrt(np.mean((predictions - problem.measured) ** 2))
    dense = np.linalg.inv(whitened.T @ whitened + objective.stiffness(vector) + np.eye(CELLS + 1) / 100)
    covariance = laplace_covariance(FitContext(), objective, vector, predictions)
    assert covariance.informed.shape[1] < CELLS / 3
    parameters, intervals = describe_fields(objective, vector, covariance)

    def deviation(ends):
        return np.ptp(np.log(ends), axis=-1) / 2 / 1.96

    np.testing.assert_allclose(deviation(intervals[FIELD]), np.sqrt(CELLS * np.diag(dense)[:-1]), rtol=0.02)
    assert deviation(parameters[FIELD]["interval"]) == pytest.approx(
        np.sqrt(dense[:-1, :-1].sum() / CELLS), rel=0.02
    )
    assert deviation(parameters[TIME]["interval"]) == pytest.approx(np.sqrt(dense[-1, -1]), rel=0.02)
