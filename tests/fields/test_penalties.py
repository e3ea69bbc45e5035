"""The penalties on a field's variation."""

import layer
import numpy as np
import pytest

import inverse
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


@pytest.mark.slow
@pytest.mark.optimised
def test_the_smoothness_penalty_recovers_a_graded_layer(tmp_path):
    markers = ", ".join(f"m{row} = [0.5, {row / 8}]" for row in range(1, 9))
    text = GRADED.replace("cells = [1, 2]", "cells = [1, 8]").replace("top = [0.5, 1]", markers)
    truth = 1.5 * np.exp((np.arange(8) + 0.5) / 16)
    result = layer.fit(layer.write(tmp_path, {PATH: truth}, text=text, noise=0.002), penalty="smoothness")
    assert result.converged
    np.testing.assert_allclose(result.values[PATH], truth, rtol=0.05)
