"""Lot sizing: the recurrence on a chain of periods, for a block of items at a time.

Holding a unit over a period steepens the cost of every earlier order. That is the same as
folding holding costs into the unit prices, without sums over the horizon that later cancel.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from .._envelope cimport (
    Envelopes,
    charge,
    close_envelopes,
    insert,
    open_envelopes,
    steepen,
)
from .._methods.power_envelope cimport Race, advance, close_race, enter, lift, open_race, restart
from .._base.scan cimport in_range
from .._base.sums cimport Sum, doubt, is_residue, plus
from .._base.watch cimport Watch, tick

import numpy as np

cdef object ndarray = np.ndarray, empty = np.empty, zeros = np.zeros, INT32 = np.dtype(np.int32)
cdef Py_ssize_t SHORT_HORIZON = 1 << 16


cdef inline int pace(Watch watch, Py_ssize_t t, Py_ssize_t work) except -1 nogil:
    """`tick` for 64 periods at a time: these loops are so short that one for each would show."""
    return tick(watch, 64 * work) if t & 63 == 0 else 0


cpdef net(
    const double[:, :] demand, const double[:] initial, const double[:, :] safety,
    double[:, ::1] orders, double[:, ::1] stock, Watch watch,
):
    """Fill in the plan that orders each unit as late as it can.

    A stock of 0.8 meets 0.1 and 0.7: last bits neither open an order nor pay for holding. They
    stay in `level`, so a shortfall that is passed over counts towards the next one.
    """
    cdef Py_ssize_t item, t
    cdef Sum level
    cdef double start   # the opening stock, or the level that the last order left
    cdef double doubts  # of the demands since then
    cdef double least, spare
    with nogil:
        for item in range(demand.shape[0]):
            start, level, doubts = initial[item], Sum(initial[item], 0), 0
            for t in range(demand.shape[1]):
                pace(watch, t, 2)
                least = safety[item, t]
                if least == start and level.value == start and level.rest == 0:
                    orders[item, t], stock[item, t] = demand[item, t], least
                    continue
                if level.rest == 0 and demand[item, t] - level.value > 0.5:  # plainly short
                    orders[item, t], stock[item, t] = (demand[item, t] - level.value) + least, least
                    start, level, doubts = least, Sum(least, 0), 0
                    continue
                level = plus(level, -demand[item, t])
                doubts += doubt(demand[item, t])
                spare = plus(level, -least).value
                if is_residue(
                    spare, doubts if least == start else doubts + doubt(least) + doubt(start)
                ):
                    orders[item, t], stock[item, t] = 0, least
                elif spare > 0:
                    orders[item, t], stock[item, t] = 0, level.value
                else:  # an overflow leaves NaN
                    orders[item, t], stock[item, t] = -spare if spare < 0 else INFINITY, least
                    start, level, doubts = least, Sum(least, 0), 0


cpdef choose(
    const double[:, ::1] needs, const double[:, :] setup, const double[:, :] holding,
    const double[:, :, :] slopes, const double[:, :, :] intercepts, Watch watch,
):
    """Per period, where the last order is placed in the best plan that ends there.

    Also returns the first (item, period) that cannot be served at a finite cost, or None.
    """
    cdef Py_ssize_t periods = needs.shape[1], item, t, k
    result = empty((needs.shape[0], periods), INT32)
    cdef int32_t[:, ::1] winner = result
    cdef double[::1] reach = zeros(periods + 1)
    cdef double value
    cdef Envelopes stack
    open_envelopes(&stack)
    try:
        with nogil:
            for item in range(needs.shape[0]):
                stack.n_runs = 0
                for t in range(periods - 1, -1, -1):
                    reach[t] = reach[t + 1] + needs[item, t]
                for t in range(periods):
                    for k in range(slopes.shape[2]):
                        value = setup[item, t] + intercepts[item, t, k]
                        if value < INFINITY:
                            insert(&stack, 0, slopes[item, t, k], value, t, reach[t])
                    winner[item, t] = -1
                    if needs[item, t] > 0 and not (
                        reach[t] < INFINITY
                        and charge(&stack, 0, needs[item, t], &winner[item, t]) < INFINITY
                    ):
                        with gil:
                            return result, (item, t)
                    steepen(&stack, 0, holding[item, t])
                    pace(watch, t, 4 * slopes.shape[2])
    finally:
        close_envelopes(&stack)
    return result, None


def choose_under_power(
    const double[:, ::1] needs, const double[:, :] setup, const double[:, :] holding,
    const double[:] scale, const double[:] exponent, const double[:] fixed, const double[:] unit,
    Watch watch,
):
    """`choose`, for a `Power` with a value per period."""
    cdef Py_ssize_t periods = needs.shape[1], item, t
    result = np.full((needs.shape[0], periods), -1, np.int32)
    cdef int32_t[:, ::1] winner = result
    cdef double[::1] reach = zeros(periods + 1)
    cdef double need, opening
    cdef Race race
    open_race(&race)
    try:
        with nogil:
            for item in range(needs.shape[0]):
                restart(&race)
                for t in range(periods - 1, -1, -1):
                    reach[t] = reach[t + 1] + needs[item, t]
                for t in range(periods):
                    if reach[t] == 0:
                        break
                    need, opening = needs[item, t], setup[item, t] + fixed[t]
                    enter(&race, scale[t], exponent[t], opening, unit[t], t, reach[t])
                    if need > 0 and not (
                        reach[t] < INFINITY
                        and advance(&race, need, reach[t + 1], &winner[item, t], watch) < INFINITY
                    ):
                        with gil:
                            return result, (item, t)
                    lift(&race, holding[item, t])
                    tick(watch, 16)
    finally:
        close_race(&race)
    return result, None


cpdef batch(const int32_t[:, ::1] winner, double[:, ::1] orders, double[:, ::1] stock, Watch watch):
    """Move each period's need back to the order that serves it, and add it to the stock."""
    cdef Py_ssize_t item, t, source
    cdef double carried
    with nogil:
        for item in range(orders.shape[0]):
            source, carried = -1, 0
            for t in range(orders.shape[1] - 1, -1, -1):
                source = winner[item, t] if source < 0 else source
                stock[item, t] += carried
                carried += orders[item, t]
                orders[item, t] = carried if source == t else 0
                carried -= orders[item, t]
                source = -1 if source == t else source
                pace(watch, t, 1)


cpdef price(
    const double[:, ::1] orders, const double[:, ::1] stock, const double[:, :] setup,
    const double[:, :] holding, const double[:, :, :] slopes, const double[:, :, :] intercepts,
    double[:] cost, Watch watch,
):
    """Each item's cost, from its plan."""
    cdef Py_ssize_t item, t, k
    cdef double total, least
    cdef double either[2]
    either[0] = 0
    with nogil:
        for item in range(orders.shape[0]):
            total = 0
            for t in range(orders.shape[1]):
                least = INFINITY
                for k in range(slopes.shape[2]):
                    least = min(
                        least, intercepts[item, t, k] + slopes[item, t, k] * orders[item, t]
                    )
                either[1] = setup[item, t] + least
                total += either[orders[item, t] > 0] + holding[item, t] * stock[item, t]
                pace(watch, t, 1)
            cost[item] = total


def plan_one(*given):
    """One item from plain numbers, without the layers that cost more than a short horizon does.

    The arguments are demand, setup, holding, unit and safety by period, and the opening stock.
    Returns (orders, stock, cost, those arguments as the rows of one private array), or None for
    anything else at all, bad input included, which the general path then plans or explains.
    """
    if type(given[0]) not in (ndarray, list, tuple):
        return None
    cdef Py_ssize_t periods, row, t
    cdef double number
    cdef double[:, :, :] terms
    try:
        periods = len(given[0])
        if not 0 < periods <= SHORT_HORIZON:
            return None
        # Two more rows hold the intercepts, which are 0, and the cost.
        terms = private = zeros((8, periods, 1))
        for row in range(6):
            value = given[row]
            if type(value) is list or type(value) is tuple:
                value = np.array(value)
            if type(value) is int or type(value) is float:
                number = value
                for t in range(periods):
                    terms[row, t, 0] = number
            elif row == 5 or type(value) is not ndarray or value.dtype.kind not in "fi":
                return None
            elif value.ndim == 1:
                private[row, :, 0] = value
            else:
                return None
            if not in_range(&terms[row, 0, 0], periods, row == 1):
                return None
    except (TypeError, ValueError, OverflowError):
        return None
    result = empty((2, periods))
    cdef double[:, ::1] plan = result
    cdef double[:, :] rows = terms[:, :, 0]
    cdef Watch watch = Watch()
    net(rows[0:1], rows[5], rows[4:5], plan[0:1], plan[1:2], watch)
    winner, stuck = choose(plan[0:1], rows[1:2], rows[2:3], terms[3:4], terms[6:7], watch)
    if stuck is not None:
        return None
    batch(winner, plan[0:1], plan[1:2], watch)
    price(plan[0:1], plan[1:2], rows[1:2], rows[2:3], terms[3:4], terms[6:7], rows[7], watch)
    return (result[0], result[1], rows[7, 0], private) if rows[7, 0] < INFINITY else None
