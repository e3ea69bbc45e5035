"""Derivatives through a whole run on polygons and on polyhedra, and JAX's other transformations."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxvem as jv

STEP = 0.1
# Six Lamé constants, then density, the traction, and a ramp that is over within one step.
GENERIC = np.array([4.0, 5.0, 3.0, 2.0, 4.0, 3.0, 10.0, 0.3, -0.2, 0.123, 0.04])
POINTS = {
    "generic": GENERIC,
    "lambda zero": np.r_[4.0, 0.0, 3.0, 0.0, 4.0, 0.0, GENERIC[6:]],
    "equal pairs": np.r_[[3.0] * 6, GENERIC[6:]],
    # The dashpot relaxes within the run, or its λ would matter less than the round-off of a difference.
    "poisson 0.4999": np.r_[4.0, 4.0 * 4999, 3.0, 3.0 * 4999, 0.6, 0.6 * 4999, GENERIC[6:]],
}


def sizes(point):
    return np.where(point == 0, 1.0, np.abs(point))


def measure(run):
    weights = np.random.default_rng(0).normal(size=run.velocity.shape)
    return jnp.sum(weights * run.velocity) + jnp.sum(run.displacement**2)


def central_difference(function, point, direction, size=1e-2):
    """Of order six, so that the step can be long enough to drown the round-off of a stiff material."""
    near, middle, far = (
        np.asarray(function(point + n * size * direction)) - function(point - n * size * direction)
        for n in (1, 2, 3)
    )
    return (45 * near - 9 * middle + far) / (60 * size)


def fitted_slope(function, point, direction):
    """The bulk moduli of rubber matter so little that it takes many values to drown the round-off."""
    logs = np.cos(np.linspace(0, np.pi, 400))
    values = [float(function(point + np.expm1(log) * direction)) for log in logs]
    return np.polynomial.Chebyshev.fit(logs, np.subtract(values, values[0]), 16).deriv()(0.0)


@pytest.fixture(scope="module", params=["flat", pytest.param("solid", marks=pytest.mark.slow)])
def model(request):
    mesh, held = jv.rectangle((2.0, 1.0), (3, 2), "voronoi"), [jv.Support("left")]
    if request.param == "flat":
        return jv.build_model(mesh, plane="strain", supports=held, markers=[(1.9, 0.8), (1, 0.3)])
    return jv.build_model(jv.extrude(mesh, 0.8, 1), supports=held, markers=[(1.9, 0.8, 0.1), (1, 0.3, 0.8)])


def vector(model, x, y):
    """In a solid, it leaves the plane."""
    return [x, y, y / 2][: model.mesh.dimension]


@pytest.fixture(scope="module")
def loss(model):
    def loss(p, checkpoint=False):
        material = jv.Material(
            p[6], jv.Lame(p[0], p[1]), [jv.Branch(jv.Lame(p[2], p[3]), jv.Lame(p[4], p[5]))]
        )
        loads = [jv.Traction(vector(model, p[7], p[8]), "right", jv.Ramp(p[9], p[10]))]
        return measure(jv.simulate(model, material, loads, end=2.2, step=STEP, checkpoint=checkpoint))

    return loss


@pytest.fixture(scope="module")
def value(loss):
    return jax.jit(loss)


@pytest.fixture(scope="module")
def derivatives(loss):
    return {"forward": jax.jit(jax.jacfwd(loss)), "reverse": jax.jit(jax.grad(loss))}


@pytest.mark.parametrize("mode", ["forward", "reverse"])
@pytest.mark.parametrize("name", POINTS)
def test_gradient_matches_central_differences(value, derivatives, name, mode):
    point = POINTS[name]
    expected = [
        fitted_slope(value, point, row) if row.max() > 1e3 else central_difference(value, point, row)
        for row in np.diag(sizes(point))
    ]
    np.testing.assert_allclose(derivatives[mode](point) * sizes(point), expected, rtol=1e-6)


@pytest.mark.parametrize("mode", ["forward", "reverse"])
@pytest.mark.parametrize("name", POINTS)
def test_taylor_remainder_has_order_two(value, derivatives, name, mode):
    point = POINTS[name]
    direction = sizes(point) * np.random.default_rng(1).uniform(-1, 1, len(point))
    slope, lengths = np.asarray(derivatives[mode](point)) @ direction, 1e-2 / 2 ** np.arange(5)
    remainders = [float(value(point + h * direction)) - float(value(point)) - h * slope for h in lengths]
    np.testing.assert_allclose(-np.diff(np.log2(np.abs(remainders))), 2, atol=0.05)


@pytest.mark.slow
def test_hessian_with_checkpoints_is_symmetric_and_matches_differences(loss, derivatives):
    def gradient_twice(point):
        return (jax.grad(loss)(point, True),) * 2

    hessian, gradient = jax.jit(jax.jacfwd(gradient_twice, has_aux=True))(GENERIC)
    np.testing.assert_allclose(gradient, derivatives["reverse"](GENERIC), rtol=1e-10)
    np.testing.assert_allclose(hessian, np.transpose(hessian), rtol=1e-8, atol=1e-12)
    expected = [central_difference(derivatives["reverse"], GENERIC, row) for row in np.diag(sizes(GENERIC))]
    np.testing.assert_allclose(sizes(GENERIC)[:, None] * np.asarray(hessian), expected, rtol=1e-6, atol=1e-10)


def test_vmap_equals_a_loop(loss, value):
    points = np.array(list(POINTS.values()))
    np.testing.assert_allclose(jax.jit(jax.vmap(loss))(points), [value(point) for point in points], rtol=1e-8)


def test_gradient_by_cell_and_through_a_release_a_pluck_and_a_mass(model):
    def loss(p):
        branch = jv.Branch.from_relaxation_time(jv.Lame(3.0, 2.0), p[12])
        loads = [
            jv.Acceleration(vector(model, 0.0, p[13]), jv.Release(p[14], p[15])),
            jv.Displacement(vector(model, 0.0, p[16]), "right", jv.Release(0.33), fix="y"),
        ]
        material = jv.Material(p[:6], jv.Lame(p[6:12], 5.0), [branch])
        masses = [jv.Mass(p[17], vector(model, 1.5, 0.5))]
        return measure(jv.simulate(model, material, loads, masses=masses, end=2.2, step=STEP))

    point = np.r_[np.linspace(8, 12, 6), np.linspace(5, 3, 6), 0.7, -0.01, 0.123, 0.04, 0.2, 2.0]
    both = jax.jit(jax.value_and_grad(loss))
    expected = [central_difference(lambda p: both(p)[0], point, row) for row in np.diag(point)]
    np.testing.assert_allclose(both(point)[1] * point, expected, rtol=1e-6)


def test_reverse_mode_through_an_equilibrium_by_the_material_alone(model):
    def sag(young):
        material = jv.Material(1.0, jv.Lame.from_young(young, 0.3))
        loads = [jv.Traction(vector(model, 0.0, -1.0), "right", jv.Release(0.5))]
        return jv.simulate(model, material, loads, end=0.2, step=STEP).displacement[-1, 0, 1]

    value, slope = jax.jit(jax.value_and_grad(sag))(7.0)
    assert float(slope) == pytest.approx(-float(value) / 7.0, rel=1e-9)


@pytest.mark.parametrize(("derivative", "load"), [(jax.grad, jv.Traction), (jax.jacfwd, jv.Velocity)])
def test_the_derivative_by_a_load_alone(model, derivative, load):
    def sag(size):
        loads = [load(vector(model, 0.0, size), "right")]
        return jv.simulate(
            model, jv.Material(1.0, jv.Lame(2.0, 3.0)), loads, end=0.5, step=STEP
        ).displacement[-1, 0, 1]

    value, slope = jax.jit(lambda size: (sag(size), derivative(sag)(size)))(7.0)
    assert float(slope) == pytest.approx(float(value) / 7.0, rel=1e-12)
