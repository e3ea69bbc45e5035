"""The real arrays, cell arrays and structures of a MAT-file of level 5.

SciPy's reader is not used, because a damaged type code makes it crash the interpreter.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.readers.text import MAX_BYTES, decode

# A function that gets each array's name and shape, and whether it is a cell array. It is called before the
# array is unpacked, and may raise to refuse it.
SizeCheck = Callable[[str, tuple[int, ...], bool], None]
DataElements = Iterator[tuple[int, memoryview]]

_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCTURE, _NUMERIC, _OPAQUE, _COMPLEX = 1, 2, range(6, 16), 17, 0x800
# An array's flags, shape and name fit in this many bytes, which are unpacked before the rest.
_HEAD = 1024
# Each member of a cell array or structure takes far more memory than its 8 bytes in the file.
_MOST_MEMBERS = 5_000_000


def byte_order(data: bytes) -> str | None:
    """The byte order of a file of level 5, which MATLAB writes for -v6 and -v7, or None for any other."""
    return {b"\0\1IM": "<", b"\1\0MI": ">"}.get(data[124:128])


def read_variables(data: bytes, order: str, check: SizeCheck) -> dict[str, Any]:
    """The variables of a file, by name.

    A real array becomes a NumPy array, and a structure a dictionary. A cell array or an array of structures
    becomes a list. Anything else becomes None.
    """
    reader = _MatReader(order, check)
    try:
        variables = dict(map(reader.matrix, reader.unpacked(memoryview(data)[128:])))
    except (ValueError, LookupError, RecursionError, struct.error, zlib.error) as error:
        if isinstance(error, InputError):
            raise
        raise InputError("The file is damaged or cut short: save it again.") from None
    variables.pop("", None)  # The contents of objects, in a form that MATLAB does not publish.
    return variables


def _elements(data: memoryview, order: str) -> DataElements:
    """The type and bytes of each data element."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # Up to four bytes of data share eight with their tag.
            kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > len(data):
            raise ValueError
        yield kind, data[start : start + size]


class _MatReader:
    def __init__(self, order: str, check: SizeCheck) -> None:
        self.order, self.check = order, check
        self.bytes_left, self.members = MAX_BYTES, 0

    def unpacked(self, data: memoryview) -> Iterator[memoryview]:
        """The bytes of each variable."""
        for kind, body in _elements(data, self.order):
            if kind == _COMPRESSED:
                head = memoryview(zlib.decompressobj().decompress(body, _HEAD))
                size = 8 + struct.unpack_from(self.order + "II", head)[1]
                self.bytes_left -= size
                if self.bytes_left < 0:
                    raise InputError(
                        f"The file unpacks to over {MAX_BYTES // 10**6} MB: save only the variables you need."
                    )
                self._header(_elements(head[8:], self.order), "")
                stream = zlib.decompressobj()
                ((kind, body),) = _elements(memoryview(stream.decompress(body, size + 8)), self.order)
                if not stream.eof:  # The checksum comes last.
                    raise ValueError
            else:
                self._header(_elements(body, self.order), "")
            if kind != _MATRIX:
                raise ValueError
            yield body

    def matrix(self, data: memoryview, field: str | None = None) -> tuple[str, Any]:
        """An array's name and value. A member has no name but that of its `field`, which may be empty."""
        if not len(data):
            return "", np.empty(0)
        elements = _elements(data, self.order)
        name, bits, shape = self._header(elements, field)
        count = math.prod(shape)
        if bits & 0xFF in _NUMERIC and not bits & _COMPLEX:
            (values,) = islice(elements, 1)
            return name, self._values(values).reshape(shape, order="F")
        if bits & 0xFF == _CELL:
            return name, self._members(elements, count, [""])
        if bits & 0xFF != _STRUCTURE:
            return name, None
        length, (_, text) = islice(elements, 2)
        width = int(self._values(length)[0]) or 1
        fields = [_name(text[at : at + width]) for at in range(0, len(text), width)]
        members = self._members(elements, count, fields)
        records = [
            dict(zip(fields, members[at : at + len(fields)], strict=True))
            for at in range(0, len(members), len(fields) or 1)
        ]
        return name, records[0] if len(records) == 1 else records

    def _header(self, elements: DataElements, field: str | None) -> tuple[str, int, tuple[int, ...]]:
        """An array's name, flags and shape. With `field` None, its size has been checked already."""
        flags, second = islice(elements, 2)
        bits = int(self._values(flags)[0])
        if bits & 0xFF == _OPAQUE:  # An object, such as a table, has no shape before its name.
            return _name(second[1]), bits, ()
        ((_, text),) = islice(elements, 1)
        name, shape = _name(text) or field or "", tuple(map(int, self._values(second)))
        if min(shape) < 0:
            raise ValueError
        if field is not None and bits & 0xFF in (_CELL, *_NUMERIC):
            self.check(name, shape, bits & 0xFF == _CELL)
        return name, bits, shape

    def _members(self, elements: DataElements, count: int, fields: list[str]) -> list[Any]:
        self.members += count * len(fields)
        if self.members > _MOST_MEMBERS:
            raise InputError(
                f"The file's cell arrays and structures have over {_MOST_MEMBERS:,} members: save matrices."
            )
        members = zip(elements, fields * count, strict=True)
        return [self.matrix(body, field)[1] for (_, body), field in members]

    def _values(self, element: tuple[int, memoryview]) -> np.ndarray:
        return np.frombuffer(element[1], self.order + _NUMBERS[element[0]])


def _name(text: memoryview) -> str:
    return decode(bytes(text).partition(b"\0")[0])
