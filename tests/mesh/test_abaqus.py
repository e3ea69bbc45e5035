import pytest
from mesh_files import assert_measures, length

from jaxvem import InputError, read_mesh

NODES = "1, , \n2, 1., 0.\n3, 2.D0, 0\n4, 0, 1\n5, 1, 1\n6, 2, 1\n"
DECK = f"""*Heading
A strip, in mm
*Part, name="A strip"
*Node, nset=Everything
{NODES}*Element, type=CPE4RH,
 elset=Soft
11, 1, 2,
** A comment inside a row.
 5, 4
*Element, type=CPS3
12, 2, 3, 6
13, 2, 6, 5
*Elset, elset=Hard, generate
12, 999999999999
*Elset, elset=Both
Soft, HARD,
*Nset, nset=Base, generate
1, 3, 1
*Surface, name=Joint
11, S2
*End Part
*Assembly, name=Assembly
*Instance, name=One, part="A strip"
*End Instance
*Instance, name=Two, part="A strip"
3., 0., 0.
3., 0., 0., 3., 0., 1., 90.
*End Instance
*Node
1, 50., 50., 9.
*Nset, nset=Wall, instance=One
1, 4
*Nset, nset=Tip
Two.3, Two.6
*Surface, type=ELEMENT, name=Skin
Two.Hard,
*End Assembly
"""


@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
def test_instances_sets_and_surfaces(read, spell):
    mesh = read("a.inp", spell(DECK))
    assert_measures(mesh, 4, 10)
    lengths = {"Wall": 1, "Tip": 1, "One.Base": 2, "Base": 4, "Two.Joint": 1, "Skin": 3, "Everything": 10}
    assert {name: length(mesh, spell(name)) for name in lengths} == pytest.approx(lengths)
    assert mesh.midpoints[mesh.boundaries[spell("Tip")][0]] == pytest.approx([2.5, 2])
    assert mesh.midpoints[mesh.boundaries[spell("One.Joint")][0]] == pytest.approx([1, 0.5])
    regions = {"Soft": [0, 3], "Two.Hard": [4, 5], "One.Both": [0, 1, 2]}
    assert {name: mesh.regions[spell(name)].tolist() for name in regions} == regions


def test_a_flat_deck_with_includes_and_second_order(tmp_path):
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh" / "nodes.txt").write_text("1,0,0\n2,2,0\n3,2,2\n4,0,2\n5,1,0\n6,3,1\n7,1,2\n8,0,1\n")
    (tmp_path / "a.inp").write_text(
        "*NODE\n*INCLUDE, INPUT=mesh\\nodes.txt\n*ELEMENT, TYPE=CPS8R\n1,1,2,3,4,5,6,7,8\n"
        "*ELEMENT, TYPE=T3D3, ELSET=LINE\n2,1,5,2\n*NSET, NSET=NOSE\n2,6,3\n"
    )
    mesh = read_mesh(tmp_path / "a.inp")
    assert_measures(mesh, 5, 6 + 8**0.5)
    assert (len(mesh.points), length(mesh, "LINE"), length(mesh, "NOSE")) == (5, 2, pytest.approx(8**0.5))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CPS3", "COH3D12", "Cell 12 is a 3D cell of a kind that is not read"),
        ("CPS3", "COH2D4", "Cell 12 has the type COH2D4"),
        ("13, 2, 6, 5", "13, 2, 6", "cell 13 of type CPS3 needs 3 nodes"),
        ("13, 2, 6, 5", "12, 2, 6, 5", "cell 12 is given twice"),
        ("3., 0., 0.\n", "3., 0.5, 0.\n", "of One overlaps cell 11 of Two"),
        ("5, 1, 1", "5, <width>, 1", "Line 9 has '<width>'"),
        ("HARD,", "Firm", "'Firm'"),
        ("*Heading", "*Ngen", "NGEN is not read"),
        ("*Heading", "*Include, input=a.inp", "includes itself"),
        ("*Heading", "*Include, input=lost.inp", "lost.inp: There is no such file"),
    ],
)
def test_faults(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read("a.inp", DECK.replace(old, new))


@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
def test_keywords_parameters_and_values_may_be_cut_short(read, spell):
    full = DECK + "*Surface, type=NODE, name=Foot\nOne.1\nOne.2\n"
    short = full.replace(", generate", ",\n gen", 1).replace(", generate", ", G") + "*End\n"
    for word, kept in {
        **{"*Node": 4, "*Element": 5, "*Elset": 4, "*Nset": 3, "*Surface": 5, "*Instance": 5, "*Assembly": 4},
        **{"*End Instance": 9, "*End Assembly": 8, "=ELEMENT": 3, "=NODE": 2},
    }.items():
        short = short.replace(word, word[:kept])
    for name, kept in {"nset": 2, "elset": 2, "type": 2, "name": 2, "part": 1, "instance": 4}.items():
        short = short.replace(f" {name}=", f" {name[:kept]} =")
    found, wanted = (read("a.inp", spell(deck)) for deck in (short, full))
    assert found.points.tolist() == wanted.points.tolist()
    for groups, others in ((found.regions, wanted.regions), (found.boundaries, wanted.boundaries)):
        assert {n: g.tolist() for n, g in groups.items()} == {n: g.tolist() for n, g in others.items()}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*Elset, elset=Both", "*El, elset=Both", "EL may be short for ELEMENT or ELSET"),
        ("Wall, instance", "Wall, in", "IN may be short for INSTANCE or INTERNAL"),
        ("nset=Everything", "sys=cyl", "not Cartesian"),
        ("*Heading", "*Elg", "ELGEN is not read"),
    ],
)
def test_abbreviations_that_cannot_be_read(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read("a.inp", DECK.replace(old, new))


def nested(folder, name):
    (folder / "parts").mkdir()
    (folder / "parts" / "nodes.inp").write_text(NODES)
    (folder / "parts" / "strip.inp").write_text(f"*NODE, INP={name}\n*ELEMENT, TYPE=CPS4\n1, 1, 3, 6, 4\n")
    (folder / "job.inp").write_text("*INCL, INP=parts/strip.inp\n")
    return folder / "job.inp"


@pytest.mark.parametrize("name", ["parts/nodes.inp", "nodes.inp", "Parts\\NODES.INP"])
def test_a_nested_include_is_found_from_the_job_or_beside_its_file(tmp_path, name):
    assert_measures(read_mesh(nested(tmp_path, name)), 2, 6)


def test_of_two_included_files_that_of_abaqus_is_read(tmp_path):
    (tmp_path / "nodes.inp").write_text("1, 0, 0\n3, 5, 0\n4, 0, 1\n6, 5, 1\n")
    with pytest.warns(UserWarning, match="The first is read"):
        assert_measures(read_mesh(nested(tmp_path, "nodes.inp")), 5, 12)
