"""Supports, and the directions that they leave free. This runs in NumPy on the host."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxvem.errors import InputError
from jaxvem.mesh import Mesh, Selector, select_faces
from jaxvem.pytree import freeze

# For each face, the orthogonal projector onto some directions.
Projectors = Float[np.ndarray, "faces dimension dimension"]

# A sum of projectors has eigenvalues of about one, so one below this is the round-off of a zero.
_NOT_HELD = 1e-12


@dataclass(frozen=True)
class Support:
    """A clamp or a roller, which keeps some edges from moving. Edges with no support or load are free.

    Attributes:
        on: The edges or faces, as a boundary's name in the mesh, a shape such as a `Box`, or a list of these.
        fix: What is held. "all" clamps them. Letters such as "x" or "yz" hold those components alone, and
            "normal" holds the component normal to each one, as on a plane of symmetry.

    Raises:
        InputError: If `fix` is none of these.

    Example:
        On rollers a bar contracts freely, so its width changes by −νσb/E = −0.25·4·1/100:

        >>> rollers = [jv.Support("left", fix="x"), jv.Support("bottom", fix="normal")]
        >>> mesh = jv.rectangle(size=(2.0, 1.0), cells=(2, 1))
        >>> model = jv.build_model(mesh, plane="stress", supports=rollers, markers=[[2.0, 1.0]])
        >>> material = jv.Material(density=1.0, spring=jv.Lame.from_young(young=100.0, poisson=0.25))
        >>> static = jv.solve_static(model, material, [jv.Traction([4.0, 0.0], on="right")])
        >>> print(f"{static.displacement[0, 1]:.6f}")
        -0.010000
    """

    on: Selector
    fix: str = "all"

    def __post_init__(self) -> None:
        object.__setattr__(self, "on", freeze(self.on))
        if not (are_axes(self.fix) or self.fix in ("all", "normal")):
            raise InputError(f"fix is {self.fix!r}: choose 'all', 'normal', or letters such as 'x' or 'xy'.")


def are_axes(letters: object) -> bool:
    return isinstance(letters, str) and 0 < len(letters) == len(set(letters) & set("xyz"))


def fixed_axes(fix: str, dimension: int) -> Bool[np.ndarray, " axes"]:
    """Which components a `fix` other than "normal" names."""
    if "z" in fix and dimension == 2:
        raise InputError(f"fix is {fix!r}, but a 2D mesh has no z: choose 'xy', 'x' or 'y'.")
    return np.array([fix == "all" or axis in fix for axis in "xyz"[:dimension]])


def held_directions(mesh: Mesh, support: Support) -> tuple[Int[np.ndarray, " faces"], Projectors]:
    """The faces of a support, and for each the projector onto the directions that it holds."""
    faces = select_faces(mesh, support.on)
    if support.fix == "normal":
        return faces, np.einsum("fa,fb->fab", mesh.face_normals[faces], mesh.face_normals[faces])
    projector = np.diag(fixed_axes(support.fix, mesh.dimension).astype(float))
    return faces, np.broadcast_to(projector, (len(faces), *projector.shape))


def free_directions(mesh: Mesh, supports: Iterable[Support]) -> Projectors:
    """For every face of the mesh, the projector onto the directions that no support holds."""
    free = np.tile(np.eye(mesh.dimension), (mesh.n_faces, 1, 1))
    held = np.zeros_like(free)
    for support in supports:
        faces, projectors = held_directions(mesh, support)
        held[faces] += projectors
    supported = np.flatnonzero(held.any(axis=(1, 2)))
    eigenvalues, directions = np.linalg.eigh(held[supported])
    free[supported] = np.einsum("fak,fk,fbk->fab", directions, eigenvalues < _NOT_HELD, directions)
    return free
