"""Solids beside NGSolve, at equal error of the markers' displacement; and the memory of a large one.

python -m benchmarks.solids [beam] [cantilever] [large] [search]
"""

import jax
import numpy as np

import jaxvem as jv
from benchmarks.solid_peer import Cantilever, graded

TARGET_ERROR = 0.005

# The measured silicone beam, with the constants that fit it.
BEAM = Cantilever(
    (0.1, 0.03, 0.03),
    jv.Material(
        1070.0,
        jv.Lame.from_young(2.86e5, 0.499),
        [jv.Branch.from_relaxation_time(jv.Lame.from_young(1.07e5, 0.499), 6.6e-3)],
    ),
    [jv.Acceleration([0.0, -9.80709, 0.0], jv.Ramp(0.69, 0.045))],
    [(0.1, 0.024, 0.015), (0.1, 0.006, 0.015)],
    3.0,
    0.001,
)
# `tests/reference/solid_cantilever.toml`.
CANTILEVER = Cantilever(
    (4.0, 1.0, 0.7),
    jv.Material(
        1.0,
        jv.Lame(1.0, 2.5),
        [
            jv.Branch(jv.Lame(3.0, -1.0), jv.Lame(6.0, -3.0)),
            jv.Branch.from_relaxation_time(jv.Lame.from_young(2.0, 0.2), 12.0),
        ],
    ),
    [
        jv.Traction([0.02, -0.001, 0.0004], "right", jv.Ramp(1.2, 9.0)),
        jv.Traction([0.0, 0.0, 0.0003], "top", jv.Ramp(30.0, 5.0)),
    ],
    [(3.9, 0.55, 0.6), (2.05, 0.9, 0.1)],
    120.0,
    0.25,
)


def discretise(problem: Cantilever, cells: tuple[int, ...], degree: int, grading: float) -> jv.Model:
    mesh = jv.box((1, 1, 1), cells)
    points = np.column_stack([graded(mesh.points[:, 0], grading), mesh.points[:, 1:]]) * problem.size
    bricks = jv.polyhedron_mesh(points, mesh.face_vertices[mesh.cell_faces].reshape(-1, 6, 4).tolist())
    return jv.build_model(bricks, degree=degree, supports=[jv.Support("left")], markers=problem.markers)


def displacement(problem: Cantilever, model: jv.Model) -> jax.Array:
    return jv.simulate(
        model, problem.material, problem.loads, end=problem.end, step=problem.step
    ).displacement
