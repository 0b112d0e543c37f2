# From totals on the lattice back to a plan in the caller's numbers.

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, ceil, fabs, rint
from libc.stdint cimport int64_t

from ..._base.sums cimport Sum, plus
from ..items cimport (
    BACKLOG, DEMAND, FIRM, HOLDING, LOST_SALES, RECEIPTS, SAFETY, SAFETY_COST, STORAGE,
    Item, Plan, is_firm, term,
)
from .chain cimport LOST, Chain, Row, Span, order_cost
from .lattice cimport Lattice, quantity


# Stock as it is worked out, period after period.
cdef struct Level:
    Sum stock
    double supplied


cdef inline double floor_of(const Item* item, Py_ssize_t t) noexcept nogil:
    if term(item, SAFETY, t) and term(item, SAFETY_COST, t) == INFINITY:
        return term(item, SAFETY, t)
    return 0 if term(item, BACKLOG, t) == INFINITY or t == item.periods - 1 else -INFINITY


cdef inline double pass_period(Chain chain, Plan plan, Py_ssize_t t, Level* level) noexcept nogil:
    """Move the level on. Returns how far rounding may have moved it."""
    cdef const Item* item = chain.item
    cdef const Lattice* lattice = &chain.lattice
    cdef double arrival = plan.orders[t - item.lead_time] if t >= item.lead_time else 0
    cdef double lost = plan.lost[t] if chain.per_period > 1 else 0
    level.stock = plus(plus(level.stock, arrival), -term(item, DEMAND, t))
    if lost or term(item, RECEIPTS, t):
        level.stock = plus(plus(level.stock, lost), term(item, RECEIPTS, t))
    level.supplied += arrival + lost
    return (
        chain.nodes[(t + 1) * chain.per_period].error
        + (8 * DBL_EPSILON + 2 * lattice.stretch) * level.supplied
    )


cdef inline double* amount_of(
    Chain chain, const int64_t* totals, Plan plan, int64_t step, Row* row
) noexcept nogil:
    """Where the plan keeps a step's amount, whose `row` is filled in. NULL if it has none."""
    cdef Py_ssize_t t = step >> (chain.per_period - 1)
    if totals[step + 1] == totals[step]:
        return NULL
    cdef const Span* span = chain.cheapest(step, totals[step + 1] - totals[step])
    chain.read_row(step, span.row, row)
    return &plan.lost[t] if span.row == LOST else &plan.orders[t - chain.item.lead_time]


cdef inline void move_to(
    Chain chain, const int64_t* totals, Plan plan, int64_t step, double mark, Level* level
) noexcept nogil:
    """Change a step's amount, as far as its row allows, to bring the stock to the mark."""
    cdef Row row
    cdef double* cell = amount_of(chain, totals, plan, step, &row)
    if cell and not row.pack:
        level.stock = plus(level.stock, -cell[0])  # first, as it may dwarf what is needed
        cell[0] = min(max(-plus(level.stock, -mark).value, row.low), row.high)
        level.stock = plus(level.stock, cell[0])


cdef inline void set_amounts(Chain chain, const int64_t* totals, Plan plan) noexcept nogil:
    """Orders and lost sales, each within its own row.

    A fine lattice is a few last bits off. So where stock is that near a level that matters, the
    last amount that lies inside its row takes up the difference. If a limit is still missed, the
    amounts before make up for it, the latest first.
    """
    cdef const Item* item = chain.item
    cdef const Lattice* lattice = &chain.lattice
    cdef Level level = Level(Sum(item.initial, 0), 0)
    cdef int64_t step, t, kind, earlier, free = -1
    cdef double amount, margin, error, limit, packs
    cdef double[3] marks
    cdef double* cell
    cdef Row row
    for t in range(item.periods):
        plan.orders[t] = term(item, FIRM, t) if is_firm(item, t) else 0
        if plan.lost:
            plan.lost[t] = 0
    for step in range(chain.n_steps):
        t, cell = step >> (chain.per_period - 1), amount_of(chain, totals, plan, step, &row)
        if cell:
            amount = quantity(lattice, totals[step + 1] - totals[step])
            margin = 2 * lattice.unit + 8 * DBL_EPSILON * amount
            if row.pack and not lattice.scale:  # up, if the lattice has not counted the packs
                packs = amount / row.pack
                amount = row.pack * max(ceil(packs - min(2e-13 * packs, 0.5)), 1.0)
            elif lattice.fine and row.high - amount <= margin:
                amount = row.high
            elif lattice.fine and row.low and amount - row.low <= margin:
                amount = row.low
            else:
                free = step
            cell[0] = min(max(amount, row.low), row.high)
        if not lattice.fine or (step + 1) & (chain.per_period - 1):
            continue
        error = pass_period(chain, plan, t, &level)
        margin = 2 * error + (step + 2) * lattice.unit
        marks = [term(item, SAFETY, t), 0, term(item, STORAGE, t)]
        for kind in range(3):
            if free >= 0 and fabs(level.stock.value - marks[kind]) <= margin:
                move_to(chain, totals, plan, free, marks[kind], &level)
                free = -1
        limit = min(max(level.stock.value, floor_of(item, t)), marks[2])
        for earlier in range(step, -1, -1):
            if not error < fabs(level.stock.value - limit) <= 4 * margin:
                break
            move_to(chain, totals, plan, earlier, limit, &level)


cdef inline double realise(Chain chain, const int64_t* totals, Plan plan) noexcept nogil:
    """Fill in the plan and return its cost: NaN if it breaks a rule by more than rounding."""
    cdef const Item* item = chain.item
    cdef Level level = Level(Sum(item.initial, 0), 0)
    cdef double cost = 0, error, stock, least, safety, storage, scale = chain.lattice.scale
    cdef Py_ssize_t t
    set_amounts(chain, totals, plan)
    for t in range(item.periods):
        error, stock = pass_period(chain, plan, t, &level), level.stock.value
        least, safety, storage = floor_of(item, t), term(item, SAFETY, t), term(item, STORAGE, t)
        if scale:
            stock = rint(stock * scale) / scale + 0.0
            error = min(4 * DBL_EPSILON * fabs(stock), 0.25 / scale)
        if stock <= least + error or stock >= storage - error:
            if stock < least - error - 4 * DBL_EPSILON * least or (
                stock > storage + error + 4 * DBL_EPSILON * storage
            ):
                return NAN
            stock = least if stock <= least + error else storage
        elif fabs(stock) <= error or fabs(stock - safety) <= error:
            stock = 0 if fabs(stock) <= fabs(stock - safety) else safety
        plan.stock[t] = stock
        cost += order_cost(item, t, plan.orders[t])
        cost += stock * term(item, HOLDING, t) if stock >= 0 else -stock * term(item, BACKLOG, t)
        if stock < safety and safety:
            cost += (safety - stock) * term(item, SAFETY_COST, t)
        if chain.per_period > 1 and plan.lost[t]:
            cost += plan.lost[t] * term(item, LOST_SALES, t)
    return cost
