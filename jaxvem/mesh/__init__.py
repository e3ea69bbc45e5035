"""Meshes of polygons and polyhedra: cells and faces, generators, file readers, selectors and point location.

All of it runs in NumPy on the host.
"""

from jaxvem.mesh.build import polygon_mesh
from jaxvem.mesh.generation.boxes import BOX_PATTERNS, box
from jaxvem.mesh.generation.discs import disc
from jaxvem.mesh.generation.extrusion import extrude
from jaxvem.mesh.generation.outline import fill_outline
from jaxvem.mesh.generation.patterns import PATTERNS
from jaxvem.mesh.generation.structured import quadrilateral, rectangle
from jaxvem.mesh.location import locate
from jaxvem.mesh.mesh import Mesh
from jaxvem.mesh.readers import read_mesh
from jaxvem.mesh.selectors import Box, Circle, Selector, Sphere, face_centre, select_cells, select_faces
from jaxvem.mesh.solid import SolidMesh
from jaxvem.mesh.solid_build import polyhedron_mesh
from jaxvem.mesh.triangulation import triangulate

__all__ = [
    "BOX_PATTERNS",
    "PATTERNS",
    "Box",
    "Circle",
    "Mesh",
    "Selector",
    "SolidMesh",
    "Sphere",
    "box",
    "disc",
    "extrude",
    "face_centre",
    "fill_outline",
    "locate",
    "polygon_mesh",
    "polyhedron_mesh",
    "quadrilateral",
    "read_mesh",
    "rectangle",
    "select_cells",
    "select_faces",
    "triangulate",
]
