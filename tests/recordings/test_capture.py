import c3d
import numpy as np
import pytest
from numpy.testing import assert_allclose

from inverse.case.analyses.time_domain.recordings import load_channels
from inverse.recordings import read_recording
from jaxvem import InputError

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:c3d")


@pytest.fixture
def capture(tmp_path):
    """100 frames from frame 11 at 50 Hz: a point lost in the third, and a signal sampled twice as fast."""
    writer = c3d.Writer(point_rate=50, analog_rate=100, point_units="mm  ")
    for step in range(100):
        frame = np.empty((1, 2), dtype=object)
        frame[0, 0] = np.array([[step, 2.0, 3.0, -1 if step == 2 else 0, 0]], dtype=np.float32)
        frame[0, 1] = np.array([[2.0 * step, 2.0 * step + 1]])
        writer.add_frames(frame)
    writer.set_point_labels(["Tip"])
    writer.set_analog_labels(["Sensor"])
    writer.set_start_frame(11)
    path = tmp_path / "run.C3D"
    with path.open("wb") as handle:
        writer.write(handle)
    return path


def test_points_and_signals_keep_their_clocks_and_lose_their_gaps(capture):
    point, signal = load_channels(
        capture,
        markers=["tip"],
        end=3000,
        units={"length": "m", "time": "ms"},
        channels={"tip.ux": "Tip", "tip.ay": "Sensor"},
    )
    steps = np.delete(np.arange(100), 2)
    assert point.gaps == 1
    assert_allclose(point.times, 200 + 20 * steps)
    assert_allclose(point.values, steps / 1000)
    assert_allclose(signal.times, 200 + 10 * np.arange(200))
    assert_allclose(signal.values, np.arange(200))


@pytest.mark.parametrize("kept", [0, 100, -1024])
def test_a_cut_file_is_refused(capture, kept):
    capture.write_bytes(capture.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"run\.C3D.*export it again"):
        read_recording(capture)


@pytest.mark.parametrize(("run", "start", "rise"), [("a", 0.688, 0.045), ("b", 0.630, 0.035)])
def test_the_beam_falls_when_it_is_let_go(public_data, run, start, rise):
    (tip,) = load_channels(
        public_data / "beam" / f"beam_gravity_V2_{run}.c3d",
        markers=["upper"],
        end=3.0,
        window=[0.5, 3.0],
        zero=[0.3, 0.55],
        axes={"x": [-0.1129, -0.03114, 0.99312], "y": [0.99359, -0.00892, 0.11267]},
        channels={"upper.uy": "Tip - 2"},
    )
    assert_allclose(tip.times, np.arange(50, 301) / 100)
    # At first the tip falls freely, by g t³/(6 rise); a frame's error in the origin would be 10 ms.
    falling = np.argmax(tip.values < -2e-3)
    elapsed = np.cbrt(-tip.values[falling] * 6 * rise / 9.807)
    assert tip.times[falling] - elapsed == pytest.approx(start, abs=0.004)
