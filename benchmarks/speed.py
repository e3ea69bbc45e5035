"""Speed and memory, as ratios within one run: against NGSolve, and against jaxvem itself.

python -m benchmarks.speed [forward] [derivatives] [meshes] [memory] [large] [scaling]
"""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxvem as jv
from benchmarks.oscillation import MARKERS, TRUTH
from benchmarks.peer import Peer
from jaxvem.analysis.transient import run_transient
from jaxvem.discrete.model import count_work
from jaxvem.physics.experiment import Experiment

TARGET_ERROR = 0.006
# The estimate that it bounds is about five times the error of the basis.
KRYLOV_TOLERANCE = 0.02


def square(cells: int, degree: int, pattern: str = "squares") -> jv.Model:
    mesh, clamped = (
        jv.rectangle((1, 1), (cells, cells), pattern),
        jv.Support(["left", "right", "bottom", "top"]),
    )
    return jv.build_model(mesh, plane="planar", degree=degree, supports=[clamped], markers=MARKERS)


def velocity(model: jv.Model, constants: Any, steps: int, **options: Any) -> jax.Array:
    spring, series, dashpot = (jv.Lame(*pair) for pair in constants.reshape(3, 2))
    material, load = jv.Material(1000.0, spring, [jv.Branch(series, dashpot)]), jv.Acceleration([1.0, 1.0])
    return jv.simulate(model, material, [load], end=0.1 * steps, step=0.1, **options).velocity


@partial(jax.jit, static_argnums=(2, 3))
def gradient(model: jv.Model, constants: Any, steps: int, checkpoint: bool | None = None) -> jax.Array:
    return jax.grad(lambda each: (velocity(model, each, steps, checkpoint=checkpoint) ** 2).sum())(constants)


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    jax.block_until_ready(work())
    return time.perf_counter() - start


def race(*works: Callable[[], Any], rounds: int = 5) -> np.ndarray:
    """The best warm time of each. They take turns, so that the machine's moods hit all alike."""
    return np.array([[seconds(work) for work in works] for _ in range(rounds)]).min(axis=0)


def bandwidth() -> float:
    """Bytes a second that two threads read from memory."""
    halves = np.ones((2, 50_000_000))
    with ThreadPoolExecutor(2) as pool:
        return halves.nbytes / race(lambda: list(pool.map(np.max, halves)))[0]


def traffic(model: jv.Model, step_time: float) -> str:
    size = 8 * count_work(model, shared=False)
    rate = size / step_time
    return f"{size / 1e6:.0f} MB a step at {rate / 1e9:.1f} GB/s, {rate / bandwidth():.0%} of the bandwidth"


def peak_gigabytes() -> float:
    return 1024e-9 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def forward() -> None:
    table = np.loadtxt(
        Path(__file__).parents[1] / "tests/reference/damped_oscillation.csv", delimiter=",", skiprows=1
    )
    reference, runs, works = table[:, 1:].reshape(-1, 3, 4)[..., 2:], {}, {}

    def error(found: Any) -> float:
        return float(np.linalg.norm(found - reference) / np.linalg.norm(reference))

    # For each order, the coarsest mesh that is accurate enough.
    for order, least in ((2, 22), (3, 12), (4, 8)):
        cells = next(
            n
            for n in range(least, 99)
            if error(Peer(n, order, MARKERS).run(TRUTH, 1000, 0.1)) <= TARGET_ERROR
        )
        runs[f"NGSolve, order {order}, {cells}²"] = partial(Peer(cells, order, MARKERS).run, TRUTH, 1000, 0.1)
    for tolerance in (None, KRYLOV_TOLERANCE):
        for degree, least in ((2, 15), (3, 9), (4, 7)):
            for cells in range(least, 99):
                start, model = time.perf_counter(), square(cells, degree)
                run = partial(velocity, model, TRUTH, 1000, tolerance=tolerance)
                if error(run()) <= TARGET_ERROR:
                    break
            cold = time.perf_counter() - start
            name = f"{'Krylov' if tolerance else 'stepping'}, k = {degree}, {cells}², cold {cold:.1f} s"
            runs[name] = run
            if not tolerance:
                works[name] = model
    times = race(*runs.values())
    for (name, run), taken in zip(runs.items(), times, strict=True):
        more = f", {traffic(works[name], taken / 1000)}" if name in works else ""
        print(f"{name}: error {error(run()):.2%}, warm {taken:.3f} s{more}")
    peer, stepping, krylov = times.reshape(3, 3).min(axis=1)
    print(
        f"to {TARGET_ERROR:.1%} error, times as fast as the best peer: {peer / stepping:.2f} by stepping, "
        f"{peer / krylov:.2f} on a Krylov basis"
    )


def large() -> None:
    start, model = time.perf_counter(), square(128, 1)
    jax.block_until_ready(velocity(model, TRUTH, 200))
    cold, peer = time.perf_counter() - start, Peer(128, 2, MARKERS)
    ours, theirs = race(partial(velocity, model, TRUTH, 200), partial(peer.run, TRUTH, 200, 0.1), rounds=2)
    print(
        f"128², 200 steps: cold {cold:.0f} s, warm {ours:.1f} s, NGSolve {theirs:.1f} s: "
        f"{theirs / ours:.2f} times as fast"
    )
    assert np.isfinite(gradient(model, TRUTH, 100)).all()
    print(
        f"128², gradient over 100 steps: {seconds(partial(gradient, model, TRUTH, 100)):.1f} s, "
        f"{peak_gigabytes():.1f} GB"
    )


def _step_time(cells: int) -> tuple[float, float, str]:
    jax.config.update("jax_enable_x64", True)

    model, spring = square(cells, 1), jv.Lame(4.0, 5.0)
    experiment = Experiment(
        jv.Material(1e3, spring, (jv.Branch(spring, spring),)), (jv.Acceleration(np.ones(2)),)
    )
    runs = [partial(run_transient, model, experiment, 0.1, stop, steps=49) for stop in (10, 50)]
    short, long = race(*runs, rounds=3)
    peak = peak_gigabytes()
    return (long - short) / 40, peak, traffic(model, (long - short) / 40)


def scaling() -> None:
    found = {}
    for cells in (64, 128, 256):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            found[cells], peak, reading = pool.submit(_step_time, cells).result()
        print(f"{cells}²: {1e3 * found[cells]:.1f} ms a step, peak {peak:.1f} GB, {reading}")
    for cells in (64, 128):
        bound = 4 * np.log(2 * cells) / np.log(cells)
        print(
            f"from {cells}² to {2 * cells}²: {found[2 * cells] / found[cells]:.2f} times; "
            f"n log n is {bound:.2f}"
        )


def derivatives() -> None:
    for cells, degree in ((32, 1), (32, 2)):
        model, jacobian = square(cells, degree), jax.jit(jax.jacfwd(velocity, 1), static_argnums=2)
        times = race(*(partial(each, model, TRUTH, 200) for each in (velocity, gradient, jacobian)), rounds=4)
        print(
            f"{cells}², k = {degree}: gradient {times[1] / times[0]:.1f}, "
            f"Jacobian {times[2] / times[0]:.1f} runs"
        )


def meshes() -> None:
    models = [square(*each) for each in ((16, 1), (20, 1), (32, 1), (16, 1, "voronoi"), (32, 1, "voronoi"))]
    times = race(*(partial(velocity, model, TRUTH, 500) for model in models), rounds=8)
    per_cell = times / [model.mesh.n_cells for model in models]
    print(
        f"20² per cell: {per_cell[1] / per_cell[0]:.2f} times 16², {per_cell[1] / per_cell[2]:.2f} times 32²"
    )
    for cells, ours, theirs in ((16, 3, 0), (32, 4, 2)):
        work = count_work(models[ours]) / count_work(models[theirs])
        print(
            f"Voronoi against squares, {cells}²: {times[ours] / times[theirs]:.2f} in time, "
            f"{work:.2f} in entries"
        )


def memory() -> None:
    model = square(16, 1)
    sizes = [
        gradient.lower(model, TRUTH, steps, True).compile().memory_analysis() for steps in (1000, 10_000)
    ]
    print(
        "ten times the steps, checkpointed: "
        f"{sizes[1].temp_size_in_bytes / sizes[0].temp_size_in_bytes:.2f} times the memory"
    )
    resident = []
    for call in range(220):
        jax.block_until_ready(gradient(model, TRUTH * (1 + call / 1e3), 50, True))
        resident.append(int(Path("/proc/self/statm").read_text().split()[1]))
    print(f"resident memory over 200 more calls: {resident[-1] / resident[19]:.3f} times")


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    studies = {study.__name__: study for study in (forward, derivatives, meshes, memory, large, scaling)}
    for name in sys.argv[1:] or studies:
        studies[name]()
