import jax
import numpy as np
import pytest

import jaxvem as jv

PAIR = jv.Lame(1.0, 1.0)
MESH = jv.rectangle((2, 1), (2, 2))
DOWN = [0.0, -1.0]
RUNS = {
    r"material.density is 0: it must be positive": {"material": jv.Material(0.0, PAIR)},
    r"material.spring.mu is -1 in entry 2": {"material": jv.Material(1, jv.Lame(np.array([1, 1, -1, 1]), 1))},
    r"material.spring: the bulk modulus": {"material": jv.Material(1.0, jv.Lame(1.0, -0.7))},
    r"material.spring.lambda is nan": {"material": jv.Material(1.0, jv.Lame(1.0, None))},
    r"one for each of 4 cells": {"material": jv.Material(np.ones(3), PAIR)},
    r"material.spring has the type tuple: give a Lame": {"material": jv.Material(1.0, (1.0, 1.0))},
    r"material.branches .* give a list": {"material": jv.Material(1.0, PAIR, jv.Branch(PAIR, PAIR))},
    r"region.0.branch.0.dashpot.mu is 0": {
        "regions": [jv.Region(jv.Box((0, 0), (1, 1)), jv.Material(1, PAIR, [jv.Branch(PAIR, jv.Lame(0, 1))]))]
    },
    r"mass.0.value is -1": {"masses": [jv.Mass(-1.0, (1, 1))]},
    r"mass.0.at has shape": {"masses": [jv.Mass(1.0, (1, 1, 0, 0))]},
    r"loads .* give a list, even of one Load": {"loads": jv.Acceleration(DOWN)},
    r"load.0.value has the shape \(3,\)": {"loads": [jv.Acceleration([0, 0, 1])]},
    r"load.0.value is nan in entry 1": {"loads": [jv.Acceleration([0, np.nan])]},
    r"load.0.value .* function of \(x, t\)": {"loads": [jv.Acceleration(lambda x: x)]},
    r"load.0.value .* written with jax.numpy": {"loads": [jv.Acceleration(lambda x, t: np.sin(x))]},
    r"outside the mesh": {"loads": [jv.Force(DOWN, (3, 0))]},
    r"selects no boundary edge": {"loads": [jv.Traction(DOWN, "rigth")]},
    r"load.0.history is 'ramp'": {"loads": [jv.Acceleration(DOWN, "ramp")]},
    r"load.0.history.rise is -1": {"loads": [jv.Acceleration(DOWN, jv.Ramp(0, -1))]},
    r"load.0.history.frequency is 0": {"loads": [jv.Acceleration(DOWN, jv.Sine(0))]},
    r"later than the time before": {"loads": [jv.Acceleration(DOWN, jv.Table([0, 0], [1, 2]))]},
    r"one value for each time": {"loads": [jv.Acceleration(DOWN, jv.Table([0, 1], [1]))]},
    r"velocity cannot be released": {"loads": [jv.Velocity(DOWN, "top", jv.Release())]},
    r"free to move": {"loads": [jv.Acceleration(DOWN, jv.Release())]},
    r"cannot be let go": {"loads": [jv.Velocity(DOWN, "top"), jv.Displacement(DOWN, "left", jv.Release())]},
    r"initial.velocity is inf": {"initial": jv.Initial(velocity=[np.inf, 0])},
    r"initial.stresses must be a list of 1": {"initial": jv.Initial(stresses=[np.eye(2)] * 2)},
    r"give 0 < step ≤ end": {"step": 2.0},
    r"lengthen the step": {"step": 1e-12},
    r"fields is -1": {"fields": -1},
}
MODELS = {
    r"plane is 'flat'": {"plane": "flat"},
    r"degree is 0": {"degree": 0},
    r"scheme is 'paper'": {"scheme": "paper"},
    r"published scheme has no plane='strain'": {"scheme": "published"},
    r"thickness is 0": {"thickness": 0},
    r"supports\[0\] has the type str: give a Support": {"supports": ["left"]},
    r"markers has shape \(2,\)": {"markers": (1, 1)},
    r"outside the mesh": {"markers": [(1, 2)]},
}


@pytest.fixture(scope="module")
def model():
    return jv.build_model(MESH, plane="strain", supports=[jv.Support("left", "x")])


@pytest.mark.parametrize("message", RUNS)
def test_bad_run_is_refused(model, message):
    with pytest.raises(jv.InputError, match=message):
        jv.simulate(model, **({"material": jv.Material(1.0, PAIR), "end": 1.0, "step": 0.1} | RUNS[message]))


@pytest.mark.parametrize("message", MODELS)
def test_bad_model_is_refused(message):
    with pytest.raises(jv.InputError, match=message):
        jv.build_model(MESH, **({"plane": "strain"} | MODELS[message]))


def test_traced_step_is_refused(model):
    with pytest.raises(jv.InputError, match="give plain numbers"):
        jax.jit(lambda step: jv.simulate(model, jv.Material(1.0, PAIR), end=1.0, step=step))(0.1)
