import jax
import numpy as np
import pytest

import jaxvem as jv

RUN = {"end": 6.0, "step": 0.05, "masses": [jv.Mass(0.2, (2, 0.5))]}


def solid(stiffness):
    branches = [jv.Branch.from_relaxation_time(jv.Lame(stiffness / 2, 1.0), time) for time in (0.1, 2.0)]
    return jv.Material(1.0, jv.Lame(stiffness, 6.0), branches)


def loads(start):
    return [
        jv.Displacement([0.0, 0.1], "right", jv.Release(start, 0.8), fix="y"),
        jv.Acceleration([0.05, 0.02], jv.Release(1.0, 0.5)),
        jv.Velocity([0.0, 0.02], "left", jv.Sine(0.3), fix="y"),
        jv.Force([0.02, 0.0], (1, 1), jv.Ricker(0.5, 3.0)),
    ]


@pytest.mark.slow
def test_a_reduced_model_serves_a_sweep_of_materials_and_timing():
    mesh, regions = (
        jv.rectangle((2, 1), (8, 4)),
        [jv.Region(jv.Box((0, 0), (0.5, 1)), jv.Material(2.0, jv.Lame(9.0, 4.0)))],
    )
    model = jv.build_model(
        mesh, plane="strain", supports=[jv.Support("left", "x")], markers=[(2, 1), (1, 0.3)]
    )
    reduced = jv.reduce_model(model, [solid(2.0), solid(8.0)], loads(0.3), regions=regions, **RUN)
    full = jv.simulate(model, solid(4.0), loads(0.77), regions=regions, **RUN)
    swept = jax.vmap(lambda mu: jv.simulate(reduced, solid(mu), loads(0.77), regions=regions, **RUN))(
        np.array([3.0, 4.0])
    )
    for name in ("velocity", "displacement"):
        assert np.linalg.norm(getattr(swept, name)[1] - getattr(full, name)) < 0.01 * np.linalg.norm(
            getattr(full, name)
        )
    with pytest.raises(jv.InputError, match="built with"):
        jv.simulate(reduced, solid(4.0), loads(0.77), **RUN)
    with pytest.raises(jv.InputError, match="short waves"):
        jv.reduce_model(model, [solid(2.0), solid(8.0)], loads(0.3), regions=regions, tolerance=1e-12, **RUN)


def test_a_run_that_cannot_fit_is_refused_with_its_size(monkeypatch):
    model = jv.build_model(jv.rectangle((2, 1), (8, 4)), plane="strain", markers=[(2, 1)])
    monkeypatch.setenv("JAXVEM_MEMORY_GB", "0.5")
    with pytest.raises(jv.InputError, match=r"fields needs about [\d.]+ GB.*more steps between frames"):
        jv.simulate(model, solid(1.0), end=1e5, step=1.0, fields=True)
    with pytest.raises(jv.InputError, match="fewer cells or a lower degree"):
        jv.build_model(jv.rectangle((1, 1), (50, 50)), plane="strain", degree=8)


@pytest.fixture(scope="module")
def beam():
    mesh = jv.rectangle((0.2, 0.05), (4, 2))
    return jv.build_model(
        mesh, plane="stress", degree=2, supports=[jv.Support("left")], markers=[(0.2, 0.025)]
    )


RUBBER = jv.Material(1000.0, jv.Lame(4e5, 6e5), [jv.Branch.from_relaxation_time(jv.Lame(1e5, 2e5), 0.02)])
TIMING = {"end": 0.2, "step": 2e-3}


@pytest.mark.slow
def test_a_reduced_model_holds_for_a_turned_load_and_takes_checkpoints(beam):
    def push(value):
        return [jv.Traction(value, "right", jv.Ramp(rise=0.02))]

    reduced = jv.reduce_model(beam, [RUBBER], push([0.0, 100.0]), **TIMING)
    for value in ([100.0, 0.0], [-70.0, 3.0]):
        found, wanted = (
            jv.simulate(each, RUBBER, push(value), **TIMING).velocity for each in (reduced, beam)
        )
        assert np.linalg.norm(found - wanted) < 0.01 * np.linalg.norm(wanted)

    def gradient(checkpoint):
        def loss(density):
            material = jv.Material(density, RUBBER.spring, RUBBER.branches)
            run = jv.simulate(reduced, material, push([0.0, 1.0]), end=20.0, step=2e-3, checkpoint=checkpoint)
            return (run.displacement**2).sum()

        program = jax.jit(jax.grad(loss)).lower(1000.0).compile()
        return float(program(1000.0)), program.memory_analysis().temp_size_in_bytes

    (kept, tape), (recomputed, small) = gradient(False), gradient(True)
    assert recomputed == pytest.approx(kept, rel=1e-8) and small < tape / 3


def test_a_reduced_pluck_refuses_another_direction(beam):
    def pluck(value):
        return [jv.Displacement(value, "right", jv.Release(0.01, 0.04))]

    reduced = jv.reduce_model(beam, [RUBBER], pluck([0.0, 1e-3]), **TIMING)
    assert jv.simulate(reduced, RUBBER, pluck([0.0, -2e-3]), **TIMING).displacement[0, 0, 1] == pytest.approx(
        -2e-3, rel=0.01
    )
    with pytest.raises(jv.InputError, match=r"load\.0 is \[0\.001, 0\.0\].*direction"):
        jv.simulate(reduced, RUBBER, pluck([1e-3, 0.0]), **TIMING)


@pytest.mark.slow
def test_a_reduced_model_gives_reactions_where_it_was_built_for_them():
    supports = [jv.Support("left"), jv.Support("bottom", "y")]
    model = jv.build_model(
        jv.rectangle((2, 1), (8, 4)), plane="strain", supports=supports, markers=[(1.2, 0.6)]
    )
    pushed = [
        jv.Traction([0.1, -0.2], ["top", "bottom"], jv.Release(0.5, 3.0)),
        jv.Velocity([0.02, 0.0], "right", jv.Sine(0.1), fix="x"),
    ]
    reduced = jv.reduce_model(model, [solid(4.0)], pushed, reactions=True, **RUN)
    found, wanted = (
        jv.simulate(each, solid(5.0), pushed, reactions=True, **RUN).reactions for each in (reduced, model)
    )
    assert found.shape == (121, 3, 2)
    assert np.linalg.norm(found - wanted) < 0.01 * np.linalg.norm(wanted)
    with pytest.raises(jv.InputError, match="build it with reactions=True"):
        jv.simulate(
            jv.reduce_model(model, [solid(4.0)], pushed, **RUN), solid(5.0), pushed, reactions=True, **RUN
        )
