import pytest
from numpy.testing import assert_allclose

from inverse.recordings import read_recording, readable, sample_times

# A column's name, unit and length, its first and last times, and its first and last samples.
FILES = {
    "dados.txt": ("y", None, 138, [0, 1.141], [-1.044, -1.785]),
    "massa_A.txt": ("x", None, 126, [0, 1.080], [0.948, -5.442e-3]),
    "Raw_Data.csv": ("Gyroscope y", "rad/s", 1170, [0, 11.65312625], [-0.2154017091, 0.04388807714]),
    "DS1102E-B.csv": ("CH1", "Volt", 600, [-5.9999998e-6, 5.98e-6], [4.4, -1.36]),
    "walk.trc": ("L.ASIS.z", "mm", 184, [0, 1.22], [-560.16077, -551.26306]),
    "short.lvm": ("Response (Trigger)", "m/s^2", 10, [0, 9 * 3.90625e-5], [1.204792, 1.212775]),
    "time-history-not-all-columns-filled.uff": ("1x : m/s²", "m/s²", 13, [0, 6e-4], [-3.81956, -5.84096]),
}


@pytest.mark.parametrize("file", FILES)
def test_times_and_samples_are_the_files(public_data, file):
    name, unit, count, ends, samples = FILES[file]
    recording = read_recording(public_data / "recordings" / file)
    column, times = recording.find(name), sample_times(recording, None, None, {"time": "s"})
    assert (column.unit, len(times), len(column.values)) == (unit, count, count)
    assert_allclose(times[[0, -1]], ends, rtol=1e-12)
    assert readable(column)[[0, -1]].tolist() == samples


def test_no_public_file_is_left_out(public_data):
    assert {path.name for path in (public_data / "recordings").iterdir()} == set(FILES)
