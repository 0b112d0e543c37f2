"""The maximal k-edge-connected subgraphs. None of them holds an edge of a cut under k."""

import numpy as np

from .._base.types import Array, Int32s
from .cuts import find_extreme_sets
from .edges import Edges
from .priced.subtrees import short_subtrees


def find_strong_subgraphs(n: int, edges: Edges, k: int) -> Int32s:
    """A number per node, shared within a subgraph. Every capacity is 1, and there are no loops.

    Each round deletes the edges of many cuts under ``k``. Of a chain of such cuts only the ends
    are extreme sets, so the k-core and the subtrees of a search save a round for each.
    """
    while True:
        core = _k_core(n, edges, k)
        edges = edges.select(core[edges.u] & core[edges.v])
        home = find_extreme_sets(n, edges, float(k), True).home
        if (inside := home[edges.u] == home[edges.v]).all():
            return home
        subtree = short_subtrees(*edges.arcs(n), k)[1]
        edges = edges.select(inside & (subtree[edges.u] == subtree[edges.v]))


def _k_core(n: int, edges: Edges, k: int) -> Array:
    """Flags for the nodes that are left when those of degree under ``k`` go, one by one."""
    starts, heads, _ = edges.arcs(n)
    degrees = np.diff(starts)
    first, head, degree = starts.tolist(), heads.tolist(), degrees.tolist()
    gone = np.flatnonzero((degrees > 0) & (degrees < k)).tolist()
    for node in gone:
        for other in head[first[node] : first[node + 1]]:
            degree[other] -= 1
            if degree[other] == k - 1:
                gone.append(other)
    return np.array(degree) >= k
