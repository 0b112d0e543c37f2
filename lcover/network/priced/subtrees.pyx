"""The cuts of the subtrees of a depth-first search, in O(m).

Every edge joins a node to an ancestor. So the cut of a subtree is the sum of its children's cuts,
plus the weight of its root's edges to ancestors, less that of its root's edges to descendants.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from lcover._base.watch cimport Watch, tick


def short_subtrees(
    const int64_t[::1] first, const int32_t[::1] head, const double[::1] weight, double below
):
    """(parent, home, cut) of the subtrees with a cut under `below`, whole components aside.

    Children come before parents, and -1 is no set. A node's arcs are `first[node]` to
    `first[node + 1]`, and each edge has an arc from both ends.
    """
    cdef Watch watch = Watch()
    cdef int32_t root, node, other, turn, n = first.shape[0] - 1, n_seen = 0, n_sets = 0
    cdef int64_t[::1] next_arc = np.array(first[:n])
    cdef int32_t[::1] rank = np.full(n, -1, np.int32)   # when the search reached the node
    cdef int32_t[::1] order = np.empty(n, np.int32)     # the nodes by rank
    cdef int32_t[::1] above = np.full(n, -1, np.int32)  # the node that it was reached from
    cdef double[::1] leaving = np.zeros(n)              # the cut of its subtree
    arrays = np.empty(n, np.int32), np.full(n, -1, np.int32), np.empty(n)
    cdef int32_t[::1] parent = arrays[0], home = arrays[1]
    cdef double[::1] cut = arrays[2]
    with nogil:
        for root in range(n):
            node = root if rank[root] < 0 else -1
            while node >= 0:
                if rank[node] < 0:
                    rank[node], order[n_seen] = n_seen, node
                    n_seen += 1
                if next_arc[node] < first[node + 1]:
                    other = head[next_arc[node]]
                    if 0 <= rank[other] < rank[node]:
                        leaving[node] += weight[next_arc[node]]
                        leaving[other] -= weight[next_arc[node]]
                    next_arc[node] += 1
                    if rank[other] < 0:
                        above[other], node = node, other
                else:
                    if above[node] >= 0:
                        leaving[above[node]] += leaving[node]
                        if leaving[node] < below:
                            home[node], cut[n_sets] = n_sets, leaving[node]
                            n_sets += 1
                    node = above[node]
                tick(watch, 2)
        for turn in range(n):
            node = order[turn]
            if home[node] >= 0:
                parent[home[node]] = home[above[node]]
            elif above[node] >= 0:
                home[node] = home[above[node]]
    return arrays[0][:n_sets], arrays[1], arrays[2][:n_sets]
