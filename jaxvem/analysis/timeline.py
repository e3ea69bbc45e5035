"""The grid of times."""

import math

from jaxvem.errors import InputError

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
