"""WAV, MATLAB and TDMS files."""

import io
import struct
import sys

import h5py
import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from inverse.case.analyses.time_domain.recordings import load_channels
from inverse.recordings import FileLayout, read_recording, readable
from inverse.recordings.content import limits
from jaxvem import InputError

T, Y = np.arange(4) / 10, np.array([0, 0.5, -1, 0.25])


@pytest.fixture
def saved(tmp_path):
    def saved(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return saved


def channel(path, column, **keys):
    """The times and values of a column, as a case in SI units has them."""
    (found,) = load_channels(path, markers=["tip"], end=9, units={}, channels={"tip.uy": column}, **keys)
    return [found.times, found.values]


def wav(bits=16, floats=False, extensible=False, size=None):
    """Two channels at 10 Hz, the second of which is Y, after a note of odd length."""
    samples, width, code = np.column_stack([Y / 2, Y]).ravel(), bits // 8, 3 if floats else 1
    whole = [int(value * 2 ** (bits - 1)) + 128 * (bits == 8) for value in samples]
    data = b"".join(value.to_bytes(width, "little", signed=bits > 8) for value in whole if not floats)
    data = data or samples.astype(f"<f{width}").tobytes()
    form = struct.pack("<HHIIHH", 0xFFFE if extensible else code, 2, 10, 20 * width, 2 * width, bits)
    if extensible:
        form += struct.pack("<HHII", 22, bits, 3, code) + bytes.fromhex("00001000800000aa00389b71")
    body = b"WAVEfmt " + struct.pack("<I", len(form)) + form + b"bext\1\0\0\0a\0"
    body += b"data" + struct.pack("<I", size or len(data)) + data
    return b"RIFF" + struct.pack("<I", size or len(body)) + body


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize(("bits", "floats"), [(8, 0), (16, 0), (24, 0), (32, 0), (32, 1), (64, 1)])
def test_wav_is_divided_by_its_full_scale(saved, bits, floats, extensible):
    assert_array_equal(channel(saved("run.WAV", wav(bits, floats, extensible)), "Channel 2"), [T, Y])


def test_wav_that_was_streamed_or_cut_short(saved):
    assert_array_equal(channel(saved("run.wav", wav(size=2**32 - 1)), 2), [T, Y])
    for content, message in [
        (wav()[:-4], "3 of its 4 samples"),
        (wav(size=2**30), "limit of 50,000,000 cells"),
        (wav().replace(b"\1\0\2\0", b"\7\0\2\0", 1), "uncompressed PCM"),
    ]:
        with pytest.raises(InputError, match=message):
            read_recording(saved("run.wav", content))


def mat(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True, "oned_as": "column"}])
def test_matlab_vectors_and_matrices(saved, options, read_history):
    path = saved("run.MAT", mat({"T": T, "y_mm": (4 * Y).astype("i2"), "fs": 10, "note": "a"}, **options))
    assert_allclose(channel(path, "Y"), [T, 0.004 * Y])
    for matrix in (np.array([T, Y]), np.column_stack([T, Y])):
        assert_array_equal(read_history(saved("run.mat", mat({"data": matrix}, **options))), [T, Y])


@pytest.mark.parametrize(
    ("variables", "column"),
    [
        ({"run": {"t": T, "y": Y}}, "y"),
        ({"run": {"t": T, "y": Y}}, "run.y"),
        ({"t": T, "tip": {"x": 2 * Y, "y": Y}}, "tip"),
        ({"t": T, "a": {"y": 2 * Y}, "b": {"y": Y}}, "b.y"),
        ({"t": T, "runs": np.array([np.ones(2), Y], dtype=object)}, "runs 2"),
        ({"s": np.rec.fromarrays([T, Y], names="t,y")}, "y"),
        ({"s": {"time": T, "signals": np.array([(-Y,), (Y,)], [("values", "O")])}}, "s.signals 2.values"),
    ],
)
def test_matlab_structures_and_cell_arrays(saved, variables, column):
    assert_array_equal(channel(saved("run.mat", mat(variables)), column), [T, Y])


def test_sheet_chooses_a_structure_and_odd_variables_are_faults(saved):
    path = saved("run.mat", mat({"a": {"t": T[:2], "y": Y[:2]}, "b": {"t": T, "y": Y, "z": 1j * Y}}))
    assert_array_equal(channel(path, "y", sheet="A"), [T[:2], Y[:2]])
    for name, message in (("a.y", "2 samples, not 4.*`sheet`"), ("z", "complex")):
        with pytest.raises(InputError, match=message):
            readable(read_recording(path).find(name))


def test_a_matlab_object_is_named_with_its_remedy(saved):
    body = struct.pack("<IIII", 6, 8, 17, 0) + b"\1\0\3\0log\0\1\0\4\0MCOS"
    content = mat({})[:128] + struct.pack("<II", 14, len(body)) + body
    with pytest.raises(InputError, match=r"'log' is .* table .*real vectors"):
        read_recording(saved("run.mat", content))


def test_matlab_7_3(tmp_path, monkeypatch):
    path = tmp_path / "run.mat"
    with h5py.File(path, "w", userblock_size=512) as file:
        file["run/t"], file["run/data"], file["note"] = T[None], [-Y, Y], np.arange(4, dtype="u2")
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
    content = b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + path.read_bytes()[128:]
    path.write_bytes(content)
    recording = read_recording(path)
    assert_array_equal([readable(recording.find(name)) for name in ("t", "data 2")], [T, Y])
    assert recording.find("note").fault
    monkeypatch.setattr(limits, "MAX_CELLS", 11)
    with pytest.raises(InputError, match="limit of 11 cells"):
        read_recording(path)
    path.write_bytes(content[:900])
    with pytest.raises(InputError, match="damaged"):
        read_recording(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"pip install .*\[hdf5\].*-v7"):
        read_recording(path)


def tdms(*channels, segments=1):
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        for part in range(segments):
            writer.write_segment(
                [ChannelObject(g, n, np.split(np.asarray(v), segments)[part], p) for g, n, v, p in channels]
            )
        return file.getvalue()


WAVE = {"wf_increment": 0.1, "wf_start_offset": 0.0}
NOON = np.datetime64("2024-05-01T12:00:00", "us")


def scaled(kind):
    slope = {"NI_Scale[0]_Linear_Slope": 0.25, "NI_Scale[0]_Linear_Y_Intercept": -1.0}
    return WAVE | slope | {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": kind}


def test_tdms_channels_have_their_own_clocks_units_and_scales(saved):
    slow = {"wf_increment": 200.0, "wf_start_offset": 100.0, "wf_xunit_string": "ms"}
    content = tdms(
        ("A", "Tip", Y, WAVE | {"unit_string": "mm", "wf_start_time": NOON}),
        ("A", "Raw", (4 * Y + 4).astype("i2"), scaled("Linear")),
        ("A", "Plain", Y, {}),
        ("B", "Tip", Y[:2], slow | {"wf_start_time": NOON + np.timedelta64(2, "s")}),
        segments=2,
    )
    path = saved("run.TDMS", content)
    assert_allclose(channel(path, "a/tip"), [T, Y / 1000])
    assert_allclose(channel(path, "B/Tip"), [[2.1, 2.3], Y[:2]])
    assert_allclose(channel(path, "Tip", sheet="B"), [[0.1, 0.3], Y[:2]])
    for name in ("Raw", "A/Raw", "Plain"):
        assert_allclose(channel(path, name), [T, Y])


@pytest.mark.parametrize("times", [T, NOON + (1000 * T).astype("timedelta64[ms]")])
@pytest.mark.parametrize("properties", [{}, {"wf_increment": 1.0}])
def test_tdms_with_a_channel_of_times(saved, times, properties):
    path = saved("run.tdms", tdms(("A", "Time", times, properties), ("A", "Tip", Y, properties)))
    assert_allclose(channel(path, "Tip"), [T, Y], atol=2e-6)


def test_tdms_in_a_code_page(saved, capfd):
    content = tdms(("A", "C?t?", Y, WAVE | {"unit_string": "?m"}))
    content = content.replace(b"C?t?", "Côté".encode("cp1252")).replace(b"?m", "µm".encode("cp1252"))
    assert_allclose(channel(saved("run.tdms", content), "Côté"), [T, Y / 1e6])
    assert not capfd.readouterr().err


@pytest.mark.parametrize(
    ("properties", "message"),
    [(scaled("Cubic"), "scale type"), (WAVE | {"wf_xunit_string": "Hz"}, "'Hz'"), ({}, "no times.*`sheet`")],
)
def test_a_tdms_channel_that_would_be_misread_is_a_fault(saved, properties, message):
    recording = read_recording(saved("run.tdms", tdms(("A", "Tip", Y, WAVE), ("B", "Odd", Y, properties))))
    with pytest.raises(InputError, match=message):
        readable(recording.find("Odd"))


def npz():
    file = io.BytesIO()
    np.savez_compressed(file, t=T, y=Y)
    return file.getvalue()


FILES = {
    "run.wav": wav(24),
    "run.mat": mat({"run": {"t": T, "y": Y}}),
    "packed.mat": mat({"t": T, "y": Y}, do_compression=True),
    "old.mat": mat({"t": T, "y": Y}, format="4"),
    "run.tdms": tdms(("A", "Tip", Y, WAVE), ("A", "Base", Y, WAVE)),
    "run.npz": npz(),
}


@pytest.mark.parametrize("name", FILES)
def test_the_limit_on_cells(saved, monkeypatch, name):
    monkeypatch.setattr(limits, "MAX_CELLS", 8)
    read_recording(saved(name, FILES[name]))
    monkeypatch.setattr(limits, "MAX_CELLS", 7)
    with pytest.raises(InputError, match="limit of 7 cells"):
        read_recording(saved(name, FILES[name]))


@pytest.mark.parametrize("name", FILES)
def test_a_file_cut_short_is_refused_and_damage_crashes_nothing(saved, name):
    content = FILES[name]
    for kept in (0, 30, len(content) - 9):
        with pytest.raises(InputError, match=name):
            read_recording(saved(name, content[:kept]))
    for at in range(0, len(content), 3):
        try:
            read_recording(saved(name, content[:at] + bytes([content[at] ^ 0x15]) + content[at + 1 :]))
        except InputError as error:
            assert name in str(error)


@pytest.mark.parametrize("suffix", ["mat", "xls", "xml", "tdms"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_plain_table_is_read_under_any_suffix(saved, suffix, encoding, read_history):
    path = saved(f"run.{suffix}", "t\ty\n0\t1\n1\t3\n".encode(encoding))
    assert_array_equal(read_history(path, layout=FileLayout()), [[0, 1], [1, 3]])


def test_octave_variables_are_not_taken_for_one_column(saved):
    text = "".join(f"# name: {name}\n# type: matrix\n# rows: 2\n# columns: 1\n 0\n 1\n\n" for name in "ty")
    with pytest.raises(InputError, match=r"Octave.*-v7"):
        read_recording(saved("run.mat", text.encode()))
