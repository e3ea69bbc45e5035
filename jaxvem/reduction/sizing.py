"""The sizes that a reduced model may have."""

from jaxvem.analysis.memory import count_work
from jaxvem.discrete.model import Model

_SIZES = (8, 12, 16, 24, 32, 48, 64, 96)
# Numbers in all the vectors of a basis.
_LARGEST_BASIS = 6e7


def affordable_sizes(model: Model, zones: int) -> list[int]:
    """The sizes at which a reduced step costs at most half of a full one."""
    length = sum(len(group.strain) * group.strain.shape[2] for group in model.groups)
    blocks = 2 + 2 * zones * (6 if model.layout.scheme.published else 2)
    return [
        size
        for size in _SIZES
        if blocks * size**2 <= count_work(model) / 2 and size * length <= _LARGEST_BASIS
    ]
