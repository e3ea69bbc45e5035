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


def graded(share: Any, grading: float) -> Any:
    """Positions along the length, crowded towards the clamp, where the stress is singular."""
    return share**grading


class SolidPeer:
    def __init__(
        self, problem: Cantilever, cells: tuple[int, ...], order: int, grading: float, reduced: bool
    ) -> None:
        self.problem, (length, height, depth), material = problem, problem.size, problem.material
        mesh = MakeStructured3DMesh(
            True, *cells, mapping=lambda x, y, z: (length * graded(x, grading), height * y, depth * z)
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
