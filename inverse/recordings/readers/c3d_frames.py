"""How many frames a C3D file has, and what each holds. Its header and its parameters may disagree."""

from typing import NamedTuple

import numpy as np

from inverse.recordings.content.limits import check_cells
from inverse.recordings.readers.c3d_parameters import BLOCK, C3dParameters
from jaxvem.errors import InputError

_LARGEST_WORD = 2**16 - 1  # the most that a word of the header can count
# Some writers round a rate in one of its two places, as 59.94 to 60.
_RATE_TOLERANCE = 1e-2


class C3dFrames(NamedTuple):
    """What each frame holds, and where and how many the frames are."""

    points: int
    channels: int
    repeats: int  # the samples of each analog channel in a frame
    scale: float  # of coordinates; negative where all numbers are floats
    rate: float
    offset: int  # where the frames begin in the file
    first: int = 1  # the number of the first frame
    # The count may be uncertain. Frames of zeros after the least count only fill the last block.
    least: int = 0
    most: int = 0

    @property
    def size(self) -> int:
        """The bytes of one frame."""
        return (4 * self.points + self.channels * self.repeats) * (4 if self.scale < 0 else 2)


def find_frames(parameters: C3dParameters, file_size: int) -> C3dFrames:
    """The frames, once it is known that they are all in the file and are not too many."""
    stated, by_header = _by_parameters(parameters), _by_header(parameters)
    room = max(file_size - by_header.offset, 0)
    found = [
        _with_count(parameters, frames, room // frames.size) for frames in (stated, by_header) if frames.size
    ]
    if not found or not stated.scale or stated.offset < BLOCK:
        raise InputError("the file has neither points nor analog channels: export it again.")
    # Where the two disagree about what a frame holds, the size of the file decides.
    if (stated.points, stated.size) != (by_header.points, by_header.size):
        found = [frames for frames in found if 0 <= room - frames.most * frames.size <= BLOCK]
    if not found:
        raise InputError(
            f"a frame has {by_header.size} bytes by the header and {stated.size} by the parameters, and the "
            "file's size fits neither: export it again."
        )
    frames = found[0]
    check_cells(frames.most * (3 * frames.points + frames.channels * frames.repeats))
    stored = room // frames.size
    if not 0 < frames.least <= stored:
        raise InputError(f"the file has {stored} of its {frames.least} frames: copy or export it again.")
    return frames


def _by_header(parameters: C3dParameters) -> C3dFrames:
    _, points, samples, _, _, _, _, _, block, repeats, _, _ = parameters.words
    rate = parameters.number("POINT:RATE", 0) or parameters.rate
    if not 0 < rate < np.inf:
        raise InputError(f"the file's frame rate is {rate:g}: export it again.")
    _require_same("frame rate", parameters.rate or rate, rate, _RATE_TOLERANCE)
    scale = parameters.number("POINT:SCALE", 0) or parameters.scale
    if not (scale < 0 and parameters.scale < 0):  # For floats, only the sign of the scale matters.
        _require_same("scale", parameters.scale or scale, scale, 1e-6)
    channels = int(parameters.number("ANALOG:USED", 0))
    if not channels or samples % channels:
        channels = samples // (repeats or 1)
    offset = parameters.origin + BLOCK * (int(block or parameters.number("POINT:DATA_START", 0)) - 1)
    # The shortest decimal of the stored rate is the one that was meant: 59.94, not 59.939999.
    return C3dFrames(
        points, channels, samples // (channels or 1), scale, float(str(np.float32(rate))), offset
    )


def _by_parameters(parameters: C3dParameters) -> C3dFrames:
    """The frames as the parameters describe them. The header fills in what they leave out."""
    frames = _by_header(parameters)
    points = int(parameters.number("POINT:USED", frames.points))
    channels = int(parameters.number("ANALOG:USED", frames.channels))
    repeats = frames.repeats
    if channels and (rate := parameters.number("ANALOG:RATE", 0)):
        repeats = round(rate / frames.rate)
        _require_same("analog rate", repeats * frames.rate, rate, _RATE_TOLERANCE)
    if min(points, channels, repeats) < 0:
        raise ValueError("a count is negative")
    return frames._replace(points=points, channels=channels if repeats else 0, repeats=repeats)


def _with_count(parameters: C3dParameters, frames: C3dFrames, stored: int) -> C3dFrames:
    """`frames` with the first frame's number and the count. The file has room for `stored` frames."""
    first, last = parameters.words[3:5]
    length = last - first + 1
    start, end = (_two_words(parameters, f"TRIAL:ACTUAL_{key}_FIELD") for key in ("START", "END"))
    # A program that crops a trial may leave its first extent standing, which the file is then too short for.
    if start is not None and end is not None:
        trial = end - start + 1
        if (end > _LARGEST_WORD and last == _LARGEST_WORD) or (end >= last and 0 < trial <= stored):
            return frames._replace(first=start, least=trial, most=trial)
    least = most = length
    count = int(parameters.number("POINT:LONG_FRAMES", 0) or parameters.number("POINT:FRAMES", 0))
    # This is a count, but some programs put the number of the last frame in it.
    fewer = count - max(first - 1, 0)
    overflows = last == _LARGEST_WORD or count > _LARGEST_WORD
    if count > length and count != last and (overflows or fewer <= stored):
        least = max(fewer, length) if overflows else max(length, 1)
        most = max(min(count, stored), least)
    elif first == 0 and count == last > 0:
        least, most = count, max(min(length, stored), count)
    # A counter that is full says only that there are more. They run to the end, unless rotations follow.
    is_full = last == _LARGEST_WORD and count <= _LARGEST_WORD and (stored - most) * frames.size >= BLOCK
    if is_full and not parameters.number("ROTATION:USED", 0):
        least, most = stored - BLOCK // frames.size, stored
    return frames._replace(first=first, least=least, most=most)


def _two_words(parameters: C3dParameters, name: str) -> int | None:
    words = parameters.numbers(name)
    return int(words[0] + 2**16 * words[1:2].sum()) if words.size else None


def _require_same(what: str, in_header: float, stated: float, tolerance: float = 0) -> None:
    if not abs(in_header - stated) <= tolerance * abs(stated):
        raise InputError(
            f"the file's {what} is {in_header:g} by its header and {stated:g} by its parameters: "
            "export it again."
        )
