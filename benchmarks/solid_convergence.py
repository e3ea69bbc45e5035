"""Rates of convergence on solids, for a manufactured motion of a Zener solid.

python -m benchmarks.solid_convergence [DEGREE ...]
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxvem as jv
from jaxvem.discrete.projection import rule_order, sample
from jaxvem.element.polynomials import Basis
from jaxvem.element.quadrature import Cell, cell_rule

PATTERNS = ("hexahedra", "tetrahedra", "voronoi", "warped")
NEARLY_INCOMPRESSIBLE = 49_999.0  # λ/μ at ν = 0.49999
# The cells along a side of the coarse and the fine mesh, by degree.
_COUNTS = {1: (3, 6), 2: (2, 4), 3: (2, 4)}
# The spring's stress grows in proportion to time and the branch's is steady, so the steps have no error.
_END, _STEP, _RELAXATION_TIME = 1.0, 0.25, 0.5


def warped(count: int) -> jv.Mesh:
    """The unit cube in hexahedra whose inner vertices are moved at random."""
    mesh = jv.box((1, 1, 1), (count,) * 3)
    inner = (mesh.points > 0) & (mesh.points < 1)
    points = mesh.points + inner * np.random.default_rng(0).uniform(-0.2, 0.2, inner.shape) / count
    cells = mesh.face_vertices[mesh.cell_faces].reshape(-1, 6, 4)
    return jv.polyhedron_mesh(points, cells.tolist())


def everywhere(mesh: jv.Mesh) -> jv.Box:
    return jv.Box(mesh.points.min(axis=0) - 1, mesh.points.max(axis=0) + 1)


def cube(pattern: str, count: int) -> jv.Mesh:
    return warped(count) if pattern == "warped" else jv.box((1, 1, 1), (count,) * 3, pattern)


def errors(model: jv.Model, lam: float) -> np.ndarray:
    """The L² errors of displacement and total stress, and the markers' rms error, for u = t·`shape`."""

    def shape(x: Array) -> Array:
        """The part that changes volume shrinks with λ, so that the pressure keeps its size."""
        turning = jnp.array([jnp.sin(2 * x[1] + x[2]), jnp.sin(2 * x[2] + x[0]), jnp.cos(2 * x[0] - x[1])])
        return turning + jnp.sin(x + x.sum() / 2) / lam

    def elastic(x: Array) -> Array:
        gradient = jax.jacfwd(shape)(x)
        return gradient + gradient.T + lam * jnp.trace(gradient) * np.eye(3)

    def stress(x: Array, t: Array | float) -> Array:
        return (t + _RELAXATION_TIME) * elastic(x)

    pair, mesh = jv.Lame(1.0, lam), model.mesh
    material = jv.Material(1.0, pair, [jv.Branch.from_relaxation_time(pair, _RELAXATION_TIME)])
    loads = [
        jv.Acceleration(lambda x, t: -jnp.einsum("abb->a", jax.jacfwd(stress)(x, t))),
        jv.Velocity(lambda x, t: shape(x), everywhere(mesh)),
    ]
    initial = jv.Initial(velocity=shape, stresses=[np.zeros((3, 3)), lambda x: _RELAXATION_TIME * elastic(x)])
    run = jv.simulate(model, material, loads, initial=initial, end=_END, step=_STEP, fields=1000)

    @jax.jit
    @jax.vmap
    def squares(cell: Cell, basis: Basis, coefficients: Array) -> Array:
        points, weights = cell_rule(cell, rule_order(model))
        exact = sample(lambda x: jnp.append(_END * shape(x), stress(x, _END)), cell.centroid + points)
        return weights @ (basis(points) @ coefficients * jnp.sqrt(weights.sum()) - exact) ** 2

    fields = jax.device_get(run.fields)
    found = np.concatenate(
        [fields.displacement[-1], fields.stress[-1].sum(axis=2).reshape(mesh.n_cells, -1, 9)], axis=2
    )
    both = zip(model.groups, model.layout.cells, strict=True)
    total = sum(np.sum(squares(group.cell, group.basis, found[cells]), axis=0) for group, cells in both)
    at_markers = np.mean((run.displacement[-1] - _END * jax.vmap(shape)(model.layout.markers)) ** 2)
    return np.sqrt([total[:3].sum(), total[3:].sum(), at_markers])


def study(pattern: str, degree: int, counts: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """The rates of the three `errors`, and how much they grow on the fine mesh from ν = 0.25 to 0.49999."""
    markers = np.random.default_rng(0).uniform(size=(60, 3))
    models = [jv.build_model(cube(pattern, count), degree=degree, markers=markers) for count in counts]
    coarse, fine = (errors(model, 1.0) for model in models)
    return np.log(coarse / fine) / np.log(counts[1] / counts[0]), errors(
        models[1], NEARLY_INCOMPRESSIBLE
    ) / fine


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    for degree in map(int, sys.argv[1:] or _COUNTS):
        for pattern in PATTERNS:
            rates, growth = study(pattern, degree, _COUNTS[degree])
            print(f"{pattern}, k = {degree}: rates {rates.round(2)}, growth {growth.round(2)}", flush=True)
