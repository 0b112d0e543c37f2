"""A bound under one fee: each period's fee is shared out, and every item is planned alone.

Whatever the shares, the items' optima add up to a bound, less what the shares overcharge. With
`after[s]` an item's least cost from period s on, starting with no stock,

    after[s] = min over e >= s of  setup[s] + share[s] + goods(s..e) + after[e + 1].

A sweep visits the periods in turn. An item's *gain* is what it saves by ordering there if it pays
no share. The fee is shared so that the gains left over are level, which never lowers the bound.
Arrays are periods by items, so that the inner loops run over items.
"""

from libc.math cimport INFINITY

from ..._base.watch cimport Watch, tick

import numpy as np


def sweep(
    const double[:, ::1] need, const double[:, ::1] setup, const double[:, ::1] unit,
    const double[:, ::1] holding, const double[::1] fee, const double[::1] weight,
    double[:, ::1] share, double ceiling, Watch watch,
):
    """Improve `share`. Returns the bound before, and by period the items' gains less the fee.

    Deciding a period against the sign of that margin raises the bound by its size. `weight` is
    each item's scale, and a gain counts for at most `ceiling`.
    """
    cdef Py_ssize_t periods = need.shape[0], n = need.shape[1], s, e, i
    # `before[e]` is the least cost up to period e, by the orders that the sweep has passed.
    cdef double[:, ::1] after = np.zeros((periods + 1, n)), ordering = np.empty((periods, n))
    cdef double[:, ::1] before = np.full((periods + 1, n), INFINITY), rows = np.empty((3, n))
    cdef double* rate = &rows[0, 0]
    cdef double* goods = &rows[1, 0]
    cdef double* least = &rows[2, 0]
    margins = np.empty(periods)
    cdef double[::1] margin = margins
    cdef double bound = 0, charged
    with nogil:
        for s in range(periods - 1, -1, -1):
            tick(watch, n * (periods - s))
            for i in range(n):
                rate[i], goods[i], least[i] = unit[s, i], setup[s, i], INFINITY
            for e in range(s, periods):
                for i in range(n):
                    goods[i] += rate[i] * need[e, i]
                    rate[i] += holding[e, i]
                    least[i] = min(least[i], goods[i] + after[e + 1, i])
            charged = 0
            for i in range(n):
                charged += share[s, i]
                ordering[s, i], after[s, i] = least[i], least[i] + share[s, i]
                if need[s, i] == 0:
                    after[s, i] = min(after[s, i], after[s + 1, i])
            bound += min(0.0, fee[s] - charged)
        for i in range(n):
            bound += after[0, i]
            before[0, i] = 0

        for s in range(periods if bound < INFINITY else 0):
            tick(watch, n * (periods - s))
            for i in range(n):
                least[i] = INFINITY
                if need[s, i] == 0:
                    before[s + 1, i] = min(before[s + 1, i], before[s, i])
            for e in range(s + 1, periods + 1):
                for i in range(n):
                    least[i] = min(least[i], before[e, i] + after[e, i])
            margin[s] = -fee[s]
            for i in range(n):
                least[i] = min(least[i] - before[s, i] - ordering[s, i], ceiling)
                margin[s] += max(least[i], 0.0)
            level(least, &weight[0], n, fee[s], &share[s, 0])
            for i in range(n):
                rate[i], goods[i] = unit[s, i], before[s, i] + setup[s, i] + share[s, i]
            for e in range(s, periods):
                for i in range(n):
                    goods[i] += rate[i] * need[e, i]
                    rate[i] += holding[e, i]
                    before[e + 1, i] = min(before[e + 1, i], goods[i])
    return bound, margins


cdef void level(
    const double* gain, const double* weight, Py_ssize_t n, double fee, double* share
) noexcept nogil:
    """Shares of max(0, gain - cut * weight) that add up to the fee (Michelot's projection)."""
    cdef double cut = -INFINITY, gains, weights
    cdef Py_ssize_t i, paying, paid = n + 1
    while True:
        gains, weights, paying = 0, 0, 0
        for i in range(n):
            if gain[i] > cut * weight[i]:
                gains, weights, paying = gains + gain[i], weights + weight[i], paying + 1
        if paying == 0 or paying >= paid:
            break
        cut, paid = (gains - fee) / weights, paying
    for i in range(n):
        share[i] = gain[i] - cut * weight[i] if fee > 0 and gain[i] > cut * weight[i] else 0
