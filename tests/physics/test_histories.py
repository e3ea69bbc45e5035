import jax
import numpy as np
import pytest
from scipy.integrate import quad

import jaxvem as jv

TIMES = np.linspace(0, 2, 15)
CASES = {
    "step": (jv.Step(0.3), lambda t: 1.0 * (t > 0.3)),
    "ramp": (jv.Ramp(0.3, 0.8), lambda t: np.clip((t - 0.3) / 0.8, 0, 1)),
    "sudden ramp": (jv.Ramp(0.3), lambda t: 1.0 * (t > 0.3)),
    "release": (jv.Release(0.3, 0.8), lambda t: np.clip((1.1 - t) / 0.8, 0, 1)),
    "sine": (jv.Sine(1.7, 0.3), lambda t: np.sin(3.4 * np.pi * (t - 0.3)) * (t > 0.3)),
    "ricker": (
        jv.Ricker(2 / np.pi, 0.9),
        lambda t: (1 - 8 * (t - 0.9) ** 2) * np.exp(-4 * (t - 0.9) ** 2),
    ),
    "table": (jv.Table([0.3, 1.1, 1.5], [2, -1, 3]), lambda t: np.interp(t, [0.3, 1.1, 1.5], [2, -1, 3])),
    "table of one row": (jv.Table([0.3], [2.0]), lambda t: 2.0 + 0 * t),
}


@pytest.mark.parametrize(("history", "formula"), CASES.values(), ids=CASES)
def test_value_and_integral_follow_the_formula(history, formula):
    value, integral = jax.jit(lambda times: (history.value(times, 1e-6), history.integral(times)))(TIMES)
    expected = [quad(formula, 0, end, points=[0.3, 1.1, 1.5])[0] for end in TIMES]
    np.testing.assert_allclose(value, formula(TIMES), atol=1e-13)
    np.testing.assert_allclose(np.asarray(integral) - np.asarray(integral)[0], expected, atol=1e-12)
