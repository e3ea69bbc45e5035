"""Tracked points: which columns make one, and where it was lost."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from inverse.recordings.content.recording import Column, Recording, TrackedPoint
from inverse.recordings.units.labels import fold
from jaxvem.errors import InputError

_COORDINATE = re.compile(r"(.*[^ ._:-])[ ._:-]+([xyz])", re.IGNORECASE)
_LIKELIHOOD = re.compile(r"(.*[^ ._:-])[ ._:-]+likelihood")
_LEAST_LIKELIHOOD = 0.6  # The default of DeepLabCut, which writes these columns.


def find_points(columns: Iterable[Column]) -> tuple[TrackedPoint, ...]:
    """The points whose coordinates are columns such as `tip.x`, `tip_y` and `tip Z`."""
    found: dict[str, list[tuple[str, Column]]] = {}
    for column in columns:
        if coordinate := next(filter(None, map(_COORDINATE.fullmatch, (column.name, *column.aliases))), None):
            found.setdefault(coordinate[1], []).append((coordinate[2].lower(), column))
    return tuple(
        TrackedPoint(name, tuple(dict(axes)[axis] for axis in "xyz"[: len(axes)]))
        for name, axes in found.items()
        if "".join(sorted(axis for axis, _ in axes)) in ("xy", "xyz")
    )


def mask_origin(recording: Recording) -> Recording:
    """Make gaps where a capture system wrote (0, 0, 0) for a point that it did not see."""
    masked: dict[Column, Column] = {}
    for point in recording.points:
        lost = np.all([column.values == 0 for column in point.coordinates], axis=0)
        masked |= {c: replace(c, values=np.where(lost, np.nan, c.values)) for c in point.coordinates}
    return _with_columns(recording, masked)


def mask_unlikely(recording: Recording, least: float | None) -> Recording:
    """Make gaps in `tip.x` and `tip.y` where `tip.likelihood` is missing or below `least`."""
    scores = {match[1]: c for c in recording.columns if (match := _LIKELIHOOD.fullmatch(fold(c.name)))}
    if least is not None and not 0 <= least <= 1:
        raise InputError(f"`likelihood` is {least:g}: give a number from 0 to 1.")
    if least is not None and not scores:
        raise InputError("`likelihood` is set, but no point has a column of likelihoods: remove the key.")
    least = _LEAST_LIKELIHOOD if least is None else least
    masked = {}
    for column in recording.columns if least else ():
        coordinate = _COORDINATE.fullmatch(column.name)
        score = scores.get(fold(coordinate[1])) if coordinate else None
        if score is not None and score.values.shape == column.values.shape:
            likely, fault = score.values >= least, column.fault or score.fault
            if not (fault or likely.any()):
                fault = f"{score.name!r} never reaches {least:g}: lower `likelihood`, or drop the channel."
            masked[column] = replace(column, values=np.where(likely, column.values, np.nan), fault=fault)
    return _with_columns(recording, masked) if masked else recording


def _with_columns(recording: Recording, changed: Mapping[Column, Column]) -> Recording:
    columns = tuple(changed.get(column, column) for column in recording.columns)
    return replace(recording, columns=columns, points=find_points(columns))
