"""The types of numbers and arrays. Shapes are written as in jaxtyping: `Float[Array, "cells faces"]`."""

import numpy as np
from jax import Array

# An array on the host or on a device, which may be traced.
AnyArray = Array | np.ndarray
# One number or an array of them, such as a modulus that may have a value for each cell.
Real = float | AnyArray
