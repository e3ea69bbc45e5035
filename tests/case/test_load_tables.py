import numpy as np
import pytest
from numpy.testing import assert_allclose

from inverse.report.readings import describe_data
from jaxvem import InputError

FORCE, TRACTION = "force = [0, -1]\nat = [4, 1]", 'traction = [0.6, 0.8]\non = "right"'
CLOCK = np.arange(-200, 400) / 1000
NOISE = np.random.default_rng(0).normal(size=600)


@pytest.fixture
def loaded(bar, tmp_path):
    def loaded(unit="N", load=FORCE, keys="", times=(0, 1), values=(0, 2), top="units = {}"):
        rows = "".join(f"{time},{value}\n" for time, value in zip(times, values, strict=True))
        (tmp_path / "load.csv").write_text(f"t (s),signal ({unit})\n{rows}", encoding="utf-8")
        return bar(f'{top}\n[[load]]\n{load}\nhistory = {{ kind = "table", file = "load.csv"{keys} }}')

    return loaded


def pulse(peak):
    return np.exp(-(((CLOCK - peak) / 0.01) ** 2))


@pytest.mark.parametrize(
    ("unit", "load", "keys", "factor"),
    [
        ("KN", FORCE, "", 1e3),
        ("lb", FORCE.replace("-1", "-3"), "", 4.4482216152605),
        ("Mpa", TRACTION, "", 1e6),
        ("ms-2", "acceleration = [0, 1]", "", 1),
        ("Gs", "acceleration = [0, 1]", "", 9.80665),
        ("mil/s", 'velocity = [0, 1]\non = "right"', "", 2.54e-5),
        ("MM", 'displacement = [0, 1]\non = "right"', "", 1e-3),
        ("mV", FORCE, "", 1),
        ("mV/V", FORCE.replace("-1", "50"), "", 1),
        ("-", FORCE, "", 1),
        ("kNwt", FORCE, ', unit = "kN"', 1e3),
        ("filtered", FORCE, ', unit = "1"', 1),
    ],
)
def test_a_table_is_converted_as_its_load_wants(loaded, unit, load, keys, factor):
    case = loaded(unit, load, keys)
    assert_allclose(case.load_tables[0].values, [0, 2 * factor])
    assert case.warnings == ()


@pytest.mark.parametrize(
    ("unit", "load", "factor"),
    [
        ("kn", 'traction = [0, 250]\non = "right"', 1e3),
        ("g", FORCE.replace("-1", "0.2"), 9.80665),
        ("kg", FORCE.replace("-1", "-9.81"), 1),
        ("lb", FORCE.replace("-1", "-9.81"), 0.45359237),
        ("Nm", FORCE.replace("-1", "20"), 1),
        ("mm", FORCE.replace("-1", "{ guess = 1 }"), 1e-3),
        ("px", 'displacement = [0, 1e-4]\non = "right"', 1),
        ("%", FORCE, 1),
    ],
)
def test_a_vector_may_carry_a_conversion_and_is_warned_of(loaded, unit, load, factor):
    case = loaded(unit, load)
    assert_allclose(case.load_tables[0].values, [0, 2 * factor])
    (warning,) = case.warnings
    assert warning.startswith("load.0.history: in load.csv") and f"'{unit}'" in warning


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"unit": "kNwt"}, "'kNwt', which is no known unit.*`unit`"),
        ({"unit": "kNwt", "load": FORCE.replace("-1", "3")}, "no known unit"),
        ({"unit": "k N"}, "no known unit"),
        ({"unit": "¦ÌN"}, "garbled.*`encoding`"),
        ({"unit": "mn"}, "millinewton or meganewton"),
        ({"unit": "mm"}, "'mm'.*no unit of force"),
        ({"unit": "kg"}, "'kg'.*no unit of force"),
        ({"unit": "N", "load": TRACTION}, "no unit of traction"),
        ({"unit": "px", "load": 'displacement = [0, 1]\non = "right"'}, "'px'.*no unit of displacement"),
        ({"keys": ', unit = "kN"', "top": ""}, "give the case its `units`"),
        ({"times": (1234.5, 1235)}, "1234.5 to 1235, miss.*`origin`"),
        ({"times": (-2, -1)}, "miss.*`origin`"),
        ({"times": (0, 1, 1), "values": (0, 1, 2)}, "row 4, 't' repeats"),
    ],
)
def test_a_wrong_table_is_refused(loaded, arguments, message):
    with pytest.raises(InputError, match=rf"load.0.history: .*load.csv: .*{message}"):
        loaded(**arguments)


@pytest.mark.parametrize(("heading", "count"), [("FORCE (MN)", 1), ("F (MN)", 0), ("FORCE (KN)", 0)])
def test_capitals_may_hide_a_millinewton(bar, tmp_path, heading, count):
    (tmp_path / "load.csv").write_text(f"T,{heading}\n0,0\n1,1\n")
    case = bar(f'units = {{}}\n[[load]]\n{FORCE}\nhistory = {{ kind = "table", file = "load.csv" }}')
    assert ["mega from milli" in warning for warning in case.warnings] == [True] * count


def test_without_units_nothing_is_converted(loaded):
    assert loaded("kNwt", top="").load_tables[0].values.tolist() == [0, 2]


@pytest.mark.parametrize(("origin", "start"), [('"first"', 0), ("1234", 0.5)])
def test_origin_shifts_a_table(loaded, origin, start):
    assert_allclose(loaded(keys=f", origin = {origin}", times=(1234.5, 1235)).load_tables[0].times[0], start)


@pytest.mark.parametrize("origin", ['"last"', "true", "{ guess = 1 }"])
def test_origin_is_a_number_or_first(loaded, origin):
    with pytest.raises(InputError, match=r"load\.0\.history\.origin .*give a"):
        loaded(keys=f", origin = {origin}")


def test_times_may_repeat_after_the_run(loaded):
    assert loaded(times=(0, 3, 3), values=(0, 1, 2)).load_tables[0].values.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("times", "values", "warned"),
    [
        (CLOCK, pulse(0.008), True),
        (CLOCK, 2.5 + 0.1 * pulse(0.008) + 0.001 * NOISE, True),
        (CLOCK, pulse(-0.1), True),
        (CLOCK, np.sin(40 * CLOCK), True),
        (CLOCK, NOISE, True),
        ((-1, 0, 1), (0, 1, 1), True),
        ((-1, 1), (0, 1), True),
        (CLOCK, pulse(0.1), False),
        (CLOCK, pulse(0.1) + 0.05 * NOISE, False),
        (CLOCK, pulse(0.1) + 0.02 * np.sin(314 * CLOCK), False),
        (CLOCK, 3 + pulse(0.1), False),
        (CLOCK, 3 + 0.01 * NOISE, False),
        (CLOCK, 1.0 * (CLOCK >= 0), False),
        ((-1, 0, 1), (0, 0, 1), False),
    ],
)
def test_a_load_that_began_before_zero_is_warned_of(loaded, times, values, warned):
    warnings = loaded(times=times, values=values).warnings
    assert ["cut off" in warning and "`origin" in warning for warning in warnings] == [True] * warned


def test_calendar_clocks_of_two_files_need_one_origin(loaded):
    arguments = {"times": (1700000000, 1700000001), "top": 'data = [{ file = "run.csv" }]'}
    assert "same stamp as `origin`" in loaded(**arguments).warnings[0]
    assert loaded(**arguments, keys=", origin = 1700000000").warnings == ()


def test_check_shows_a_tables_columns_and_units(loaded):
    (listing,) = describe_data(loaded("KN", top='units = { length = "mm", mass = "tonne" }'))
    assert listing.rows[2:] == [
        ["time", "column 1 't', unit s"],
        ["values", "column 2 'signal', unit KN (kilonewton), times 1000"],
        ["converted to", "time in s, values in N"],
    ]
