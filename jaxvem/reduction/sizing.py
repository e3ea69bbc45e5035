"""The sizes that a reduced model may have."""

import math

from jaxvem.discrete.model import Model, count_work
from jaxvem.reduction.reduced import ReducedModel

# Each size is compiled anew, so there are few. Beyond the last, a dense step is no longer cheap.
_SIZES = (8, 12, 16, 24, 32, 48, 64, 96)
# The numbers in all the vectors of a basis: half a gigabyte, of which building it holds several.
_LARGEST_BASIS = 6e7


def affordable_sizes(model: Model, zones: int) -> list[int]:
    """The sizes at which a reduced step costs at most half of a full one."""
    length = sum(len(group.strain_operator) * group.strain_operator.shape[2] for group in model.groups)
    return [
        size
        for size in _SIZES
        if _dense_work(size, zones * model.layout.scheme.n_kinds) <= count_work(model) / 2
        and size * length <= _LARGEST_BASIS
    ]


def step_work(model: Model | ReducedModel) -> int:
    """The matrix entries that one step reads."""
    if isinstance(model, ReducedModel):
        return _dense_work(model.size, math.prod(model.strain_operator.shape[:2]))
    return count_work(model)


def _dense_work(size: int, moduli: int) -> int:
    """The mass, the factor, and twice the rows of each modulus."""
    return (2 + 2 * moduli) * size**2
