"""Any plan's stock, rules and cost, from the caller's own numbers. It uses no solver's code.

    stock[t] = stock[t - 1] + arrivals[t] + receipts[t] + lost[t] - demand[t]

A rule may be missed by a billionth of what has flowed so far, and never by a whole unit that a
float could have held.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, NAN, fabs, floor, pow, rint

from .._base.watch cimport Watch, tick
from .items cimport (
    BACKLOG, CAPACITY, DEMAND, EXPONENT, FIRM, HIGH, HOLDING, INTERCEPTS, LOST_SALES, LOW,
    MIN_ORDER, MULTIPLE, RECEIPTS, SAFETY, SAFETY_COST, SCALE, SETUP, SLOPES, STORAGE,
    Item, Items, Plan, has, row_term, term,
)

PARTS = "setup_cost", "holding_cost", "purchase_cost", "backlog_cost", "lost_cost", "safety_cost"


cdef inline double allowance(double size) noexcept nogil:
    return min(1e-9 * size, 0.5 + 2e-12 * size)


cdef inline void find(
    Finding* finding, Rule rule, Py_ssize_t t, double value, double limit
) noexcept nogil:
    if not finding.rule or t < finding.period:
        finding[0] = Finding(<int>rule, t, value, limit)


cdef inline double goods_cost(const Item* item, Py_ssize_t t, double order) noexcept nogil:
    cdef double least = INFINITY, goods, cost, room = 1e-12 * order
    cdef Py_ssize_t row
    for row in range(item.rows):
        if row_term(item, LOW, t, row) - room <= order <= row_term(item, HIGH, t, row) + room:
            goods = row_term(item, SLOPES, t, row) * order
            cost = row_term(item, INTERCEPTS, t, row) + goods
            least = min(least, 0.0 if fabs(cost) < 1e-14 * fabs(goods) else cost)
    if term(item, SCALE, t):
        least += term(item, SCALE, t) * pow(order, term(item, EXPONENT, t))
    return least


cdef inline void check_order(
    const Item* item, Py_ssize_t t, double order, Finding* finding
) noexcept nogil:
    cdef double firm = term(item, FIRM, t), pack = term(item, MULTIPLE, t), room = allowance(order)
    if not 0 <= order < INFINITY:
        find(finding, NO_AMOUNT, t, order, 0)
    elif firm >= 0:
        if fabs(order - firm) > room:
            find(finding, NOT_FIRM, t, order, firm)
    elif order == 0:
        pass
    elif t + item.lead_time >= item.periods:
        find(finding, TOO_LATE, t, order, item.lead_time)
    elif term(item, SETUP, t) == INFINITY:
        find(finding, CLOSED, t, order, 0)
    elif order > term(item, CAPACITY, t) + room:
        find(finding, OVER_CAPACITY, t, order, term(item, CAPACITY, t))
    elif order < term(item, MIN_ORDER, t) - room:
        find(finding, UNDER_MINIMUM, t, order, term(item, MIN_ORDER, t))
    elif pack > room and fabs(order - pack * rint(order / pack)) > room:
        find(finding, BROKEN_PACK, t, order, pack)


cdef double quick_cost(const Item* item, Plan plan) noexcept nogil:
    """For one price and no packs: the cost of a plan that is plainly within every rule, or NaN.

    Such items are planned so quickly that a branch for each rule would show in their time.
    """
    cdef double level = item.initial, flow = item.initial, total = 0, order, stock, supply
    cdef double[2] either = [0, 0]
    cdef Py_ssize_t t
    if item.rows > 1 or item.lead_time or has(item, FIRM) or has(item, MULTIPLE) or (
        has(item, MIN_ORDER) or has(item, LOW) or has(item, HIGH) or has(item, SCALE)
    ):
        return NAN
    for t in range(item.periods):
        order, stock = plan.orders[t], plan.stock[t]
        supply = order + term(item, RECEIPTS, t)
        level, flow = level + (supply - term(item, DEMAND, t)), flow + supply
        if not (
            0 <= order <= term(item, CAPACITY, t) and fabs(stock - level) <= 2e-12 * flow
            and term(item, SAFETY, t) <= stock <= term(item, STORAGE, t)
        ):
            return NAN
        either[1] = term(item, SETUP, t) + term(item, INTERCEPTS, t) + term(item, SLOPES, t) * order
        total += either[order > 0] + stock * term(item, HOLDING, t)
    return total


cdef double audit_orders(
    const Item* item, const double* orders, Finding* finding, double* parts, Py_ssize_t apart
) noexcept nogil:
    cdef Py_ssize_t t
    cdef double total = 0, goods
    for t in range(item.periods):
        check_order(item, t, orders[t], finding)
        if orders[t] > 0:
            goods = goods_cost(item, t, orders[t])
            total += term(item, SETUP, t) + goods
            if goods == INFINITY:
                find(finding, NO_PRICE, t, orders[t], 0)
            if parts:
                parts[t], parts[2 * apart + t] = term(item, SETUP, t), goods
    return total


cdef double audit_limits(
    const Item* item, Py_ssize_t t, double stock, double level, double room, Finding* finding,
    double* parts, Py_ssize_t apart,
) noexcept nogil:
    """For a period whose `stock` is outside a limit. `level` is that stock as worked out here."""
    cdef double safety = term(item, SAFETY, t), backlog = 0, dip = 0
    if stock < 0:
        backlog = -stock * term(item, BACKLOG, t)
        if term(item, BACKLOG, t) == INFINITY or t == item.periods - 1:
            find(finding, SHORT, t, -level, 0)
    if stock < safety > 0:
        dip = (safety - stock) * term(item, SAFETY_COST, t)
        if dip == INFINITY:
            find(finding, UNDER_SAFETY, t, level, safety)
    if max(stock, level) > term(item, STORAGE, t) + room:
        find(finding, OVER_STORAGE, t, level, term(item, STORAGE, t))
    if parts:
        parts[3 * apart + t], parts[5 * apart + t] = backlog, dip
    return backlog + dip


cdef double audit_stock(
    const Item* item, Plan plan, bint claimed, Finding* finding, double* parts, Py_ssize_t apart
) noexcept nogil:
    cdef double level = item.initial, flow = item.initial, total = 0, cost
    cdef double supply, demand, lost, stock, safety, storage, room, residue
    cdef bint rounded = level != floor(level)
    cdef Py_ssize_t t, lead = item.lead_time
    for t in range(item.periods):
        demand, supply = term(item, DEMAND, t), term(item, RECEIPTS, t)
        supply += plan.orders[t - lead] if t >= lead else 0
        if plan.lost and plan.lost[t] != 0:
            lost = plan.lost[t]
            cost = lost * term(item, LOST_SALES, t)
            if not (0 < lost <= demand + allowance(demand) and cost < INFINITY):
                find(finding, NOT_TO_LOSE, t, lost, demand if cost < INFINITY else 0)
            if parts:
                parts[4 * apart + t] = cost
            total, supply = total + cost, supply + lost
        level, flow = level + (supply - demand), flow + (supply + demand)
        safety, storage = term(item, SAFETY, t), term(item, STORAGE, t)
        if claimed:
            stock = plan.stock[t]
            if not fabs(stock - level) <= allowance(flow):
                find(finding, WRONG_STOCK, t, stock, level)
        else:
            rounded |= supply != floor(supply) or demand != floor(demand)
            room = allowance(flow)
            residue = min((t + 8) * DBL_EPSILON * flow, room) if rounded else 0
            stock = safety if safety - room <= level <= safety + residue else level
            stock = 0 if -room <= stock <= residue and stock != safety else stock
            plan.stock[t] = stock = storage if storage < stock <= storage + room else stock
        if stock < safety or stock > storage:
            total += audit_limits(item, t, stock, level, allowance(flow), finding, parts, apart)
            stock = max(stock, 0.0)
        total += stock * term(item, HOLDING, t)
        if parts:
            parts[apart + t] = stock * term(item, HOLDING, t)
    return total


cdef double audit_item(
    const Item* item, Plan plan, bint claimed, Finding* finding, double* parts, Py_ssize_t apart
) noexcept nogil:
    """The cost, and the first rule broken. The plan's stock is checked if `claimed`, else filled.

    `parts` is NULL, or zeros that get each of `PARTS` by period, `apart` from one to the next.
    """
    finding[0] = Finding(<int>KEPT, 0, 0, 0)
    cdef double total = quick_cost(item, plan) if claimed and not (parts or plan.lost) else NAN
    if total < INFINITY:
        return total
    total = audit_orders(item, plan.orders, finding, parts, apart)
    return total + audit_stock(item, plan, claimed, finding, parts, apart)


def audit(
    Items items, rows, const double[:, ::1] orders, const double[:, ::1] lost,
    const double[:, ::1] stock, bint claimed, double[::1] cost, double[:, ::1] findings,
    double[:, :, ::1] parts, Watch watch,
):
    """`audit_item` on a slice of the items. `lost` and `parts` may be None."""
    cdef Py_ssize_t at, first, end, periods = orders.shape[1]
    cdef bint loses = lost is not None, itemised = parts is not None
    cdef Item item
    cdef Plan plan
    first, end, _ = rows.indices(items.count if periods else 0)
    with nogil:
        for at in range(first, end):
            items.select(at, &item)
            plan.orders, plan.stock = <double*>&orders[at, 0], <double*>&stock[at, 0]
            plan.lost = <double*>&lost[at, 0] if loses else NULL
            cost[at] = audit_item(
                &item, plan, claimed, <Finding*>&findings[at, 0],
                &parts[0, at, 0] if itemised else NULL, items.count * periods,
            )
            tick(watch, 2 * periods)
