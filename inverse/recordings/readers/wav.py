"""The reader of WAV files, which sound cards and many vibration loggers write."""

import io
import struct
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np

from inverse.recordings.content.limits import check_cells
from inverse.recordings.content.recording import FileLayout, Recording
from inverse.recordings.readers.damage import on_damage
from inverse.recordings.readers.named_arrays import series_column
from jaxvem.errors import InputError

_DAMAGED = "the file cannot be read as WAV ({cause}): export it as uncompressed PCM or floating point."
_BYTE_ORDERS = {b"RIFF": "<", b"RF64": "<", b"RIFX": ">"}
# A recorder that cannot go back to the header leaves a size this large, or larger, in it.
_OPEN_ENDED = 0x7FFF0000


def read_wav(path: Path, layout: FileLayout) -> Recording:
    """`channel 1` and so on, without a unit. Whole numbers are divided by their full scale."""
    from scipy.io import wavfile

    with path.open("rb") as handle, warnings.catch_warnings(), on_damage(_DAMAGED):
        warnings.simplefilter("ignore")  # They are about notes in the file. Truncation is checked apart.
        end = _end_of_samples(handle, path.stat().st_size)
        handle.seek(0)
        rate, samples = wavfile.read(io.BytesIO(handle.read(end)))
    if rate <= 0 or not samples.size:
        raise InputError(f"the file has {len(samples)} samples at a rate of {rate}: export it again.")
    # The library widens 24 bits to 32 on the right, so the full scale is that of the type.
    full = 1.0 if samples.dtype.kind == "f" else 2.0 ** (8 * samples.itemsize - 1)
    middle = full if samples.dtype.kind == "u" else 0.0
    with np.errstate(invalid="ignore"):
        signals = (samples.reshape(len(samples), -1).T - middle) / full
    columns = tuple(series_column(f"channel {n}", signal, None, "") for n, signal in enumerate(signals, 1))
    steps = np.arange(len(samples))
    return Recording(path, columns, (), steps + 1, "sample", steps / rate)


def _end_of_samples(handle: BinaryIO, size: int) -> int:
    """Where the samples end, once the headers have shown that they are all there and not too many."""
    order = _BYTE_ORDERS.get(handle.read(12)[:4])
    if order is None:
        raise ValueError("it does not begin with RIFF")
    channels = frame = 1
    long_size = None
    while len(header := handle.read(8)) == 8:
        (name, length), start = struct.unpack(order + "4sI", header), handle.tell()
        if name == b"ds64":
            _, long_size = struct.unpack("<QQ", handle.read(16))
        elif name == b"fmt ":
            _, channels, _, _, frame = struct.unpack(order + "HHIIH", handle.read(14))
        elif name == b"data":
            if long_size is None and length >= _OPEN_ENDED:
                length = size - start
            declared, stored = (long_size or length) // frame, (size - start) // frame
            check_cells(declared * channels)
            if stored < declared:
                raise InputError(f"the file has {stored} of its {declared} samples: copy or export it again.")
            return start + declared * frame
        handle.seek(start + length + length % 2)
    raise ValueError("it ends before its samples")
