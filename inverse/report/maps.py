"""Maps of values that vary from cell to cell. A solid is cut into slabs, to show its inside."""

from collections.abc import Mapping

import numpy as np
from jaxtyping import Bool, Float
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter

from inverse.case import Case
from inverse.case.units import followed_by, unit_of, with_unit
from inverse.report.figures import grid
from inverse.report.shapes import draw_at_rest, draw_cells, panel_size
from inverse.report.skin import project, skin_of
from jaxvem.mesh import Mesh

_MOST_SLABS = 4  # in a row across the page


def plot_maps(case: Case, fields: Mapping[str, Float[np.ndarray, " cells"]]) -> Figure:
    """A row for each field under its label, with the case's markers."""
    mesh, markers = case.mesh, np.reshape(list(case.spec.markers.values()), (-1, case.mesh.dimension))
    slabs = _slabs(mesh, markers)
    width, height = panel_size(mesh, min(6, 12 / len(slabs)))
    figure, axes = grid(len(fields), len(slabs), width, 0.8 * height + 0.4 * (len(slabs) > 1))
    for (path, values), row in zip(fields.items(), axes, strict=True):
        wide = values.min() > 0 and values.max() > 10 * values.min()
        norm = (LogNorm if wide else Normalize)(values.min(), values.max())
        for panel, (label, chosen, marked) in zip(row, slabs, strict=True):
            if mesh.dimension == 3:
                draw_at_rest(panel, mesh, skin_of(mesh))
            edges = "face" if mesh.dimension == 2 else "white"
            cells = draw_cells(panel, skin_of(mesh, chosen), values=values, norm=norm, edgecolors=edges)
            panel.plot(*project(markers[marked]).T, "w+", markersize=4, markeredgewidth=0.6)
            name = path + ", with the markers" if panel is row[0] else ""
            if mesh.dimension == 2:
                panel.set(**{f"{axis}label": with_unit(case.spec, axis, "displacement") for axis in "xy"})
            label = label and followed_by(label, unit_of(case.spec, "displacement"))
            panel.set_title(f"{name}\n{label}" if label else name, fontsize=10)
        figure.colorbar(cells, ax=row, format=LogFormatter(minor_thresholds=(2, 1)) if wide else None)
    return figure


def _slabs(
    mesh: Mesh, markers: Float[np.ndarray, "markers axes"]
) -> list[tuple[str, Bool[np.ndarray, " cells"], Bool[np.ndarray, " markers"]]]:
    """The label, cells and markers of each slab. They divide the shortest side, and z if none is shorter."""
    if mesh.dimension == 2:
        return [("", np.ones(mesh.n_cells, bool), np.ones(len(markers), bool))]
    sides = np.ptp(mesh.points, axis=0)
    axis = 2 if sides[2] <= 1.001 * sides.min() else int(sides.argmin())
    depths = np.ptp(mesh.points[mesh.face_vertices, axis], axis=1)
    layers = round(sides[axis] / np.quantile(depths, 0.9))  # Most faces that span a layer are about so deep.
    cuts = np.linspace(0, sides[axis], np.clip(layers, 1, _MOST_SLABS) + 1) + mesh.points[:, axis].min()
    # A centroid that lies on a cut goes to one side of it, whatever its round-off.
    of_cell, of_marker = (
        np.searchsorted(cuts[1:-1] + 1e-9 * sides[axis], points[:, axis])
        for points in (mesh.centroids, markers)
    )
    return [
        (f"{'xyz'[axis]} from {cuts[slab]:.3g} to {cuts[slab + 1]:.3g}", of_cell == slab, of_marker == slab)
        for slab in np.unique(of_cell)
    ]
