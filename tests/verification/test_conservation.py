import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxvem as jv
from jaxvem.analysis.stepping import integrate
from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.initial_state import initial_state
from jaxvem.physics.experiment import Experiment

ZENER = jv.Material(1.0, jv.Lame(4.0, 5.0), [jv.Branch(jv.Lame(3.0, 2.0), jv.Lame(4.0, 3.0))])


@pytest.fixture(scope="module", params=["total", "published"])
def model(request):
    mesh = jv.rectangle((1, 1), (3, 3), "voronoi")
    return jv.build_model(mesh, plane="planar", scheme=request.param, supports=[jv.Support("left")])


def test_energy_balances(model):
    loads = [
        jv.Traction([0.3, -0.2], "top", jv.Sine(0.7)),
        jv.Acceleration([0.0, 1.0], jv.Ramp(0.1, 0.5)),
        jv.Velocity([0.1, 0.0], "right", jv.Ricker(1.0, 1.0), fix="x"),
    ]
    masses = [jv.Mass(0.2, (0.5, 0.5))]
    energy = jv.simulate(model, ZENER, loads, masses=masses, end=4.0, step=0.02, energy=True).energy
    assert energy.dissipated[-1] > 0.05 * energy.work.max()
    total = energy.stored + energy.kinetic + energy.dissipated
    np.testing.assert_allclose(total, energy.work, rtol=0, atol=1e-10 * energy.work.max())


def test_an_elastic_body_keeps_its_energy():
    model = jv.build_model(
        jv.rectangle((1, 1), (3, 3), "voronoi"), plane="planar", supports=[jv.Support("left")]
    )
    initial = jv.Initial(velocity=lambda x: jnp.array([x[0] * x[1], jnp.sin(3 * x[0])]))
    solid = jv.Material(1.0, ZENER.spring)
    energy = jv.simulate(model, solid, initial=initial, end=200.0, step=0.02, energy=True).energy
    assert len(energy.stored) == 10_001
    assert energy.stored.max() > 0.5 * energy.kinetic[0]
    np.testing.assert_allclose(energy.stored + energy.kinetic, energy.kinetic[0], rtol=1e-10)


def test_total_stress_is_weakly_symmetric_with_continuous_traction(model):
    @jax.jit
    def last_stress(model):
        experiment = Experiment(ZENER, (jv.Acceleration(np.array([0.4, -1.0])),))
        body = assemble(model, experiment, ())
        start = initial_state(model, body, experiment, 0.05 * jnp.arange(21))

        def keep(_, transition):
            return transition.after.stress, None

        (stress,), _ = integrate(
            body, start.state, start.sources, keep, start.state.stress, step=0.05, steps=20
        )
        return model.layout.scheme.stress_tensors(stress).sum(axis=2), body.force_of((stress.sum(axis=0),))[0]

    tensors, forces = map(np.asarray, last_stress(model))
    np.testing.assert_allclose(tensors, tensors.swapaxes(2, 3), rtol=0, atol=1e-12 * np.abs(tensors).max())

    # The trace's rows of Gᵀσ are the moments of each cell's traction.
    scheme, (edges,) = model.layout.scheme, model.layout.faces
    tractions = forces[:, scheme.n_interior :].reshape(*edges.shape, scheme.layers, -1).sum(axis=2)
    jumps = np.zeros((len(model.mesh.edges) + 1, tractions.shape[2]))
    np.add.at(jumps, edges, tractions)
    clamped = model.layout.clamped
    assert np.abs(jumps[:-1][~clamped]).max() < 1e-12 * np.abs(jumps[:-1][clamped]).max()
