"""Identify edges, and find what is connected."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from jaxvem.mesh.array_types import Indices


def edge_keys(tails: Indices, heads: Indices, n_points: int) -> Indices:
    """One integer for each vertex pair, the same in both directions."""
    return np.minimum(tails, heads) * n_points + np.maximum(tails, heads)


def components(count: int, first: Indices, second: Indices) -> Indices:
    """Number the connected components of a graph of `count` nodes, in which `first[i]` joins `second[i]`."""
    links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)
