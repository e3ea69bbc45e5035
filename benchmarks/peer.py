"""The peer: the damped-oscillation test in NGSolve, with displacement elements on squares.

It factors once with sparse Cholesky, on all cores. The Maxwell stresses are K·q for nodal history vectors q,
one for shear and one for bulk, so a step is two products with stiffness, one with mass, and one solve.
"""

from collections.abc import Sequence

import ngsolve as ng
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh


def point_readings(
    mesh: ng.Mesh, order: int, points: Sequence[Sequence[float]]
) -> tuple[np.ndarray, np.ndarray]:
    """The unknowns that matter at the points, and the matrix that gives the motion there from those."""
    scalar = ng.H1(mesh, order=order)
    rows = np.zeros((len(points), scalar.ndof))
    for point, row in zip(points, rows, strict=True):
        reading = ng.LinearForm(scalar)
        reading += scalar.TestFunction()(*point)
        row[:] = reading.Assemble().vec.FV().NumPy()
    rows = np.kron(rows, np.eye(mesh.dim))
    touched = np.flatnonzero(rows.any(axis=0))
    return touched, rows[:, touched]


class Peer:
    def __init__(self, cells: int, order: int, markers: list[tuple[float, float]]) -> None:
        mesh = MakeStructured2DMesh(quads=True, nx=cells, ny=cells)
        self.space = space = ng.H1(mesh, order=order, dim=2, dirichlet=".*")  # Blocks of 2×2 are fastest.
        u, v = space.TnT()
        forms = (
            2 * ng.InnerProduct(ng.Deviator(ng.Sym(ng.Grad(u))), ng.Deviator(ng.Sym(ng.Grad(v)))),
            ng.Trace(ng.Grad(u)) * ng.Trace(ng.Grad(v)),
            1000.0 * u * v,
        )
        with ng.TaskManager():
            self.shear, self.bulk, self.mass = (
                ng.BilinearForm(form * ng.dx).Assemble().mat for form in forms
            )
            self.load = ng.LinearForm(ng.CF((1000.0, 1000.0)) * v * ng.dx).Assemble().vec
        self.touched, self.probe = point_readings(mesh, order, markers)

    def run(self, constants: np.ndarray, steps: int, step: float) -> np.ndarray:
        """Marker velocities, (steps + 1, markers, 2), for (μ, λ) of spring, branch and dashpot."""
        spring, branch, dashpot = np.cumsum(np.reshape(constants, (3, 2)), axis=1)  # shear and bulk moduli
        retention = 1 / (1 + step / 2 * branch / dashpot)
        gain = step / 2 * (spring + retention * branch)
        velocities = np.zeros((steps + 1, len(self.probe)))
        vectors = [self.load.CreateVector() for _ in range(5)]
        right, mean, inertial, *held = vectors
        for vector in vectors:
            vector[:] = 0.0
        _, w, z, *parts = (vector.FV().NumPy() for vector in vectors)
        displacement, history = np.zeros(len(w)), np.zeros((2, len(w)))
        with ng.TaskManager():
            matrix = self.mass.CreateMatrix()
            terms = zip((2 / step, *gain), (self.mass, self.shear, self.bulk), strict=True)
            matrix.AsVector().FV().NumPy()[:] = sum(a * part.AsVector().FV().NumPy() for a, part in terms)
            inverse = matrix.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
            for number in range(1, steps + 1):
                right.data = (
                    self.load + 2 / step * self.mass * inertial - self.shear * held[0] - self.bulk * held[1]
                )
                mean.data = inverse * right
                np.subtract(2 * w, z, out=z)
                displacement += step * w
                for kind in (0, 1):
                    history[kind] *= 2 * retention[kind] - 1
                    history[kind] += step * retention[kind] * w
                    parts[kind][:] = (
                        spring[kind] * displacement + retention[kind] * branch[kind] * history[kind]
                    )
                velocities[number] = self.probe @ z[self.touched]
        return velocities.reshape(steps + 1, -1, 2)
