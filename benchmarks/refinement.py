"""`--refine` from a handful of cells and ten steps a period, on synthetic data from a converged model.

python -m benchmarks.refinement [SEED ...]
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import inverse
from inverse.commands.runtime import configure

# A cantilever that is let go, and rings with a period of 19.
CASE = """
mesh = {{ size = [4, 1], cells = {cells} }}
model = {{ plane = "stress", degree = {degree} }}
time = {{ end = 120, step = {step} }}
support = [{{ on = "left" }}]
load = [{{ traction = [0, 0.01], on = "right", history = {{ kind = "release", start = 2, rise = 4 }} }}]
markers = {{ tip = [4, 0.5] }}
data = [{{ file = "synthetic.csv" }}]

[material]
density = 1
spring = {{ young = {{ guess = 60 }}, poisson = 0.3 }}
branch = [{{ spring = {{ young = {{ guess = 5 }}, poisson = 0.3 }}, relaxation_time = {{ guess = 1 }} }}]
"""
TRUTH = {
    "material.spring.young": 25.0,
    "material.branch.0.spring.young": 10.0,
    "material.branch.0.relaxation_time": 4.0,
}


def write_case(folder: Path, cells: list[int], degree: int, step: float) -> Path:
    (folder / "case.toml").write_text(CASE.format(cells=cells, degree=degree, step=step))
    return folder / "case.toml"


def main(seeds: list[int]) -> None:
    with TemporaryDirectory() as name:
        folder, times = Path(name), np.arange(0, 120, 0.25)
        clean = (
            inverse.load_case(write_case(folder, [32, 8], 4, 0.02))
            .simulate(TRUTH)
            .at(times)
            .displacement[:, 0, 1]
        )
        for seed in seeds:
            noisy = clean + 0.01 * np.abs(clean).max() * np.random.default_rng(seed).normal(size=len(times))
            np.savetxt(
                folder / "synthetic.csv", np.c_[times, noisy], delimiter=",", header="t,tip.uy", comments=""
            )
            start = time.perf_counter()
            result = inverse.fit(inverse.load_case(write_case(folder, [4, 1], 1, 2.0)), refine=True)
            print(
                f"seed {seed}, {time.perf_counter() - start:.0f} s",
                *result.record["method"],
                *result.warnings,
                sep="\n  ",
            )
            for path, true in TRUTH.items():
                low, high = result.parameters[path]["interval"]
                print(
                    f"  {path}: {true} is {'within' if low <= true <= high else 'OUTSIDE'} {low:.4g} to "
                    f"{high:.4g}"
                )


if __name__ == "__main__":
    configure()
    main([int(seed) for seed in sys.argv[1:]] or [0, 1, 2])
