"""Lot sizing under limits: the cost of each level of stock, period after period.

Only a window of stock levels is kept exactly. On either side of it, one line from below stands
for all the rest, so the least cost at the end is a true bound. If the way back from it never
touches such a line, it is a plan, and so the optimum. If it does, the window is widened.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t

from ..._base.watch cimport Watch, tick
from .pieces cimport (
    Gatherer,
    Piece,
    Pieces,
    State,
    clipped,
    evaluate,
    extend,
    finish,
    from_rows,
    gather,
    lower_hull,
    push,
    release,
    release_gatherer,
    split,
    swap,
    value_at,
)

import numpy as np


cdef enum Outcome:
    DONE
    TOO_NARROW  # the way back left the window
    NO_WAY      # some period has no level of stock left
    LATE
    TOO_LARGE

cdef enum:
    QUICK_BEAM = 8  # levels of stock kept when only some plan is wanted

cdef int64_t WIDEST = 1 << 61


cdef struct Period:
    int64_t least, most              # of the arrivals so far, with the later periods in mind
    int64_t exact_from, exact_to     # outside these, its function is only a bound
    int64_t offer_start, function_start


def plan_horizons(
    chains, rows, const unsigned char[::1] wanted, double gap, int64_t most_pieces, Watch watch
):
    """Per item: arrivals by period, their cost, a lower bound, and why it was cut short.

    An item with no plan costs inf, and its bound is inf too if it has none at all. The last two
    results say whether time ran out for each item, and whether memory did.
    """
    cdef Horizon horizon = Horizon(chains, rows, gap, most_pieces, watch)
    cdef Py_ssize_t item, items = chains.lower.shape[0]
    outcomes = np.full(items, DONE, np.uint8)
    cdef unsigned char[::1] outcome = outcomes
    try:
        with nogil:
            for item in range(items):
                if wanted[item]:
                    outcome[item] = horizon.plan(item)
    finally:
        horizon.close()
    results = [horizon.arrivals, horizon.cost, horizon.bound]
    return *map(np.asarray, results), outcomes == LATE, outcomes == TOO_LARGE


def find_shortfall(chains, rows, Py_ssize_t item, int64_t most_pieces):
    """The first period that an item cannot get through, and the most that can have arrived.

    The most is -1 if storage overflows whatever is done. None if that is too hard to tell.
    """
    cdef Horizon horizon = Horizon(chains, rows, 0, most_pieces, Watch())
    cdef State found
    try:
        with nogil:
            found = horizon.first_shortfall(item)
    finally:
        horizon.close()
    return None if found.value < 0 else (int(found.value), found.total)


@cython.final
@cython.internal
cdef class Horizon:
    cdef const int64_t[:, ::1] lower, upper, due
    cdef const double[:, :] spare, holding, backlog
    cdef const int64_t[::1] row_starts
    cdef const Piece[::1] rows
    cdef int64_t[:, ::1] arrivals
    cdef int64_t[::1] trial
    cdef double[::1] cost, bound
    cdef Period[::1] periods
    cdef Watch watch, no_limit
    cdef double gap
    cdef int64_t most_pieces, n_periods, item
    cdef int64_t below, above  # the window, around the stock that is needed
    cdef double noise          # how far rounding may have moved a value
    cdef Gatherer gatherer
    cdef Pieces offers, functions, current, reached, hull

    def __init__(self, chains, rows, double gap, int64_t most_pieces, Watch watch):
        self.lower, self.upper, self.due, self.spare, self.holding, self.backlog = chains
        self.row_starts, self.rows = rows
        self.gap, self.most_pieces, self.watch = gap, most_pieces, watch
        self.no_limit = watch.without_deadline()
        items, self.n_periods = chains.lower.shape
        self.arrivals = np.zeros((items, self.n_periods), np.int64)
        self.trial = np.zeros(self.n_periods, np.int64)
        self.cost, self.bound = np.full(items, INFINITY), np.zeros(items)
        self.periods = np.zeros(self.n_periods + 2, [("", np.int64)] * 6)

    cdef close(self):
        release_gatherer(&self.gatherer)
        release(&self.offers)
        release(&self.functions)
        release(&self.current)
        release(&self.reached)
        release(&self.hull)

    cdef inline Pieces offer(self, int64_t t) noexcept nogil:
        cdef int64_t start = self.periods[t].offer_start
        return Pieces(self.offers.at + start, self.periods[t + 1].offer_start - start, 0)

    cdef inline Pieces function_before(self, int64_t t) noexcept nogil:
        cdef int64_t start = self.periods[t].function_start
        return Pieces(self.functions.at + start, self.periods[t + 1].function_start - start, 0)

    cdef int load(self, int64_t item) except -1 nogil:
        """Read an item's offers, and carry each period's limits back to those before it."""
        cdef int64_t t, start, count, least = 0, most = WIDEST
        self.item, self.offers.count = item, 0
        for t in range(self.n_periods):
            start = self.row_starts[item * self.n_periods + t]
            count = self.row_starts[item * self.n_periods + t + 1] - start
            from_rows(&self.gatherer, &self.rows[start] if count else NULL, count, &self.current)
            extend(&self.offers, self.current.at, self.current.count)
            self.periods[t + 1].offer_start = self.offers.count
            tick(self.no_limit, 8 + count)
        for t in range(self.n_periods - 1, -1, -1):
            least = self.periods[t].least = max(least, self.lower[item, t], 0)
            most = self.periods[t].most = min(most, self.upper[item, t])
            least -= self.offers.at[self.periods[t + 1].offer_start - 1].high
        return 0

    cdef int64_t first_window(self) noexcept nogil:
        """About one economic order, or the least order if that is more."""
        cdef int64_t t, count = 0
        cdef double setup = 0, holding = 0, least = 0, most = 0
        cdef double demand = <double>self.periods[self.n_periods - 1].least / self.n_periods
        cdef Pieces offer
        for t in range(self.n_periods):
            offer = self.offer(t)
            holding += self.holding[self.item, t] / self.n_periods
            if offer.count > 1:
                setup += max(offer.at[1].value - offer.at[1].slope * offer.at[1].low, 0.0)
                least += offer.at[1].low
                most += offer.at[offer.count - 1].high
                count += 1
        count = max(count, 1)
        cdef double order = min(most / count, 16 * demand)
        if holding > 0:
            order = min(order, sqrt(2 * setup / count * demand / holding))
        return <int64_t>min(1 + demand + max(order, least / count), <double>WIDEST)

    cdef double least_purchase(self) noexcept nogil:
        """A bound that takes no search: all that is needed, at the lowest average price."""
        cdef double price = INFINITY
        cdef int64_t i, needed = self.periods[self.n_periods - 1].least
        cdef Piece* piece
        for i in range(self.offers.count):
            piece = &self.offers.at[i]
            if piece.high:
                price = min(price, value_at(piece, piece.high) / piece.high)
            if piece.low:
                price = min(price, piece.value / piece.low)
        return price * needed * (1 - 1e-12) if needed else 0

    cdef int plan(self, int64_t item) except -1 nogil:
        cdef int outcome = TOO_NARROW
        cdef int64_t beam = QUICK_BEAM
        cdef double before
        self.load(item)
        self.below = self.above = self.first_window()
        while outcome == TOO_NARROW:
            before = self.cost[item]
            outcome = LATE if tick(self.watch, 1) else self.run(0, self.watch)
            if outcome == DONE and self.cost[item] < min(before, 1e11 * self.noise):
                outcome = TOO_NARROW  # again, now that a plan rules out the states that blur
            elif outcome == TOO_NARROW and (self.gap > 1e-9 or self.functions.count > 1 << 18):
                # Worth a plan of its own, in case the proof is not wanted or not reached.
                beam = max(beam, self.functions.count // self.n_periods)
                self.run(beam, self.watch)
                self.watch.gap = 1 - self.bound[item] / self.cost[item]
                if self.bound[item] >= self.cost[item] * (1 - self.gap):
                    return DONE
        if outcome == NO_WAY:
            self.bound[item] = INFINITY
        elif outcome != DONE:
            self.below = self.above = self.first_window()
            beam = QUICK_BEAM
            while self.run(beam, self.no_limit) == NO_WAY and beam < 1024:
                beam *= 8
                self.below = self.above = min(2 * self.above, WIDEST)
            self.bound[item] = max(self.bound[item], self.least_purchase())
        return outcome

    cdef int run(self, int64_t beam, Watch watch) except -1 nogil:
        """One sweep. With a `beam` it keeps that many true pieces, and gives no bound."""
        cdef int64_t t, i
        cdef Pieces offer
        self.functions.count = self.current.count = self.noise = 0
        push(&self.current, Piece(0, 0, 0, 0))
        for t in range(self.n_periods):
            extend(&self.functions, self.current.at, self.current.count)
            self.periods[t + 1].function_start = self.functions.count
            offer = self.offer(t)
            for i in range(offer.count):
                gather(&self.gatherer, &self.current, offer.at[i])
                if tick(watch, 8 + 8 * self.current.count):
                    self.gatherer.depth = 0
                    return LATE
                if self.functions.count + 16 * self.gatherer.pending[0].count > self.most_pieces:
                    if not beam:
                        self.gatherer.depth = 0
                        return TOO_LARGE
            finish(&self.gatherer, &self.reached)
            self.charge_stock(t)
            if not self.current.count:
                return NO_WAY
            self.narrow(t, beam)
        return self.walk_back(beam == 0)

    cdef int charge_stock(self, int64_t t) except -1 nogil:
        """From `reached` to `current`: apply the period's limits, and its holding or backlog."""
        cdef int64_t i, due = self.due[self.item, t]
        cdef int64_t least = self.periods[t].least, most = self.periods[t].most
        cdef double spare = self.spare[self.item, t], rate
        cdef Piece piece
        cdef int side
        self.current.count = 0
        # No optimum pays more for one period's backlog than the plan in hand costs.
        cdef double most_short = spare + self.cost[self.item] / self.backlog[self.item, t] * 1.001
        if most_short < due - least:
            least = due - <int64_t>most_short
        for side in range(least >= due, 2):
            rate = self.holding[self.item, t] if side else -self.backlog[self.item, t]
            for i in range(self.reached.count):
                if side:
                    piece = clipped(&self.reached.at[i], max(least, due), most)
                else:
                    piece = clipped(&self.reached.at[i], least, min(most, due - 1))
                if piece.low <= piece.high:
                    piece.value += rate * (<double>(piece.low - due) + spare)
                    piece.slope += rate
                    if piece.slope < 0:  # its far end is a difference of large numbers
                        self.noise = max(self.noise, 8 * DBL_EPSILON * fabs(piece.value))
                    if piece.value < INFINITY:
                        push(&self.current, piece)
        return 0

    cdef int narrow(self, int64_t t, int64_t beam) except -1 nogil:
        """Cut `current` down to the window, and to a line or one true piece on either side."""
        cdef Period* period = &self.periods[t]
        cdef Piece* pieces = self.current.at
        cdef int64_t count = self.current.count, first = 0, end = count, i
        cdef int64_t centre = max(period.least, min(self.due[self.item, t], period.most))
        period.exact_from, period.exact_to = 0, WIDEST
        while end and pieces[end - 1].low > centre + self.above:
            end -= 1
        while first < end and pieces[first].high < centre - self.below:
            first += 1
        self.reached.count = 0
        if beam:
            first, end = max(first - 1, 0), min(end + 1, count)
            count = min(end - first, beam)
            for i in range(count):
                push(&self.reached, pieces[first + i * (end - first - 1) // max(count - 1, 1)])
        else:
            first, end = first if first > 1 else 0, end if end < count - 1 else count
            if first:
                period.exact_from = pieces[first - 1].high + 1
                self.push_minorant(pieces, first, centre - self.below - self.below // 4)
            extend(&self.reached, pieces + first, end - first)
            if end < count:
                period.exact_to = pieces[end].low - 1
                self.push_minorant(pieces + end, count - end, centre + self.above + self.above // 4)
        swap(&self.current, &self.reached)
        return 0

    cdef int push_minorant(self, const Piece* pieces, int64_t count, int64_t near) except -1 nogil:
        """One line under all these pieces, as high as it can be at the total `near`."""
        cdef int64_t i = 1, low = pieces[0].low
        lower_hull(pieces, count, &self.hull)
        while i < self.hull.count - 1 and self.hull.at[i].low < near:
            i += 1
        cdef Piece* corner = &self.hull.at[i - 1]
        cdef double slope = self.hull.at[i].slope
        cdef double value = corner.value - slope * <double>(corner.low - low)
        value -= 4 * DBL_EPSILON * fabs(corner.value)
        if not fabs(value) + fabs(slope) < INFINITY:
            value = slope = 0
        return push(&self.reached, Piece(low, pieces[count - 1].high, value, slope))

    cdef int walk_back(self, bint bounding) except -1 nogil:
        """Take the cheapest end and trace it, keeping the plan and the bound if they are better."""
        cdef State end = State(0, INFINITY)
        cdef Pieces before, offer
        cdef Piece* piece
        cdef int64_t i, t, total, item = self.item
        cdef bint too_low = False, too_high = False
        cdef double cost = 0, stock
        for i in range(self.current.count):
            piece = &self.current.at[i]
            total = piece.low if piece.slope >= 0 else piece.high
            if value_at(piece, total) < end.value:
                end = State(total, value_at(piece, total))
        if bounding:
            self.bound[item] = max(self.bound[item], end.value - self.noise)
        total = end.total
        for t in range(self.n_periods - 1, -1, -1):
            too_low |= total < self.periods[t].exact_from
            too_high |= total > self.periods[t].exact_to
            before, offer = self.function_before(t), self.offer(t)
            self.trial[t] = split(&before, &offer, total).total
            stock = <double>(total - self.due[item, t]) + self.spare[item, t]
            cost += stock * (self.holding[item, t] if stock >= 0 else -self.backlog[item, t])
            cost += evaluate(&offer, self.trial[t])
            total -= self.trial[t]
            tick(self.no_limit, 16)
        if too_low or too_high:
            self.below = min(self.below << too_low, WIDEST)
            self.above = min(self.above << too_high, WIDEST)
            return TOO_NARROW
        if cost < self.cost[item] and total == 0:
            self.cost[item] = cost
            for t in range(self.n_periods):
                self.arrivals[item, t] = self.trial[t]
        return DONE

    cdef State first_shortfall(self, int64_t item) except * nogil:
        """Sweep with no costs and no look ahead. The period is in `value`."""
        cdef int64_t t, i
        cdef Pieces offer
        cdef Piece piece
        cdef int64_t most
        self.load(item)
        self.current.count = 0
        push(&self.current, Piece(0, 0, 0, 0))
        for t in range(self.n_periods):
            offer = self.offer(t)
            for i in range(offer.count):
                piece = Piece(offer.at[i].low, offer.at[i].high, 0, 0)
                gather(&self.gatherer, &self.current, piece)
                tick(self.watch, 8 + 8 * self.current.count)
                if 16 * self.gatherer.pending[0].count > self.most_pieces:
                    return State(0, -1)
            finish(&self.gatherer, &self.reached)
            self.current.count, most = 0, -1
            for i in range(self.reached.count):
                piece = clipped(&self.reached.at[i], 0, self.upper[item, t])
                if piece.low <= piece.high:
                    most = piece.high
                    if most >= self.lower[item, t]:
                        push(&self.current, clipped(&piece, self.lower[item, t], most))
            if not self.current.count:
                return State(most, t)
        return State(0, -1)
