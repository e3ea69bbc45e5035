"""The order of elimination for a multifrontal solver, planned once on the host.

An element has unknowns of its own, and a block of unknowns on each face. A face has one or two elements, and
a *side* is a face as one of them sees it.

The elements are the lowest level of a tree. Each node is a dense matrix called a *front*. Its *inner* faces
have all their elements below it, and are eliminated there. Its *outer* faces are handed on to its parent.

A *slot* is a face's place in a front. Slots are numbered through all the fronts of a level, and the number
one past the last stands for padding.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from jaxtyping import Bool, Float, Int

from jaxvem.arrays import AnyArray
from jaxvem.linalg.dissection import dissect
from jaxvem.linalg.grouping import group_by_size
from jaxvem.pytree import pytree

# What one more level costs to dispatch and to compile, in matrix entries read.
_LEVEL_COST = 40_000

PerSide = Int[np.ndarray, " sides"]
SideMask = Bool[np.ndarray, " sides"]
# The number of fronts in a batch, and their padded numbers of inner and outer faces.
BatchShape = tuple[int, int, int]


class EntryCounts(NamedTuple):
    """Numbers of matrix entries in the fronts, from which memory and time are estimated.

    Attributes:
        kept: The entries of the factors.
        read: The entries that one solve reads.
        largest: The entries of the largest level, while it is being factored.
    """

    kept: int
    read: int
    largest: int


@pytree
class FrontBatch:
    """Fronts of one level that are padded to one size, and eliminated together.

    Attributes:
        inner: For each inner face, the one or two outer slots of the level below that add up to it.
        outer: For each outer face, the outer slot of the level below that it comes from.
        parent: The slot of each outer face in the level above.
        blocks: For each pair of faces, the block of the level below's Schur complements that it takes. Those
            are numbered row by row, and the number one past the last stands for zero.
        second_blocks: Likewise, the other block that a pair of inner faces may take.
    """

    inner: Int[AnyArray, "2 fronts inner"]
    outer: Int[AnyArray, "fronts outer"]
    parent: Int[AnyArray, "fronts outer"]
    blocks: Int[AnyArray, "fronts inner+outer inner+outer"]
    second_blocks: Int[AnyArray, "fronts inner inner"]


@pytree
class Plan:
    """The elimination tree, from the elements up.

    Attributes:
        elements: For each group of elements, the slots of its faces in the first level.
        levels: The batches of each level, with the root last.
    """

    elements: tuple[Int[AnyArray, "elements faces"], ...]
    levels: tuple[tuple[FrontBatch, ...], ...]

    def count_entries(self, block: int) -> EntryCounts:
        """Count the matrix entries, for `block` unknowns on each face."""
        shapes = [[(*each.inner.shape[1:], each.outer.shape[1]) for each in level] for level in self.levels]
        pivots = sum(n * inner**2 for level in shapes for n, inner, _ in level)
        couplings = sum(n * inner * outer for level in shapes for n, inner, outer in level)
        largest = max(sum(n * (inner + outer) ** 2 for n, inner, outer in level) for level in shapes)
        kept, read = pivots + couplings, pivots + 2 * couplings
        return EntryCounts(block**2 * kept, block**2 * read, block**2 * largest)


def plan_elimination(
    faces: Sequence[Int[np.ndarray, "_ _"]], coordinates: Float[np.ndarray, "elements directions"], block: int
) -> Plan:
    """Plan the elimination by nested dissection.

    Args:
        faces: For each group of elements, a row of faces for each element. An entry of −1 is padding, or a
            face with no unknowns.
        coordinates: The position of each element, group after group, along the directions of `dissect`.
        block: The number of unknowns on a face.
    """
    widths = np.concatenate([np.full(len(group), group.shape[1]) for group in faces])
    flat = np.concatenate([group.ravel() for group in faces])
    # `below` has the slot of each side in the level below. Sorting puts the two sides of a face next to
    # each other, and `second` marks the later one. `across` is the element on the other side, if any.
    below = np.flatnonzero(flat >= 0)
    below = below[np.argsort(flat[below], kind="stable")]
    element = np.repeat(np.arange(len(widths)), widths)[below]
    second = np.diff(flat[below], prepend=-1) == 0
    pairs = np.flatnonzero(second)
    across = element.copy()
    across[pairs], across[pairs - 1] = element[pairs - 1], element[pairs]

    leaf, depth = dissect(coordinates, np.column_stack([element[pairs], across[pairs]]))
    node, other = leaf[element], leaf[across]
    shapes: list[tuple[int, ...]] = [group.shape for group in faces]
    parents, sources = [], []
    for _ in range(depth + 1):
        while len(node) and node.max() > 0 and _merging_pays(node, other, block):
            node, other = node // 2, other // 2
        inner = node == other
        slots_below = sum(n * width for n, width in shapes)
        slot, outer_slot, batches = _lay_out(node, inner, second, block)
        slots = sum(n * (inside + outside) for n, inside, outside in batches)

        # Record the way up from the level below, and then its inverse.
        parent = np.full(slots_below, slots, dtype=np.int32)
        parent[below] = slot
        parents.append(_split(parent, shapes))
        source = np.full((2, slots), slots_below, dtype=np.int32)
        source[(second & inner).astype(int), slot] = below
        fronts = [(n, inside + outside) for n, inside, outside in batches]
        both = zip(_split(source[0], fronts), _split(source[1], fronts), batches, strict=True)
        sources.append([_sources(np.stack([a, b]), inside, shapes) for a, b, (_, inside, _) in both])

        # Only the outer sides go on to the next level.
        shapes = [(n, outside) for n, _, outside in batches]
        below, node, other, second = outer_slot[~inner], node[~inner] // 2, other[~inner] // 2, second[~inner]
        if not len(below):
            break
    parents.append([np.zeros(shape, dtype=np.int32) for shape in shapes])
    levels = tuple(
        tuple(FrontBatch(**gather, parent=parent) for gather, parent in zip(level, above, strict=True))
        for level, above in zip(sources, parents[1:], strict=True)
    )
    return Plan(tuple(parents[0]), levels)


def _merging_pays(node: PerSide, other: PerSide, block: int) -> bool:
    """Whether a solve costs less if this level is merged with the one above it."""

    def reads(front: PerSide, inner: SideMask) -> float:
        inside, outside = np.bincount(front, inner) / 2, np.bincount(front, ~inner)
        return float(block**2 * inside @ (inside + 2 * outside))

    inner, joined = node == other, node // 2 == other // 2
    apart = reads(node, inner) + (reads(node[~inner] // 2, joined[~inner]) if not inner.all() else 0.0)
    return reads(node // 2, joined) < apart + _LEVEL_COST


def _sources(
    slots: Int[np.ndarray, "2 fronts faces"], n_inner: int, shapes: Sequence[tuple[int, ...]]
) -> dict[str, np.ndarray]:
    """What a `FrontBatch` gathers from batches of these `shapes` below, given its faces' `slots` there."""
    widths = np.concatenate([np.full(n * width, width) for n, width in shapes])
    columns = np.concatenate([np.tile(np.arange(width), n) for n, width in shapes])
    starts, column = np.cumulative_sum(widths, include_initial=True), np.append(columns, 0)[slots]
    # A child is known by its first slot. The padding slot makes one of its own, whose only block is the zero.
    row, child, zero = starts[slots], slots - column, starts[-1]

    # A pair takes a block from the child on either side of its first face, if that has its second face too.
    candidates = np.where(
        child[:, None, :, :, None] == child[:, :, None, :],
        row[:, None, :, :, None] + column[:, :, None, :],
        zero,
    )
    by_side = candidates.min(axis=1).astype(np.int32)
    return {
        "inner": slots[:, :, :n_inner],
        "outer": slots[0, :, n_inner:],
        "blocks": by_side.min(axis=0),
        "second_blocks": by_side.max(axis=0)[:, :n_inner, :n_inner],
    }


def _lay_out(
    node: PerSide, inner: SideMask, second: SideMask, block: int
) -> tuple[PerSide, PerSide, list[BatchShape]]:
    """Sort the fronts of one level into batches, and number their slots.

    Returns:
        The slot of each side, its number among the outer slots alone, and the shape of each batch.
    """
    if not len(node):
        return node, node, [(1, 1, 0)]
    _, front = np.unique(node, return_inverse=True)
    fronts = front.max() + 1
    second_inner = inner & second
    position = np.zeros(len(node), dtype=np.int64)
    sizes = np.zeros((fronts, 2), dtype=np.int64)
    for column, chosen in enumerate((inner & ~second, ~inner)):
        sides = np.flatnonzero(chosen)
        sides = sides[np.argsort(front[sides], kind="stable")]
        sizes[:, column] = counts = np.bincount(front[sides], minlength=fronts)
        position[sides] = np.arange(len(sides)) - np.repeat(np.cumsum(counts) - counts, counts)
    position[second_inner] = position[np.flatnonzero(second_inner) - 1]
    sizes[:, 0] = np.maximum(sizes[:, 0], 1)

    start, outer_start, padded_inner = np.zeros((3, fronts), dtype=np.int64)
    batches, slots, outer_slots = [], 0, 0
    for members in group_by_size(sizes, lambda s: block**2 * s[..., 0] * (s[..., 0] + 2 * s[..., 1])):
        count, (inside, outside) = len(members), sizes[members].max(axis=0).tolist()
        start[members] = slots + np.arange(count) * (inside + outside)
        outer_start[members] = outer_slots + np.arange(count) * outside
        padded_inner[members] = inside
        batches.append((count, inside, outside))
        slots, outer_slots = slots + count * (inside + outside), outer_slots + count * outside
    slot = start[front] + position + np.where(inner, 0, padded_inner[front])
    return slot, outer_start[front] + position, batches


def _split(flat: np.ndarray, shapes: Sequence[tuple[int, ...]]) -> list[np.ndarray]:
    """Cut a flat array into arrays of these `shapes`."""
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    return [part.reshape(shape) for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)]
