"""The least cost of each total at each node of a `Chain`, as a piecewise linear function:

    F[k + 1](x) = stock_cost[k + 1](x) + min over amounts a of F[k](x - a) + price[k](a)

A sweep keeps only `width` pieces of each function exactly, and puts lines under the others. So
its optimum is a lower bound, and a proof if the way back costs no more. Most items end there.

Otherwise sweeps alternate in direction, each eight times as wide. Each one's functions bound the
cost-to-go of the next, which drops the states that cannot beat the best plan, and keeps those
that promise most. A beam search, which drops all other states too, finds the plans.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memmove

from ..._base.watch cimport Watch, tick
from ..._methods.limited.pieces cimport (
    Piece, Pieces, State, clipped, evaluate, extend, finish, gather, push, release,
    release_gatherer, reserve, same_value, split, swap, value_at,
)
from .chain cimport Chain, Hinge, Node, Span, stock_cost
from .pruning cimport clip, nth_smallest, prune, push_minorant

cdef enum:
    FIRST_WIDTH = 8
    WIDEST_FOR_A_PLAN = 1024  # to which the search goes on, whatever the rounds, if it has no plan

cdef double PROOF = 2.5e-10  # the relative gap that counts as none
cdef Piece NOTHING = Piece(0, 0, 0, 0)


cdef inline Pieces function_at(const Table* table, int64_t at) noexcept nogil:
    return Pieces(table.pieces.at + table.starts[at], table.starts[at + 1] - table.starts[at], 0)


cdef inline bint is_better(State one, State other) noexcept nogil:
    """Cheaper, or as cheap with a larger amount."""
    if other.value < INFINITY and same_value(one.value, other.value):
        return one.total > other.total
    return one.value < other.value


@cython.final
cdef class Search:
    """Solves whichever item the chain holds."""

    def __cinit__(self, Chain chain, int64_t most_steps, int64_t most_pieces, Watch watch):
        cdef int64_t size = most_steps + 2
        self.chain, self.most_pieces, self.watch = chain, most_pieces, watch
        self.path = <int64_t*>malloc(5 * size * sizeof(int64_t))
        if self.path == NULL:
            raise MemoryError
        self.best, self.trial = self.path + 3 * size, self.path + 4 * size
        self.tables[0].starts, self.tables[1].starts = self.path + size, self.path + 2 * size

    def __dealloc__(self):
        self.free_tables()
        free(self.path)

    cdef void free_tables(self) noexcept nogil:
        """Free the value functions, and keep the best plan."""
        release_gatherer(&self.gatherer)
        release_gatherer(&self.doubler)
        release(&self.tables[0].pieces)
        release(&self.tables[1].pieces)
        release(&self.current)
        release(&self.run)
        release(&self.spare)
        release(&self.hull)
        release(&self.ranks)

    cdef void start(self, double bound, double gap) noexcept nogil:
        self.cost, self.magnitude, self.bound = INFINITY, 0, bound
        self.gap = max(0.999 * gap, PROOF)

    cdef int solve(self, int64_t rounds) except -1 nogil:
        """Improve `best`, `cost` and `bound`, and return the `Ending`."""
        cdef Table* table = &self.tables[0]
        cdef Table* other = &self.tables[1]
        cdef const Table* guide = NULL
        cdef int64_t width = FIRST_WIDTH
        cdef double value = 0, traced, hidden, left_out, before
        cdef bint refined, blurred
        cdef int ending
        while rounds > 0 or (self.cost == INFINITY and width <= WIDEST_FOR_A_PLAN):
            if self.chain.constant == INFINITY:
                self.bound = INFINITY
                return SETTLED
            rounds, before = rounds - 1, self.cost
            ending = self.sweep(table, guide, width, True)
            if ending == NO_WAY:
                self.bound = max(self.bound, self.cutoff())
            if ending != SETTLED:
                return SETTLED if ending == NO_WAY else ending
            traced = self.trace(table, &value)
            self.bound = max(self.bound, min(value - table.noise, self.cutoff()))
            # The gap has two parts: what thinning hid, and what the spans leave out.
            hidden = traced - value if table.thinned else 0
            left_out = self.consider_path() - traced if traced < INFINITY else 0
            if self.bound >= self.cutoff():
                return SETTLED
            refined = 4 * left_out > hidden and self.chain.refine(self.path)
            blurred = hidden > PROOF / 4 * fabs(value) and (4 * hidden > left_out or not refined)
            if blurred and (guide or rounds <= 0 or self.cost == INFINITY):
                ending = self.sweep(other, table, max(width // 8, FIRST_WIDTH), False)
                if ending == SETTLED and self.trace(other, &value) < INFINITY:
                    self.consider_path()
                elif ending != SETTLED and ending != NO_WAY:
                    return ending
            width *= 8 if blurred else 1
            if self.bound >= self.cutoff():
                return SETTLED
            if not (blurred or refined or self.cost < before):
                return UNRESOLVED
            if self.magnitude:
                self.watch.gap = min((self.cost - self.bound) / self.magnitude, 1.0)
            guide, table, other = table, other, table
        return UNFINISHED

    cdef double cutoff(self) noexcept nogil:
        """Only a plan under this cost is worth finding."""
        return self.cost - self.gap * self.magnitude

    cdef double consider_path(self) except? -1 nogil:
        """Make a plan of the path, keep it if it is the best, and return its cost."""
        cdef double magnitude = 0, cost = self.chain.follow(self.path, self.trial, &magnitude)
        if cost < self.cost:
            self.cost, self.magnitude = cost, magnitude
            self.best, self.trial = self.trial, self.best
        return cost

    cdef int sweep(
        self, Table* table, const Table* guide, int64_t width, bint relax
    ) except -1 nogil:
        """Fill the table: forward, or against the guide. Unless it may `relax`, it is a beam."""
        cdef int64_t at, i, steps = self.chain.n_steps, held = 0, centre
        cdef int ending, sign = -guide.sign if guide else 1
        cdef double cutoff = self.cutoff() - self.chain.constant
        cdef double* ranks
        cdef const Node* node
        cdef Piece limits
        cdef Pieces rest
        table.sign, table.noise, table.thinned = sign, 0, False
        table.pieces.count = table.starts[0] = self.current.count = 0
        if guide:
            held, cutoff = guide.pieces.count, cutoff + guide.noise
        for at in range(steps + 1):
            node = &self.chain.nodes[at if sign > 0 else steps - at]
            limits = self.limits(node, sign)
            if guide:
                rest = function_at(guide, steps - at)
                limits = clipped(&limits, -rest.at[rest.count - 1].high, -rest.at[0].low)
            if at == 0:
                push(&self.current, limits)
            else:
                ending = self.convolve(
                    at - 1 if sign > 0 else steps - at, limits.low, limits.high, True,
                    self.most_pieces - held - table.pieces.count,
                )
                if ending != SETTLED:
                    return ending
            clip(&self.current, limits.low, limits.high)
            reserve(&self.ranks, self.current.count)  # a piece has room for four ranks
            ranks = <double*>self.ranks.at
            if guide:
                prune(&self.current, &rest, cutoff + table.noise, ranks)
            if not self.current.count:
                return NO_WAY
            if self.current.count > (1 if not relax else 4 if guide else 2) * width and at < steps:
                centre = max(node.least, min(node.need, node.most))
                for i in range(0 if guide else self.current.count):  # by the stock that they hold
                    limits = self.current.at[i]
                    ranks[i] = max(limits.low - centre, centre - limits.high)
                self.thin(ranks, width, relax)
                table.thinned = True
            self.charge_stock(node, table)
            extend(&table.pieces, self.current.at, self.current.count)
            table.starts[at + 1] = table.pieces.count
        return SETTLED

    cdef Piece limits(self, const Node* node, int sign) noexcept nogil:
        """The totals that a node may have. None pays more for its stock than the best plan costs.

        That also keeps a prohibitive price from drowning the others in its rounding.
        """
        cdef int64_t low = node.least, high = node.most
        cdef double distance
        cdef int kind
        for kind in range(3 if self.cost < INFINITY and not self.chain.is_signed else 0):
            distance = (1.001 * self.cost - node.hinges[kind].value) / node.hinges[kind].rate
            if not node.hinges[kind].rate:
                continue
            if distance < 2.0**60 and kind:
                low = max(low, node.hinges[kind].anchor - <int64_t>(max(distance, -1.0) + 1) + 1)
            elif distance < 2.0**60:
                distance = max(distance, -1.0) + 1
                high = min(high, node.hinges[0].anchor + node.blur + <int64_t>distance - 1)
        return Piece(low, high, 0, 0) if sign > 0 else Piece(-high, -low, 0, 0)

    cdef int convolve(
        self, int64_t step, int64_t low, int64_t high, bint priced, int64_t room
    ) except -1 nogil:
        """Add a step's amounts to `current`, as far as they can lead to totals in low..high."""
        cdef int64_t i, count, listed, more, stride
        cdef int64_t least = low - self.current.at[self.current.count - 1].high
        cdef int64_t most = high - self.current.at[0].low
        cdef const Span* span
        cdef Piece amounts
        self.gatherer.depth = self.doubler.depth = 0
        if least <= 0:
            gather(&self.gatherer, &self.current, NOTHING)
        for i in range(self.chain.nodes[step].first_span, self.chain.nodes[step + 1].first_span):
            span = &self.chain.spans.at[i]
            amounts, stride = span.cost, span.stride
            if least > amounts.high or most < amounts.low:
                continue
            if not priced:
                amounts.value = amounts.slope = 0
            if stride == 1:
                gather(&self.gatherer, &self.current, amounts)
            else:  # each round doubles the number of packs that have been tried
                amounts = clipped(&amounts, least // stride * stride, most)
                count, listed = (amounts.high - amounts.low) // stride + 1, 1
                self.run.count = 0
                extend(&self.run, self.current.at, self.current.count)
                while listed < count:
                    more = min(listed, count - listed)
                    clip(&self.run, self.run.at[0].low, high - amounts.low)
                    gather(&self.doubler, &self.run, NOTHING)
                    listed, more = listed + more, more * stride
                    gather(&self.doubler, &self.run, Piece(more, more, amounts.slope * more, 0))
                    finish(&self.doubler, &self.run)
                    if tick(self.watch, 8 * self.run.count):
                        return UNFINISHED
                    if 16 * self.run.count > room:
                        return TOO_LARGE
                amounts.high = amounts.low
                gather(&self.gatherer, &self.run, amounts)
            if tick(self.watch, 8 + 8 * self.current.count):
                return UNFINISHED
            if 16 * self.gatherer.pending[0].count > room:  # merging needs several copies
                return TOO_LARGE
        finish(&self.gatherer, &self.current)
        return SETTLED

    cdef int thin(self, double* ranks, int64_t width, bint relax) except -1 nogil:
        """Keep the `width` pieces of least rank, and if `relax`, lines under each run of others."""
        cdef int64_t i, first = 0, best = 0, count = self.current.count, left = width
        cdef const Piece* pieces = self.current.at
        for i in range(count):  # ties are spread over the whole function
            ranks[count + i] = ranks[i] = ranks[i] + 1e-17 * (i * 2531 % 4096) * fabs(ranks[i])
            best = i if ranks[i] < ranks[best] else best
        cdef double last = nth_smallest(ranks + count, count, width - 1)
        for i in range(count):
            left -= ranks[i] < last
        self.spare.count = 0
        for i in range(count + 1):
            if i < count and not (ranks[i] < last or (ranks[i] == last and left > 0)):
                continue
            if relax and i - first > 1:
                push_minorant(
                    &self.spare, pieces + first, i - first, min(i - first, width) // 2,
                    pieces[best].low, &self.hull,
                )
            elif relax and i > first:
                push(&self.spare, pieces[first])
            if i < count:
                push(&self.spare, pieces[i])
                left -= ranks[i] == last
            first = i + 1
        swap(&self.current, &self.spare)
        return 0

    cdef int charge_stock(self, const Node* node, Table* table) except -1 nogil:
        """Add the node's hinges to `current`."""
        cdef Pieces* function = &self.current
        cdef Hinge hinge
        cdef Piece* piece
        cdef int64_t i, at, border
        cdef int kind, side
        for kind in range(3):
            hinge = node.hinges[kind]
            if not (hinge.rate or hinge.value):
                continue
            # Passing over the blur takes a piece of its own, which only a steep rate is worth.
            if kind == 0 and hinge.rate * node.blur > 1e-11 * fabs(function.at[0].value):
                hinge.anchor += node.blur
                hinge.value += hinge.rate * node.blur
            hinge.anchor, side = table.sign * hinge.anchor, -table.sign if kind else table.sign
            border, at = hinge.anchor + (side < 0), 0
            while at < function.count and function.at[at].high < border:
                at += 1
            if at < function.count and function.at[at].low < border:
                push(function, NOTHING)
                piece = &function.at[at]
                memmove(piece + 1, piece, (function.count - 1 - at) * sizeof(Piece))
                piece[1], piece.high, at = clipped(piece, border, piece.high), border - 1, at + 1
            for i in range(at if side > 0 else 0, function.count if side > 0 else at):
                piece = &function.at[i]
                piece.value += hinge.value + hinge.rate * (side * (piece.low - hinge.anchor))
                piece.slope += side * hinge.rate
                if piece.slope < 0:  # its far end is a difference of large numbers
                    table.noise = max(table.noise, 8 * DBL_EPSILON * fabs(piece.value))
        return 0

    cdef double trace(self, const Table* table, double* value) except? -1 nogil:
        """Walk back from the table's optimum, its `value`, and leave the totals in `path`.

        Returns what the path costs at the spans' prices: inf if it came through no true state.
        Of equally cheap amounts it takes the largest.
        """
        cdef int64_t steps = self.chain.n_steps, at, step, i, amount, total = 0
        cdef Pieces before = function_at(table, steps), amounts
        cdef double cost = self.chain.constant, paid, value_of
        cdef Span* span
        cdef const Node* nodes = self.chain.nodes
        cdef State best, found
        value[0] = INFINITY
        for i in range(before.count):
            amount = before.at[i].low if before.at[i].slope >= 0 else before.at[i].high
            if value_at(&before.at[i], amount) + cost < value[0]:
                total, value[0] = amount, value_at(&before.at[i], amount) + cost
        for at in range(steps, -1, -1):
            i = at if table.sign > 0 else steps - at
            self.path[i] = table.sign * total
            cost += stock_cost(&nodes[i], self.path[i])
            if at == 0:
                break
            before, step = function_at(table, at - 1), i - (table.sign > 0)
            best, paid = State(0, evaluate(&before, total)), 0
            for i in range(nodes[step].first_span, nodes[step + 1].first_span):
                span = &self.chain.spans.at[i]
                amounts, found = Pieces(&span.cost, 1, 1), State(0, INFINITY)
                if span.stride == 1:
                    found = split(&before, &amounts, total)
                amount = span.cost.low
                while span.stride > 1 and amount <= min(span.cost.high, total - before.at[0].low):
                    value_of = evaluate(&before, total - amount) + value_at(&span.cost, amount)
                    if is_better(State(amount, value_of), found):
                        found = State(amount, value_of)
                    amount += span.stride
                    tick(self.watch, 8)
                if is_better(found, best):
                    best, paid = found, value_at(&span.cost, found.total)
                tick(self.watch, 16)
            if best.value == INFINITY:
                return INFINITY
            total, cost = total - best.total, cost + paid
        return cost

    cdef int64_t first_shortfall(self, int64_t* most) except -2 nogil:
        """The first step that no total gets through, or -1 if that is too hard to tell.

        `most` is the greatest total within its storage, or -1.
        """
        cdef int64_t step
        cdef const Node* node
        self.current.count = 0
        push(&self.current, NOTHING)
        for step in range(self.chain.n_steps):
            node = &self.chain.nodes[step + 1]
            if self.convolve(step, 0, node.upper, False, self.most_pieces // 16) != SETTLED:
                break
            clip(&self.current, 0, node.upper)
            most[0] = self.current.at[self.current.count - 1].high if self.current.count else -1
            clip(&self.current, node.lower, node.upper)
            if not self.current.count:
                return step
        return -1
