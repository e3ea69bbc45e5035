import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from inverse.commands.output import OutputFolder
from jaxvem import InputError


@pytest.fixture
def source(tmp_path):
    (tmp_path / "run.csv").write_text("measured")
    return tmp_path / "run.csv"


def failing(number):
    def fail(*arguments, **keywords):
        raise OSError(number, os.strerror(number))

    return fail


def test_claim_makes_the_folders_and_no_file(tmp_path):
    folder = OutputFolder(tmp_path / "a" / "out", [tmp_path / "absent.csv"])
    folder.claim("result.json", "fields/0.vtu")
    assert list(folder.path.rglob("*")) == [folder.path / "fields"]


def test_write_replaces_a_file_with_ordinary_permissions(tmp_path, source):
    folder = OutputFolder(tmp_path / "out", [source])
    assert folder.write("sub/a.txt", b"\0\xff").read_bytes() == b"\0\xff"
    written = folder.write("sub/a.txt", "μ\n")
    assert written.read_bytes() == b"\xce\xbc\n"
    assert written.stat().st_mode == source.stat().st_mode
    assert list((tmp_path / "out" / "sub").iterdir()) == [written]


@pytest.mark.parametrize("way", ["same", "detour", "linked folder", "linked input", "hard link"])
def test_an_input_is_never_overwritten(tmp_path, source, way):
    path, given = tmp_path, source
    if way == "detour":
        path = tmp_path / "new" / ".."
    elif way == "linked folder":
        (path := tmp_path / "out").symlink_to(tmp_path)
    elif way == "linked input":
        (given := tmp_path / "link.csv").symlink_to(source)
    elif way == "hard link":
        (given := tmp_path / "link.csv").hardlink_to(source)
    folder = OutputFolder(path, iter([given]))
    with pytest.raises(InputError, match=r"run\.csv would overwrite the input .* -o"):
        folder.claim("result.json", "run.csv")
    with pytest.raises(InputError, match="would overwrite"):
        folder.write("run.csv", "computed")
    assert source.read_text() == "measured"


def test_a_file_or_folder_in_the_way(tmp_path, source):
    for path in (source, source / "out"):
        with pytest.raises(InputError, match="a file stands where a folder is needed"):
            OutputFolder(path, []).claim("fit.png")
    (tmp_path / "fit.png").mkdir()
    with pytest.raises(InputError, match=r"fit\.png is a folder"):
        OutputFolder(tmp_path, []).claim("fit.png")


@pytest.mark.parametrize("name", ["", "../fit.png"])
def test_names_stay_within_the_folder(tmp_path, name):
    with pytest.raises(InputError, match="is not a file within"):
        OutputFolder(tmp_path / "out", []).write(name, "")


def test_a_read_only_folder_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.TemporaryFile", failing(errno.EROFS))
    with pytest.raises(InputError, match=r"cannot be written .* choose another folder"):
        OutputFolder(tmp_path, []).claim()


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    folder = OutputFolder(tmp_path, [])
    old = folder.write("result.json", "old")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(InputError, match=r"result\.json cannot be written .* free some space"):
        folder.write("result.json", "new")
    assert {file: file.read_text() for file in tmp_path.iterdir()} == {old: "old"}


def test_importing_does_not_load_jax():
    script = "import sys, inverse.commands.output; print('jax' in sys.modules)"
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[1]).strip()
        == b"False"
    )
