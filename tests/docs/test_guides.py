"""Each guide shows its example's case file, and its commands give the result that it shows."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path

import layer
import manual
import pytest
from manual import GUIDES, blocks

pytestmark = pytest.mark.optimised
NUMBER = r"(?<!\S)-?\d[\d.]*(?:e[-+]?\d+)?(?!\S)"


def example_of(page):
    name, folder = re.search(r"jaxvem example (\S+) -o (\S+)", blocks(page, "sh")[0]).groups()
    return manual.ROOT / "examples" / name, folder


def rows(text):
    """The words and the numbers of each line."""
    return [
        (re.sub(NUMBER, "#", line).split(), re.findall(NUMBER, line))
        for line in text.splitlines()
        if line.strip("─ ")
    ]


def near(number, count):
    """Within 2%. In a row of more than three, a second or later decimal may also round the other way."""
    last = 10.0 ** Decimal(number).as_tuple().exponent if "." in number else 0
    return pytest.approx(float(number), rel=0.02, abs=1.1 * min(last, 0.01) * (count > 3))


def at(result, frequency, key):
    (row,) = [row for row in result["spectrum"]["material"] if row["frequency"] == frequency]
    return row[key]["value"]


@pytest.fixture
def follow(tmp_path, monkeypatch, request):
    def follow(name):
        page = manual.DOCS / "guides" / name
        example, folder = example_of(page)
        if (example / "sources.toml").exists():
            request.getfixturevalue("public_data")
        monkeypatch.chdir(tmp_path)
        printed = [(words, [*map(float, numbers)]) for words, numbers in rows(manual.run_commands(page))]
        for words, numbers in rows("".join(blocks(page, "text"))):
            assert (words, [near(each, len(numbers)) for each in numbers]) in printed
        assert "<th></th>" not in Path(folder, "out/report.html").read_text(encoding="utf-8")
        return manual.result(Path(folder, "out"))

    return follow


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_the_case_file_is_the_examples(page):
    (shown,) = map(tomllib.loads, blocks(page, "toml"))
    whole = tomllib.loads((example_of(page)[0] / "case.toml").read_text(encoding="utf-8"))
    assert shown == {key: whole[key] for key in whole.keys() - {"format", "truth"}} | {
        "data": whole["data"][:1]
    }
    assert f'follow("{page.name}")' in Path(__file__).read_text(encoding="utf-8")


@pytest.mark.slow
def test_ring_down(follow):
    """Against quartic displacement elements."""
    assert at(follow("ring-down.md"), 7.73, "storage_modulus") == pytest.approx(296e3, rel=0.007)


@pytest.mark.slow
def test_shaker(follow):
    """Against mixed and displacement elements."""
    result = follow("shaker.md")
    assert at(result, 240, "shear_storage_modulus") == pytest.approx(5.6e6, rel=0.025)
    assert 0.09 < at(result, 240, "loss_tangent") < 0.105
    assert result["channels"]["mass.ax"]["rms"] < 0.03


@pytest.mark.slow
def test_creep(follow):
    parameters = follow("creep.md")["parameters"].values()
    assert all(map(layer.holds, parameters, [1, 0.9, 0.5, 0.5, 30, 0.3, 2000]))
    assert all(each["identified"] for each in parameters)


@pytest.mark.slow
def test_resonances(follow):
    """Against a Rayleigh–Ritz fit of order 12."""
    result = follow("resonances.md")
    young, poisson = (each["value"] for each in result["parameters"].values())
    assert layer.holds(result["derived"]["material.long_term.longitudinal_modulus"], 108.99e9)
    assert (
        result["derived"]["material.long_term.poisson"]["interval"]
        == (result["parameters"]["material.spring.poisson"]["interval"])
    )
    assert "The data reach from 1.17e+05 to 3.38e+05 Hz" in Path("block/material.inp").read_text("utf-8")
    assert young == pytest.approx(71.45e9, rel=0.005) and poisson == pytest.approx(0.338, abs=0.005)


@pytest.mark.slow
def test_dma(follow):
    """Against pyRheo's superposition."""
    shifts = [row["log10_factor"]["value"] for row in follow("dma.md")["shifts"]["material"]["rows"]]
    assert shifts == pytest.approx([2.422, 1.022, 0, -0.770, -1.356], abs=0.1)
