"""C3D as its many writers store it. The files are put together byte by byte."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from inverse.recordings import read_recording, readable
from inverse.recordings.content import limits
from jaxvem import InputError

INTEL, DEC, MIPS = 84, 85, 86


def c3d(frames=3, first=1, processor=INTEL, scale=-1.0, header=None, channels=1, **changed):
    """A point at (frame + 1, 2, 3) and signals of twice its rate that count from 1, all in stored units.

    A parameter is an integer or a float, a list of either or of texts, or None to leave it out.
    """
    order = ">" if processor == MIPS else "<"

    def pack(values):
        values = np.asarray(values)
        if values.dtype.kind != "f":
            return values.astype(order + "u2").tobytes()
        if processor == DEC:
            return (4 * values).astype("<f4").ravel().view("<u2").reshape(-1, 2)[:, ::-1].tobytes()
        return values.astype(order + "f4").tobytes()

    parameters = {
        **{"POINT_USED": 1, "POINT_RATE": 100.0, "POINT_SCALE": scale, "POINT_FRAMES": min(frames, 65535)},
        **{"POINT_LABELS": [b"Tip "], "POINT_UNITS": [b"mm"], "ANALOG_USED": channels, "ANALOG_RATE": 200.0},
        **{"ANALOG_SCALE": [0.25] * channels, "ANALOG_OFFSET": [0] * channels, "ANALOG_LABELS": [b"Sensor"]},
    } | changed
    groups, section = ["POINT", "ANALOG", "TRIAL"], bytes([1, 80, 2, processor])
    entries = [(-number, name, b"\0") for number, name in enumerate(groups, 1)]
    for key, value in parameters.items():
        if value is not None:
            (group, name), shape = key.split("_", 1), np.shape(value)
            is_text = np.asarray(value).dtype.kind == "S"
            data, shape = (b"".join(value), (len(value[0]), *shape)) if is_text else (pack(value), shape)
            width = 255 if is_text else len(data) // np.size(value)
            entries.append((groups.index(group) + 1, name, bytes([width, len(shape), *shape]) + data + b"\0"))
    for group, name, body in entries:
        section += struct.pack("bb", len(name), group) + name.encode() + pack(len(body) + 2) + body
    words = {"points": 1, "samples": 2 * channels, "last": min(first + frames - 1, 65535), "repeats": 2}
    words |= {"scale": scale, "rate": 100.0} | (header or {})
    head = b"\2P" + pack([words["points"], words["samples"], first, words["last"], 0]) + pack(words["scale"])
    head += pack([4, words["repeats"]]) + pack(words["rate"])
    steps = np.arange(frames)[:, None]
    signals = np.repeat(2 * steps + [1, 2], channels, axis=1)
    data = pack(np.hstack([steps * [1, 0, 0, 0] + [1, 2, 3, 0], signals]) * (1.0 if scale < 0 else 1))
    return head.ljust(512, b"\0") + section.ljust(1024, b"\0") + data + bytes(-len(data) % 512)


@pytest.fixture
def read(tmp_path):
    def read(content):
        (tmp_path / "run.c3d").write_bytes(content)
        return read_recording(tmp_path / "run.c3d")

    return read


def assert_whole(recording, frames=3, start=0.0, step=1.0, rate=100):
    assert_allclose(recording.times, start + np.arange(frames) / rate)
    assert_array_equal(readable(recording.find("tip.x")), step * np.arange(1, frames + 1))
    assert_array_equal(readable(recording.find("sensor")), np.arange(1, 2 * frames + 1) / 4)
    assert_allclose(recording.find("sensor").times, start + np.arange(2 * frames) / (2 * rate))


@pytest.mark.parametrize("processor", [INTEL, DEC, MIPS])
@pytest.mark.parametrize("scale", [-0.1, 0.5])
def test_every_processor_with_floats_and_with_integers(read, processor, scale):
    assert_whole(read(c3d(processor=processor, scale=scale)), step=scale if scale > 0 else 1)


@pytest.mark.parametrize(
    "keys",
    [
        {"first": 0},
        {"first": 0, "frames": 64},  # They fill their blocks, so no padding follows.
        {"first": 0, "header": {"last": 3}},
        {"ANALOG_SCALE": 0.25, "ANALOG_OFFSET": 0},
        {"ANALOG_SCALE": None, "ANALOG_OFFSET": None, "ANALOG_GEN_SCALE": 0.25},
        {"ANALOG_OFFSET": [0.0], "POINT_FRAMES": 3.0, "POINT_RATE": 100},
        {"ANALOG_RATE": 200.00002},
        {"ANALOG_RATE": 0.0},
        dict.fromkeys(
            ["ANALOG_RATE", "ANALOG_USED", "POINT_RATE", "POINT_USED", "POINT_SCALE", "POINT_FRAMES"]
        ),
        {"header": {"scale": -0.1, "rate": 0.0}},
        {"header": {"samples": 1}},
        {"header": {"points": 0}},
        {"header": {"last": 1}},
        {"POINT_FRAMES": 4},
        {"POINT_FRAMES": 900, "TRIAL_ACTUAL_START_FIELD": [1, 0], "TRIAL_ACTUAL_END_FIELD": [900, 0]},
        {"frames": 66000},
        {"frames": 66000, "POINT_LONG_FRAMES": 66000.0},
        {"frames": 66000, "TRIAL_ACTUAL_START_FIELD": [1, 0], "TRIAL_ACTUAL_END_FIELD": [464, 1]},
    ],
    ids=str,
)
def test_the_habits_of_writers(read, keys):
    assert_whole(read(c3d(**keys)), keys.get("frames", 3))


def test_a_late_start_and_a_rounded_rate(read):
    assert_whole(read(c3d(TRIAL_ACTUAL_START_FIELD=[1, 1], TRIAL_ACTUAL_END_FIELD=[3, 1])), start=655.36)
    assert_whole(read(c3d(first=11, POINT_FRAMES=13)), start=0.1)
    assert_whole(read(c3d(POINT_RATE=59.94, ANALOG_RATE=119.88, header={"rate": 60.0})), rate=59.94)
    assert_whole(read(bytes(512) + c3d()))


def test_continued_parameters_and_unsigned_signals(read):
    keys = {"ANALOG_SCALE": [1.0], "ANALOG_SCALE2": [2.0], "ANALOG_LABELS2": [b"Other"], "scale": 1.0}
    recording = read(c3d(17000, channels=2, ANALOG_OFFSET=[0, 32768], ANALOG_FORMAT=[b"unsigned"], **keys))
    assert readable(recording.find("Other"))[[0, -1]].tolist() == [2 * (1 - 32768), 2 * (34000 - 32768)]
    with pytest.raises(InputError, match="no scale"):
        readable(read(c3d(channels=3, ANALOG_SCALE=[1.0, 2.0])).find("analog 3"))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_names_and_units_in_either_encoding(read, encoding):
    recording = read(c3d(POINT_LABELS=["Côté".encode(encoding)], POINT_UNITS=["µm".encode(encoding)]))
    assert recording.find("CÔTÉ.x").unit == "µm"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"POINT_RATE": 50.0}, "frame rate is 100 by its header and 50"),
        ({"ANALOG_RATE": 250.0}, "analog rate"),
        ({"POINT_SCALE": 1.0}, "scale is -1 by its header"),
        ({"header": {"last": 900}}, "21 of its 900 frames"),
        ({"header": {"last": 65535}, "POINT_LONG_FRAMES": 1e9}, "limit of 50,000,000 cells"),
    ],
)
def test_a_file_at_odds_with_itself_is_refused(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(c3d(**keys))


def test_frames_count_towards_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 14)
    with pytest.raises(InputError, match="limit of 14 cells"):
        read(c3d())


def test_damage_gives_a_recording_or_a_message(read):
    content = c3d()
    for at in (*range(24), *range(512, 760)):
        try:
            read(content[:at] + bytes([content[at] ^ 0xC1]) + content[at + 1 :])
        except InputError as error:
            assert "run.c3d" in str(error)
