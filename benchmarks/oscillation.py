"""The paper's damped-oscillation test as a case to be fitted, for the benchmarks and the tests."""

import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from inverse import load_case
from inverse.case import Case
from inverse.case.document import read_document
from inverse.fitting.coordinates import Coordinates
from inverse.fitting.problem import Problem

# μ and λ of the spring, of the branch's spring, and of its dashpot.
TRUTH = np.array([4.0, 5.0, 3.0, 2.0, 4.0, 3.0])
MARKERS = [(0.5, 0.5), (0.3, 0.6), (0.8, 0.35)]


def write_case(folder: Path, guesses: np.ndarray, cells: int, degree: int, step: float = 0.1) -> Path:
    """Its data, which `write_data` adds, are the centre's velocity in x."""
    document: dict[str, Any] = read_document(
        Path(__file__).parents[1] / "examples/damped-oscillation/case.toml"
    )
    document["mesh"]["cells"], document["model"]["degree"], document["time"]["step"] = (
        [cells] * 2,
        degree,
        step,
    )
    spring, series, dashpot = (
        {"mu": {"guess": mu}, "lambda": {"guess": lam}} for mu, lam in guesses.reshape(3, 2).tolist()
    )
    document["material"] |= {"spring": spring, "branch": [{"spring": series, "dashpot": dashpot}]}
    (folder / "case.toml").write_text(tomli_w.dumps(document), encoding="utf-8")
    return folder / "case.toml"


def write_data(folder: Path, times: Any, velocity: Any, noise: float = 0.0) -> np.ndarray:
    """`noise` is a share of the peak."""
    noisy = velocity + noise * np.abs(velocity).max() * np.random.default_rng(0).normal(size=len(velocity))
    np.savetxt(
        folder / "synthetic.csv", np.c_[times, noisy], delimiter=",", header="t,centre.vx", comments=""
    )
    return np.asarray(noisy)


def true_case(folder: Path, cells: int, degree: int, step: float = 0.1, noise: float = 0.0) -> Case:
    """Guessed at the truth, with data from its own model."""
    case = load_case(write_case(folder, TRUTH, cells, degree, step))
    run = case.simulate(case.guess)
    write_data(folder, run.times, run.velocity[:, 0, 0], noise)
    return case


def poor_guesses(seed: int, factor: float) -> np.ndarray:
    return TRUTH * factor ** np.random.default_rng(seed).uniform(-1, 1, len(TRUTH))


def guessed_anew(problem: Problem, guesses: np.ndarray) -> Problem:
    """The problem of the case with other guesses. It shares the compiled programs of `problem`."""
    other = copy.copy(problem)
    other.unknowns = [
        replace(each, guess=guess) for each, guess in zip(problem.unknowns, guesses.tolist(), strict=True)
    ]
    other.coordinates = Coordinates(other.unknowns, problem.scales())
    return other
