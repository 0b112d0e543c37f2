"""The ascent of `prices.py` for its commonest case: linear items under one fee.

Each period's fee is shared out, and every item is planned alone. Whatever the shares, the items'
optima add up to a bound. With `after[s]` an item's least cost from period s on, with no stock,

    after[s] = min over e >= s of  setup[s] + share[s] + goods(s..e) + after[e + 1].

An item's share of a period then rises with how often it has lately ordered there.
"""

from libc.math cimport INFINITY

from ..._base.watch cimport Watch, tick

import numpy as np

cdef double MIX = 0.2  # the weight of the newest plans in the averages


def climb(
    const double[:, :, ::1] items, const double[::1] fee, const double[::1] weight, start,
    Py_ssize_t steps, double stride, double enough, Watch watch,
):
    """The best bound, its shares, and how often each period was used of late.

    `items` is items by periods by (need, setup, unit, holding), and `weight` is their scales.
    """
    cdef Py_ssize_t n = items.shape[0], periods = items.shape[1], i, t
    best_share, used = np.zeros((periods, n)), np.zeros(periods)
    cdef double[:, ::1] share = np.array(start, order="C"), best = best_share
    cdef double[:, ::1] often = np.zeros((periods, n))
    cdef double[::1] after = np.zeros(periods + 1), usage = used
    cdef Py_ssize_t[::1] until = np.zeros(periods, np.intp)
    cdef double bound, highest = -INFINITY, shrink = 0.01 ** (1.0 / steps)
    with nogil:
        for _ in range(steps):
            bound = 0
            for t in range(periods):
                for i in range(n):
                    share[t, i] += stride * weight[i] * often[t, i]
                    often[t, i] *= 1 - MIX
                bound += min(0.0, fee[t] - share_out(&share[t, 0], &weight[0], n, fee[t]))
            for i in range(n):
                plan_alone(&items[i, 0, 0], &share[0, i], n, periods, &after[0], &until[0])
                bound, t = bound + after[0], 0
                while t < periods:
                    often[t, i] += MIX * (until[t] > t)
                    t = max(until[t], t + 1)
            if bound > highest:
                highest = bound
                best[...] = share
            else:
                stride *= shrink
            if highest >= enough or tick(watch, 16 * n * periods):
                break
        for t in range(periods):
            for i in range(n):
                usage[t] += often[t, i] * share[t, i] / fee[t] if fee[t] else 0
    return highest, best_share, used


cdef void plan_alone(
    const double* item, const double* share, Py_ssize_t stride, Py_ssize_t periods, double* after,
    Py_ssize_t* until,
) noexcept nogil:
    """Fill in `after`, and the period `until` which an order lasts: its own if there is none."""
    cdef Py_ssize_t s, e, end
    cdef const double* period
    cdef double rate, cost, least
    for s in range(periods - 1, -1, -1):
        period = item + 4 * s
        least, end = after[s + 1] if period[0] == 0 else INFINITY, s
        cost, rate = period[1] + share[s * stride], period[2]
        for e in range(s, periods if cost < INFINITY else s):
            period = item + 4 * e
            if (rate - period[2]) * period[0] > period[1] + share[e * stride]:
                break  # a new order is cheaper for this need, and so for all later ones
            cost, rate = cost + rate * period[0], rate + period[3]
            if cost + after[e + 1] < least:
                least, end = cost + after[e + 1], e + 1
        after[s], until[s] = least, end


cdef double share_out(double* share, const double* weight, Py_ssize_t n, double fee) noexcept nogil:
    """Michelot's projection: cut all shares by weight until they make the fee. Returns the sum."""
    cdef double cut = -INFINITY if fee else INFINITY, shares, weights
    cdef Py_ssize_t i, paying, paid = n + 1
    cdef bint pays
    while True:
        shares, weights, paying = 0, 0, 0
        for i in range(n):
            pays = share[i] > cut * weight[i]
            shares, weights = shares + pays * share[i], weights + pays * weight[i]
            paying += pays
        if paying == 0 or paying >= paid:
            break
        cut, paid = (shares - fee) / weights, paying
    shares = 0
    for i in range(n):
        share[i] = max(0.0, share[i] - cut * weight[i])
        shares += share[i]
    return shares
