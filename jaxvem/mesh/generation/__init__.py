"""Mesh generators: patterns on rectangles and quadrilaterals, and Voronoi cells in any outline."""
