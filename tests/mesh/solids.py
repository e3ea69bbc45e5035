"""What the tests of solid meshes share."""

import numpy as np

from jaxvem.mesh import polyhedron_mesh

CUBE = np.array(
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]], float
)
CUBE_FACES = np.array([[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]])


def bricks(*corners, move=lambda points: points, **names):
    """A mesh of boxes, each given by two corners. Their vertices at one place have one number."""
    points = np.concatenate([lower + CUBE * np.subtract(upper, lower) for lower, upper in corners])
    points, numbers = np.unique(points.round(12), axis=0, return_inverse=True)
    return polyhedron_mesh(move(points), numbers.reshape(-1, 8)[:, CUBE_FACES], **names)


def faces_of_cells(mesh):
    """The cells as `polyhedron_mesh` takes them."""
    cells = np.split(mesh.cell_faces, mesh.cell_offsets[1:-1])
    return [[list(dict.fromkeys(mesh.face_vertices[face].tolist())) for face in cell] for cell in cells]


def surface(mesh, name=None):
    return mesh.face_areas[mesh.boundaries[name] if name else mesh.boundary_faces].sum()


def assert_sound(mesh, tolerance=1e-11):
    """Faces are flat, and the divergence theorem holds on every cell for constant and linear fields."""
    size = np.ptp(mesh.points, axis=0).max()
    spokes = mesh.points[mesh.face_vertices] - mesh.face_centroids[:, None]
    assert np.abs(np.einsum("fvi,fi->fv", spokes, mesh.face_normals)).max() < 1e-9 * size
    assert (mesh.face_vertices[:, 0] != mesh.face_vertices[:, 1]).all()
    assert (mesh.volumes > 0).all()
    faces, starts = mesh.cell_faces, mesh.cell_offsets[:-1]
    owners = np.repeat(np.arange(mesh.n_cells), np.diff(mesh.cell_offsets))
    signs = np.where(mesh.face_cells[faces, 0] == owners, 1, -1)
    vectors = (signs * mesh.face_areas[faces])[:, None] * mesh.face_normals[faces]
    assert np.abs(np.add.reduceat(vectors, starts)).max() < tolerance * size**2
    arms = mesh.face_centroids[faces] - mesh.centroids[owners]
    moments = np.add.reduceat(arms[:, :, None] * vectors[:, None], starts)
    assert np.abs(moments - mesh.volumes[:, None, None] * np.eye(3)).max() < tolerance * size**3
