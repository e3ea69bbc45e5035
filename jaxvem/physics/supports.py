"""Supports, and the directions that they leave free. Host code."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from jaxvem.errors import InputError
from jaxvem.mesh import Mesh, Selector, select_faces
from jaxvem.pytree import freeze

_AXES = {"xy": np.eye(2), "x": np.diag([1.0, 0]), "y": np.diag([0.0, 1])}


@dataclass(frozen=True)
class Support:
    """Holds the edges `on`: clamped with `fix="xy"`, on rollers with "x", "y" or "normal"."""

    on: Selector
    fix: str = "xy"

    def __post_init__(self) -> None:
        object.__setattr__(self, "on", freeze(self.on))
        if self.fix not in (*_AXES, "normal"):
            raise InputError(f"fix is {self.fix!r}: choose 'xy', 'x', 'y' or 'normal'.")


def held_directions(mesh: Mesh, support: Support) -> tuple[np.ndarray, np.ndarray]:
    """The edges of a support, and for each the projector onto what it holds, (edges, 2, 2)."""
    edges = select_faces(mesh, support.on)
    if support.fix == "normal":
        return edges, np.einsum("ea,eb->eab", mesh.normals[edges], mesh.normals[edges])
    return edges, np.broadcast_to(_AXES[support.fix], (len(edges), 2, 2))


def free_directions(mesh: Mesh, supports: Iterable[Support]) -> np.ndarray:
    """For every edge of the mesh, the projector onto the directions that no support holds."""
    held = np.zeros((mesh.n_faces, 2, 2))
    for support in supports:
        edges, projectors = held_directions(mesh, support)
        held[edges] += projectors
    free = np.tile(np.eye(2), (len(held), 1, 1))
    touched = np.flatnonzero(held.any(axis=(1, 2)))
    strength, directions = np.linalg.eigh(held[touched])
    free[touched] = np.einsum("eak,ek,ebk->eab", directions, strength < 1e-12, directions)
    return free


def rigid_motions(mesh: Mesh, supports: Iterable[Support]) -> np.ndarray:
    """The independent rigid motions that the supports leave to the pieces of the mesh, (motions, cells, 3).

    In each cell, a motion is a translation in x and y plus an angle about the mean of the centroids.
    """
    held = np.eye(2) - free_directions(mesh, supports)
    links = mesh.face_cells[mesh.face_cells[:, 1] >= 0]
    graph = coo_array((np.ones(len(links)), tuple(links.T)), shape=(mesh.n_cells, mesh.n_cells))
    pieces, piece = connected_components(graph, directed=False)
    edges = np.flatnonzero(held.any(axis=(1, 2)))
    size = np.ptp(mesh.points, axis=0).max()
    motions = []
    for label in range(pieces):
        own = edges[piece[mesh.face_cells[edges, 0]] == label]
        ends = mesh.points[mesh.edges[own]] - mesh.centroids.mean(axis=0)
        turning = ends[..., ::-1] * [-1, 1] / size
        rigid = np.concatenate([np.broadcast_to(np.eye(2), (*ends.shape, 2)), turning[..., None]], axis=3)
        conditions = np.vstack([(held[own, None] @ rigid).reshape(-1, 3), np.zeros((3, 3))])
        _, strengths, directions = np.linalg.svd(conditions, full_matrices=False)
        motions += [np.outer(piece == label, free / [1, 1, size]) for free in directions[strengths < 1e-7]]
    return np.array(motions).reshape(-1, mesh.n_cells, 3)
