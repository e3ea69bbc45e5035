"""Nested dissection of the elements: a binary tree whose siblings share few faces."""

import numpy as np
from jaxtyping import Bool, Float, Int

# Smaller leaves would save a little fill, at the price of more levels of tiny fronts.
_ELEMENTS_IN_A_LEAF = 4
# Each side of a cut gets at least this share of the elements. All leaves are at one depth, so lopsided cuts
# would make some far larger than others.
_LEAST_SHARE = 0.35
# With this weight, the most lopsided cut allowed must cross 12% fewer faces than an even one to be chosen.
_IMBALANCE_PENALTY = 6.0

PerElement = Int[np.ndarray, " elements"]
Neighbours = Int[np.ndarray, "faces 2"]


def dissect(
    coordinates: Float[np.ndarray, "elements directions"], neighbours: Neighbours
) -> tuple[PerElement, int]:
    """Halve the elements again and again. All the nodes of a level of the tree are cut at once.

    Args:
        coordinates: The position of each element along each direction in which a cut is tried.
        neighbours: The pairs of elements that share a face.

    Returns:
        The leaf of each element, and the depth of the tree. The parent of node i is node i // 2.
    """
    count = len(coordinates)
    depth = max(0, round(np.log2(count / _ELEMENTS_IN_A_LEAF)))
    orders = [np.argsort(column, kind="stable") for column in coordinates.T]
    node = np.zeros(count, dtype=np.int64)
    for level in range(depth):
        neighbours = neighbours[node[neighbours[:, 0]] == node[neighbours[:, 1]]]
        orders = [order[np.argsort(node[order], kind="stable")] for order in orders]
        scores, sides = zip(*(_cut(order, node, neighbours, 2**level) for order in orders), strict=True)
        node = 2 * node + np.array(sides)[np.argmin(scores, axis=0)[node], np.arange(count)]
    return node, depth


def _cut(
    order: PerElement, node: PerElement, neighbours: Neighbours, nodes: int
) -> tuple[Float[np.ndarray, " nodes"], Bool[np.ndarray, " elements"]]:
    """The best cut of each node along `order`: its score, and the side on which each element falls."""
    count = len(order)
    rank = np.empty(count, dtype=np.int64)
    rank[order] = np.arange(count)
    first, second = rank[neighbours].T
    # A cut crosses the faces that have one element before it in the order, and the other after it.
    opened = np.bincount(np.minimum(first, second), minlength=count)
    cut_faces = np.cumsum(opened - np.bincount(np.maximum(first, second), minlength=count))

    node_in_order = node[order]
    sizes = np.bincount(node, minlength=nodes)
    starts = np.cumsum(sizes) - sizes
    imbalance = np.abs((np.arange(count) - starts[node_in_order] + 1) / sizes[node_in_order] - 0.5)
    score = (cut_faces + 1) * (1 + _IMBALANCE_PENALTY * imbalance**2)
    # This outweighs any count of faces, so a cut that is too lopsided wins only if there is no other.
    score += np.where(imbalance > 0.5 - _LEAST_SHARE, len(neighbours) * 10 * (1 + imbalance), 0)

    best = np.full(nodes, np.inf)
    np.minimum.at(best, node_in_order, score)
    winners = np.flatnonzero(score == best[node_in_order])
    last_on_the_left = np.zeros(nodes, dtype=np.int64)
    last_on_the_left[node_in_order[winners]] = winners
    return best, rank > last_on_the_left[node]
