"""Linear sweeps for pairing. A node's *budget* is the capacity of new edges that must end at it.

In every family here children come before parents, so one pass in order works from the bottom up:
need(X) = max(demand(X), the sum of need over the children of X).
"""

import numpy as np

from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t

from lcover._base.watch cimport Watch, tick


def extra_demand(const int32_t[::1] parent, const double[::1] demand):
    """Each set's demand, less what its subsets already force into it."""
    extra_array = np.empty(parent.shape[0])
    cdef double[::1] extra = extra_array, children_need = np.zeros(parent.shape[0])
    cdef Py_ssize_t at
    with nogil:
        for at in range(parent.shape[0]):
            extra[at] = demand[at] - children_need[at]
            if parent[at] >= 0:
                children_need[parent[at]] += max(demand[at], children_need[at])
    return extra_array


def outermost(const int32_t[::1] parent, int32_t everything):
    """Per set, the largest set around it other than the set `everything`, which may be -1."""
    top_array = np.empty(parent.shape[0], np.int32)
    cdef int32_t[::1] top = top_array
    cdef int32_t at, above
    with nogil:
        for at in range(<int32_t>parent.shape[0] - 1, -1, -1):
            above = parent[at]
            top[at] = at if above < 0 or above == everything else top[above]
    return top_array


def middle(const double[::1] lengths):
    """The piece that holds the midpoint of a non-empty row, and how much of it lies before.

    Equal lengths are cut off both ends, so rounding is that of one piece and not of the total.
    """
    cdef Py_ssize_t i = 0, j = lengths.shape[0] - 1
    cdef double left_used = 0, right_used = 0
    with nogil:
        while i < j:
            if lengths[i] - left_used <= lengths[j] - right_used:
                right_used += lengths[i] - left_used
                i, left_used = i + 1, 0
            else:
                left_used += lengths[j] - right_used
                j, right_used = j - 1, 0
    return i, (lengths[i] + left_used - right_used) / 2


def overlaps(const double[::1] left, const double[::1] right, double dust):
    """Lay two rows of lengths side by side: (left index, right index, length) of each overlap.

    A remainder of at most `dust` is rounding error. It passes to the next length in its row, so
    that the rows stay level however many remainders there are.
    """
    cdef Py_ssize_t i = 0, j = 0, count = 0, most = left.shape[0] + right.shape[0]
    pairs_array, lengths_array = np.empty((2, most), np.int64), np.empty(most)
    cdef int64_t[:, ::1] pairs = pairs_array
    cdef double[::1] lengths = lengths_array
    cdef double length, left_used = 0, right_used = 0, left_rest, right_rest
    with nogil:
        while i < left.shape[0] and j < right.shape[0]:
            left_rest, right_rest = left[i] - left_used, right[j] - right_used
            length = min(left_rest, right_rest)
            if length > dust:
                pairs[0, count], pairs[1, count], lengths[count] = i, j, length
                count += 1
            left_used += length
            right_used += length
            if left_rest - length <= dust:
                i, left_used = i + 1, length - left_rest
            if right_rest - length <= dust:
                j, right_used = j + 1, length - right_rest
    return pairs_array[0, :count], pairs_array[1, :count], lengths_array[:count]


def take_back(
    const int32_t[::1] parent,
    const double[::1] deficit,
    const int32_t[::1] home_u,
    const int32_t[::1] home_v,
    const double[::1] capacity,
    bint integer,
    double dust,
):
    """How much of each edge to undo so that the freed ends cover every set's deficit.

    An edge is given by the smallest sets around its ends. Undoing one inside a set frees twice
    its capacity there. Each set takes as little as it can, after its subsets have taken theirs.
    """
    cdef int32_t n_sets = parent.shape[0], n_edges = capacity.shape[0]
    taken_array = np.zeros(n_edges)
    cdef double[::1] taken = taken_array, freed = np.zeros(n_sets)
    # Per set, a linked list of the edges inside it that still have capacity.
    cdef int32_t[::1] first = np.full(n_sets, -1, np.int32), last = np.empty(n_sets, np.int32)
    cdef int32_t[::1] following = np.empty(n_edges, np.int32)
    cdef int32_t edge, a, b, at, above
    cdef double amount
    cdef Watch watch = Watch()
    with nogil:
        for edge in range(n_edges):
            a, b = home_u[edge], home_v[edge]
            while a != b and min(a, b) >= 0:
                a, b = parent[min(a, b)], max(a, b)
                tick(watch, 1)
            if min(a, b) >= 0:
                if first[a] < 0:
                    last[a] = edge
                following[edge], first[a] = first[a], edge
        for at in range(n_sets):
            while deficit[at] - freed[at] > dust and first[at] >= 0:
                edge = first[at]
                amount = (deficit[at] - freed[at]) / 2
                if integer:
                    amount = ceil(amount)
                if amount >= capacity[edge] - taken[edge] - dust:
                    amount = capacity[edge] - taken[edge]
                    taken[edge] = capacity[edge]
                    first[at] = following[edge]
                else:
                    taken[edge] += amount
                freed[at] += 2 * amount
            above = parent[at]
            if above >= 0:
                freed[above] += freed[at]
                if first[at] >= 0:
                    if first[above] < 0:
                        last[above] = last[at]
                    following[last[at]], first[above] = first[above], first[at]
    return taken_array
