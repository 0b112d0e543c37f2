"""Lot sizing under concave prices and no limits, where an order serves a run of whole periods.

    best[t] = min over s <= t of best[s - 1] + price[s](need[s..t]) + holding of those units

Each s is a line, or a power curve, in the need, so the minimum is a query to a lower envelope.
Holding a unit over a period steepens every earlier line. That is the same as folding holding
costs into the unit prices, without sums over the horizon that later cancel.
"""

cimport cython
from libc.math cimport INFINITY, fmod, pow
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memmove, memset

from .._base.sums cimport Sum, doubt, is_residue, plus, summed
from .._base.watch cimport Watch, tick
from .._envelope cimport Envelopes, charge, close_envelopes, insert, open_envelopes, steepen
from .._methods.power_envelope cimport advance, close_envelope, enter, lift, open_envelope, restart
from .items cimport (
    BACKLOG, CAPACITY, DEMAND, EXPONENT, FIRM, HIGH, HOLDING, INTERCEPTS, LOST_SALES, LOW,
    MIN_ORDER, MULTIPLE, RECEIPTS, SAFETY, SAFETY_COST, SCALE, SETUP, SLOPES, STORAGE,
    Item, Plan, firm_arrival, has, is_firm, row_term, term,
)

import numpy as np

cdef object empty = np.empty


cdef inline int pace(Watch watch, Py_ssize_t t, Py_ssize_t work) except -1 nogil:
    """`tick` for 64 periods at a time: these loops are so short that one for each would show."""
    return tick(watch, 64 * work) if t & 63 == 0 else 0


cdef bint is_concave(const Item* item) noexcept nogil:
    """Whether the item without its limits is one that `Concave` can plan."""
    return not (
        has(item, BACKLOG) or has(item, LOST_SALES) or has(item, LOW) or has(item, HIGH)
        or (has(item, SAFETY_COST) and has(item, SAFETY))
    )


cdef bint breaks_a_limit(const Item* item, Plan plan) noexcept nogil:
    """With no allowance for rounding: the method for limits decides the close calls."""
    cdef Py_ssize_t t
    cdef double order, pack
    cdef bint broken = False
    for t in range(item.periods if has(item, STORAGE) else 0):
        broken |= plan.stock[t] > term(item, STORAGE, t)
    for t in range(item.periods if has(item, CAPACITY) else 0):
        if plan.orders[t] > term(item, CAPACITY, t) and not is_firm(item, t):
            return True
    for t in range(item.periods if has(item, MIN_ORDER) or has(item, MULTIPLE) else 0):
        order, pack = plan.orders[t], term(item, MULTIPLE, t)
        if order > 0 and not is_firm(item, t):
            if order < term(item, MIN_ORDER, t) or (pack > 0 and fmod(order, pack) > 0):
                return True
    return broken


cdef inline double setup_by_arrival(const Item* item, Py_ssize_t t) noexcept nogil:
    cdef Py_ssize_t placed = t - item.lead_time
    return INFINITY if placed < 0 or is_firm(item, placed) else term(item, SETUP, placed)


cdef int net(const Item* item, Plan plan, Watch watch) except -1 nogil:
    """Fill in the plan in which each unit arrives as late as it can.

    A stock of 0.8 meets 0.1 and 0.7: last bits neither open an order nor pay for holding. They
    stay in `level`, so a shortfall that is passed over counts towards the next one.
    """
    cdef Py_ssize_t t
    cdef Sum level = Sum(item.initial, 0)
    cdef double start = item.initial  # the opening stock, or the level that the last order left
    cdef double doubts = 0            # of the demands and receipts since then
    cdef double terms = 0             # how many of those demands were rounded
    cdef double demand, least, spare, receipt, firm
    cdef bint receives = has(item, RECEIPTS) or has(item, FIRM)
    for t in range(item.periods):
        pace(watch, t, 2)
        demand, least = term(item, DEMAND, t), term(item, SAFETY, t)
        if receives:
            receipt, firm = term(item, RECEIPTS, t), firm_arrival(item, t)
            level = plus(plus(level, receipt), firm)
            doubts += doubt(receipt) + doubt(firm)
        if least == start and level.value == start and level.rest == 0:
            plan.orders[t], plan.stock[t] = demand, least
            continue
        if level.rest == 0 and demand - level.value > 0.5:  # plainly short
            plan.orders[t], plan.stock[t] = (demand - level.value) + least, least
            start, level, doubts, terms = least, Sum(least, 0), 0, 0
            continue
        level = plus(level, -demand)
        doubts, terms = doubts + doubt(demand), terms + (doubt(demand) > 0)
        spare = plus(level, -least).value
        if is_residue(
            spare, summed(doubts if least == start else doubts + doubt(least) + doubt(start), terms)
        ):
            plan.orders[t], plan.stock[t] = 0, least
        elif spare > 0:
            plan.orders[t], plan.stock[t] = 0, level.value
        else:  # an overflow leaves NaN
            plan.orders[t], plan.stock[t] = -spare if spare < 0 else INFINITY, least
            start, level, doubts, terms = least, Sum(least, 0), 0, 0
    return 0


cdef int choose_lines(
    const Item* item, const double* needs, double offset, const double* reach, Envelopes* lines,
    int32_t* winner, Watch watch,
) except -1 nogil:
    """`Concave.choose` for one price and no lead time, with few enough values for registers."""
    cdef Py_ssize_t t
    cdef double fixed
    for t in range(item.periods):
        winner[t], fixed = -1, term(item, SETUP, t) + term(item, INTERCEPTS, t)
        if reach[t] == 0:
            continue
        if fixed < INFINITY:
            insert(lines, 0, term(item, SLOPES, t) + offset, fixed, t, reach[t])
        if needs[t] > 0 and not charge(lines, 0, needs[t], &winner[t]) < INFINITY:
            return False
        steepen(lines, 0, term(item, HOLDING, t))
        pace(watch, t, 4)
    return True


@cython.final
cdef class Concave:
    """Plans items of one horizon in turn. A cost is inf if a need has no order, or overflows."""

    def __cinit__(self, Py_ssize_t periods, Watch watch):
        open_envelope(&self.curves)
        self.lines = <Envelopes*>malloc(sizeof(Envelopes))
        if self.lines == NULL:
            raise MemoryError
        open_envelopes(self.lines)
        self.scratch, self.watch = empty(periods + 2 + periods // 2), watch
        cdef double[::1] scratch = self.scratch
        self.reach, self.winner = &scratch[0], <int32_t*>&scratch[periods + 1]

    def __dealloc__(self):
        if self.lines != NULL:
            close_envelopes(self.lines)
        free(self.lines)
        close_envelope(&self.curves)

    cdef double plan(self, const Item* item, Plan plan, double offset) except? -1 nogil:
        """The optimum. Envelopes need rising costs, so `offset` is added to every unit price.

        That changes no choice, as the total ordered is fixed.
        """
        net(item, plan, self.watch)
        return self.finish(item, plan) if self.choose(item, plan.orders, offset) else INFINITY

    cdef double plan_late(self, const Item* item, Plan plan) except? -1 nogil:
        """Serve each need from the last open period up to it."""
        cdef Py_ssize_t t
        cdef int32_t latest = -1
        net(item, plan, self.watch)
        for t in range(item.periods):
            if setup_by_arrival(item, t) < INFINITY and (
                row_term(item, INTERCEPTS, t - item.lead_time, 0) < INFINITY
            ):
                latest = t
            if latest < 0 and plan.orders[t] > 0:
                return INFINITY
            self.winner[t] = latest
        return self.finish(item, plan)

    cdef int choose(self, const Item* item, const double* needs, double offset) except -1 nogil:
        """Fill in `winner`. False if some need cannot be served at a finite cost."""
        cdef Py_ssize_t t, row, placed
        cdef double setup, fixed, unit
        cdef double* reach = self.reach
        cdef Envelopes* lines = self.lines
        cdef bint curved = has(item, SCALE)
        reach[item.periods], lines.n_runs = 0, 0
        restart(&self.curves)
        for t in range(item.periods - 1, -1, -1):
            reach[t] = reach[t + 1] + needs[t]
        if not reach[0] < INFINITY:
            return False
        if item.rows == 1 and not (curved or item.lead_time or has(item, FIRM)):
            return choose_lines(item, needs, offset, reach, lines, self.winner, self.watch)
        for t in range(item.periods):
            self.winner[t], placed, setup = -1, t - item.lead_time, setup_by_arrival(item, t)
            if reach[t] == 0:
                continue
            for row in range(item.rows if setup < INFINITY else 0):
                fixed = setup + row_term(item, INTERCEPTS, placed, row)
                unit = row_term(item, SLOPES, placed, row) + offset
                if fixed < INFINITY and not curved:
                    insert(lines, 0, unit, fixed, t, reach[t])
                elif fixed < INFINITY:
                    enter(
                        &self.curves, term(item, SCALE, placed), term(item, EXPONENT, placed),
                        fixed, unit, t, reach[t],
                    )
            if not curved:
                if needs[t] > 0 and not charge(
                    lines, 0, needs[t], &self.winner[t]
                ) < INFINITY:
                    return False
                steepen(lines, 0, term(item, HOLDING, t))
                pace(self.watch, t, 4 * item.rows)
            else:
                if needs[t] > 0 and not advance(
                    &self.curves, needs[t], reach[t + 1], &self.winner[t], self.watch
                ) < INFINITY:
                    return False
                lift(&self.curves, term(item, HOLDING, t))
                tick(self.watch, 16)
        return True

    cdef double finish(self, const Item* item, Plan plan) except? -1 nogil:
        """Move each need back to the order that serves it, then to when that is placed."""
        cdef Py_ssize_t t, row, source = -1, lead = item.lead_time
        cdef double carried = 0, total = 0, least
        cdef double[2] either = [0, 0]
        for t in range(item.periods - 1, -1, -1):
            source = self.winner[t] if source < 0 else source
            plan.stock[t] += carried
            carried += plan.orders[t]
            plan.orders[t] = carried if source == t else 0
            carried -= plan.orders[t]
            source = -1 if source == t else source
            pace(self.watch, t, 2)
        if lead:
            memmove(plan.orders, plan.orders + lead, (item.periods - lead) * sizeof(double))
            memset(plan.orders + item.periods - lead, 0, lead * sizeof(double))
        for t in range(item.periods if has(item, FIRM) else 0):
            if is_firm(item, t):
                plan.orders[t] = term(item, FIRM, t)
        for t in range(item.periods):
            least = INFINITY
            for row in range(item.rows):
                least = min(
                    least,
                    row_term(item, INTERCEPTS, t, row)
                    + row_term(item, SLOPES, t, row) * plan.orders[t],
                )
            either[1] = term(item, SETUP, t) + least  # indexed, as a branch would be mispredicted
            total += either[plan.orders[t] > 0] + term(item, HOLDING, t) * plan.stock[t]
        for t in range(item.periods if has(item, SCALE) else 0):
            if plan.orders[t] > 0:
                total += term(item, SCALE, t) * pow(plan.orders[t], term(item, EXPONENT, t))
        return total if total < INFINITY else INFINITY
