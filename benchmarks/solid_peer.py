"""The peer for solids: a cantilever in NGSolve, with displacement bricks on a graded mesh.

As in `peer.py`, it factors once with sparse Cholesky, and keeps nodal history vectors. Where every spring and
dashpot has one Poisson's ratio, a single stiffness serves them all. Against locking, the bulk term can be
integrated at fewer points.
"""

from contextlib import nullcontext
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np
from ngsolve.meshes import MakeStructured3DMesh

import jaxvem as jv
from benchmarks.peer import point_readings
from jaxvem.discrete.forcing import step_amplitudes

# The names of a box's sides in NGSolve.
_SIDES = {"left": "back", "right": "front", "top": "right"}


class Cantilever(NamedTuple):
    """A box that is clamped on its left."""

    size: tuple[float, float, float]
    material: jv.Material
    loads: list[Any]
    markers: list[tuple[float, float, float]]
    end: float
    step: float


def graded(points: np.ndarray, grading: float) -> np.ndarray:
    """Points of the unit cube, crowded towards the edges of the clamp, where the stress is singular."""
    along, across = points[..., :1], points[..., 1:]
    from_side = (2 * np.minimum(across, 1 - across).clip(0)) ** grading / 2
    return np.concatenate([along**grading, np.where(across < 0.5, from_side, 1 - from_side)], axis=-1)


class SolidPeer:
    def __init__(
        self, problem: Cantilever, cells: tuple[int, ...], order: int, grading: float, reduced: bool
    ) -> None:
        self.problem, material = problem, problem.material
        mesh = MakeStructured3DMesh(
            True, *cells, mapping=lambda *point: tuple(graded(np.array(point), grading) * problem.size)
        )
        self.space = space = ng.H1(mesh, order=order, dim=3, dirichlet=_SIDES["left"])
        u, v = space.TnT()
        fewer = ng.dx(intrules={ng.HEX: ng.IntegrationRule(ng.HEX, 2 * order - 1)})
        shear = 2 * ng.InnerProduct(ng.Deviator(ng.Sym(ng.Grad(u))), ng.Deviator(ng.Sym(ng.Grad(v)))) * ng.dx
        bulk = ng.Trace(ng.Grad(u)) * ng.Trace(ng.Grad(v)) * (fewer if reduced else ng.dx)
        pairs = [
            material.spring,
            *(pair for each in material.branches for pair in (each.spring, each.dashpot)),
        ]
        self.moduli = np.array([[pair.mu, pair.lam + 2 * pair.mu / 3] for pair in pairs])
        forms, ratios = [shear, bulk], self.moduli[:, 1] / self.moduli[:, 0]
        if np.allclose(ratios, ratios[0]):
            forms, self.moduli = [shear + float(ratios[0]) * bulk], self.moduli[:, :1]
        with ng.TaskManager():
            self.mass, *self.stiffnesses = (
                ng.BilinearForm(form).Assemble().mat for form in (material.density * u * v * ng.dx, *forms)
            )
            vectors = [ng.LinearForm(self._work(load, v)).Assemble().vec for load in problem.loads]
        times = np.arange(round(problem.end / problem.step) + 1) * problem.step
        self.shapes = np.array([vector.FV().NumPy() for vector in vectors])
        self.amplitudes = np.transpose([step_amplitudes(load, times) for load in problem.loads])
        self.touched, self.probe = point_readings(mesh, order, problem.markers)

    def _work(self, load: Any, v: Any) -> Any:
        along = ng.CF(tuple(load.value)) * v
        if isinstance(load, jv.Traction):
            return along * ng.ds(_SIDES[str(load.on)])
        return self.problem.material.density * along * ng.dx

    def run_projected(self, size: int = 16) -> np.ndarray:
        """`run` on a few Krylov vectors, for a fine mesh. It takes one stiffness, branch and load."""
        (stiffness,), (load,), step = self.stiffnesses, self.shapes, self.problem.step
        given, found = self.mass.CreateColVector(), self.mass.CreateColVector()

        def times(matrix: Any, vector: np.ndarray) -> np.ndarray:
            given.FV().NumPy()[:] = vector
            found.data = matrix * given
            return found.FV().NumPy().copy()

        with ng.TaskManager():
            inverse = stiffness.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
            basis = np.zeros((0, len(load)))
            for _ in range(size):
                new = times(inverse, times(self.mass, basis[-1]) if len(basis) else load)
                for _ in range(2):
                    new -= (basis @ times(self.mass, new)) @ basis
                basis = np.vstack([basis, new / np.sqrt(new @ times(self.mass, new))])
            squares, modes = np.linalg.eigh(basis @ np.array([times(stiffness, each) for each in basis]).T)
        basis, spring, (branch,), (dashpot,) = (
            modes.T @ basis,
            self.moduli[0],
            self.moduli[1::2],
            self.moduli[2::2],
        )
        retention, forces = 1 / (1 + step / 2 * branch / dashpot), basis @ load
        matrix = 2 / step + step / 2 * (spring + retention * branch) * squares
        velocity, history, rows = np.zeros(size), np.zeros(size), [np.zeros(size)]
        for (amplitude,) in self.amplitudes:
            held = squares * (spring * rows[-1] + retention * branch * history)
            mean = (amplitude * forces + 2 / step * velocity - held) / matrix
            velocity, history = 2 * mean - velocity, (2 * retention - 1) * history + step * retention * mean
            rows.append(rows[-1] + step * mean)
        return (np.array(rows) @ basis[:, self.touched] @ self.probe.T).reshape(len(rows), -1, 3)

    def run(self, threads: bool = True) -> np.ndarray:
        """The markers' displacement, (times, markers, 3)."""
        step, spring, branches, dashpots = (
            self.problem.step,
            self.moduli[0],
            self.moduli[1::2],
            self.moduli[2::2],
        )
        retention = 1 / (1 + step / 2 * branches / dashpots)
        gain = step / 2 * (spring + (retention * branches).sum(axis=0))
        vectors = [self.mass.CreateColVector() for _ in range(3 + len(spring))]
        right, mean, inertial, *held = vectors
        for vector in vectors:
            vector[:] = 0.0
        f, w, z, *parts = (vector.FV().NumPy() for vector in vectors)
        displacement, history = np.zeros(len(w)), np.zeros((len(spring), len(branches), len(w)))
        decay, uptake = (2 * retention - 1).T[..., None], step * retention.T[..., None]
        weights, found = (retention * branches).T, np.zeros((len(self.amplitudes) + 1, len(self.probe)))
        internal = 2 / step * self.mass * inertial
        for stiffness, vector in zip(self.stiffnesses, held, strict=True):
            internal = internal - stiffness * vector
        with ng.TaskManager() if threads else nullcontext():
            matrix = self.mass.CreateMatrix()
            terms = zip((2 / step, *gain), (self.mass, *self.stiffnesses), strict=True)
            matrix.AsVector().FV().NumPy()[:] = sum(a * part.AsVector().FV().NumPy() for a, part in terms)
            inverse = matrix.Inverse(self.space.FreeDofs(), inverse="sparsecholesky")
            for number, amplitudes in enumerate(self.amplitudes, start=1):
                np.dot(amplitudes, self.shapes, out=f)
                right.data += internal
                mean.data = inverse * right
                np.subtract(2 * w, z, out=z)
                displacement += step * w
                history *= decay
                history += uptake * w
                for kind, part in enumerate(parts):
                    part[:] = spring[kind] * displacement + weights[kind] @ history[kind]
                found[number] = self.probe @ displacement[self.touched]
        return found.reshape(len(found), -1, 3)
