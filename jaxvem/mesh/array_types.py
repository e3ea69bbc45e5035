"""The shapes of the arrays that describe a mesh.

Cells have different numbers of vertices, so the vertices of all cells stand in one flat array, and cell i is
`vertices[offsets[i]:offsets[i + 1]]`. An *entry* is a position in that array. It stands for a vertex of a
cell, and for the edge from that vertex to the next.
"""

import numpy as np
from jaxtyping import Bool, Float, Int, Shaped

Points = Float[np.ndarray, "points 2"]
Segments = Float[np.ndarray, "segments 2 2"]  # The axes are the segment, its end, and the coordinate.
Offsets = Int[np.ndarray, " cells+1"]
Vertices = Int[np.ndarray, " entries"]
Pairs = Int[np.ndarray, "pairs 2"]
Indices = Int[np.ndarray, " _"]
Mask = Bool[np.ndarray, " _"]
Shapes = Shaped[np.ndarray, " cells"]  # An array of shapely polygons.

# In a solid, a *ring* is the vertices of a face in order round it, padded by repeating the last. A *side* is
# a ring as one cell lists it, so a face between two cells has two sides.
SolidPoints = Float[np.ndarray, "points 3"]
Rings = Int[np.ndarray, "rings vertices"]
Triangles = Float[np.ndarray, "triangles 3 3"]  # The axes are the triangle, its corner, and the coordinate.
