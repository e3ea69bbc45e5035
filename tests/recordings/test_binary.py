"""Workbooks, NumPy files and universal files, and the limits on all files."""

import datetime
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from inverse.case.analyses.time_domain.recordings import load_channels
from inverse.recordings import FileLayout, read_recording, readable
from inverse.recordings.content import limits
from jaxvem import InputError

T, X = np.array([0, 0.5, 1.25]), np.array([1.234, np.nan, -2.0])


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "run.xlsx")
    return folder / "run.xlsx"


def test_a_worksheet_reads_like_text(tmp_path):
    start = datetime.datetime(2024, 12, 31, 23, 59, 59)
    clock = [start + datetime.timedelta(seconds=t) for t in T]
    rows = [["Pluck"], [], ["time", "x", "typed"], [None, "mm"]]
    rows += zip(clock, [1.234, None, -2], ["1,5", "#N/A", "2,5"], strict=True)
    recording = read_recording(workbook(tmp_path, notes=[["Beam", 2]], data=rows))
    assert_array_equal([readable(column) for column in recording.columns], [T, X, [1.5, np.nan, 2.5]])
    assert (recording.find("x").unit, recording.rows.tolist()) == ("mm", [5, 6, 7])


def test_sheet_chooses_among_worksheets(tmp_path):
    path = workbook(tmp_path, a=[["t", "x"], [0, 1], [1, 2]], b=[["t", "x"], [0, 3], [1, 4]])
    for sheet, message in ((None, "'a' and 'b'.*`sheet`"), ("c", "no sheet 'c'")):
        with pytest.raises(InputError, match=message):
            read_recording(path, FileLayout(sheet=sheet))
    for sheet in ("B", 3):
        (channel,) = load_channels(path, markers=["tip"], end=1, channels={"tip.ux": "x"}, sheet=sheet)
        assert channel.values.tolist() == [3, 4]


def test_numpy_files_of_any_arrangement(tmp_path, read_history):
    stamps = np.datetime64("2024-01-01") + (1000 * T).astype("timedelta64[ms]")
    np.save(tmp_path / "columns.npy", np.column_stack([T, X]))
    np.save(tmp_path / "rows.npy", [T, X])
    np.save(tmp_path / "fields.npy", np.rec.fromarrays([X, stamps], names="x,time"))
    np.savez_compressed(tmp_path / "named.npz", x=X[:, None], t=T, rate=100)
    for file in ("columns.npy", "rows.npy", "fields.npy", "named.npz"):
        assert_array_equal(read_history(tmp_path / file), [[0, 1.25], [1.234, -2]])


class Trap:
    def __reduce__(self):
        return pytest.fail, ("the file was unpickled",)


def test_objects_are_never_unpickled_and_odd_arrays_are_faults(tmp_path):
    np.save(tmp_path / "run.npy", np.array([Trap()]))
    with pytest.raises(InputError, match="never loaded"):
        read_recording(tmp_path / "run.npy")
    np.savez(tmp_path / "run.npz", t=T, x=X, notes=Trap(), short=X[:2], wave=1j * T, far=T + np.inf)
    recording = read_recording(tmp_path / "run.npz")
    assert_array_equal(readable(recording.find("x")), X)
    for name, fault in {"notes": "real", "wave": "real", "short": "2 samples", "far": "infinite"}.items():
        with pytest.raises(InputError, match=fault):
            readable(recording.find(name))


def record(values, times=None, *, title="NONE", node=1, binary=False, function=1, step=0.25, unit="mm/s"):
    """Data set 58 in single precision, written field by field."""
    numbers = list(values) if times is None else np.column_stack([times, values]).ravel().tolist()
    body = "".join(f"{v:13.5E}" + "\n" * (i % 6 == 5) for i, v in enumerate(numbers)).rstrip("\n") + "\n"
    data = struct.pack(f"<{len(numbers)}f", *numbers) if binary else body.encode()
    axis = "{:10}    0    0    0 {:20} {:20}".format
    lines = [
        "    -1",
        f"    58b{1:6}{2:6}{11:12}{len(data):12}{0:6}{0:6}{0:12}{0:12}" if binary else "    58",
        *[title] + ["NONE"] * 4,
        f"{function:5}{0:10}{0:5}{0:10} {'NONE':10}{node:10}{3:4} {'NONE':10}{0:10}{0:4}",
        f"{2:10}{len(values):10}{int(times is None):10}{0.5:13.5E}{step:13.5E}{0:13.5E}",
        *[axis(17, "Time", "s"), axis(11, "Velocity", unit)] + [axis(0, "NONE", "NONE")] * 2,
    ]
    return "".join(line + "\n" for line in lines).encode() + data + b"    -1\n"


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("universal") / "run.uff"

    def load(content, name, **keys):
        path.write_bytes(content)
        return load_channels(path, markers=["tip"], end=99, channels={"tip.vy": name}, **keys)[0]

    return load


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(st.lists(st.integers(-9999, 9999), min_size=1, max_size=14), st.booleans(), st.booleans())
def test_universal_records_keep_their_own_times(load, values, binary, even):
    steps = np.arange(len(values))
    times = 0.5 + steps / 4 if even else steps**2 / 8
    content = record([1, 2], step=1) + record([9, 9], node=7, function=4)
    content += record(values, None if even else times, node=7, binary=binary)
    channel = load(content, "7+Z")
    assert_array_equal([channel.times, channel.values], [times, values])


@pytest.mark.parametrize(
    ("encoding", "binary"), [("utf-8-sig", False), ("utf-16", False), ("cp1252", False), ("cp1252", True)]
)
def test_a_universal_file_in_any_encoding(load, encoding, binary):
    content = record([2, 4], title="C?t?\0\0" if binary else "C?t?", unit="?m/s", binary=binary)
    text = content.decode("latin-1").replace("C?t?", "Côté").replace("?m/s", "µm/s")
    assert_allclose(
        load(text.encode("latin-1" if binary else encoding), "côté", units={}).values, [2e-6, 4e-6]
    )


def test_a_universal_file_is_refused_by_the_samples_it_declares(load):
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        load(record([2, 4]).replace(b"         2         2", b"         2  60000000"), "1+Z")


def unit_system(per_metre, per_newton=1):
    """Data set 164."""
    factors = "".join(f"{factor:25.17E}" for factor in (per_metre, per_newton, 1)) + f"\n{273.15:25.17E}\n"
    return f"    -1\n   164\n{10:10}{'mm':20}{2:10}\n{factors}    -1\n".encode()


def test_each_universal_record_has_the_units_above_it(load):
    content = unit_system(1000) + record([2, 4], title="first", unit="NONE")
    content += unit_system(1) + record([2, 4], title="second", unit="NONE")
    assert_allclose(load(content, "first", units={}).values, [2e-3, 4e-3])
    assert_allclose(load(content, "second", units={}).values, [2, 4])


def test_a_universal_force_takes_the_unit_of_force(tmp_path, read_history):
    force = record([2, 4], unit="NONE").replace(b"        11    0", b"        13    0")
    (tmp_path / "hammer.uff").write_bytes(unit_system(1000, per_newton=1000) + force)
    assert_allclose(read_history(tmp_path / "hammer.uff", units={})[1], [2e-3, 4e-3])


def test_a_universal_file_may_state_its_units_apart(load):
    units = unit_system(1000)
    assert_allclose(
        load(units + record([2, 4], title="tip", unit="NONE"), "tip", units={}).values, [2e-3, 4e-3]
    )


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (record([1, 2], function=4), {}, "no time records"),
        (record([1, 2])[:-12], {}, "does not end in -1"),
        (record([1, 2]).replace(b"  2.00000E+00", b""), {}, "1 of its 2 samples"),
        (record([1, 2, 3], [0, 2, 1]), {}, "sample 3.*backwards"),
        (record([1], node=2) + record([1, 2, 3], [0, 2, 2]), {}, "sample 3.*repeats"),
        (record([1], node=2) + record([1, 2]), {"rate": 10}, "times of its own"),
    ],
)
def test_a_faulty_universal_file_is_refused(load, content, keys, message):
    with pytest.raises(InputError, match=message):
        load(content, "1+Z", **keys)


@pytest.mark.parametrize("suffix", ["xlsx", "npy", "npz", "uff"])
@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 cut short", b"t,x\n0,-1"])
def test_a_file_of_another_kind_is_refused(tmp_path, suffix, content):
    (tmp_path / f"run.{suffix}").write_bytes(content)
    with pytest.raises(InputError, match=f"run.{suffix}"):
        read_recording(tmp_path / f"run.{suffix}")


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "run.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_recording(tmp_path / "run.csv")


@pytest.mark.parametrize("suffix", ["xlsx", "npz"])
def test_an_archive_counts_as_unpacked(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    with zipfile.ZipFile(tmp_path / f"run.{suffix}", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", bytes(2000))
    with pytest.raises(InputError, match="unpacks to"):
        read_recording(tmp_path / f"run.{suffix}")


def test_a_few_long_rows_cannot_make_a_huge_table(read):
    with pytest.raises(InputError, match="limit of 50,000,000 cells"):
        read("0,1\n" * 8000 + "0," * 8000 + "1\n")
