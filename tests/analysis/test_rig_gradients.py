"""Derivatives of plates' motion, forces and strains, with and without inertia, in full and reduced models."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxvem as jv

pytestmark = pytest.mark.slow

# Two Lamé pairs, a relaxation time, the density, the plate's mass, two sizes of loads, a start and a rise.
POINT = np.array([4.0, 5.0, 3.0, 1.0, 0.7, 2.0, 0.6, 0.3, -0.2, 0.123, 0.44])
OUTPUTS = ("displacement", "velocity", "acceleration", "reactions", "strain")


def inputs(p, axes, inertia):
    material = jv.Material(
        p[5], jv.Lame(p[0], p[1]), [jv.Branch.from_relaxation_time(jv.Lame(p[2], p[3]), p[4])]
    )
    loads = [
        (jv.BaseAcceleration if inertia else jv.Velocity)(
            [p[7], 0.1, p[7] / 2][:axes], "bottom", jv.Ramp(p[9], p[10])
        ),
        jv.Force([0.1, p[8], 0.2][:axes], "weight", jv.Release(2 * p[9], p[10])),
        jv.Acceleration([0.0, -0.3, 0.0][:axes], jv.Sine(p[10])),
    ]
    timing = {"end": 2.0, "step": 0.1} if inertia else {"times": np.geomspace(0.01, 12, 12)}
    return (
        material,
        loads,
        {"plates": [jv.Plate("weight", "top", p[6])], "reactions": True, "strains": True, **timing},
    )


@pytest.mark.parametrize("inertia", [True, False])
@pytest.mark.parametrize("kind", ["flat", "solid", "reduced"])
def test_every_observation_against_central_differences(kind, inertia):
    mesh, axes = (
        jv.rectangle((2.0, 1.0), (6, 4) if kind == "reduced" else (3, 2)),
        3 if kind == "solid" else 2,
    )
    flat = {} if kind == "solid" else {"plane": "stress", "thickness": 0.5}
    model = jv.build_model(
        jv.extrude(mesh, 0.8, 1) if kind == "solid" else mesh, **flat, markers=[(1.9, 0.8, 0.1)[:axes]]
    )
    if kind == "reduced":
        material, loads, options = inputs(POINT, axes, inertia)
        model = jv.reduce_model(model, [material], loads, tolerance=0.05, **options)

    def measures(p):
        material, loads, options = inputs(p, axes, inertia)
        run = (jv.simulate if inertia else jv.simulate_quasistatic)(model, material, loads, **options)
        series = [getattr(run, name) for name in OUTPUTS]
        return jnp.array(
            [jnp.sum(np.random.default_rng(0).normal(size=each.shape) * each) for each in series]
        )

    value, forward = jax.jit(measures), jax.jit(jax.jacfwd(measures))(POINT) * POINT

    def difference(row):
        near, middle, far = (value(POINT + n * 2e-3 * row) - value(POINT - n * 2e-3 * row) for n in (1, 2, 3))
        return (45 * near - 9 * middle + far) / (60 * 2e-3)

    scale = np.abs(forward).max(axis=1, keepdims=True)
    expected = np.transpose([difference(row) for row in np.diag(POINT)])
    np.testing.assert_allclose(forward / scale, expected / scale, atol=1e-6, rtol=0)
    np.testing.assert_allclose(
        jax.jit(jax.jacrev(measures))(POINT) * POINT / scale, forward / scale, atol=1e-8, rtol=0
    )


def test_a_reduced_model_without_inertia_serves_other_ratios_of_the_moduli():
    model = jv.build_model(
        jv.rectangle((2.0, 1.0), (10, 6)),
        plane="strain",
        supports=[jv.Support("bottom")],
        markers=[(1.9, 0.4)],
    )
    loads = [jv.Displacement([0.0, -0.01], "top", jv.Ramp(0.0, 0.1))]

    def material(young, poisson, fast):
        return jv.Material(
            1.0,
            jv.Lame.from_young(young, poisson),
            [jv.Branch.from_relaxation_time(jv.Lame.from_young(5.0, fast), 2.0)],
        )

    options = {"times": np.geomspace(0.01, 100, 9), "reactions": True}
    reduced = jv.reduce_model(model, [material(1.0, 0.45, 0.45)], loads, tolerance=1e-6, **options)
    full, small = (
        jv.simulate_quasistatic(each, material(2.0, 0.48, 0.3), loads, **options) for each in (model, reduced)
    )
    for name in ("displacement", "reactions"):
        assert np.linalg.norm(getattr(small, name) - getattr(full, name)) < 5e-3 * np.linalg.norm(
            getattr(full, name)
        )
    with pytest.raises(jv.InputError, match="built without inertia"):
        jv.simulate(reduced, material(1.0, 0.45, 0.45), loads, end=1.0, step=0.1)
