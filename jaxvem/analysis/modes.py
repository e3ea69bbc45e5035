"""Natural frequencies and shapes of the long-term elastic solid, by subspace iteration.

A block method, since a symmetric body has repeated frequencies, of which Lanczos can miss one.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.flatten_util import ravel_pytree
from jaxtyping import Float

from jaxvem.analysis.inputs import checked_experiment
from jaxvem.analysis.memory import require_solver_memory
from jaxvem.capacity import require_memory
from jaxvem.discrete.assembly import assemble
from jaxvem.discrete.body import Vector, flatten
from jaxvem.discrete.conditioning import require_finite
from jaxvem.discrete.floating import factor_floating, find_rigid_modes
from jaxvem.discrete.model import Model
from jaxvem.errors import InputError
from jaxvem.physics.experiment import Experiment, prescribed_supports
from jaxvem.physics.loads import Load
from jaxvem.physics.material import Mass, Material, Region
from jaxvem.physics.plates import Plate
from jaxvem.programs import compiled

# The dense work on the host grows as the cube of the number of modes.
MAX_MODES = 500
# With a block of twice as many vectors as modes, a few dozen iterations are the rule.
_ITERATIONS = 300
_BLOCKS = 7  # copies of the block of vectors that an iteration holds at once
_TOLERANCE = 1e-6  # of a shape; a frequency's error is its square


@dataclass(frozen=True, eq=False)
class Modes:
    """Natural frequencies and their shapes, as `find_modes` returns them.

    Attributes:
        frequencies: In ascending order, in cycles per unit time. That of a rigid motion is zero.
        shapes: Displacements, laid out like those of `Fields`, with unit mass per unit thickness.

    Example:
        >>> held = [jv.Support("bottom"), jv.Support(["left", "right", "top"], fix="y")]
        >>> model = jv.build_model(jv.rectangle((0.1, 1), (1, 4)), plane="strain", degree=2, supports=held)
        >>> modes = jv.find_modes(model, jv.Material(1.0, jv.Lame(mu=1.0, lam=1.0)), count=2)
        >>> modes.shapes.shape
        (2, 4, 6, 2)
    """

    frequencies: Float[np.ndarray, " modes"]
    shapes: Float[np.ndarray, "modes cells coefficients axes"]


def find_modes(
    model: Model,
    material: Material,
    loads: Sequence[Load] = (),
    *,
    count: int = 6,
    regions: Sequence[Region] = (),
    masses: Sequence[Mass] = (),
    plates: Sequence[Plate] = (),
) -> Modes:
    """Find the lowest natural frequencies of the long-term elastic solid, from K φ = (2πf)² M φ.

    It iterates on the host, so it cannot be called under `jit` or differentiated.

    Args:
        model: From `build_model`.
        material: Fills every cell that no region takes. Its branches are ignored.
        loads: Only the edges that they hold matter.
        count: How many modes to find, up to 500.
        regions: Other materials for some of the cells.
        masses: Masses that are attached at points.
        plates: Rigid plates that are bonded to faces.

    Returns:
        The frequencies and the shapes.

    Raises:
        InputError: An input is not valid, the model has fewer modes, they would not fit in memory, or they do
            not converge.

    Example:
        A layer of unit height and unit shear wave speed rings at 1/4 and 3/4.

        >>> held = [jv.Support("bottom"), jv.Support(["left", "right", "top"], fix="y")]
        >>> model = jv.build_model(jv.rectangle((0.1, 1), (1, 4)), plane="strain", degree=2, supports=held)
        >>> modes = jv.find_modes(model, jv.Material(1.0, jv.Lame(mu=1.0, lam=1.0)), count=2)
        >>> modes.frequencies.round(2).tolist()
        [0.25, 0.75]
    """
    experiment = checked_experiment(model.layout, material, loads, regions, masses, plates)
    available = model.mesh.n_cells * model.layout.scheme.n_velocity
    if not isinstance(count, int | np.integer) or not 1 <= count <= min(available, MAX_MODES):
        raise InputError(
            f"{count!r} modes were asked for: ask for 1 to {min(available, MAX_MODES)}. The model has "
            f"{available}, and the limit is {MAX_MODES}."
        )
    width, solver = min(2 * count + 8, available), require_solver_memory(model, experiment)
    lengths = [
        group.strain_operator.shape[2] if experiment.plates else model.layout.scheme.n_velocity
        for group in model.groups
    ]
    length = int(np.dot(lengths, [len(cells) for cells in model.layout.cells]))
    require_memory(solver + _BLOCKS * width * length, f"finding {count} modes", "ask for fewer")
    block = np.random.default_rng(0).normal(size=(width, length))
    for _ in range(_ITERATIONS):
        rigid, weighted, deflected = map(np.asarray, _deflect(model, experiment, block))
        require_finite(model.layout, experiment, deflected)
        # Rayleigh–Ritz for K⁻¹M, which is symmetric in the mass, and has the eigenvalues 1/ω².
        unit = np.linalg.inv(np.linalg.cholesky(block @ weighted.T))
        flexibility, turn = np.linalg.eigh(unit @ (deflected @ weighted.T) @ unit.T)
        wanted = max(count - len(rigid), 0)
        flexibility, mixing = flexibility[::-1], turn.T[::-1] @ unit
        shapes, deflected = mixing[:wanted] @ block, mixing @ deflected
        errors = np.linalg.norm(deflected[:wanted] / flexibility[:wanted, None] - shapes, axis=1)
        if np.all(errors < _TOLERANCE * np.linalg.norm(shapes, axis=1)):
            frequencies = np.append(np.zeros(len(rigid)), 1 / (2 * np.pi * np.sqrt(flexibility[:wanted])))
            return Modes(frequencies[:count], _as_field(model, np.vstack([rigid, shapes])[:count], lengths))
        block = np.linalg.qr(deflected.T)[0].T
    raise InputError(f"{count} modes did not converge in {_ITERATIONS} iterations: ask for another number.")


@compiled
def _deflect(model: Model, experiment: Experiment, block: Array) -> tuple[Array, Array, Array]:
    """The rigid motions, M·block and K⁻¹M·block, as rows that hold the `inertial_part` of a vector."""
    supports = prescribed_supports(experiment.loads, plucks=False)
    body = assemble(model, experiment, supports)
    rigid = find_rigid_modes(model, body, supports, experiment.plates)
    solve = factor_floating(model, body, rigid)
    unflatten = ravel_pytree(body.inertial_part(body.zeros()))[1]

    def as_row(vector: Vector) -> Array:
        return flatten(body.inertial_part(vector))

    def deflect(row: Array) -> tuple[Array, Array]:
        force = body.momentum(unflatten(row))
        return as_row(force), as_row(solve(force, body.unstressed())[0])

    rows = jnp.array([as_row(vector) for vector in rigid.vectors]).reshape(-1, block.shape[1])
    weighted, deflected = lax.map(deflect, block)
    return rows, weighted, deflected


def _as_field(model: Model, rows: np.ndarray, lengths: Sequence[int]) -> np.ndarray:
    """`lengths` says for each group how many entries a cell has in the `rows`."""
    entries = [
        np.tile(np.arange(n), len(cells)) for n, cells in zip(lengths, model.layout.cells, strict=True)
    ]
    rows = rows[:, np.concatenate(entries) < model.layout.scheme.n_velocity]
    rows = rows * np.sign(rows[np.arange(len(rows)), np.abs(rows).argmax(axis=1)])[:, None]
    shapes = rows.reshape(len(rows), model.mesh.n_cells, model.mesh.dimension, -1).swapaxes(2, 3)
    return (
        shapes[:, np.argsort(np.concatenate(model.layout.cells))] / np.sqrt(model.mesh.volumes)[:, None, None]
    )
