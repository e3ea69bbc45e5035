"""A case that has no recordings."""

import layer
import pytest

import inverse
from jaxvem import InputError


def test_predict_has_no_channels_but_still_checks_its_values(tmp_path):
    (tmp_path / "case.toml").write_text(layer.TEXT)
    case = inverse.load_case(tmp_path / "case.toml")
    run = case.simulate(case.guess)
    assert case.predict(case.guess, run) == {}
    with pytest.raises(InputError, match="values lacks"):
        case.predict({}, run)
