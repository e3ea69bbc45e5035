"""VTK's solid cells."""

from jaxvem.errors import InputError
from jaxvem.mesh.readers.raw_mesh import RawSolid, solid_error
from jaxvem.mesh.solid_shapes import EDGES

POLYHEDRON, _VOXEL = 42, 11
SOLIDS = {*range(10, 17), *range(24, 28), 29, 31, 32, 33, 37, 41, 42, *range(71, 75), *range(78, 82)}
# The corners of the standard shapes, by their type and their number of nodes.
_CORNERS = {
    **dict.fromkeys([(10, 4), (24, 10), (71, 4), (71, 10)], 4),
    **dict.fromkeys([(14, 5), (27, 13), (37, 19)], 5),
    **dict.fromkeys([(13, 6), (26, 15), (32, 18), (73, 6)], 6),
    **dict.fromkeys([(_VOXEL, 8), (12, 8), (25, 20), (29, 27), (72, 8)], 8),
}
# The sides of the base of a pentagonal and of a hexagonal prism, likewise.
_PRISMS = {(15, 10): 5, (16, 12): 6}


def solid_cell(number: int, kind: int, nodes: list[int], faces: list[list[int]] | None) -> RawSolid:
    """A solid cell. A polyhedron without `faces` has them in its `nodes`, as a legacy file does."""
    if kind == POLYHEDRON:
        faces = faces_of_stream(number, nodes) if faces is None else faces
        if not faces or min(map(len, faces)) < 3:
            raise _damaged(number)
        return RawSolid(number, faces=faces, signed=False)
    if count := _PRISMS.get((kind, len(nodes))):
        base, top = nodes[:count], nodes[count:]
        walls = [[base[at - 1], base[at], top[at], top[at - 1]] for at in range(count)]
        return RawSolid(number, faces=[base, top, *walls], signed=False)
    if not (corners := _CORNERS.get((kind, len(nodes)))):
        raise solid_error(number, f"VTK type {kind}, with {len(nodes)} nodes")
    if kind == _VOXEL:
        nodes = [nodes[at] for at in (0, 1, 3, 2, 4, 5, 7, 6)]
    # Programs disagree on which way a wedge's base runs, so neither way is inverted.
    return RawSolid(
        number, corners, nodes, EDGES[corners] if len(nodes) > corners else (), signed=corners != 6
    )


def faces_of_stream(number: int, stream: list[int]) -> list[list[int]]:
    """The faces in a list that has their number, and then each one's length and nodes."""
    faces, at = [], 1
    while at < len(stream) and stream[at] > 0:
        faces.append(stream[at + 1 : at + 1 + stream[at]])
        at += 1 + stream[at]
    if at != len(stream) or len(faces) != stream[0]:
        raise _damaged(number)
    return faces


def _damaged(number: int) -> InputError:
    return InputError(f"Cell {number} is a polyhedron with a damaged list of faces: export the mesh again.")
