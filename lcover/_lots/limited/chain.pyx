"""One item as a chain of steps on a lattice.

A step adds an amount to the total supplied: a period's order, and then, if sales may be lost, the
demand that it gives up. Node k is the total after k steps. Stock is that total less the net
demand so far, so limits and costs on stock are limits and costs on a node.

Spans never cost more than the truth. `refine` makes them exact around a path.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, floor, pow, rint
from libc.stdint cimport INT64_MAX, int64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcmp

from ..._base.sums cimport Sum
from ..._base.watch cimport Watch, tick
from ..._methods.limited.pieces cimport Piece
from ..items cimport (
    BACKLOG, CAPACITY, DEMAND, EXPONENT, FIRM, HIGH, HOLDING, INTERCEPTS, LOST_SALES, LOW,
    MIN_ORDER, MULTIPLE, RECEIPTS, SAFETY, SAFETY_COST, SCALE, SETUP, SLOPES, STORAGE,
    Item, firm_arrival, has, is_firm, row_term, term,
)
from .lattice cimport (
    Survey, Tally, add, at_least, at_most, common_divisor, doubt_of, error_of, in_units,
    lattice_for, note, quantity, whole,
)

cdef enum:
    LISTED_PACKS = 64  # a run of packs up to this long is not relaxed
    FIRST_CHORDS = 7

cdef double DEAREST = 1e230  # times a count of units and of periods, this is still a float


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef double order_cost(const Item* item, Py_ssize_t placed, double amount) noexcept nogil:
    """The setup and the goods, at the cheapest row that holds the amount."""
    cdef double least = INFINITY, goods, cost
    cdef Py_ssize_t row
    if not amount:
        return 0
    for row in range(item.rows):
        if row_term(item, LOW, placed, row) <= amount <= row_term(item, HIGH, placed, row):
            goods = row_term(item, SLOPES, placed, row) * amount
            cost = row_term(item, INTERCEPTS, placed, row) + goods
            least = min(least, 0.0 if fabs(cost) < 1e-14 * fabs(goods) else cost)
    if term(item, SCALE, placed):
        least += term(item, SCALE, placed) * pow(amount, term(item, EXPONENT, placed))
    return term(item, SETUP, placed) + least


cdef inline double capped(double cost) noexcept nogil:
    return max(cost, -DEAREST) if cost < DEAREST else DEAREST


cdef inline int64_t round_up(int64_t amount, int64_t pack) noexcept nogil:
    return amount if pack == 1 else (amount + pack - 1) // pack * pack


cdef inline int64_t round_down(int64_t amount, int64_t pack) noexcept nogil:
    return amount if pack == 1 else amount // pack * pack


cdef inline double in_packs(const Lattice* lattice, double amount, double pack) noexcept nogil:
    if lattice.scale:
        return rint(amount * lattice.scale) / rint(pack * lattice.scale)
    return amount / pack


cdef inline Hinge hinge_at(
    const Lattice* lattice, int64_t total, double level, double error, double rate, bint upward
) noexcept nogil:
    """`rate` for each unit beyond a `level`, where `total` is the least that reaches the level."""
    cdef double excess = 0
    if total >= in_units(lattice, level, max(error, 5e-324)) and not (lattice.fine and total):
        excess = quantity(lattice, total) - level
        excess = rint(excess * lattice.scale) / lattice.scale if lattice.scale else excess
    if upward:
        return Hinge(total, capped(rate * excess), capped(rate * lattice.unit))
    return Hinge(total - 1, capped(rate * (lattice.unit - excess)), capped(rate * lattice.unit))


@cython.final
cdef class Chain:
    """Holds the items of one horizon in turn."""

    def __cinit__(self, Py_ssize_t periods, bint loses_sales, Watch watch):
        self.watch = watch
        self.nodes = <Node*>malloc(((1 + loses_sales) * periods + 1) * sizeof(Node))
        if self.nodes == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.nodes)
        free(self.spans.at)
        free(self.spare.at)

    cdef int load(self, const Item* item, bint is_signed, double paid_anyway) except -1 nogil:
        """False if the quantities overflow. `is_signed` is whether some price may be negative."""
        cdef Survey survey = Survey(0, INFINITY, 0, False)
        cdef double magnitude = 0, rates = 0
        cdef int64_t step, least = 0, most = INT64_MAX, i
        cdef Py_ssize_t at
        cdef Row row
        cdef Node* node
        self.item, self.is_signed, self.curved = item, is_signed, has(item, SCALE)
        self.paid_anyway, self.per_period = paid_anyway, 1 + has(item, LOST_SALES)
        self.n_steps = self.per_period * item.periods
        cdef double largest = self.survey(&survey, &magnitude)
        if not magnitude < 1e300:
            return False
        self.lattice, self.spans.count = lattice_for(&survey, largest, magnitude), 0
        # Where every quantity has ten figures on the lattice, one unit cannot decide anything.
        self.coarse = self.lattice.fine and survey.smallest < 1e10 * self.lattice.unit
        for step in range(self.n_steps):
            self.nodes[step].first_span, self.nodes[step].listed = self.spans.count, LISTED_PACKS
            for at in range(LOST, item.rows):
                if self.read_row(step, at, &row) and self.useful_part(step, &row) >= 0:
                    self.add_row(step, at, &row)
            tick(self.watch, 32 * item.rows)
        self.nodes[self.n_steps].first_span = self.spans.count
        cdef int64_t widest = at_most(&self.lattice, largest, 0), top
        for step in range(self.n_steps - 1, -1, -1):
            self.set_node(step, widest)
            node, top = &self.nodes[step + 1], 0
            node.least = least = max(least, node.lower)
            node.most = most = min(most, node.upper)
            for i in range(self.nodes[step].first_span, node.first_span):
                top = max(top, self.spans.at[i].cost.high)
                rates += fabs(self.spans.at[i].cost.slope)
            least -= top
            rates += fabs(node.hinges[0].rate) + node.hinges[1].rate + node.hinges[2].rate
        node = &self.nodes[0]
        node.lower = node.upper = node.least = node.most = node.need = node.blur = 0
        node.hinges[0] = node.hinges[1] = node.hinges[2] = Hinge(0, 0, 0)
        self.tolerance = rates if self.coarse else 0
        if self.has_one_concave_price():
            self.postpone_surplus()
        return True

    cdef bint has_one_concave_price(self) noexcept nogil:
        """Whether all the periods that are open offer the same amounts at one concave price."""
        cdef const Item* item = self.item
        cdef Row row, first = Row(0, 0, 0, 0, 0)
        cdef Py_ssize_t t, placed, since = -1
        if self.is_signed or self.per_period > 1 or item.rows > 1 or self.curved & self.coarse:
            return False
        for t in range(item.periods):
            if not self.read_row(t, 0, &row):
                continue
            placed = t - item.lead_time
            if since < 0:
                first, since = row, placed
            if memcmp(&row, &first, sizeof(Row)) or (
                term(item, SCALE, placed) != term(item, SCALE, since)
                or term(item, EXPONENT, placed) != term(item, EXPONENT, since)
            ):
                return False
        return first.fixed >= 0 and first.unit >= 0

    cdef void postpone_surplus(self) noexcept nogil:
        """Hold at most a full and a least order more than is needed never to be short.

        With more to spare, the last order and the next one that is not full can change places, or
        the first can top up the second. One of the two costs no more, and holds less stock.
        """
        cdef Node* nodes = self.nodes
        cdef int64_t step, low = INT64_MAX // 2, full = 0, least = 0, needed = 0
        for step in range(self.spans.count):
            low = min(low, self.spans.at[step].cost.low)
            full = max(full, self.spans.at[step].cost.high)
        if low != full and 2 * low > full:  # a run of least orders may be too large to join
            return
        for step in range(1, self.n_steps + 1):
            nodes[step].most_needed = needed = max(needed, nodes[step].need)
        for step in range(self.n_steps, 0, -1):
            least = max(least, nodes[step].most_needed)
            nodes[step].most = min(nodes[step].most, least + full + low)
            least -= full * (nodes[step].first_span > nodes[step - 1].first_span)

    cdef double survey(self, Survey* survey, double* magnitude) except? -1 nogil:
        """Net the demands and look at every quantity. Returns a total that no optimum exceeds.

        Once the last need is met, only an order that pays for itself can help.
        """
        cdef const Item* item = self.item
        cdef Tally net = Tally(Sum(0, 0), 0, 0)
        cdef double to_end = 0, room = INFINITY, largest = 0, gainful = 0, pack = 0, gain, high
        cdef double[3] given
        cdef int64_t step, t
        cdef Py_ssize_t at
        cdef Node* node
        cdef Row row
        self.reach, self.constant, self.unbounded = 0, self.paid_anyway, False
        magnitude[0] = item.initial
        add(&net, -item.initial)
        note(survey, item.initial)
        for step in range(self.n_steps):
            t, node = step // self.per_period, &self.nodes[step + 1]
            if step % self.per_period == 0:
                given = [term(item, DEMAND, t), -term(item, RECEIPTS, t), -firm_arrival(item, t)]
                for at in range(3):
                    add(&net, given[at])
                    note(survey, fabs(given[at]))
                    magnitude[0] += fabs(given[at])
                note(survey, term(item, SAFETY, t))
                self.reach = max(self.reach, net.total.value + term(item, SAFETY, t))
                if is_firm(item, t):
                    self.constant += order_cost(item, t, term(item, FIRM, t))
            node.net, node.error = net.total.value, error_of(&net)
            tick(self.watch, 32)
        for step in range(self.n_steps - 1, -1, -1):
            t, node = step // self.per_period, &self.nodes[step + 1]
            if (step + 1) % self.per_period == 0:
                to_end += term(item, HOLDING, t)
                room = min(room, node.net + term(item, STORAGE, t))
            node.to_end, node.room = to_end, room
            for at in range(LOST, item.rows):
                if not self.read_row(step, at, &row):
                    continue
                high = row.high
                gain = self.useful_part(step, &row)
                if gain >= 0:
                    largest, gainful = max(largest, row.high), gainful + gain * row.high
                    note(survey, row.low)
                    note(survey, row.high if row.high == high else 0)
                    survey.loose |= not row.pack
                    if row.pack and row.pack != pack:
                        pack = row.pack
                        note(survey, pack)
                        survey.divisor = common_divisor(survey.divisor, pack)
            tick(self.watch, 16 * item.rows)
        largest += self.reach + gainful
        magnitude[0] += largest
        for t in range(item.periods if has(item, STORAGE) else 0):
            note(survey, term(item, STORAGE, t) if term(item, STORAGE, t) <= magnitude[0] else 0)
        return largest

    cdef bint read_row(self, int64_t step, Py_ssize_t at, Row* row) noexcept nogil:
        """A row of the step's prices, within its limits. False if it offers nothing."""
        cdef const Item* item = self.item
        cdef Py_ssize_t t = step >> (self.per_period - 1), placed = t - item.lead_time
        if (at == LOST) != (step & (self.per_period - 1)):
            return False
        if at == LOST:
            row[0] = Row(0, term(item, DEMAND, t), 0, term(item, LOST_SALES, t), 0)
            return row.high > 0 and row.unit < INFINITY
        if placed < 0 or is_firm(item, placed):
            return False
        cdef double low = max(row_term(item, LOW, placed, at), term(item, MIN_ORDER, placed))
        row.high = min(row_term(item, HIGH, placed, at), term(item, CAPACITY, placed))
        row.fixed = term(item, SETUP, placed) + row_term(item, INTERCEPTS, placed, at)
        row.unit, row.pack = row_term(item, SLOPES, placed, at), term(item, MULTIPLE, placed)
        row.low = min(low, row.high)
        # A minimum of 0.1 + 0.2 fits a capacity of 0.3.
        return row.fixed < INFINITY and row.high > 0 and low < INFINITY and (
            low <= row.high or low - row.high <= 2 * max(doubt_of(low), doubt_of(row.high))
        )

    cdef double useful_part(self, int64_t step, Row* row) noexcept nogil:
        """Cut a row to what an optimum can order. 1 if it can pay for itself, -1 if it is no use.

        More than `reach` only adds stock to the end, which no plan wants unless that earns money.
        """
        cdef const Node* node = &self.nodes[step + 1]
        cdef double slope = row.unit + node.to_end
        if max(row.low, row.pack) * (1 - 1e-9) > min(node.room + node.error, row.high):
            return -1
        if slope < 0 and row.high == INFINITY:
            row.high = max(node.room + node.error, row.low)
            self.unbounded |= row.high == INFINITY
        if slope >= 0 or row.high == INFINITY:
            row.high = min(row.high, max(row.low, self.reach) + row.pack)
        if self.is_signed and row.fixed + slope * (row.high if slope < 0 else row.low) < 0:
            return 1
        return 0 if self.reach > 0 else -1

    cdef int add_row(self, int64_t step, Py_ssize_t at, const Row* row) except -1 nogil:
        """Put a row on the lattice."""
        cdef Lattice* lattice = &self.lattice
        cdef Span span = Span(Piece(0, 0, 0, 0), 1, 1, at)
        cdef double pack = rint(in_units(lattice, row.pack, 0)) if row.pack else 0, bits
        cdef int64_t low, high
        cdef double stretch = fabs(pack * lattice.unit / row.pack - 1) if pack else 1
        if stretch < 1e-13:  # else packs are too small to count, and `rounding` makes them whole
            span.pack = span.stride = whole(pack)
            lattice.stretch = max(lattice.stretch, stretch)
            bits = 4 * DBL_EPSILON * (not lattice.scale)
            low = span.pack * max(whole(ceil(in_packs(lattice, row.low, row.pack) * (1 - bits))), 1)
            high = span.pack * whole(floor(in_packs(lattice, row.high, row.pack) * (1 + bits)))
        else:
            low = max(at_least(lattice, row.low, doubt_of(row.low)) - lattice.fine, 1)
            high = at_most(lattice, row.high, doubt_of(row.high))
        if span.pack > 1 and (high - low) // span.pack > LISTED_PACKS:
            self.add_chords(step, span, low, low + LISTED_PACKS * span.pack)
            low, span.stride = low + LISTED_PACKS * span.pack, 1
        return self.add_chords(step, span, low, high) if low <= high else 0

    cdef int add_chords(self, int64_t step, Span span, int64_t low, int64_t high) except -1 nogil:
        """A curve starts as chords that end at 1, 2, 4... periods' need."""
        cdef int64_t cut, _chord
        if self.curved and span.row != LOST:
            cut = round_up(at_least(&self.lattice, self.reach / self.item.periods, 0), span.pack)
            for _chord in range(FIRST_CHORDS):
                if low < cut < high:
                    self.add_span(step, span, low, cut)
                    low = cut
                cut = 2 * min(cut, high)
        return self.add_span(step, span, low, high)

    cdef int add_span(self, int64_t step, Span span, int64_t low, int64_t high) except -1 nogil:
        cdef Spans* spans = &self.spans
        cdef Span* moved
        if spans.count == spans.capacity:
            moved = <Span*>realloc(spans.at, (2 * spans.capacity + 64) * sizeof(Span))
            if moved == NULL:
                return out_of_memory()
            spans.at, spans.capacity = moved, 2 * spans.capacity + 64
        cdef double value = self.price(step, span.row, low), slope
        cdef Py_ssize_t t = step >> (self.per_period - 1)
        if span.row == LOST:
            slope = term(self.item, LOST_SALES, t) * self.lattice.unit
        elif self.curved and low < high:
            slope = (self.price(step, span.row, high) - value) / (high - low)
        else:
            slope = row_term(self.item, SLOPES, t - self.item.lead_time, span.row)
            slope *= self.lattice.unit
        span.cost = Piece(low, high, value, capped(slope))
        spans.at[spans.count] = span
        spans.count += 1
        return 0

    cdef void set_node(self, int64_t step, int64_t widest) noexcept nogil:
        """The limits and costs on the total after a step."""
        cdef const Item* item = self.item
        cdef const Lattice* lattice = &self.lattice
        cdef Node* node = &self.nodes[step + 1]
        cdef Py_ssize_t t = step >> (self.per_period - 1)
        cdef double safety = term(item, SAFETY, t), storage = term(item, STORAGE, t)
        cdef double error = node.error + 2 * doubt_of(safety), penalty = term(item, SAFETY_COST, t)
        cdef int64_t due = at_least(lattice, node.net, node.error)
        node.need = max(at_least(lattice, node.net + safety, error), due) if safety else due
        node.lower, node.upper, node.blur = 0, widest, 0
        node.hinges[0] = node.hinges[1] = node.hinges[2] = Hinge(0, 0, 0)
        if (step + 1) & (self.per_period - 1):  # stock is counted after the lost sales
            return
        node.hinges[0] = hinge_at(lattice, due, node.net, node.error, term(item, HOLDING, t), True)
        if lattice.fine:
            node.blur = max(at_most(lattice, node.net, node.error) - due + 1, 0)
        cdef double backlog = term(item, BACKLOG, t)
        if backlog == INFINITY or t == item.periods - 1:
            node.lower = due
        elif due:
            node.hinges[1] = hinge_at(lattice, due, node.net, node.error, backlog, False)
        if safety and penalty == INFINITY:
            node.lower = node.need
        elif safety and node.need:
            node.hinges[2] = hinge_at(lattice, node.need, node.net + safety, error, penalty, False)
        if storage < INFINITY:
            error = node.error + 2 * doubt_of(storage)
            node.upper = min(at_most(lattice, node.net + storage, error), widest)

    cdef double price(self, int64_t step, Py_ssize_t row, int64_t amount) noexcept nogil:
        """The true cost of an amount at one row."""
        cdef const Item* item = self.item
        cdef Py_ssize_t t = step >> (self.per_period - 1), placed = t - item.lead_time
        cdef double goods = quantity(&self.lattice, amount), cost
        if row == LOST:
            return capped(term(item, LOST_SALES, t) * goods)
        cost = row_term(item, INTERCEPTS, placed, row) + row_term(item, SLOPES, placed, row) * goods
        if self.curved:  # steepest near 0, where a unit may stand for far less
            goods = quantity(&self.lattice, amount - self.coarse)
            cost += term(item, SCALE, placed) * pow(goods, term(item, EXPONENT, placed))
        return capped(term(item, SETUP, placed) + cost)

    cdef const Span* cheapest(self, int64_t step, int64_t amount) noexcept nogil:
        """Of the spans that truly offer an amount."""
        cdef const Span* best = NULL
        cdef const Span* span
        cdef int64_t i
        for i in range(self.nodes[step].first_span, self.nodes[step + 1].first_span):
            span = &self.spans.at[i]
            if span.cost.low <= amount <= span.cost.high and (
                amount == round_down(amount, span.pack)
            ) and (
                best == NULL
                or self.price(step, span.row, amount) < self.price(step, best.row, amount)
            ):
                best = span
        return best

    cdef bint is_relaxed_at(self, int64_t step, int64_t amount) noexcept nogil:
        cdef const Span* span
        cdef int64_t i
        for i in range(self.nodes[step].first_span, self.nodes[step + 1].first_span):
            span = &self.spans.at[i]
            if span.cost.low < amount < span.cost.high and span.row != LOST and (
                self.curved or (span.stride < span.pack and amount % span.pack)
            ):
                return True
        return False

    cdef int refine(self, const int64_t* totals) except -1 nogil:
        """Make the spans exact at a path's amounts. False if they were.

        An order that is made dearer tends to move to a period nearby, so the chords there are cut
        at the same amount.
        """
        cdef int64_t step, i, first = 0, end, count = 0, behind = 0, ahead = 0, amount
        cdef Node* nodes = self.nodes
        for step in range(self.n_steps - 1, -1, -1):
            amount = totals[step + 1] - totals[step]
            nodes[step].next_cut = ahead
            nodes[step].cut = amount if amount and self.is_relaxed_at(step, amount) else 0
            ahead, count = nodes[step].cut or ahead, count + (nodes[step].cut > 0)
        if not count:
            return False
        self.spans, self.spare = self.spare, self.spans
        self.spans.count = 0
        for step in range(self.n_steps):
            end, nodes[step].first_span = nodes[step + 1].first_span, self.spans.count
            for i in range(first, end):
                self.divide(step, self.spare.at[i], behind)
            if nodes[step].cut:
                behind, nodes[step].listed = nodes[step].cut, min(2 * nodes[step].listed, 1 << 30)
            tick(self.watch, 32 * (end - first))
            first = end
        nodes[self.n_steps].first_span = self.spans.count
        return True

    cdef int divide(self, int64_t step, Span span, int64_t behind) except -1 nogil:
        """Add a span in parts: with packs listed around the step's cut, or with shorter chords."""
        cdef const Node* node = &self.nodes[step]
        cdef int64_t low = span.cost.low, high = span.cost.high, pack = span.pack, at, radius, i
        cdef int64_t[3] cuts = [node.cut, behind, node.next_cut]
        if span.stride < pack and low < node.cut < high and node.cut % pack:
            radius = min(node.listed // 2, (high - low) // pack) * pack
            at = round_down(node.cut, pack)
            if at - radius > low:
                self.add_span(step, span, low, at - radius)
            if at + radius < high:
                self.add_span(step, span, at + radius, high)
            span.stride = pack
            return self.add_span(step, span, max(at - radius, low), min(at + radius, high))
        while self.curved and span.row != LOST:
            at = high
            for i in range(3):
                if low < round_down(cuts[i], pack) < at:
                    at = round_down(cuts[i], pack)
            if at == high:
                break
            self.add_span(step, span, low, at)
            low = at
        return self.add_span(step, span, low, high)

    cdef double follow(
        self, const int64_t* path, int64_t* totals, double* magnitude
    ) except? -1 nogil:
        """Make a true plan of a path: each step takes the least amount that reaches the path.

        Returns its cost, or inf if it comes to a dead end. `magnitude` counts gains as costs too.
        """
        cdef int64_t step, i, total = 0, wanted, above, below, amount
        cdef double cost = self.constant, goods, stock
        cdef const Node* node
        cdef const Span* span
        totals[0], magnitude[0] = 0, fabs(cost)
        for step in range(self.n_steps):
            node = &self.nodes[step + 1]
            if node.least > node.most:
                return INFINITY
            wanted = min(max(path[step + 1], node.least), node.most) - total
            above, below = INT64_MAX if wanted > 0 else 0, 0
            for i in range(self.nodes[step].first_span, node.first_span if wanted > 0 else 0):
                span = &self.spans.at[i]
                amount = round_up(max(wanted, span.cost.low), span.pack)
                if amount <= min(span.cost.high, node.most - total):
                    above = min(above, amount)
                amount = round_down(min(wanted, span.cost.high), span.pack)
                if amount >= span.cost.low:
                    below = max(below, amount)
            amount = below if above == INT64_MAX else above
            totals[step + 1] = total = total + amount
            if total < node.least:
                return INFINITY
            goods = self.price(step, self.cheapest(step, amount).row, amount) if amount else 0
            stock = stock_cost(node, total)
            cost, magnitude[0] = cost + goods + stock, magnitude[0] + fabs(goods) + fabs(stock)
            tick(self.watch, 16)
        return cost

    cdef void aim_at_needs(self, int64_t* totals) noexcept nogil:
        """The path on which every need is ordered as late as the largest orders allow."""
        cdef int64_t step, i, need = 0, top
        for step in range(self.n_steps - 1, -1, -1):
            if step & (self.per_period - 1):  # only the sales that must be are lost
                totals[step + 1] = 0
                continue
            totals[step + 1] = need = max(need, self.nodes[step + 1].need)
            top = 0
            for i in range(self.nodes[step].first_span, self.nodes[step + 1].first_span):
                top = max(top, self.spans.at[i].cost.high)
            need -= top
