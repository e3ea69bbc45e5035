"""The reader of C3D, the motion-capture format.

No library is used: c3d refuses or pads many ordinary files, and a damaged one can crash ezc3d.
"""

from pathlib import Path
from typing import BinaryIO

import numpy as np
from jaxtyping import Float, Real

from inverse.recordings.content.recording import Column, FileLayout, Recording, TrackedPoint
from inverse.recordings.readers.c3d_frames import C3dFrames, find_frames
from inverse.recordings.readers.c3d_parameters import C3dParameters
from inverse.recordings.readers.damage import on_damage
from inverse.recordings.text.cells import entry

Words = Real[np.ndarray, "frames words"]  # as they are stored: 16-bit integers, or floats

_DAMAGED = "the file cannot be read as C3D ({cause}): export it again."


def read_c3d(path: Path, layout: FileLayout) -> Recording:
    """Points and analog channels. Frame 1 is at time zero, so a cropped file keeps its trial's clock."""
    with path.open("rb") as handle, np.errstate(all="ignore"), on_damage(_DAMAGED):
        parameters = C3dParameters(handle, layout.encoding)
        frames = find_frames(parameters, path.stat().st_size)
        table = _table(handle, parameters, frames)
        start = max(frames.first - 1, 0) / frames.rate
        points = _points(parameters, frames, table[:, : 4 * frames.points])
        analogs = _analogs(parameters, frames, table[:, 4 * frames.points :], start)
    steps = np.arange(len(table))
    columns = (*(column for point in points for column in point.coordinates), *analogs)
    return Recording(path, columns, points, frames.first + steps, "frame", start + steps / frames.rate)


def _table(handle: BinaryIO, parameters: C3dParameters, frames: C3dFrames) -> Words:
    """A row of words for each frame, without the zeros that only fill the last block."""
    handle.seek(frames.offset)
    stored = handle.read(frames.most * frames.size)
    words = parameters.floats(stored) if frames.scale < 0 else np.frombuffer(stored, parameters.order + "i2")
    table = words.reshape(frames.most, -1)
    filled = np.flatnonzero(table[frames.least :].any(axis=1))
    return table[: frames.least + filled.max(initial=-1) + 1]


def _points(parameters: C3dParameters, frames: C3dFrames, words: Words) -> tuple[TrackedPoint, ...]:
    words = words.reshape(len(words), frames.points, 4)
    positions = (words[..., :3] * np.float32(1 if frames.scale < 0 else frames.scale)).astype(float)
    # The fourth word has the residual in its low byte, and is negative for a point that was lost.
    # Some writers store the origin instead.
    status = np.trunc(words[..., 3])
    lost = (status < 0) | ((positions == 0).all(axis=-1) & (status % 256 == 0))
    positions[lost | ~np.isfinite(words).all(axis=-1)] = np.nan
    names, unit = parameters.texts("POINT:LABELS"), entry(parameters.texts("POINT:UNITS"), 0) or None
    points = []
    for index in range(frames.points):
        name = entry(names, index) or f"point {index + 1}"
        columns = (Column(f"{name}.{axis}", positions[:, index, k], unit) for k, axis in enumerate("xyz"))
        points.append(TrackedPoint(name, tuple(columns)))
    return tuple(points)


def _analogs(parameters: C3dParameters, frames: C3dFrames, words: Words, start: float) -> tuple[Column, ...]:
    if not frames.channels:
        return ()
    unsigned = entry(parameters.texts("ANALOG:FORMAT"), 0).upper() == "UNSIGNED"
    signals = words.reshape(-1, frames.channels).T.astype(float)
    if unsigned and frames.scale > 0:
        signals %= 2**16
    times = start + np.arange(signals.shape[1]) / (frames.rate * frames.repeats)
    names, units = parameters.texts("ANALOG:LABELS"), parameters.texts("ANALOG:UNITS")
    offsets = _per_channel(parameters.numbers("ANALOG:OFFSET", signed=not unsigned), 0, frames.channels)
    scales = _per_channel(parameters.numbers("ANALOG:SCALE", signed=True), 1, frames.channels)
    scales = scales * parameters.number("ANALOG:GEN_SCALE", 1)
    columns = []
    for index, signal in enumerate(signals):
        name = entry(names, index) or f"analog {index + 1}"
        values, fault = (signal - offsets[index]) * scales[index], None
        if not np.isfinite(offsets[index] * scales[index]):
            fault = f"the file gives {name!r} no scale or no offset: export it again."
        values[~np.isfinite(values)] = np.nan
        columns.append(Column(name, values, entry(units, index) or None, fault=fault, times=times))
    return tuple(columns)


def _per_channel(values: Float[np.ndarray, " n"], default: float, count: int) -> Float[np.ndarray, " count"]:
    """A value for each channel. A single value serves for all, and a short list is filled up with NaN."""
    if len(values) < 2:
        return np.full(count, values[0] if len(values) else default)
    return np.append(values, np.full(count, np.nan))[:count]
