"""The table's answer from a few evaluations per element.

    share(Y) = min over v in Y of f_v(load(v, Y)) - paid(v, Y)

A concave cost lies above its chords, so an element whose chord is not the least cannot attain the
minimum and need not be evaluated. And the cost of the one that does, the winner, can rise no faster
than it has just risen, so a chord that stays above that rate is dominated and dropped for good.
Up to MOST_LISTED chords are scanned in a list; more go into the kinetic tournament of chords.pxd.
"""

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from .chords cimport Chord, Pool, bound, join, put, resized, settle, shift, take_least, tie_margin
from .._core cimport Cover
from .._costs.curve cimport Curve, Point
from .._family.tree cimport MOST_OPEN, Tree
from .._base.watch cimport Watch, tick

import numpy as np

cdef enum:
    MOST_LISTED = 32  # chords that are scanned at every set; more go to the tournament
    MOST_ROUNDS = 12  # scans for the least chord, before one sweep settles the rest


cdef struct Winner:     # the last one, whose value is 0 now that its share is paid
    int32_t slot
    double rate         # its cost rises no faster than this
    Point anchor        # the point of its curve from which the next rate is being measured


cdef struct Subtree:
    int32_t owner       # the set that it is being gathered for
    int32_t tournament  # its root in the pool
    int64_t base        # its listed chords are those from here up
    Winner winner


def lazy(Cover cover not None, Curve curve not None, Watch watch):
    cdef LazyPass lazy_pass = LazyPass(cover, curve, watch)
    if curve.batched:
        loads = cover.load_range()[1]
        needed = np.flatnonzero(loads)
        costs = curve.values(np.asarray(cover.tree.element_at)[needed], loads[needed], watch)
        if costs is None:
            return
        loads[needed] = costs
        lazy_pass.root_costs = loads
    try:
        if curve.needs_gil:
            lazy_pass.run()
        else:
            with nogil:
                lazy_pass.run()
    finally:
        # Not in __dealloc__: a traceback could keep the pass alive.
        free(lazy_pass.listed)
        free(lazy_pass.pool.nodes)
        free(lazy_pass.pool.path)


@cython.final
@cython.internal
cdef class LazyPass:
    cdef Cover cover
    cdef Tree tree
    cdef Curve curve
    cdef Watch watch
    cdef double[::1] root_costs  # by slot, for a batched curve
    cdef Pool pool
    cdef Chord* listed           # a stack shared by the open subtrees
    cdef int64_t count, capacity

    def __init__(self, Cover cover, Curve curve, Watch watch):
        self.cover, self.tree, self.curve, self.watch = cover, cover.tree, curve, watch
        self.pool.seed = 2463534242

    cdef int run(self) except -1 nogil:
        cdef Subtree stack[MOST_OPEN]
        cdef Subtree* top
        cdef int32_t n = self.tree.n_sets, p, slot, depth = 0
        stack[0].owner = -1
        for p in range(n):
            if stack[depth].owner != p:
                depth += 1
                top = &stack[depth]
                top.owner, top.tournament, top.base = p, 0, self.count
                top.winner.slot, top.winner.rate = -1, INFINITY
            top = &stack[depth]
            if self.cover.reach[p] > 0:
                for slot in range(self.tree.own[p], self.tree.own[p + 1]):
                    if self.enter(top, slot, self.cover.reach[p]):
                        return 0
            if self.cover.extra[p] > 0 and self.charge(top, p):
                return 0
            top.owner = self.tree.up[p]
            if top.owner == n:
                depth = self.count = self.pool.used = self.pool.vacant = 0
            elif stack[depth - 1].owner == top.owner:
                depth -= 1
                if top.winner.rate < stack[depth].winner.rate:
                    stack[depth].winner = top.winner
                join(&self.pool, &stack[depth].tournament, top.tournament)
            self.cover.done = p + 1
            self.watch.done = <double>p / n
            if tick(self.watch, 8):
                break
        return 0

    cdef inline Chord* next_listed(self) except NULL nogil:
        if self.count == self.capacity:
            self.capacity = 2 * self.capacity + 256
            self.listed = <Chord*>resized(self.listed, self.capacity * sizeof(Chord))
        return &self.listed[self.count]

    cdef inline int enter(self, Subtree* top, int32_t slot, double reach) except -1 nogil:
        """Give an element its first chord, from 0 to its load at the root. 1 if late."""
        cdef int32_t element = self.tree.element_at[slot]
        cdef Chord* chord = self.next_listed()
        chord.slot, chord.element = slot, element
        chord.load = chord.paid = 0
        chord.low = chord.older = Point(0, self.curve.entry(element))
        chord.high.load = reach
        if self.curve.batched:
            chord.high.cost = self.root_costs[slot]
        else:
            chord.high.cost = self.curve.at(element, reach)
        set_slope(chord)
        if chord.high.cost == INFINITY and not self.curve.trusted:
            chord.low.cost = INFINITY  # a built-in cost may only have overflowed
        if not dominated(chord.low.cost, chord, top.winner.rate, reach):
            self.count += 1
        return tick(self.watch, 8 if self.curve.batched else self.curve.work)

    cdef inline int evaluate(self, Chord* chord) except -1 nogil:
        """Make a chord exact at its load. 1 if late."""
        cdef Point point = chord.high
        if chord.load != point.load:
            point = Point(chord.load, self.curve.at(chord.element, chord.load))
            # The two loads are summed in opposite orders, and can differ in the last bits.
            chord.high.load = max(chord.high.load, chord.load)
        if not self.curve.trusted:
            self.curve.check(chord.element, chord.older, chord.low, point)
            self.curve.check(chord.element, chord.low, point, chord.high)
        chord.older = chord.low
        chord.low = point
        chord.value = point.cost - chord.paid
        set_slope(chord)
        return tick(self.watch, self.curve.work)

    cdef int64_t choose(self, Subtree* top, double extra) except -1 nogil:
        """Add load. Returns the listed chord that wins, or `count` if none does or time is up."""
        cdef int64_t i, best = top.base
        cdef Chord* chord
        cdef double least = INFINITY
        for i in range(top.base, self.count):
            chord = &self.listed[i]
            chord.load += extra
            chord.value = bound(chord)
        if self.count > top.base:
            for _ in range(MOST_ROUNDS):
                for i in range(top.base, self.count):
                    best = i if self.listed[i].value < self.listed[best].value else best
                if exact(&self.listed[best]):
                    break
                if self.evaluate(&self.listed[best]):
                    return self.count
            else:
                for i in range(top.base, self.count):
                    chord = &self.listed[i]
                    if chord.value < self.listed[best].value:
                        if not exact(chord) and self.evaluate(chord):
                            return self.count
                        best = i if chord.value < self.listed[best].value else best
            least = self.listed[best].value
        if top.tournament:
            shift(&self.pool, top.tournament, extra, 0)
            tick(self.watch, 4 * settle(&self.pool, top.tournament))
            while top.tournament and self.pool.nodes[top.tournament].least < least:
                chord = self.next_listed()
                chord[0] = take_least(&self.pool, &top.tournament)
                chord.value = bound(chord)
                self.count += 1
                if chord.value < least:
                    if not exact(chord) and self.evaluate(chord):
                        return self.count
                    if chord.value < least:
                        least, best = chord.value, self.count - 1
                tick(self.watch, 64)
        self.cover.stuck = not least < INFINITY
        return self.count if self.cover.stuck else best

    cdef inline void update_rate(self, Winner* last, const Chord* winner) noexcept nogil:
        """Bound the winner's slope from its own values.

        It inherits no rate: a far steeper rival can win a tiny step by rounding alone.
        """
        if last.slot != winner.slot:
            last.slot, last.rate, last.anchor = winner.slot, INFINITY, winner.older
        cdef double noise = 2 * (self.curve.noise * winner.low.cost + self.curve.floor)
        cdef double rise = max(winner.low.cost - last.anchor.cost, 0.0)
        if winner.low.load > last.anchor.load:
            last.rate = min(last.rate, (rise + noise) / (winner.low.load - last.anchor.load))
        if rise > 1000 * noise:
            last.anchor = winner.low

    cdef int charge(self, Subtree* top, int32_t p) except -1 nogil:
        """Settle set p's share and winner, and thin out the chords. 1 to stop the run."""
        cdef int64_t best = self.choose(top, self.cover.extra[p]), i, kept = top.base
        if best == self.count:
            return 1
        cdef Chord* winner = &self.listed[best]
        cdef Chord* chord
        cdef double share = max(winner.value, 0.0), reach = self.cover.reach[self.tree.up[p]]
        self.cover.shares[self.tree.set_at[p]] = share
        self.cover.winner[p] = winner.slot
        self.update_rate(&top.winner, winner)
        for i in range(top.base, self.count):
            chord = &self.listed[i]
            if i == best:
                best = kept
            elif dominated(chord.value - tie_margin(chord) - share, chord, top.winner.rate, reach):
                continue
            if kept < i:
                self.listed[kept] = chord[0]
            self.listed[kept].paid += share
            kept += 1
        self.count = kept
        shift(&self.pool, top.tournament, 0, share)
        if kept - top.base > MOST_LISTED:
            for i in range(top.base, kept):
                if i != best:
                    put(&self.pool, &top.tournament, &self.listed[i])
                    tick(self.watch, 64)
            self.listed[top.base] = self.listed[best]
            self.count = top.base + 1
        return 0


cdef inline bint exact(const Chord* chord) noexcept nogil:
    return chord.load == chord.low.load


cdef inline void set_slope(Chord* chord) noexcept nogil:
    """Set the slope from `low` to `high`. A flat chord is sound too, as costs never fall."""
    cdef double rise = chord.high.cost - chord.low.cost, run = chord.high.load - chord.low.load
    chord.slope = min(rise / run, DBL_MAX) if 0 < rise < INFINITY and run > 0 else 0


cdef inline bint dominated(
    double lag, const Chord* chord, double rate, double reach
) noexcept nogil:
    """Whether a chord now `lag` above the winner stays above all the way to the root."""
    return lag == INFINITY or (lag >= 0 and lag >= (rate - chord.slope) * reach)
