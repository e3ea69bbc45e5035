"""The penalties on a field's variation."""

import layer
import numpy as np
import pytest

import inverse
from inverse.case.loading import case_from_document
from inverse.fields.objective import Objective
from inverse.fitting.misfit import make_misfit
from inverse.fitting.problem import Problem

GRADED = (
    layer.TEXT[: layer.TEXT.index("spring =")] + "spring = { mu = { guess = 2, field = true }, lambda = 3 }"
)
PATH = "material.spring.mu"


@pytest.mark.parametrize("smooth", [True, False])
def test_a_penalty_is_the_integral_that_it_stands_for(tmp_path, smooth):
    """For z = 3y on the unit square, ∫|∇z|² is 9 and ∫|∇z| is 3, over the 15/16 between the centroids."""
    text = GRADED.replace("cells = [1, 2]", "cells = [2, 16]")
    case = inverse.load_case(layer.write(tmp_path, {PATH: 2.0}, text=text))
    problem = Problem([case])
    objective = Objective(problem, smooth, (case.model,), make_misfit(problem), 1.0)
    penalty = float(objective.penalty(3 * case.mesh.centroids[:, 1] / np.sqrt(32)))
    # The total variation rounds off each jump by 0.01.
    assert penalty == pytest.approx(9 * 15 / 16 if smooth else 15 * (np.hypot(3 / 16, 0.01) - 0.01))


@pytest.mark.parametrize("smooth", [True, False])
def test_a_solids_penalty_does_not_depend_on_its_size(tmp_path, smooth):
    """A cube of side 5 has the penalties of the unit square."""
    (tmp_path / "a.csv").write_text("t,top.uz\n0,0\n0.5,1\n1,3\n")
    document = {
        "mesh": {"size": [5, 5, 5], "cells": [2, 1, 16]},
        "time": {"end": 1, "step": 0.5},
        "material": {"density": 1, "spring": {"mu": {"guess": 2, "field": True}, "lambda": 3}},
        "load": [{"acceleration": [0, 0, 1]}],
        "markers": {"top": [1, 1, 5]},
        "data": [{"file": "a.csv"}],
    }
    case = case_from_document(document, tmp_path / "cube.toml")
    problem = Problem([case])
    objective = Objective(problem, smooth, (), make_misfit(problem), 1.0)
    penalty = float(objective.penalty(3 * case.mesh.centroids[:, 2] / 5 / np.sqrt(32)))
    assert penalty == pytest.approx(9 * 15 / 16 if smooth else 15 * (np.hypot(3 / 16, 0.01) - 0.01))


@pytest.mark.slow
def test_the_smoothness_penalty_recovers_a_graded_layer(tmp_path):
    markers = ", ".join(f"m{row} = [0.5, {row / 8}]" for row in range(1, 9))
    text = GRADED.replace("cells = [1, 2]", "cells = [1, 8]").replace("top = [0.5, 1]", markers)
    truth = 1.5 * np.exp((np.arange(8) + 0.5) / 16)
    result = layer.fit(layer.write(tmp_path, {PATH: truth}, text=text, noise=0.002), penalty="smoothness")
    assert result.converged
    np.testing.assert_allclose(result.values[PATH], truth, rtol=0.05)
