"""The units and the true values that stand beside a case's numbers."""

from pathlib import Path

import layer
import numpy as np
import pytest

import inverse
from inverse.case.units import density_warnings
from inverse.case.unknown_units import unit_of_unknown
from inverse.case.variation import rewritten
from inverse.cli import main
from inverse.fitting.problem import Problem
from inverse.report.tables import estimate_table
from jaxvem import InputError

EXAMPLES = Path(__file__).parents[2] / "examples"
TEXT = """
units = { length = "mm", time = "s", mass = "tonne" }
mesh = { size = [1, 1], cells = [1, 1] }
model = { plane = "strain" }
time = { end = 1, step = 0.5 }
support = [{ on = "bottom", name = "cell" }]
markers = { top = [0.5, 1] }
mass = [{ at = [1, 1], value = 1 }]
load = [
    { traction = [1, 0], on = "top", history = { kind = "sine", frequency = 1 } },
    { force = [1, 0], at = [0, 1], history = { kind = "table", file = "run.csv", column = "a" } },
]
truth = { material.spring.mu = 2, "load.0.traction.0" = 3 }

[material]
density = 1
spring = { mu = { guess = 5 }, poisson = 0.3 }
branch = [{ spring = { mu = 1, lambda = 1 }, dashpot = { mu = 1, poisson = 0.2 } }]
shift = { kind = "wlf", reference = 20, c1 = 10, c2 = 100 }

[[data]]
file = "run.csv"
[data.channels]
"top.ux" = { column = "a" }
"top.vx" = { column = "a", scale = { guess = 2 } }
"cell.fx" = { column = "a", scale = -1 }
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "run.csv").write_text("t,a\n0,0\n0.5,1\n1,3\n")
    (tmp_path / "case.toml").write_text(TEXT)
    return tmp_path / "case.toml"


def test_each_number_has_its_unit(path):
    units = {
        "material.density": "tonne/mm³",
        "material.spring.mu": "MPa",
        "material.spring.poisson": "",
        "material.branch.0.dashpot.mu": "MPa·s",
        "material.branch.0.dashpot.poisson": "",
        "material.branch.0.relaxation_time": "s",
        "material.shift.c1": "",
        "material.shift.c2": "K",
        "material.long_term.shear_wave_speed": "mm/s",
        "material.viscosity": "MPa·s",
        "mass.0.value": "tonne",
        "load.0.traction.0": "MPa",
        "load.0.history.frequency": "Hz",
        "load.1.force.0": "",
        "data.0.delay": "s",
        "data.0.channels.top.ux.offset": "mm",
        "data.0.channels.top.ux.drift": "mm per s",
        "data.0.channels.top.vx.scale": "",
        "data.0.channels.top.vx.noise": "",
        "data.0.channels.cell.fx.noise": "N",
    }
    case = inverse.load_case(path)
    assert {key: unit_of_unknown(case, key) for key in units} == units


@pytest.mark.parametrize("key", ["offset", "drift", "noise"])
@pytest.mark.parametrize("inertia", ["true", "false"])
def test_check_draws_the_rig_though_a_channel_with_an_unknown_cannot_be_read(path, capsys, key, inertia):
    text = TEXT.replace('"a", scale = -1', f'"absent", {key} = {{ guess = 1 }}')
    path.write_text(text.replace('plane = "strain"', f'plane = "strain", inertia = {inertia}'))
    assert main(["check", str(path), "-o", str(path.parent / "out")]) != 0
    printed = capsys.readouterr()
    (row,) = [line for line in printed.out.splitlines() if f"cell.fx.{key}" in line]
    assert "N" in row.split() and "absent" in printed.err
    assert (path.parent / "out/setup.png").is_file()


def test_the_noise_of_a_spectrum_has_no_unit():
    case = inverse.load_case(EXAMPLES / "rubber-rings/case.toml")
    assert unit_of_unknown(case, "data.0.channels.mass.ax.noise") == ""


def test_a_truth_has_paths_and_belongs_to_its_own_data(path):
    assert inverse.load_case(path).spec.truth == {"material.spring.mu": 2, "load.0.traction.0": 3}
    assert rewritten(inverse.load_case(path), model={"degree": 2}).spec.truth
    assert not inverse.load_case(path, data=path.with_name("run.csv")).spec.truth
    path.write_text(TEXT.replace("mu = 2", 'mu = "two"'))
    with pytest.raises(InputError, match=r"truth.*material.spring.mu"):
        inverse.load_case(path)


def test_each_case_of_a_joint_fit_keeps_its_own_truth():
    problem = Problem(
        [inverse.load_case(EXAMPLES / f"two-experiments/{n}.toml") for n in ("case", "stretching")]
    )
    found = problem.annotated({each.path: {} for each in problem.unknowns})
    assert found["material.spring.young"] == {"unit": "MPa", "true_value": 0.3}
    assert found["case:load.0.history.start"] == {"unit": "s", "true_value": 0.012}
    assert found["stretching:load.0.history.start"] == {"unit": "s", "true_value": 0.031}


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*/case.toml")), ids=lambda file: file.parent.name)
def test_synthetic_examples_state_the_truth_of_every_unknown(file):
    case = inverse.load_case(file)
    assert (
        set(case.guess) <= set(case.spec.truth)
        if any(file.parent.glob("synthetic*"))
        else not case.spec.truth
    )


def test_a_table_has_only_the_columns_that_it_needs():
    entry = {"value": 7.1384e10, "interval": [7.124e10, 7.152e10], "identified": True}
    assert estimate_table("parameter", {"E": entry | {"unit": "Pa"}}) == (
        ["parameter", "value", "95% interval", "unit"],
        [["E", "71.384e9", "71.24e9 to 71.52e9", "Pa"]],
    )


def test_a_fit_shows_units_and_true_values(tmp_path, capsys):
    text = f'units = {{ length = "m" }}\ntruth = {{ material.spring.mu = 2 }}\n{layer.TEXT}'
    path = layer.write(tmp_path, text=text, noise=1e-3)
    assert main(["fit", str(path), "-o", str(tmp_path), "--starts", "4", "--no-bias"]) == 0
    rows = {line.split()[0]: line.split() for line in capsys.readouterr().out.splitlines() if line.strip()}
    assert rows["material.spring.mu"][-2:] == ["Pa", "2"] and rows["top.ux"][2] == "m"
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<th></th>" not in page and "<td>m/s</td>" in page and "<th>true value</th>" in page
    assert "truth" not in (tmp_path / "fitted.toml").read_text()


@pytest.mark.parametrize(
    ("density", "is_odd"), [("1.1e-9", False), ("1100", True), ("{ guess = 1e-15 }", True)]
)
def test_a_density_in_other_units_is_noticed(path, density, is_odd):
    path.write_text(TEXT.replace("density = 1", f"density = {density}"))
    found = list(density_warnings(inverse.load_case(path).spec))
    assert ["in tonne/mm³, in which water has 1e-09" in each for each in found] == [True] * is_odd


def test_a_melt_says_at_what_temperature_its_numbers_hold(tmp_path, capsys):
    """A Maxwell fluid, whose time of 1 s at 20 °C is a tenth of that at 120 °C."""
    f = np.geomspace(0.01, 100, 30)
    moduli = 1e3 * 2j * np.pi * f / (1 + 2j * np.pi * f) * np.exp(1e-4 * np.sin(np.arange(30) ** 2))
    np.savetxt(
        tmp_path / "a.csv", np.c_[f, moduli.real, moduli.imag], delimiter=",", header="f,s,l", comments=""
    )
    (tmp_path / "case.toml").write_text(
        """
        units = { length = "m" }
        model = { temperature = 120 }
        data = [{ file = "a.csv", temperature = 20, channels.material.mu = { real = "s", imag = "l" } }]
        [material]
        branch = [{ spring = { mu = { guess = 500 }, poisson = 0.5 }, relaxation_time = { guess = 2 } }]
        shift = { kind = "wlf", reference = 20, c1 = 2, c2 = 100 }
        """
    )
    asked = ["--frequency", str(10 / (2 * np.pi)), "--frequency", "1e5"]
    assert main(["fit", str(tmp_path / "case.toml"), "-o", str(tmp_path), *asked]) == 0
    printed = capsys.readouterr().out
    assert "material at 1.592 Hz and 120 °C" in printed and "material at 120 °C" in printed
    for name, value in (("shear loss modulus G″", 500), ("zero-shear viscosity", 100)):
        assert float(printed.partition(name)[2].split()[0]) == pytest.approx(value, rel=1e-3)
    assert printed.count("beyond the data") == 5
    assert main(["export", str(tmp_path), "--to", "csv"]) == 0
    assert "The data, once shifted, reach from 0.1 to 1e+03 Hz at 120 degrees" in capsys.readouterr().out
