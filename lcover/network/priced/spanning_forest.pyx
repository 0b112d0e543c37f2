"""The cheapest candidates that join a network's components, by Boruvka's method. O(m log n).

The cheapest link that leaves a component is in an optimal forest, so each round takes them all.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t

from lcover._base.watch cimport Watch, tick
from lcover.network.groups cimport find, merge


def components(int32_t n, const int32_t[::1] u, const int32_t[::1] v):
    """Each node's component, numbered from 0 in the order of their first nodes."""
    cdef Py_ssize_t at
    cdef int32_t count = 0
    number_array = np.arange(n + 1, dtype=np.int32)  # one spare, so never empty
    cdef int32_t[::1] number = number_array
    with nogil:
        for at in range(u.shape[0]):
            merge(&number[0], u[at], v[at])
        for at in range(n):
            if number[at] == at:
                number[at], count = count, count + 1
            else:
                number[at] = number[number[at]]
    return number_array[:n]


def cheapest_forest(
    int32_t n,
    const int32_t[::1] old_u,
    const int32_t[::1] old_v,
    const int32_t[::1] u,
    const int32_t[::1] v,
    const double[::1] price,
):
    """(a flag per candidate, the number of components left). The earlier of equals is taken.

    Every end must be a position below `n`, and every price finite.
    """
    cdef Watch watch = Watch()
    cdef Py_ssize_t at, stage, kept, n_open = 0
    cdef int32_t node, link, a, b, n_components = 0
    taken_array = np.zeros(u.shape[0], np.uint8)
    cdef uint8_t[::1] taken = taken_array
    cdef int32_t[::1] open_links = np.empty(u.shape[0], np.int32)
    cdef int32_t[::1] leaders = np.arange(n + 1, dtype=np.int32)  # one spare, so never empty
    cdef int32_t* leader = &leaders[0]
    cdef int32_t[::1] best = np.empty(n, np.int32)  # per component: its cheapest way out
    cdef double[::1] least = np.empty(n)            # the price of that
    # The cheapest quarter goes first. Most of the others then lie within a component.
    sample = np.sort(price[::64])
    cdef double cheap = sample[len(sample) // 4] if len(sample) else 0
    with nogil:
        for at in range(old_u.shape[0]):
            merge(leader, old_u[at], old_v[at])
            tick(watch, 4)
        for stage in range(2):
            for at in range(u.shape[0]):
                open_links[n_open] = <int32_t>at
                n_open += (price[at] < cheap) != stage
            while n_open:
                for node in range(n):
                    leader[node] = leader[leader[node]]  # a leader is never above its follower
                    least[node] = INFINITY
                kept = 0
                for at in range(n_open):
                    link = open_links[at]
                    a, b = leader[u[link]], leader[v[link]]
                    if a != b:
                        open_links[kept] = link
                        kept += 1
                        if price[link] < least[a]:
                            least[a], best[a] = price[link], link
                        if price[link] < least[b]:
                            least[b], best[b] = price[link], link
                    tick(watch, 2)
                n_open = kept
                for node in range(n):
                    if least[node] < INFINITY:
                        taken[best[node]] = True
                        merge(leader, u[best[node]], v[best[node]])
                    tick(watch, 2)
        for node in range(n):
            n_components += find(leader, node) == node
    return taken_array.view(bool), n_components
