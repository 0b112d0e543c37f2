"""Planning items one at a time: first as if there were no limits, then exactly if one is broken.

The plan without limits is a bound on the one with them. Nothing is shared from item to item, so
a plan does not depend on the catalogue, or on how threads divide it.
"""

cimport cython
from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport INT64_MAX, int64_t

from .._base.scan cimport in_range
from .._base.watch cimport Watch, tick
from .concave cimport Concave, breaks_a_limit, is_concave
from .items cimport (
    BACKLOG, CAPACITY, DEMAND, FIRM, HOLDING, LOST_SALES, MIN_ORDER, MULTIPLE, RECEIPTS,
    SAFETY, SAFETY_COST, SETUP, SLOPES, STORAGE,
    Item, Items, Plan, Series, clear, describe, has, is_firm, row_term, term,
)
from .ledger cimport Finding, audit_item
from .limited.chain cimport Chain
from .limited.chain_dp cimport SETTLED, TOO_LARGE, UNFINISHED, UNRESOLVED, Search
from .limited.lattice cimport at_least, quantity
from .limited.rounding cimport realise

import numpy as np

cdef object ndarray = np.ndarray, as_array = np.array, empty = np.empty, FLOAT64 = np.dtype(float)
cdef double TOLERANCE = 1e-9
cdef enum:
    OVERFLOW = 9  # an ending of the planner's own
    SHORT_HORIZON = 1 << 16
    SHORT_SEARCH = 1 << 12  # periods, up to which a search that fails is cheap to repeat

ENDINGS = {
    "settled": <int>SETTLED, "unfinished": <int>UNFINISHED, "too large": <int>TOO_LARGE,
    "unresolved": <int>UNRESOLVED, "overflow": OVERFLOW,
}
RESULT = np.dtype([("cost", float), ("bound", float), ("ending", np.int64)])
MOST_BYTES = 1 << 30  # of value functions, for each thread
ALL_ROUNDS = INT64_MAX


cdef struct Result:
    double cost, bound
    int64_t ending


cdef int plan_freely(
    Concave concave, const Item* item, Plan plan, bint is_signed, Result* result
) except -1 nogil:
    """The ending is SETTLED only if the plan without limits keeps them all."""
    cdef double offset = 0, to_end = 0, slope
    cdef Py_ssize_t t, row
    result[0] = Result(INFINITY, -INFINITY if is_signed else 0, UNFINISHED)
    plan.stock[0] = NAN  # until there is a plan to start from
    if not is_concave(item):
        return 0
    for t in range(item.periods - 1 if is_signed else -1, -1, -1):
        to_end += term(item, HOLDING, t)
        for row in range(item.rows if t >= item.lead_time else 0):
            slope = row_term(item, SLOPES, t - item.lead_time, row)
            if slope < 0:
                offset = max(offset, -slope)
                if slope + to_end < 0 and term(item, SETUP, t - item.lead_time) < INFINITY:
                    return 0  # it pays to buy what is not needed
        if term(item, HOLDING, t) < 0:
            return 0
    cdef double cost = concave.plan(item, plan, offset)
    if cost == INFINITY:
        plan.stock[0] = NAN
    elif breaks_a_limit(item, plan):
        result.bound = cost
    else:
        result[0] = Result(cost, cost, SETTLED)
    return 0


cdef int plan_exactly(
    Search search, const Item* item, Plan plan, bint is_signed, double constant, double gap,
    int64_t rounds, Result* result,
) except -1 nogil:
    """With no `rounds`, the plan is the one without limits, moved to within them."""
    cdef int64_t step, t
    cdef double arrived = 0
    search.start(result.bound, gap)
    if not search.chain.load(item, is_signed, constant):
        result.ending = OVERFLOW
        return 0
    if rounds == 0 and plan.stock[0] == plan.stock[0]:
        for step in range(item.periods):
            t = step - item.lead_time
            arrived += plan.orders[t] if t >= 0 and not is_firm(item, t) else 0
            search.path[step + 1] = at_least(&search.chain.lattice, arrived, 1e-12 * arrived)
        search.consider_path()
    return conclude(search, search.solve(rounds) if rounds else UNFINISHED, plan, result)


cdef int conclude(Search search, int ending, Plan plan, Result* result) except -1 nogil:
    """Take the search's plan and bound where they are better than those in the result."""
    if search.cost == INFINITY and search.bound < INFINITY:
        search.chain.aim_at_needs(search.path)
        search.consider_path()
    cdef double slack = TOLERANCE * search.magnitude, bound = search.bound - search.chain.tolerance
    if search.cost < INFINITY and search.cost <= result.cost + slack:
        result.cost = realise(search.chain, search.best, plan) + search.chain.paid_anyway
        if not result.cost < INFINITY or search.cost >= 1e229:
            ending = UNRESOLVED if result.cost != result.cost else OVERFLOW
            result.cost = INFINITY
        elif result.cost < search.cost - slack:  # a lattice that overstates proves nothing
            bound = -INFINITY
    result.bound, result.ending = max(result.bound, bound), ending
    if search.chain.unbounded:
        result.bound = -INFINITY
    elif result.bound >= result.cost - slack and result.cost < INFINITY:
        result.bound, result.ending = result.cost, SETTLED
    elif ending == SETTLED and result.cost - result.bound > search.gap / 0.999 * search.magnitude:
        result.ending = UNRESOLVED
    return 0


cdef Search new_search(Py_ssize_t periods, bint loses_sales, int64_t most_bytes, Watch watch):
    cdef Chain chain = Chain.__new__(Chain, periods, loses_sales, watch)
    return Search.__new__(Search, chain, (1 + loses_sales) * periods, most_bytes // 32, watch)


@cython.final
cdef class Batch:
    """Some items of a catalogue at changed prices, with a row of results for each.

    `changes` are None, or arrays that broadcast to the rows: surcharges on setups, units and
    holding; 1 where the setup is paid, order or not; and a further capacity. Threads may work on
    different rows at once.
    """

    cdef Items items
    cdef const int64_t[::1] chosen
    cdef Py_ssize_t periods
    cdef tuple changes
    cdef Series change[5]
    cdef bint loses_sales
    cdef double[:, ::1] orders, stock, lost
    cdef unsigned char[:, ::1] paid
    cdef Result[::1] results

    def __init__(
        self, Items items, const int64_t[::1] chosen, tuple changes, orders, stock, lost, paid,
        results,
    ):
        self.items, self.chosen, self.changes = items, chosen, changes
        self.orders, self.stock, self.lost = orders, stock, lost
        self.paid, self.results = paid, results
        self.periods, self.loses_sales = items.first.periods, lost is not None
        cdef Py_ssize_t at
        for at in range(chosen.shape[0]):
            if not 0 <= chosen[at] < items.count:
                raise IndexError(f"there is no item {chosen[at]}")
        for at in range(0 if changes is None else 5):
            describe(changes[at], chosen.shape[0], &items.first, &self.change[at])

    cdef double[::1] scratch(self):
        return empty((3 + self.items.first.rows) * self.periods if self.changes else 1)

    cdef Plan plan_of(self, Py_ssize_t at) noexcept nogil:
        cdef double* lost = &self.lost[at, 0] if self.loses_sales else NULL
        return Plan(&self.orders[at, 0], &self.stock[at, 0], lost)

    cdef inline double changed(self, int which, Py_ssize_t at, Py_ssize_t t) noexcept nogil:
        cdef const Series* series = &self.change[which]
        return series.values[at * series.per_item + t * series.per_period]

    cdef double select(self, Py_ssize_t at, Item* item, double* scratch) noexcept nogil:
        """The row's item, with its prices in `scratch`. Returns the setups that are paid anyway."""
        cdef Py_ssize_t t, row, periods = self.periods
        cdef double setup, constant = 0
        self.items.select(self.chosen[at], item)
        if self.changes is None:
            return 0
        for t in range(periods):
            setup = term(item, SETUP, t) + self.changed(0, at, t)
            if setup < 0 or self.changed(3, at, t) != 0:
                self.paid[at, t] = self.changed(3, at, t) != 0 or (
                    t + item.lead_time < periods and term(item, FIRM, t) != 0
                )
                constant, setup = constant + setup * self.paid[at, t], 0
            scratch[t] = setup
        item.terms[<int>SETUP] = Series(scratch, 0, 1, 0)
        if self.change[2].per_period or self.changed(2, at, 0):
            for t in range(periods):
                scratch[periods + t] = term(item, HOLDING, t) + self.changed(2, at, t)
            item.terms[<int>HOLDING] = Series(scratch + periods, 0, 1, 0)
        if self.change[4].per_period or self.changed(4, at, 0) < INFINITY:
            for t in range(periods):
                scratch[2 * periods + t] = min(term(item, CAPACITY, t), self.changed(4, at, t))
            item.terms[<int>CAPACITY] = Series(scratch + 2 * periods, 0, 1, 0)
        for row in range(item.rows):
            for t in range(periods):
                scratch[(3 + row) * periods + t] = (
                    row_term(item, SLOPES, t, row) + self.changed(1, at, t)
                )
        item.terms[<int>SLOPES] = Series(scratch + 3 * periods, 0, 1, periods)
        return constant

    def plan_freely(self, rows, Watch watch):
        """Plan a slice of the rows without limits. Those that need more are left unfinished."""
        cdef Concave concave = Concave(self.periods, watch)
        cdef double[::1] scratch = self.scratch()
        cdef Py_ssize_t at, first, end
        cdef double constant
        cdef Result* result
        cdef Item item
        first, end, _ = rows.indices(self.chosen.shape[0])
        with nogil:
            for at in range(first, end):
                result, constant = &self.results[at], self.select(at, &item, &scratch[0])
                plan_freely(concave, &item, self.plan_of(at), self.changes is not None, result)
                result.cost, result.bound = result.cost + constant, result.bound + constant
                if constant == INFINITY:
                    result[0] = Result(INFINITY, INFINITY, SETTLED)

    def plan_exactly(
        self, double gap, int64_t rounds, int64_t most_bytes, const int64_t[::1] rows, Watch watch
    ):
        """Improve these rows by so many `rounds` of search each, until the watch expires."""
        cdef Search search = new_search(self.periods, self.loses_sales, most_bytes, watch)
        cdef double[::1] scratch = self.scratch()
        cdef Py_ssize_t done = 0, at = 0
        cdef double constant = 0
        cdef Item item
        while done < rows.shape[0]:
            try:
                with nogil:
                    while done < rows.shape[0] and not tick(watch, 1):
                        at, done = rows[done], done + 1
                        constant = self.select(at, &item, &scratch[0])
                        plan_exactly(
                            search, &item, self.plan_of(at), self.changes is not None, constant,
                            gap, rounds, &self.results[at],
                        )
                break
            except MemoryError:
                search.free_tables()
                if not search.chain.load(&item, self.changes is not None, constant):
                    raise
                conclude(search, TOO_LARGE, self.plan_of(at), &self.results[at])

    def plan_plainly(self, Watch watch):
        """Order each need as late, and in as small an order, as the rules allow."""
        cdef Concave concave = Concave(self.periods, watch)
        cdef Search search = new_search(self.periods, self.loses_sales, 0, watch)
        cdef Py_ssize_t at
        cdef Result* result
        cdef Item item
        with nogil:
            for at in range(self.chosen.shape[0]):
                self.items.select(self.chosen[at], &item)
                result = &self.results[at]
                result[0] = Result(INFINITY, 0, UNFINISHED)
                if is_concave(&item):
                    result.cost = concave.plan_late(&item, self.plan_of(at))
                if result.cost == INFINITY or breaks_a_limit(&item, self.plan_of(at)):
                    result.cost, self.stock[at, 0] = INFINITY, NAN
                    plan_exactly(search, &item, self.plan_of(at), False, 0, 0, 0, result)


def first_shortfall(Items items, Py_ssize_t at):
    """The first period that an item cannot get through, and the most that can be supplied by then.

    The most is None if storage overflows whatever is done. None if no such period is found.
    """
    cdef Search search = new_search(items.first.periods, True, MOST_BYTES, Watch())
    cdef int64_t step = -1, most = -1
    cdef Item item
    items.select(at, &item)
    with nogil:
        if search.chain.load(&item, False, 0):
            step = search.first_shortfall(&most)
    if step < 0:
        return None
    step //= search.chain.per_period
    return step, None if most < 0 else quantity(&search.chain.lattice, most)


# The terms that `plan_one` takes by period, and whether each may be infinite.
cdef int[13] PLAIN_TERMS = [
    DEMAND, SETUP, HOLDING, SLOPES, SAFETY, CAPACITY, MIN_ORDER, MULTIPLE, STORAGE, RECEIPTS,
    BACKLOG, SAFETY_COST, LOST_SALES,
]
cdef bint[13] MAY_BE_INFINITE = [0, 1, 0, 0, 0, 1, 0, 0, 1, 0, 1, 1, 1]


def plan_one(initial, lead_time, *given):
    """One item from plain numbers, without the layers that cost more than a short horizon does.

    `given` follows `PLAIN_TERMS`. Returns orders, stock, cost, lost sales and private copies of
    the arguments, for a plan that is proved and audited. Returns None for anything else at all,
    bad input included, which the general path then plans or explains.
    """
    cdef double[13] numbers
    cdef Py_ssize_t at, periods, count
    cdef Series* series
    cdef Item item
    cdef list private = [*given, initial, lead_time]
    if type(given[0]) not in (ndarray, list, tuple) or type(lead_time) is not int:
        return None
    try:
        periods = len(given[0])
        clear(&item, periods)
        if type(initial) is not int and not isinstance(initial, float):
            return None
        item.initial, item.lead_time = initial, min(lead_time, periods)
        if not (0 < periods <= SHORT_HORIZON and item.lead_time >= 0 <= item.initial < INFINITY):
            return None
        for at in range(min(len(given), 13)):
            value, series = given[at], &item.terms[PLAIN_TERMS[at]]
            if type(value) is int or isinstance(value, float):
                numbers[at], series.values = value, &numbers[at]
            else:
                private[at] = value = plain_copy(value)
                if value is None or len(value) != periods:
                    return None
                describe(value, 1, &item, series)
            count = periods if series.per_period else 1
            if not in_range(series.values, count, MAY_BE_INFINITE[at]):
                return None
    except (TypeError, ValueError, OverflowError):
        return None
    if has(&item, BACKLOG) and has(&item, SAFETY):
        return None
    cdef bint loses_sales = has(&item, LOST_SALES)
    rows = empty((2 + loses_sales, periods))
    cdef double[:, ::1] view = rows
    cdef double* lost = &view[2, 0] if loses_sales else NULL
    cdef Plan plan = Plan(&view[0, 0], &view[1, 0], lost)
    cdef Watch watch = Watch()
    cdef Concave concave = Concave.__new__(Concave, periods, watch)
    cdef Search search
    cdef Result result
    cdef Finding finding
    with nogil:
        plan_freely(concave, &item, plan, False, &result)
    if result.ending != SETTLED and periods <= SHORT_SEARCH:
        try:
            search = new_search(periods, loses_sales, 1 << 26, watch)
            with nogil:
                plan_exactly(search, &item, plan, False, 0, 0, 2, &result)  # most need one round
        except MemoryError:
            return None
    if result.ending != SETTLED or result.cost == INFINITY:
        return None
    cdef double cost = audit_item(&item, plan, True, &finding, NULL, 0)
    if finding.rule or not fabs(cost - result.cost) <= TOLERANCE * cost:
        return None
    return rows[0], rows[1], result.cost, rows[2] if loses_sales else None, private


cdef object plain_copy(value):
    """A list or array of whole numbers or float64 as a new array with one axis, else None."""
    if type(value) is list or type(value) is tuple:
        for each in value:
            if type(each) is not int and not isinstance(each, float):
                return None
    elif type(value) is not ndarray or value.ndim != 1 or not (
        value.dtype is FLOAT64 or value.dtype.kind == "i"
    ):
        return None
    return as_array(value, FLOAT64)
