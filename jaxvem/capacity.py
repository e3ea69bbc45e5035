"""Find how much memory there is, and refuse work that would not fit in it."""

import math
import os
from contextlib import suppress
from pathlib import Path

import jax

from jaxvem.errors import InputError

_LIMIT_VARIABLE = "JAXVEM_MEMORY_GB"
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def memory_limit() -> float:
    """The memory in bytes of the device, or else of the machine or its container. Infinite if unknown."""
    if stated := os.environ.get(_LIMIT_VARIABLE):
        with suppress(ValueError):
            if float(stated) > 0:
                return 1e9 * float(stated)
        raise InputError(
            f"{_LIMIT_VARIABLE} is {stated!r}: set it to a positive number of gigabytes, or unset it."
        )
    if limit := (jax.local_devices()[0].memory_stats() or {}).get("bytes_limit"):
        return limit
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits)


def require_memory(numbers: float, work: str, remedy: str) -> None:
    """Raise if `work` has to hold more float64 `numbers` at once than fit, and suggest the `remedy`."""
    if 8 * numbers > (limit := memory_limit()):
        raise InputError(
            f"{work} needs about {8e-9 * numbers:.3g} GB of memory, and there are {1e-9 * limit:.3g} GB: "
            f"{remedy}. If there is more, set {_LIMIT_VARIABLE}."
        )
