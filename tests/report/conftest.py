import pytest
import tomli_w

from inverse.cli import main

_BAR = {
    "mesh": {"size": [2.0, 1.0], "cells": [4, 2]},
    "model": {"plane": "strain"},
    "time": {"end": 2.0, "step": 0.01},
    "material": {"density": 2.5, "spring": {"mu": 4.0, "lambda": 5.0}},
}


@pytest.fixture
def write_case(tmp_path):
    """Writes an elastic bar, with the given tables in place of its own."""

    def write(name="case.toml", **tables):
        (tmp_path / name).write_text(tomli_w.dumps(_BAR | tables), encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def command(capsys, monkeypatch, tmp_path):
    """Runs `jaxvem` in the test's folder, and returns its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        return main([str(argument) for argument in arguments]), *capsys.readouterr()

    return run
