"""Supports, and the directions and rigid motions that they leave free. This runs in NumPy on the host."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxvem.errors import InputError
from jaxvem.mesh import Mesh, Selector, select_faces
from jaxvem.mesh.connectivity import components
from jaxvem.pytree import freeze

# For each face, the orthogonal projector onto some directions.
Projectors = Float[np.ndarray, "faces dimension dimension"]

# A sum of projectors has eigenvalues of about one, so one below this is the round-off of a zero.
_NOT_HELD = 1e-12
# A rigid motion of unit size is free if it moves the supports by less than this. The limit is loose, because
# rollers along a straight side have normals that are parallel only to the rounding of its coordinates.
_NOT_RESISTED = 1e-7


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
        letters = isinstance(self.fix, str) and 0 < len(self.fix) == len(set(self.fix) & set("xyz"))
        if not (letters or self.fix in ("all", "normal")):
            raise InputError(f"fix is {self.fix!r}: choose 'all', 'normal', or letters such as 'x' or 'xy'.")


def fixed_axes(fix: str, dimension: int) -> Bool[np.ndarray, " axes"]:
    """Which components a `fix` other than "normal" names."""
    if "z" in fix and dimension == 2:
        raise InputError(f"fix is {fix!r}, but a 2D mesh has no z: choose 'xy', 'x' or 'y'.")
    return np.array([fix == "all" or axis in fix for axis in "xyz"[:dimension]])


def rotation_generators(dimension: int) -> Float[np.ndarray, "planes axes axes"]:
    return np.array([np.outer(b, a) - np.outer(a, b) for a, b in combinations(np.eye(dimension), 2)])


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


def rigid_motions(mesh: Mesh, supports: Iterable[Support]) -> Float[np.ndarray, "motions cells amplitudes"]:
    """The independent rigid motions that the supports leave to the connected pieces of the mesh.

    In each cell a motion is u = a + Σ θₖWₖ(x − c), where c is the mean of all the centroids and the Wₖ are
    the skew generators of rotation. Its amplitudes are a and then θ. In 2D, θ is one anticlockwise angle.
    """
    axes, generators = np.eye(mesh.dimension), rotation_generators(mesh.dimension)
    # Angles are scaled by the size of the mesh, so that they compare with translations in any unit.
    scales = np.append(np.ones(len(axes)), np.full(len(generators), np.ptp(mesh.points, axis=0).max()))
    count, held = len(scales), axes - free_directions(mesh, supports)
    piece_of_cell = components(mesh.n_cells, *mesh.face_cells[mesh.face_cells[:, 1] >= 0].T)
    supported = np.flatnonzero(held.any(axis=(1, 2)))
    motions = []
    for piece in range(piece_of_cell.max() + 1):
        faces = supported[piece_of_cell[mesh.face_cells[supported, 0]] == piece]
        arms = mesh.points[mesh.face_vertices[faces]] - mesh.centroids.mean(axis=0)
        translations = np.broadcast_to(axes, (*arms.shape, len(axes)))
        unit_motions = np.concatenate([translations, np.einsum("kab,fvb->fvak", generators, arms)], axis=3)
        conditions = (held[faces, None] @ (unit_motions / scales)).reshape(-1, count)
        # Rows of zeros make the SVD return every direction, however few the conditions are.
        padded = np.vstack([conditions, np.zeros((count, count))])
        _, resistance, directions = np.linalg.svd(padded, full_matrices=False)
        free = directions[resistance < _NOT_RESISTED] / scales
        motions += [np.outer(piece_of_cell == piece, amplitudes) for amplitudes in free]
    return np.array(motions).reshape(-1, mesh.n_cells, count)
