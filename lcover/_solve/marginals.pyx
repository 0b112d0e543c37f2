"""What one more unit of each set's demand costs while the servers stay as they are.

The set's server supplies that unit. It also counts in the nearest set above that has a server,
which then supplies one unit less:

    marginal(X) = rising[server(X)] - falling[server(Y)], or 0 if they are one element.
"""

from libc.stdint cimport int32_t, uint32_t
from libc.stdlib cimport abs

from .._family.tree cimport AHEAD, prefetch

import numpy as np

cdef enum:
    NEAR = 1024  # parents that follow one another so closely are in the cache already


def marginal_costs(
    const int32_t[::1] parent, const int32_t[::1] servers, const double[::1] rising,
    const double[::1] falling,
):
    """`rising` and `falling` are each element's slopes just above and just below its supply."""
    cdef Py_ssize_t n = parent.shape[0], s
    cdef int32_t above, server, relieved
    cdef uint32_t last = rising.shape[0] - 1
    cdef double[2] either = [0, 0]
    if servers.shape[0] != n:
        raise ValueError("there must be a server for each set")
    if not rising.shape[0]:
        return np.zeros(n)
    result = np.empty(n)
    cdef double[::1] marginal = result
    cdef int32_t[::1] leaps = np.zeros(n, np.int32)
    with nogil:
        for s in range(n):
            if s < n - 2 * AHEAD and abs(parent[s + AHEAD] - parent[s]) > NEAR:
                prefetch(&servers[max(parent[s + 2 * AHEAD], 0)])
                prefetch(&falling[min(<uint32_t>servers[max(parent[s + AHEAD], 0)], last)])
                prefetch(&rising[min(<uint32_t>servers[s + AHEAD], last)])
            server, above = servers[s], parent[s]
            if <uint32_t>server > last:
                marginal[s] = 0
                continue
            if above >= 0 and servers[above] < 0:
                above = served_above(&parent[0], &servers[0], &leaps[0], above)
            relieved = servers[above] if above >= 0 else -1
            either[1] = rising[server] - (falling[relieved] if <uint32_t>relieved <= last else 0)
            marginal[s] = either[server != relieved]  # a lookup, as a branch would be a coin toss
    return result


cdef int32_t served_above(
    const int32_t* parent, const int32_t* servers, int32_t* leaps, int32_t start
) noexcept nogil:
    """The first set from `start` up that has a server, or -1. `leaps` remembers it, plus 2."""
    cdef int32_t top = start
    while top >= 0 and servers[top] < 0:
        top = leaps[top] - 2 if leaps[top] else parent[top]
    while start != top and not leaps[start]:
        leaps[start], start = top + 2, parent[start]
    return top
