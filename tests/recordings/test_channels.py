import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from inverse.case.analyses.time_domain.recordings import load_channels
from inverse.case.channels import ChannelSource
from inverse.report.sheets import to_csv
from jaxvem import InputError

SI = {"length": "m", "time": "s", "mass": "kg"}
PLAIN = "t,tip.uy\n0,1\n1,3\n2,\n3,7\n4,9\n"
POINT = "t,p_x,p_y,p_z\n0,0,0,0\n1,1,2,5\n"


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "run.csv").write_text(text, encoding="utf-8")
        return tmp_path / "run.csv"

    return write


@pytest.fixture
def load(write):
    return lambda text, **keys: load_channels(write(text), **{"markers": ["base", "tip"], "end": 4, **keys})


def test_columns_named_like_channels_are_the_default(load):
    channels = load("Time,TIP.VY,base.ax,other\n0,1,2,a\n1,3,4,b\n", block=2)
    assert [(c.name, c.marker, c.quantity, *c.component, c.block, c.values.tolist()) for c in channels] == [
        ("base.ax", 0, "acceleration", 0, 2, [2, 4]),
        ("tip.vy", 1, "velocity", 1, 2, [1, 3]),
    ]


def test_zero_is_taken_before_the_window_and_gaps_are_counted(load):
    (channel,) = load(PLAIN, zero=[0, 1], window=[1, 3])
    assert (channel.times.tolist(), channel.values.tolist(), channel.gaps) == ([1, 3], [1, 5], 1)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("tip.uy (MM)", 1e-3),
        ("tip.uy [µm]", 1e-6),
        ("tip.uy (in)", 0.0254),
        ("tip.vy (mm s-1)", 1e-3),
        ("tip.ay (cm/s²)", 1e-2),
        ("tip.ay (m/s2)", 1),
        ("tip.ay (g)", 9.80665),
        ("tip.uy", 1),
    ],
)
def test_units_are_converted_only_where_the_case_has_some(load, heading, factor):
    text = f"t (ms),{heading}\n0,1\n2,2\n"
    (channel,) = load(text, units=SI)
    assert_allclose([channel.times, channel.values], [[0, 0.002], [factor, 2 * factor]])
    (channel,) = load(text)
    assert_allclose([channel.times, channel.values], [[0, 2], [1, 2]])


def test_a_scaled_channel_may_be_in_volts_and_unit_overrides_the_file(load):
    sources = {"tip.ay": ChannelSource("a", 0.1, scaled=True), "tip.uy": ChannelSource(2, unit="mm")}
    raw, relabelled = load("t,a (V)\n0,1\n1,2\n", units=SI, channels=sources)
    assert (raw.values.tolist(), raw.noise) == ([1, 2], 0.1)
    assert_allclose(relabelled.values, [1e-3, 2e-3])


def test_points_are_projected_on_unit_axes(load):
    (channel,) = load(POINT, channels={"tip.uy": "p"}, axes={"x": [1, 0, 0], "y": [0, 3, 4]})
    assert_allclose(channel.values, [0, 5.2])


def test_rate_counts_frames_or_else_rows(load):
    assert_allclose(load("frame,tip.uy\n5,1\n6,2\n9,3\n", rate=10)[0].times, [0, 0.1, 0.4])
    assert_allclose(load("tip.uy\n1\nNaN\n3\n", rate=10)[0].times, [0, 0.2])


def test_round_off_at_the_end_is_allowed(load):
    assert load("t,tip.uy\n0,1\n0.30000001192,2\n", end=0.3)[0].times[-1] == 0.3


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (
            PLAIN,
            {"channels": {"tip.uy": "tip.uz"}},
            r"data.0.channels.tip.uy: .*mean 'tip.uy'.*has 't', 'tip.uy'",
        ),
        (PLAIN, {"channels": {"tips.uy": 2}}, "Did you mean 'tip'"),
        (PLAIN, {"channels": {"tip.y": 2}}, "ux, uy"),
        (PLAIN, {"end": 3}, r"data.0.window: .*from 0 to 4.*`time.end`"),
        (PLAIN, {"window": [1.5, 2.5]}, "data.0.window: .*no samples"),
        (PLAIN, {"zero": [8, 9]}, "data.0.zero: .*no samples"),
        (PLAIN, {"window": [3, 1]}, "backwards"),
        (PLAIN, {"rate": 0}, "data.0.rate"),
        ("t,y\n0,1\n1,2\n", {}, "add `channels"),
        ("t,tip.uy\n0,1\n1,2\n1,3\n", {}, "data.0.time: .*row 4, 't' repeats"),
        ("t,tip.uy\n0,1\n2,2\n1,3\n", {}, "row 4, 't' runs backwards"),
        ("t,time,tip.uy\n0,0,1\n1,1,2\n", {}, "set `time`"),
        ("frame,tip.uy\n0,1\n1,2\n", {"time": "frame"}, "set `rate`"),
        ("tip.uy\n1\n2\n\n3\n", {"rate": 1}, "row 4 has no numbers"),
        ("t,tip.uy (m/s)\n0,1\n1,2\n", {"units": SI}, "no known unit of displacement"),
        ("t,tip.uy (2**2*m)\n0,1\n1,2\n", {"units": SI}, "no known unit of displacement"),
        ("t,tip.uy\n0,\n1,\n", {}, "nothing but gaps"),
        (POINT, {"channels": {"tip.uy": "p"}}, "set `axes`"),
        (POINT, {"channels": {"tip.uy": "p"}, "axes": {"x": [1, 0, 0], "y": [1, 1, 0]}}, "right angles"),
    ],
)
def test_errors_name_the_file_the_key_and_the_remedy(load, text, keys, message):
    with pytest.raises(InputError, match=message) as caught:
        load(text, **keys)
    assert "run.csv" in str(caught.value)


def test_a_history_is_converted_and_has_no_gaps(write, read_history):
    path = write("t (ms);force (kN)\n0;0\n100;\n200;1,5\n")
    assert_allclose(read_history(path, units=SI), [[0, 0.2], [0, 1500]])
    assert_allclose(read_history(write("0,1\n2,3\n")), [[0, 2], [1, 3]])


def test_a_history_among_several_columns_must_be_named(write, read_history):
    path = write("t,a,b\n0,1,2\n1,3,4\n")
    assert_allclose(read_history(path, column="b")[1], [2, 4])
    with pytest.raises(InputError, match="set `column`"):
        read_history(path)


_PIECES = [*"aAé1 ,;\"'=+-@#%.:/_−，Ａ|", "(mm)", "[s]", " x", "t", "//", '="', "nan"]


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.lists(st.sampled_from(_PIECES), min_size=1, max_size=4).map("".join).filter(str.strip))
def test_simulated_markers_read_back_under_any_name(tmp_path_factory, name):
    path, names = tmp_path_factory.getbasetemp() / "markers.csv", [f"{name}.ux", f"{name}.vy", "other.ux"]
    path.write_text(to_csv(["t", *names], [[0, 1, 2, 3], [0.5, 4, 5, 6]]), encoding="utf-8")
    channels = load_channels(path, markers=[name, "other"], end=1)
    assert {c.name: c.values.tolist() for c in channels} == dict(
        zip(names, [[1, 4], [2, 5], [3, 6]], strict=True)
    )


def test_pixels_need_a_scale(load):
    text = "t (s),y (px)\n0,240\n1,252\n"
    with pytest.raises(InputError, match=r"'px'.*`scale`"):
        load(text, units=SI, channels={"tip.uy": "y"})
    (channel,) = load(text, units=SI, channels={"tip.uy": ChannelSource("y", scaled=True)})
    assert channel.values.tolist() == [240, 252]


def test_a_written_name_is_quoted_if_any_spreadsheet_would_split_it():
    assert to_csv(["t", "a;b", "c\td", 'e,"f"', "=g"], [[1]]) == 't,"a;b","c\td","e,""f""",\'=g\n1\n'
