"""The header and the parameters of a C3D file, as any of its three kinds of processor stores them."""

import itertools
import math
from typing import BinaryIO

import numpy as np
from jaxtyping import Float

BLOCK = 512  # bytes
_KEY = 0x50  # the second byte of every header
_INTEL, _DEC, _MIPS = 84, 85, 86
_MOST_BLOCKS = 255  # of parameters, as one byte counts them


class C3dParameters:
    """The header and the parameters of an open file. Raises ValueError or LookupError if it is no C3D."""

    def __init__(self, handle: BinaryIO, encoding: str | None) -> None:
        self.encoding = encoding
        # Some programs put blocks of zeros before the header, and count from it.
        self.origin = 0
        while (header := handle.read(BLOCK)) == bytes(BLOCK):
            self.origin += BLOCK
        if len(header) < BLOCK or header[1] != _KEY or not header[0]:
            raise ValueError("it has no header")
        handle.seek(self.origin + BLOCK * (header[0] - 1))
        section = handle.read(BLOCK * _MOST_BLOCKS)
        # Programs that leave the processor out run on Intel's.
        self.processor = section[3] or _INTEL
        if self.processor not in (_INTEL, _DEC, _MIPS):
            raise ValueError(f"its processor is of the unknown type {self.processor}")
        self.order = ">" if self.processor == _MIPS else "<"
        self.words: list[int] = np.frombuffer(header, self.order + "u2", 12).tolist()
        self.scale, self.rate = self.floats(header[12:16] + header[20:24]).tolist()
        data = BLOCK * (self.words[8] - header[0])
        self._entries = self._read(section[: data if data > 0 else BLOCK * section[2]])

    def floats(self, stored: bytes) -> Float[np.ndarray, " values"]:
        if self.processor != _DEC:
            return np.frombuffer(stored, self.order + "f4")
        # DEC puts the high half first, and its exponent is greater by 2.
        return np.frombuffer(stored, "<u2").reshape(-1, 2)[:, ::-1].copy().view("<f4").ravel() / 4

    def numbers(self, name: str, *, signed: bool = False) -> Float[np.ndarray, " values"]:
        """A parameter and its continuations, such as SCALE2, as one vector; empty if the file has none."""
        parts = [np.empty(0)]
        for width, _, stored in self._continued(name):
            if width == 4:
                parts.append(self.floats(stored))
            elif width in (1, 2):
                parts.append(np.frombuffer(stored, f"{self.order}{'i' if signed else 'u'}{width}"))
        return np.concatenate(parts)

    def number(self, name: str, default: float) -> float:
        return float(next(iter(self.numbers(name)), default))

    def texts(self, name: str) -> list[str]:
        texts = []
        for _, shape, stored in self._continued(name):
            length = shape[0] if shape else 1
            texts += [self._text(stored[at : at + length]) for at in range(0, len(stored), length or 1)]
        return texts

    def _continued(self, name: str) -> list[tuple[int, bytes, bytes]]:
        """A parameter holds up to 255 values, and further ones follow under its name and a number."""
        names = itertools.chain([name], (f"{name}{number}" for number in itertools.count(2)))
        return [self._entries[key] for key in itertools.takewhile(self._entries.__contains__, names)]

    def _text(self, stored: bytes) -> str:
        try:
            return stored.decode(self.encoding or "utf-8").strip(" \0")
        except UnicodeDecodeError:
            return stored.decode("cp1252", "replace").strip(" \0")

    def _read(self, section: bytes) -> dict[str, tuple[int, bytes, bytes]]:
        """By GROUP:NAME, each parameter's width in bytes, its shape and its values."""
        groups, members, at = {}, [], 4
        while at + 2 <= len(section) and section[at] and section[at + 1]:
            length, group = np.frombuffer(section, "i1", 2, at).tolist()
            end = at + 2 + abs(length)  # A negative length marks a locked entry.
            name = section[at + 2 : end].decode("latin-1").strip(" \0").upper()
            (step,) = np.frombuffer(section, self.order + "u2", 1, end).tolist()
            if group < 0:
                groups[-group] = name
            else:
                width = 1 if section[end + 2] == 0xFF else section[end + 2]
                start = end + 4 + section[end + 3]
                shape = section[end + 4 : start]
                stored = section[start : start + width * math.prod(shape)]
                members.append((group, name, (width, shape, stored)))
            if not step:
                break
            at = end + step
        return {f"{groups.get(group)}:{name}": entry for group, name, entry in reversed(members)}
