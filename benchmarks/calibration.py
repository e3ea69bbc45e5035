"""Whole calibrations of the damped oscillation's six constants, from the centre's velocity with 1% noise.

    python -m benchmarks.calibration [ours] [peer] [search]

`ours` is `jaxvem fit` in a new process, and `peer` is NGSolve inside SciPy's least_squares.
`search` counts how often guesses up to ten times off reach the global minimum.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import jax
import numpy as np
from scipy.optimize import least_squares

from benchmarks.oscillation import MARKERS, TRUTH, guessed_anew, poor_guesses, true_case, write_case
from benchmarks.peer import Peer
from inverse.commands.runtime import compile_faster
from inverse.fitting.context import FitContext
from inverse.fitting.descent import descend
from inverse.fitting.misfit import make_misfit
from inverse.fitting.optimizers import GaussNewton
from inverse.fitting.optimum import find_optimum
from inverse.fitting.prediction import Predictor
from inverse.fitting.problem import Problem

CELLS, DEGREE = 32, 2
PATIENCE = 35  # The peer is stopped once it has taken this many times as long as `ours`.
GUESSES = poor_guesses(0, 3)


def ours(folder: Path, problem: Problem) -> float:
    command = [
        sys.executable,
        "-m",
        "inverse",
        "fit",
        str(write_case(folder, GUESSES, CELLS, DEGREE)),
        "-o",
        str(folder),
    ]
    times = []
    for state in ("cold", "with its compiled programs cached"):
        start = time.perf_counter()
        settings = os.environ | {"JAX_COMPILATION_CACHE_DIR": str(folder / "compiled")}
        with subprocess.Popen(
            command, env=settings, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as fit:
            stages = [f"{line.strip()} {time.perf_counter() - start:.0f}" for line in fit.stderr or ()]
        times.append(time.perf_counter() - start)
        print(
            f"jaxvem fit, {state}: status {fit.returncode}, {times[-1]:.1f} s ({'; '.join(stages)})",
            flush=True,
        )
    fitted = json.loads((folder / "result.json").read_text())["parameters"]
    point = problem.coordinates.point({path: entry["value"] for path, entry in fitted.items()})
    (check,) = descend(GaussNewton(), Predictor.of(problem), make_misfit(problem), point[None], iterations=1)
    print(f"a Gauss–Newton step of the full model from there: {np.sqrt(check.gain):.3f} standard deviations")
    return times[0]


def peer(folder: Path, problem: Problem, limit: float = np.inf) -> float:
    start, solver, runs = time.perf_counter(), Peer(CELLS, 3, MARKERS[:1]), []

    def constants(logs: np.ndarray) -> np.ndarray:
        return np.diff(np.exp(logs).reshape(3, 2), prepend=0).ravel()

    def residuals(logs: np.ndarray) -> np.ndarray:
        if time.perf_counter() - start > limit:
            raise TimeoutError
        runs.append(logs)
        return solver.run(constants(logs), 1000, 0.1)[:, 0, 0] - problem.measured

    # It stops at a change of 0.01 in χ², where jaxvem too calls a fit converged.
    try:
        found = least_squares(
            residuals, np.log(GUESSES.reshape(3, 2).cumsum(axis=1)).ravel(), ftol=0.01 / 1000
        )
        outcome = f"constants {constants(found.x).round(2)}"
    except TimeoutError:
        outcome = f"stopped unconverged at {constants(runs[-1]).round(2)}"
    taken = time.perf_counter() - start
    print(f"NGSolve: {taken:.0f} s, {len(runs)} runs, {outcome}", flush=True)
    return taken


def search(folder: Path, problem: Problem) -> float:
    found = []
    for guesses in (TRUTH, *(poor_guesses(seed, 10) for seed in range(20))):
        trial = guessed_anew(problem, guesses)
        found.append(find_optimum(FitContext(), trial, make_misfit(trial), None, 0).descent)
        print(
            "χ² above that from the truth: "
            f"{len(problem.measured) * (found[-1].value / found[0].value - 1):.3f}",
            flush=True,
        )
    # Within 0.01 of χ², for a thousand samples.
    reached = sum(each.converged and each.value < found[0].value * (1 + 1e-5) for each in found[1:])
    print(f"the global minimum in {reached} of {len(found) - 1} trials")
    return reached


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    compile_faster()
    studies: dict[str, Callable[..., float]] = {study.__name__: study for study in (ours, peer, search)}
    with TemporaryDirectory() as name:
        problem = Problem([true_case(Path(name), CELLS, DEGREE, noise=0.01)])
        results: dict[str, float] = {}
        for study in sys.argv[1:] or studies:
            limit = [PATIENCE * results.get("ours", np.inf)] * (study == "peer")
            results[study] = studies[study](Path(name), problem, *limit)
    if {"ours", "peer"} <= results.keys():
        print(f"cold, {results['peer'] / results['ours']:.1f} times as fast as the peer")
