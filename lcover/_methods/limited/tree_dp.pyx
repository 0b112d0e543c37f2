"""The least cost of a family under limits, in rounds that each give a plan and a true bound.

    F_S(t) = the least cost of a total t from S's children and own elements, for t in S's limits

Each set has a price, from `dual_prices`. A round finds the functions bottom-up, each only within
a *window* of reduced cost above its best state at its parent's price. A set's *gap* is how far
that state lies above the sum of its parts' best: a local duality gap. A state can be in an
optimum only if it is within the gaps of the sets above it. So each round takes its windows from
the last one's gaps, and solves again only the sets that dropped a state too soon.

That test is wasteful where the outer gaps are large and no inner state could close them, as on a
long chain. So there is a second bound: a line is laid under all that a set dropped, and the
merges are repeated on those lower functions. The outer gaps then apply to the line as well.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from ..._base.watch cimport Watch, tick
from ..._family.tree cimport Tree
from .cardinality cimport cardinality_bound
from .dual_prices cimport MOST_SEEN, Dual, price_sets
from .merging cimport Merger, Request
from .nodes cimport (
    Node,
    enforce_broken_sets,
    find_hosts,
    first_impossible,
    first_plan_and_bound,
    price_of,
    relax_roomy_sets,
)
from .parts cimport describe, nth_least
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
)

cdef enum:
    PRICED_ROUNDS = 4   # later rounds keep the prices, so that solved sets stay solved
    UNTIMED_ROUNDS = 3  # that may overrun a time limit, while there is no plan at all
    HARD_ROUND = 2      # the first to seek further bounds: earlier plans are seldom the best

cdef double ROUNDING = 2e-15  # of a sum of costs, relatively
cdef double TINY = 1e-300
cdef double MARGIN = 1.2  # on a gap, for the next time that its set is solved


class NoState(Exception):
    """args: the place of a set whose limits cannot be met."""


def solve_trees(
    Tree tree not None, const int64_t[:, ::1] lower, const int64_t[:, ::1] upper,
    int64_t no_ceiling, const int64_t[::1] row_starts, const Piece[::1] rows,
    const uint8_t[::1] wanted, const double[::1] known, double tolerance, effort, found,
    Watch watch not None,
):
    """Fill in the blank `Findings` for the scenarios that are wanted.

    Limits are by scenario and place, and rows by scenario and element. No optimum needs a total
    of `no_ceiling`. `known` is a cost that need not be beaten.
    """
    cdef Py_ssize_t count = lower.shape[0], s = 0
    cdef int64_t[:, ::1] amounts = found.plan
    cdef double[::1] cost = found.cost, bound = found.bound
    cdef uint8_t[::1] stopped = found.stopped, full = found.out_of_memory
    cdef TreeSolver solver = TreeSolver(tree, tolerance, effort, watch)
    try:
        while s < count:
            try:
                with nogil:
                    while s < count:
                        if wanted[s]:
                            solver.start(
                                lower[s], upper[s], no_ceiling,
                                &row_starts[s * tree.n_elements], rows,
                            )
                            stopped[s], full[s] = solver.solve(known[s]), solver.out_of_memory
                            solver.report(amounts[s], &cost[s], &bound[s])
                        s += 1
            except NoState as failure:
                found.stuck[s], bound[s] = failure.args[0], INFINITY
            except (MemoryError, OverflowError) as error:  # totals beyond 64 bits are Python's
                stopped[s] = full[s] = isinstance(error, MemoryError)
                solver.report(amounts[s], &cost[s], &bound[s])
                solver.release_functions()
            s += 1
    finally:
        solver.close()


@cython.final
cdef class TreeSolver:
    """For each scenario, call `start`, `solve` and `report`; and last `close`."""

    cdef Tree tree
    cdef Watch watch, untimed
    cdef Merger merger
    cdef Node* nodes
    cdef Dual* duals
    cdef Pieces* offers      # by slot: views of `offered`
    cdef Pieces offered
    cdef int64_t* amounts    # by slot: the best plan so far
    cdef int64_t* trial
    cdef State* sought       # by place, while a plan is traced
    cdef int32_t* visited    # the places of this round's open sets and their children, top-down
    cdef int32_t n_visited
    cdef double largest      # of the sets' costs, for the rounding in a bound
    cdef double tolerance    # a root is settled once its bound is this near its cost, relatively
    cdef int64_t first_beam, most_beam, first_core, most_rounds, most_pieces, tall
    cdef int64_t stored      # pieces in the sets' functions
    cdef int64_t core        # about the most parts that a set's window lets change
    cdef int round
    cdef bint started, any_relaxed, out_of_memory
    cdef bint crowded        # this round's beam was too narrow somewhere
    cdef bint broken         # this round's plan broke the limits of a relaxed set

    def __init__(self, Tree tree, double tolerance, effort, Watch watch):
        self.tree, self.tolerance = tree, tolerance
        self.first_beam, self.first_core = effort.first_beam, effort.first_core
        self.most_rounds, self.most_beam = effort.most_rounds, max(effort.most_pieces // 64, 1)
        self.most_pieces, self.tall = effort.most_pieces, effort.tall
        self.watch, self.untimed = watch, watch.without_deadline()
        self.merger = Merger()
        self.merger.most_pieces, self.merger.watch = self.most_pieces, watch
        self.nodes = <Node*>calloc(tree.n_sets + 1, sizeof(Node))
        self.duals = <Dual*>calloc(tree.n_sets + 1, sizeof(Dual))
        self.sought = <State*>calloc(tree.n_sets + 1, sizeof(State))
        self.offers = <Pieces*>calloc(tree.n_slots + 1, sizeof(Pieces))
        self.amounts = <int64_t*>calloc(2 * tree.n_slots + 1, sizeof(int64_t))
        self.visited = <int32_t*>calloc(tree.n_sets + 1, sizeof(int32_t))
        if not (
            self.nodes and self.duals and self.sought and self.offers and self.amounts
            and self.visited
        ):
            self.close()
            raise MemoryError
        self.trial = self.amounts + tree.n_slots

    cdef void release_functions(self) noexcept:
        cdef int32_t p
        for p in range(self.tree.n_sets if self.nodes else 0):
            release(&self.nodes[p].part.function)
            release(&self.nodes[p].under)
        self.merger.close()

    cdef void close(self) noexcept:
        self.release_functions()
        release(&self.offered)
        free(self.nodes)
        free(self.duals)
        free(self.sought)
        free(self.offers)
        free(self.amounts)
        free(self.visited)

    cdef int start(
        self, const int64_t[::1] lower, const int64_t[::1] upper, int64_t no_ceiling,
        const int64_t* row_starts, const Piece[::1] rows,
    ) except -1 nogil:
        """Take in a scenario, and find a first plan and bound."""
        cdef int32_t n = self.tree.n_sets, p
        cdef Node* node
        cdef Node* parent
        cdef Pieces function
        self.started = self.out_of_memory = False
        self.stored = 0
        memset(&self.nodes[n], 0, sizeof(Node))
        memset(self.amounts, 0, self.tree.n_slots * sizeof(int64_t))
        self.nodes[n].request.more_is_free, self.nodes[n].first_child = True, -1
        for p in range(n - 1, -1, -1):
            node, parent = &self.nodes[p], &self.nodes[self.tree.up[p]]
            function = node.part.function
            if function.capacity > 8:  # what is kept for the next scenario is not counted
                release(&function)
            memset(node, 0, sizeof(Node))
            node.part.function, self.stored = function, self.stored + max(function.capacity - 8, 0)
            self.duals[p].lower, self.duals[p].upper = lower[p], upper[p]
            self.duals[p].has_ceiling, self.duals[p].n_seen = upper[p] < no_ceiling, 0
            node.request.lower, node.request.upper = lower[p], upper[p]
            node.request.more_is_free = upper[p] >= no_ceiling and parent.request.more_is_free
            node.first_child, node.first_place, node.dropped = -1, p, -INFINITY
            node.sibling, parent.first_child = parent.first_child, p
        self.read_offers(row_starts, rows)
        p = first_impossible(self.tree, self.nodes, self.offers)
        if p >= 0:
            self.no_state(p)
        price_sets(self.tree, self.duals, self.offers, self.amounts, self.untimed)
        for p in range(n - 1, -1, -1):
            self.nodes[p].request.price = price_of(&self.duals[p], &self.nodes[self.tree.up[p]])
        first_plan_and_bound(self.tree, self.nodes, self.offers, self.amounts)
        self.any_relaxed = relax_roomy_sets(self.tree, self.nodes, self.tall)
        self.started = True
        return 0

    cdef int read_offers(self, const int64_t* row_starts, const Piece[::1] rows) except -1 nogil:
        cdef int32_t p, slot
        cdef int64_t first, count
        cdef Node* node
        cdef Pieces* offer = &self.merger.states
        self.offered.count = self.merger.gatherer.depth = 0
        for p in range(self.tree.n_sets):
            node = &self.nodes[p]
            if node.first_child >= 0:
                node.first_place = self.nodes[node.first_child].first_place
            for slot in range(self.tree.own[p], self.tree.own[p + 1]):
                first = row_starts[self.tree.element_at[slot]]
                count = row_starts[self.tree.element_at[slot] + 1] - first
                from_rows(&self.merger.gatherer, &rows[first] if count else NULL, count, offer)
                first = self.offered.count
                if node.request.more_is_free:
                    drop_dominated(offer)
                    if offer.at[0].low > 0:  # free of charge, but no reason to be used
                        push(&self.offered, Piece(0, 0, 0, 0))
                extend(&self.offered, offer.at, offer.count)
                self.offers[slot].count = self.offered.count - first
                tick(self.untimed, 8 + count)
        first = 0
        for slot in range(self.tree.n_slots):
            self.offers[slot].at = self.offered.at + first
            first += self.offers[slot].count
        return 0

    cdef int no_state(self, int32_t p) except -1 with gil:
        raise NoState(p)

    cdef void report(self, int64_t[::1] amounts, double* cost, double* bound) noexcept nogil:
        cdef const Node* whole = &self.nodes[self.tree.n_sets]
        cdef int32_t slot
        if self.started:
            self.sum_roots()
            cost[0], bound[0] = whole.cost, whole.bound
            for slot in range(self.tree.n_slots):
                amounts[self.tree.element_at[slot]] = self.amounts[slot]

    cdef bint sum_roots(self) noexcept nogil:
        """Give the node above the roots their cost and bound. True if they are all settled."""
        cdef Node* whole = &self.nodes[self.tree.n_sets]
        cdef int32_t root = whole.first_child
        cdef bint settled = True
        whole.cost = whole.bound = 0
        while root >= 0:
            whole.cost += self.nodes[root].cost
            whole.bound += self.nodes[root].bound
            settled &= self.is_settled(root)
            root = self.nodes[root].sibling
        return settled

    cdef inline bint is_settled(self, int32_t root) noexcept nogil:
        cdef double cost = self.nodes[root].cost
        return cost - self.nodes[root].bound <= self.tolerance * cost < INFINITY

    cdef int solve(self, double known) except -1 nogil:
        """Round after round, each with a beam four times as wide. 1 if out of time or memory."""
        cdef Node* whole = &self.nodes[self.tree.n_sets]
        cdef int64_t beam = min(self.first_beam, self.most_beam)
        cdef int32_t root = whole.first_child
        cdef bint timed, reprice
        self.core = self.first_core
        if root >= 0 and self.nodes[root].sibling < 0:
            self.nodes[root].bound = max(self.nodes[root].bound, known)
        for self.round in range(self.most_rounds):
            if self.sum_roots() or whole.cost <= known * (1 + self.tolerance):
                break
            if 0 < whole.cost < INFINITY:
                self.watch.gap = 1 - whole.bound / whole.cost
            timed = whole.cost < INFINITY or self.round >= UNTIMED_ROUNDS
            if timed and self.watch.look():
                return 1
            if timed != (self.merger.watch is self.watch):
                with gil:
                    self.merger.watch = self.watch if timed else self.untimed
            # A lone set's price is final. In a tall tree, a late change costs more than it gains.
            reprice = 0 < self.round < PRICED_ROUNDS - self.any_relaxed
            reprice &= self.tree.up[0] < self.tree.n_sets
            if reprice:
                price_sets(self.tree, self.duals, self.offers, NULL, self.untimed)
            self.crowded = self.broken = False
            root = whole.first_child
            while root >= 0:
                if not self.is_settled(root) and self.improve(root, beam, reprice):
                    return 1
                root = self.nodes[root].sibling
            if beam == self.most_beam and self.round >= PRICED_ROUNDS and self.crowded:
                self.out_of_memory = not self.sum_roots()
                return self.out_of_memory
            if not self.broken:
                beam, self.core = min(4 * beam, self.most_beam), min(2 * self.core, INT32_MAX)
        return 0

    cdef int improve(self, int32_t root, int64_t beam, bint reprice) except -1 nogil:
        """One round for one root. 1 if stopped."""
        cdef Node* node = &self.nodes[root]
        self.open_sets(root, beam, reprice)
        if self.any_relaxed:
            find_hosts(self.tree, self.nodes, root)
        if self.solve_open_sets(root):
            return 1
        if self.round < HARD_ROUND or self.broken or self.is_settled(root) or node.cost == INFINITY:
            return 0
        if self.merger.thinned and not node.counted and node.request.price > 0:
            node.counted = True
            node.bound = max(node.bound, self.count_elements(root))
        if node.child_dropped < node.gap and not self.is_settled(root):
            return self.second_bound(root, beam)
        return 0

    cdef double count_elements(self, int32_t root) except? -1 nogil:
        cdef int64_t first = self.tree.first[root], count = self.tree.own[root + 1] - first
        cdef const Request* request = &self.nodes[root].request
        return cardinality_bound(
            self.offers + first, count, request.lower, request.price,
            self.merger.scratch(3 * count), self.watch,
        )

    cdef void aim_root(self, int32_t root, Request* request) noexcept nogil:
        """Its window is below 0: a plan that gains less than the tolerance is not wanted."""
        cdef double cost = self.nodes[root].cost, near = 0.9 * self.tolerance
        request.incumbent, request.window = cost, -near * cost if cost < INFINITY else 0
        request.enough = self.nodes[root].bound * (1 + near)

    cdef int open_sets(self, int32_t root, int64_t beam, bint reprice) except -1 nogil:
        """Top-down: open the sets that must be solved again, and set their prices and windows."""
        cdef int32_t p = root + 1
        cdef Node* node
        cdef Node* parent
        cdef double window, price, found, guess
        self.n_visited = 0
        while p > self.nodes[root].first_place:
            p -= 1
            node, parent = &self.nodes[p], &self.nodes[self.tree.up[p]]
            self.visited[self.n_visited], self.n_visited = p, self.n_visited + 1
            if p == root:
                node.open = True
                self.aim_root(p, &node.request)
            else:
                window = max(self.duals[self.tree.up[p]].tie, TINY)
                window = max(window, parent.request.window + parent.allowance)
                node.open = parent.repriced or not (node.feasible and node.dropped >= window)
                if not node.open:
                    p = node.first_place
                    continue
                node.request.incumbent, node.request.enough = INFINITY, -INFINITY
                node.request.window = window
            price = price_of(&self.duals[p], parent) if reprice else node.request.price
            node.repriced, node.request.beam = price != node.request.price, beam
            node.request.price, node.request.parent_price = price, parent.request.price
            node.relaxed &= price == parent.request.price
            if node.relaxed:
                continue
            # A gap that was found in too narrow a window may be far too large, so go in steps.
            guess = self.duals[p].likely_gap
            if self.round == 0:
                node.allowance = guess / 2 if price != parent.request.price else 0
            elif node.gap == INFINITY:
                node.allowance = max(4 * node.allowance, 2 * node.child_dropped, guess)
            else:
                found = MARGIN * node.gap
                node.allowance = min(found, max(4 * node.allowance, found / 4))
            tick(self.untimed, 4)
        return 0

    cdef int gather_parts(self, int32_t p, bint under) except -1 nogil:
        """Give the merger a set's parts: with `under`, its children's lower functions."""
        cdef int32_t child = self.nodes[p].first_child
        cdef double price = self.nodes[p].request.price
        self.merger.clear()
        while child >= 0:
            if self.nodes[child].relaxed:
                self.gather_own(child, price)
            elif under:
                describe(self.merger.next_part(), &self.nodes[child].under, price, child)
                self.merger.add()
            else:
                self.merger.next_part()[0] = self.nodes[child].part
                self.merger.add()
            child = self.nodes[child].sibling
        return self.gather_own(p, price)

    cdef inline int gather_own(self, int32_t p, double price) except -1 nogil:
        cdef int32_t slot
        for slot in range(self.tree.own[p], self.tree.own[p + 1]):
            describe(self.merger.next_part(), &self.offers[slot], price, -1 - slot)
            self.merger.add()
        return 0

    cdef bint merge_gathered(self, int32_t p, Request* request) except -1 nogil:
        """True if late. The window is first cut to the `core`."""
        cdef int64_t count = self.merger.queue.count, k
        cdef double* jumps
        cdef double widest
        if request.window > 0 and count > self.core:
            jumps = self.merger.scratch(count)
            for k in range(count):
                jumps[k] = self.merger.queue.at[k].jump
            widest = nth_least(jumps, count, self.core)
            widest += max(self.duals[self.tree.up[p]].tie, TINY)
            if widest < request.window:
                request.window = widest
        # Under this width, a round would be spent on gathering the parts.
        request.beam = max(request.beam, min(count * self.first_beam // 512, self.most_beam))
        request.may_halve = request.window <= 0 and request.beam >= 16 * self.first_beam
        tick(self.merger.watch, 16 + 8 * count)
        return self.merger.solve(request) or tick(self.merger.watch, 0)

    cdef int solve_open_sets(self, int32_t root) except -1 nogil:
        """Bottom-up: solve the open sets, and keep the root's plan and bound. 1 if stopped."""
        cdef int32_t k, p
        cdef Node* node
        self.largest = 0
        for k in range(self.n_visited - 1, -1, -1):
            p = self.visited[k]
            node = &self.nodes[p]
            if node.open and not node.relaxed:
                self.gather_parts(p, False)
                if self.merge_gathered(p, &node.request):
                    return 1
                self.keep(p)
                self.crowded |= self.merger.thinned
                if self.stored > self.most_pieces // 2:
                    self.out_of_memory = True
                    return 1
            self.largest = max(self.largest, fabs(node.part.least.value))
        node = &self.nodes[root]
        cdef double cost = node.part.least.value
        cdef bint thinned = self.merger.thinned
        node.bound = max(node.bound, cost + min(node.dropped, 0.0) - ROUNDING * self.largest)
        if node.feasible and cost < node.cost and self.trace(root):
            return 1
        self.merger.thinned = thinned
        return 0

    cdef int keep(self, int32_t p) except -1 nogil:
        """Store what the merger found for a set, and work out what it may lack."""
        cdef Node* node = &self.nodes[p]
        cdef Dual* dual = &self.duals[p]
        cdef Pieces* states = &self.merger.states
        cdef Pieces* function = &node.part.function
        cdef int32_t child = node.first_child, i
        cdef int64_t total
        cdef double deficit = 0, dropped, best = self.merger.best_reduced
        node.feasible, node.child_dropped, node.gap = True, INFINITY, max(best, 0.0)
        while child >= 0:
            if not self.nodes[child].relaxed:
                deficit += min(self.nodes[child].dropped, 0.0)
                node.child_dropped = min(node.child_dropped, self.nodes[child].dropped)
                node.feasible &= self.nodes[child].feasible
            child = self.nodes[child].sibling
        dropped = min(self.merger.queue.dropped, deficit if deficit < 0 else node.child_dropped)
        if not states.count:
            best = best if best < INFINITY else dropped
            if best == INFINITY:
                self.no_state(p)
            # A stand-in lets the sets above carry on, and so gives a bound.
            total = self.merger.binding
            push(states, Piece(total, total, self.merger.dual_bound + best, 0))
            node.feasible = False
        node.dropped, node.traced = dropped - best, -1
        self.stored -= max(function.capacity - 8, 0)
        if function.capacity > max(4 * states.count, 8):
            release(function)
        function.count = 0
        extend(function, states.at, states.count)
        describe(&node.part, function, node.request.parent_price, p)
        self.stored += max(function.capacity - 8, 0)
        if node.feasible:
            i, total = 0, node.part.least.total
            while i < min(dual.n_seen, MOST_SEEN - 1) and dual.seen[i].total != total:
                i += 1
            dual.n_seen = max(dual.n_seen, i + 1)
            dual.seen[i] = dual.seen[0]
            dual.seen[0] = node.part.least
        return 0

    cdef int trace(self, int32_t root) except -1 nogil:
        """Top-down: divide each set's total among its parts. 1 if late."""
        cdef int32_t p = root + 1, first = self.tree.first[root]
        cdef int64_t k
        self.sought[root] = self.nodes[root].part.least
        while p > self.nodes[root].first_place:
            p -= 1
            if self.nodes[p].relaxed:
                continue
            if self.nodes[p].traced == self.sought[p].total:  # so `trial` has its amounts still
                p = self.nodes[p].first_place
                continue
            self.nodes[p].traced = self.sought[p].total
            self.gather_parts(p, False)
            for k in range(self.merger.queue.count):
                self.assign(self.merger.queue.at[k].owner, self.merger.queue.at[k].least)
            self.merger.seek(&self.nodes[p].request, self.sought[p])
            while self.sought[p].total != self.merger.origin.total and self.merger.last_step:
                if self.merger.trace():
                    return 1
                if self.merger.last_step:
                    self.gather_parts(p, False)
            for k in range(self.merger.n_moves):
                self.assign(self.merger.steps[k].owner, self.merger.steps[k].share)
            tick(self.untimed, 8 * self.merger.queue.count)
        if self.any_relaxed and enforce_broken_sets(self.tree, self.nodes, root, self.trial):
            self.broken = True
            return 0
        k = self.tree.own[root + 1] - first
        memcpy(self.amounts + first, self.trial + first, k * sizeof(int64_t))
        self.nodes[root].cost = self.sought[root].value
        return 0

    cdef inline void assign(self, int64_t owner, State share) noexcept nogil:
        if owner >= 0:
            self.sought[owner] = share
        else:
            self.trial[-1 - owner] = share.total

    cdef int second_bound(self, int32_t root, int64_t beam) except -1 nogil:
        """Raise a root's bound by merging functions that lie under the true ones. 1 if late."""
        cdef int32_t p = root
        cdef Node* node
        cdef Node* parent
        self.n_visited, self.nodes[root].gaps_above = 1, 0
        while p > self.nodes[root].first_place:
            p -= 1
            node, parent = &self.nodes[p], &self.nodes[self.tree.up[p]]
            self.visited[self.n_visited], self.n_visited = p, self.n_visited + 1
            node.gaps_above = parent.gaps_above + (
                MARGIN * parent.gap if parent.gap < INFINITY else parent.allowance
            )
            # A set that dropped nothing within the gaps above it need not be merged again.
            node.open = not (node.feasible and node.dropped >= node.gaps_above)
            if not node.open:
                p = node.first_place
        cdef int late = self.merge_under(root, beam)
        for p in range(self.n_visited):
            self.release_under(self.visited[p])
        return late

    cdef int merge_under(self, int32_t root, int64_t beam) except -1 nogil:
        cdef int32_t k, p, child
        cdef Node* node
        cdef Request request
        cdef double least
        for k in range(self.n_visited - 1, -1, -1):
            p = self.visited[k]
            node = &self.nodes[p]
            if not node.open:
                least = node.part.least.value + node.dropped
                self.underlay(p, &node.part.function, State(node.part.least.total, least))
            if node.relaxed or not node.open:
                continue
            if self.stored > self.most_pieces // 2:
                return 0
            request = node.request
            request.beam, request.window = beam, max(request.window, node.gaps_above)
            if p == root:
                self.aim_root(p, &request)
            self.gather_parts(p, True)
            if self.merge_gathered(p, &request):
                return 1
            child = node.first_child
            while child >= 0:
                self.release_under(child)
                child = self.nodes[child].sibling
            if p < root:
                least = self.merger.dual_bound + self.merger.queue.dropped
                self.underlay(p, &self.merger.states, State(self.merger.binding, least))
        least = self.merger.dual_bound + min(self.merger.queue.dropped, self.merger.best_reduced)
        node = &self.nodes[root]
        node.bound = max(node.bound, least - ROUNDING * self.largest)
        return 0

    cdef int underlay(self, int32_t p, const Pieces* states, State least) except -1 nogil:
        """Let a line through `least`, at the parent's price, stand for all that `states` lack."""
        cdef Node* node = &self.nodes[p]
        cdef double price = node.request.parent_price
        cdef double drop = price * <double>(least.total - node.request.lower)
        cdef Piece line = Piece(node.request.lower, node.most, least.value - drop, price)
        cdef Pieces lacking = Pieces(&line, least.value < INFINITY, 1)
        gather(&self.merger.gatherer, states, Piece(0, 0, 0, 0))
        gather(&self.merger.gatherer, &lacking, Piece(0, 0, 0, 0))
        finish(&self.merger.gatherer, &node.under)
        self.stored += node.under.capacity
        self.largest += fabs(drop)  # it cancels, but its rounding does not
        return 0

    cdef inline void release_under(self, int32_t p) noexcept nogil:
        self.stored -= self.nodes[p].under.capacity
        release(&self.nodes[p].under)
