import numpy as np
import pytest
from numpy.testing import assert_allclose

from inverse.case.analyses.time_domain.recordings import load_channels
from jaxvem import InputError

SI = {"length": "m", "time": "s", "mass": "kg"}


@pytest.fixture
def times(tmp_path):
    def times(stamps, heading="t", **keys):
        rows = "".join(f"{stamp},{count}\n" for count, stamp in enumerate(stamps.split()))
        (tmp_path / "run.csv").write_text(f"{heading},tip.uy\n{rows}", encoding="utf-8")
        return load_channels(tmp_path / "run.csv", **{"markers": ["tip"], "end": 1, "units": SI} | keys)[
            0
        ].times

    return times


@pytest.mark.parametrize(
    ("stamps", "heading", "keys"),
    [
        ("1234.5 1234.501 1234.502", "t", {"origin": "first"}),
        ("1234.4 1234.5 1234.501 1234.502", "t", {"origin": 1234.5, "window": [0, 0.002]}),
        ("1234200 1234300 1234301 1234302", "t (ms)", {"origin": 1234.3, "window": [0, 1]}),
        ("-0.5 -0.499 -0.498", "t", {"origin": -0.5}),
        ("7 8 9 10", "frame", {"rate": 1000, "origin": 0.001, "window": [0, 1]}),
        ("10:00:00 10:00:02 10:00:02.001 10:00:02.002", "t", {"origin": 2, "window": [0, 1]}),
        ("1700000000.123 1700000000.124 1700000000.125", "timestamp (s)", {}),
        ("1700000000.123 1700000000.124 1700000000.125", "timestamp", {"origin": "first"}),
        (
            "1700000000 1700000000.1 1700000000.101 1700000000.102",
            "t",
            {"origin": 1700000000.1, "window": [0, 1]},
        ),
        ("1700000000 1700000000.1 1700000000.101 1700000000.102", "t", {"origin": 0.1, "window": [0, 1]}),
        ("1700000000123 1700000000124 1700000000125", "time (ms)", {}),
        ("1700000000123 1700000000124 1700000000125", "time", {}),
        ("1700000000123456789 1700000000124456789 1700000000125456789", "time (ns)", {}),
        ("1700000000.123456789 1700000000.124456789 1700000000.125456789", "time", {}),
        ("3800000000.5 3800000000.501 3800000000.502", "time", {"units": None}),
    ],
)
def test_a_clock_is_shifted_without_losing_digits(times, stamps, heading, keys):
    assert_allclose(times(stamps, heading, **keys), [0, 0.001, 0.002], rtol=1e-11)


def test_a_long_creep_test_is_no_calendar(times):
    assert times("1.5e9 2e9 4e9", end=1e10).tolist() == [1.5e9, 2e9, 4e9]


def test_a_delay_leaves_the_times_as_read(times):
    assert times("4.5 5.5 7", origin=5, delay=0.0).tolist() == [-0.5, 0.5, 2]
    assert times("5 6 7", delay=5.0).tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "stamps", ["0 0.1 0.2 0.4 0.4", "-1 -1 0 0.1 0.2", "0 0.1 0.2 0.9 0.5", "9 0 0.1 0.2"]
)
def test_disorder_outside_the_window_does_no_harm(times, stamps):
    assert_allclose(times(stamps, window=[0, 0.3]), [0, 0.1, 0.2])


@pytest.mark.parametrize(
    ("stamps", "keys", "message"),
    [
        ("1234.5 1234.6", {}, "1234.5 to 1234.6, outside.*`origin`"),
        ("1234.5 1234.6", {"window": [0, 1]}, "no samples.*`origin`"),
        ("5 6 7", {"delay": 1.0}, "`delay` of 1 none falls.*`origin`"),
        ("0 0.1 0.1 0.2", {"window": [0, 0.3]}, "row 4, 't' repeats"),
        ("0 0.1 9 0.2", {"window": [0, 0.3]}, "row 5, 't' runs backwards"),
        ("0 0.1 0.9 0 0.1", {"window": [0, 0.3]}, "row 5, 't' runs backwards"),
        ("0 0.1 0 0.5 0.6", {"window": [0.5, 1], "zero": [0, 0.1]}, "row 4, 't' runs backwards"),
    ],
)
def test_a_wrong_clock_is_refused(times, stamps, keys, message):
    with pytest.raises(InputError, match=message):
        times(stamps, **keys)


def test_channels_on_their_own_clocks_share_the_origin(tmp_path):
    head = "***End_of_Header***\nX_Value,a,X_Value,b\n"
    (tmp_path / "run.lvm").write_text(head + "50,1,50.25,3\n50.5,2,50.375,4\n")
    keys = {"channels": {"tip.ux": "a", "tip.uy": "b"}, "units": {"time": "ms"}, "origin": "first"}
    channels = load_channels(tmp_path / "run.lvm", markers=["tip"], end=1000, **keys)
    assert_allclose(np.array([channel.times for channel in channels]), [[0, 500], [250, 375]])
