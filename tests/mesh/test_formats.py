"""What is particular to Gmsh, VTK, OBJ and MATLAB files."""

import io
import re

import meshio
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mesh_files import assert_measures, grid, length
from scipy.io import savemat

from jaxvem import InputError, read_mesh

GMSH = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "Left"
2 1 "soft part"
2 2 "all"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 2 0 0
3 0 2 0
4 1 -0.5 0
5 1 1 0
6 0 1 0
$EndNodes
$Elements
4
1 15 2 0 1 1
2 8 2 1 1 1 2 4
7 9 2 1 1 1 2 3 4 5 6
8 9 2 2 1 1 2 3 4 5 6
$EndElements
"""


def test_gmsh_groups_and_a_curved_side(read):
    mesh = read("a.msh", GMSH)
    assert mesh.points.tolist() == [[0, 0], [2, 0], [0, 2], [1, -0.5]]
    assert_measures(mesh, 2.5, 2 + 8**0.5 + 5**0.5)
    assert {name: length(mesh, name) for name in mesh.boundaries} == pytest.approx(
        {"Left": 5**0.5, "1": 5**0.5}
    )
    assert set(mesh.regions) == {"soft part", "1", "all", "2"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("8 9 2 2 1 1 2 3 4 5 6", "8 29 2 2 1 1 2 3 4", "Cell 8 is a 3D cell of a kind that is not read"),
        ("8 9 2 2", "8 9 2 1", "Cell 7 overlaps cell 8"),
        ("$Elements\n4", "$Elements\n2000000", "limit is 1,000,000"),
        ("2.2 0 8", "4 0 8", "2.2 or 4.1"),
        ("6 0 1 0", "5 0 1 0", "lists node 6"),
        ("2 2 0 0", "2 nan 0 0", "Cell 7 has a node that is not finite"),
    ],
)
def test_gmsh_faults(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read("a.msh", GMSH.replace(old, new))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", ["gmsh 2.2", "gmsh 4.1", "vtk 4.2", "vtk 5.1", "vtu"])
def test_files_that_meshio_writes(read, tmp_path, kind, binary):
    points, cells = grid(2, 1)
    blocks = [("line", [[2, 5]]), ("quad", cells[:1]), ("triangle", [[1, 2, 5], [1, 5, 4]])]
    data = {"gmsh:physical": [[3], [4], [5, 5]], "gmsh:geometrical": [[1], [1], [2, 2]]}
    entities = {"gmsh:dim_tags": np.array([[2, 1], [2, 2], [1, 1]] * 2)}
    source = meshio.Mesh(
        np.pad(points, ((0, 0), (0, 1))), blocks, entities if kind == "gmsh 4.1" else {}, data
    )
    module, *version = kind.split()
    path = tmp_path / f"a.{module[-3:]}"
    getattr(meshio, module).write(
        path, source, binary=binary, **({"fmt_version": version[0]} if version else {})
    )
    mesh = read_mesh(path)
    assert_measures(mesh, 2, 6)
    assert mesh.midpoints[mesh.boundaries["3"]].tolist() == [[2, 0.5]]
    assert (mesh.regions["4"].tolist(), mesh.regions["5"].tolist()) == ([0], [1, 2])
    for end in range(0, path.stat().st_size // 2, 13):
        with pytest.raises(InputError):
            read(path.name, path.read_bytes()[:end])


def test_vtu_polygons_pieces_and_strips(read, tmp_path):
    points = np.pad(grid(2, 1)[0], ((0, 0), (0, 1)))
    blocks = [("polygon", [[0, 1, 2, 4, 3]]), ("polygon", [[2, 5, 4]])]
    data = {"zone": [[1.0], [2.0]], "quality": [[0.5], [0.7]]}
    meshio.vtu.write(tmp_path / "a.vtu", meshio.Mesh(points, blocks, cell_data=data), binary=False)
    text = (tmp_path / "a.vtu").read_text()
    mesh = read("a.vtu", text)
    assert {name: mesh.areas[cells].sum() for name, cells in mesh.regions.items()} == {
        "1": 1.5,
        "2": 0.5,
        "zone=1": 1.5,
        "zone=2": 0.5,
    }
    piece = text[text.index("<Piece") : text.index("</UnstructuredGrid>")]
    mirrored = read(
        "a.vtu", text.replace(piece, piece + re.sub(r"(?m)^(?=\d\.\d+e)", "-", piece, count=18)), weld=True
    )
    assert (mirrored.areas.tolist(), mirrored.regions["2"].tolist()) == ([1.5, 0.5, 1.5, 0.5], [1, 3])
    with pytest.raises(InputError, match="Cell 0 overlaps cell 2"):
        read("a.vtu", text.replace(piece, 2 * piece))
    assert read("a.vtu", text.replace("7\n7\n", "7\n6\n")).areas.tolist() == [1.5, 0.5]
    with pytest.raises(InputError, match="Cell 1 has the VTK type 60"):
        read("a.vtu", text.replace("7\n7\n", "7\n60\n"))
    meshio.vtu.write(tmp_path / "a.vtu", meshio.Mesh(points, [*blocks, ("tetra", [[0, 1, 3, 4]])]))
    with pytest.raises(InputError, match=r"Cell 2 has (no volume|a face with no area)"):
        read_mesh(tmp_path / "a.vtu")


def test_vtk_polygonal_data(read):
    mesh = read(
        "a.vtk",
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET POLYDATA\nPOINTS 3 float\n0 0 0 4 0 0 0 3 0\n"
        "METADATA\nINFORMATION 0\n\nPOLYGONS 1 4\n3 0 1 2\nLINES 1 3\n2 1 2\n"
        "CELL_DATA 2\nSCALARS id int\nLOOKUP_TABLE default\n8 9\n",
    )
    assert (length(mesh, "8"), mesh.areas[mesh.regions["9"]].sum()) == (5, 6)


def test_obj_groups_and_relative_numbers(read):
    mesh = read(
        "a.OBJ", "v 0 0\nv 4 0 0 # tip\nv 0 3\nvn 0 0 1\ng a b\nf -3//1 -2//1 \\\n -1//1\ng rim\nl 1 2 3\n"
    )
    assert (list(mesh.regions), mesh.areas.sum(), length(mesh, "rim")) == (["a", "b"], 6, 9)


@pytest.mark.parametrize("padding", [0, np.nan])
def test_matlab_matrices(read, tmp_path, padding):
    path, points = tmp_path / "a.mat", grid(2, 1)[0]
    cells = [[1, 2, 5, 4], [2, 3, 6, padding], [2, 6, 5, padding]]
    for variables in ({"Node": points, "Element": cells}, {"mesh": {"node": points, "elem": cells}}):
        savemat(path, variables)
        assert read_mesh(path).areas.tolist() == [1, 0.5, 0.5]
    with pytest.raises(InputError, match="damaged"):
        read("a.mat", path.read_bytes()[:-20])
    for variables, message in [({}, "no `elem`"), ({"elem": grid(2, 1)[1]}, "count nodes from 1")]:
        savemat(path, {"node": points} | variables)
        with pytest.raises(InputError, match=message):
            read_mesh(path)


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(at=st.integers(0, 999), byte=st.integers(0, 255), packed=st.booleans(), kind=st.sampled_from("BHiqfd"))
def test_matlab_cell_arrays_whole_and_damaged(read, at, byte, packed, kind):
    cells = np.array([np.array([1, 2, 3, 5, 4], kind), np.array([3, 6, 5], kind)], dtype=object)
    file = io.BytesIO()
    savemat(file, {"note": "é", "node": grid(2, 1)[0], "z": 1j, "elem": cells}, do_compression=packed)
    data = bytearray(file.getvalue())
    assert read("a.mat", data).areas.tolist() == [1.5, 0.5]
    data[124 + at % (len(data) - 124)] = byte
    try:
        assert (read("a.mat", data).areas > 0).all()
    except InputError as error:
        assert "a.mat" in str(error)
