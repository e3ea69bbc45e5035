"""Plates, names, moving bases and cases without inertia: their keys, channels, units and outputs."""

import numpy as np
import pytest

import inverse
import jaxvem as jv
from inverse.cli import main

COLUMN = """
units = { length = "mm", time = "s", mass = "tonne" }
mesh = { size = [10, 20], cells = [1, 2] }
model = { plane = "stress", thickness = 5, inertia = false }
time = { times = [0.1, 1, 10] }
support = [{ on = "left", fix = "x" }, { name = "cell", on = "bottom" }]
plate = [{ name = "weight", on = "top", mass = 0.001, moves = "y" }]
load = [{ force = [0, -5], at = "weight" }]
markers = { gauge = [5, 10] }

[material]
density = 1e-9
spring = { young = { guess = 1 }, poisson = 0 }
branch = [{ spring = { young = 1, poisson = 0 }, relaxation_time = 1 }]
"""


def strain(times):
    return -0.1 * (1 - np.exp(-np.asarray(times) / 2) / 2)


def changed(*pairs):
    text = COLUMN
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def test_simulate_writes_markers_then_plates_then_forces(load, tmp_path):
    assert main(["simulate", str(load(COLUMN).path), "-o", str(tmp_path), "--strains"]) == 0
    table, strains = (
        np.genfromtxt(tmp_path / name, delimiter=",", names=True, deletechars="")
        for name in ("markers.csv", "strains.csv")
    )
    motion = [f"{place}.{part}" for place in ("gauge", "weight") for part in ("ux", "uy", "vx", "vy")]
    assert table.dtype.names == ("t", *motion, "cell.fx", "cell.fy")
    np.testing.assert_allclose(table["weight.uy"], 20 * strain([0.1, 1, 10]), rtol=1e-6)
    np.testing.assert_allclose(table["cell.fy"], 5, rtol=1e-6)
    np.testing.assert_allclose(strains["gauge.eyy"], strain([0.1, 1, 10]), rtol=1e-6)


def test_the_data_give_the_times_and_a_sample_on_a_jump_is_a_gap(load, tmp_path):
    times = np.array([0, 1e-3, 0.5, 300])
    rows = np.c_[times, np.full(4, 0.005), 1e6 * strain(times), 2 * strain(times)]
    np.savetxt(
        tmp_path / "d.csv",
        rows,
        delimiter=",",
        header="t (s),F (kN),e (µε),u (cm)",
        comments="",
        encoding="utf-8",
    )
    data = 'data = [{ file = "d.csv", channels = { "cell.fy" = "F", "gauge.eyy" = "e", "weight.uy" = "u" } }]'
    case = load(changed("time = { times = [0.1, 1, 10] }", data))
    run = case.simulate(case.guess)
    assert run.times.tolist() == times[1:].tolist() and [each.gaps for each in case.channels] == [1, 1, 1]
    for channel, predicted in zip(case.channels, case.predict(case.guess, run).values(), strict=True):
        np.testing.assert_allclose(predicted, channel.values, rtol=1e-6)


@pytest.mark.parametrize("units", [True, False])
@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("%", 1e-2),
        ("µm/m", 1e-6),
        ("ue", 1e-6),
        ("microstrain", 1e-6),
        ("mm/mm", 1),
        ("-", 1),
        ("mV/V", None),
        ("N", None),
    ],
)
def test_units_of_strain(load, tmp_path, unit, factor, units):
    (tmp_path / "d.csv").write_text(f"t,gauge.eyy ({unit})\n1,2\n2,4\n", encoding="utf-8")
    case = load('data = [{ file = "d.csv" }]' + (COLUMN if units else changed("units =", "# ")))
    if factor is None:
        with pytest.raises(jv.InputError, match="no known unit of strain"):
            case.channels  # noqa: B018
    else:
        assert case.channels[0].values.tolist() == pytest.approx([2 * factor, 4 * factor])


def test_a_column_of_strain_beside_one_of_motion_is_fitted_only_if_it_is_named(load, tmp_path):
    (tmp_path / "d.csv").write_text("t,gauge.eyy,gauge.uy,cell.fy\n1,2,3,4\n2,4,5,6\n")
    assert [each.name for each in load('data = [{ file = "d.csv" }]' + COLUMN).channels] == [
        "gauge.uy",
        "cell.fy",
    ]


def channel(name):
    return "markers =", f'data = [{{ file = "d.csv", channels = {{ "{name}" = 2 }} }}]\nmarkers ='


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (channel("weight.fy"), "is a plate, which has no force"),
        (channel("weight.eyy"), "put a marker"),
        (channel("sell.fy"), "Did you mean 'cell'"),
        (channel("cell.uy"), r"\[markers\] has no 'cell'"),
        (channel("cell.fz"), "has no z"),
        (('at = "weight"', 'at = "wait"'), "load.0.at is 'wait'"),
        (('name = "weight"', 'name = "gauge"'), "plate.0.name .* a marker"),
        (('{ on = "left"', '{ name = "cell", on = "left"'), "support.1.name .* support.0"),
        (('name = "weight", ', ""), "plate.0.name is missing"),
        (("mass = 0.001", "mass = -1"), "plate.0.mass is -1"),
        (("mass = 0.001", "mass = { guess = 0 }"), "plate.0.mass.guess"),
        (('moves = "y"', 'moves = "yz"'), "plate.0.moves"),
        (('on = "top"', 'on = "bottom"'), "support.1 holds"),
        (('at = "weight"', 'at = "weight", name = "f"'), "load.0.name does not go"),
        (('force = [0, -5], at = "weight"', 'acceleration = [0, 1], fix = "y"'), "has no `on`"),
        (('force = [0, -5], at = "weight"', 'acceleration = [0, 1], on = "right"'), "through inertia alone"),
        (
            (
                'force = [0, -5], at = "weight"',
                'displacement = [0, 1], on = "top", name = "a", history = { kind = "release" }',
            ),
            "let go",
        ),
        (('load = [{ force = [0, -5], at = "weight" }]', ""), "load is missing"),
        ((", inertia = false", ""), "time.times is for a run without inertia"),
        (("time = { times = [0.1, 1, 10] }", ""), "time is missing"),
        (("[0.1, 1, 10]", "[0.1, 1, 1]"), "time.times.2"),
        (("[0.1, 1, 10]", "[-1, 1]"), "from 0 on"),
        (("[0.1, 1, 10]", "[1], end = 2"), "time.end does not go"),
    ],
)
def test_mistakes_are_named(load, change, words):
    with pytest.raises(jv.InputError, match=words):
        load(changed(*change))


DYNAMIC = ", inertia = false", ""


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        # The weight bounces with a period of 2π√(m/k) = 0.09 or 0.13.
        (("[0.1, 1, 10]", "[1, 10]"), "is rightly dropped"),
        (("[0.1, 1, 10]", "[0.01, 10]"), "cannot be dropped"),
        (
            ("[0.1, 1, 10]", "[0.01, 10]", '"weight" }', '"weight", history = { kind = "ramp", rise = 5 } }'),
            "is rightly dropped",
        ),
        (
            (
                "[0.1, 1, 10]",
                "[1, 10]",
                '"weight" }',
                '"weight", history = { kind = "sine", frequency = 4 } }',
            ),
            "cannot be dropped",
        ),
        ((*DYNAMIC, "times = [0.1, 1, 10]", "end = 100, step = 1"), "can be dropped"),
        ((*DYNAMIC, "times = [0.1, 1, 10]", "end = 1, step = 0.002"), "is needed"),
    ],
)
def test_check_says_whether_inertia_can_be_dropped(load, change, verdict):
    case = load(changed(*change))
    assert case.analysis.remarks(case.guess)[0][1].startswith(verdict)
    warnings = case.analysis.warnings(case.guess, solve=False, resolution=False)
    assert any(each.startswith("Keep the inertia") for each in warnings) == (verdict == "cannot be dropped")


@pytest.mark.parametrize(("rise", "verdict"), [(0.05, "cannot be dropped"), (5, "is rightly dropped")])
def test_a_measured_table_is_as_fast_as_its_rise_and_not_as_its_noise(load, tmp_path, rise, verdict):
    times = np.arange(2001) / 200
    values = np.clip((times - 1) / rise, 0, 1) + 0.01 * np.random.default_rng(0).normal(size=len(times))
    np.savetxt(tmp_path / "f.csv", np.c_[times, values], delimiter=",")
    case = load(
        changed(
            "times = [0.1, 1, 10]",
            "end = 10, step = 0.005",
            '"weight" }',
            '"weight", history = { kind = "table", file = "f.csv" } }',
        )
    )
    assert case.analysis.remarks(case.guess)[0][1].startswith(verdict)
    assert case.table_noises[0].level == pytest.approx(0.01, rel=0.1)


def test_a_clock_that_was_not_set_to_zero_is_warned_of(load, tmp_path):
    (tmp_path / "d.csv").write_text("t,weight.uy\n5000,1\n5001,2\n5010,3\n")
    case = load('data = [{ file = "d.csv" }]' + COLUMN)
    assert "Check the clock" in case.analysis.warnings(case.guess, solve=False, resolution=False)[0]


@pytest.mark.parametrize(("zero", "count"), [("", 1), (", zero = [0, 0.1]", 0)])
def test_an_offset_in_a_base_is_warned_of_beside_a_displacement(bar, tmp_path, zero, count):
    times = np.arange(201) / 100
    base = 0.5 + (times > 0.495) * np.cos(20 * np.pi * (times - 0.495))
    np.savetxt(
        tmp_path / "d.csv",
        np.c_[times, base, 0.1 * np.sin(times)],
        delimiter=",",
        header="t,base,tip.uy",
        comments="",
    )
    history = f'{{ kind = "table", file = "d.csv", column = "base"{zero} }}'
    case = bar(
        f'support = []\nload = [{{ acceleration = [0, 1], on = "left", history = {history} }}]\n'
        'data = [{ file = "d.csv" }]'
    )
    warnings = case.analysis.warnings({}, solve=False, resolution=False)
    assert sum("a `zero`" in each for each in warnings) == count


@pytest.mark.parametrize(("quantity", "gains"), [("displacement", [10, 20]), ("strain", [1])])
def test_a_design_takes_plates_and_gauges(load, quantity, gains):
    """A spring alone has the strain 0.1/E at each of three times."""
    case = load(changed("branch =", "# "))
    plan = inverse.design(case, noise=1e-3, quantity=quantity).present
    assert plan.markers.tolist() == [[5, 10], [5, 20]][: len(gains)]
    assert plan.log_determinant == pytest.approx(
        np.log(3 * np.sum(np.square(gains)) * (0.1 / 1e-3) ** 2), abs=1e-5
    )


def test_a_design_takes_a_load_cell_at_an_even_rate(load):
    case = load(
        changed(
            "branch =",
            "# ",
            "plate =",
            "# ",
            'force = [0, -5], at = "weight"',
            'displacement = [0, -1], on = "top"',
        )
    )
    plan = inverse.design(case, noise=0.1, quantity="force", rate=1000).present
    assert plan.log_determinant == pytest.approx(np.log(10_000 * (2.5 / 0.1) ** 2), abs=1e-5)
    with pytest.raises(jv.InputError, match="no markers can be suggested"):
        inverse.design(case, noise=0.1, quantity="force", markers=2)


@pytest.mark.parametrize(("first", "gaps"), [(0.01, 0), (1, 1)])
def test_a_table_jumps_at_the_start_unless_it_begins_near_zero(load, tmp_path, first, gaps):
    (tmp_path / "d.csv").write_text(f"t,weight.uy,F\n0,0,{first}\n1,2,1\n2,3,1\n")
    table = '"weight", history = { kind = "table", file = "d.csv", column = "F" } }'
    assert load('data = [{ file = "d.csv" }]' + changed('"weight" }', table)).channels[0].gaps == gaps
