"""How often the 95% intervals hold the truth, over seeded repeats with white and with AR(1) noise.

    python -m benchmarks.coverage [--repeats N]

Each repeat fits the six constants of the damped oscillation to the centre's velocity, starting at the truth.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import jax
import numpy as np
from scipy.signal import lfilter

from benchmarks.oscillation import true_case
from inverse.commands.runtime import compile_faster
from inverse.fitting.context import FitContext
from inverse.fitting.finish import finish
from inverse.fitting.misfit import make_misfit
from inverse.fitting.prediction import Predictor
from inverse.fitting.problem import Problem
from inverse.uncertainty.linear import linearise_fit
from inverse.uncertainty.parameters import describe_parameters
from inverse.uncertainty.profile import find_intervals


def coverage(
    problem: Problem, truth: dict[str, float], memory: float, repeats: int, noise: float = 0.01
) -> np.ndarray:
    """The share of repeats that cover each unknown. `noise` is a share of the peak."""
    full, point = Predictor.of(problem), problem.coordinates.point(truth)
    clean, covered = full.linearise(point[None])[0][0], []
    for seed in range(repeats):
        shocks = np.random.default_rng(seed).normal(size=len(clean) + 200)
        errors = noise * np.abs(clean).max() * lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[200:]
        optimum = finish(
            FitContext(), full, None, replace(make_misfit(problem), measured=clean + errors), point, None
        )
        spread = linearise_fit(optimum)
        found = describe_parameters(
            problem.coordinates, optimum.descent.point, spread, find_intervals(optimum, spread)
        )
        ends = np.array([entry["interval"] for entry in found.values()], dtype=float)
        true = np.array([truth[path] for path in found])
        covered.append(~(true < ends[:, 0]) & ~(true > ends[:, 1]))
    return np.mean(covered, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=200)
    parser.add_argument("--memory", type=float, nargs="+", default=[0.0, 0.9], help="the AR(1) coefficients")
    arguments = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    compile_faster()
    with TemporaryDirectory() as folder:
        case = true_case(Path(folder), cells=2, degree=2, step=0.2)
        problem = Problem([case])
    for memory in arguments.memory:
        shares = coverage(problem, case.guess, memory, arguments.repeats)
        print(f"AR(1) of {memory:g}:", " ".join(f"{share:.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
