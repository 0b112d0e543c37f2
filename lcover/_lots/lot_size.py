"""Lot sizing: when to order, and how much, to meet a forecast at least cost."""

import math
import time
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from .._base.progress import checked_gap, watching
from .._base.types import Floats
from .._base.workers import worker_count
from .check import Given
from .firm import check_firm
from .plan import LotPlan
from .planner import plan_one
from .planning import make_plan
from .read.axes import Axes, Owned
from .read.demand import read_demand
from .resources.resource import read_resources
from .terms import read_terms


def lot_size(
    demand: Any,
    setup: Any,
    holding: Any,
    unit: Any = 0,
    *,
    initial_stock: Any = 0,
    safety_stock: Any = 0,
    capacity: Any = math.inf,
    min_order: Any = 0,
    multiple: Any = 0,
    storage: Any = math.inf,
    lead_time: Any = 0,
    receipts: Any = 0,
    backlog: Any = math.inf,
    safety_cost: Any = math.inf,
    lost_sales: Any = math.inf,
    firm: Any = None,
    resources: Any = None,
    skip_infeasible: bool = False,
    time_limit: float | None = None,
    gap: float = 0,
    progress: bool = False,
    workers: int | None = None,
) -> LotPlan:
    """The cheapest orders that meet ``demand`` on time, within any limits.

    Arrays broadcast against ``demand``. Series, DataFrames and mappings are matched by label,
    and a label that is left out of a limit has none.

    Parameters
    ----------
    demand
        Per period, in order of time: a sequence, mapping or Series. For several items, a 2-D
        array or a data frame with a row per item and a column per period.
    setup
        Paid in each period with an order. ``inf`` closes a period.
    holding
        Paid per unit of stock at the end of a period.
    unit
        Paid per unit ordered. For quantity discounts, a `PriceList`, `PiecewiseLinear`, `Power`
        or `FixedCharge` whose elements are the periods; or a list or mapping with one per item.
    initial_stock
        On hand before the first period: one value, or one per item.
    safety_stock
        The least stock at the end of each period.
    capacity, min_order, multiple
        Of one period's order: the most, the least if there is one, and the size of a pack.
    storage
        The most stock at the end of each period.
    lead_time
        Whole periods from placing an order to its arrival: one value, or one per item. Orders,
        their prices and their limits are by the period of placing.
    receipts
        Already ordered. It arrives at the start of the period, and costs only its holding.
    backlog
        Paid per unit short at the end of a period; ``inf`` forbids it. Nothing may be short
        after the last period.
    safety_cost
        Paid per period for each unit by which the stock is below a positive ``safety_stock``,
        backlog included. ``inf`` keeps the safety stock hard, and then ``backlog`` is refused.
    lost_sales
        Paid per unit of a period's demand that is given up; ``inf`` forbids it.
    firm
        Orders already decided, by the period of placing. NaN, or a label left out, is free, and 0
        is no order. They are priced like any other, and need not keep ``capacity``,
        ``min_order`` or ``multiple``.
    resources
        A list of `Resource`: what the items share.
    skip_infeasible
        Plan the other items where some have no plan. Those get no orders and a cost of ``inf``.
    time_limit
        Seconds, after which the best plan so far is ``"feasible"``, with a true lower bound.
    gap
        Stop once the lower bound is within this share of the cost: 0.01 is 1%. That is for each
        item, or under ``resources`` for the total.
    progress
        Show a progress bar.
    workers
        Threads that share the items, by default one per core. The plan does not depend on it.

    Returns
    -------
    LotPlan
        The orders, the stock and the cost.

    Raises
    ------
    InfeasibleError
        If an item has no plan. It names the first such item and period, the rule that binds and
        what would relax it. Or if a resource leaves no plan, and then it names that.
    LcoverError
        For a negative or NaN value, a shape or label that does not fit, dates out of order, or
        a table whose rows are not items.

    Warns
    -----
    LcoverWarning
        If the labels suggest, but do not prove, that ``demand`` is laid out in another way; if
        items were skipped; if a firm order breaks a rule; or if the search ended with no proof
        before ``time_limit`` or ``gap`` told it to.

    Examples
    --------
    >>> from lcover import lot_size
    >>> plan = lot_size([0, 0, 5], setup=[30, 20, 40], holding=1)
    >>> plan.orders.tolist(), plan.cost
    ([0.0, 5.0, 0.0], 25.0)
    >>> lot_size([30, 30, 50], setup=40, holding=1, capacity=40, multiple=10).orders.tolist()
    [30.0, 40.0, 40.0]
    """
    if (
        firm is resources is time_limit is None
        and type(gap) in (int, float)
        and gap == 0
        and (workers is None or worker_count(workers))
    ):
        found = plan_one(
            initial_stock, lead_time, demand, setup, holding, unit, safety_stock, capacity,
            min_order, multiple, storage, receipts, backlog, safety_cost, lost_sales,
        )  # fmt: skip
        if found:
            orders, stock, cost, lost, private = found
            return LotPlan(orders, stock, cost, "optimal", private, cost, lost)
    values, items, periods, given = read_demand(demand)
    plan = plan_lots(
        Owned(values),
        setup,
        holding,
        unit,
        initial_stock,
        safety_stock,
        workers,
        items,
        periods,
        capacity=capacity,
        min_order=min_order,
        multiple=multiple,
        storage=storage,
        lead_time=lead_time,
        receipts=receipts,
        backlog=backlog,
        safety_cost=safety_cost,
        lost_sales=lost_sales,
        firm=firm,
        resources=resources,
        skip_infeasible=skip_infeasible,
        time_limit=time_limit,
        gap=gap,
        progress=progress,
    )
    if given is None:
        return plan

    import pandas

    if items is None:
        orders = pandas.Series(plan.orders, given.index, name="orders")
        stock = pandas.Series(plan.stock, given.index, name="stock")
        return replace(plan, orders=orders, stock=stock)
    return replace(
        plan,
        orders=pandas.DataFrame(plan.orders, given.index, given.columns, copy=False),
        stock=pandas.DataFrame(plan.stock, given.index, given.columns, copy=False),
        cost=pandas.Series(plan.cost, given.index, name="cost"),
    )


def plan_lots(
    demand: "Floats | Owned",
    setup: Any,
    holding: Any,
    unit: Any,
    initial_stock: Any,
    safety_stock: Any,
    workers: int | None,
    items: Sequence[Hashable] | None,
    periods: Sequence[Hashable],
    *,
    resources: Any = None,
    skip_infeasible: bool = False,
    time_limit: float | None = None,
    gap: float = 0,
    progress: bool = False,
    **limits: Any,
) -> LotPlan:
    """`lot_size` on an array, with labels for messages. ``items`` is None for one item."""
    started = time.monotonic()
    axes = Axes(items, periods)
    terms = read_terms(axes, demand, setup, holding, unit, initial_stock, safety_stock, **limits)
    if terms.firm is not None:
        check_firm(axes, terms)
    given = Given(axes, terms, read_resources(axes, resources))
    with watching(started, time_limit, progress, "lots") as watch:
        gap = checked_gap(gap)
        return make_plan(
            given,
            watch,
            skip_infeasible=skip_infeasible,
            gap=gap,
            stops=gap > 0 or watch.remaining() < math.inf,
            workers=worker_count(workers),
        )
