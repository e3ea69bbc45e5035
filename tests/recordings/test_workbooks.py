"""One sheet in every format of workbook, and Kinovea's tracks."""

import datetime
import io
import tracemalloc
import zipfile
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import openpyxl
import pytest
import xlwt
from numpy.testing import assert_allclose, assert_array_equal

from inverse.case.analyses.time_domain.recordings import load_channels
from inverse.recordings import FileLayout, read_recording, readable
from jaxvem import InputError

CLOCK, ELAPSED, DATE = "hh:mm:ss.000", "[h]:mm:ss.000", "yyyy-mm-dd hh:mm:ss"


class Time(NamedTuple):
    seconds: float
    style: str

    def moment(self, day):
        return (datetime.datetime(1899, 12, day) + datetime.timedelta(seconds=self.seconds)).isoformat()


def xlsx(sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                cell = sheet.cell(r, c, value.seconds / 86400 if isinstance(value, Time) else value)
                cell.number_format = getattr(value, "style", "General")
    book.save(file)
    return file.getvalue()


def xls(sheets):
    book, file = xlwt.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        sheet.visibility = int(title == "hidden")
        for r, row in enumerate(rows):
            for c, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=getattr(value, "style", "General"))
                sheet.write(r, c, value.seconds / 86400 if isinstance(value, Time) else value, style)
    book.save(file)
    return file.getvalue()


def xml(sheets):
    def cell(index, value):
        kind, style = "String" if isinstance(value, str) else "Number", getattr(value, "style", "")
        kind, value = ("DateTime", value.moment(31)) if style else (kind, value)
        data = f'<Data ss:Type="{kind}">{value}</Data><Comment><Data>9</Data></Comment>'
        return "" if value is None else f'<Cell ss:Index="{index}" ss:StyleID="{style}">{data}</Cell>'

    space = "urn:schemas-microsoft-com:office:spreadsheet"
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n<Workbook xmlns="{space}" xmlns:ss="{space}">'
    text += f'<Styles><Style ss:ID="{ELAPSED}"><NumberFormat ss:Format="{ELAPSED}"/></Style></Styles>'
    for title, rows in sheets.items():
        text += f'<Worksheet ss:Name="{title}"><Table>'
        for number, row in enumerate(rows, 1):
            cells = "".join(cell(*entry) for entry in enumerate(row, 1))
            text += f'<Row ss:Index="{number}">{cells}</Row>' if row else ""
        hidden = "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
        text += f"</Table>{hidden * (title == 'hidden')}</Worksheet>"
    return f"{text}</Workbook>".encode()


def fods(sheets):
    def cell(value):
        if isinstance(value, Time) and value.style == DATE:
            return f'<t:table-cell o:value-type="date" o:date-value="{value.moment(30)}"/>'
        if isinstance(value, Time):
            span = f"PT{value.seconds // 3600:.0f}H00M{value.seconds % 3600:.9f}S"
            return f'<t:table-cell t:style-name="{value.style}" o:value-type="time" o:time-value="{span}"/>'
        if isinstance(value, int | float):
            return f'<t:table-cell o:value-type="float" o:value="{value}"><t:p>rounded</t:p></t:table-cell>'
        text = (value or "").replace(" ", "<t:s/>")
        return f"<t:table-cell><o:annotation><t:p>9</t:p></o:annotation><t:p>{text}</t:p></t:table-cell>"

    blank = '<t:table-cell t:number-columns-repeated="16000"/>'
    text = '<o:document xmlns:o="o" xmlns:t="t"><t:time-style t:name="N" t:truncate-on-overflow="false"/>'
    text += f'<t:style t:name="{ELAPSED}" t:data-style-name="N"/>'
    text += '<t:style t:name="hidden"><t:table-properties t:display="false"/></t:style>'
    for title, rows in sheets.items():
        text += f'<t:table t:name="{title}" t:style-name="{title}">'
        text += "".join(f"<t:table-row>{''.join(map(cell, row))}{blank}</t:table-row>" for row in rows)
        text += f'<t:table-row t:number-rows-repeated="1048000">{blank}</t:table-row></t:table>'
    return f"{text}</o:document>".encode()


def ods(sheets):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("content.xml", fods(sheets).replace(b"o:document", b"o:document-content"))
    return file.getvalue()


formats = pytest.mark.parametrize("write", [xlsx, xls, xml, fods, ods])


@pytest.fixture
def read(tmp_path):
    def read(content, suffix, **layout):
        (tmp_path / f"run.{suffix}").write_bytes(content)
        return read_recording(tmp_path / f"run.{suffix}", FileLayout(**layout))

    return read


@formats
def test_every_format_gives_the_same_sheet(read, write):
    rows = [
        ["Pluck"],
        [],
        ["t", "Côté (µm)", "typed"],
        [0, 1.234, "1,5"],
        [0.5, None, "#N/A"],
        [1, -2, "2,5"],
    ]
    content = write({"notes": [["Beam", 2]], "hidden": [[1], [2]], "data": rows})
    for suffix in (write.__name__.upper(), "xls"):
        recording = read(content, suffix)
        wanted = [[0, 0.5, 1], [1.234, np.nan, -2], [1.5, np.nan, 2.5]]
        assert_array_equal([readable(column) for column in recording.columns], wanted)
        assert (recording.find("côté").unit, recording.rows.tolist()) == ("µm", [4, 5, 6])
    assert readable(read(content, write.__name__, sheet="HIDDEN").columns[0]).tolist() == [1, 2]
    with pytest.raises(InputError, match=f"run.{write.__name__}: .*workbook"):
        read(content[: len(content) // 3], write.__name__)


@formats
@pytest.mark.parametrize(
    ("style", "start"), [(CLOCK, 36900), (CLOCK, 86399.9995), (DATE, 45000 * 86400 - 0.001), (ELAPSED, 2)]
)
def test_times_keep_digits_finer_than_a_millisecond(read, write, style, start):
    steps = np.arange(5) * 0.0004
    rows = [["time", "y"], *([Time(start + step, style), 1] for step in steps.tolist())]
    times = read(write({"data": rows}), write.__name__).find("time")
    assert times.unit == "s"
    assert_allclose(readable(times), steps + start * (style == ELAPSED), rtol=0, atol=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_xml_that_an_editor_saved_again(read, encoding):
    content = xml({"data": [["t", "y (µm)"], [0, 1], [1, 2]]}).decode().encode(encoding)
    assert read(content, "xml").find("y").unit == "µm"


def test_xml_in_capitals(read):
    content = xml({"data": [["t", "y"], [0, 1], [1, 2]]}).upper().replace(b"XMLNS", b"xmlns")
    assert readable(read(content, "XML").find("y")).tolist() == [1, 2]


def test_repeated_and_merged_cells_keep_their_columns(read):
    content = fods({"data": [["t", "x", "y"], [0, 7], [1, 2, 3]]})
    content = content.replace(b'value="7"', b'value="7" t:number-columns-repeated="2"')
    assert readable(read(content, "fods").find("y")).tolist() == [7, 3]
    content = xml({"data": [["t", "x", "y"], [0, None, 7], [1, 2, 3]]}).replace(b'Cell ss:Index="3"', b"Cell")
    content = content.replace(b'"2"><Cell ', b'"2"><Cell ss:MergeAcross="1" ')
    assert readable(read(content, "xml").find("y")).tolist() == [7, 3]


@pytest.mark.parametrize(
    ("write", "old", "new"),
    [
        (fods, b'value="7"', b'value="7" t:number-columns-repeated="30000000"'),
        (fods, b"<t:table-row>", b'<t:table-row t:number-rows-repeated="20000000">'),
        (xml, b'<Cell ss:Index="2"', b'<Cell ss:Index="30000000"'),
        (xml, b'<Row ss:Index="2"', b'<Row ss:Index="900000000"'),
    ],
)
def test_repeats_are_counted_before_they_are_written_out(read, write, old, new):
    content = write({"data": [[0, 7], [1, 7]]}).replace(old, new)
    tracemalloc.start()
    with pytest.raises(InputError, match="limit of"):
        read(content, write.__name__)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<html><table/></html>", "<html>.*save it as xlsx"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
    ],
)
def test_other_markup_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "xls")


def test_an_xls_whose_sectors_form_a_loop_is_refused(read, monkeypatch):
    monkeypatch.setattr("xlrd.compdoc.CompDoc", lambda *_, **__: SimpleNamespace(SSAT=[-2, 2, 3, 1]))
    with pytest.raises(InputError, match="form a loop"):
        read(xls({"data": [[0], [1]]}), "xls")


def track(label, times, unit="cm", y=(0, 0.15, -0.08)):
    heading = [["Track"], ["Label :", label], [f"Coords (x,y:{unit}; t:time)"], ["x", "y", "t"]]
    return [[], *heading, *([20, value, time] for value, time in zip(y, times, strict=True))]


@pytest.fixture
def load(tmp_path):
    def load(rows, column, write=xml, **keys):
        path = tmp_path / f"track.{write.__name__}"
        path.write_bytes(write({"pluck": [["Key Images"], ["Title", "Time"], ["1", "0.00"], *rows]}))
        (found,) = load_channels(path, markers=["tip"], end=99, units={}, channels={"tip.uy": column}, **keys)
        return [found.times, found.values]

    return load


@pytest.mark.parametrize(
    ("times", "start"),
    [
        (["0.00", "0.04", "0.08"], 0),
        (["0,00", "0,04", "0,08"], 0),
        ([0, 0.04, 0.08], 0),
        (["59.96", "1:00.00", "1:00.04"], 59.96),
        (["4:52.19", "4:52.23", "4:52.27"], 0),
        (["0:00:00:96", "0:00:01:00", "0:00:01:04"], 0),
        (["0:00:00:000", "0:00:00:040", "0:00:00:080"], 0),
        (["0.00 (0)", "0.04 (1)", "0.08 (2)"], 0),
        ([Time(292 + 0.04 * step, CLOCK) for step in range(3)], 0),
    ],
)
def test_kinoveas_formats_of_time(load, times, start):
    assert_allclose(
        load(track("free end", times), "y"), [start + np.arange(3) / 25, [0, 15e-4, -8e-4]], atol=1e-12
    )


def csv(sheets):
    return "\n".join(",".join(map(str, row)) for rows in sheets.values() for row in rows).encode()


@pytest.mark.parametrize("write", [xlsx, xls, xml, ods, csv])
def test_kinoveas_tracks_are_points_with_their_own_times_and_units(load, write):
    rows = track("tip", ["0.00", "0.04", "0.08"]) + track("base", ["0.04", "0.08"], "mm", [1, 2])
    assert_allclose(load(rows, "tip", write), [[0, 0.04, 0.08], [0, 15e-4, -8e-4]])
    assert_allclose(load(rows, "base.y", write), [[0.04, 0.08], [1e-3, 2e-3]])


@pytest.mark.parametrize("times", [["0", "40", "80"], ["0:00", "0:06", "0:13"]])
def test_kinoveas_other_times_need_a_rate(load, times):
    with pytest.raises(InputError, match="set `rate`"):
        load(track("tip", times), "tip")
    assert_allclose(load(track("tip", times), "tip", rate=25)[0], [0, 0.04, 0.08])
