"""A long file, whose rows are read in batches, gives what it would if they were read one by one."""

import numpy as np
import pytest

ROWS = 130
ODD_CELLS = [
    "",
    "NaN",
    "NA",
    "#N/A",
    "-",
    "null",
    " 7 ",
    "oops",
    "inf",
    "1e999",
    "1_0",
    "2 mm",
    "1,5",
    "1.250",
]
ODD_CELLS += ['"3"', '"a\nb"', "'4'", "1D2", "−1", "1 000", "5 # note", "12:00:01"]
ODD_LINES = ["", "# note", "t,x,y", "1", "1,2,3,4", ",,", "NaN,NaN,NaN", "oops,1,2", "End", "-,-,-", "1;2;3"]


def cells(form="{:.6g}"):
    values = np.random.default_rng(0).normal(size=(ROWS, 2)) * [1, 300]
    return [[form.format(value) for value in (index / 8, *row)] for index, row in enumerate(values)]


def joined(rows, dialect=",.", head="t,x,y\n"):
    return (head + "".join(",".join(row) + "\n" for row in rows)).translate(str.maketrans(",.", dialect))


@pytest.mark.parametrize("dialect", [",.", ";,", ";.", "\t.", "\t,", " .", " ,", "|."])
@pytest.mark.parametrize("gap", ["", "NaN", "#N/A", "-"])
def test_ordinary_files_are_read_in_bulk(compare, dialect, gap):
    rows = cells()
    for index in range(3, ROWS, 7):
        rows[index][index % 3] = rows[index][2] = gap or "nan" * (dialect[0] == " ")
    batches = compare(joined(rows, dialect, "Rate,8\n\nt,x,y\ns,mm,mm\n"))
    assert len(batches) == 10 and all(batch.numbers is not None for batch in batches)


@pytest.mark.parametrize("dialect", [",.", ";,", " ."])
def test_an_odd_cell_or_line_has_the_same_effect(compare, dialect):
    for count, odd in enumerate(ODD_CELLS):
        rows = cells()
        rows[(5, 69, 75)[count % 3]][count // 3 % 3] = odd
        compare(joined(rows, dialect))
    for odd in ODD_LINES:
        compare(joined([*cells()[:75], [odd], *cells()[75:]], dialect))


@pytest.mark.parametrize(
    "change",
    [
        lambda n, row: [*row, ""],
        lambda n, row: ["", *row[:2]],
        lambda n, row: ["run", *row[:2]],
        lambda n, row: [*row[:2], "held"],
        lambda n, row: [f'"{cell}"' for cell in row],
        lambda n, row: row[: 2 + (n < 60)],
        lambda n, row: row[: 3 - n % 7 // 3],
        lambda n, row: ['"1"', f'"{n},5"', '""'],
        lambda n, row: [*row, "1"][: 3 + (n > 68)],
        lambda n, row: [f"10:{n // 60:02}:{n % 60:02}", *row[1:]],
        lambda n, row: [f"{1700000000 + n}.123456789", *row[1:]],
        lambda n, row: [str(n), f"{n + 1}.250" if n > 50 else "1", "2"],
    ],
)
@pytest.mark.parametrize("layout", [{}, {"decimal": "."}, {"header": 0}, {"header": 75}])
def test_other_layouts_give_the_same(compare, change, layout):
    for dialect in (",.", ";,"):
        compare(joined([change(n, row) for n, row in enumerate(cells())], dialect), **layout)
