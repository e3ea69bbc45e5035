"""Names, units and notes are told apart as a person would tell them."""

import pytest
from numpy.testing import assert_array_equal

from inverse.recordings import readable
from inverse.recordings.clocks.timebase import time_column
from inverse.recordings.units.labels import split_label
from jaxvem import InputError

SAMPLES = "0,1.5,7\n0.5,-2,8\n1,3,7\n"


def seen(recording, name):
    column = recording.find(name)
    return readable(time_column(recording, None)).tolist(), readable(column).tolist(), column.unit


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    "head",
    [
        "Variables:,t,A (mm),B",
        "Columns,t,A (mm),B",
        "Sensors:,t,A (mm),B",
        "Variables: t,A (mm),B",
        "#Fields:,t,A (mm),B",
        "Variables:,t,A,B\nUnits:,s,mm,N",
        "Variables:,t,A,B\nUnits:,s,mm,",
        "Variables:,t,A,B\n,s,mm,N",
        "Time (s),A (mm),B (mm)\nelapsed,free end,near the clamp",
        "elapsed,free end,near the clamp\nTime (s),A (mm),B (mm)",
        "Time (s),A (mm),B\nclock,laser,laser\nserial,123,456\nrange,10,10\nplace,free end,clamp",
        "Time (s),A (mm),B\ndirection,y,x",
        "Time (s),A (mm),B\n\nnote,free end,clamp",
        "Time (s),A (mm),B\n10,free end,clamp",
        "Time,A,B\ns,mm,N\nelapsed,free end,clamp",
        "Time,A,B\nelapsed,free end,clamp\ns,mm,N",
        "Time,A,B\ns,mm,N\nt,w,F",
        "Time (s),Deflection (mm),Force (N)\nt,A,B",
        "t,A,B\nsince release (s),free end (mm),load cell (N)",
        "Specimen,Time (s),Peak (N)\nstrip,10,5\n\nt,A (mm),B",
        "Test time,A,Humidity\nsec,mm,%RH",
        "t,A,Humidity\n,mm,%RH",
        "t,A,Light\nUnits,mm,lux",
        "t,A,Temperature\n(s),(mm),deg C",
        "t,A (mm),B\ns,free end,N",
        "t,A\ns,mm,V",
        "Units,mm,um\nt,A,B",
        "s,mm,N\nt,A,B",
        "t,A (mm),",
        "Time (s),A (mm),102",
    ],
)
def test_a_column_keeps_its_name_and_unit(read, head, case, separator):
    times, values, unit = seen(read(f"{case(head)}\n{SAMPLES}".replace(",", separator)), "A")
    assert (times, values, unit.lower()) == ([0, 0.5, 1], [1.5, -2, 3], "mm")


@pytest.mark.parametrize(
    "head",
    [
        "Variables: t A(mm) B",
        "# columns t A [mm] B",
        "# Data: t A (mm) B",
        'VARIABLES = "t", "A (mm)", "B"',
        "Names: t A B\nUnits: s mm N",
        "Time(s) A(mm) B\nclock tip clamp",
    ],
)
def test_between_blanks_too(read, head):
    assert seen(read(f"{head}\n{SAMPLES.replace(',', ' ')}"), "A") == ([0, 0.5, 1], [1.5, -2, 3], "mm")


@pytest.mark.parametrize(
    "head",
    [
        "101,Time (s),A (mm)",
        "Logger,bench,two\n101,Time,A (mm)",
        "101,Time,A\n°C,s,mm",
        "No,Time,A\n1,s,mm",
        "2theta,t,A_mm",
        "101,Time (s),A (mm)\nambient,elapsed,free end",
    ],
)
@pytest.mark.parametrize("again", [False, True])
def test_names_may_begin_with_a_number(read, head, again):
    text = f"{head}\n21.5,0,1.5\n21.5,0.5,-2\n" + f"{head}\n" * again + "21.6,1,3\n"
    assert seen(read(text), "A") == ([0, 0.5, 1], [1.5, -2, 3], "mm")


def test_a_number_among_plain_names_is_told_by_its_column(read):
    assert read("101,left,right\n21.5,1,2\n21.6,3,4\n21.5,5,6\n").find("right").values.tolist() == [2, 4, 6]


@pytest.mark.parametrize("head", ["t,A,B\n", ""])
def test_a_first_sample_with_words_is_still_reported(read, head):
    with pytest.raises(InputError, match="has 'OVER'"):
        readable(read(head + "0,OVER,OVER\n1,2,3\n2,3,4\n").find(2))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Operator,Ann,Bob\nt,v,a\n", ["t", "v", "a"]),
        ("Operator,Ann,Bob\nFrame,in,out\n", ["Frame", "in", "out"]),
        ("Operator,Ann,Bob\ns,v,a\ns,mm,mm\n", ["s", "v", "a"]),
        ("Gain,10,10\nx,ms,lb\n", ["x", "ms", "lb"]),
        ("Sample,strip,new\n#t,x,y\ns,mm,mm\n", ["t", "x", "y"]),
        ("Time,morning,late\nx (mm),y (mm),z (mm)\n", ["x", "y", "z"]),
        ("Sample (mm),steel,new\na,b,c\n", ["a", "b", "c"]),
        ("t:,x:,y:,note:\n", ["t:", "x:", "y:", "note:"]),
        ("t,x,y,note\n", ["t", "x", "y", "note"]),
        ("# Note: made by hand\n", ["column 1", "column 2", "column 3"]),
    ],
)
def test_names_are_not_taken_for_units_notes_or_keywords(read, text, names):
    assert [column.name for column in read(text + SAMPLES).columns] == names


@pytest.mark.parametrize("text", ["t,x,,\n0,0,1,5\n0,5,2,5\n", "t;x;\n1;0,5;3\n2;1,5;4\n"])
def test_padded_names_do_not_hide_cells_that_slipped(read, text):
    with pytest.raises(InputError, match="cells under 2 names"):
        read(text)


def interval(number, start, title):
    rows = "".join(f"\t{n + 1}\t{start + n}\t{10 * number + n}\n" for n in range(2))
    return f"{title.format(number)}\nInterval data:\tPoint No.\tTime\tA\n\t\t\t\n\t\t[s]\t[mm]\n{rows}"


@pytest.mark.parametrize(
    ("title", "start"),
    [("Interval and data points:\t{}\t2", 2), ("Rate\t{}\n", 2), ("Interval number {} of the test", 0)],
)
def test_header_picks_one_of_several_intervals(read, title, start):
    text = "\n".join(interval(number, start * number, title) for number in range(3))
    headers = [row for row, line in enumerate(text.splitlines(), 1) if line.startswith("Interval data")]
    for number, header in enumerate(headers):
        assert seen(read(text, header=header), "A")[1:] == ([10 * number, 10 * number + 1], "mm")


def test_header_does_not_end_a_table_at_a_mistyped_sample(read):
    with pytest.raises(InputError, match="row 4 has text"):
        read("t,x\n0,1\n1,2\noops,3\nt,x\n3,4\n4,5\n", header=1)


def test_a_point_takes_the_unit_beside_its_name(read):
    recording = read("t,tip (mm),,base (mm),\n,X,Y,X,Y\n0,1,2,3,4\n1,5,6,7,8\n")
    assert [column.unit for column in recording.find("tip").coordinates] == ["mm", "mm"]
    assert_array_equal(recording.find("base.y").values, [4, 8])


@pytest.mark.parametrize(
    ("label", "name", "unit"),
    [
        ("force_kN", "force", "kN"),
        ("LOAD_LBF", "LOAD", "LBF"),
        ("F / kN", "F", "kN"),
        ("F/kN", "F", "kN"),
        ("F/N", "F", "N"),
        ("cell in kgf", "cell", "kgf"),
        ("sigma_MPa", "sigma", "MPa"),
        ("stress_N_mm2", "stress", "N/mm2"),
        ("force_dyn_N", "force_dyn", "N"),
        ("accel_g", "accel", "g"),
        ("y_px", "y", "px"),
        ("Test time / min", "Test time", "min"),
        ("run_time_ms", "run_time", "ms"),
        ("Load (kN) 2", "Load 2", "kN"),
        ("x [mm] (filtered)", "x (filtered)", "mm"),
        *((name, name, None) for name in ("F_n", "a_g", "tip_N", "x_min", "force in", "marker_lb")),
    ],
)
def test_a_unit_beside_a_name(label, name, unit):
    assert split_label(label) == (name, unit)
