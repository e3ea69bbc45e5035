"""The files of `simulate --fields` and `--animate`."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

# Simple shear of a nearly massless Zener block, held on one side: the stress is the traction throughout.
SHEARED = {
    "mesh": {"size": [2.0, 1.0], "cells": [3, 2], "pattern": "hexagons"},
    "time": {"end": 1.0, "step": 0.005},
    "material": {
        "density": 1e-9,
        "spring": {"mu": 4.0, "lambda": 5.0},
        "branch": [{"spring": {"mu": 4.0, "lambda": 2.0}, "relaxation_time": 0.5}],
    },
    "support": [{"on": "bottom"}],
    "load": [
        {"traction": traction, "on": side, "history": {"kind": "table", "file": "square.csv"}}
        for side, traction in {"top": [1, 0], "right": [0, 1], "left": [0, -1]}.items()
    ],
}


@pytest.fixture(autouse=True)
def _load_history(tmp_path):
    """t², which starts without a jolt."""
    times = np.linspace(0, 1.1, 2201)
    np.savetxt(tmp_path / "square.csv", np.c_[times, times**2], delimiter=",", header="t,level", comments="")


def frames(folder):
    entries = ElementTree.parse(folder / "fields.pvd").findall("Collection/DataSet")
    return {float(entry.get("timestep")): folder / entry.get("file") for entry in entries}


def test_vtk_reads_the_closed_form(command, write_case, tmp_path):
    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridReader()
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    assert command("simulate", write_case(**SHEARED, markers={"top": [2, 1]}), "--fields")[0] == 0
    reader.SetFileName(str(frames(tmp_path / "out")[0.8]))
    reader.Update()
    grid = reader.GetOutput()
    assert {grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())} == {7}
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    assert vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Area")).sum() == pytest.approx(2)
    assert grid.GetFieldData().GetArray("TimeValue").GetValue(0) == pytest.approx(0.8)

    # The creep compliance is (1 − exp(−t)/2)/4, and the stress is t².
    strain = (0.64 - (0.8 - 1 + np.exp(-0.8))) / 4
    points, xy = np.asarray(vtk_to_numpy(grid.GetPoints().GetData())), np.eye(6)[3]
    expected = {
        "displacement": strain * points[:, 1:2] * [1, 0, 0],
        "rotation": -strain / 2,
        "stress": 0.64 * xy,
        "stress_spring": 4 * strain * xy,
        "stress_branch_0": (0.64 - 4 * strain) * xy,
    }
    for name, values in expected.items():
        assert np.abs(vtk_to_numpy(grid.GetPointData().GetArray(name)) - values).max() < 1e-4, name

    # Without mass, the computed velocity alternates about the closed form. It must be the marker's.
    row = np.loadtxt(tmp_path / "out" / "markers.csv", delimiter=",", skiprows=1)[160]
    corner = np.linalg.norm(points - [2, 1, 0], axis=1).argmin()
    velocity = grid.GetPointData().GetArray("velocity").GetTuple(corner)
    assert velocity == pytest.approx((*row[3:], 0), abs=1e-10)


def test_a_new_series_replaces_the_old_and_is_animated(command, write_case, tmp_path):
    path, out = write_case(**SHEARED), tmp_path / "out"
    (out / "fields").mkdir(parents=True)
    for name in ("frame_00001.vtu", "frame_00077.vtu", "mine.vtu"):
        (out / "fields" / name).write_text("earlier")
    assert command("simulate", path, "--fields", "--every", 80, "--animate")[0] == 0
    series = frames(out)
    assert list(series) == [0, 0.4, 0.8, 1]
    assert set((out / "fields").iterdir()) == {*series.values(), out / "fields" / "mine.vtu"}
    assert all(ElementTree.parse(file).find(".//Piece") is not None for file in series.values())
    with Image.open(out / "animation.gif") as animation:
        assert animation.n_frames == 4


def test_by_default_about_100_frames_go_with_the_markers(command, write_case, tmp_path):
    assert command("simulate", write_case(**SHEARED, markers={"top": [2, 1]}), "--fields")[0] == 0
    assert len(frames(tmp_path / "out")) == 101
    assert np.loadtxt(tmp_path / "out" / "markers.csv", delimiter=",", skiprows=1).shape == (201, 5)


def test_an_input_among_the_old_frames_is_kept(command, write_case, tmp_path):
    (tmp_path / "out" / "fields").mkdir(parents=True)
    path = write_case("out/fields/frame_00500.vtu")
    status, _, err = command("simulate", path, "--fields")
    assert status == 2 and "overwrite the input" in err and path.exists()


@pytest.mark.parametrize(("options", "message"), [((), "give --fields"), (("--every", 2), "add --fields")])
def test_nothing_to_write(command, write_case, options, message):
    status, _, err = command("simulate", write_case(), *options)
    assert status == 2 and message in err
