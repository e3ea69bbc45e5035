"""Reading measurement files. `read_recording` turns a file of any format into a `Recording`.

Each folder imports only those above it in this list:

    units/        spellings of units, the labels that carry them, and factors to the case's units
    content/      `Recording`, `Column` and `TrackedPoint`, which every reader returns
    clocks/       the time of each sample, in the case's unit and from its origin
    text/         bytes → lines → rows of cells
    table/        rows → samples and headings → columns of numbers
    instruments/  tables whose names, units or times stand where an instrument puts them
    readers/      one reader for each format; text and workbooks go through the three folders above
    formats.py    chooses the reader; history.py takes a load's history from a recording

A reader keeps the numbers and units that the file has. The case converts them later, with `conversion` and
`sample_times`, since only the case knows which quantity a column should hold.

A new format is a function `(path, layout) -> Recording` in readers/, and its suffix in formats.py. A new
layout of text is a function in instruments/, listed in that folder's `__init__.py`. A new unit is a row of
units/vocabulary.py.
"""

from inverse.recordings.clocks.order import ROUND_OFF, within
from inverse.recordings.clocks.origin import Origin, calendar_unit
from inverse.recordings.clocks.timebase import clock_unit, row_clock, sample_times
from inverse.recordings.content.projection import along_axis, unit_axes
from inverse.recordings.content.recording import (
    Column,
    FileLayout,
    Recording,
    Samples,
    TrackedPoint,
    readable,
    stated_unit,
)
from inverse.recordings.formats import UNIVERSAL_SUFFIXES, read_recording
from inverse.recordings.history import RecordedHistory, extract_history
from inverse.recordings.text.decoding import decode_lines
from inverse.recordings.units.conversion import (
    DIMENSIONS,
    Conversion,
    Dimension,
    check_system,
    conversion,
    is_pixels,
    is_uncalibrated,
    si_factor,
)
from inverse.recordings.units.labels import fold
from inverse.recordings.units.names import case_unit, unit_name
from inverse.recordings.units.spectral import (
    amplitude_factor,
    frequency_factor,
    is_decibel,
    phase_factor,
    unit_in_name,
)
from inverse.recordings.units.spellings import may_have_lost_case
from inverse.recordings.units.thermal import modulus_unit_in_name, scale_in_name, to_celsius

__all__ = [
    "DIMENSIONS",
    "ROUND_OFF",
    "UNIVERSAL_SUFFIXES",
    "Column",
    "Conversion",
    "Dimension",
    "FileLayout",
    "Origin",
    "RecordedHistory",
    "Recording",
    "Samples",
    "TrackedPoint",
    "along_axis",
    "amplitude_factor",
    "calendar_unit",
    "case_unit",
    "check_system",
    "clock_unit",
    "conversion",
    "decode_lines",
    "extract_history",
    "fold",
    "frequency_factor",
    "is_decibel",
    "is_pixels",
    "is_uncalibrated",
    "may_have_lost_case",
    "modulus_unit_in_name",
    "phase_factor",
    "read_recording",
    "readable",
    "row_clock",
    "sample_times",
    "scale_in_name",
    "si_factor",
    "stated_unit",
    "to_celsius",
    "unit_axes",
    "unit_in_name",
    "unit_name",
    "within",
]
