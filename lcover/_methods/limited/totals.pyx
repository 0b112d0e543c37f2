"""Passes over the sets' totals, for each scenario. Sets are by place, and elements by position."""

from libc.stdint cimport int32_t, int64_t, uint8_t

from ..._family.tree cimport Tree

import numpy as np

ctypedef fused amount:
    int64_t
    double


def most_useful(
    Tree tree not None, const amount[:, ::1] lower, const amount[:, ::1] upper, amount widest
):
    """Per element, the most that the demands above can need of it, and the least ceiling above.

    Also, per scenario, the least total that meets all the demands.
    """
    cdef int32_t n = tree.n_sets, p, slot
    cdef Py_ssize_t count = lower.shape[0], s
    dtype = np.float64 if amount is double else np.int64
    reaches, ceilings = np.zeros((2, count, tree.n_elements), dtype)
    totals = np.empty(count, dtype)
    cdef amount[:, ::1] most = reaches, allowed = ceilings
    cdef amount[::1] total = totals
    cdef amount[::1] reach = np.empty(n + 1, dtype), ceiling = np.empty(n + 1, dtype)
    cdef amount need
    cdef bint crossed
    with nogil:
        for s in range(count):
            reach[:], crossed = 0, False
            for p in range(n):  # until its turn, a set's `reach` sums its children's needs
                need = max(lower[s, p], reach[p])
                reach[p] = need - reach[p]
                reach[tree.up[p]] = min(reach[tree.up[p]] + need, widest)
            total[s], reach[n], ceiling[n] = reach[n], 0, widest
            for p in range(n - 1, -1, -1):
                reach[p] = min(reach[p] + reach[tree.up[p]], widest)
                ceiling[p] = min(upper[s, p], ceiling[tree.up[p]])
                crossed |= ceiling[p] < lower[s, p]
            for p in range(n):
                for slot in range(tree.own[p], tree.own[p + 1]):
                    most[s, tree.element_at[slot]] = reach[p]
                    # Cutting rows to a ceiling under some demand would put the blame too low.
                    allowed[s, tree.element_at[slot]] = widest if crossed else ceiling[p]
    return reaches, ceilings, totals


def give_back(
    Tree tree not None, const int64_t[:, ::1] lower, int64_t[:, ::1] x,
    const int64_t[:, ::1] least, const int64_t[:, ::1] step,
):
    """Take whole steps off the amounts, down to `least`, while every set above can spare them."""
    cdef int32_t n = tree.n_sets, p, slot, v
    cdef int64_t[::1] spare = np.empty(n + 1, np.int64)
    cdef int64_t taken, share
    cdef Py_ssize_t s
    with nogil:
        for s in range(x.shape[0]):
            spare[:] = 0
            for p in range(n):
                for slot in range(tree.own[p], tree.own[p + 1]):
                    spare[p] = min(spare[p] + x[s, tree.element_at[slot]], <int64_t>1 << 61)
                spare[tree.up[p]] = min(spare[tree.up[p]] + spare[p], <int64_t>1 << 61)
            taken = 0
            # A subtree's sets follow one another, so `spare` can count from the very first.
            for p in range(n - 1, -1, -1):
                spare[p] = min(taken + spare[p] - lower[s, p], spare[tree.up[p]])
                for slot in range(tree.own[p], tree.own[p + 1]):
                    v = tree.element_at[slot]
                    share = max(min(spare[p] - taken, x[s, v] - least[s, v]), 0)
                    share -= share % step[s, v]
                    x[s, v], taken = x[s, v] - share, taken + share


def polish(
    Tree tree not None, const double[:, ::1] demand, const double[::1] ceiling, double[:, ::1] x,
    const double[:, ::1] low, const double[:, ::1] high, const uint8_t[::1] rounded,
):
    """Restore the last bits that rounding took, keeping each amount from `low` to `high`.

    Returns, per scenario, the most by which a set then breaks its limits, relatively.
    """
    result = np.zeros(x.shape[0])
    cdef int32_t n = tree.n_sets, p, slot, above, v
    cdef double[::1] worst = result, total = np.empty(n + 1), room = np.empty(n + 1)
    cdef int32_t[::1] freest = np.empty(n + 1, np.int32)
    cdef double change, wanted
    cdef Py_ssize_t s
    cdef int passes_left
    with nogil:
        for s in range(x.shape[0]):
            for passes_left in range(rounded[s], -1, -1):
                total[:], room[:], freest[:] = 0, 0, -1
                for p in range(n):
                    for slot in range(tree.own[p], tree.own[p + 1]):
                        v = tree.element_at[slot]
                        total[p] += x[s, v]
                        change = min(x[s, v] - low[s, v], high[s, v] - x[s, v])
                        if change > room[p]:
                            room[p], freest[p] = change, v
                    wanted, v = min(max(total[p], demand[s, p]), ceiling[p]), freest[p]
                    if passes_left and v >= 0:
                        x[s, v] = min(max(x[s, v] + (wanted - total[p]), low[s, v]), high[s, v])
                        total[p] = wanted
                    change = max(demand[s, p] - total[p], total[p] - ceiling[p])
                    if change > 0 and not passes_left:
                        worst[s] = max(worst[s], change / wanted)
                    above = tree.up[p]
                    total[above] += total[p]
                    # An element in a set that is at one of its limits has no room to spare.
                    room[p] = min(room[p], -change)
                    if room[p] > room[above]:
                        room[above], freest[above] = room[p], freest[p]
    return result
