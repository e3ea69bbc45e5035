"""Every exported name has a complete docstring, and the examples in it give what they print."""

import dataclasses
import doctest
import inspect
import re
import shutil
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import inverse
import jaxvem as jv

EXAMPLES = Path(__file__).parents[1] / "examples"


def exported(package, *marks):
    return [
        pytest.param(package, name, id=f"{package.__name__}.{name}", marks=marks) for name in package.__all__
    ]


def entries(docstring):
    """The names that a docstring lists under `Args:` or `Attributes:`."""
    sections = re.findall(r"^(?:Args|Attributes):\n((?: .*\n?|\n)*)", docstring, re.MULTILINE)
    return set(re.findall(r"^    \**(\w+):", "".join(sections), re.MULTILINE))


def public_fields(cls):
    """A field whose name starts with an underscore, or that `repr` leaves out, is internal."""
    if dataclasses.is_dataclass(cls):
        return {field.name for field in dataclasses.fields(cls) if field.repr and field.name[0] != "_"}
    return set(getattr(cls, "_fields", ()))


@pytest.mark.parametrize(("package", "name"), exported(jv) + exported(inverse))
def test_the_docstring_is_complete(package, name):
    thing = getattr(package, name)
    docstring = inspect.cleandoc(thing.__doc__ or "")
    assert ">>>" in docstring.partition("\nExample:\n")[2]
    if inspect.isclass(thing):
        assert public_fields(thing) <= entries(docstring)
    else:
        assert set(inspect.signature(thing).parameters) == entries(docstring)
        assert "\nReturns:\n" in docstring


@pytest.mark.parametrize(("package", "name"), exported(jv) + exported(inverse, pytest.mark.slow))
def test_the_examples_give_what_they_print(package, name, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"jv": jv, "inverse": inverse, "np": np, "jax": jax, "jnp": jnp}
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    report = []
    for test in doctest.DocTestFinder().find(getattr(package, name), name, globs=names):
        runner.run(test, out=report.append)
    assert runner.tries
    assert not runner.failures, "".join(report)
