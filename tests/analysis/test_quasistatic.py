"""Runs without inertia, against closed forms and against a stiff ODE solver."""

from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.integrate import solve_ivp

import jaxvem as jv
from jaxvem.analysis.exponentials import MOMENTS, count_shifts, expansion

ROLLERS = [jv.Support("left", "x"), jv.Support("bottom", "y")]
SPRING = jv.Lame.from_young(1.0, 0.25)
ZENER = jv.Material(1.0, SPRING, [jv.Branch.from_relaxation_time(jv.Lame.from_young(2.0, 0.25), 0.5)])
TIMES = np.array([0.0, 0.05, 0.31, 0.9, 1.45, 2.2, 4.0])


@pytest.fixture(scope="module")
def block():
    return jv.build_model(jv.rectangle((1, 1), (1, 1)), plane="stress", supports=ROLLERS, markers=[(1, 1)])


@pytest.mark.parametrize("count", [3, 5, 8])
def test_the_expansion_holds_for_every_rate_of_relaxation(count):
    series, rng = expansion(count), np.random.default_rng(0)
    relaxations, times = 10 ** rng.uniform(-6, 2 * count + 9, 500), 10 ** rng.uniform(-2 * count, 0, 200)
    kept = series.shifts[:, None] / (series.shifts[:, None] + relaxations)
    moments = kept[..., None] * np.polynomial.chebyshev.chebvander(2 * kept - 1, MOMENTS - 1)
    found = np.exp(-np.outer(times, series.rates)) @ np.einsum("rsk,slk->rl", series.weights, moments)
    np.testing.assert_allclose(found, np.exp(-np.outer(times, relaxations)), atol=2e-8, rtol=0)


def test_the_work_grows_with_the_logarithm_of_the_span():
    spans = [np.geomspace(2.0, 10.0**decades, 5) for decades in (5, 9, 13)]
    assert [count_shifts(times, [jv.Step()], times[-1]) for times in spans] == [3, 5, 7]
    assert count_shifts(np.array([100 + 1e-6, 1e3]), [jv.Step(100.0)], 1e3) >= 5


@pytest.mark.parametrize("dimension", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_a_bar_under_a_plate_creeps_as_its_closed_form_over_six_decades(dimension):
    """Walls hold its sides, so that the plate leaves the strain uniform. Its branches are unlike."""
    mus, lams, relaxation = [1.0, 30.0, 2.0, 0.5], [4.0, 10.0, 0.0, 3.0], [0.02, 3.0, 700.0]
    branches = [
        jv.Branch.from_relaxation_time(jv.Lame(*each[:2]), each[2])
        for each in zip(mus[1:], lams[1:], relaxation, strict=True)
    ]
    material, times = jv.Material(1e-12, jv.Lame(mus[0], lams[0]), branches), np.geomspace(1e-2, 1e4, 25)
    walls = jv.Support(["left", "right", "back", "front"][: 2 * dimension - 2], "normal")
    mesh = jv.rectangle((1, 3), (2, 3), "voronoi") if dimension == 2 else jv.box((1, 3, 2), (2, 2, 1))
    flat = {"plane": "strain", "thickness": 2.0} if dimension == 2 else {}
    model = jv.build_model(
        mesh, **flat, supports=[jv.Support("bottom"), walls], markers=[(0.3, 1.0, 0.4)[:dimension]]
    )
    gravity, weight = jv.Acceleration([0.0, -10.0, 0.0][:dimension]), jv.Plate("weight", "top", mass=0.4)
    run = jv.simulate_quasistatic(
        model, material, [gravity], plates=[weight], times=times, reactions=True, strains=True
    )

    # The modulus λ + 2μ is a ratio of polynomials in s, and the creep is the sum of its residues.
    s, moduli = Polynomial([0, 1]), np.add(lams, np.multiply(2, mus))
    below = Polynomial.fromroots([-1 / time for time in relaxation])
    above = moduli[0] * below + sum(
        m * s * (below // (s + 1 / time)) for m, time in zip(moduli[1:], relaxation, strict=True)
    )
    poles = above.roots()
    compliance = 1 / moduli[0] + np.exp(np.outer(times, poles)) @ (
        below(poles) / poles / above.deriv()(poles)
    )
    strain = -0.4 * 10 / 2 * compliance
    np.testing.assert_allclose(run.displacement[:, 1, 1], 3 * strain, rtol=1e-6)
    np.testing.assert_allclose(run.strain[:, 0], strain[:, None, None] * np.diag([0, 1, 0]), atol=1e-7)
    np.testing.assert_allclose(run.reactions[:, 0, 1], 4.0, rtol=1e-6)


HISTORIES = {
    "step": jv.Step(0.3),
    "ramp begun early": jv.Ramp(-0.5, 1.5),
    "release": jv.Release(0.2, 1.0),
    "sine": jv.Sine(0.8, -0.2),
    "ricker": jv.Ricker(0.7, 0.6),
    "table": jv.Table([-1.0, 0.5, 1.0, 3.0], [2.0, -1.0, 0.5, 0.7]),
}


def dashpot(rate, first=0.0):
    found = solve_ivp(rate, (0, TIMES[-1]), [first], t_eval=TIMES, rtol=1e-9, atol=1e-11, max_step=0.02)
    return found.y[0]


@pytest.mark.parametrize("name", HISTORIES)
def test_every_history_gives_the_creep_of_the_differential_equation(block, name):
    history, before = HISTORIES[name], float(name == "release")
    stress = jax.jit(lambda t: history.value(t, 1e-12))
    run = jv.simulate_quasistatic(block, ZENER, [jv.Traction([1.0, 0.0], "right", history)], times=TIMES)
    slid = dashpot(lambda t, q: ((float(stress(t)) + 2 * q) / 3 - q) / 0.5, before)
    strain = (stress(TIMES) + 2 * slid) / 3
    np.testing.assert_allclose(run.displacement[1:, 0], np.outer(strain, [1, -0.25])[1:], atol=2e-5)
    assert run.displacement[0, 0, 0] == pytest.approx(before, abs=1e-12)
    # The rates follow from the same equation.
    slope, bend = (jax.vmap(each)(TIMES) for each in (jax.grad(stress), jax.grad(jax.grad(stress))))
    sliding = (strain - slid) / 0.5
    velocity = (slope + 2 * sliding) / 3
    np.testing.assert_allclose(run.velocity[1:, 0, 0], velocity[1:], atol=1e-4)
    np.testing.assert_allclose(
        run.acceleration[1:, 0, 0], ((bend + 4 * (velocity - sliding)) / 3)[1:], atol=1e-3
    )


@pytest.mark.slow
def test_a_crosshead_that_moves_and_stops(block):
    crosshead = jv.Velocity([0.1, 0.0], "right", jv.Table([1.0, 1.0 + 1e-9], [1.0, 0.0]), fix="x")
    run = jv.simulate_quasistatic(block, ZENER, [crosshead], times=TIMES, reactions=True, fields=3)
    moved = np.minimum(TIMES, 1.0)
    branch = 2 * 0.1 * 0.5 * (1 - np.exp(-moved / 0.5)) * np.exp(-(TIMES - moved) / 0.5)
    np.testing.assert_allclose(run.reactions[:, 2, 0], 0.1 * moved + branch, atol=1e-8)
    np.testing.assert_allclose(
        run.fields.stress[:, 0, 0, :, 0, 0], np.c_[0.1 * moved, branch][::3], atol=1e-8
    )
    np.testing.assert_allclose(run.fields.velocity[:, 0, 0, 0], [0, 0.05, 0], atol=1e-7)
    assert run.at(0.02).reactions[2, 0] == pytest.approx(0.002 + 0.1 * (1 - np.exp(-0.04)), rel=1e-6)
    with pytest.raises(jv.InputError, match="within the run"):
        run.at(4.1)


def test_a_plucked_plate_recovers(block):
    pluck, plate = (
        jv.Displacement([0.3, 0.0], "right", jv.Release(0.1), fix="x"),
        jv.Plate("grip", "right", moves="x"),
    )
    stiff_across = jv.Material(
        1.0, jv.Lame(0.5, 0.0), [jv.Branch.from_relaxation_time(jv.Lame(1.0, 0.0), 0.5)]
    )
    run = jv.simulate_quasistatic(block, stiff_across, [pluck], plates=[plate], times=TIMES)
    wanted = np.where(TIMES > 0.1, 0.2 * np.exp(-(TIMES - 0.1) / 1.5), 0.3)
    np.testing.assert_allclose(run.displacement[:, 1, 0], wanted, atol=1e-7)


def test_a_body_between_frictionless_platens_needs_no_other_support():
    model = jv.build_model(
        jv.rectangle((2, 1), (2, 1)), plane="stress", supports=[jv.Support("bottom", "y")], markers=[(2, 1)]
    )
    run = jv.simulate_quasistatic(model, ZENER, [jv.Traction([0.0, -1.0], "top")], times=TIMES[1:])
    np.testing.assert_allclose(
        run.displacement[:, 0], np.outer(1 - 2 / 3 * np.exp(-TIMES[1:] / 1.5), [0.25, -1]), atol=1e-7
    )
    with pytest.raises(jv.InputError, match="set the body moving"):
        jv.simulate_quasistatic(model, ZENER, [jv.Traction([0.01, -1.0], "top")], times=TIMES[1:])


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Own(jv.History):
    rate: float


@pytest.mark.parametrize(
    ("load", "times", "words"),
    [
        (jv.Traction([1.0, 0.0], "right", Own(1.0)), [1.0], "as a Table"),
        (jv.Traction(lambda x, t: x * t, "right"), [1.0], "depends on the time"),
        (jv.BaseAcceleration([1.0, 0.0], "right"), [1.0], "through inertia alone"),
        (jv.Traction(lambda x, t: jnp.sin(x), "right"), [2.0, 1.0], "later than"),
        (jv.Traction([1.0, 0.0], "right"), [-1.0, 1.0], "zero or more"),
        (jv.Traction([1.0, 0.0], "right"), [0.0], "beyond 0"),
    ],
)
def test_what_cannot_be_run_is_refused(block, load, times, words):
    with pytest.raises(jv.InputError, match=words):
        jv.simulate_quasistatic(block, ZENER, [load], times=times)
