"""The rigid motions that supports and plates leave free. This runs in NumPy on the host."""

from collections.abc import Iterable, Sequence
from itertools import combinations

import numpy as np
from jaxtyping import Float

from jaxvem.mesh import Mesh, select_faces
from jaxvem.mesh.connectivity import components
from jaxvem.physics.plates import Plate
from jaxvem.physics.supports import Support, free_directions

# A rigid motion of unit size is free if it moves the supports by less than this. The limit is loose, because
# rollers along a straight side have normals that are parallel only to the rounding of its coordinates.
_NOT_RESISTED = 1e-7


def rotation_generators(dimension: int) -> Float[np.ndarray, "planes axes axes"]:
    return np.array([np.outer(b, a) - np.outer(a, b) for a, b in combinations(np.eye(dimension), 2)])


def rigid_motions(
    mesh: Mesh, supports: Iterable[Support], plates: Sequence[Plate] = ()
) -> Float[np.ndarray, "motions cells amplitudes"]:
    """The independent rigid motions of the pieces of the mesh. Pieces that one plate joins count as one.

    In each cell a motion is u = a + Σ θₖWₖ(x − c), where c is the mean of all the centroids and the Wₖ are
    the skew generators of rotation. Its amplitudes are a and then θ. In 2D, θ is one anticlockwise angle.
    """
    axes, generators = np.eye(mesh.dimension), rotation_generators(mesh.dimension)
    # Angles are scaled by the size of the mesh, so that they compare with translations in any unit.
    scales = np.append(np.ones(len(axes)), np.full(len(generators), np.ptp(mesh.points, axis=0).max()))
    count, held = len(scales), _held(mesh, supports, plates)
    bonded = [mesh.face_cells[select_faces(mesh, plate.on), 0] for plate in plates]
    links = [mesh.face_cells[mesh.face_cells[:, 1] >= 0], *(np.c_[own[1:], own[:-1]] for own in bonded)]
    piece_of_cell = components(mesh.n_cells, *np.vstack(links).T)
    supported = np.flatnonzero(held.any(axis=(1, 2)))
    motions = []
    for piece in range(piece_of_cell.max() + 1):
        faces = supported[piece_of_cell[mesh.face_cells[supported, 0]] == piece]
        arms = mesh.points[mesh.face_vertices[faces]] - mesh.centroids.mean(axis=0)
        translations = np.broadcast_to(axes, (*arms.shape, len(axes)))
        unit_motions = np.concatenate([translations, np.einsum("kab,fvb->fvak", generators, arms)], axis=3)
        conditions = (held[faces, None] @ (unit_motions / scales)).reshape(-1, count)
        has_plate = any(piece_of_cell[own[0]] == piece for own in bonded)
        free = _unresisted(np.vstack([conditions, has_plate * np.eye(count)[len(axes) :]])) / scales
        motions += [np.outer(piece_of_cell == piece, amplitudes) for amplitudes in free]
    return np.array(motions).reshape(-1, mesh.n_cells, count)


def free_translations(
    mesh: Mesh, supports: Iterable[Support], plates: Sequence[Plate], moved: Iterable[Support]
) -> Float[np.ndarray, "directions axes"]:
    """The directions in which the whole mesh may slide. No support holds what is `moved`."""
    held = _held(mesh, supports, plates) @ free_directions(mesh, moved)
    return _unresisted(held[held.any(axis=(1, 2))].reshape(-1, mesh.dimension))


def _held(mesh: Mesh, supports: Iterable[Support], plates: Sequence[Plate]) -> np.ndarray:
    guides = [guide for plate in plates for guide in plate.guides(mesh.dimension)]
    return np.eye(mesh.dimension) - free_directions(mesh, [*supports, *guides])


def _unresisted(conditions: np.ndarray) -> np.ndarray:
    # Rows of zeros make the SVD return every direction, however few the conditions are.
    padded = np.vstack([conditions, np.zeros((conditions.shape[1],) * 2)])
    _, resistance, directions = np.linalg.svd(padded, full_matrices=False)
    return directions[resistance < _NOT_RESISTED]
