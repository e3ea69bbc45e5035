"""How often the 95% intervals hold the truth, over seeded repeats with white and with AR(1) noise.

    python -m benchmarks.coverage [--repeats N] [--cells N] [--step DT] [--guesses FACTOR]

Each repeat fits the six constants of the damped oscillation to the centre's velocity, by default on
8×8 cells, from guesses up to three times off.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.signal import lfilter

from benchmarks.oscillation import guessed_anew, poor_guesses, true_case
from inverse.commands.runtime import configure
from inverse.fitting.context import FitContext
from inverse.fitting.finish import finish
from inverse.fitting.misfit import make_misfit
from inverse.fitting.optimum import find_optimum
from inverse.fitting.prediction import Predictor
from inverse.fitting.problem import Problem
from inverse.uncertainty.linear import NORMAL_95, linearise_fit
from inverse.uncertainty.parameters import describe_parameters
from inverse.uncertainty.profile import find_intervals

_SETTLING = 200  # samples, in which correlated noise forgets its start


def coverage(
    problem: Problem,
    truth: dict[str, float],
    memory: float,
    repeats: int,
    noise: float = 0.01,
    guess_factor: float = 1.0,
) -> np.ndarray:
    """The share of repeats that cover each unknown.

    `noise` is a share of the peak. With a `guess_factor`, each repeat searches from guesses so far off.
    """
    full, point = Predictor.of(problem), problem.coordinates.point(truth)
    clean, covered = full.linearise(point[None])[0][0], []
    for seed in range(repeats):
        shocks = _shocks(seed, len(clean))
        errors = (
            noise * np.abs(clean).max() * lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[_SETTLING:]
        )
        trial = guessed_anew(problem, poor_guesses(seed, guess_factor)) if guess_factor > 1 else problem
        misfit = replace(make_misfit(trial), measured=clean + errors)
        if guess_factor > 1:
            optimum = find_optimum(FitContext(), trial, misfit, None, 0)
        else:
            optimum = finish(FitContext(), full, None, misfit, point, None)
        spread = linearise_fit(optimum)
        found = describe_parameters(
            trial.coordinates, optimum.descent.point, spread, find_intervals(optimum, spread)
        )
        ends = np.array([entry["interval"] for entry in found.values()], dtype=float)
        true = np.array([truth[path] for path in found])
        covered.append(~(true < ends[:, 0]) & ~(true > ends[:, 1]))
    return np.mean(covered, axis=0)


def exact_coverage(problem: Problem, truth: dict[str, float], repeats: int) -> np.ndarray:
    """That of the linearised fit's exact intervals, with a known level, for the same draws of white noise."""
    point = problem.coordinates.point(truth)
    (jacobian,) = Predictor.of(problem).linearise(point[None])[1]
    influence = problem.coordinates.linearise(point)[1:].T @ np.linalg.pinv(jacobian)
    errors = np.array([influence @ _shocks(seed, len(jacobian))[_SETTLING:] for seed in range(repeats)])
    return np.mean(np.abs(errors) < NORMAL_95 * np.linalg.norm(influence, axis=1), axis=0)


def _shocks(seed: int, samples: int) -> np.ndarray:
    return np.random.default_rng(seed).normal(size=samples + _SETTLING)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=200)
    parser.add_argument("--memory", type=float, nargs="+", default=[0.0, 0.9], help="the AR(1) coefficients")
    parser.add_argument("--step", type=float, default=0.2, help="of the run, and between samples")
    parser.add_argument("--cells", type=int, default=8, help="along a side")
    parser.add_argument(
        "--guesses", type=float, default=3.0, help="how many times off; 1 begins at the truth"
    )
    arguments = parser.parse_args()
    configure()
    with TemporaryDirectory() as folder:
        case = true_case(Path(folder), cells=arguments.cells, degree=2, step=arguments.step)
        problem = Problem([case])
    if 0 in arguments.memory:
        shares = exact_coverage(problem, case.guess, arguments.repeats)
        print("exact intervals:", " ".join(f"{share:.1%}" for share in shares), flush=True)
    for memory in arguments.memory:
        shares = coverage(problem, case.guess, memory, arguments.repeats, guess_factor=arguments.guesses)
        print(f"AR(1) of {memory:g}:", " ".join(f"{share:.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
