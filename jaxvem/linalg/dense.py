"""Dense factorisations of one matrix, which `vmap` turns into loops rather than batched LAPACK calls.

On a CPU, jaxlib splits a batched call over its thread pool and blocks a thread of that pool to wait. As many
such calls at once as there are cores therefore hang for good, and independent groups of cells or fronts are
just what the runtime runs at once. Only `solve_small` can be differentiated.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import sequential_vmap
from jaxtyping import Float


@sequential_vmap
def inverse_cholesky(matrix: Float[Array, "n n"]) -> Float[Array, "n n"]:
    """L⁻¹, where L is the Cholesky factor of `matrix`."""
    lower = lax.linalg.cholesky(matrix, symmetrize_input=False)
    return lax.linalg.triangular_solve(lower, jnp.eye(len(lower)), left_side=True, lower=True)


@sequential_vmap
def orthonormalise(columns: Float[Array, "m n"]) -> tuple[Float[Array, "n n"], Float[Array, "n n"]]:
    """R and R⁻¹, where R is upper triangular with a positive diagonal, and columns·R⁻¹ is orthonormal."""
    upper = jnp.linalg.qr(columns, mode="r")
    upper *= jnp.sign(jnp.diag(upper))[:, None]
    return upper, lax.linalg.triangular_solve(upper, jnp.eye(len(upper)), left_side=True)


@sequential_vmap
def complement(columns: Float[Array, "m n"]) -> Float[Array, "m m-n"]:
    """An orthonormal basis of the orthogonal complement of `columns`, which must be independent."""
    # A symmetric cell gives pivots of zero, whose signs, and so the basis, would turn on round-off. After a
    # fixed rotation there are none.
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(len(columns),) * 2))[0]
    return turn.T @ jnp.linalg.qr(turn @ columns, mode="complete")[0][:, columns.shape[1] :]


@sequential_vmap
def eigenpairs(matrix: Float[Array, "n n"]) -> tuple[Float[Array, " n"], Float[Array, "n n"]]:
    """The eigenvalues of a symmetric matrix, and its eigenvectors as columns."""
    values, vectors = jnp.linalg.eigh(matrix)
    return values, vectors


def solve_small(matrix: Float[Array, "n n"], right: Float[Array, " n"]) -> Float[Array, " n"]:
    """Solve a positive definite system of a few unknowns, by elimination that is written out in full."""
    rows = jnp.column_stack([matrix, right])
    for index in range(len(rows)):
        pivot = rows[index] / rows[index, index]
        rows = (rows - jnp.outer(rows[:, index], pivot)).at[index].set(pivot)
    return rows[:, -1]
