"""Drawings of the deformed body."""

from typing import Any

import numpy as np
from jaxtyping import Float
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from inverse.case import Case
from inverse.report.figures import FAINT, grid, with_unit
from jaxvem.analysis.modes import Modes
from jaxvem.discrete.corners import at_corners, corner_weights
from jaxvem.mesh import Mesh

Shift = Float[np.ndarray, "corners 2"] | float  # a displacement for each entry of `mesh.cell_vertices`
Displacement = Float[np.ndarray, "cells coefficients 2"]

_MOST_MODES = 12  # four rows of three, which fit on a page


def panel_size(mesh: Mesh, width: float) -> tuple[float, float]:
    """A width and a height that follow the body's proportions, within what leaves room for the labels."""
    across, up = np.ptp(mesh.points, axis=0)
    return width, width * float(np.clip(up / across + 0.15, 0.35, 1.1))


def draw_cells(panel: Axes, mesh: Mesh, shift: Shift = 0.0, **style: Any) -> PolyCollection:
    """The cells, with `shift` added to each entry of `mesh.cell_vertices`."""
    lines = {"edgecolors": "white", "linewidths": min(0.4, 8 / np.sqrt(mesh.n_cells))}
    cells = PolyCollection(split_corners(mesh, shift), **lines | style)
    panel.add_collection(cells)
    panel.set_aspect("equal")
    panel.autoscale_view()
    return cells


def split_corners(mesh: Mesh, shift: Shift) -> list[Float[np.ndarray, "_ 2"]]:
    """The shifted corners of each cell."""
    return np.split(mesh.points[mesh.cell_vertices] + shift, mesh.cell_offsets[1:-1])


def magnification(mesh: Mesh, displacement: Float[np.ndarray, "... 2"]) -> float:
    """The factor that draws the largest displacement as a tenth of the body's size."""
    return 0.1 * np.ptp(mesh.points, axis=0).max() / (np.abs(displacement).max() or np.inf) or 1.0


def plot_modes(case: Case, modes: Modes) -> Figure:
    count = min(len(modes.frequencies), _MOST_MODES)
    figure, axes = grid(-(-count // 3), min(count, 3), *panel_size(case.mesh, 3.6))
    weights = corner_weights(case.model)
    for number, panel in enumerate(axes.flat):
        panel.set_axis_off()
        if number < count:
            _draw_deformed(panel, case, weights, modes.shapes[number])
            frequency = modes.frequencies[number]
            label = with_unit(case, f"{frequency:.5g}", "frequency").replace("(", "").replace(")", "")
            panel.set_title(f"mode {number + 1}: {label if frequency else 'rigid'}", fontsize=10)
    return figure


def plot_deflection(case: Case, displacement: Displacement) -> Figure:
    figure, ((panel,),) = grid(1, 1, *panel_size(case.mesh, 7))
    cells, factor = _draw_deformed(panel, case, corner_weights(case.model), displacement)
    figure.colorbar(cells, label=with_unit(case, "displacement", "displacement"))
    panel.set_title(f"at rest, with displacements drawn {factor:.3g} times their size", fontsize=10)
    return figure


def _draw_deformed(
    panel: Axes, case: Case, weights: Float[np.ndarray, "corners coefficients"], field: Displacement
) -> tuple[PolyCollection, float]:
    corners, sizes = at_corners(case.model, weights, field), np.linalg.norm(field[:, 0], axis=1)
    factor = magnification(case.mesh, corners)
    draw_cells(panel, case.mesh, facecolors=FAINT, alpha=0.25, linewidths=0)
    return draw_cells(panel, case.mesh, factor * corners, array=sizes, clim=(0, sizes.max() or 1)), factor
