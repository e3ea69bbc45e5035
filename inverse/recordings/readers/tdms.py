"""The reader of TDMS, the format of LabVIEW and of National Instruments' loggers."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from inverse.recordings.content.limits import check_cells
from inverse.recordings.content.recording import Column, FileLayout, Recording
from inverse.recordings.readers.damage import on_damage
from inverse.recordings.readers.named_arrays import chosen_groups, combine_columns, series_column
from inverse.recordings.units.conversion import seconds_per
from inverse.recordings.units.labels import is_time_name, split_label

if TYPE_CHECKING:
    from nptdms import TdmsChannel

_DAMAGED = "the file cannot be read as TDMS ({cause}): copy or export it again."
_ONE_GROUP = "set `sheet` to the name of its group, or log channels of one length"
_UNIT_KEYS = ("unit_string", "NI_UnitDescription", "unit", "Unit")
# LabVIEW counts from this date, and writes it for a waveform that has no time of day.
_UNDATED = np.datetime64("1904-01-01")


class _LibraryLog(logging.Filter):
    """Collects the faults that npTDMS only logs before it reads on, and keeps them off the terminal."""

    def __init__(self, encoding: str) -> None:
        super().__init__()
        self.encoding = encoding
        self.faults: list[str] = []
        self.spellings: dict[str, str] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        # Texts should be UTF-8, but LabVIEW writes its code page. Only the log has their bytes.
        if texts := [item for item in record.args or () if isinstance(item, bytes)]:
            self.spellings[texts[0].decode(errors="replace")] = texts[0].decode(self.encoding, "replace")
        elif record.levelno >= logging.WARNING and "version" not in record.getMessage():
            self.faults.append(record.getMessage())
        return False

    def text(self, text: object) -> str:
        """A name or unit as it was written. A name is logged as a part of its channel's path."""
        text = str(text)
        for garbled, right in self.spellings.items():
            if "\ufffd" in text and text in garbled and len(garbled) == len(right):
                return right[garbled.index(text) :][: len(text)].strip()
        return self.spellings.get(text, text).strip()


@contextmanager
def _captured_log(layout: FileLayout) -> Iterator[_LibraryLog]:
    log = _LibraryLog(layout.encoding or "cp1252")
    names = [name for name in logging.root.manager.loggerDict if name.startswith("nptdms.")]
    for name in names:
        logging.getLogger(name).addFilter(log)
    try:
        yield log
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(log)


@np.errstate(all="ignore")
def read_tdms(path: Path, layout: FileLayout) -> Recording:
    """A column for each channel, scaled as the file says. `sheet` chooses one group."""
    from nptdms import TdmsFile

    # Given a path, the library would trust an index file beside it, which may be older than the data.
    with path.open("rb") as handle, _captured_log(layout) as log, on_damage(_DAMAGED):
        file = TdmsFile.open(handle)
        if log.faults:
            raise ValueError(log.faults[0].partition(",")[0].partition(". ")[0].lower())
        groups = {log.text(group.name): group.channels() for group in file.groups()}
        chosen = {name: groups[name] for name in chosen_groups(list(groups), layout.sheet, "group")}
        channels = [channel for group in chosen.values() for channel in group]
        check_cells(sum(map(len, channels)))
        first = min(filter(None, map(_start_time, channels)), default=_UNDATED)
        columns = {name: _group_columns(group, first, log) for name, group in chosen.items()}
    return combine_columns(path, _sharing_clocks(columns), _ONE_GROUP)


def _start_time(channel: "TdmsChannel") -> np.datetime64 | None:
    start = channel.properties.get("wf_start_time")
    return start if isinstance(start, np.datetime64) and start != _UNDATED else None


def _group_columns(channels: list["TdmsChannel"], first: np.datetime64, log: _LibraryLog) -> list[Column]:
    """A group's channels. A waveform gets its own times, in seconds from the `first` start of any."""
    columns = [_column(channel, log) for channel in channels]
    has_times = any(is_time_name(column.name) for column in columns)
    for index, (channel, column) in enumerate(zip(channels, columns, strict=True)):
        step = channel.properties.get("wf_increment")
        # LabVIEW gives a step of 1 to samples that have no rate, and then logs their times beside them.
        if not step or (step == 1 and has_times) or not column.values.size:
            continue
        unit = log.text(channel.properties.get("wf_xunit_string", ""))
        factor = seconds_per(unit)
        if factor is None:
            fault = f"{column.name!r} is sampled along {unit!r}, which is no unit of time: log the signal."
            columns[index] = replace(column, values=np.empty(0), fault=fault)
            continue
        delay = 0.0 if (start := _start_time(channel)) is None else (start - first) / np.timedelta64(1, "s")
        times = channel.properties.get("wf_start_offset", 0.0) + step * np.arange(len(column.values))
        columns[index] = replace(column, times=delay + factor * times)
    return columns


def _column(channel: "TdmsChannel", log: _LibraryLog) -> Column:
    label = log.text(channel.name)
    name, unit = split_label(label)
    stated = (log.text(channel.properties.get(key, "")) for key in _UNIT_KEYS)
    unit = next(filter(None, stated), unit)
    log.faults.clear()
    values = np.asarray(channel[:])
    if log.faults:  # The library gives the raw numbers where it does not know their scale.
        fault = f"{name!r} cannot be read ({log.faults[0]}): export it again, with its values scaled."
    elif values.dtype.kind not in "fiubM":
        fault = f"{name!r} holds no real numbers: give another channel."
    else:
        return series_column(name, values, unit, label)
    return Column(name, np.empty(0), unit, label, fault)


def _sharing_clocks(groups: dict[str, list[Column]]) -> list[tuple[str, Column]]:
    """All columns with their prefixes. One without times takes those of a waveform in its own group."""
    clocked = any(column.times is not None for columns in groups.values() for column in columns)
    shared = []
    for group, columns in groups.items():
        clocks = {len(column.times): column.times for column in reversed(columns) if column.times is not None}
        for column in columns:
            if clocked and column.times is None and not column.fault:
                times = clocks.get(len(column.values))
                fault = f"{column.name!r} has no times among its properties: {_ONE_GROUP}."
                column = replace(column, times=times, fault=fault if times is None else None)
            shared.append((f"{group}/", column))
    return shared
