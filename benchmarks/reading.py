"""Time the reading of a CSV file of a million rows, written in several ordinary ways."""

import tempfile
import time
from pathlib import Path

import numpy as np

from inverse.recordings import read_recording

ROWS = 10**6
NAMES = "t,tip.ux,tip.uy,tip.vy\n"


def spellings(table: np.ndarray) -> dict[str, str]:
    body = "".join(",".join(f"{value:.9g}" for value in row) + "\n" for row in table.tolist())
    return {
        "commas": NAMES + body,
        "semicolons and decimal commas": (NAMES + body).translate(str.maketrans(",.", ";,")),
        "tabs, a preamble and units": f"Rate,1000\n\n{NAMES}s,mm,mm,mm/s\n{body}".replace(",", "\t"),
        "blanks": (NAMES + body).replace(",", "  "),
    }


def seconds_to_read(path: Path, text: str, table: np.ndarray) -> float:
    """Processor time, which other programs disturb less than they do the clock's."""
    path.write_text(text, encoding="utf-8")
    start = time.process_time()
    recording = read_recording(path)
    seconds = time.process_time() - start
    np.testing.assert_allclose(np.transpose([c.values for c in recording.columns]), table, rtol=1e-8)
    return seconds


def main() -> None:
    random = np.random.default_rng(0)
    table = np.column_stack([np.arange(ROWS) / 1000, random.normal(size=(ROWS, 3))])
    files = {name: (text, table) for name, text in spellings(table).items()}
    holed = np.where(random.random(table.shape) < [0, 0.02, 0.02, 0.02], np.nan, table)
    files["2% gaps"] = spellings(holed)["commas"].replace("nan", ""), holed
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, expected) in files.items():
            print(f"{name}: {seconds_to_read(Path(folder) / 'run.csv', text, expected):.2f} s")


if __name__ == "__main__":
    main()
