import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxvem import Run

RECORDING = "t (ms),y (mm),tip.vx\n0,10,1\n500,12,2\n1250,15,\n2000,21,4\n"


@pytest.fixture(autouse=True)
def recording(tmp_path):
    (tmp_path / "run.csv").write_text(RECORDING)


def test_units_zero_and_window(bar):
    (channel,) = bar("""
        units = { length = "cm", time = "s", mass = "g" }
        [[data]]
        file = "run.csv"
        time = "t (ms)"
        zero = [0, 0.5]
        window = [0.5, 2]
        channels = { "tip.uy" = { column = "y", noise = 0.2 } }
    """).channels
    assert_allclose([channel.times, channel.values], [[0.5, 1.25, 2], [0.1, 0.4, 1.0]])
    assert (channel.name, channel.noise) == ("tip.uy", 0.2)


def test_rate_and_columns_named_like_channels(bar):
    (channel,) = bar('data = [{ file = "run.csv", rate = 2 }]').channels
    assert (channel.name, channel.gaps) == ("tip.vx", 1)
    assert_allclose([channel.times, channel.values], [[0, 0.5, 1.5], [1, 2, 4]])


def test_axes_project_a_point(bar, tmp_path):
    (tmp_path / "points.csv").write_text("t;p_x;p_y;p_z\n0;0;0;0\n1;1,500;3;4\n")
    channels = bar("""
        [[data]]
        file = "points.csv"
        decimal = ","
        axes = { x = [1, 0, 0], y = [0, 3, 4] }
        channels = { "tip.ux" = "p", "tip.uy" = "p" }
    """).channels
    assert_allclose([channel.values for channel in channels], [[0, 1.5], [0, 5]])


@pytest.mark.parametrize("key", ['"no.1.uy"', '"no.1".uy', "no.1.uy"])
def test_a_channel_may_be_written_as_a_dotted_key(bar, key):
    case = bar(f"""
        markers = {{ "no.1" = [1, 1] }}
        [[data]]
        file = "run.csv"
        rate = 2
        channels = {{ {key} = {{ column = 2, scale = {{ guess = 3 }} }} }}
    """)
    assert case.guess == {"data.0.channels.no.1.uy.scale": 3}
    assert [case.channel_path(channel) for channel in case.channels] == ["data.0.channels.no.1.uy"]


def test_data_replaces_the_file_and_is_relative_to_the_working_folder(bar, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "run.csv").write_text("t,tip.uy\n0,5\n1,6\n")
    monkeypatch.chdir(tmp_path / "here")
    case = bar('data = [{ file = "run.csv" }]', data="run.csv")
    monkeypatch.chdir(tmp_path)
    assert case.channels[0].values.tolist() == [5, 6]


def test_predict_scales_and_offsets_the_model_at_the_sample_times(bar):
    case = bar("""
        units = { length = "mm" }
        markers = { base = [0, 0], tip = [4, 1] }
        [[data]]
        file = "run.csv"
        channels."tip.uy" = { column = "y", scale = { guess = 1 }, offset = 5 }
        channels."tip.vx" = { offset = { guess = 0 } }
        [[data]]
        file = "run.csv"
        window = [1, 2]
        channels."tip.uy" = "y"
        channels."base.ay" = { column = "y", scale = 2 }
    """)
    t = np.linspace(0, 2, 21)[:, None, None]
    acceleration = np.array([[1.0, 2.0], [3.0, 4.0]])
    run = Run(t.ravel(), acceleration * t**2 / 2, acceleration * t, acceleration + 0 * t)
    predicted = case.predict(
        {"data.0.channels.tip.uy.scale": -3.0, "data.0.channels.tip.vx.offset": 1.0}, run
    )
    assert list(predicted) == ["tip.uy", "tip.vx", "data.1.tip.uy", "base.ay"]
    assert_allclose(predicted["tip.uy"], 5 - 6 * np.array([0, 0.5, 1.25, 2]) ** 2)
    assert_allclose(predicted["tip.vx"], 1 + 3 * np.array([0, 0.5, 2]))
    assert_allclose(predicted["data.1.tip.uy"], 2 * np.array([1.25, 2]) ** 2)
    assert_allclose(predicted["base.ay"], [4, 4])


def test_origin_comes_before_the_window_and_a_delay_is_not_subtracted(bar):
    (channel,) = bar("""
        units = {}
        [[data]]
        file = "run.csv"
        origin = 0.5
        delay = { guess = 0.1 }
        window = [-1, 1]
        channels = { "tip.uy" = "y" }
    """).channels
    assert_allclose(channel.times, [-0.5, 0, 0.75])
