"""Oscilloscope files that are not plain tables."""

from dataclasses import replace

from inverse.recordings.content.recording import Recording, readable
from inverse.recordings.instruments.preamble import cell, find_row, named, stated_number, table_below
from inverse.recordings.table.columns import read_columns
from inverse.recordings.table.extent import find_table
from inverse.recordings.text.batches import single_rows
from inverse.recordings.text.cells import Sheet, is_value
from inverse.recordings.units.labels import fold
from jaxvem.errors import InputError

_BLOCK = 6  # columns for each Tektronix channel: three of settings, the time, the signal and an empty one
_SETTINGS_ROWS = 40  # The settings take about twenty rows, and searching all would be slow.


def read_rigol(sheet: Sheet) -> Recording | None:
    """A Rigol file, whose samples are numbered. The first time and the step are in the row of units."""
    names, units = find_row(sheet.rows, "x"), find_row(sheet.rows, "sequence")
    words = [name.lower() for name in names.cells] if names else []
    if not names or not units or not {"start", "increment"} <= set(words):
        return None
    start = stated_number(units, words.index("start"), "Start", positive=False)
    step = stated_number(units, words.index("increment"), "Increment")
    signals = [named(cell(names, index), cell(units, index)) for index in range(1, words.index("start"))]
    recording = read_columns(sheet, table_below(sheet, units), [named("X"), *signals])
    counter, *columns = recording.columns
    return replace(
        recording, columns=(replace(counter, values=start + step * readable(counter), unit="s"), *columns)
    )


def read_tektronix(sheet: Sheet) -> Recording | None:
    """A Tektronix file, whose settings stand to the left of the first samples and not above them."""
    first = find_row(sheet.rows, "record length")
    if not first or not (is_value(cell(first, 3)) and is_value(cell(first, 4))) or is_value(cell(first, 2)):
        return None
    rows = [row for row in single_rows(sheet.rows) if row.cells and row.number >= first.number]
    if len(rows) > 1 and cell(rows[-1], 0) and not cell(rows[-1], 1) and not cell(rows[-2], 0):
        rows.pop()  # A footer, such as a total: the settings have ended above it.
    blocks = [start for start in range(0, len(first.cells), _BLOCK) if cell(first, start) == first.cells[0]]
    headings = [named("Time", "s")]
    for number, start in enumerate(blocks, 1):
        settings = {fold(cell(row, start)): cell(row, start + 1) for row in rows[:_SETTINGS_ROWS]}
        if settings.get("horizontal units", "s").lower() != "s":
            raise InputError(f"the horizontal unit is {settings['horizontal units']!r}: save a time record.")
        headings.append(named(settings.get("source") or f"CH{number}", settings.get("vertical units")))
    samples = []
    for row in rows:
        if len({cell(row, start + 3) for start in blocks} - {""}) > 1:
            raise InputError(f"in row {row.number}, the channels' times differ: save each in its own file.")
        cells = [cell(row, 3), *(cell(row, start + 4) for start in blocks)]
        samples.append(row._replace(cells=cells if any(cells) else []))
    return read_columns(sheet, find_table(samples, None), headings)
