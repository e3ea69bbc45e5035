"""Step through a file whose header lines are text, and whose numbers are text or binary."""

import re
from typing import Literal

import numpy as np

from jaxvem.errors import InputError
from jaxvem.mesh.readers.text import cut_short, decode, numbers

_LINE = re.compile(rb"\s*([^\n]*)\n?")


class Cursor:
    """A position in a file.

    Attributes:
        data: The whole file.
        position: The index of the next byte to read.
        place: What an error message calls the section that is being read.
        order: The byte order, "<" or ">", if numbers are binary. It is empty if they are text.
    """

    def __init__(self, data: bytes, *, binary: bool) -> None:
        self.data = data if binary else decode(data).encode()
        self.position, self.place = 0, "The header"
        self.order: Literal["", "<", ">"] = ""
        self._words: list[str] = []

    def line(self) -> str:
        """The next line that is not blank, or "" at the end."""
        if self._words:
            raise InputError(f"{self.place} has more numbers than it declares: export the mesh again.")
        return decode(self.match(_LINE)[1]).strip()

    def match(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        """Move past the next match."""
        found = pattern.search(self.data, self.position)
        if found is None:
            raise cut_short(f"{self.place} is complete")
        self.position = found.end()
        return found

    def next_is(self, word: str) -> bool:
        """Whether the next line begins with `word`, in any letter case."""
        return bool(re.compile(rb"(?i)\s*" + word.encode()).match(self.data, self.position))

    def array(self, count: int, kind: str | np.dtype) -> np.ndarray:
        """The next `count` numbers of a NumPy type."""
        dtype = np.dtype(kind).newbyteorder(self.order or "=")
        left = (len(self.data) - self.position) // (dtype.itemsize if self.order else 1)
        if not 0 <= count <= len(self._words) + left:
            raise cut_short(f"the {count} numbers that {self.place} declares")
        if self.order:
            values = np.frombuffer(self.data, dtype, count, self.position)
            self.position += values.nbytes
            return values
        while len(self._words) < count:
            text = self.match(_LINE)[1]
            if not text:
                raise cut_short(f"{self.place} is complete")
            self._words += text.decode().split()
        words, self._words = self._words[:count], self._words[count:]
        if dtype.kind == "f":
            return np.array(numbers(words, float, self.place), dtype=float)
        return np.array(numbers(words, int, self.place), dtype=np.int64)

    def integers(self, count: int, kind: str = "i4") -> list[int]:
        return self.array(count, kind).tolist()
