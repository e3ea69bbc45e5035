"""Recover a stiff disc as a field, from another solver's marker velocities plus noise of 1% of the peak.

python -m benchmarks.inclusion ../shared/reference/inclusion.toml [-o DIR]
"""

import argparse
import time
import tomllib
from pathlib import Path

import numpy as np
import tomli_w

from inverse.cli import main as jaxvem


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path, help="with its marker histories in a CSV file beside it")
    parser.add_argument("-o", "--output", type=Path, default=Path("out/inclusion"))
    arguments = parser.parse_args()
    folder, recording = arguments.output, arguments.case.with_suffix(".csv")
    folder.mkdir(parents=True, exist_ok=True)

    names = np.array(recording.read_text().partition("\n")[0].split(","))
    table, kept = np.loadtxt(recording, delimiter=",", skiprows=1), np.char.find(names, ".v") > 0
    table[:, kept] += (
        0.01 * np.abs(table[:, kept]).max() * np.random.default_rng(0).normal(size=table[:, kept].shape)
    )
    kept[0] = True
    np.savetxt(
        folder / "synthetic.csv", table[:, kept], delimiter=",", header=",".join(names[kept]), comments=""
    )

    document = tomllib.loads(arguments.case.read_text())
    *centre, radius = document.pop("region")["inclusion"]["where"]["circle"]
    document["material"]["spring"]["young"] = {"guess": 1.0, "field": True}
    (folder / "case.toml").write_text(tomli_w.dumps(document | {"data": [{"file": "synthetic.csv"}]}))
    start = time.perf_counter()
    jaxvem(["fit", str(folder / "case.toml"), "-o", str(folder)])
    seconds = time.perf_counter() - start

    cells = np.loadtxt(folder / "fields.csv", delimiter=",", skiprows=1)
    distance = np.linalg.norm(cells[:, :2] - centre, axis=1)
    print(f"mean within 0.12 of the centre: {cells[distance < 0.12, 2].mean():.3f} (true 3)")
    print(f"mean beyond 0.26: {cells[distance > 0.26, 2].mean():.3f} (true 1)")
    low, high = np.loadtxt(folder / "field-intervals.csv", delimiter=",", skiprows=1)[:, 2:].T
    truth = np.where(distance < radius, 3, 1)
    print(
        f"cells whose interval holds the truth: {np.mean((low <= truth) & (truth <= high)):.1%}; "
        f"{seconds:.0f} s"
    )


if __name__ == "__main__":
    main()
