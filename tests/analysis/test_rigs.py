"""Plates, moving bases, forces and strains in runs with inertia."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

import jaxvem as jv

ELASTIC = jv.Material(2.0, jv.Lame.from_young(50.0, 0.0))
ZENER = jv.Material(1.0, jv.Lame(4.0, 5.0), [jv.Branch(jv.Lame(3.0, 2.0), jv.Lame(4.0, 3.0))])
WEIGHT = jv.Plate("weight", "top", mass=1.5, moves="y")


@pytest.fixture(scope="module")
def column():
    mesh, held = jv.rectangle((0.5, 1), (1, 3)), [jv.Support("bottom")]
    return jv.build_model(mesh, plane="stress", degree=2, thickness=0.4, supports=held, markers=[(0.2, 0.5)])


def test_a_bar_with_a_weight_rings_at_the_root_of_its_equation(column):
    """kL·tan(kL) is the bar's mass over the weight's."""
    wave = brentq(lambda x: x * np.tan(x) - 0.4 / 1.5, 0.1, 1.5)
    frequency = wave * 5 / (2 * np.pi)
    assert jv.find_modes(column, ELASTIC, plates=[WEIGHT], count=2).frequencies[0] == pytest.approx(
        frequency, rel=1e-6
    )
    push = jv.Force([0.0, 3.0], at="weight", history=jv.Release())
    run = jv.simulate(
        column, ELASTIC, [push], plates=[WEIGHT], end=5.0, step=0.004, reactions=True, strains=True
    )
    assert run.displacement[0, 1].tolist() == pytest.approx([0.0, 3 / (50 * 0.2)])
    assert run.strain[0, 0, 1, 1] == pytest.approx(0.3) and run.reactions[0, 0, 1] == pytest.approx(-3)
    np.testing.assert_allclose(
        run.displacement[:, 1, 1], 0.3 * np.cos(2 * np.pi * frequency * run.times), atol=1.5e-3
    )


def test_a_plate_without_mass_leaves_no_growing_velocity(column):
    plate, push = jv.Plate("grip", "top"), jv.Force([0.0, 3.0], at="grip")
    run = jv.simulate(column, ELASTIC, [push], plates=[plate], end=20.0, step=0.01)
    # The end of a bar moves at ±σ/(ρc).
    assert np.sqrt(np.mean(run.velocity[-400:, 1, 1] ** 2)) == pytest.approx(15 / 10, rel=0.1)


@pytest.mark.parametrize("scheme", ["total", "published", pytest.param("solid", marks=pytest.mark.slow)])
def test_energy_balances_with_a_plate_on_a_moving_base(scheme):
    mesh, axes = jv.rectangle((1, 1), (3, 3), "voronoi"), 3 if scheme == "solid" else 2
    model = (
        jv.build_model(jv.extrude(mesh, 0.5, 1))
        if axes == 3
        else jv.build_model(mesh, plane="planar", scheme=scheme, thickness=0.5)
    )
    loads = [
        jv.BaseAcceleration([0.3, -0.2, 0.1][:axes], "bottom", jv.Sine(0.7)),
        jv.Acceleration([0.0, -1.0, 0.0][:axes], jv.Ramp(0.1, 0.5)),
        jv.Force([0.2, 0.1, 0.3][:axes], "weight", jv.Release(0.3, 0.5)),
    ]
    plates = [jv.Plate("weight", "top", 0.7), jv.Plate("rider", "left", 0.2, "x")]
    energy = jv.simulate(model, ZENER, loads, plates=plates, end=4.0, step=0.02, energy=True).energy
    assert energy.dissipated[-1] > 0.02 * np.abs(energy.work).max()
    total = energy.stored + energy.kinetic + energy.dissipated - energy.stored[0]
    np.testing.assert_allclose(total, energy.work, rtol=0, atol=1e-10 * np.abs(energy.work).max())


@pytest.fixture(scope="module")
def unheld():
    return jv.build_model(jv.rectangle((1, 2), (3, 5)), plane="strain", thickness=0.5, markers=[(1, 1.3)])


def shake(offset=0.0):
    times = np.linspace(0, 40, 801)
    table = jv.Table(times, np.sin(times**2 / 30) + offset * np.minimum(times / 2, 1))
    return [jv.BaseAcceleration([1.0, 0.5], "bottom", table)], {
        "plates": [jv.Plate("weight", "top", 0.7)],
        "end": 40.0,
        "step": 0.05,
    }


@pytest.mark.slow
def test_a_moving_base_is_a_body_force_seen_from_outside(unheld):
    (base,), setup = shake()
    moving = jv.simulate(unheld, ZENER, [base], reactions=True, strains=True, **setup)
    riding = [jv.Displacement([0.0, 0.0], "bottom"), jv.Acceleration([-1.0, -0.5], base.history)]
    fixed = jv.simulate(unheld, ZENER, riding, reactions=True, strains=True, **setup)
    speed = np.outer(base.history.integral(moving.times), base.value)
    np.testing.assert_allclose(moving.velocity, fixed.velocity + speed[:, None], atol=1e-10)
    np.testing.assert_allclose(moving.strain, fixed.strain, atol=1e-10)
    np.testing.assert_allclose(moving.reactions, fixed.reactions, atol=1e-9)


def test_a_holder_feels_the_inertia_of_all_that_it_moves(unheld):
    stiff, plates = jv.Material(3.0, jv.Lame(1e7, 1e7)), [jv.Plate("weight", "top", 0.7)]
    base = jv.BaseAcceleration([2.0, 1.0], "bottom", jv.Ramp(0.0, 1.0))
    run = jv.simulate(
        unheld, stiff, [base], plates=plates, masses=[jv.Mass(0.1, (1, 1))], end=2.0, step=0.1, reactions=True
    )
    np.testing.assert_allclose(run.reactions[-1, 0], (3 + 0.7 + 0.1) * np.array([2, 1]), rtol=1e-4)
    np.testing.assert_allclose(run.acceleration[-1], [[2, 1]] * 2, rtol=1e-4)


@pytest.mark.slow
def test_an_offset_in_the_base_spoils_neither_the_full_nor_the_reduced_model():
    """The base is clamped too, which the load overrides."""
    model = jv.build_model(
        jv.rectangle((1, 2), (3, 5)), plane="strain", supports=[jv.Support("bottom")], markers=[(1, 1.3)]
    )
    (loads, setup), (drifting, _) = shake(), shake(offset=30.0)
    reduced = jv.reduce_model(model, [ZENER], loads, tolerance=2e-3, reactions=True, strains=True, **setup)
    full, small = (
        jv.simulate(each, ZENER, drifting, reactions=True, strains=True, **setup) for each in (model, reduced)
    )
    assert full.displacement[-1, 0, 0] > 2e4
    for name in ("acceleration", "reactions", "strain"):
        assert np.linalg.norm(getattr(small, name) - getattr(full, name)) < 5e-3 * np.linalg.norm(
            getattr(full, name)
        )


def test_strains_are_tensor_components():
    gradient = np.array([[0.3, 0.5], [-0.1, 0.2]])
    model = jv.build_model(jv.rectangle((1, 1), (2, 2), "voronoi"), plane="stress", markers=[(0.4, 0.7)])
    moved = jv.Displacement(lambda x, t: jnp.array(gradient) @ x, ["left", "right", "top", "bottom"])
    elastic = jv.Material(1.0, jv.Lame.from_young(1.0, 0.2))
    run = jv.simulate_quasistatic(model, elastic, [moved], times=[1.0], strains=True)
    np.testing.assert_allclose(run.strain[0, 0], [[0.3, 0.2, 0], [0.2, 0.2, 0], [0, 0, -0.125]], atol=1e-7)


def test_one_plate_joins_the_two_blocks_of_a_double_shear():
    points = [(x, y) for x in (0, 1, 2, 3) for y in (0, 1)]
    mesh = jv.polygon_mesh(points, [[0, 2, 3, 1], [4, 6, 7, 5]])
    model = jv.build_model(mesh, plane="strain", supports=[jv.Support(jv.Box((0, 0), (0, 1)))])
    between = jv.Plate("middle", jv.Box((1, 0.4), (2, 0.6)))
    static = jv.solve_static(
        model, ELASTIC, [jv.Traction([5.0, 0.0], jv.Box((3, 0), (3, 1)))], plates=[between]
    )
    np.testing.assert_allclose(static.displacement, [[0.1, 0]], atol=1e-12)


@pytest.mark.parametrize(
    ("loads", "plates", "words"),
    [
        ([jv.Force([0.0, 1.0], "wieght")], [WEIGHT], "choose from weight"),
        ([], [jv.Plate("a", "bottom")], "support.0 holds some of its faces"),
        ([jv.Velocity([0.0, 1.0], "top")], [WEIGHT], "load.0 holds"),
        ([], [WEIGHT, jv.Plate("weight", "left")], "rename one"),
        ([], [WEIGHT, jv.Plate("other", "top")], "plate.0 holds"),
        ([], [jv.Plate("a", "top", -1.0)], "zero or more"),
        ([], [jv.Plate("a", "top", moves="z")], "leave out z"),
        ([jv.Displacement([1.0, 1.0], "top", jv.Release())], [WEIGHT], "does not move"),
        ([jv.Displacement([0.0, 1.0], ["top", "left"], jv.Release())], [WEIGHT], "would bend"),
        ([jv.BaseAcceleration([0.0, 1.0], "top", jv.Release())], [], "cannot be released"),
        ([jv.BaseAcceleration(lambda x, t: x, "top")], [], "as the history"),
    ],
)
def test_a_rig_that_makes_no_sense_is_refused(column, loads, plates, words):
    with pytest.raises(jv.InputError, match=words):
        jv.simulate(column, ELASTIC, loads, plates=plates, end=1.0, step=0.5)


def test_what_follows_its_base_reads_the_table_at_ten_steps_in_a_period(unheld):
    times = np.arange(42) / 10
    base = jv.BaseAcceleration([0.0, 1.0], "bottom", jv.Table(times, np.sin(2 * np.pi * times)))
    run = jv.simulate(unheld, jv.Material(1.0, jv.Lame(1e8, 1e8)), [base], end=4.0, step=0.1)
    # A plain central difference would lose 9.5%, and this loses its square.
    np.testing.assert_allclose(run.acceleration[3:-1, 0, 1], base.history.values[3:-2], atol=0.01)
