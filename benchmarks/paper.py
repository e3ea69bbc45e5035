"""Reproduce section 6 of Kumar, Rajput and Ruiz-Baier in both schemes, as tables and figures.

python -m benchmarks.paper [-o DIR] [--quick]
"""

import argparse
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import jax
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter

import jaxvem as jv
from inverse.commands.runtime import compile_faster
from inverse.report.figures import grid, to_png
from inverse.report.shapes import draw_cells
from inverse.report.skin import skin_of
from jaxvem.verification.convergence import QUANTITIES, balanced_steps, fitted_rates, measure_errors
from jaxvem.verification.manufactured import PAPER_MATERIAL, Manufactured

SCHEMES = ("published", "total")
SOLUTIONS = ("quadratic", "exponential", "cubic")
SIZES = {1: (8, 12, 24), 2: (6, 10, 16), 3: (4, 8, 12)}


def stiff_material(bulk: float) -> jv.Material:
    """The paper's nearly incompressible solids."""
    branch = jv.Lame(3.0, bulk)
    return jv.Material(1.0, jv.Lame(9.0, 3 * bulk), (jv.Branch(branch, branch),))


def with_poisson(poisson: float) -> jv.Material:
    return stiff_material(6 * poisson / (1 - 2 * poisson))


@cache
def model(scheme: str, pattern: str, degree: int, cells: int) -> jv.Model:
    return jv.build_model(
        jv.rectangle((1, 1), (cells, cells), pattern), plane="planar", degree=degree, scheme=scheme
    )


def errors(
    scheme: str, pattern: str, degree: int, sizes: Iterable[int], solution: Manufactured
) -> np.ndarray:
    """(sizes, the errors and those of the best fits, quantities)."""
    return np.array(
        [
            measure_errors(model(scheme, pattern, degree, n), solution, balanced_steps(n, degree))
            for n in sizes
        ]
    )


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (headings, ["---"] * len(headings), *rows)]
    text = f"## {title}\n\n" + "\n".join(lines) + "\n"
    print(text, flush=True)
    return text


def numbers(values: Iterable[float], form: str = ".2f") -> str:
    return " ".join(format(value, form) for value in values)


def plot_rates(panel: Axes, title: str, sizes: Sequence[int], history: np.ndarray) -> np.ndarray:
    steps = 1 / np.array(sizes)
    rates = fitted_rates(steps, history)
    for name, column, rate in zip(QUANTITIES, history.T, rates, strict=True):
        panel.loglog(steps, column, "o-", markersize=3, linewidth=1, label=f"{name}: {rate:.2f}")
    panel.set_xticks(steps, [f"1/{n}" for n in sizes])
    panel.xaxis.set_minor_formatter(NullFormatter())
    panel.set(xlabel="h", ylabel="L² error")
    panel.set_title(title, fontsize=9)
    panel.legend(fontsize=7, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5), handlelength=1)
    return rates


def rates_in_space(folder: Path, meshes: Sequence[tuple[str, int]], count: int) -> str:
    rows = []
    for name in SOLUTIONS:
        figure, axes = grid(len(meshes), 2, 4.4, 2.4)
        for (pattern, degree), panels in zip(meshes, axes, strict=True):
            sizes, found = SIZES[degree][:count], []
            for scheme, panel in zip(SCHEMES, panels, strict=True):
                history = errors(scheme, pattern, degree, sizes, Manufactured.named(name))[:, 0]
                found.append(numbers(plot_rates(panel, f"{scheme}, {pattern}, k = {degree}", sizes, history)))
            rows.append([name, pattern, degree, *found])
        figure.suptitle(f"The {name} solution, with fitted rates")
        (folder / f"rates-{name}.png").write_bytes(to_png(figure))
    return table(f"Rates of {', '.join(QUANTITIES)}", ["solution", "mesh", "k", *SCHEMES], rows)


def error_table(sizes: Sequence[int]) -> str:
    texts = []
    for name in SOLUTIONS:
        found = [
            errors(scheme, "squares", 1, sizes, Manufactured.named(name))[:, :, :4] for scheme in SCHEMES
        ]
        rows = []
        for index, cells in enumerate(sizes):
            rows.append([f"1/{cells}"])
            for history in found:
                pair = slice(index - 1, index + 1)
                rates = numbers(fitted_rates(1 / np.array(sizes[pair]), history[pair, 0])) if index else ""
                rows[-1] += [numbers(history[index, 0], ".2e"), rates, numbers(np.divide(*history[index]))]
        headings = [
            f"{scheme}: {column}" for scheme in SCHEMES for column in ("errors", "rates", "over best fit")
        ]
        texts.append(table(f"σ₀, σ₁, v, r of the {name} solution on squares, k = 1", ["h", *headings], rows))
    return "\n".join(texts)


def incompressible(folder: Path, sizes: Sequence[int]) -> str:
    figure, axes = grid(2, 2, 4.4, 2.6)
    rows = []
    for (poisson, bulk), panels in zip(((0.49, 1.5e2), (0.4999, 1.5e4)), axes, strict=True):
        for name in ("exponential", "quadratic"):
            histories = [
                errors(scheme, "squares", 1, sizes, Manufactured.named(name, stiff_material(bulk)))[:, 0]
                for scheme in SCHEMES
            ]
            rows.append([poisson, name, *(numbers(fitted_rates(1 / np.array(sizes), h)) for h in histories)])
        for scheme, panel, history in zip(SCHEMES, panels, histories, strict=True):
            plot_rates(panel, f"{scheme}, quadratic solution, ν = {poisson}", sizes, history)
    (folder / "incompressible.png").write_bytes(to_png(figure))
    changes = []
    for scheme in SCHEMES:
        soft, hard = (
            errors(scheme, "squares", 1, sizes[-1:], Manufactured.named("solenoidal", with_poisson(poisson)))[
                0, 0
            ]
            for poisson in (0.3, 0.4999999)
        )
        changes.append(numbers(hard / soft - 1, "+.1%"))
    return (
        table("Rates when nearly incompressible, k = 1", ["ν", "solution", *SCHEMES], rows)
        + "\n"
        + table("Change of the errors from ν = 0.3 to 0.4999999, solenoidal solution", SCHEMES, [changes])
    )


def rates_in_time() -> str:
    steps, rates = np.array([32, 64, 128, 256]), []
    for scheme in SCHEMES:
        history = [
            measure_errors(model(scheme, "squares", 1, 8), Manufactured.named("uniform"), n)[0] for n in steps
        ]
        rates.append(numbers(fitted_rates(1 / steps, history)))
    return table("Rates in time", SCHEMES, [rates])


def markers(folder: Path, cells: int) -> None:
    figure, (panels,) = grid(1, 2, 5, 3)
    for scheme, style in zip(SCHEMES, ("-", "--"), strict=True):
        clamped = [jv.Support(["left", "right", "bottom", "top"])]
        mesh = jv.rectangle((1, 1), (cells, cells))
        square = jv.build_model(mesh, plane="planar", scheme=scheme, supports=clamped, markers=[(0.5, 0.5)])
        for panel, dashpot in zip(panels, (jv.Lame(4.0, 3.0), jv.Lame(1e-5, 1e-6)), strict=True):
            branch = replace(PAPER_MATERIAL.branches[0], dashpot=dashpot)
            material = replace(PAPER_MATERIAL, density=1000.0, branches=(branch,))
            run = jv.simulate(square, material, [jv.Acceleration([1.0, 1.0])], end=100.0, step=0.1)
            panel.plot(run.times, run.velocity[:, 0, 0], style, linewidth=1, label=scheme)
            panel.set(
                title=f"μ' = {dashpot.mu:g}, λ' = {dashpot.lam:g}", xlabel="time", ylabel="velocity in x"
            )
    panels[0].legend(frameon=False)
    (folder / "markers.png").write_bytes(to_png(figure))


def meshes(folder: Path) -> None:
    figure, (panels,) = grid(1, 3, 3, 3)
    for panel, pattern in zip(panels, ("squares", "hexagons", "partitioned"), strict=True):
        draw_cells(
            panel, skin_of(jv.rectangle((1, 1), (8, 8), pattern)), facecolors="none", edgecolors="black"
        )
        panel.set_title(pattern)
    (folder / "meshes.png").write_bytes(to_png(figure))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path("out/paper"))
    parser.add_argument("--quick", action="store_true", help="two coarse meshes of squares, with k = 1")
    arguments = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    compile_faster()
    folder, quick = arguments.output, arguments.quick
    folder.mkdir(parents=True, exist_ok=True)
    studies = [(pattern, degree) for degree in SIZES for pattern in ("squares", "hexagons")] + [
        ("partitioned", 1)
    ]
    texts = [
        rates_in_space(folder, studies[:1] if quick else studies, 2 if quick else 3),
        error_table(SIZES[1][:2] if quick else range(6, 13)),
        incompressible(folder, SIZES[1][: 2 if quick else 3]),
        rates_in_time(),
    ]
    markers(folder, 8 if quick else 32)
    meshes(folder)
    (folder / "tables.md").write_text("\n".join(texts), encoding="utf-8")


if __name__ == "__main__":
    main()
