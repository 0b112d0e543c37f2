"""Any plan's stock, rules and cost, from the caller's own numbers. It uses no solver's code.

    stock[t] = stock[t - 1] + arrivals[t] + receipts[t] + lost[t] - demand[t]

A rule may be missed by a billionth of what has flowed so far, and never by a whole unit that a
float could have held.
"""

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, floor, pow, rint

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
    if not finding.rule:
        finding[0] = Finding(<int>rule, t, value, limit)


cdef double goods_cost(const Item* item, Py_ssize_t t, double order) noexcept nogil:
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


cdef double audit_item(
    const Item* item, Plan plan, bint claimed, Finding* finding, double* parts, Py_ssize_t apart
) noexcept nogil:
    """The cost, and the first rule broken. The plan's stock is checked if `claimed`, else filled.

    `parts`, unless NULL, gets each of `PARTS` by period, `apart` values from one to the next.
    """
    cdef double level = item.initial, flow = item.initial, total = 0
    cdef double order, supply, demand, lost = 0, stock, safety, storage, room, residue
    cdef double[6] costs = [0, 0, 0, 0, 0, 0]
    cdef bint rounded = level != floor(level), any_firm = has(item, FIRM)
    cdef Py_ssize_t t, part
    finding[0] = Finding(<int>KEPT, 0, 0, 0)
    for t in range(item.periods):
        order, demand = plan.orders[t], term(item, DEMAND, t)
        costs[0] = costs[2] = costs[3] = costs[4] = costs[5] = 0
        if order != 0 or any_firm:
            check_order(item, t, order, finding)
        if order > 0:
            costs[0], costs[2] = term(item, SETUP, t), goods_cost(item, t, order)
            if costs[2] == INFINITY:
                find(finding, NO_PRICE, t, order, 0)
        supply = term(item, RECEIPTS, t)
        supply += plan.orders[t - item.lead_time] if t >= item.lead_time else 0
        if plan.lost:
            lost = plan.lost[t]
            costs[4] = lost * term(item, LOST_SALES, t) if lost else 0
            if not (0 <= lost <= demand + allowance(demand) and costs[4] < INFINITY):
                find(finding, NOT_TO_LOSE, t, lost, demand if costs[4] < INFINITY else 0)
        level, flow = level + (supply + lost - demand), flow + (supply + demand)
        safety, storage, room = term(item, SAFETY, t), term(item, STORAGE, t), allowance(flow)
        if claimed:
            stock = plan.stock[t]
            if not fabs(stock - level) <= room:
                find(finding, WRONG_STOCK, t, stock, level)
        else:
            rounded |= supply != floor(supply) or demand != floor(demand) or lost != floor(lost)
            residue = min((t + 8) * DBL_EPSILON * flow, room) if rounded else 0
            stock = safety if safety - room <= level <= safety + residue else level
            stock = 0 if -room <= stock <= residue and stock != safety else stock
            plan.stock[t] = stock = storage if storage < stock <= storage + room else stock
        if stock < safety or stock > storage or level < safety - room or level > storage + room:
            if min(stock, level + room) < 0:
                costs[3] = -stock * term(item, BACKLOG, t) if stock < 0 else 0
                if term(item, BACKLOG, t) == INFINITY or t == item.periods - 1:
                    find(finding, SHORT, t, -level, 0)
            if safety > 0 and stock < safety:
                costs[5] = (safety - stock) * term(item, SAFETY_COST, t)
                if costs[5] == INFINITY:
                    find(finding, UNDER_SAFETY, t, level, safety)
            if max(stock, level) > storage + room:
                find(finding, OVER_STORAGE, t, level, storage)
        costs[1] = max(stock, 0.0) * term(item, HOLDING, t)
        total += (costs[0] + costs[1] + costs[2]) + (costs[3] + costs[4] + costs[5])
        for part in range(6 if parts else 0):
            parts[part * apart + t] = costs[part]
    return total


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
