import layer
import numpy as np
import optax
import pytest

import inverse
from jaxvem import InputError


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return inverse.load_case(layer.write(tmp_path_factory.mktemp("exact")))


@pytest.mark.parametrize("optimizer", [None, optax.lbfgs()], ids=["default", "lbfgs"])
def test_exact_data_give_the_truth(case, optimizer):
    result = inverse.fit(case, optimizer=optimizer, starts=4, bias=False)
    assert result.converged
    assert result.values == pytest.approx(layer.TRUTH, rel=1e-6)


@pytest.mark.parametrize(
    ("optimizer", "reason"), [(optax.sgd(0.0), "no improvement"), (optax.scale(np.nan), "not finite")]
)
@pytest.mark.slow
def test_a_failing_optimizer_gives_its_best_finite_iterate_and_says_why(case, optimizer, reason):
    result = inverse.fit(case, optimizer=optimizer, starts=1)
    assert not result.converged and reason in result.reason
    assert result.values == pytest.approx(case.guess)
    assert "not converged" in result.warnings[0]
    assert "NaN" not in result.to_json()


@pytest.mark.parametrize(
    "options", [{"starts": 0}, {"optimizer": "adam"}, {"penalty": "tv"}, {"frequencies": [-1]}]
)
def test_bad_options_are_named(case, options):
    with pytest.raises(InputError, match=next(iter(options))[:7]):
        inverse.fit(case, **options)


@pytest.mark.slow
def test_units_change_no_fit(tmp_path):
    """The same noisy experiment with lengths a thousand times, and masses a million times, the number."""
    base = layer.fit(layer.write(tmp_path, noise=0.01))
    text = (
        layer.TEXT.replace("[1, 1]", "[1e3, 1e3]")
        .replace("[0.5, 1]", "[500, 1e3]")
        .replace("[1, 0]", "[1e3, 0]")
    )
    text = text.replace("density = 1", "density = 1e-3")
    for modulus in ("guess = 5", "lambda = 3", "guess = 0.5", "lambda = 1"):
        text = text.replace(modulus, modulus + "e3")
    scales = dict(zip(layer.TRUTH, (1e3, 1e3, 1.0), strict=True))
    truth = {path: scales[path] * value for path, value in layer.TRUTH.items()}
    scaled = layer.fit(layer.write(tmp_path, truth, text=text, noise=10.0))
    assert scaled.values == pytest.approx(
        {path: scales[path] * value for path, value in base.values.items()}, rel=1e-8
    )
