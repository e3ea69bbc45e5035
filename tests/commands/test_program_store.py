"""Programs on disk are found again, and never for anything that differs."""

import os
import pickle
import subprocess
import sys

import jax
import layer
import numpy as np
import pytest

import inverse
from inverse.commands.program_store import fingerprint
from inverse.fitting.prediction import Predictor, experiment_at
from inverse.fitting.problem import Problem

# Prints a run's last displacement, and whether it was traced.
PROGRAM = """
import sys, jax, inverse
from inverse.commands.runtime import configure
from inverse.fitting.prediction import Predictor
from inverse.fitting.problem import Problem
configure()
jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
lowered = []
jax.monitoring.register_event_duration_secs_listener(lambda *_, fun_name="": lowered.append(fun_name))
problem = Problem([inverse.load_case(sys.argv[1])])
print(Predictor.of(problem).predict(problem.coordinates.guess[None])[0, -1], "jit(_run)" in lowered)
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return layer.write(tmp_path_factory.mktemp("layer"))


def mark(path):
    return fingerprint(Problem([inverse.load_case(path)]).fit_cases[0])


def test_a_fingerprint_ignores_what_is_cached(path):
    fit_case = Problem([inverse.load_case(path)]).fit_cases[0]
    assert not fit_case.refined and fit_case.case.model.mesh.face_centroids.any()
    assert fingerprint(fit_case) == mark(path)


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        (".toml", "density = 1", "density = 2"),
        (".toml", "size = [1, 1]", "size = [1.1, 1]"),
        (".toml", "step = 0.08", "step = 0.04"),
        (".toml", "[0.5, 1]", "[0.5, 0.9]"),
        (".csv", "8.000000000000000167e-02,", "0.07,"),
    ],
)
def test_a_fingerprint_sees_every_change(path, suffix, old, new):
    file, before = path.with_suffix(suffix), mark(path)
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))
    after = mark(path)
    file.write_text(text)
    assert after != before == mark(path)


def test_code_from_elsewhere_has_no_fingerprint():
    with pytest.raises(pickle.PicklingError):
        fingerprint([layer.write])


@pytest.mark.slow
def test_a_later_process_traces_nothing_and_survives_lost_or_damaged_files(path, tmp_path):
    def run():
        settings = os.environ | {"JAX_COMPILATION_CACHE_DIR": str(tmp_path)}
        command = [sys.executable, "-c", PROGRAM, str(path)]
        value, traced = subprocess.run(
            command, env=settings, check=True, capture_output=True, text=True
        ).stdout.split()
        return float(value), traced == "True"

    case = inverse.load_case(path)
    wanted = pytest.approx(float(np.ravel(case.simulate(case.guess).displacement)[-2]), rel=1e-10)
    assert [run(), run()] == [(wanted, True), (wanted, False)]
    for file in tmp_path.glob("*.program"):
        file.write_bytes(file.read_bytes()[:-99])
    # JAX's own cache now supplies the programs, which must not be stored from there.
    assert [run(), run()] == [(wanted, True), (wanted, True)]


def test_the_objective_of_a_field_has_a_fingerprint(path):
    problems = [Problem([inverse.load_case(path)]) for _ in range(2)]
    assert fingerprint(problems[0]) == fingerprint(problems[1])


@pytest.mark.slow
def test_a_reduced_model_has_the_same_program_on_every_mesh(tmp_path):
    """So JAX's cache, which goes by the text, has it for a new specimen."""

    def text(mesh):
        path = layer.write(tmp_path, text=layer.TEXT.replace("size = [1, 1], cells = [1, 2]", mesh))
        problem = Problem([inverse.load_case(path)])
        (fit_case,) = problem.fit_cases
        reduced = fit_case.case.analysis.reduction([experiment_at(fit_case, layer.TRUTH)], 8).truncate(8)
        leaves, structure = jax.tree.flatten(Predictor.of(problem, [reduced]))
        return (
            jax.jit(lambda leaves, point: structure.unflatten(leaves)(point))
            .lower(leaves, problem.coordinates.guess)
            .as_text()
        )

    assert text("size = [1, 1], cells = [2, 3]") == text(
        "size = [1.2, 1], cells = [3, 3], pattern = 'triangles'"
    )
