"""Fits of a material's own curves."""

import json
from pathlib import Path

import layer
import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from scipy.optimize import least_squares

import inverse
from inverse.case.analyses.curves.consistency import curve_warnings
from inverse.case.loading import case_from_document
from inverse.cli import main
from inverse.report.curves import draw_master

SHEAR = {"material.mu": {"real": "storage", "imag": "loss"}}


def sweeps(
    folder, modulus, material, *, temperatures=(20,), shift=lambda _: 1.0, noise=0.01, name="dma", seed=0
):
    """Synthetic data from a closed form `modulus` of s, at 25 frequencies over four decades."""
    f, heat = (each.ravel() for each in np.meshgrid(np.geomspace(0.01, 100, 25), temperatures))
    exact = modulus(2j * np.pi * f * shift(heat))
    parts = np.array([exact.real, exact.imag]) * np.exp(
        noise * np.random.default_rng(seed).normal(size=(2, len(f)))
    )
    np.savetxt(
        folder / f"{name}.csv", np.c_[f, heat, parts.T], delimiter=",", header="f,T,storage,loss", comments=""
    )
    table = {"file": f"{name}.csv", "frequency": "f", "temperature": "T", "channels": SHEAR}
    return case_from_document({"material": material, "data": [table]}, folder / f"{name}.toml")


def rubber(s):
    return 1 + 300 * s**0.5 / (30 + s**0.5)


def series(parameters, key):
    count = sum(path.endswith("relaxation_time") for path in parameters)
    return np.array(
        [
            [parameters[f"material.branch.{n}.{name}"]["value"] for n in range(count)]
            for name in (key, "relaxation_time")
        ]
    )


@pytest.mark.parametrize(
    ("factor", "noise", "is_named"), [(1.0, 0.0, False), (1.0, 0.1, False), (0.5, 0.01, True)]
)
def test_storage_and_loss_that_contradict_each_other_are_named(tmp_path, factor, noise, is_named):
    case = sweeps(tmp_path, lambda s: rubber(s).real + 1j * factor * rubber(s).imag, {}, noise=noise)
    found = list(curve_warnings(case.channels, None, [case.channels[0].values]))
    assert any("contradict each other" in text for text in found) == is_named


def test_a_scale_is_taken_out_of_a_sweep_wherever_it_meets_the_master_curve(tmp_path):
    """One sweep reads 12% high. The law of the shift is exact."""
    material = {
        "spring": {"mu": 1, "poisson": 0.5},
        "branch": [{"spring": {"mu": {"guess": 15}, "poisson": 0.5}, "relaxation_time": 1}],
        "shift": {"kind": "wlf", "reference": 20, "c1": 5, "c2": 80},
    }

    def block(heat, gain):
        def modulus(s):
            return gain * (1 + 20 * s / (1 + s))

        factor = 10 ** (-5 * (heat - 20) / (60 + heat))
        options = {"temperatures": [heat], "shift": lambda _: factor, "noise": 1e-3, "name": f"at{heat}"}
        return sweeps(tmp_path, modulus, material, **options).document["data"][0]

    def fitted(**scale):
        warm = block(40, 1.12) | {"channels": {"material.mu": SHEAR["material.mu"] | scale}}
        document = {"material": material, "data": [block(20, 1), warm]}
        return inverse.fit(case_from_document(document, tmp_path / "case.toml"), starts=1)

    assert any(text.startswith("Give each sweep but one a `scale`") for text in fitted().warnings)
    result = fitted(scale={"guess": 1})
    assert not result.warnings
    assert [row["alone"] for row in result.shifts["material"]["rows"]] == pytest.approx([0, -1], abs=0.004)
    fit_case, (left, right) = result.problem.fit_cases[0], Figure().subplots(1, 2)
    draw_master(result, fit_case, fit_case.case.channels, left, right)
    highest = max(each.get_offsets()[:, 1].max() for each in left.findobj(PathCollection))
    assert highest == pytest.approx(21, rel=0.005)


@pytest.mark.slow
def test_a_long_series_and_its_shift_from_raw_sweeps(tmp_path):
    """Neighbouring points of a curve err together, so one draw of noise says little of the intervals."""
    material = {
        "spring": {"mu": {"guess": 100}, "poisson": 0.5},
        "shift": {"kind": "arrhenius", "reference": 20, "energy": {"guess": 3e4}},
    }

    def shift(heat):
        return np.exp(1.5e5 / 8.314462618 * (1 / (heat + 273.15) - 1 / 293.15))

    held = []
    for seed in range(4):
        case = sweeps(tmp_path, rubber, material, temperatures=(-20, 0, 20, 50), shift=shift, seed=seed)
        result = inverse.fit(case, max_branches=30)
        assert result.converged and not result.warnings
        assert result.values["material.shift.energy"] == pytest.approx(1.5e5, rel=0.01)
        (curve,) = result.curves
        true = rubber(2j * np.pi * np.array([row["frequency"] for row in curve["rows"]]))
        for part, values in {"storage": true.real, "loss": true.imag}.items():
            entries = [row[part] for row in curve["rows"]]
            held += map(layer.holds, entries, values)
            assert np.median([np.ptp(each["interval"]) / each["value"] for each in entries]) < 0.03
        moduli, times = series(result.parameters, "spring.mu")
        assert (np.diff(times) > 0).all() and np.abs(np.diff(np.log(moduli), 2)).max() < 0.5
    assert np.mean(held) > 0.85


@pytest.mark.slow
def test_a_few_terms_are_counted_and_each_has_its_interval(tmp_path):
    """The reference is SciPy's least squares on the logarithms."""

    def fluid(s, terms=(20, 0.01, 5, 2)):
        return sum(modulus * s * time / (1 + s * time) for modulus, time in np.reshape(terms, (2, 2)))

    case = sweeps(tmp_path, fluid, {})
    (curve,) = case.channels
    best = least_squares(
        lambda z: curve.errors(fluid(2j * np.pi * curve.positions, np.exp(z))).ravel(), [3, -4, 2, 1]
    )
    result = inverse.fit(case, max_branches=3, starts=4)
    assert result.converged and list(result.values.values()) == pytest.approx(np.exp(best.x), rel=3e-4)
    widths = 2 * 1.96 * 0.01 * np.sqrt(np.diag(np.linalg.inv(best.jac.T @ best.jac))) * np.exp(best.x)
    assert [np.ptp(each["interval"]) for each in result.parameters.values()] == pytest.approx(
        widths, rel=0.35
    )
    assert result.derived["material.viscosity"]["value"] == pytest.approx(10.2, rel=0.02)


@pytest.mark.slow
def test_a_table_and_a_warm_specimen_fit_as_one_material(tmp_path):
    """The table is at the reference alone, and the specimen cannot tell a shift from a time."""
    text = layer.TEXT.replace('"strain"', '"strain", temperature = 45')
    text += 'shift = { kind = "wlf", reference = 20, c1 = { guess = 2 }, c2 = 100 }'
    truth = layer.TRUTH | {"material.branch.0.relaxation_time": 3.0, "material.shift.c1": 5.0}
    specimen = inverse.load_case(layer.write(tmp_path, truth, text=text, noise=0.002))
    table = sweeps(tmp_path, lambda s: 2 + 1.5 * 3 * s / (1 + 3 * s), specimen.document["material"])
    result = inverse.fit([table, specimen], starts=4, bias=False)
    assert result.converged and result.values == pytest.approx(truth, rel=0.02)


@pytest.mark.slow
def test_the_master_curve_of_pyvisco(public_data, tmp_path):
    assert (
        main(["fit", str(public_data / "dma/master.toml"), "--max-branches", "30", "-o", str(tmp_path)]) == 0
    )
    result = json.loads((tmp_path / "result.json").read_text())
    f, storage, loss = np.loadtxt(public_data / "dma/freq_user_master.csv", delimiter=",", skiprows=2).T
    moduli, times = series(result["parameters"], "spring.young")
    turns = 2j * np.pi * np.outer(f, times)
    model = result["parameters"]["material.spring.young"]["value"] + turns / (1 + turns) @ moduli
    assert np.sqrt(np.mean(np.log10(model.real / storage) ** 2 + np.log10(model.imag / loss) ** 2)) < 0.125
    assert any("contradict each other" in text for text in result["warnings"])
    assert main(["export", str(tmp_path), "--to", "abaqus"]) == 0


@pytest.mark.slow
def test_the_relaxation_modulus_of_pyvisco(public_data):
    result = inverse.fit(inverse.load_case(public_data / "dma/relaxation.toml"), max_branches=30)
    t, measured = np.loadtxt(public_data / "dma/time_user_master.csv", delimiter=",", skiprows=2).T
    moduli, times = series(result.parameters, "spring.young")
    model = result.values["material.spring.young"] + np.exp(-np.outer(t, 1 / times)) @ moduli
    assert result.converged and np.sqrt(np.mean((model / measured - 1) ** 2)) < 0.01


@pytest.mark.slow
def test_polystyrene_has_the_published_shifts(public_data):
    document = inverse.load_case(Path(__file__).parents[2] / "examples/polystyrene-melt/case.toml").document
    result = inverse.fit(case_from_document(document, public_data / "polystyrene/case.toml"), max_branches=20)
    shifts = [row["log10_factor"]["value"] for row in result.shifts["material"]["rows"]]
    assert result.converged and not any(path.startswith("material.spring") for path in result.values)
    np.testing.assert_allclose(shifts, [2.422, 1.022, 0, -0.770, -1.356], atol=0.1)


def test_sweeps_that_make_no_master_curve_are_named(tmp_path):
    material = {"shift": {"kind": "wlf", "reference": 20, "c1": 1, "c2": 100}}
    case = sweeps(tmp_path, rubber, material, temperatures=(20, 40), shift=lambda heat: 0.9 ** (heat - 20))
    (found,) = curve_warnings(case.channels, case.at_reference({})[1], [case.channels[0].values])
    assert "from any one master curve" in found


@pytest.mark.slow
def test_a_long_series_converges_on_a_single_relaxation_time(tmp_path):
    case = sweeps(
        tmp_path, lambda s: 2 + 0.45 * s / (1 + 0.3 * s), {"spring": {"mu": {"guess": 1}, "bulk": 9}}
    )
    result = inverse.fit(case, max_branches=30)
    moduli, times = series(result.parameters, "spring.mu")
    assert result.converged and not result.warnings
    assert [moduli.sum(), moduli @ times] == pytest.approx([1.5, 0.45], rel=0.02)


@pytest.mark.slow
def test_a_long_series_follows_a_dashpot(tmp_path):
    case = sweeps(tmp_path, lambda s: 2 + 0.1 * s, {"spring": {"mu": {"guess": 1}, "poisson": 0.5}})
    result = inverse.fit(case, max_branches=30)
    assert result.converged and np.dot(*series(result.parameters, "spring.mu")) == pytest.approx(
        0.1, rel=0.01
    )


def test_a_melt_with_a_bulk_modulus_gets_its_branches_from_the_fit(tmp_path, capsys):
    f = np.geomspace(0.01, 100, 30)
    moduli = 1e3 * 2j * np.pi * f / (1 + 2j * np.pi * f) * np.exp(1e-3 * np.sin(np.arange(30) ** 2))
    np.savetxt(
        tmp_path / "a.csv", np.c_[f, moduli.real, moduli.imag], delimiter=",", header="f,s,l", comments=""
    )
    (path := tmp_path / "case.toml").write_text(
        """
        material = { spring = { mu = 0, bulk = 5e4 } }
        data = [{ file = "a.csv", channels = { "material.mu" = { real = "s", imag = "l" } } }]
        """
    )
    assert main(["export", str(path), "--to", "csv"]) == 2 and "fit it first" in capsys.readouterr().err
    result = inverse.fit(inverse.load_case(path), max_branches=1)
    assert list(result.values.values()) == pytest.approx([1e3, 1], rel=1e-3)
    assert result.derived["material.instantaneous.bulk_modulus"]["value"] == pytest.approx(5e4)
