import numpy as np
import pytest

from inverse.recordings import FileLayout, extract_history, read_recording
from inverse.recordings.text import separators
from jaxvem import InputError


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read text or bytes as a file's content."""
    path = tmp_path_factory.mktemp("text") / "run.csv"

    def read(content, **layout):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, FileLayout(**layout))

    return read


@pytest.fixture
def read_history():
    """The times and values that a load would take from a file."""

    def read_history(path, column=None, units=None, layout=None):
        return extract_history(read_recording(path, layout), None, column, units)[:2]

    return read_history


@pytest.fixture
def compare(read, monkeypatch):
    """Reads a text both ways, with short batches, and tells how many were made."""
    monkeypatch.setattr(separators, "PREAMBLE_ROWS", 30)
    monkeypatch.setattr(separators, "BATCH_ROWS", 10)
    read_batch = separators.read_batch

    def outcome(text, layout):
        try:
            recording = read(text, **layout)
        except InputError as error:
            return str(error)
        series = [(c.name, c.unit, c.fault, c.values, c.times, c.elapsed) for c in recording.columns]
        return series, recording.rows, recording.skipped_row, recording.times

    def compare(text, **layout):
        made = []
        monkeypatch.setattr(
            separators, "read_batch", lambda *given: made.append(read_batch(*given)) or made[-1]
        )
        quick = outcome(text, layout)
        monkeypatch.setattr(separators, "read_batch", lambda *_: None)
        np.testing.assert_equal(quick, outcome(text, layout), text)
        return [row.batch for row in made if row]

    return compare
