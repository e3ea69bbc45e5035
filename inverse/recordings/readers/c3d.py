"""The reader of C3D, the motion-capture format.

No library is used: c3d refuses or pads many ordinary files, and a damaged one can crash ezc3d.
"""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from inverse.recordings.content.recording import Column, FileLayout, Recording, TrackedPoint
from inverse.recordings.readers.c3d_frames import Frames, find_frames
from inverse.recordings.readers.c3d_parameters import Parameters
from jaxvem.errors import InputError


def read_c3d(path: Path, layout: FileLayout) -> Recording:
    """Points and analog channels. Frame 1 is at time zero, so a cropped file keeps its trial's clock."""
    with path.open("rb") as handle, np.errstate(all="ignore"):
        try:
            parameters = Parameters(handle, layout.encoding)
            frames = find_frames(parameters, path.stat().st_size)
            table = _table(handle, parameters, frames)
            start = max(frames.first - 1, 0) / frames.rate
            points = _points(parameters, frames, table[:, : 4 * frames.points])
            analogs = _analogs(parameters, frames, table[:, 4 * frames.points :], start)
        except InputError:
            raise
        except (ValueError, LookupError, OverflowError) as error:
            raise InputError(f"the file cannot be read as C3D ({error}): export it again.") from None
    steps = np.arange(len(table))
    columns = (*(column for point in points for column in point.coordinates), *analogs)
    return Recording(path, columns, points, frames.first + steps, "frame", start + steps / frames.rate)


def _table(handle: BinaryIO, parameters: Parameters, frames: Frames) -> np.ndarray:
    """A row of words for each frame, without the zeros that only fill the last block."""
    handle.seek(frames.offset)
    stored = handle.read(frames.most * frames.size)
    words = parameters.floats(stored) if frames.scale < 0 else np.frombuffer(stored, parameters.order + "i2")
    table = words.reshape(frames.most, -1)
    filled = np.flatnonzero(table[frames.least :].any(axis=1))
    return table[: frames.least + filled.max(initial=-1) + 1]


def _points(parameters: Parameters, frames: Frames, words: np.ndarray) -> tuple[TrackedPoint, ...]:
    words = words.reshape(len(words), frames.points, 4)
    positions = (words[..., :3] * np.float32(1 if frames.scale < 0 else frames.scale)).astype(float)
    # The fourth word has the residual in its low byte, and is negative for a point that was lost.
    # Some writers store the origin instead.
    status = np.trunc(words[..., 3])
    lost = (status < 0) | ((positions == 0).all(axis=-1) & (status % 256 == 0))
    positions[lost | ~np.isfinite(words).all(axis=-1)] = np.nan
    names, unit = parameters.texts("POINT:LABELS"), _entry(parameters.texts("POINT:UNITS"), 0) or None
    points = []
    for index in range(frames.points):
        name = _entry(names, index) or f"point {index + 1}"
        columns = (Column(f"{name}.{axis}", positions[:, index, k], unit) for k, axis in enumerate("xyz"))
        points.append(TrackedPoint(name, tuple(columns)))
    return tuple(points)


def _analogs(parameters: Parameters, frames: Frames, words: np.ndarray, start: float) -> tuple[Column, ...]:
    if not frames.channels:
        return ()
    unsigned = _entry(parameters.texts("ANALOG:FORMAT"), 0).upper() == "UNSIGNED"
    signals = words.reshape(-1, frames.channels).T.astype(float)
    if unsigned and frames.scale > 0:
        signals %= 2**16
    times = start + np.arange(signals.shape[1]) / (frames.rate * frames.repeats)
    names, units = parameters.texts("ANALOG:LABELS"), parameters.texts("ANALOG:UNITS")
    offsets = _for_each(parameters.numbers("ANALOG:OFFSET", signed=not unsigned), 0, frames.channels)
    scales = _for_each(parameters.numbers("ANALOG:SCALE", signed=True), 1, frames.channels)
    scales = scales * parameters.number("ANALOG:GEN_SCALE", 1)
    columns = []
    for index, signal in enumerate(signals):
        name = _entry(names, index) or f"analog {index + 1}"
        values, fault = (signal - offsets[index]) * scales[index], None
        if not np.isfinite(offsets[index] * scales[index]):
            fault = f"the file gives {name!r} no scale or no offset: export it again."
        values[~np.isfinite(values)] = np.nan
        columns.append(Column(name, values, _entry(units, index) or None, fault=fault, times=times))
    return tuple(columns)


def _for_each(values: np.ndarray, default: float, count: int) -> np.ndarray:
    """A value for each channel. One serves for all, and NaN stands for those that a longer list lacks."""
    if len(values) < 2:
        return np.full(count, values[0] if len(values) else default)
    return np.append(values, np.full(count, np.nan))[:count]


def _entry(texts: list[str], index: int) -> str:
    return texts[index] if index < len(texts) else ""
