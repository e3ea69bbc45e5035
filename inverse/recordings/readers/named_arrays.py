"""From named arrays to the columns of one recording."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from jaxtyping import Shaped

from inverse.recordings.content.points import find_points
from inverse.recordings.content.recording import Column, Recording, TrackedPoint
from inverse.recordings.units.labels import fold, is_time_name, split_label
from jaxvem.errors import InputError


def array_columns(label: str, array: Shaped[np.ndarray, "..."]) -> Iterator[Column]:
    """A column for a vector, for each field, or for each series of a matrix. A single number gives none."""
    if array.dtype.names:
        for field in array.dtype.names:
            yield from array_columns(field, array[field])
        return
    name, unit = split_label(label)
    array = array.squeeze()
    if array.ndim > 2 or array.dtype.kind not in "fiubmM":
        kind = f"has {array.ndim} axes" if array.ndim > 2 else "does not hold real numbers"
        fault = f"the array {name or 'in the file'!r} {kind}: save a vector or matrix of real numbers."
        yield Column(name, np.empty(0), unit, label, fault)
    elif array.ndim == 1:
        yield series_column(name or "column 1", array, unit, label)
    elif array.ndim == 2 and array.size:
        for number, series in enumerate(array.T if len(array) >= array.shape[1] else array, 1):
            yield series_column(f"{name or 'column'} {number}", series, unit, "")


def series_column(name: str, series: Shaped[np.ndarray, " samples"], unit: str | None, label: str) -> Column:
    """A vector of real numbers, or of times, which count in seconds from the first."""
    if series.dtype.kind == "M" and series.size:
        series = series - series[np.argmin(np.isnat(series))]
    if series.dtype.kind == "m" and np.datetime_data(series.dtype)[0] not in ("Y", "M"):
        series, unit = series / np.timedelta64(1, "s"), "s"
    with np.errstate(invalid="ignore"):  # Widening a signalling NaN would warn.
        values, fault = np.array(series, dtype=float), None
    if (infinite := np.flatnonzero(np.isinf(values))).size:
        fault = f"{name!r} is infinite at index {infinite[0]}: store NaN to mark a gap."
    return Column(name, values, unit, label, fault)


def chosen_groups(groups: Sequence[str], wanted: str | int | None, word: str) -> list[str]:
    """The one of a file's `groups` that `sheet` gives by name or by number, or else all of them."""
    if wanted is None:
        return list(groups)
    for spell in (str, fold):
        for number, group in enumerate(groups, 1):
            if wanted == number or (isinstance(wanted, str) and spell(wanted) == spell(group)):
                return [group]
    remedy = f"set `sheet` to one of {', '.join(map(repr, groups))}" if groups else "leave `sheet` out"
    raise InputError(f"there is no {word} {wanted!r}: {remedy}.")


def combine_columns(path: Path, grouped: Sequence[tuple[str, Column]], remedy: str) -> Recording:
    """One recording of columns, each after the prefix of its group, such as `run.`.

    The rows are those of the first column with a clock, or else of the times, or else of most columns.
    A column of another length and without a clock is a fault, for which `remedy` says what to do.
    """
    columns = _with_prefixes(grouped)
    filled = [column for column in columns if column.values.size]
    if not filled:
        faults = (column.fault for column in columns if column.fault)
        raise InputError(next(faults, "the file has no arrays of samples: save vectors or a matrix."))
    times = next((column.times for column in filled if column.times is not None), None)
    timed = [column for _, column in grouped if column.values.size and is_time_name(column.name)]
    lengths = Counter(len(column.values) for column in timed or filled)
    count = max(lengths, key=lambda length: (lengths[length], length)) if times is None else len(times)
    gaps = np.full(count, np.nan)
    for index, column in enumerate(columns):
        if column.times is None and len(column.values) != count:
            fault = f"{column.name!r} has {len(column.values)} samples, not {count}: {remedy}."
            columns[index] = replace(column, values=gaps, fault=column.fault or fault)
        elif times is not None and column.times is not None and np.array_equal(column.times, times):
            columns[index] = replace(column, times=None)
    # The group `tip` with the columns x and y is a point, even where their names have dropped the prefix.
    in_full = {
        replace(column, name=prefix + given.name): column
        for (prefix, given), column in zip(grouped, columns, strict=True)
    }
    points = [TrackedPoint(p.name, tuple(in_full[c] for c in p.coordinates)) for p in find_points(in_full)]
    points += [p for p in find_points(columns) if p.name not in {point.name for point in points}]
    return Recording(path, tuple(columns), tuple(points), np.arange(count), "index", times)


def _with_prefixes(grouped: Sequence[tuple[str, Column]]) -> list[Column]:
    """The columns with their group's prefix in the label, and in the name too if that is not unique."""
    uses = Counter(column.name for _, column in grouped)
    return [
        replace(
            column,
            name=column.name if uses[column.name] == 1 else prefix + column.name,
            label=prefix + (column.label or column.name) if prefix else column.label,
        )
        for prefix, column in grouped
    ]
