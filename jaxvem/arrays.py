"""The types of numbers and arrays. Shapes are written as in jaxtyping: `Float[Array, "cells faces"]`."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

# An array on the host or on a device, which may be traced.
AnyArray = Array | np.ndarray
# One number or an array of them, such as a modulus that may have a value for each cell.
Real = float | AnyArray


def is_traced(tree: object) -> bool:
    """Whether any number in `tree` is being traced by JAX, and so is not known yet."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def namespace(*trees: Any) -> Any:
    """`jax.numpy` if anything is traced, and else NumPy: JAX would compile each operation on its own."""
    return jnp if is_traced(trees) else np
