"""VTK's versions, types of number, cells of higher order, and ways to store an array."""

import base64
import lzma
import struct
import tracemalloc
import zlib

import numpy as np
import pytest
from mesh_files import assert_measures, grid, vtk

from jaxvem import InputError

POINTS, CELLS = np.pad(grid(2, 1)[0], ((0, 0), (0, 1))), grid(2, 1)[1]
PACKERS = {
    "vtkZLibDataCompressor": zlib.compress,
    "vtkLZMADataCompressor": lambda b: lzma.compress(b, preset=0),
}


def vtu(form="ascii", packer=None, header="u4", order="<", version="2.2"):
    """Two squares, of the materials 200 and 7. Compressed arrays have blocks of 32 bytes."""
    appended = bytearray()

    def array(name, values, kind, width=1):
        start = f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}"'
        if form == "ascii":
            return f'{start} format="ascii">{" ".join(map(str, np.ravel(values)))}</DataArray>'
        data = np.asarray(values, np.dtype(kind.lower()).newbyteorder(order)).tobytes()
        sizes, blocks = [len(data)], [data]
        if packer:
            blocks = [PACKERS[packer](data[at : at + 32]) for at in range(0, len(data), 32)]
            sizes = [len(blocks), 32, len(data) % 32, *map(len, blocks)]
        parts = [np.array(sizes, order + header).tobytes(), b"".join(blocks)]
        stored = b"".join(parts if form == "raw" else map(base64.b64encode, parts))
        if form == "binary":
            return f'{start} format="binary">{stored.decode()}</DataArray>'
        appended.extend(stored)
        return f'{start} format="appended" offset="{len(appended) - len(stored)}"/>'

    text = (
        f'<?xml version="1.0"?><VTKFile type="UnstructuredGrid" version="{version}" '
        f'byte_order="{"Big" if order == ">" else "Little"}Endian" header_type="UInt{8 * int(header[1])}" '
        f'compressor="{packer or ""}"><UnstructuredGrid><Piece NumberOfPoints="6" NumberOfCells="2">'
        f"<Points>{array('Points', POINTS, 'Float32', 3)}</Points><Cells>"
        f"{array('connectivity', CELLS, 'UInt64')}{array('offsets', [4, 8], 'Int32')}"
        f"{array('types', [9, 9], 'UInt8')}</Cells><CellData>{array('matière', [200, 7], 'UInt8')}</CellData>"
        "</Piece></UnstructuredGrid>"
    ).encode()
    if appended:
        text += b'<AppendedData encoding="%s">\n _%s\n</AppendedData>' % (form.encode(), appended)
    return text + b"</VTKFile>"


@pytest.mark.parametrize("form", ["ascii", "binary", "base64", "raw"])
@pytest.mark.parametrize("packer", [None, *PACKERS])
@pytest.mark.parametrize(("header", "order", "version"), [("u4", "<", "0.1"), ("u8", ">", "2.3")])
def test_every_way_to_store_an_array(read, form, packer, header, order, version):
    mesh = read("a.VTU", vtu(form, packer, header, order, version))
    assert_measures(mesh, 2, 6)
    assert (mesh.regions["200"].tolist(), mesh.regions["matière=7"].tolist()) == ([0], [1])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_xml_in_any_encoding(read, encoding):
    assert "matière=7" in read("a.vtu", vtu().decode().encode(encoding)).regions


def test_a_damaged_vtu_gives_a_mesh_or_a_message(read):
    data = vtu("raw", "vtkZLibDataCompressor")
    for at in range(0, len(data), 5):
        try:
            assert (read("a.vtu", data[:at] + b"9" + data[at + 1 :]).areas > 0).all()
        except InputError as error:
            assert "a.vtu" in str(error)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b'Cells="2"', b'Cells="1000001"', "limit is 1,000,000"),
        (b'Points="6"', b'Points="90000000"', "unpacks to over 500 MB"),
        (b'Points="6"', b'Points="5"', "'Points' does not hold the 15 numbers"),
        (b"ZLib", b"LZ4", "save it with zlib"),
        (b"<VTKFile", b'<!DOCTYPE a [<!ENTITY b "c">]><VTKFile', "entities"),
    ],
)
def test_a_vtu_is_refused_by_what_it_declares(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read("a.vtu", vtu("binary", "vtkZLibDataCompressor").replace(old, new))


def test_a_block_is_not_unpacked_beyond_its_array(read, monkeypatch):
    bomb = zlib.compress(bytes(20_000_000), 1)
    monkeypatch.setitem(PACKERS, "vtkZLibDataCompressor", lambda data: bomb)
    content = vtu("raw", "vtkZLibDataCompressor")
    tracemalloc.start()
    with pytest.raises(InputError, match="does not hold"):
        read("a.vtu", content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000


def test_polygonal_data_in_xml(read):
    text = vtu().replace(b"UnstructuredGrid", b"PolyData").replace(b"Cells", b"Polys")
    assert read("a.vtp", text).regions["7"].tolist() == [1]


@pytest.mark.parametrize(
    ("kind", "code", "value"),
    [
        ("unsigned_char", "B", 200),
        ("char", "b", -56),
        ("unsigned_short", "H", 60000),
        ("unsigned_int", "I", 4_000_000_000),
        ("unsigned_long", "Q", 2**63),
        ("vtktypeuint16", "H", 60000),
        ("vtktypeint64", "q", -3),
    ],
)
@pytest.mark.parametrize("version", ["2.0", "5.1", "10.0"])
def test_binary_numbers_keep_their_sign(read, kind, code, value, version):
    cells = b"CELLS 2 10\n" + struct.pack(">10i", 4, *CELLS[0], 4, *CELLS[1])
    if version != "2.0":
        cells = b"CELLS 3 8\nOFFSETS vtktypeuint8\n\0\4\10\nCONNECTIVITY vtktypeuint8\n" + bytes(
            CELLS[0] + CELLS[1]
        )
    parts = [
        f"# vtk DataFile Version {version}\nstrip\nBINARY\nDATASET UNSTRUCTURED_GRID".encode(),
        b"POINTS 6 double\n" + POINTS.astype(">f8").tobytes(),
        b"METADATA\nCOMPONENT_NAMES\n\ny\n\nINFORMATION 0\n",
        cells,
        b"CELL_TYPES 2\n" + struct.pack(">2i", 9, 9),
        b"CELL_DATA 2\nFIELD FieldData 3\nnotes 1 2 string\n\xc1a\xc2\n\n\nflag 1 2 bit\n\x40",
        f"my%20material 1 2 {kind}\n".encode() + struct.pack(f">2{code}", value, 1),
    ]
    regions = read("a.vtk", b"\n".join(parts) + b"\n").regions
    assert [regions[name].tolist() for name in (str(value), "my material=1", "flag=1")] == [[0], [1], [1]]


def one_cell(kind, points, data=""):
    return vtk(points, [range(len(points))]).replace("1\n7\n", f"1\n{kind}\n") + data


CORNERS = [[0, 0], [6, 0], [6, 6], [0, 6]]
DEGREES = "CELL_DATA 1\nFIELD FieldData 1\nHigherOrderDegrees 3 1 double\n{} 0\n".format


@pytest.mark.parametrize(
    ("kind", "points", "data", "area"),
    [
        (69, CORNERS[:3], "", 18),
        (69, [*CORNERS[:3], [3, -1], [6, 3], [3, 3], [4, 2]], "", 21),
        (69, [*CORNERS[:3], [2, -1], [4, -1], [7, 2], [6, 4], [4, 4], [1, 3], [4, 2]], "", 28),
        # The third and fourth sides of a Lagrange quadrilateral run against the ring.
        (
            70,
            [*CORNERS, [2, 0], [4, 0], [6, 2], [6, 4], [2, 7], [4, 8], [-1, 2], [-1, 4], *[[3, 3]] * 4],
            "",
            46,
        ),
        (70, [*CORNERS, [2, -1], [4, -1], [2, 7], [4, 8]], DEGREES("3 1"), 46),
        (70, [*CORNERS, [7, 2], [7, 4], [-1, 2], [-2, 4]], DEGREES("1 3"), 46),
        (30, [*CORNERS, [3, -1], [3, 8]], "", 45),
        (36, [*CORNERS, [3, -1], [6, 3], [3, 6], [-1, 3]], "", 42),
        # A Bézier side goes half of the way to its control point, or by the weight w/(1 + w) of it.
        (76, [*CORNERS[:3], [3, -2], [6, 3], [3, 3]], "", 21),
        (
            77,
            [*CORNERS, [3, -4], [6, 3], [3, 6], [0, 3], [3, 3]],
            "POINT_DATA 9\nSCALARS RationalWeights double\n1 1 1 1 3 1 1 1 1\n",
            45,
        ),
    ],
)
def test_cells_of_higher_order_become_polygons(read, kind, points, data, area):
    assert read("a.vtk", one_cell(kind, points, data)).areas.tolist() == [pytest.approx(area)]


@pytest.mark.parametrize(("kind", "message"), [(69, "type 69 and 8 nodes"), (70, "8 nodes"), (78, "3D cell")])
def test_a_cell_of_no_known_order_is_refused(read, kind, message):
    with pytest.raises(InputError, match=message):
        read("a.vtk", one_cell(kind, CORNERS * 2))
