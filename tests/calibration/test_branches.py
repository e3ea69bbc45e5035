import layer
import pytest

BRANCH = "{ spring = { young = %g, poisson = 0.3 }, relaxation_time = %g }"


@pytest.mark.parametrize("branches", [[(3.0, 0.3)], [(3.0, 0.15), (2.0, 3.0)]], ids=["one", "two"])
@pytest.mark.slow
def test_the_criterion_finds_the_number_of_branches(tmp_path, branches):
    text = (
        layer.TEXT[: layer.TEXT.index("branch =")]
        + f"branch = [{', '.join(BRANCH % each for each in branches)}]"
    )
    path = layer.write(tmp_path, {"material.spring.mu": 2.0}, text=text, noise=0.001)
    result = layer.fit(path, max_branches=3, starts=6)
    times = [value for name, value in result.values.items() if name.endswith("relaxation_time")]
    assert result.converged
    assert times == pytest.approx([time for _, time in branches], rel=0.2)
