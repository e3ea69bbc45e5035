import json
import subprocess
import sys

import layer
import numpy as np
import pytest

from inverse.cli import main

NAME = "<b>$x_$[red]"


def test_a_fit_writes_a_result_a_case_that_runs_and_a_report_with_names_as_text(tmp_path, capsys):
    path = layer.write(tmp_path, text=layer.TEXT.replace("top = [", f'"{NAME}" = ['), noise=0.002)
    out = tmp_path / "out"
    assert main(["fit", str(path), "--starts", "4", "--no-bias", "-o", str(out)]) == 0
    assert f"{NAME}.ux" in capsys.readouterr().out
    result = json.loads((out / "result.json").read_text())
    assert (result["format"], result["converged"]) == (1, True)
    for name, value in layer.TRUTH.items():
        entry = result["parameters"][name]
        assert entry["value"] == pytest.approx(value, rel=0.05) and entry["identified"]
        assert entry["interval"][0] < entry["value"] < entry["interval"][1]

    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and "&lt;b&gt;" in page and "http" not in page.replace("http-equiv", "")
    assert result["inputs"][1]["sha256"] in page

    assert main(["simulate", str(out / "fitted.toml"), "-o", str(out)]) == 0
    model, data = (
        np.loadtxt(file, delimiter=",", skiprows=1)[:, 1]
        for file in (out / "markers.csv", path.with_suffix(".csv"))
    )
    assert np.sqrt(np.mean((model - data) ** 2)) == pytest.approx(
        result["channels"][f"{NAME}.ux"]["rms"], rel=1e-8
    )
    assert main(["export", str(out), "--to", "abaqus"]) == 0
    assert "*VISCOELASTIC" in capsys.readouterr().out


@pytest.mark.slow
def test_data_that_the_model_cannot_explain_end_with_status_3_and_a_result(tmp_path):
    path = layer.write(tmp_path, spoil=lambda columns: np.sin(np.arange(len(columns)) / 1.2)[:, None])
    assert main(["fit", str(path), "--starts", "2", "-o", str(tmp_path)]) == 3
    assert json.loads((tmp_path / "result.json").read_text())["converged"] is False


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("lambda = 3", "lambda = -30", "material.spring.lambda"),
        ("[0.5, 1]", "[0.5, 2]", "markers.top"),
        ('.csv"', '.csv", channels = { "top.uy" = "height" }', "data.0.channels.top.uy"),
        ("end = 12", "end = 1", "data.0.window"),
        ("density", "densty", "Did you mean 'density'"),
        ('data = [{ file = "data.csv" }]', "", "add a [[data]]"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(tmp_path, capsys, old, new, key):
    (tmp_path / "data.csv").write_text("t,top.ux\n0,0\n1,1\n2,3\n")
    (tmp_path / "bad.toml").write_text(('data = [{ file = "data.csv" }]\n' + layer.TEXT).replace(old, new))
    assert main(["fit", str(tmp_path / "bad.toml"), "-o", str(tmp_path / "out")]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "bad.toml" in message and key in message


def test_help_does_not_import_jax():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "inverse", "--help"], capture_output=True, text=True
    )
    assert run.returncode == 0 and "simulate" in run.stdout
    assert " jax" not in run.stderr and "numpy" not in run.stderr
