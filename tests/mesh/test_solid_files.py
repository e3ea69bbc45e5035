"""Files with solid cells."""

import meshio
import numpy as np
import pytest

from jaxvem import read_mesh
from jaxvem.errors import InputError
from jaxvem.mesh import box
from tests.mesh.solids import CUBE, CUBE_FACES, assert_sound, surface

# Corners of the unit cube, the volume between them, and their edges in VTK's order.
SHAPES = {
    "tetra": ([0, 1, 3, 4], 1 / 6, "01 12 20 03 13 23"),
    "pyramid": ([0, 1, 2, 3, 4], 1 / 3, "01 12 23 30 04 14 24 34"),
    "wedge": ([0, 1, 3, 4, 5, 7], 1 / 2, "01 12 20 34 45 53 03 14 25"),
    "hexahedron": (list(range(8)), 1, "01 12 23 30 45 56 67 74 04 15 26 37"),
}
WRITERS = [("a.msh", "gmsh22"), ("a.msh", "gmsh"), ("a.vtu", "vtu"), ("a.vtk", "vtk")]


def deck(points, cells, kind="C3D8R", rest=""):
    nodes = [f"{number}, {x}, {y}, {z}" for number, (x, y, z) in enumerate(points, 1)]
    rows = [", ".join(map(str, [number, *np.add(cell, 1)])) for number, cell in enumerate(cells, 11)]
    return "\n".join(["*Node", *nodes, f"*Element, type={kind}, elset=All", *rows, rest])


def hexahedra(cells):
    """The points and the hexahedra of a grid of unit cubes."""
    grid = box(cells, cells)
    corners = (grid.centroids[:, None] - 0.5 + CUBE).round().astype(int)
    return grid.points, corners @ np.cumprod([1, cells[0] + 1, cells[1] + 1])


def second_order(shape):
    """The nodes of a shape whose edge along x, between its first two corners, bulges by 0.3 towards −y."""
    corners, _, edges = SHAPES[shape]
    middles = np.array([CUBE[corners][[int(a), int(b)]].mean(axis=0) for a, b in edges.split()])
    middles[0, 1] -= 0.3
    return np.r_[CUBE[corners], middles]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("name", "form"), WRITERS)
@pytest.mark.parametrize("binary", [False, True])
def test_every_shape_in_every_format(tmp_path, shape, name, form, binary):
    corners, volume, _ = SHAPES[shape]
    meshio.write(tmp_path / name, meshio.Mesh(CUBE, [(shape, [corners])]), form, binary=binary)
    mesh = read_mesh(tmp_path / name, scale=2)
    assert_sound(mesh)
    assert (mesh.volumes.tolist(), mesh.warnings) == ([pytest.approx(8 * volume)], ())


@pytest.mark.parametrize(
    ("shape", "gmsh", "order", "vtk", "gain"),
    [
        # The gain is a third of the bulge times the area of the face y = 0, and of any that slopes.
        ("tetra", 11, [0, 1, 2, 3, 5, 4], 24, 0.05),
        ("pyramid", 19, [0, 3, 4, 1, 5, 2, 6, 7], 27, 0.05),
        ("wedge", 18, [0, 2, 6, 1, 7, 8, 3, 5, 4], 26, 0.1),
        ("hexahedron", 17, [0, 3, 8, 1, 9, 2, 10, 11, 4, 7, 5, 6], 25, 0.1),
    ],
)
def test_straightened_edges_give_a_warning(read, shape, gmsh, order, vtk, gain):
    points, volume = second_order(shape), SHAPES[shape][1]
    count, corners = len(points), len(SHAPES[shape][0])
    rows = [" ".join(map(str, point)) for point in points]
    nodes = "\n".join(f"{number} {row}" for number, row in enumerate(rows, 1))
    listed = " ".join(str(node + 1) for node in [*range(corners), *np.add(order, corners)])
    files = {
        "a.inp": deck(points, [range(count)], f"C3D{count}"),
        "a.msh": f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{count}\n{nodes}\n$EndNodes\n"
        f"$Elements\n1\n1 {gmsh} 0 {listed}\n$EndElements\n",
        "a.vtk": f"# vtk DataFile Version 4.2\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {count} double\n"
        f"{' '.join(rows)}\nCELLS 1 {count + 1}\n{count} {' '.join(map(str, range(count)))}\n"
        f"CELL_TYPES 1\n{vtk}\n",
    }
    for name, text in files.items():
        with pytest.warns(UserWarning, match=f"from {volume + gain:.6g} to {volume:.6g}"):
            mesh = read(name, text)
        assert (mesh.volumes[0], len(mesh.warnings)) == (pytest.approx(volume), 1)


def test_gmsh_groups_name_cells_and_faces(tmp_path):
    points, cells = hexahedra((2, 1, 1))
    blocks = [("hexahedron", cells), ("quad", [cells[0, [1, 2, 6, 5]]])]
    tags = {key: [[1, 2], [1]] for key in ("gmsh:physical", "gmsh:geometrical")}
    names = {"soft": np.array([2, 3]), "seam": np.array([1, 2])}
    meshio.write(tmp_path / "a.msh", meshio.Mesh(points, blocks, {}, tags, names), "gmsh22")
    mesh = read_mesh(tmp_path / "a.msh")
    assert mesh.regions["soft"].tolist() == [1]
    assert mesh.face_centroids[mesh.boundaries["seam"]].tolist() == [[1, 0.5, 0.5]]
    assert [surface(mesh, name) for name in ("left", "top", "front")] == [1, 2, 2]


def test_abaqus_surfaces_and_node_sets(read):
    rest = "".join(f"*Surface, name=F{n}\n11, S{n}\n" for n in range(1, 7))
    rest += "*Surface, name=Skin\nAll,\n*Nset, nset=End\n3, 6, 9, 12\n"
    mesh = read("a.inp", deck(*hexahedra((2, 1, 1)), rest=rest))
    centres = [2 * mesh.face_centroids[mesh.boundaries[f"F{n}"].item()] for n in range(1, 7)]
    assert np.array(centres).tolist() == [[1, 1, 0], [1, 1, 2], [1, 0, 1], [2, 1, 1], [1, 2, 1], [0, 1, 1]]
    assert (surface(mesh, "Skin"), mesh.regions["All"].tolist()) == (10, [0, 1])
    assert mesh.boundaries["End"].tolist() == mesh.boundaries["right"].tolist()
    with pytest.raises(InputError, match="cell 11 has S1 to S4"):
        read("a.inp", deck(CUBE, [[0, 1, 3, 4]], "C3D4", "*Surface, name=F\n11, S5\n"))


def test_a_hexahedron_may_repeat_nodes(read):
    for cell, volume in (([0, 1, 3, 3, 4, 5, 7, 7], 1 / 2), ([0, 1, 3, 3, 4, 4, 4, 4], 1 / 6)):
        assert read("a.inp", deck(CUBE, [cell])).volumes == pytest.approx([volume])


def test_faulty_cells_are_refused_by_the_number_in_the_file(read):
    points, cells = hexahedra((2, 1, 1))
    for wrong, message in [
        (np.roll(cells[1], 4), "Cell 12 is inverted"),
        (cells[0], "Cell 11 overlaps cell 12"),
    ]:
        with pytest.raises(InputError, match=message):
            read("a.inp", deck(points, [cells[0], wrong]))


def test_doubled_nodes_are_welded_except_along_a_slit(read):
    points, cells = hexahedra((2, 2, 1))
    apart = deck(points[cells].reshape(-1, 3), np.arange(32).reshape(4, 8))
    assert surface(read("a.inp", apart)) == 16
    with pytest.warns(UserWarning, match="4 pieces"):
        assert surface(read("a.inp", apart, weld=False)) == 24
    doubled = np.r_[points, points[cells[0, [1, 5]]]]
    cells[0, [1, 5]] = len(points), len(points) + 1
    assert [surface(read("a.inp", deck(doubled, cells), weld=weld)) for weld in (None, True)] == [18, 16]


def test_a_seam_through_a_ring_asks_for_weld(read):
    points, cells = hexahedra((3, 3, 1))
    doubled = np.r_[points, points[cells[0, [1, 2, 6, 5]]]]
    cells[1, [0, 3, 7, 4]] = len(points) + np.arange(4)
    with pytest.raises(InputError, match="set `weld`"):
        read("a.inp", deck(doubled, np.delete(cells, 4, axis=0)))


STREAM = [6, *np.pad(CUBE_FACES, ((0, 0), (1, 0)), constant_values=4).ravel()]


@pytest.mark.parametrize(
    "arrays",
    [
        {"faces": STREAM, "faceoffsets": [31]},
        {
            "face_connectivity": CUBE_FACES.ravel(),
            "face_offsets": range(4, 25, 4),
            "polyhedron_to_faces": range(6),
            "polyhedron_offsets": [6],
        },
    ],
)
def test_vtu_polyhedra_in_two_pieces(read, arrays):
    def array(name, values, more='type="Int64"'):
        return f'<DataArray Name="{name}" {more}>{" ".join(map(str, values))}</DataArray>'

    lists = {"connectivity": range(8), "offsets": [8], "types": [42]} | arrays
    cells = "".join(array(*item) for item in lists.items())
    pieces = [
        '<Piece NumberOfPoints="8" NumberOfCells="1"><Points>'
        + array("Points", points.ravel(), 'type="Float64" NumberOfComponents="3"')
        + f"</Points><Cells>{cells}</Cells></Piece>"
        for points in (CUBE, CUBE + np.eye(3)[0])
    ]
    mesh = read("a.vtu", f"<VTKFile><UnstructuredGrid>{''.join(pieces)}</UnstructuredGrid></VTKFile>")
    assert (mesh.volumes.tolist(), surface(mesh)) == ([1, 1], 10)


def test_a_legacy_polyhedron(read):
    text = (
        "# vtk DataFile Version 4.2\nx\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 8 double\n"
        f"{' '.join(map(str, CUBE.ravel()))}\nCELLS 1 32\n31 {' '.join(map(str, STREAM))}\nCELL_TYPES 1\n42\n"
    )
    assert read("a.vtk", text).volumes.tolist() == [1]
    with pytest.raises(InputError, match="Cell 0 is a polyhedron with a damaged list"):
        read("a.vtk", text.replace("31 6", "31 5"))


@pytest.mark.filterwarnings("ignore:.*Straightening")
@pytest.mark.parametrize(
    ("name", "cells", "volume", "curved", "names"),
    [
        ("beams.msh", 851, 0.12, None, "fixed all"),
        ("quadratic_sphere_tet.msh", 722, 0.5053971, 0.5235186, ""),
        ("hex_tetra_pyramics.msh", 1888, 0.004, None, "Fixed right quads_vol Tria_vol"),
        ("sod3d-penta6.msh", 2295, 0.01, None, "XMIN ZMAX ZG ZD"),
        ("twisted_beam.inp", 16, 4.116826, None, "l1"),
        ("unit_cube_modes_h20.inp", 125, 1, None, ""),
        ("cyl-w-voids-two-mats.inp", 526, 178169.4, 187634.7, "Set-1 Set-2"),
        ("polyhedron.vtu", 3, 2.333333, None, ""),
        ("internal.vtu", 1074, 1279.000, None, ""),
    ],
)
def test_public_solids(public_data, name, cells, volume, curved, names):
    mesh = read_mesh(public_data / "meshes3d" / name)
    assert_sound(mesh)
    assert (mesh.n_cells, mesh.volumes.sum()) == (cells, pytest.approx(volume, rel=5e-7))
    assert set(names.split()) <= {*mesh.boundaries, *mesh.regions}
    assert [f"from {curved:.6g}" in sentence for sentence in mesh.warnings] == [True] * bool(curved)
