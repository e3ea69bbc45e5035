"""A light block in uniaxial stress, against the correspondence principle inverted by partial fractions."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

import jaxvem as jv

# The shear stress relaxes in 0.5, and the bulk stress in 2.5 or 3.
SPRING, BRANCH, DASHPOT = jv.Lame(1.0, 2.0), jv.Lame(2.0, 3.0), jv.Lame(1.0, 11.5)
MATERIAL = jv.Material(1e-10, SPRING, [jv.Branch(BRANCH, DASHPOT)])
STEP = 0.005


def young_modulus(plane):
    """Stress over strain in Laplace's variable, as a numerator and a denominator."""
    s, share = Polynomial([0, 1]), 1 if plane == "planar" else 2 / 3

    def zener(lone, series, viscous):
        return lone * (s + series / viscous) + series * s, s + series / viscous

    shear, a = zener(SPRING.mu, BRANCH.mu, DASHPOT.mu)
    bulk, b = zener(*(pair.lam + share * pair.mu for pair in (SPRING, BRANCH, DASHPOT)))
    if plane == "planar":
        return 4 * bulk * shear, bulk * a + shear * b
    if plane == "stress":
        return 9 * bulk * shear, 3 * bulk * a + shear * b
    return 4 * shear * (3 * bulk * a + shear * b), a * (3 * bulk * a + 4 * shear * b)


def step_response(numerator, denominator, times):
    denominator = denominator * Polynomial([0, 1])
    poles = denominator.roots()
    return np.exp(np.outer(times, poles)) @ (numerator(poles) / denominator.deriv()(poles))


@pytest.fixture(scope="module", params=["planar", "strain", "stress"])
def block(request):
    rollers = [jv.Support("left", "x"), jv.Support("bottom", "y")]
    mesh = jv.rectangle((1, 1), (1, 1))
    return request.param, jv.build_model(mesh, plane=request.param, supports=rollers, markers=[(1, 0.5)])


@pytest.mark.filterwarnings("ignore:The time step cannot follow")
def test_creep_after_a_sudden_traction(block):
    plane, model = block
    run = jv.simulate(model, MATERIAL, [jv.Traction([1.0, 0.0], "right")], end=4.0, step=STEP, fields=True)
    # Without damping the block rings about its creep, at the highest frequency that the steps can hold.
    strain = np.convolve(run.displacement[:, 0, 0], [0.25, 0.5, 0.25], "valid")
    np.testing.assert_allclose(strain, step_response(*young_modulus(plane)[::-1], run.times[1:-1]), rtol=2e-3)
    stress = run.fields.stress[1:, 0, 0].sum(axis=1)
    np.testing.assert_allclose(stress[:, 0, 0], 1, atol=2e-3)


def test_relaxation_after_a_quick_stretch(block):
    plane, model = block
    load = jv.Displacement([1.0, 0.0], "right", jv.Ramp(0.0, 2 * STEP), fix="x")
    run = jv.simulate(model, MATERIAL, [load], end=4.0, step=STEP, reactions=True)
    wanted = step_response(*young_modulus(plane), run.times[4:] - STEP)
    np.testing.assert_allclose(run.reactions[4:, 2, 0], wanted, rtol=2e-3)
    between = run.times[4:-1] + STEP / 3
    wanted = step_response(*young_modulus(plane), between - STEP)
    np.testing.assert_allclose(run.at(between).reactions[:, 2, 0], wanted, rtol=2e-3)
