"""A plan as a list of orders, each with what it covers and what set its size."""

import math
from collections.abc import Hashable

import numpy as np

from .._base.types import Array, Floats
from .check import Given
from .resources.usage import usage


def order_columns(given: Given, orders: Floats, stock: Floats, spend: Floats) -> dict[str, Array]:
    """The columns of ``to_frame("order")``, by period. Items and periods are positions.

    ``covers`` is -1 for an order that completes no period's need.
    """
    terms = given.terms
    period, item = np.nonzero(orders.T)
    arrival = period if terms.lead_time is None else period + terms.lead_time[item]
    arrived = np.cumsum(terms.arrivals(orders), axis=1)
    surplus = stock - np.minimum(terms.safety, stock.clip(0))
    needed = np.maximum.accumulate(arrived - surplus, axis=1)
    off_target = np.minimum(np.abs(stock - terms.safety), np.abs(stock))
    covers, spare, room = np.zeros(len(item), np.intp), np.zeros(len(item)), np.zeros(len(item))
    by_item = np.argsort(item, kind="stable")
    for rows in np.split(by_item, np.flatnonzero(np.diff(item[by_item])) + 1) if len(item) else []:
        at, starts = item[rows[0]], arrival[rows]
        covers[rows] = np.searchsorted(needed[at], arrived[at, starts] * (1 + 1e-9), "right") - 1
        spare[rows] = np.minimum.reduceat(off_target[at], starts)  # until the next arrival
        room[rows] = np.minimum.reduceat(terms.limit("storage")[at] - stock[at], starts)
    names: list[list[Hashable]] = [[] for _ in orders]
    for resource in given.resources:
        for at in resource.items.tolist():
            names[at].append(resource.name)
    quantity, cells = orders[item, period], (item, period)
    return {
        "item": item,
        "period": period,
        "arrival": arrival,
        "quantity": quantity,
        "unit_price": spend[cells] / quantity,
        "spend": spend[cells],
        "covers": covers,
        "resources": np.array([", ".join(map(str, each)) for each in names], object)[item],
        "reason": _reasons(given, orders, stock, cells, spare, room),
    }


def _reasons(
    given: Given,
    orders: Floats,
    stock: Floats,
    cells: tuple[Array, Array],
    spare: Floats,
    room: Floats,
) -> Array:
    """``spare`` and ``room`` are how near each order's stock comes to running out, and to full."""
    terms, quantity = given.terms, orders[cells]
    pack, capacity = terms.limit("multiple")[cells], terms.limit("capacity")[cells]
    trace = 1e-9 * quantity
    step = np.maximum(pack - trace, trace)  # an order within this of a limit is at it
    breaks = np.zeros((len(quantity), 0)) if terms.low is None else terms.low[cells]
    above_break = quantity[:, None] - np.where(breaks > 0, breaks, math.inf)
    tests = {
        "firm": terms.limit("firm")[cells] > 0,
        "capacity": capacity - quantity <= step,
        "need": spare <= trace,
        "minimum": quantity - terms.limit("min_order")[cells] <= np.where(pack, step, trace),
        "break": ((above_break >= -trace[:, None]) & (above_break <= step[:, None])).any(axis=1),
        "pack": (pack > 0) & (spare <= step),
        "storage": room <= step,
    }
    tests["minimum"] &= terms.limit("min_order")[cells] > pack
    # What is left holds stock for a later order, which something keeps from growing.
    limited = terms.limit("capacity").min(axis=1, initial=math.inf)[cells[0]] < math.inf
    reasons = np.where(limited, "capacity", "need").astype(object)
    used = usage(given.resources, orders, stock).use
    for binding_only in False, True:
        for resource, use in zip(given.resources[::-1], used[::-1], strict=True):
            ends = np.array([resource.capacity, resource.minimum, resource.free_from])
            binds = np.isclose(use, ends, rtol=1e-6, atol=0).any(axis=0) | (
                resource.load < math.inf
            )
            rows = np.isin(cells[0], resource.items) & (binds[cells[1]] | (not binding_only))
            reasons[rows] = str(resource.name)
    for reason in reversed(tests):
        reasons[tests[reason]] = reason
    return reasons
