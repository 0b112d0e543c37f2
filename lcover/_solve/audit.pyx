"""The loops behind `verify`. They start from `parent` and `home`, and use no solver's logic.

Shares prove a plan optimal if, from every element v up to every set Y,

    the sum of the shares on that path <= f_v(the sum of the extras on it).

Skew-binary jump pointers let a walk skip any stretch on which the shares cannot catch a line
under f_v. docs/algorithms.md has the argument.
"""

cimport cython
from libc.float cimport DBL_EPSILON, DBL_MAX
from libc.math cimport INFINITY, fabs, rint
from libc.stdint cimport int32_t

from .._costs.curve cimport Curve, Point
from .._costs.power cimport Tail, mark, stays_above
from .._family.tree cimport Tree
from .._base.watch cimport Watch, tick

import numpy as np

cdef enum:
    MOST_EFFORT = 100  # steps of one `Power` curve's climb, before it is left to `compare_all`
    EVALUATION = 12    # what an evaluation counts for in those


cdef struct Stretch:  # of a path towards the root
    double load, paid
    double rate       # its greatest share / extra


cdef struct Stop:     # a set whose extra is positive
    Stretch own, rest  # this set alone; from here to the root
    Stretch leap       # from here to just below `landing`
    int32_t above, landing, depth


cdef struct Walk:
    int32_t element
    double load, paid
    Point base             # the cost lies on or above a line through here
    double slope
    double excess          # the most by which `paid` has passed the cost
    int32_t worst          # and the set at which it did,
    Point worst_point      # with the load and cost there


cdef struct Record:   # of the curves compared so far, the one that came closest to the shares here
    Tail tail           # with a load of 0 if there is none yet
    double lead       # of its cost over the shares
    int32_t element


cdef inline double blur(double need) noexcept nogil:
    """How far a solver's extra may be from the one found here."""
    return 4 * DBL_EPSILON * max(need, 0.0)


cdef inline Stretch chained(Stretch low, Stretch high) noexcept nogil:
    return Stretch(low.load + high.load, low.paid + high.paid, max(low.rate, high.rate))


cdef inline double gain(const Stretch* stretch, double slope) noexcept nogil:
    """The most that the shares can gain on a line of this slope, anywhere in a stretch."""
    return stretch.paid * (1 - slope / stretch.rate) if stretch.rate > slope else 0


@cython.final
cdef class Audit:
    """Index n, past the last set, stands for "no set"."""

    cdef const int32_t[::1] parent, home
    cdef int32_t[::1] order    # children before parents
    cdef readonly object extra
    cdef const double[::1] need
    cdef unsigned char[::1] idle  # whether the children surely need as much, whatever the rounding
    cdef int32_t n
    cdef Watch watch
    cdef Curve curve
    cdef int32_t[::1] stop_at  # the first stop at or above each set
    cdef Stop* stops
    cdef double stretch        # costs are multiplied by this, just over 1
    cdef double allowance      # what is left of the total excess allowed
    cdef bint puts_off         # whether that may be done, as it may for `Power`
    cdef unsigned char[::1] close_call  # by element: whether it is left to `compare_all`

    def __init__(self, const int32_t[::1] parent, const int32_t[::1] home, const double[::1] need):
        cdef int32_t n = parent.shape[0], i, s, count = 0
        cdef int32_t[::1] unseen = np.zeros(n + 1, np.int32)
        cdef double[::1] inside = np.zeros(n + 1), lost = np.zeros(n + 1), extra
        cdef double below, met, total
        self.parent, self.home, self.n, self.watch = parent, home, n, Watch()
        self.order = np.empty(n, np.int32)
        extra = self.extra = np.zeros(n)
        self.need, self.idle = need, np.empty(n, np.uint8)
        with nogil:
            for s in range(n):
                unseen[self.index(parent[s])] += 1
            for i in range(n):
                s = i
                while s < n and unseen[s] == 0:
                    unseen[s] = -1
                    self.order[count] = s
                    count += 1
                    met = below = inside[s] + lost[s]
                    if need[s] - below > min(0.5, below * 2 * DBL_EPSILON):
                        met, extra[s] = need[s], need[s] - below
                    # Past 2^51 a solver takes one last bit for an extra, and sums in its own order.
                    self.idle[s] = need[s] + (blur(need[s]) if below > 2.0**51 else 0) <= below
                    s = self.index(parent[s])
                    total = inside[s] + met
                    lost[s] += (max(inside[s], met) - total) + min(inside[s], met)
                    inside[s] = total
                    unseen[s] -= 1
                    tick(self.watch, 8)

    cdef inline int32_t index(self, int32_t s) noexcept nogil:
        return self.n if s < 0 else s

    def owed(self, const double[::1] servers, Tree tree not None, const int32_t[::1] places):
        """(per element, the extras that it is the server for; the first set with a false server).

        That set is -1 if there is none. A false server lies outside its set, is missing where
        there is an extra, or is named where there is none.
        """
        cdef int32_t n_elements = self.home.shape[0], s, element, home, faulty = -1
        result = np.zeros(n_elements)
        cdef double[::1] owed = result, extra = self.extra
        with nogil:
            for s in range(self.n):
                if servers[s] == -1 and extra[s] <= blur(self.need[s]):
                    continue
                element = <int32_t>servers[s] if 0 <= servers[s] < n_elements else -1
                home = self.home[element] if 0 <= element == servers[s] else -1
                if self.idle[s] or home < 0 or not (
                    home == s
                    or places[home] < places[s] and tree.own[places[home]] >= tree.first[places[s]]
                ):
                    faulty = s
                    break
                owed[element] += max(extra[s] - blur(self.need[s]), 0.0)
                tick(self.watch, 4)
        return result, faulty

    def overcharge(
        self, const double[::1] shares, Curve curve not None, lines, powers,
        double stretch, double allowance,
    ):
        """By how much the shares on paths pass `stretch` times their elements' costs.

        Returns the sum over elements of each one's largest excess, which stops growing once past
        `allowance`, and the worst (element, set, load, paid, cost) or None. `lines` and `powers`
        are the cost's own, or None.
        """
        slopes, intercepts = lines or (None, None)
        cdef unsigned char[::1] memory = np.zeros((<size_t>self.n + 1) * sizeof(Stop), np.uint8)
        cdef const double[:, :] slope_rows = slopes, intercept_rows = intercepts
        cdef Walk worst
        self.stops, self.stop_at = <Stop*>&memory[0], np.full(self.n + 1, self.n, np.int32)
        self.curve = curve if slopes is None else None
        self.stretch, self.allowance, worst.excess = stretch, allowance, 0
        self.puts_off = powers is not None
        self.close_call = np.zeros(self.home.shape[0] if self.puts_off else 0, np.uint8)
        cdef double[::1] extra = self.extra
        with nogil:
            self.link(extra, shares)
        if curve.needs_gil:
            self.walk_all(slope_rows, intercept_rows, &worst)
        else:
            with nogil:
                self.walk_all(slope_rows, intercept_rows, &worst)
        if len(close_calls := np.flatnonzero(self.close_call)):
            self.compare_all(_in_rounds(close_calls), powers, &worst)
        if worst.excess == 0:
            return 0.0, None
        cost = worst.worst_point.cost
        return allowance - self.allowance, (
            worst.element, worst.worst, worst.worst_point.load, cost * stretch + worst.excess, cost
        )

    cdef int link(self, double[::1] extra, const double[::1] shares) except -1 nogil:
        """Skew-binary leaps (Myers, 1983): O(log n) of them span any part of a root path.

        All the sums are of positive terms, so a vast root does not drown a tiny leaf.
        """
        cdef int32_t i, s
        cdef Stop* stop
        cdef Stop* above
        cdef Stop* landing
        self.stops[self.n].landing = self.n
        for i in range(self.n - 1, -1, -1):
            s = self.order[i]
            stop = &self.stops[s]
            stop.above = self.stop_at[s] = self.stop_at[self.index(self.parent[s])]
            if extra[s] > 0:
                self.stop_at[s] = s
                above = &self.stops[stop.above]
                landing = &self.stops[above.landing]
                stop.depth = above.depth + 1
                stop.own = stop.leap = Stretch(extra[s], shares[s], shares[s] / extra[s])
                stop.rest, stop.landing = chained(stop.own, above.rest), stop.above
                if above.depth - landing.depth == landing.depth - self.stops[landing.landing].depth:
                    stop.leap = chained(chained(stop.own, above.leap), landing.leap)
                    stop.landing = landing.landing
            tick(self.watch, 16)
        return 0

    cdef int walk_all(
        self, const double[:, :] slopes, const double[:, :] intercepts, Walk* worst
    ) except -1 nogil:
        cdef int32_t element, start
        cdef Py_ssize_t k
        cdef Walk walk
        for element in range(self.home.shape[0]):
            start = self.stop_at[self.index(self.home[element])]
            if start == self.n:
                continue
            walk.element, walk.excess = element, 0
            if self.curve is not None:
                walk.base = Point(0, self.curve.entry(element))
                self.climb(&walk, start)
            else:
                for k in range(slopes.shape[1]):
                    walk.base, walk.slope = Point(0, intercepts[element, k]), slopes[element, k]
                    self.climb(&walk, start)
            if self.spend(&walk, worst):
                break
        return 0

    cdef inline bint spend(self, const Walk* walk, Walk* worst) noexcept nogil:
        """Take an element's excess off the allowance. True if that has run out."""
        if walk.excess > worst.excess:
            worst[0] = walk[0]
        self.allowance -= walk.excess
        return self.allowance < 0

    cdef int climb(self, Walk* walk, int32_t s) except -1 nogil:
        """Follow one path, leaping wherever the shares cannot catch the line under the cost."""
        cdef Stop* stop = &self.stops[s]
        cdef Point root = Point(stop.rest.load, 0), here
        cdef double lead
        cdef int effort = 0
        walk.load = walk.paid = 0
        if self.curve is not None:
            root.cost = self.evaluate(walk.element, root.load)
            # Unavailable, unless a built-in cost has only overflowed.
            if root.cost == INFINITY and (walk.base.cost == INFINITY or not self.curve.trusted):
                return 0
            walk.slope = slope_between(walk.base, root)
        while s < self.n and walk.excess <= self.allowance:
            tick(self.watch, 8)
            effort += self.puts_off
            if effort > MOST_EFFORT:
                self.close_call[walk.element], walk.excess = True, 0
                break
            stop = &self.stops[s]
            lead = line_at(walk) * self.stretch + walk.excess - walk.paid
            if gain(&stop.rest, walk.slope * self.stretch) <= lead:
                break
            if gain(&stop.leap, walk.slope * self.stretch) <= lead:
                walk.load += stop.leap.load
                walk.paid += stop.leap.paid
                s = stop.landing
                continue
            walk.load += stop.own.load
            walk.paid += stop.own.paid
            here = Point(walk.load, line_at(walk))
            if self.curve is not None and here.cost * self.stretch + walk.excess < walk.paid:
                here.cost = self.evaluate(walk.element, here.load)
                effort += self.puts_off * EVALUATION
                root.load = max(root.load, here.load)
                if not self.curve.trusted:
                    self.curve.check(walk.element, walk.base, here, root)
                walk.base, walk.slope = here, slope_between(here, root)
            if here.cost * self.stretch + walk.excess < walk.paid:
                walk.excess = walk.paid - here.cost * self.stretch
                walk.worst, walk.worst_point = s, here
            s = stop.above
        return 0

    cdef int compare_all(self, const int32_t[::1] elements, powers, Walk* worst) except -1:
        """Check `Power` curves that hug the shares, where no line under them leaps far."""
        cdef const double[:] scale, exponent, fixed, unit
        scale, exponent, fixed, unit = powers
        cdef unsigned char[::1] memory = np.zeros(<size_t>self.n * sizeof(Record), np.uint8)
        cdef double[::1] excess = np.zeros(self.home.shape[0])
        cdef Py_ssize_t i
        cdef int32_t v
        cdef Walk walk
        cdef Tail tail
        with nogil:
            for i in range(elements.shape[0]):
                v = walk.element = elements[i]
                tail.scale, tail.exponent, tail.unit = scale[v], exponent[v], unit[v]
                self.compare(&walk, &tail, fixed[v], <Record*>&memory[0], &excess[0])
                excess[v] = walk.excess
                if self.spend(&walk, worst):
                    break
        return 0

    cdef int compare(
        self, Walk* walk, Tail* tail, double fixed, Record* records, const double* excess
    ) except -1 nogil:
        """Follow one path, leaping wherever the curve stays above one that has been checked."""
        cdef int32_t s = self.stop_at[self.index(self.home[walk.element])]
        cdef Stop* stop
        cdef Record* record
        cdef double cost, lead, lag, reach, slope, clear = 0  # load that is known to be safe
        walk.load = walk.paid = walk.excess = 0
        tail.end = mark(tail, self.stops[s].rest.load)
        while s < self.n and walk.excess <= self.allowance:
            tick(self.watch, 16)
            stop, record = &self.stops[s], &records[s]
            if stop.leap.load <= clear:
                walk.load += stop.leap.load
                walk.paid += stop.leap.paid
                clear -= stop.leap.load
                s = stop.landing
                continue
            walk.load += stop.own.load
            walk.paid += stop.own.paid
            clear -= stop.own.load
            if clear < 0:
                tail.now, clear = mark(tail, walk.load), 0
                cost = fixed + tail.unit * walk.load + tail.now.power
                lead = cost * self.stretch - walk.paid
                if lead + walk.excess < 0:
                    walk.excess, walk.worst, walk.worst_point = -lead, s, Point(walk.load, cost)
                reach = self.stops[stop.above].rest.load
                slope = tail.unit + slope_between(
                    Point(tail.now.load, tail.now.power), Point(tail.end.load, tail.end.power)
                )
                if gain(&self.stops[stop.above].rest, slope * self.stretch) <= lead + walk.excess:
                    break
                lag = (lead + walk.excess) - (record.lead + excess[record.element])
                if record.tail.now.load > 0 and lag >= 0:
                    clear = stays_above(tail, &record.tail, lag / self.stretch, cost, reach)
                    if clear == INFINITY:
                        break
                else:
                    record.tail, record.lead, record.element = tail[0], lead, walk.element
            s = stop.above
        return 0

    cdef inline double evaluate(self, int32_t element, double load) except -1 nogil:
        tick(self.watch, self.curve.work)
        return self.curve.at(element, load)


cdef enum:
    AMOUNT, DEMAND, CAPACITY, MINIMUM, MULTIPLE, CEILING


def first_breaches(
    const int32_t[::1] parent, const int32_t[::1] home, const double[:, :] demands, limits,
    const double[:, :] plans, double tolerance,
):
    """Per plan, (rule, position, amount, limit) for the first rule that it breaks, or -1s."""
    cdef int32_t n = parent.shape[0], i, s
    cdef bint limited = limits is not None
    cdef const double[:] capacity, minimum, multiple, ceiling
    if limited:
        capacity, minimum = limits.capacity, limits.minimum
        multiple, ceiling = limits.multiple, limits.ceiling
    result = np.full((plans.shape[0], 4), -1.0)
    cdef double[:, ::1] found = result
    cdef double[::1] supply = np.empty(n)
    cdef int32_t[::1] unseen = np.empty(n, np.int32)  # children
    cdef double x, packs
    cdef double* first
    cdef Py_ssize_t row
    cdef Watch watch = Watch()
    with nogil:
        for row in range(plans.shape[0]):
            first, supply[:], unseen[:] = &found[row, 0], 0, 0
            for i in range(home.shape[0]):
                x = plans[row, i]
                if home[i] >= 0:
                    supply[home[i]] += x
                if not 0 <= x < INFINITY:
                    breach(first, AMOUNT, i, x, 0)
                elif not limited or x == 0:
                    pass
                elif x > capacity[i] * (1 + tolerance):
                    breach(first, CAPACITY, i, x, capacity[i])
                elif x < minimum[i] * (1 - tolerance):
                    breach(first, MINIMUM, i, x, minimum[i])
                elif multiple[i] > 0:
                    packs = x / multiple[i]
                    # The allowance must stay well under one pack, however many there are.
                    if fabs(packs - rint(packs)) > min(tolerance * packs, 1e-3 + 1e-15 * packs):
                        breach(first, MULTIPLE, i, x, multiple[i])
            for s in range(n):
                if parent[s] >= 0:
                    unseen[parent[s]] += 1
            for i in range(n):
                s = i
                while s >= 0 and unseen[s] == 0:
                    if supply[s] < demands[row, s] * (1 - tolerance):
                        breach(first, DEMAND, s, supply[s], demands[row, s])
                    elif limited and supply[s] > ceiling[s] * (1 + tolerance):
                        breach(first, CEILING, s, supply[s], ceiling[s])
                    if parent[s] >= 0:
                        supply[parent[s]] += supply[s]
                        unseen[parent[s]] -= 1
                    unseen[s], s = -1, parent[s]
                    tick(watch, 8)
    return result


cdef void breach(double* first, int rule, int32_t at, double amount, double limit) noexcept nogil:
    if first[0] < 0 or rule < first[0] or (rule == first[0] and at < first[1]):
        first[0], first[1], first[2], first[3] = rule, at, amount, limit


cdef _in_rounds(elements):
    """A random order, so that a stop's record falls O(log n) times.

    Each round is as large as all before it, and sorted, for the cache's sake.
    """
    order = np.random.default_rng(0).permutation(elements).astype(np.int32)
    for power in range(len(order).bit_length()):
        order[1 << power:2 << power].sort()
    return order


cdef inline double line_at(const Walk* walk) noexcept nogil:
    return walk.base.cost + walk.slope * (walk.load - walk.base.load)


cdef inline double slope_between(Point low, Point high) noexcept nogil:
    if low.load < high.load and low.cost < high.cost < INFINITY:
        return min((high.cost - low.cost) / (high.load - low.load), DBL_MAX)
    return 0
