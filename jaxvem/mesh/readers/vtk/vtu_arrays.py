"""The arrays of VTK's XML files: as text or binary, in place or appended, and perhaps compressed."""

import base64
import lzma
import re
import zlib
from bisect import bisect_right
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.readers.text import MAX_BYTES, numbers

_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "vtkzlibdatacompressor": zlib.decompressobj,
    "vtklzmadatacompressor": lzma.LZMADecompressor,
}


def is_numeric(array: Element) -> bool:
    return bool(re.fullmatch(r"u?int(8|16|32|64)|float(32|64)", array.get("type", "").lower()))


class ArrayDecoder:
    """Decodes the arrays of one file. It unpacks no more of an array than the mesh needs, to bound memory."""

    def __init__(self, root: Element, appended: bytes) -> None:
        self.appended = appended
        self.order = ">" if root.get("byte_order", "").lower() == "bigendian" else "<"
        self.header = np.dtype(self.order + ("u8" if "64" in root.get("header_type", "") else "u4"))
        self.compressor = root.get("compressor", "")
        self.raw = any(part.get("encoding", "").lower() == "raw" for part in root.iter("appendeddata"))
        offsets = {int(offset) for part in root.iter() if (offset := part.get("offset", "").strip())}
        self.offsets = [*sorted(offsets), len(appended)]
        self.bytes_left = MAX_BYTES

    def read(self, array: Element, count: int) -> np.ndarray:
        """The `count` numbers of a DataArray."""
        place = f"The array {array.get('name', 'Points')[:40]!r}"
        self.bytes_left -= 8 * count  # However narrow the file's numbers are, they are used as 64 bits.
        if self.bytes_left < 0:
            raise InputError(f"The file unpacks to over {MAX_BYTES // 10**6} MB: use a coarser mesh.")
        if count < 0 or not is_numeric(array):
            raise InputError(f"{place} does not hold numbers: export the mesh again.")
        if not count:
            return np.empty(0, np.int64)
        dtype = np.dtype(np.dtype(array.attrib["type"].lower()).str.replace("<", self.order))
        text = " ".join([array.text or "", *(child.tail or "" for child in array)])
        form = array.get("format", "ascii").lower()
        if form == "ascii":
            words = text.split(maxsplit=count)
            values = np.array(numbers(words[:count], float, place), dtype=float)
            if len(words) != count:
                raise _miscounted(place, count)
            # Rounding to the stated type gives the numbers that a binary file would.
            return values.astype(dtype) if dtype.kind == "f" else values
        stored = self._appended(int(array.attrib["offset"])) if form == "appended" else _base64(text.encode())
        content = self._content(stored, count * dtype.itemsize, place)
        if len(content) != count * dtype.itemsize:
            raise _miscounted(place, count)
        return np.frombuffer(content, dtype)

    def _appended(self, offset: int) -> bytes:
        end = self.offsets[bisect_right(self.offsets, offset, hi=len(self.offsets) - 1)]
        return self.appended[offset:end] if self.raw else _base64(self.appended[offset:end])

    def _content(self, stored: bytes, size: int, place: str) -> bytes:
        """What follows the header, or nothing if that declares other than `size` bytes."""
        width = self.header.itemsize
        (first,) = np.frombuffer(stored, self.header, 1).tolist()
        if not self.compressor:
            return stored[width : width + size] if first == size else b""
        if self.compressor.lower() not in _DECOMPRESSORS:
            raise InputError(f"{place} is packed by {self.compressor[:40]}: save it with zlib, or unpacked.")
        _, full, last, *lengths = np.frombuffer(stored, self.header, 3 + first).tolist()
        content, start = bytearray(), (3 + first) * width
        if (first - 1) * full + last > size:
            return b""
        for length in lengths:
            decompressor = _DECOMPRESSORS[self.compressor.lower()]()
            content += decompressor.decompress(stored[start : start + length], size + 1 - len(content))
            start += length
            if len(content) > size or not decompressor.eof:
                return b""
        return bytes(content)


def _base64(text: bytes) -> bytes:
    """A header may be encoded apart from its data, which leaves padding in the middle."""
    return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))


def _miscounted(place: str, count: int) -> InputError:
    return InputError(f"{place} does not hold the {count:,} numbers that it should: export the mesh again.")
