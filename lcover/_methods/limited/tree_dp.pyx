"""The least cost of a family under limits, in rounds that each give a plan and a true bound.

A round solves the sets bottom-up, each within some slack of its cheapest state at its parent's
price. A set's gap is how far that state lies above the sum of its parts' cheapest. A state can
be in an optimum only if it is within the gaps of the sets above it, so each round takes its
slacks from the last one's gaps, and solves again only the sets that fell short.

A round's bound loses the gap of every set above one that fell short. On a long chain that is most
of them, so `tighten` finds a second bound, which charges such a set's loss only once.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free

from ..._base.watch cimport Watch, tick
from ..._family.tree cimport Tree
from .merging cimport Merger, Part, Question, describe, least_state
from .pieces cimport (
    Piece,
    Pieces,
    State,
    drop_dominated,
    extend,
    finish,
    from_rows,
    gather,
    push,
    release,
    value_at,
)
from .dual_prices cimport MOST_SEEN, Quote, price_sets

import numpy as np

cdef double ROUNDING = 2e-15  # of a sum of costs, relatively
cdef double TINY = 1e-300
cdef double MARGIN = 1.2  # on a gap, for the next time that its set is solved
cdef double WORTH_WIDENING = 0.97  # if a pass of `tighten` leaves less than this of the gap
cdef int64_t HUGE = <int64_t>1 << 61  # sums of totals stop here


cdef struct Node:
    Question question
    Part part            # its function, as its parent sees it
    Pieces under         # for `tighten`: a function that is nowhere above its true one
    double gaps_above    # for `tighten`: the slack that it needs
    double floor         # no state that its function lacks has a lower excess
    double gap           # infinite if it found no state
    double allowance     # the gap for which its children were given slack
    double child_floor   # the least of its children's floors
    int64_t most         # that its elements can supply, with no thought for holes
    int64_t greedy       # its total in the first plan
    int64_t relaxed      # its total with every element at its least
    int32_t first_child, sibling  # -1 for none
    int32_t first_place  # of its subtree
    bint genuine         # false if a stand-in took the place of some state inside it
    bint open, repriced  # in this round


class NoState(Exception):
    """args: the place of a set whose limits cannot be met."""


@cython.final
cdef class Forest:
    """Call `start`, then `improve` until `settled`, and last `close`."""

    cdef Tree tree
    cdef Watch watch, no_limit
    cdef Merger merger
    cdef Node* nodes
    cdef Quote* quotes
    cdef Pieces offers
    cdef int64_t[::1] offer_starts
    cdef int64_t[::1] trial
    cdef State[::1] sought
    cdef double tolerance
    cdef double cancelled  # the sum of the large terms that offset each other in `under`
    cdef int64_t stored, most_pieces
    cdef int rounds
    cdef readonly int64_t[::1] amounts     # by slot: the best plan so far
    cdef readonly double[::1] cost, bound  # by place, for the roots
    cdef readonly bint crowded             # the last round's beam was too narrow somewhere
    cdef public bint out_of_memory

    def __init__(self, Tree tree, double tolerance, int64_t most_pieces, Watch watch):
        """A root is settled once its bound is within a relative `tolerance` of its cost."""
        self.tree, self.tolerance, self.most_pieces = tree, tolerance, most_pieces
        self.watch, self.no_limit = watch, watch.without_deadline()
        self.merger = Merger()
        self.merger.most_pieces = most_pieces
        self.offer_starts = np.zeros(tree.n_slots + 1, np.int64)
        self.amounts, self.trial = np.zeros((2, tree.n_slots + 1), np.int64)
        self.cost, self.bound = np.zeros((2, tree.n_sets + 1))
        self.sought = np.zeros(tree.n_sets + 1, [("", np.int64), ("", np.float64)])

    def close(self):
        cdef int32_t p
        if self.nodes != NULL:
            for p in range(self.tree.n_sets):
                release(&self.nodes[p].part.function)
                release(&self.nodes[p].under)
        free(self.nodes)
        free(self.quotes)
        self.nodes, self.quotes = NULL, NULL
        release(&self.offers)
        self.merger.close()

    def start(
        self, const int64_t[::1] lower, const int64_t[::1] upper, int64_t no_ceiling,
        const int64_t[::1] row_starts, const Piece[::1] rows,
    ):
        """Limits are by place and rows by slot. No optimum needs a total of `no_ceiling`."""
        cdef int32_t n = self.tree.n_sets, p, slot
        cdef int64_t count
        cdef Node* node
        cdef const Piece* first
        cdef Pieces* offer = &self.merger.states
        self.nodes = <Node*>calloc(n + 1, sizeof(Node))
        self.quotes = <Quote*>calloc(n + 1, sizeof(Quote))
        if self.nodes == NULL or self.quotes == NULL:
            raise MemoryError
        with nogil:
            self.nodes[n].question.more_is_free, self.nodes[n].first_child = True, -1
            for p in range(n - 1, -1, -1):
                node = &self.nodes[p]
                self.quotes[p].lower, self.quotes[p].upper = lower[p], upper[p]
                self.quotes[p].has_ceiling = upper[p] < no_ceiling
                node.question.lower, node.question.upper = lower[p], upper[p]
                node.question.more_is_free = (
                    upper[p] >= no_ceiling and self.nodes[self.tree.up[p]].question.more_is_free
                )
                node.first_child, node.first_place, node.floor = -1, p, -INFINITY
                node.sibling = self.nodes[self.tree.up[p]].first_child
                self.nodes[self.tree.up[p]].first_child = p
            for p in range(n):
                node = &self.nodes[p]
                if node.first_child >= 0:
                    node.first_place = self.nodes[node.first_child].first_place
                for slot in range(self.tree.own[p], self.tree.own[p + 1]):
                    count = row_starts[slot + 1] - row_starts[slot]
                    first = &rows[row_starts[slot]] if count else NULL
                    from_rows(&self.merger.gatherer, first, count, offer)
                    if node.question.more_is_free:
                        drop_dominated(offer)
                        if offer.at[0].low > 0:  # free of charge, but no reason to be used
                            push(&self.offers, Piece(0, 0, 0, 0))
                    extend(&self.offers, offer.at, offer.count)
                    self.offer_starts[slot + 1] = self.offers.count
                    tick(self.no_limit, 8 + count)
            self.check_ranges()
            price_sets(
                self.tree, self.quotes, &self.offers, &self.offer_starts[0], &self.trial[0],
                self.no_limit,
            )
            self.first_plan_and_bound()

    cdef inline Pieces offer(self, int32_t slot) noexcept nogil:
        cdef int64_t start = self.offer_starts[slot]
        return Pieces(self.offers.at + start, self.offer_starts[slot + 1] - start, 0)

    cdef int no_state(self, int32_t p) except -1 with gil:
        raise NoState(p)

    cdef int check_ranges(self) except -1 nogil:
        """Refuse a set whose least and most, with no thought for the holes between, do not fit."""
        cdef int32_t p, slot, child
        cdef int64_t least, most, upper
        for p in range(self.tree.n_sets):
            least, most, upper = 0, 0, self.quotes[p].upper
            for slot in range(self.tree.own[p], self.tree.own[p + 1]):
                most = min(most + self.offers.at[self.offer_starts[slot + 1] - 1].high, upper)
            child = self.nodes[p].first_child
            while child >= 0:
                least = min(least + self.nodes[child].question.lower, upper + 1)
                most = min(most + self.nodes[child].most, upper)
                child = self.nodes[child].sibling
            least = self.nodes[p].question.lower = max(least, self.quotes[p].lower)
            if least > most:
                self.no_state(p)
            self.nodes[p].most = most
        return 0

    cdef inline double price_of(self, int32_t p) noexcept nogil:
        cdef double above = self.nodes[self.tree.up[p]].question.price
        return min(max(above, self.quotes[p].lowest), self.quotes[p].highest)

    cdef int first_plan_and_bound(self) except -1 nogil:
        """Round the convex model's amounts up, and take the Lagrangian bound of its prices."""
        cdef int32_t n = self.tree.n_sets, p, slot, child
        cdef int64_t i, binding
        cdef double price, toll
        cdef Pieces offer
        cdef Node* node
        cdef State least
        for p in range(n - 1, -1, -1):
            self.nodes[p].question.price = self.price_of(p)
        for p in range(n):
            node = &self.nodes[p]
            price = node.question.price
            for slot in range(self.tree.own[p], self.tree.own[p + 1]):
                offer, i = self.offer(slot), 0
                while i < offer.count - 1 and offer.at[i].high < self.trial[slot]:
                    i += 1
                self.amounts[slot] = min(max(self.trial[slot], offer.at[i].low), offer.at[i].high)
                self.cost[p] += value_at(&offer.at[i], self.amounts[slot])
                least = least_state(offer, price)
                self.bound[p] += least.value * (1 - 1e-12)
                node.greedy = min(node.greedy + self.amounts[slot], HUGE)
                node.relaxed = min(node.relaxed + least.total, HUGE)
                tick(self.no_limit, 8)
            child = node.first_child
            while child >= 0:
                self.cost[p] += self.cost[child]
                self.bound[p] += self.bound[child]
                node.greedy = min(node.greedy + self.nodes[child].greedy, HUGE)
                node.relaxed = min(node.relaxed + self.nodes[child].relaxed, HUGE)
                child = self.nodes[child].sibling
            toll = price - self.nodes[self.tree.up[p]].question.price
            binding = node.question.lower if toll >= 0 else node.question.upper
            toll *= <double>(binding - node.relaxed)
            self.bound[p] += toll - 1e-12 * fabs(toll) if node.relaxed < HUGE else -INFINITY
            if not node.question.lower <= node.greedy <= node.question.upper:
                self.cost[p] = INFINITY
            if self.tree.up[p] == n and not self.bound[p] > 0:
                self.bound[p] = 0
        return 0

    cdef inline bint is_settled(self, int32_t root) noexcept nogil:
        return self.cost[root] - self.bound[root] <= self.tolerance * self.cost[root] < INFINITY

    cdef inline double root_slack(self, int32_t root) noexcept nogil:
        """Below 0: a plan that gains less than the tolerance is not wanted."""
        return -0.9 * self.tolerance * self.cost[root] if self.cost[root] < INFINITY else 0

    def settled(self):
        cdef int32_t root = self.nodes[self.tree.n_sets].first_child
        while root >= 0 and self.is_settled(root):
            root = self.nodes[root].sibling
        return root < 0

    def improve(self, int64_t beam, bint reprice, bint timed):
        """One round. False if time or memory ran out first."""
        cdef int32_t root = self.nodes[self.tree.n_sets].first_child
        cdef int stopped = 0
        self.crowded = False
        self.merger.watch = self.watch if timed else self.no_limit
        with nogil:
            if reprice:
                price_sets(
                    self.tree, self.quotes, &self.offers, &self.offer_starts[0], NULL, self.no_limit
                )
            while root >= 0 and not stopped:
                if not self.is_settled(root):
                    self.ask(root, beam, reprice)
                    stopped = self.answer(root)
                root = self.nodes[root].sibling
        self.rounds += 1
        return not stopped

    cdef int ask(self, int32_t root, int64_t beam, bint reprice) except -1 nogil:
        """Top-down: open the sets that must be solved again, and set their prices and slacks."""
        cdef int32_t p
        cdef Node* node
        cdef Node* parent
        cdef double slack = 0, price, found, guess
        for p in range(root, self.nodes[root].first_place - 1, -1):
            node, parent = &self.nodes[p], &self.nodes[self.tree.up[p]]
            if p == root:
                node.open, node.question.to_beat = True, self.cost[p]
                slack = self.root_slack(p)
            elif parent.open:
                slack = max(self.quotes[self.tree.up[p]].tie, TINY)
                slack = max(slack, parent.question.slack + parent.allowance)
                node.open = parent.repriced or not (node.genuine and node.floor >= slack)
                node.question.to_beat = INFINITY
            else:
                node.open = False
            if not node.open:
                continue
            price = self.price_of(p) if reprice else node.question.price
            node.repriced = price != node.question.price
            node.question.price, node.question.parent_price = price, parent.question.price
            node.question.slack, node.question.beam = slack, beam
            # A gap that was found with too little slack may be far too large, so go in steps.
            guess = self.quotes[p].likely_gap
            if self.rounds == 0:
                node.allowance = guess / 2 if price != parent.question.price else 0
            elif node.gap == INFINITY:
                node.allowance = max(4 * node.allowance, 2 * node.child_floor, guess)
            else:
                found = MARGIN * node.gap
                node.allowance = min(found, max(4 * node.allowance, found / 4))
            tick(self.no_limit, 4)
        return 0

    cdef int gather_parts(self, int32_t p) except -1 nogil:
        cdef int32_t child = self.nodes[p].first_child
        self.merger.clear()
        while child >= 0:
            self.merger.add(&self.nodes[child].part)
            child = self.nodes[child].sibling
        return self.gather_own(p)

    cdef inline int gather_own(self, int32_t p) except -1 nogil:
        cdef int32_t slot
        cdef Part part
        for slot in range(self.tree.own[p], self.tree.own[p + 1]):
            part = describe(self.offer(slot), self.nodes[p].question.price, -1 - slot)
            self.merger.add(&part)
        return 0

    cdef inline bint merge_gathered(self, const Question* question) except -1 nogil:
        """True if late."""
        tick(self.merger.watch, 16 + 8 * self.merger.n_parts)
        return self.merger.solve(question) or tick(self.merger.watch, 0)

    cdef int answer(self, int32_t root) except -1 nogil:
        """Bottom-up: solve the open sets, and keep the root's plan and bound. 1 if stopped."""
        cdef int32_t p
        cdef Node* node
        cdef double largest = 0
        for p in range(self.nodes[root].first_place, root + 1):
            node = &self.nodes[p]
            if node.open:
                self.gather_parts(p)
                if self.merge_gathered(&node.question):
                    return 1
                self.keep(p)
                self.crowded |= self.merger.thinned
                if self.stored > self.most_pieces // 2:
                    self.out_of_memory = True
                    return 1
            largest = max(largest, fabs(node.part.least.value))
        node = &self.nodes[root]
        cdef double cost = node.part.least.value
        if node.genuine and cost < self.cost[root] and self.trace(root):
            return 1
        self.bound[root] = max(self.bound[root], cost + min(node.floor, 0.0) - ROUNDING * largest)
        return 0

    cdef int keep(self, int32_t p) except -1 nogil:
        """Store what the merger found for a set, and work out what it may lack."""
        cdef Node* node = &self.nodes[p]
        cdef Quote* quote = &self.quotes[p]
        cdef Pieces* states = &self.merger.states
        cdef Pieces function = node.part.function
        cdef int32_t child = node.first_child, i
        cdef int64_t total
        cdef double deficit = 0, floor, best = self.merger.best_excess
        node.genuine, node.child_floor, node.gap = True, INFINITY, max(best, 0.0)
        while child >= 0:
            deficit += min(self.nodes[child].floor, 0.0)
            node.child_floor = min(node.child_floor, self.nodes[child].floor)
            node.genuine &= self.nodes[child].genuine
            child = self.nodes[child].sibling
        floor = min(self.merger.floor, deficit if deficit < 0 else node.child_floor)
        if not states.count:
            best = best if best < INFINITY else floor
            if best == INFINITY:
                self.no_state(p)
            # A stand-in lets the sets above carry on, and so gives a bound.
            total = self.merger.binding
            push(states, Piece(total, total, self.merger.datum + best, 0))
            node.genuine = False
        node.floor = floor - best
        self.stored -= function.capacity
        if function.capacity > 4 * states.count:
            release(&function)
        function.count = 0
        node.part.function = function
        extend(&node.part.function, states.at, states.count)
        node.part = describe(node.part.function, node.question.parent_price, p)
        self.stored += node.part.function.capacity
        if node.genuine:
            i, total = 0, node.part.least.total
            while i < min(quote.n_seen, MOST_SEEN - 1) and quote.seen[i].total != total:
                i += 1
            quote.n_seen = max(quote.n_seen, i + 1)
            quote.seen[i] = quote.seen[0]
            quote.seen[0] = node.part.least
        return 0

    cdef int trace(self, int32_t root) except -1 nogil:
        """Top-down: divide each set's total among its parts. 1 if late."""
        cdef int32_t p, slot
        cdef int64_t k
        self.sought[root] = self.nodes[root].part.least
        for p in range(root, self.nodes[root].first_place - 1, -1):
            self.gather_parts(p)
            for k in range(self.merger.n_parts):
                self.assign(self.merger.parts[k].owner, self.merger.parts[k].least)
            if self.sought[p].total != self.merger.origin.total:
                if self.merger.trace(&self.nodes[p].question, self.sought[p]):
                    return 1
                for k in range(self.merger.n_moves):
                    self.assign(self.merger.steps[k].owner, self.merger.steps[k].share)
            tick(self.no_limit, 8 * self.merger.n_parts)
        for slot in range(self.tree.first[root], self.tree.own[root + 1]):
            self.amounts[slot] = self.trial[slot]
        self.cost[root] = self.sought[root].value
        return 0

    cdef inline void assign(self, int64_t owner, State share) noexcept nogil:
        if owner >= 0:
            self.sought[owner] = share
        else:
            self.trial[-1 - owner] = share.total

    def tighten(self, int64_t beam, int64_t last_beam):
        """Raise the bounds after a whole round that left a plan. False if time ran out first."""
        cdef int32_t root = self.nodes[self.tree.n_sets].first_child, p
        cdef int64_t width
        cdef double gap
        cdef bint late = False
        self.merger.watch = self.watch
        with nogil:
            while root >= 0 and not late:
                width = beam
                while width <= last_beam and not (late or self.is_settled(root)):
                    gap = self.cost[root] - self.bound[root]
                    self.open_short_sets(root)
                    late = self.solve_under(root, width)
                    for p in range(self.nodes[root].first_place, root):
                        self.release_under(p)
                    if not self.cost[root] - self.bound[root] < WORTH_WIDENING * gap:
                        break
                    width *= 4
                root = self.nodes[root].sibling
        return not late

    cdef void open_short_sets(self, int32_t root) noexcept nogil:
        cdef int32_t p
        cdef Node* node
        cdef Node* parent
        self.nodes[root].open, self.nodes[root].gaps_above = True, 0
        for p in range(root - 1, self.nodes[root].first_place - 1, -1):
            node, parent = &self.nodes[p], &self.nodes[self.tree.up[p]]
            node.gaps_above = parent.gaps_above + (
                MARGIN * parent.gap if parent.gap < INFINITY else parent.allowance
            )
            node.open = parent.open and not (node.genuine and node.floor >= node.gaps_above)

    cdef int solve_under(self, int32_t root, int64_t beam) except -1 nogil:
        """Bottom-up: merge the open sets from functions under their children's. 1 if late."""
        cdef int32_t p
        cdef Node* node
        cdef Question question
        cdef double largest = 0, least
        self.cancelled = 0
        for p in range(self.nodes[root].first_place, root + 1):
            node = &self.nodes[p]
            largest = max(largest, fabs(node.part.least.value))
            if not node.open:
                if self.nodes[self.tree.up[p]].open:
                    least = node.part.least.value + node.floor
                    self.underlay(p, &node.part.function, State(node.part.least.total, least))
                continue
            if self.stored > self.most_pieces // 2:
                return 0
            question = node.question
            question.beam, question.slack = beam, max(question.slack, node.gaps_above)
            if p == root:
                question.to_beat, question.slack = self.cost[root], self.root_slack(root)
            if self.merge_under(p, &question):
                return 1
            if p < root:
                least = self.merger.datum + self.merger.floor
                self.underlay(p, &self.merger.states, State(self.merger.binding, least))
        least = self.merger.datum + min(self.merger.floor, self.merger.best_excess)
        self.bound[root] = max(self.bound[root], least - ROUNDING * (largest + self.cancelled))
        return 0

    cdef int merge_under(self, int32_t p, const Question* question) except -1 nogil:
        cdef int32_t child = self.nodes[p].first_child
        cdef Part part
        self.merger.clear()
        while child >= 0:
            part = describe(self.nodes[child].under, question.price, child)
            self.merger.add(&part)
            child = self.nodes[child].sibling
        self.gather_own(p)
        if self.merge_gathered(question):
            return 1
        child = self.nodes[p].first_child
        while child >= 0:
            self.release_under(child)
            child = self.nodes[child].sibling
        return 0

    cdef int underlay(self, int32_t p, const Pieces* states, State floor) except -1 nogil:
        """Let a line through `floor`, at the parent's price, stand for all that `states` lack."""
        cdef Node* node = &self.nodes[p]
        cdef double price = node.question.parent_price
        cdef double drop = price * <double>(floor.total - node.question.lower)
        cdef Piece line = Piece(node.question.lower, node.most, floor.value - drop, price)
        cdef Pieces lacking = Pieces(&line, floor.value < INFINITY, 1)
        gather(&self.merger.gatherer, states, Piece(0, 0, 0, 0))
        gather(&self.merger.gatherer, &lacking, Piece(0, 0, 0, 0))
        finish(&self.merger.gatherer, &node.under)
        self.stored += node.under.capacity
        self.cancelled += fabs(drop)
        return 0

    cdef inline void release_under(self, int32_t p) noexcept nogil:
        self.stored -= self.nodes[p].under.capacity
        release(&self.nodes[p].under)
