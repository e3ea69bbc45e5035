"""A metal strip on a short root of gel, whose factors are mostly round-off."""

import jax
import numpy as np
import pytest

import jaxvem as jv
from jaxvem.analysis.inputs import checked_experiment

LENGTH, ROOT, DEPTH, WIDTH, FORCE = 0.3, 0.05, 0.006, 0.01, 1e-6
TIP = (LENGTH, DEPTH / 2)
SECTION = WIDTH * DEPTH**3 / 12


@pytest.fixture(scope="module")
def model():
    mesh = jv.rectangle((LENGTH, DEPTH), (6, 2))
    return jv.build_model(
        mesh, plane="stress", degree=2, thickness=WIDTH, supports=[jv.Support("left")], markers=[TIP]
    )


def strip(gel, metal):
    region = jv.Region(
        jv.Box((ROOT, 0), (LENGTH, DEPTH)), jv.Material(2700.0, jv.Lame.from_young(metal, 0.3))
    )
    return {
        "material": jv.Material(1100.0, jv.Lame.from_young(gel, 0.45)),
        "regions": [region],
        "loads": [jv.Force([0.0, -FORCE], TIP, jv.Release(0.1, 0.2))],
    }


def beam_theory(gel, metal):
    free = (LENGTH - ROOT) ** 3
    return -FORCE / (3 * SECTION) * ((LENGTH**3 - free) / gel + free / metal)


@pytest.mark.parametrize(("gel", "metal"), [(1e4, 7e10), (1e6, 2e11), (1e5, 2e11), (1e4, 2e11), (1e4, 1e13)])
def test_the_sag_and_the_reaction_are_right(model, gel, metal):
    static = jv.solve_static(model, **strip(gel, metal))
    assert static.displacement[0, 1] == pytest.approx(beam_theory(gel, metal), rel=2e-3)
    assert static.reactions[0, 1] == pytest.approx(FORCE, rel=1e-6)


def test_derivatives_by_both_moduli_are_right(model):
    def sag(moduli):
        return jv.solve_static(model, **strip(*moduli)).displacement[0, 1]

    moduli = np.array([1e4, 7e10])
    np.testing.assert_allclose(
        jax.jit(jax.grad(sag))(moduli), jax.grad(lambda each: beam_theory(*each))(moduli), rtol=5e-3
    )


def test_a_run_and_its_derivative_scale_as_those_of_a_rigid_strip(model):
    """With a rigid strip, four times the modulus is a quarter of the motion at twice the speed."""

    def tip(gel, metal, speed):
        inputs = strip(gel, metal) | {"loads": [jv.Force([0.0, -FORCE], TIP, jv.Release())]}
        return jv.simulate(model, **inputs, end=20 / speed, step=0.25 / speed).displacement[:, 0, 1]

    slow, fast = tip(1e4, 1e11, 1), tip(4e4, 7e10, 2)
    assert slow[0] == pytest.approx(beam_theory(1e4, 1e11), rel=2e-3) and slow.max() > -0.9 * slow[0]
    np.testing.assert_allclose(4 * fast, slow, atol=1e-5 * abs(slow[0]))
    slope = jax.jvp(lambda gel: tip(gel, 1e11, 1), (1e4,), (1.0,))[1]
    difference = (tip(1e4 + 1, 1e11, 1) - tip(1e4 - 1, 1e11, 1)) / 2
    np.testing.assert_allclose(slope, difference, atol=1e-5 * np.abs(difference).max())


@pytest.mark.parametrize("metal", [1e17, 1e26, 1e40])
def test_a_contrast_beyond_double_precision_is_refused_by_name(model, metal):
    with pytest.raises(jv.InputError, match=r"double precision.*contrast of [\d.]+e\+\d\d"):
        jv.solve_static(model, **strip(1e4, metal))


def test_an_ordinary_body_compiles_no_refinement():
    mesh = jv.rectangle((0.1, 0.03), (10, 3))
    layout = jv.build_model(mesh, plane="stress", supports=[jv.Support("left")]).layout
    silicone = jv.Material(1070.0, jv.Lame.from_young(3e5, 0.499))
    assert not checked_experiment(layout, silicone, (), (), (), (), step=1e-3).refined
