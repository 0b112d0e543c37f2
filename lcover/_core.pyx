"""The cover kernels: flat post-order arrays in, flat arrays out, no labels, no GIL.

Every method computes one recurrence. With load(v, Y) the sum of extra from v's home up to Y,
and paid(v, Y) the sum of the shares on that path below Y,

    share(Y) = min over v in Y of f_v(load(v, Y)) - paid(v, Y), or 0 if extra(Y) = 0.

A set's extra is its demand beyond what its children need, and an element's home is its smallest
set. The v that attains the minimum is Y's winner. Places and slots are defined in tree.pxd.

Sakashita, Makino and Fujishige (2008): the table is their section 3.2, the envelope section 4.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, malloc

from ._costs.curve cimport Curve, Point
from ._envelope cimport (
    Envelopes,
    copy_runs,
    charge,
    close_envelopes,
    fold,
    insert,
    open_envelopes,
)
from ._family.tree cimport AHEAD, MOST_OPEN, Tree, prefetch
from ._base.watch cimport Watch, tick

import numpy as np

from ._base.workers import run_blocks

cdef object zeros = np.zeros, empty = np.empty, INT32 = np.dtype(np.int32)

cdef extern from "_sweep.h" nogil:
    bint has_vectors()
    double raise_plain(double* value, const double* slope, int64_t count, double extra)
    double raise_vectors(double* value, const double* slope, int64_t count, double extra)
    int64_t lower_plain(double* value, int64_t count, double least, double share)
    int64_t lower_vectors(double* value, int64_t count, double least, double share)


cdef enum:
    STRIDE = 256  # places between ticks, in loops so short that a tick would show
    BATCH = 8     # branches that a thread takes at a time; their envelopes share one stack
    FEW = 64      # the most sets, and the most lines, of a subtree that `tabulate` takes


cdef class Cover:
    def __init__(self, Tree tree not None, const double[::1] demand, branches=None, workers=1):
        """Raises OverflowError(set) if a set's demands sum past the largest float.

        `workers` threads share the `branches`. Every sum keeps its order, so no bit depends on it.
        """
        if workers > 1:  # no branch may cut a subtree that `tabulate` takes
            self.branches = [ends for ends in branches.tolist() if ends[1] - ends[0] >= FEW] or None
            self.workers = workers
        cdef int32_t overflow = self.begin(tree, demand, Watch())
        if overflow < tree.n_sets:
            raise OverflowError(tree.set_at[overflow])

    cdef int32_t begin(self, Tree tree, const double[::1] demand, Watch watch) except -1:
        """Find the extras and reaches. Returns what `find_extras` does."""
        cdef int32_t n = tree.n_sets, overflow
        # One block: large ones get huge pages, and page faults are a good part of a solve.
        cdef double[::1] block = zeros(2 * <Py_ssize_t>n + 2)
        self.tree, self.extra, self.reach = tree, block[:n + 1], block[n + 1:]
        self.shares = self.share_array = zeros(n)
        self.winner = empty(n + 1, INT32)
        self.winner[n] = -1
        if self.branches is not None:
            return self._in_threads(demand, watch)
        overflow = self.find_extras(demand, 0, n, watch)
        self.find_reaches(0, n)
        return overflow

    def _in_threads(self, const double[::1] demand, Watch watch):
        overflows = []

        def extras(ranges, watch):
            overflows.extend([self.find_extras(demand, a, b, watch) for a, b in ranges])

        def reaches(ranges, _):
            for start, stop in reversed(ranges):
                self.find_reaches(start, stop)

        self.spread(extras, watch)
        extras(self.trunk(), watch)
        reaches(self.trunk(), watch)
        self.spread(reaches, watch)
        return min(overflows)

    cdef list trunk(self):
        """The ranges of places between the branches."""
        ends = [0, *[end for branch in self.branches for end in branch], self.tree.n_sets]
        return list(zip(ends[::2], ends[1::2]))

    cdef spread(self, work, Watch watch):
        """Call `work(ranges, watch)` for every batch of branches."""
        step = min(BATCH, 1 + len(self.branches) // (8 * self.workers))
        batches = [self.branches[at:at + step] for at in range(0, len(self.branches), step)]
        run_blocks(work, batches, self.workers, watch)

    cdef int32_t find_extras(
        self, const double[::1] demand, int32_t start, int32_t stop, Watch watch
    ) except -1:
        """Returns the first place whose children's needs overflow, or the number of sets."""
        cdef const int32_t[::1] up = self.tree.up, set_at = self.tree.set_at
        cdef double[::1] extra = self.extra, reach = self.reach
        cdef int32_t[::1] winner = self.winner
        cdef int32_t n = self.tree.n_sets, p, above
        cdef double need, below, total, part
        with nogil:
            # Until a set's turn, `extra` sums its children and `reach` that sum's rounding.
            for p in range(start, stop):
                if p + AHEAD < n:
                    prefetch(&demand[set_at[p + AHEAD]])
                need, below = demand[set_at[p]], extra[p] + reach[p]
                if not below < INFINITY:
                    return p
                # 0.1 + 0.7 meets 0.8: the last bit of a fraction is no reason to buy.
                if need - below <= min(0.5, 2 * DBL_EPSILON * below):
                    need = below
                extra[p], winner[p] = need - below, -1
                above = up[p]
                if above < n:
                    total = extra[above] + need
                    part = total - need
                    reach[above] += (extra[above] - part) + (need - (total - part))
                    extra[above] = total
                if p % STRIDE == 0:
                    tick(watch, 2 * STRIDE)
        return n

    cdef void find_reaches(self, int32_t start, int32_t stop) noexcept:
        cdef const int32_t[::1] up = self.tree.up
        cdef double[::1] extra = self.extra, reach = self.reach
        cdef int32_t p
        with nogil:
            for p in range(stop - 1, start - 1, -1):
                reach[p] = extra[p] + reach[up[p]]

    def total_of_shares(self):
        """Summed in blocks, to keep rounding small."""
        cdef double total = 0, block = 0
        cdef int32_t at
        with nogil:
            for at in range(self.tree.n_sets):
                block += self.shares[at]
                if at % 1024 == 1023:
                    total, block = total + block, 0
        return total + block

    def plan(self):
        """(x, servers). A set keeps its parent's server if that lies inside it. Spends `winner`."""
        x, servers = zeros(self.tree.n_elements), empty(self.tree.n_sets, INT32)
        if self.branches is None:
            self.serve(x, servers, 0, self.tree.n_sets, Watch())
        else:
            self._plan_in_threads(x, servers)
        return x, servers

    def _plan_in_threads(self, double[::1] x, int32_t[::1] servers):
        def serve(ranges, watch):
            for start, stop in reversed(ranges):
                self.serve(x, servers, start, stop, watch)

        serve(self.trunk(), Watch())
        self.spread(serve, Watch())

    cdef int serve(
        self, double[::1] x, int32_t[::1] servers, int32_t start, int32_t stop, Watch watch
    ) except -1:
        cdef Tree tree = self.tree
        cdef const int32_t[::1] up = tree.up, first = tree.first, own = tree.own
        cdef const int32_t[::1] set_at = tree.set_at, element_at = tree.element_at
        cdef int32_t[::1] winner = self.winner
        cdef double[::1] extra = self.extra
        cdef int32_t p, slot
        cdef bint inside
        with nogil:
            for p in range(stop - 1, start - 1, -1):
                slot = winner[up[p]]
                inside = (first[p] <= slot) & (slot < own[p + 1])
                winner[p] += inside * (slot - winner[p])
            # A loop of its own: among the stores above, each of these would wait for the last.
            for p in range(stop - 1, start - 1, -1):
                if p - AHEAD >= start:
                    prefetch(&servers[set_at[p - AHEAD]])
                    if winner[p - AHEAD] >= 0:
                        prefetch(&x[element_at[winner[p - AHEAD]]])
                if extra[p] > 0:
                    slot = winner[p]
                    x[element_at[slot]] += extra[p]
                    servers[set_at[p]] = element_at[slot]
                else:
                    servers[set_at[p]] = -1
                if p % STRIDE == 0:
                    tick(watch, 2 * STRIDE)
        return 0

    def guess(self, const double[:] price):
        """Winners for the places not done: an element in use if there is one, else the cheapest.

        Returns the place of a set whose elements all have an infinite price, or -1.
        """
        cdef Tree tree = self.tree
        cdef int32_t p, slot, above
        cdef int32_t[::1] choice = np.full(tree.n_sets + 1, -1, np.int32)
        cdef double[::1] cheapest = np.full(tree.n_sets + 1, INFINITY)
        cdef unsigned char[::1] in_use = np.zeros(tree.n_sets + 1, np.uint8)
        cdef Watch watch = Watch()
        with nogil:
            for p in range(tree.n_sets):
                if not in_use[p]:
                    for slot in range(tree.own[p], tree.own[p + 1]):
                        if price[tree.element_at[slot]] < cheapest[p]:
                            choice[p], cheapest[p] = slot, price[tree.element_at[slot]]
                if p >= self.done:
                    self.winner[p] = choice[p] if self.extra[p] > 0 else -1
                if self.extra[p] > 0:
                    if self.winner[p] < 0:
                        with gil:
                            return p
                    choice[p], in_use[p] = self.winner[p], True
                    cheapest[p] = price[tree.element_at[choice[p]]]
                above = tree.up[p]
                if in_use[p] > in_use[above] or (
                    in_use[p] == in_use[above] and cheapest[p] < cheapest[above]
                ):
                    choice[above], cheapest[above] = choice[p], cheapest[p]
                    in_use[above] = in_use[p]
                tick(watch, 4)
        return -1

    def load_range(self):
        """Per slot, the least positive load that it can carry, and the most. 0 if none."""
        cdef Tree tree = self.tree
        cdef int32_t p
        cdef double[::1] least = np.zeros(tree.n_sets + 1)
        with nogil:
            for p in range(tree.n_sets - 1, -1, -1):
                least[p] = self.extra[p] if self.extra[p] > 0 else least[tree.up[p]]
        counts = np.diff(tree.own)
        return np.repeat(least[:tree.n_sets], counts), np.repeat(self.reach[:tree.n_sets], counts)


cpdef merge_envelopes(
    Cover cover, const double[:, :] slopes, const double[:, :] intercepts, Watch watch
):
    """Lines in O(n log^2 n): each subtree's lower envelope is merged into a larger sibling's."""
    cdef Ascent ascent = Ascent()
    try:
        if cover.branches is None:
            _merge_upward(cover, ascent, 0, cover.tree.n_sets, slopes, intercepts, watch)
        else:
            _merge_in_threads(cover, ascent, slopes, intercepts, watch)
        cover.done, cover.stuck = ascent.done, ascent.stuck
    finally:
        ascent.close()


@cython.final
@cython.internal
cdef class Ascent:
    """How far one thread has climbed, and the envelopes that it has open."""

    cdef Envelopes* stack
    cdef int32_t owner[MOST_OPEN]  # the set that each open envelope is being gathered for
    cdef int32_t base[MOST_OPEN]
    cdef int32_t depth, done
    cdef bint stuck
    cdef Cover cover
    cdef const double[:, :] slopes, intercepts
    cdef double slope[FEW]  # the `count` lines of a small subtree that can still win
    cdef double value[FEW]
    cdef int64_t slot[FEW]
    cdef int64_t count

    def __cinit__(self):
        self.stack = <Envelopes*>malloc(sizeof(Envelopes))
        if self.stack == NULL:
            raise MemoryError
        open_envelopes(self.stack)
        self.owner[0] = -1

    cdef void close(self) noexcept:
        if self.stack != NULL:
            close_envelopes(self.stack)
        free(self.stack)
        self.stack = NULL

    cdef int32_t tabulate(self, int32_t leaf, int32_t top) noexcept nogil:
        """The table on a small subtree. Returns top + 1, or the first place that is stuck.

        It is quicker there than envelopes, as no branch depends on a price. The lines of the open
        subtrees lie end to end, and so join at no cost.
        """
        cdef const int32_t* up = &self.cover.tree.up[0]
        cdef const int32_t* own = &self.cover.tree.own[0]
        cdef const int32_t* set_at = &self.cover.tree.set_at[0]
        cdef int64_t owner[MOST_OPEN]
        cdef int64_t base[MOST_OPEN]
        cdef int64_t p, depth = 0, end = 0, i, best, kept, slot, k, v
        cdef double extra, least, value, slope, rate, reach
        owner[0] = -1
        for p in range(leaf, top + 1):
            if p + AHEAD < self.cover.tree.n_sets:
                prefetch(&self.cover.shares[set_at[p + AHEAD]])
            if own[p] + AHEAD < self.cover.tree.n_slots:
                prefetch(&self.slopes[self.cover.tree.element_at[own[p] + AHEAD], 0])
                prefetch(&self.intercepts[self.cover.tree.element_at[own[p] + AHEAD], 0])
            base[depth + 1], extra, slot = end, self.cover.extra[p], own[p]
            if (own[p + 1] - slot) * self.slopes.shape[1] == 1:
                v = self.cover.tree.element_at[slot]
                slope, value = self.slopes[v, 0], self.intercepts[v, 0]
                self.slope[end], self.value[end], self.slot[end] = slope, value, slot
                end, value = end + 1, value + slope * extra
                if owner[depth] != p and extra > 0 and value < INFINITY:  # a leaf's one line wins
                    self.cover.shares[set_at[p]], self.cover.winner[p] = value, slot
                    self.value[end - 1] = 0
                    depth += owner[depth] != up[p]
                    owner[depth] = up[p]
                    continue
            else:
                for slot in range(own[p], own[p + 1]):
                    v = self.cover.tree.element_at[slot]
                    for k in range(self.slopes.shape[1]):
                        self.slope[end], self.value[end] = self.slopes[v, k], self.intercepts[v, k]
                        self.slot[end], end = slot, end + 1
            depth += owner[depth] != p
            if extra > 0:
                best = kept = base[depth]
                least, reach = INFINITY, self.cover.reach[up[p]]
                for i in range(kept, end):
                    value = self.value[i] = self.value[i] + self.slope[i] * extra
                    # As in an envelope, a tie goes to the flatter line while there is load to come.
                    if value == least and (self.slope[best] - self.slope[i]) * (reach or -1) > 0:
                        best = i
                    best = i if value < least else best
                    least = min(value, least)
                if not least < INFINITY:
                    return p
                self.cover.shares[set_at[p]], self.cover.winner[p] = least, self.slot[best]
                rate = self.slope[best]
                for i in range(kept, end):
                    slope, value = self.slope[i], self.value[i] - least
                    self.slope[kept], self.value[kept], self.slot[kept] = slope, value, self.slot[i]
                    kept += (value < (rate - slope) * reach) | (i == best)
                end = kept
            depth -= owner[depth - 1] == up[p]
            owner[depth] = up[p]
        self.count = end
        return top + 1


def _merge_in_threads(
    Cover cover, Ascent trunk, const double[:, :] slopes, const double[:, :] intercepts, Watch watch
):
    """Gather each branch's envelope apart, and put it where one thread would have had it."""
    cdef Ascent ascent
    ascents, gathered = [], {}

    def gather(ranges, watch):
        cdef Ascent own = Ascent()
        ascents.append(own)
        for start, stop in ranges:
            first_run, own.depth = own.stack.n_runs, 0
            _merge_upward(cover, own, start, stop, slopes, intercepts, watch)
            gathered[start] = own, first_run, own.stack.n_runs, own.done, own.stuck
            if own.done < stop:
                break

    try:
        cover.spread(gather, watch)
        for (start, stop), following in zip(cover.trunk(), [*cover.branches, None]):
            _merge_upward(cover, trunk, start, stop, slopes, intercepts, watch)
            if trunk.done < stop or following is None:
                break
            ascent, first_run, end_run, trunk.done, trunk.stuck = gathered[stop]
            if trunk.done < following[1]:
                break
            trunk.depth += 1
            trunk.owner[trunk.depth], trunk.base[trunk.depth] = trunk.done, trunk.stack.n_runs
            copy_runs(trunk.stack, ascent.stack, first_run, end_run)
    finally:
        for ascent in ascents:
            ascent.close()


cdef int _merge_upward(
    Cover cover, Ascent ascent, int32_t start, int32_t stop, const double[:, :] slopes,
    const double[:, :] intercepts, Watch watch,
) except -1:
    cdef const int32_t[::1] up = cover.tree.up, own = cover.tree.own
    cdef const int32_t[::1] set_at = cover.tree.set_at, element_at = cover.tree.element_at
    cdef double[::1] extra = cover.extra, reach = cover.reach, shares = cover.shares
    cdef int32_t[::1] winner = cover.winner
    cdef int32_t n = cover.tree.n_sets, n_slots = cover.tree.n_slots, p = start, slot, element, top
    cdef int32_t depth = ascent.depth
    cdef Envelopes* stack = ascent.stack
    cdef int32_t* owner = ascent.owner
    cdef int32_t* base = ascent.base
    cdef Py_ssize_t k, pieces = slopes.shape[1], work = 0
    cdef double share, value, step = 1.0 / max(n, 1)
    ascent.cover, ascent.slopes, ascent.intercepts = cover, slopes, intercepts
    with nogil:
        while p < stop:
            if p + AHEAD < n:
                prefetch(&shares[set_at[p + AHEAD]])
            if own[p] + AHEAD < n_slots:
                prefetch(&slopes[element_at[own[p] + AHEAD], 0])
                prefetch(&intercepts[element_at[own[p] + AHEAD], 0])
            work += 4
            if work >= 4 * STRIDE:
                watch.done = p * step
                if tick(watch, work):
                    ascent.done = p
                    return 0
                work = 0

            if owner[depth] != p:
                if (own[p + 1] - own[p]) * pieces <= FEW:
                    top = p
                    while (
                        up[top] != owner[depth] and up[top] < n and up[top] - p < FEW
                        and (own[up[top] + 1] - own[p]) * pieces <= FEW
                    ):
                        top = up[top]
                    work += 4 * (top - p)
                    p = ascent.tabulate(p, top)
                    if p <= top:
                        ascent.done, ascent.stuck = p, True
                        return 0
                    if up[top] < n and owner[depth] != up[top]:
                        depth += 1
                        owner[depth], base[depth] = up[top], stack.n_runs
                    for k in range(ascent.count if up[top] < n else 0):
                        value, slot = ascent.value[k], ascent.slot[k]
                        if value < INFINITY:
                            insert(stack, base[depth], ascent.slope[k], value, slot, reach[up[top]])
                    continue
                depth += 1
                base[depth] = stack.n_runs
            # One loop over slots and pieces: a set often has one line, and setting up two shows.
            slot, k = own[p], 0
            while slot < own[p + 1]:
                element = element_at[slot]
                value = intercepts[element, k]
                if value < INFINITY:
                    insert(stack, base[depth], slopes[element, k], value, slot, reach[p])
                k, work = k + 1, work + 2
                if k == pieces:
                    slot, k = slot + 1, 0
                if work >= 8 * STRIDE:
                    tick(watch, work)
                    work = 4 * STRIDE
            if extra[p] > 0:
                share = shares[set_at[p]] = charge(stack, base[depth], extra[p], &winner[p])
                if not share < INFINITY:
                    ascent.done, ascent.stuck = p, True
                    return 0
            if up[p] == n:
                depth = stack.n_runs = 0
            elif owner[depth - 1] == up[p]:
                work += fold(stack, base[depth - 1], base[depth], reach[up[p]])
                depth -= 1
            else:
                owner[depth] = up[p]
            p += 1
    ascent.done, ascent.depth = stop, depth
    return 0


cdef double _pairs(Cover cover):
    """How many (element, set) pairs the table visits."""
    cdef int32_t p
    cdef double pairs = 1
    for p in range(cover.tree.n_sets):
        if cover.extra[p] > 0:
            pairs += cover.tree.own[p + 1] - cover.tree.first[p]
    return pairs


def line_table(Cover cover not None, slopes, intercepts, Watch watch, bint vectors=True):
    """The table for lines. `value` holds f_v(load) - paid for every line, updated in place."""
    cdef Tree tree = cover.tree
    cdef int64_t pieces = slopes.shape[1], start, count, found
    cdef int32_t p = 0
    cdef double least, share, step = 1 / (_pairs(cover) * pieces)
    order = np.asarray(tree.element_at)
    cdef double[::1] slope = slopes[order].ravel(), value = intercepts[order].ravel()
    vectors = vectors and has_vectors()
    with nogil:
        while p < tree.n_sets:
            count = 0
            if cover.extra[p] > 0:
                start = tree.first[p] * pieces
                count = tree.own[p + 1] * pieces - start
                if count == 0:
                    least = INFINITY
                elif vectors:
                    least = raise_vectors(&value[start], &slope[start], count, cover.extra[p])
                else:
                    least = raise_plain(&value[start], &slope[start], count, cover.extra[p])
                if not least < INFINITY:
                    cover.stuck = True
                    break
                share = max(least, 0.0)
                if vectors:
                    found = lower_vectors(&value[start], count, least, share)
                else:
                    found = lower_plain(&value[start], count, least, share)
                cover.winner[p] = (start + found) // pieces
                cover.shares[tree.set_at[p]] = share
            p += 1
            watch.done += count * step
            if tick(watch, 1 + count // 8):
                break
    cover.done = p


def curve_table(Cover cover not None, Curve curve not None, Watch watch):
    """The table for any curve: one evaluation for each element and each set above it."""
    cdef int32_t n = cover.tree.n_slots + 1
    cdef double[:, ::1] columns = np.zeros((3, n))
    cdef double[:, ::1] history = np.zeros((1 if curve.trusted else n, 4))
    cdef double step = 1 / _pairs(cover)
    cdef Point* seen = <Point*>&history[0, 0]
    if curve.needs_gil:
        _sweep_curve(cover, curve, watch, columns, seen, step)
    else:
        with nogil:
            _sweep_curve(cover, curve, watch, columns, seen, step)


cdef int _sweep_curve(
    Cover cover, Curve curve, Watch watch, double[:, ::1] columns, Point* seen, double step
) except -1 nogil:
    """`seen` holds each slot's last two points, to check the next against."""
    cdef double* load = &columns[0, 0]
    cdef double* paid = &columns[1, 0]
    cdef double* cost = &columns[2, 0]
    cdef int32_t p, start, end
    cdef int64_t slot
    cdef double share
    cdef Point point
    for p in range(cover.tree.n_sets):
        if cover.extra[p] > 0:
            start, end, share = cover.tree.first[p], cover.tree.own[p + 1], INFINITY
            for slot in range(start, end):
                load[slot] += cover.extra[p]
            if start < end and curve.fill(
                &cover.tree.element_at[start], load + start, cost + start, end - start, watch
            ):
                return 0
            for slot in range(start, end):
                if not curve.trusted:
                    point = Point(load[slot], cost[slot])
                    curve.check(
                        cover.tree.element_at[slot], seen[2 * slot], seen[2 * slot + 1], point
                    )
                    seen[2 * slot], seen[2 * slot + 1] = seen[2 * slot + 1], point
                if cost[slot] - paid[slot] < share:
                    share, cover.winner[p] = cost[slot] - paid[slot], slot
            if not share < INFINITY:
                cover.stuck = True
                return 0
            share = cover.shares[cover.tree.set_at[p]] = max(share, 0.0)
            for slot in range(start, end):
                paid[slot] += share
            watch.done += (end - start) * step
        cover.done = p + 1
    return 0
