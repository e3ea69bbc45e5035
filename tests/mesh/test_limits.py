"""Too many cells are refused before anything is read, as a fault in the first node shows."""

import io

import numpy as np
import pytest
from mesh_files import WRITERS, grid
from scipy.io import savemat

from jaxvem import InputError, fill_outline, rectangle
from jaxvem.mesh import PATTERNS, checks


@pytest.fixture
def four_cells_at_most(monkeypatch):
    monkeypatch.setattr(checks, "MAX_CELLS", 4)


@pytest.mark.parametrize("name", WRITERS)
def test_cells_are_counted_before_nodes_are_read(read, four_cells_at_most, name):
    write = WRITERS[name][0]
    assert read(name, write(*grid(2, 2))).n_cells == 4
    with pytest.raises(InputError, match="the limit is 4"):
        read(name, write(*grid(3, 2)).replace("0.0", "fault", 1))


def test_instances_are_counted_before_they_are_placed(read, four_cells_at_most):
    deck = WRITERS["a.inp"][0](*grid(2, 1)).replace("0.0", "fault", 1)
    deck += "".join(f"*Instance, name={name}, part=P\n*End Instance\n" for name in "ABC")
    with pytest.raises(InputError, match="6 cells"):
        read("a.inp", deck)


def test_matlab_cells_are_counted_before_they_are_unpacked(read, four_cells_at_most):
    file = io.BytesIO()
    savemat(file, {"elem": np.ones((500, 3))}, do_compression=True)
    with pytest.raises(InputError, match="500 cells"):
        read("a.mat", file.getvalue()[:-4] + b"oops")


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_generator_counts_its_cells_first(pattern):
    with pytest.raises(InputError, match="limit is 1,000,000"):
        rectangle((1, 1), (10**9, 10**9), pattern)
    with pytest.raises(InputError, match="limit is 1,000,000"):
        fill_outline([[0, 0], [1, 0], [0, 1]], count=10**12)
