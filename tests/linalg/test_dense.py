"""Dense algebra on one small matrix."""

import jax
import numpy as np

from jaxvem.linalg.dense import solve_small


def test_a_small_solve_and_its_derivative():
    rng = np.random.default_rng(0)
    root, right = rng.normal(size=(3, 5)), rng.normal(size=3)
    matrix = root @ root.T
    np.testing.assert_allclose(solve_small(matrix, right), np.linalg.solve(matrix, right))
    np.testing.assert_allclose(jax.jacrev(solve_small, 1)(matrix, right), np.linalg.inv(matrix))
