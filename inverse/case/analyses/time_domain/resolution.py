"""Whether the time step and the mesh can follow the motion. Rules of thumb, which need no model."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from inverse.case.analyses.protocol import CaseParts
from inverse.case.analyses.time_domain.by_cell import by_cell
from inverse.case.analyses.time_domain.signals import by_recording, dominant_frequency, power_spectrum
from inverse.case.analyses.time_domain.timing import timing
from inverse.case.channels import Channel
from jaxvem.discrete.corners import corner_indices
from jaxvem.physics.histories import Ricker, Sine, Table
from jaxvem.physics.material import Material
from jaxvem.physics.moduli import pair_at

_STEPS_A_PERIOD = 20  # Crank–Nicolson then lengthens the period by 0.8%.
_POINTS_A_WAVELENGTH = 6  # cells times degree; fewer make the waves visibly too slow
_SHARE_OF_POWER = 0.95  # The rest is mostly the tail of a sudden start, which no step resolves.


def resolution_warnings(case: CaseParts, values: Mapping[str, Any]) -> list[str]:
    """A sentence each for a step and a mesh too coarse for the data or, without data, for the loads."""
    inputs = case.inputs(values)
    if case.channels:
        found = [highest_frequency(channels) for channels in by_recording(case.channels)]
    else:
        found = [_load_frequency(load.history, timing(case.spec).end) for load in inputs["loads"]]
    frequency = max(found, default=0.0)
    if not frequency:
        return []
    subject = f"the {'data' if case.channels else 'loads'} reach a frequency of {frequency:.3g}"
    return [*_check_step(case, frequency, subject), *_check_mesh(case, inputs, frequency, subject)]


def highest_frequency(channels: Sequence[Channel]) -> float:
    """The frequency below which nearly all the power lies that stands above the noise; 0 without any."""
    frequencies, power = power_spectrum(channels)
    signal = np.cumsum(np.where(power > 30 * np.median(power), power, 0.0))
    if not signal[-1] > 0:
        return 0.0
    highest = frequencies[np.searchsorted(signal, _SHARE_OF_POWER * signal[-1])]
    # A small ringing on a large deflection has little of the power.
    return max(float(highest), dominant_frequency(channels))


def _load_frequency(history: object, end: float) -> float:
    if isinstance(history, Sine):
        return float(history.frequency)
    if isinstance(history, Ricker):
        return 1.7 * float(history.frequency)  # The wavelet has 95% of its power below that.
    if isinstance(history, Table):
        times = np.linspace(0, end, 2**15)
        values = np.interp(times, history.times, history.values)
        return highest_frequency(
            [Channel("load", "", 0, "displacement", (0,), times, values - values[-1], None, 0, 0)]
        )
    return 0.0


def _check_step(case: CaseParts, frequency: float, subject: str) -> Iterator[str]:
    steps = 1 / (frequency * timing(case.spec).step)
    if steps < 0.999 * _STEPS_A_PERIOD:
        yield (
            f"The time step is too coarse: {subject}, whose period has {steps:.3g} steps. For "
            f"{_STEPS_A_PERIOD}, lower `time.step` to {_round_down(1 / (_STEPS_A_PERIOD * frequency)):g}."
        )


def _check_mesh(case: CaseParts, inputs: Mapping[str, Any], frequency: float, subject: str) -> Iterator[str]:
    mesh, degree = case.mesh, case.spec.model.degree
    wavelengths = by_cell(mesh, inputs, lambda each: _shear_speed(each, frequency)) / frequency
    cells, vertices = corner_indices(mesh)
    corners, starts = mesh.points[vertices], np.searchsorted(cells, np.arange(mesh.n_cells))
    widths = (np.maximum.reduceat(corners, starts) - np.minimum.reduceat(corners, starts)).max(axis=1)
    allowed = wavelengths * degree / _POINTS_A_WAVELENGTH
    worst = np.argmax(widths / allowed)
    if widths[worst] > allowed[worst]:
        place = ", ".join(f"{coordinate:.3g}" for coordinate in mesh.centroids[worst])
        yield (
            f"The mesh is too coarse: {subject}, at which a shear wave is {wavelengths[worst]:.3g} long, and "
            f"the cell at ({place}) is {widths[worst]:.3g} wide. Use cells no wider than "
            f"{_round_down(allowed[worst]):g}, or raise `model.degree`."
        )


def _shear_speed(material: Material, frequency: float) -> np.ndarray:
    modulus = pair_at(material, 2j * np.pi * frequency, 3).mu
    return np.sqrt(np.abs(modulus) / np.asarray(material.density))


def _round_down(value: float) -> float:
    """To two digits, so that following the advice ends the warning."""
    place = 10 ** (np.floor(np.log10(value)) - 1)
    return float(np.floor(value / place + 1e-9) * place)
