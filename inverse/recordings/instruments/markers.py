"""Tracked points as Qualisys, OptiTrack and DeepLabCut export them, and TRC files."""

from dataclasses import replace

import numpy as np

from inverse.recordings.content.points import mask_origin
from inverse.recordings.content.recording import Recording
from inverse.recordings.instruments.preamble import (
    begins,
    cell,
    filled_above,
    filled_forward,
    find_row,
    named,
    stated_number,
    table_below,
)
from inverse.recordings.table.columns import read_columns
from inverse.recordings.table.headings import Heading
from inverse.recordings.table.unit_rows import shared_unit
from inverse.recordings.text.batches import row_widths
from inverse.recordings.text.cells import Sheet
from inverse.recordings.units.labels import fold, split_label
from jaxvem.errors import InputError

_FRAME_AND_TIME = [named("Frame"), named("Time", "s")]
_ROUNDED_TIME = 5.1e-4  # TRC files commonly round times to the millisecond: half of that, and a margin.


def read_qualisys(sheet: Sheet) -> Recording | None:
    """A Qualisys export, in millimetres. Its row of names, frames and times may each be left out."""
    markers, frequency = find_row(sheet.rows, "marker_names"), find_row(sheet.rows, "frequency")
    if not markers or not frequency:
        return None
    table = table_below(sheet, markers)
    coordinates = [f"{marker} {axis}" for marker in markers.cells[1:] for axis in "XYZ"]
    units = dict.fromkeys(map(fold, coordinates), "mm")
    names = next((row.cells for row in table.above if units.keys() & map(fold, row.cells)), None)
    if names is None:
        width = row_widths(table.samples).max()
        if width - len(coordinates) not in (0, 2):
            raise InputError(
                f"row {markers.number} names {len(markers.cells) - 1} markers, but there are {width} "
                "columns: export the file again with column headers."
            )
        names = ["Frame", "Time"][: width - len(coordinates)] + coordinates
    units["time"] = "s"
    recording = mask_origin(
        read_columns(sheet, table, [named(name, units.get(fold(name))) for name in names])
    )
    if "time" in map(fold, names) or cell(frequency, 1).upper() == "EXT":
        return recording
    count = len(recording.rows)
    blank = table.samples[0].number - (table.above or [markers])[-1].number > 1
    if (table.skipped_row or blank) and cell(find_row(sheet.rows, "no_of_frames"), 1) != str(count):
        raise InputError(
            f"row {table.skipped_row or table.samples[0].number - 1} has no numbers, and may be a lost "
            "frame: write NaN in it, or export the file again with times."
        )
    return replace(recording, times=np.arange(count) / stated_number(frequency, 1, "the frame rate"))


def read_optitrack(sheet: Sheet) -> Recording | None:
    """An export of OptiTrack's Motive. Rows of types, names, IDs and quantities stand above the axes."""
    first, axes = find_row(sheet.rows, "format version"), find_row(sheet.rows, "frame")
    above = [row for row in filled_above(sheet, axes) if row.number > first.number] if first and axes else []
    if not first or not axes or len(above) < 3:
        return None
    # A rigid body's error has no axis, so the row of axes may end before that of quantities.
    width, unit = max(len(axes.cells), len(above[-1].cells)), shared_unit([first])
    start = next((index for index, axis in enumerate(axes.cells) if axis.upper() == "X"), len(axes.cells))
    headings = [Heading(label, *split_label(label)) for label in axes.cells[:start]]
    kinds, owners, quantities = (filled_forward(row, width) for row in (above[0], above[1], above[-1]))
    for index in range(start, width):
        # A rigid body lists where it expects its markers, under the names of the measured ones.
        owner = owners[index] + " expected" * kinds[index].lower().endswith(" marker")
        axis, quantity = cell(axes, index).lower(), quantities[index].lower()
        if quantity == "position":
            headings.append(named(f"{owner}.{axis}", unit))
        else:
            headings.append(named(f"{owner}.{'r' + axis if quantity == 'rotation' else quantity}"))
    return read_columns(sheet, table_below(sheet, axes), headings)


def read_trc(sheet: Sheet) -> Recording | None:
    """A TRC file. Its times are rounded, so they are counted from its rate where the two agree."""
    keys, names = find_row(sheet.rows, "datarate"), find_row(sheet.rows, "frame#", "time")
    if not keys or not names or keys.number > names.number:
        return None
    above = filled_above(sheet, names)
    markers = [name for name in names.cells[2:] if name]
    headings = [named(f"{marker}.{axis}", shared_unit(above)) for marker in markers for axis in "xyz"]
    recording = mask_origin(read_columns(sheet, table_below(sheet, names), _FRAME_AND_TIME + headings))
    frames, written = (column.values for column in recording.columns[:2])
    exact = written[0] + (frames - frames[0]) / stated_number(above[-1], 0, "DataRate")
    # The first time is rounded too, and its error is shared by all.
    return replace(recording, times=exact) if np.ptp(exact - written) < 2 * _ROUNDED_TIME else recording


def read_deeplabcut(sheet: Sheet) -> Recording | None:
    """A DeepLabCut table, in pixels. The first column counts frames, and the file gives no rate."""
    axes = find_row(sheet.rows, "coords")
    above = filled_above(sheet, axes) if axes else []
    owners = [row for row in above if begins(row, "individuals") or begins(row, "bodyparts")]
    if not axes or not owners:
        return None
    names = [
        ":".join(parts)
        for parts in zip(*(filled_forward(row, len(axes.cells)) for row in owners), strict=True)
    ]
    # Triangulated points have a z, and the calibration's unit.
    unit = None if "z" in map(fold, axes.cells) else "px"
    headings = [
        named(f"{name}.{axis}", unit if axis.lower() in ("x", "y") else None)
        for name, axis in zip(names[1:], axes.cells[1:], strict=True)
    ]
    return read_columns(sheet, table_below(sheet, axes), [named("frame"), *headings])
