"""Each writer lays out synthetic samples as its instrument does: x and y of a point called tip."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from inverse.recordings import readable, sample_times
from jaxvem import InputError

NAN = np.nan


def rows(form, samples, lost):
    """`form` for each sample; `lost` stands for a point that is None."""
    return "".join(
        form.format(i=i, n=i + 1, t=i / 100, p=lost if point is None else "{:.4f},{:.4f}".format(*point))
        + "\n"
        for i, point in enumerate(samples)
    )


def vicon(samples):
    head = "Trajectories\n100\n,,beam:base,,,beam:tip,,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n,,mm,mm,mm,mm,mm,mm\n"
    return head + rows("{n},0,7,8,9,{p},5", samples, ",")


def qualisys(samples):
    head = f"NO_OF_FRAMES,{len(samples)}\nNO_OF_MARKERS,2\nFREQUENCY,100\nDESCRIPTION,--\nDATA_INCLUDED,3D\n"
    return head + "MARKER_NAMES,base,tip\n" + rows("7.5,8,9,{p},0.000", samples, "0.000,0.000")


def qualisys_with_times(samples):
    head = "FREQUENCY,100\nMARKER_NAMES,tip\nTRAJECTORY_TYPES,Measured\nFrame,Time,tip X,tip Y,tip Z\n"
    return head + rows("{n},{t:.5f},{p},0.000", samples, "NULL,NULL")


def optitrack(samples):
    head = (
        "Format Version,1.23,Take Name,pluck,Export Frame Rate,100.000000,Length Units,Millimeters\n\n"
        f",Type{',Rigid Body' * 4}{',Rigid Body Marker' * 3}{',Marker' * 3}\n"
        f",Name{',clamp' * 4}{',clamp:tip' * 6}\n,ID{',1' * 10}\n,{',Rotation' * 4}{',Position' * 6}\n"
        "Frame,Time (Seconds),X,Y,Z,W,X,Y,Z,X,Y,Z\n"
    )
    return head + rows("{i},{t:.6f},0,0,0,1,7,8,9,{p},5", samples, ",")


def trc(samples):
    head = (
        "PathFileType,4,(X/Y/Z),pluck.trc\nDataRate,CameraRate,NumFrames,NumMarkers,Units\n"
        f"100.00,100.00,{len(samples)},1,mm\nFrame#,Time,tip,,\n,,X1,Y1,Z1\n\n"
    )
    return head + rows("{n},{t:.3f},{p},5", samples, ",")


def deeplabcut(samples):
    head = "scorer,net,net,net\nbodyparts,tip,tip,tip\ncoords,x,y,likelihood\n"
    return head + rows("{i},{p},0.99", samples, "3,4,0.01;").replace(";,0.99", "")


def labview(samples, start=0.0, step="0.010000", top=True):
    head = "LabVIEW Measurement,\nX_Columns,No\nTime,09:51:39.19\n***End_of_Header***,\n,\n" * top + (
        f"Channels,2,,\nSamples,{len(samples)},{len(samples)},\nY_Unit_Label,mm,mm,\nX_Dimension,Time,Time,\n"
        f"X0,{start:.6E},{start:.6E},\nDelta_X,{step},{step},\n***End_of_Header***,,,\n"
        "X_Value,tip.x,tip.y,Comment\n"
    )
    return head + rows(",{p}", samples, "NaN,NaN")


def labview_in_segments(samples):
    return labview(samples[:1]) + ",\n" + labview(samples[1:], start=0.01, top=False)


def rigol(samples):
    head = "X,tip.x,tip.y,Start,Increment,\nSequence,Volt,Volt,0.000000e+00,1.000000e-02\n"
    return head + rows("{i},{p},", samples, ",")


def tektronix(samples):
    settings = ["Record Length,2.5e+03", "Source,tip.x", "Vertical Units,V"] + [","] * len(samples)
    lines = zip(settings, rows(",,{t:.4f},{p}", samples, ",").splitlines(), strict=False)
    return "".join(f"{left}{right.rpartition(',')[0]},\n" for left, right in lines)


UNITS = {
    **dict.fromkeys((vicon, qualisys, qualisys_with_times, trc, labview, labview_in_segments), "mm"),
    **{optitrack: "Millimeters", deeplabcut: "px", rigol: "Volt", tektronix: "V"},
}
SAMPLES = [(1.5, 2.5), None, (-3.25, 4.0), (5.0, 6.125)]


def series(recording, name, rate=None):
    column = recording.find(name)
    return sample_times(recording, None, rate, None, column=column), readable(column)


@pytest.mark.parametrize("write", UNITS, ids=lambda write: write.__name__)
@settings(derandomize=True, max_examples=12, deadline=None, database=None)
@given(
    later=st.lists(st.none() | st.tuples(st.floats(-1e4, 1e4), st.floats(1, 1e4)), min_size=2, max_size=6),
    dialect=st.sampled_from([",.", "\t.", "\t,", ";,"]),
    newline=st.sampled_from(["\n", "\r\n"]),
    title=st.sampled_from(["", "Second pluck\n\n"]),
)
def test_an_instruments_file_gives_its_times_samples_and_unit(read, write, later, dialect, newline, title):
    samples = [(0.5, 1.5), *later]
    text = (title + write(samples)).translate(str.maketrans(",.", dialect)).replace("\n", newline)
    recording = read(text.replace("tip,x", "tip.x") if dialect[1] == "," else text)
    times, values = series(
        recording, "tip x" if "qualisys" in write.__name__ else "tip.x", 100 * (write is deeplabcut) or None
    )
    assert_allclose(times, np.arange(len(samples)) / 100, rtol=1e-12)
    assert_array_equal(values, [NAN if point is None else round(point[0], 4) for point in samples])
    assert UNITS[write] in {column.unit for column in recording.columns if "tip" in column.name}


@settings(derandomize=True, max_examples=120, deadline=None, database=None)
@given(
    st.sampled_from(list(UNITS)),
    st.lists(st.integers(0, 999), min_size=1, max_size=3),
    st.sampled_from(",\n"),
)
def test_a_damaged_file_gives_a_table_or_a_message(read, write, cuts, mark):
    pieces = write(SAMPLES).split(mark)
    kept = [piece for index, piece in enumerate(pieces) if index not in {cut % len(pieces) for cut in cuts}]
    try:
        recording = read(mark.join(kept))
    except InputError as error:
        assert "run.csv" in str(error)
    else:
        assert all(column.values.shape == recording.rows.shape for column in recording.columns)


def test_vicon_sections_keep_their_rates(read):
    devices = "Devices\n200\n,,plate,\nFrame,Sub Frame,Fx,Fy\n,,N,N\n2,0,1,5\n2,1,2,6\n3,0,3,7\n3,1,4,8\n\n"
    recording = read(devices + vicon(SAMPLES))
    assert_allclose(series(recording, "plate.Fy"), [[0.01, 0.015, 0.02, 0.025], [5, 6, 7, 8]])
    assert_allclose(series(recording, "tip.y"), [[0, 0.01, 0.02, 0.03], [2.5, NAN, 4, 6.125]])


@pytest.mark.parametrize(
    "text",
    [
        vicon(SAMPLES).replace("Frame,Sub", "Second pluck\nFrame,Sub").replace(",,mm", "-,-\n,,mm"),
        optitrack(SAMPLES).replace(",Type", "Second pluck\n,Type"),
        tektronix(SAMPLES) + "Total,,,0.06,3.25,\n",
    ],
)
def test_notes_added_to_an_export_change_nothing(read, text):
    assert_allclose(series(read(text), "tip.x"), [np.arange(4) / 100, [1.5, NAN, -3.25, 5]])
    assert read(text).find("tip.x").unit in ("mm", "Millimeters", "V")


def test_vicon_velocities_are_not_coordinates(read):
    head = "Trajectories\n100\n,,tip,,,tip\nFrame,Sub Frame,X,Y,Z,X',Y',Z'\n,,mm,mm,mm,mm/s,mm/s,mm/s\n"
    recording = read(head + "1,0,1,2,3,4,5,6\n2,0,1,2,3,4,5,6\n")
    assert [column.values[0] for column in recording.find("tip").coordinates] == [1, 2, 3]
    assert recording.find("tip.Y'").unit == "mm/s"


def test_trc_times_are_not_left_rounded(read):
    text = trc(SAMPLES[:3]).replace("100.00", "150.00").replace("0.010", "0.007").replace("0.020", "0.013")
    assert_allclose(read(text).times, np.arange(3) / 150)


def test_likelihood_sets_which_points_are_gaps(read):
    head = "scorer,n,n,n\nindividuals,a,a,a\nbodyparts,tip,tip,tip\ncoords,x,y,likelihood\n"
    text = head + "0,1,1,0.95\n1,2,2,0.6\n2,3,3,0.1\n"
    for least, expected in ((None, [1, 2, NAN]), (0.9, [1, NAN, NAN]), (0, [1, 2, 3])):
        assert_array_equal(read(text, likelihood=least).find("a:tip").coordinates[1].values, expected)
    with pytest.raises(InputError, match="lower `likelihood`"):
        readable(read(text, likelihood=0.99).find("tip.x"))
    with pytest.raises(InputError, match="remove the key"):
        read("t,x\n0,1\n1,2\n", likelihood=0.9)


def test_labview_channels_may_have_their_own_columns_of_times(read):
    head = "***End_of_Header***\nY_Unit_Label,V,,g\nX_Value,a,X_Value,b,Comment\n"
    recording = read(head + "0,1,0,3,struck\n0.5,2,0.25,4\n")
    assert_array_equal(series(recording, "a"), [[0, 0.5], [1, 2]])
    assert_array_equal(series(recording, "b"), [[0, 0.25], [3, 4]])
    assert recording.find("b").unit == "g"


@pytest.mark.parametrize(("first", "step", "seconds"), [("ms", 2, 0.002), ("s", 2, 0.002), ("s", 1, 0.001)])
def test_a_labview_channel_keeps_the_unit_of_its_own_clock(read, first, step, seconds):
    head = f"***End_of_Header***\nX_Unit_Label,{first},,ms\nX_Value,a,X_Value,b\n"
    recording = read(head + f"0,1,0,3\n1,2,{step},4\n")
    assert_allclose(sample_times(recording, None, None, {}, column=recording.find("b")), [0, seconds])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (labview(SAMPLES, step="0.000391"), "Delta_X is rounded.*`rate`"),
        (labview(SAMPLES[:2]) + labview(SAMPLES[2:], top=False), "row 24.*backwards.*`rate`"),
        (deeplabcut(SAMPLES), "`rate`"),
    ],
)
def test_doubtful_times_are_settled_by_rate(read, text, message):
    with pytest.raises(InputError, match=message):
        series(read(text), "tip.x")
    assert_allclose(series(read(text), "tip.x", 2560), [np.arange(4) / 2560, [1.5, NAN, -3.25, 5]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (vicon(SAMPLES).replace("\n3,0", "\n2,0"), "row 8.*repeats"),
        (vicon(SAMPLES).replace("\n100\n", "\n0\n"), "row 2 has '0' for the rate"),
        (qualisys(SAMPLES).replace("base,", ""), "names 1 markers, but there are 6 columns"),
        (qualisys(SAMPLES).replace("7.5,8,9,0.000,0.000,0.000", ""), "row 8 has no numbers"),
        (labview(SAMPLES).replace("Time,Time", "Frequency,Frequency"), "X_Dimension"),
    ],
)
def test_a_faulty_file_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        sample_times(read(text), None, None, None)


@pytest.mark.parametrize(
    ("text", "name", "unit"),
    [
        ("#multi:\n,mass A,,mass B,\nt,x,y,x,y,\n0,7,7,7,1.5\n0.5,7,7,7,2\n", "mass B.y", None),
        ("mass A\nt\tx\tv_{y}\n0\t7\t1,5\n0,5\t7\t2\n", "v_{y}", None),
        ("x-axis,1\nsecond,Volt\n+0.0E+00,+1.5E+00\n+500.0E-03,+2.0E+00\n", "1", "Volt"),
        ("Model,MSO2024\nRecord Length,2\nVertical Units,V\n\nTIME,CH1\n0,1.5\n0.5,2\n", "CH1", "V"),
    ],
)
def test_plain_tables_of_tracker_and_oscilloscopes(read, text, name, unit):
    assert_array_equal(series(read(text), name), [[0, 0.5], [1.5, 2]])
    assert read(text).find(name).unit == unit


def test_optitrack_may_end_in_a_column_without_an_axis(read):
    head = (
        "Format Version,1.23,Length Units,Meters\n\n,Type,Rigid Body,Rigid Body,Rigid Body,Rigid Body\n"
        ",Name,plate,plate,plate,plate\n,,Position,Position,Position,Mean Marker Error\n"
        "Frame,Time (Seconds),X,Y,Z,\n"
    )
    recording = read(head + "0,0,1,2,3,0.1\n1,0.01,4,5,6,0.2\n")
    assert [column.values.tolist() for column in recording.find("plate").coordinates] == [
        [1, 4],
        [2, 5],
        [3, 6],
    ]
    assert recording.find("plate.mean marker error").values.tolist() == [0.1, 0.2]


@pytest.mark.parametrize("write", UNITS, ids=lambda write: write.__name__)
def test_a_long_export_is_the_same_in_batches_as_row_by_row(compare, write):
    assert compare(write([None if n % 17 == 5 else (n / 4, 2.5) for n in range(130)]))


@pytest.mark.parametrize("case", [str.upper, str.lower])
@pytest.mark.parametrize("write", UNITS, ids=lambda write: write.__name__)
def test_letter_case_changes_nothing(read, write, case):
    def contents(recording):
        times = sample_times(recording, None, 100 * (write is deeplabcut) or None, None)
        return times, [(c.name.lower(), (c.unit or "").lower(), c.values) for c in recording.columns]

    np.testing.assert_equal(contents(read(case(write(SAMPLES)))), contents(read(write(SAMPLES))))
