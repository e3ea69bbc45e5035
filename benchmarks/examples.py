"""`jaxvem fit` in a new process, cold and cached, beside another checkout of jaxvem.

    python -m benchmarks.examples OTHER_CHECKOUT [NAME ...]

The cases are those of the other checkout's examples. The beam needs `../shared/data`.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).parents[1]
BEAM = HERE.parent / "shared/data/beam/beam_gravity_V2_b.c3d"
ARGUMENTS = {
    "damped-oscillation": [],
    "two-experiments": ["stretching.toml"],
    "prony-series": ["--max-branches", "3", "--robust"],
    "inclusion": [],
    "silicone-beam": ["--data", str(BEAM)],
}


def cold_and_cached(checkout: Path, folder: Path, arguments: list[str]) -> list[float]:
    times = []
    with TemporaryDirectory() as scratch:
        settings = os.environ | {
            "PYTHONPATH": str(checkout),
            "JAX_COMPILATION_CACHE_DIR": f"{scratch}/compiled",
        }
        command = [sys.executable, "-m", "inverse", "fit", "case.toml", *arguments, "-o", scratch]
        for _ in range(2):
            start = time.perf_counter()
            subprocess.run(command, cwd=folder, env=settings, check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    return times


if __name__ == "__main__":
    other = Path(sys.argv[1]).absolute()
    for name in sys.argv[2:] or ARGUMENTS:
        theirs, ours = (
            cold_and_cached(each, other / "examples" / name, ARGUMENTS.get(name, []))
            for each in (other, HERE)
        )
        for state, before, now in zip(("cold", "cached"), theirs, ours, strict=True):
            print(
                f"{name}, {state}: {now:.1f} s against {before:.1f} s, {before / now:.1f} times as fast",
                flush=True,
            )
