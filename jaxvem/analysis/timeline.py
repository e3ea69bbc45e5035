"""The grid of times."""

import math

import numpy as np

from jaxvem.arrays import is_traced
from jaxvem.errors import InputError, refuse_unless

MAX_STEPS = 10_000_000


def count_steps(end: float, step: float) -> int:
    """The fewest steps that reach `end`, forgiving round-off in `end / step`."""
    try:
        end, step = float(end), float(step)
    except (TypeError, ValueError):
        raise InputError(
            "end and step fix the number of steps: give plain numbers, which are not traced."
        ) from None
    if not (math.isfinite(end) and 0 < step <= end):
        raise InputError(f"end is {end:g} and step is {step:g}: give 0 < step ≤ end.")
    if end / step > MAX_STEPS:
        raise InputError(
            f"end / step is {end / step:.3g}, above the limit of {MAX_STEPS:,} steps: lengthen the step."
        )
    return math.ceil(end / step * (1 - 1e-12))


def checked_times(times: object) -> np.ndarray:
    """The times of a run without inertia."""
    if is_traced(times):
        raise InputError(
            "times fix the size of the run: give plain numbers, and call `at` on it with traced ones."
        )
    refuse_unless(times, lambda time: time >= 0, "times", "zero or more")
    found = np.asarray(times, float)
    if found.ndim != 1 or not found.any():
        raise InputError("times must be a list that goes beyond 0, such as [0.1, 1, 10].")
    refuse_unless(
        found, lambda time: np.diff(time, prepend=-1.0) > 0, "times", "later than the time before it"
    )
    return found
