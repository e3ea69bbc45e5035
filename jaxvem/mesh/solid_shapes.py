"""The faces and edges of the standard solid cells, whose corners are numbered as in Gmsh and Abaqus."""

import numpy as np

from jaxvem.mesh.array_types import Indices, Rings

# By the number of corners: a tetrahedron, a pyramid, a prism and a hexahedron. Each face is anticlockwise
# from outside, and they stand in the order of Abaqus's S1, S2 and so on.
FACES = {
    4: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
    5: [[0, 3, 2, 1], [0, 1, 4, 4], [1, 2, 4, 4], [2, 3, 4, 4], [3, 0, 4, 4]],
    6: [[0, 2, 1, 1], [3, 4, 5, 5], [0, 1, 4, 3], [1, 2, 5, 4], [2, 0, 3, 5]],
    8: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}
# The edges, in the order in which Abaqus and VTK list the nodes on them.
EDGES = {
    4: ((0, 1), (1, 2), (2, 0), (0, 3), (1, 3), (2, 3)),
    5: ((0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4), (2, 4), (3, 4)),
    6: ((0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)),
    8: ((0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)),
}


def standard_sides(corners: Rings) -> tuple[Rings, Indices]:
    """The sides of cells of one shape, and the cell of each."""
    faces = np.array(FACES[corners.shape[1]])
    sides = corners[:, faces].reshape(-1, faces.shape[1])
    return sides, np.repeat(np.arange(len(corners)), len(faces))
