"""Fits of solids, and the advice to make one."""

import json

import numpy as np
import pytest
import tomli_w

import inverse
from inverse.cli import main
from inverse.fitting.problem import Problem
from inverse.fitting.surrogate import _samples

# Two nearly massless layers in series, pulled along z. Without Poisson's effect, each has the strain σ/E.
COLUMN = {
    "mesh": {"size": [1, 1, 2], "cells": [1, 1, 2]},
    "time": {"end": 1.0, "step": 0.025},
    "material": {"density": 1e-9, "spring": {"young": {"guess": 3.0, "field": True}, "poisson": 0.0}},
    "support": [{"on": "back"}],
    "load": [{"traction": [0, 0, 0.1], "on": "front", "history": {"kind": "ramp", "rise": 1.0}}],
    "markers": {"joint": [0.5, 0.5, 1], "end": [0.5, 0.5, 2]},
    "data": [{"file": "pulled.csv"}],
}


@pytest.fixture
def write(tmp_path):
    """Writes a case, and the motion along `axis` of layers whose moduli are 2 and 5."""

    def write(axis="z", **tables):
        times = np.linspace(0, 1, 41)
        motion = np.outer(times, [0.05, 0.07]) + 1e-5 * np.random.default_rng(0).normal(size=(41, 2))
        heading = f"t,joint.u{axis},end.u{axis}"
        np.savetxt(tmp_path / "pulled.csv", np.c_[times, motion], delimiter=",", header=heading, comments="")
        (tmp_path / "case.toml").write_text(tomli_w.dumps(COLUMN | tables))
        return tmp_path / "case.toml"

    return write


@pytest.mark.parametrize("guess", [(1, 1, 1), (1, -1.3, 0), (0, 0, 2), (-1, 1.3, -1.69)])
def test_a_reduced_model_sees_an_unknown_load_in_every_direction(write, guess):
    load = {"traction": [{"guess": each} for each in guess], "on": "front"}
    problem = Problem(
        [inverse.load_case(write(load=[load], material={"density": 1, "spring": {"mu": 1, "lambda": 1}}))]
    )
    samples = _samples(problem, problem.coordinates.guess)
    assert np.linalg.matrix_rank([list(problem.coordinates.values(each).values()) for each in samples]) == 3


@pytest.mark.slow
def test_a_field_in_a_solid_is_recovered_and_reported(write, tmp_path):
    assert main(["fit", str(write()), "--starts", "2", "-o", str(tmp_path)]) == 0
    heading, *rows = (tmp_path / "fields.csv").read_text().splitlines()
    assert heading == "x,y,z,material.spring.young"
    np.testing.assert_allclose(
        np.loadtxt(rows, delimiter=","), [[0.5, 0.5, 0.5, 2], [0.5, 0.5, 1.5, 5]], 0.02
    )
    assert "a solid, the total scheme" in (tmp_path / "report.html").read_text()
    assert inverse.load_case(tmp_path / "fitted.toml").mesh.dimension == 3


@pytest.mark.slow
def test_the_report_of_a_2d_fit_says_how_to_extrude(write, tmp_path):
    path = write(
        "y",
        mesh={"size": [1, 2], "cells": [1, 2]},
        model={"plane": "stress", "thickness": 1},
        material={"density": 1e-9, "spring": {"young": {"guess": 3.0}, "poisson": 0.0}},
        support=[{"on": "bottom"}],
        load=[COLUMN["load"][0] | {"traction": [0, 0.1], "on": "top"}],
        markers={"end": [0.5, 2]},
    )
    assert main(["fit", str(path), "--starts", "1", "--no-bias", "-o", str(tmp_path)]) == 0
    assert "neither thin nor thick" in json.loads((tmp_path / "result.json").read_text())["warnings"][0]
    assert "extrude = { depth = 1," in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_six_lame_constants_come_back_from_markers_on_a_solid(tmp_path):
    truth = np.array([4.0, 5.0, 3.0, 2.0, 4.0, 3.0])
    spring, series, dashpot = (
        {"mu": {"guess": mu}, "lambda": {"guess": lam}}
        for mu, lam in (truth * [2, 0.5, 0.4, 2, 3, 0.5]).reshape(3, 2).tolist()
    )
    tables = {
        "mesh": {"size": [2, 1, 0.8], "cells": [2, 1, 1]},
        "time": {"end": 20.0, "step": 0.1},
        "material": {"density": 4, "spring": spring, "branch": [{"spring": series, "dashpot": dashpot}]},
        "support": [{"on": "left"}],
        "load": [{"traction": [0.1, 0.01, 0.005], "on": "right", "history": {"kind": "ramp", "rise": 1.0}}],
        "markers": {"tip": [2, 1, 0.8], "side": [1.2, 0, 0.1]},
        "data": [{"file": "synthetic.csv"}],
    }
    (tmp_path / "case.toml").write_text(tomli_w.dumps(tables))
    case = inverse.load_case(tmp_path / "case.toml")
    run = case.simulate(dict(zip(case.guess, truth, strict=True)))
    heading = ",".join(["t", *(f"{marker}.u{axis}" for marker in tables["markers"] for axis in "xyz")])
    columns = np.c_[run.times, np.reshape(run.displacement, (-1, 6))]
    np.savetxt(tmp_path / "synthetic.csv", columns, delimiter=",", header=heading, comments="")
    result = inverse.fit(case, bias=False)
    assert result.converged
    np.testing.assert_allclose(list(result.values.values()), truth, rtol=1e-6)
