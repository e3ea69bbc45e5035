"""Sort items of different sizes into a few batches, each of which is padded to its largest member."""

from collections.abc import Callable

import numpy as np
from jaxtyping import Int

# What one more batch costs to dispatch and to compile, in matrix entries read.
_BATCH_COST = 30_000
# A split must also save this share of all the work, which keeps the batches few on a large mesh.
_WORTHWHILE_SHARE = 0.12
# A batch runs on one core, which cannot use all the memory's bandwidth. So a batch that reads more entries
# than this is halved, for two cores to share.
_HALVED_ABOVE = 1_000_000

Sizes = Int[np.ndarray, "*items measures"]
Members = Int[np.ndarray, " members"]


def group_by_size(sizes: Sizes, cost: Callable[[Sizes], np.ndarray]) -> list[Members]:
    """Split the rows of `sizes` into batches while that saves more padding than a batch costs.

    `cost` gives the work for one item that is padded to some size. The result has the rows of each batch.
    """
    threshold = max(_BATCH_COST, _WORTHWHILE_SHARE * float(cost(sizes).sum()))
    pending, batches = [np.arange(len(sizes))], []
    while pending:
        members = pending.pop()
        saving, halves = _best_split(sizes[members], cost)
        if saving > threshold:
            pending += [members[np.sort(half)] for half in halves]
        elif len(members) > 1 and len(members) * cost(sizes[members].max(axis=0)) > _HALVED_ABOVE:
            batches += np.array_split(members, 2)
        else:
            batches.append(members)
    return batches


def _best_split(sizes: Sizes, cost: Callable[[Sizes], np.ndarray]) -> tuple[float, list[Members]]:
    """The most work that a split in two can save, and the rows of its two parts."""
    count = len(sizes)
    best: tuple[float, list[np.ndarray]] = (0.0, [])
    if count == 1:
        return best
    whole = count * cost(sizes.max(axis=0))
    before = np.arange(1, count)
    for key in (*sizes.T, cost(sizes)):
        order = np.argsort(key, kind="stable")
        head = np.maximum.accumulate(sizes[order])[:-1]
        tail = np.maximum.accumulate(sizes[order][::-1])[::-1][1:]
        savings = whole - before * cost(head) - (count - before) * cost(tail)
        cut = int(np.argmax(savings))
        if savings[cut] > best[0]:
            best = (float(savings[cut]), [order[: cut + 1], order[cut + 1 :]])
    return best
