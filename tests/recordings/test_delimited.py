import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from inverse.recordings import readable
from jaxvem import InputError

NAN = np.nan


@pytest.mark.parametrize(
    "text",
    [
        "t,x\n0,1.5\n0.5,-2\n1,3",
        "sep=;\nt;x\n0;1,5\n0,5;-2\n1;3\n",
        "t x\n0 1,5\n0,5 -2\n1 3\n",
        '"t","x"\n"0","1,5"\n"0,5","-2"\n"1","3"\n',
        "# made by savetxt\n# t x\n0 1.5\n0.5 -2\n1 3\n",
        "Beam, second run\nRate,100\n2024\n\nT,X\n0,1.5\n\n0.5,-2\n1,3\n\nMean,0.8\nEnd\n",
        "Channel 1,2\nChannel 2,2\nChannel 3,2\nChannel 4,2\nt,x\n0,1.5\n0.5,-2\n1,3\n",
        "t,x\n# first, a note\n0,1.5 # held\n0.5,−2\nt,x\n1,+3.0D0\n",
        "t,x\nreleased by hand, gently\n0,1.5\n0.5,-2\n1,3\n",
        ",t,x\n0,0,1.5\n1,0.5,-2\n2,1,3\n",
        "run,t,x\na,0,1.5\na,0.5,-2\na,1,3\n",
        't,x,note\n0,1.5,"two\nlines"\n0.5,-2,5" ruler\n1,3,\n',
        '"an open quote\nt,x\n0,1.5\n0.5,-2\n1,3\n',
        "| t | x |\n|---|---|\n| 0 | 1.5 |\n| 0.5 | -2 |\n| 1 | 3 |\n",
        "t,x\n23:59:59.5,1.5\n00:00:00,-2\n00:00:00.5,3\n",
        "t,x\n2024-12-31T23:59:59.5Z,1.5\n2025-01-01T00:00:00Z,-2\n2025-01-01T01:00:00.5+01:00,3\n",
        "t,x\n0,1.5 mm\n0.5,-2 mm\n1,3mm\n",
        "t，x\n０,１．５\n0.5,-2\n1,3\n",
    ],
)
def test_an_ordinary_file_reads_as_its_clean_twin(read, text):
    recording = read(text)
    assert_array_equal(readable(recording.find("t")), [0, 0.5, 1])
    assert_array_equal(readable(recording.find("x")), [1.5, -2, 3])


@pytest.mark.parametrize(
    "head",
    [
        "t (s),x (mm)",
        "t[s],x [mm]",
        "t/s,x / mm",
        "t_s,x_mm",
        "t,x\ns,mm",
        "t,x\n[s],[mm]",
        "Units: mm\nt (s),x",
    ],
)
def test_units_are_told_from_names(read, head):
    assert [(c.name, c.unit) for c in read(head + "\n0,1\n1,2\n").columns] == [("t", "s"), ("x", "mm")]


def test_gaps_are_nan_and_rows_are_the_files(read):
    recording = read("title\nt,x\n0,\n1,NaN\n\n2,#N/A\n3,0\n4\n")
    assert_array_equal(readable(recording.find("x")), [NAN, NAN, NAN, 0, NAN])
    assert_array_equal(recording.rows, [3, 4, 6, 7, 8])


@pytest.mark.parametrize(
    ("text", "message", "layout", "expected"),
    [
        ("t;x\n0;1,250\n1;2,500\n", "row 2.*`decimal", {"decimal": ","}, [1.25, 2.5]),
        ("t;x\n0;1.250\n1;2.500\n", "row 2.*`decimal", {"decimal": ","}, [1250, 2500]),
        ("x\n1,5\n2,25\n", "`decimal`", {"decimal": ","}, [1.5, 2.25]),
        ("t,x\n0,1\n1,2\n\nt,y\n2,3\n3,4\n", "row 5.*`header`", {"header": 1}, [1, 2]),
        ("t,y\n0,1\n1,2\n\nt,x\n2,3\n3,4\n4,5\n", "`header`", {"header": 5}, [3, 4, 5]),
    ],
)
def test_an_ambiguous_file_names_the_key_that_settles_it(read, text, message, layout, expected):
    with pytest.raises(InputError, match=message):
        readable(read(text).find("x"))
    assert_array_equal(readable(read(text, **layout).find("x")), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,x\n0,1\n1,2O\n", "row 3 has '2O'"),
        ("t,x\n0,1\n1,1_0\n", "row 3 has '1_0'"),
        ("t,x\n0,1\n1,inf\n", "row 3 has 'inf'"),
        ("t,x\nabout 0.5,1\n1,2\n2,3\n", "row 2 has 'about 0.5'"),
        ("t,x\n0,1\noops,2\n2,3\n3,4\n", "row 3 has text"),
        ("t,x\n0,1\n1,2\n2,3\n3;4\n", "row 5 has '3;4'"),
        ("t,x\n0,0,1,5\n0,5,2,5\n", "4 cells under 2 names"),
        ("t x y\n0 1 2\n1 2\n2 3 4\n", "row 3 has 2 cells"),
        ("t;x\n0;1.5\n1;2,5\n", "one decimal mark"),
        ("t,x\n0,1 mm\n1,2 cm\n", "one unit"),
        ("t,x,x\n0,1,2\n1,2,3\n", "columns 2, 3"),
        ("t,x\n01/02/2024 23:59:59,1\n02/02/2024 00:00:00,2\n", "day and month"),
        ("t,x\n", "no rows of numbers"),
        (b"PK\x03\x04\x00\x00\x08", "not plain text"),
    ],
)
def test_a_faulty_file_is_refused_with_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        recording = read(text)
        readable(recording.find("t"))
        readable(recording.find("x"))


def test_thousands_are_read_where_the_file_proves_its_decimal_mark(read):
    assert_array_equal(
        read("t;x\n0,5;1.234,5\n1;2.000\n2;3 000,25\n").find("x").values, [1234.5, 2000, 3000.25]
    )


@settings(derandomize=True, max_examples=250, deadline=None, database=None)
@given(
    samples=st.lists(
        st.lists(st.none() | st.floats(-1e6, 1e6), min_size=2, max_size=2), min_size=2, max_size=8
    ),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", ",,"]),
    form=st.sampled_from(["{!r}", "{:.3f}", "{:.6E}"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(
        [[], ["Poutre n° 2, lâchée; à 20 °C"], ["# rate 100", ""], ["Rate: 100", "2024-05-01"]]
    ),
    footer=st.sampled_from([[], ["", "End of data"], ["# 8 rows"]]),
    flags=st.tuples(st.booleans(), st.booleans(), st.booleans()),
)
def test_any_way_of_saving_gives_the_same_table(
    read, samples, dialect, form, encoding, newline, title, footer, flags
):
    (separator, decimal), (units_row, quoted, padded) = dialect, flags
    table = [[index / 4, *row] for index, row in enumerate(samples)]
    gap = "NaN" if separator == " " else ""
    rows = [["t", "a", "b"], ["s", "µm", "µm"]] if units_row else [["t (s)", "a (µm)", "b (µm)"]]
    rows += [
        [gap if value is None else form.format(value).replace(".", decimal) for value in row] for row in table
    ]
    cell = '"{}"' if quoted or separator == decimal else "{}"
    lines = [(separator + " " * padded).join(map(cell.format, row)) for row in rows]
    recording = read(newline.join(title + lines + footer).encode(encoding))
    assert [(column.name, column.unit) for column in recording.columns] == [
        ("t", "s"),
        ("a", "µm"),
        ("b", "µm"),
    ]
    expected = [[NAN if value is None else float(form.format(value)) for value in row] for row in table]
    assert_array_equal(np.transpose([readable(column) for column in recording.columns]), expected)


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(
    st.binary(max_size=40)
    | st.lists(st.sampled_from([*'01.,;\t \n\n"#-:etx(s)', "1,2\n", "nan"])).map("".join)
)
def test_any_content_gives_a_table_or_a_message(read, content):
    try:
        recording = read(content)
    except InputError as error:
        assert "run.csv" in str(error)
    else:
        assert all(column.values.shape == recording.rows.shape for column in recording.columns)
