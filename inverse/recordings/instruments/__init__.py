"""Tables whose names, units or times are not where a plain table has them."""

from inverse.recordings.content.recording import Recording
from inverse.recordings.instruments.labview import read_labview
from inverse.recordings.instruments.markers import read_deeplabcut, read_optitrack, read_qualisys, read_trc
from inverse.recordings.instruments.oscilloscopes import read_rigol, read_tektronix
from inverse.recordings.instruments.vicon import read_vicon
from inverse.recordings.text.cells import Sheet

# Each gives None unless the sheet has its instrument's keywords.
_READERS = (
    read_labview,
    read_vicon,
    read_qualisys,
    read_optitrack,
    read_trc,
    read_deeplabcut,
    read_rigol,
    read_tektronix,
)


def read_instrument(sheet: Sheet) -> Recording | None:
    return next(filter(None, (reader(sheet) for reader in _READERS)), None)
