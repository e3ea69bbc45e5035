"""Join polyhedra that touch without listing the same face, as where small faces hang on a large one."""

from collections import defaultdict

import numpy as np
import shapely
from jaxtyping import Float
from scipy.spatial import KDTree

from jaxvem.mesh import polygons, rings
from jaxvem.mesh.array_types import Indices, Mask, Pairs, Rings, SolidPoints
from jaxvem.mesh.checks import CellError
from jaxvem.mesh.stitching import GAP

# Sides face each other if the cosine between their normals is below this, which allows 25° of warping.
FACING = -0.9
# Facing sides that are within this share of the larger one's size may be meant as one surface.
NEAR = 0.1


def stitch_solid(points: SolidPoints, sides: Rings, owners: Indices) -> tuple[SolidPoints, Rings, Indices]:
    """Cut sides that lie against each other into pieces that match.

    Returns the points with any new ones last, the new sides, and the side that each is a part of.
    """
    _, numbers, _ = rings.identify(sides)
    single = np.flatnonzero(np.bincount(numbers)[numbers] == 1)
    pairs = single[_facing_pairs(points, sides[single], owners[single])] if single.size else np.empty((0, 2))
    if not len(pairs):
        return points, sides, np.arange(len(sides))
    cutter = _Cutter(points, sides, owners)
    flush = _gaps(points, sides, pairs) <= GAP
    for first, second in pairs[flush]:
        cutter.join(first, second)
    _refuse_gaps(sides, owners, pairs, flush)
    return cutter.result()


def _facing_pairs(points: SolidPoints, sides: Rings, owners: Indices) -> Pairs:
    """The pairs of sides of different cells that look at each other from nearby."""
    lower, upper = rings.bounds(points, sides)
    sizes = (upper - lower).max(axis=1, keepdims=True)
    first, second = rings.near_pairs(lower - NEAR * sizes, upper + NEAR * sizes)
    normals, means = rings.unit_normals(points, sides), rings.means(points, sides)
    facing = (np.sum(normals[first] * normals[second], axis=1) < FACING) & (owners[first] != owners[second])
    # The two skins of a thin wall have opposite normals too, but each is behind the other.
    ahead = np.sum((means[second] - means[first]) * (normals[first] - normals[second]), axis=1) / 2
    warps = rings.warps(points, sides)
    slack = GAP * np.minimum(sizes[first, 0], sizes[second, 0]) + warps[first] + warps[second]
    return np.column_stack([first, second])[facing & (ahead >= -slack)]


def _gaps(points: SolidPoints, sides: Rings, pairs: Pairs) -> Float[np.ndarray, " pairs"]:
    """How far each pair is from lying in one plane, as a share of its size."""
    corners = points[sides[pairs].reshape(len(pairs), -1)]
    vectors = rings.area_vectors(points, sides[pairs[:, 0]]) - rings.area_vectors(points, sides[pairs[:, 1]])
    heights = np.einsum("pvi,pi->pv", corners - corners[:, :1], vectors)
    return np.ptp(heights, axis=1) / np.linalg.norm(vectors, axis=1) / np.ptp(corners, axis=1).max(axis=1)


def _refuse_gaps(sides: Rings, owners: Indices, pairs: Pairs, flush: Mask) -> None:
    """Refuse a side if sides that face it have all its corners, and yet do not lie in its plane."""
    shared: dict[int, set[int]] = defaultdict(set)
    opposite: dict[int, int] = {}
    for both, level in zip(pairs.tolist(), flush, strict=True):
        if common := set(sides[both[0]].tolist()) & set(sides[both[1]].tolist()):
            for side, other in (both, both[::-1]):
                shared[side] |= common
                if not level:
                    opposite[side] = other
    for side, other in opposite.items():
        if shared[side] == set(sides[side].tolist()):
            raise CellError(
                "Cell {} meets cell {} on a surface that is not flat, with faces that do not match: "
                "list the same faces in both cells.",
                [owners[side], owners[other]],
            )


class _Cutter:
    """Collects the pieces that sides are cut into."""

    def __init__(self, points: SolidPoints, sides: Rings, owners: Indices) -> None:
        self.points, self.sides, self.owners = points, sides, owners
        self.normals = rings.unit_normals(points, sides)
        self.new_points: list[np.ndarray] = []
        self.pieces: list[tuple[int, Indices]] = []
        self.partners: dict[int, list[int]] = defaultdict(list)

    def join(self, first: int, second: int) -> None:
        """Give two sides in one plane their common part as a face, unless they are the walls of a slit."""
        one, other = self._shape(first, first), self._shape(second, first)
        reach = GAP * np.sqrt(min(one.area, other.area))
        common = _without_slivers(one.intersection(other), reach)
        if not common:
            return
        covered = [shape.area - common[0].area <= reach * shape.length for shape in (one, other)]
        own, others = self._ring(first), self._ring(second)
        distances = np.linalg.norm(self.points[own, None] - self.points[others], axis=2)
        if ((distances <= reach) & ~np.isin(own, others)[:, None] & ~np.isin(others, own)).any():
            if all(covered):
                return
            raise CellError(
                "Cell {} touches cell {} with doubled nodes and faces that do not match: weld the nodes to "
                "join the cells, or give both the same faces to make a slit.",
                [self.owners[first], self.owners[second]],
            )
        if any(covered):
            found = [own if covered[0] else others[::-1]]
        else:
            found = [self._lifted(part, first, np.r_[own, others], reach) for part in common]
        self.pieces += [(first, ring) for ring in found] + [(second, ring[::-1]) for ring in found]
        self.partners[first].append(second)
        self.partners[second].append(first)

    def result(self) -> tuple[SolidPoints, Rings, Indices]:
        """The points, the sides and their parents. What no neighbour covers of a side stays a boundary."""
        for side, partners in self.partners.items():
            shape, covers = self._shape(side, side), [self._shape(partner, side) for partner in partners]
            reach = GAP * np.sqrt(shape.area)
            known = np.unique(self.sides[[side, *partners]])
            rest = _without_slivers(shape.difference(shapely.union_all(covers)), reach)
            self.pieces += [(side, self._lifted(part, side, known, reach)) for part in rest]
        whole = np.setdiff1d(np.arange(len(self.sides)), list(self.partners))
        if not self.pieces:
            return self.points, self.sides, whole
        points = np.vstack([self.points, *self.new_points])
        offsets = polygons.offsets_of([len(ring) for _, ring in self.pieces])
        vertices = np.concatenate([ring for _, ring in self.pieces])
        if self.new_points:
            # Each piece that has a new point found it separately.
            fresh = points[len(self.points) :]
            near = KDTree(fresh).query_ball_point(fresh, 16 * polygons.roundoff(points))
            same = np.r_[np.arange(len(self.points)), [len(self.points) + min(found) for found in near]]
            kept, same = np.unique(same, return_inverse=True)
            points, vertices = points[kept], same[vertices]
        offsets, vertices = polygons.without_repeats(offsets, vertices)
        proper = np.diff(offsets) >= 3
        pieces = rings.padded(offsets, np.r_[vertices, 0])[proper]
        parents = np.array([side for side, _ in self.pieces])[proper]
        return points, rings.stacked(self.sides[whole], pieces), np.r_[whole, parents]

    def _ring(self, side: int) -> Indices:
        return self.sides[side][rings.listed(self.sides[side, None])[0]]

    def _frame(self, side: int) -> tuple[Float[np.ndarray, " 3"], Float[np.ndarray, "2 3"]]:
        """An origin and two axes in the plane of a side, in which it runs anticlockwise."""
        x, y, z = self.normals[side]
        sign = np.copysign(1.0, z)
        # This is the rotation that takes the nearer of ±z to the normal.
        axes = np.array([[1.0, 0, -x], [0, 1, -y]])
        axes[:, :2] -= np.outer([x, y], [x, y]) / (1 + abs(z))
        axes[:, 2] *= sign
        return self.points[self.sides[side, 0]], axes * [[1], [sign]]

    def _shape(self, side: int, plane: int) -> shapely.Polygon:
        origin, axes = self._frame(plane)
        return shapely.Polygon((self.points[self._ring(side)] - origin) @ axes.T)

    def _lifted(self, part: shapely.Polygon, side: int, known: Indices, reach: float) -> Indices:
        """The ring of a part of a side. It uses the `known` points within `reach`, and otherwise new ones."""
        origin, axes = self._frame(side)
        ring = []
        for corner in origin + shapely.get_coordinates(shapely.orient_polygons(part))[:-1] @ axes:
            distances = np.linalg.norm(self.points[known] - corner, axis=1)
            if distances.min() <= 2 * reach:
                ring.append(known[np.argmin(distances)])
            else:
                ring.append(len(self.points) + len(self.new_points))
                self.new_points.append(corner)
        return np.array(ring)


def _without_slivers(shape: shapely.Geometry, reach: float) -> list[shapely.Polygon]:
    """The polygons of `shape` that are wider than `reach`. One with holes or spikes is cut into triangles."""
    parts = []
    for part in shapely.get_parts(shape):
        if part.area > reach * part.length / 2:
            simple = not part.interiors and part.convex_hull.area - part.area <= reach**2
            parts += [part] if simple else list(shapely.constrained_delaunay_triangles(part).geoms)
    return [part for part in parts if part.area > reach * part.length / 2]
