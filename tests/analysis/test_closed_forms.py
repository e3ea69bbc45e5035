"""Motions that the method reproduces to round-off."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxvem as jv

close = partial(np.testing.assert_allclose, rtol=0, atol=1e-10)
MU, LAM, DENSITY, THICKNESS, STEP = 4.0, 5.0, 3.0, 0.25, 0.1
ELASTIC = jv.Material(DENSITY, jv.Lame(MU, LAM))
ZENER = jv.Material(DENSITY, jv.Lame(MU, LAM), [jv.Branch(jv.Lame(3.0, 2.0), jv.Lame(4.0, 3.0))])
POINTS = np.array([[1.9, 0.8], [0.7, 0.3], [2.0, 0.0]])
EVERYTHING = {"end": 1.0, "step": STEP, "energy": True, "reactions": True, "fields": True}


def simulate(*arguments, **options):
    return jax.device_get(jv.simulate(*arguments, **(EVERYTHING | options)))


def assert_energy_balances(run):
    balance = run.energy.stored + run.energy.kinetic + run.energy.dissipated - run.energy.work
    close(balance, balance[0])


def hooke(gradient, mu=MU, lam=LAM):
    strain = np.pad(gradient + gradient.T, (0, 1)) / 2
    return 2 * mu * strain + lam * np.trace(strain) * np.eye(3)


@pytest.fixture(scope="module")
def free():
    mesh = jv.rectangle((2.0, 1.0), (3, 2), "voronoi")
    return jv.build_model(mesh, plane="strain", thickness=THICKNESS, markers=POINTS)


def test_free_body_gains_the_impulse_of_its_loads():
    # Triangles beside a 40-gon, which makes a group of its own.
    rim = np.column_stack([np.cos(np.arange(40) * np.pi / 20), np.sin(np.arange(40) * np.pi / 20)])
    teeth = [[n, 40 + n, (n + 1) % 40] for n in range(3)]
    tips = 0.6 * (rim[:3] + rim[1:4])
    mesh = jv.polygon_mesh(np.vstack([rim, tips]), [teeth[0], list(range(40)), *teeth[1:]])
    corner, weight, gravity = rim[1], 0.7, np.array([0.2, -1.0])
    model = jv.build_model(mesh, plane="stress", thickness=THICKNESS, markers=[(0.1, 0.2), corner])
    assert len(model.groups) > 1
    loads = [
        jv.Acceleration(gravity),
        jv.Force([0.3, 0.1], corner, jv.Ramp(0.0, 2.0)),
        jv.Traction(lambda x, t: jnp.array([t, 1.0]), jv.Circle((0, 0), 2)),
    ]
    material = jv.Material(DENSITY, ZENER.spring, [*ZENER.branches, *ZENER.branches])
    run = simulate(model, material, loads, masses=[jv.Mass(weight, (0.1, 0.2))], fields=4)

    t, masses = run.fields.times[:, None], DENSITY * THICKNESS * mesh.areas
    close(t[:, 0], [0, 0.4, 0.8, 1])
    momentum = masses @ run.fields.velocity[:, :, 0] + weight * run.velocity[[0, 4, 8, 10], 0]
    surface = THICKNESS * mesh.lengths[mesh.boundary_edges].sum()
    impulse = (masses.sum() + weight) * gravity * t + t**2 / 4 * [0.3, 0.1] + surface * np.c_[t**2 / 2, t]
    close(momentum, impulse)
    assert_energy_balances(run)
    at_markers = jax.jit(lambda field: jv.evaluate(model, field, [(0.1, 0.2), corner]))
    close(at_markers(run.fields.displacement), run.displacement[[0, 4, 8, 10]])


def test_thrown_body_follows_a_parabola_at_and_between_steps(free):
    start, speed, gravity = np.array([[0.1, 0.2], [1.0, 2.0], [0.0, -9.8]])
    run = jv.simulate(
        free, ZENER, [jv.Acceleration(gravity)], initial=jv.Initial(start, speed), end=0.95, step=STEP
    )
    close(run.times, np.arange(11) * STEP)
    for motion in jax.device_get([run, jax.jit(jv.Run.at)(run, np.array([0.0, 0.137, 0.5, 1.0]))]):
        t = motion.times[:, None, None] * np.ones((len(POINTS), 1))
        close(motion.displacement, start + speed * t + gravity * t**2 / 2)
        close(motion.velocity, speed + gravity * t)
        close(motion.acceleration, gravity + 0 * t)
    with pytest.raises(jv.InputError, match="within the run, from 0 to 1"):
        run.at([0.5, 1.2])


def test_moved_edges_carry_a_uniform_strain_and_rotation(free):
    first, rate = np.array([[[0.2, -0.1], [0.4, 0.1]], [[0.1, 0.5], [-0.2, 0.3]]])
    loads = [
        jv.Velocity(lambda x, t: rate @ x, ["left", "top"]),
        jv.Displacement(lambda x, t: (first + t * rate) @ x, ["right", "bottom"]),
    ]
    run = simulate(free, ELASTIC, loads, initial=jv.Initial(lambda x: first @ x, lambda x: rate @ x))

    gradients = first + run.times[:, None, None] * rate
    stress = np.array([hooke(gradient) for gradient in gradients])
    close(run.displacement, POINTS @ gradients.swapaxes(1, 2))
    close(run.fields.displacement[:, :, 0], free.mesh.centroids @ gradients.swapaxes(1, 2))
    close(run.fields.stress[:, :, 0, 0] - stress[:, None], 0)
    close(run.fields.stress[:, :, 1:], 0)
    close(run.fields.rotation[:, :, 0].T - (gradients[:, 1, 0] - gradients[:, 0, 1]) / 2, 0)
    close(run.reactions[:, 0], THICKNESS * stress[:, :2, :2] @ [-1, 2])
    close(run.reactions[:, 1], THICKNESS * stress[:, :2, :2] @ [1, -2])
    close(run.energy.stored, THICKNESS * (stress[:, :2, :2] * gradients).sum(axis=(1, 2)))
    assert_energy_balances(run)


def test_initial_stresses_that_cancel_stay_in_equilibrium(free):
    def bending(x):
        return jnp.array([[x[1], 0.5], [0.5, 2 * x[0]]])

    slow = jv.Material(DENSITY, ELASTIC.spring, [jv.Branch.from_relaxation_time(ELASTIC.spring, 1e14)])
    run = simulate(free, slow, initial=jv.Initial(stresses=[bending, lambda x: -bending(x)]))
    x, y = free.mesh.centroids.T
    spring = run.fields.stress[-1, :, 0, 0]
    close(spring[:, [0, 0, 1], [0, 1, 1]], np.c_[y, 0.5 + 0 * x, 2 * x])
    close(spring[:, 2, 2], LAM / (2 * (LAM + MU)) * (y + 2 * x))
    close(run.velocity, 0)


@pytest.mark.parametrize(
    ("plane", "scheme", "young", "poisson"),
    [("stress", "total", 92 / 9, 5 / 18), ("planar", "published", 144 / 13, 5 / 13)],
    ids=["total", "published"],
)
def test_bar_on_inclined_rollers_stays_stretched_until_released(plane, scheme, young, poisson):
    along, across = axes = np.array([[0.8, 0.6], [-0.6, 0.8]])
    mesh = jv.quadrilateral(np.array([[0, 0], [2, 0], [2, 1], [0, 1]]) @ axes, (2, 2))
    rollers = [jv.Support("left", "normal"), jv.Support("bottom", "normal")]
    model = jv.build_model(
        mesh, plane=plane, scheme=scheme, thickness=THICKNESS, supports=rollers, markers=POINTS @ axes
    )
    # Half of the tension comes from a traction, and half from the grip of a pluck.
    loads = [
        jv.Traction(along / 2, "right", jv.Release(0.5)),
        jv.Displacement(2 / young * along, "right", jv.Release(0.5), fix="normal"),
    ]
    run = simulate(model, ZENER, loads)

    close(run.displacement[:6] - POINTS * [1, -poisson] / young @ axes, 0)
    close(run.reactions[:5] - THICKNESS * np.array([-along, 0 * across]), 0)
    close(run.fields.stress[:5, :, 0, 0, :2, :2] - np.outer(along, along), 0)
    close(run.fields.stress[:5, :, :, 1], 0)
    close(run.energy.stored[:6], THICKNESS / young)
    assert run.velocity[7, 0] @ along < -0.01
    close(run.energy.work[6:], run.energy.work[5])
    assert_energy_balances(run)


def test_reactions_of_rollers_and_grips_balance_the_momentum():
    mesh = jv.rectangle((2.0, 1.0), (2, 2))
    model = jv.build_model(mesh, plane="planar", thickness=THICKNESS, supports=[jv.Support("bottom", "y")])
    loads = [jv.Acceleration([0.3, -1.0]), jv.Velocity([0.2, 9.0], "left", jv.Sine(0.8), fix="x")]
    run = simulate(model, ZENER, loads)

    masses = DENSITY * THICKNESS * mesh.areas
    momentum = masses @ run.fields.velocity[:, :, 0]
    total = run.reactions.sum(axis=1) + masses.sum() * np.array([0.3, -1.0])
    close(total[1:-1], (momentum[2:] - momentum[:-2]) / (2 * STEP))
    close(run.reactions[:, [0, 1], [0, 1]], 0)
    assert_energy_balances(run)
