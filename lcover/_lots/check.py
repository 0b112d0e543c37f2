"""`LotPlan.check`: the audit, on a plan of the caller's own."""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.coerce import as_floats
from .._base.errors import LcoverError
from .._base.foreign import is_frame, listed
from .._base.frames import Frame
from .._base.text import amount, show
from .._base.types import Array, Floats
from .._methods.problem import TOLERANCE
from .._solve.verify import Report
from .audit import Priced, price_plan
from .read.axes import Axes
from .resources.resource import Shared
from .resources.usage import usage
from .terms import Terms


class Given(NamedTuple):
    """All that a plan was made from."""

    axes: Axes
    terms: Terms
    resources: tuple[Shared, ...] = ()


class Verdict(NamedTuple):
    """``fault`` is the earliest rule broken, in words, or empty; ``where`` has its labels."""

    total: float
    fault: str
    where: Any = None


def judge(given: Given, orders: Floats, priced: Priced, among: Array) -> Verdict:
    """Add the resources to the audit of the items ``among`` all."""
    axes, faults = given.axes, []
    total = float(priced.cost.sum(where=among))
    if broken := priced.first_broken(among):
        item, period, words = broken
        label = axes.periods.names[period]
        where = label if axes.single else (axes.items.names[item], label)
        faults.append((period, f"{axes.describe(item, period)} {words}", where))
    if given.resources:
        used = usage(given.resources, orders, priced.stock)
        total += float(used.cost.sum())
        if used.broken:
            name, period = given.resources[used.broken[0]].name, used.broken[1]
            words = f"resource {show(name)} in {axes.periods.describe(period)} {used.broken[2]}"
            faults.append((period, words, (name, axes.periods.names[period])))
    _, words, where = min(faults, key=lambda fault: fault[0], default=(0, "", None))
    return Verdict(total, words, where)


def check(
    given: Given, orders: Any, among: Array, lost: Floats, best: float, bound: float
) -> Report:
    """``lost``, ``best`` and ``bound`` are those of the plan that lcover made."""
    orders, terms = _read_orders(given.axes, orders), given.terms
    choices: list[Floats | None] = [None]
    if terms.lost_sales is not None:
        choices = [_cheapest_losses(terms, orders, terms.lost_sales)]
        if any(resource.per_stock.any() for resource in given.resources):
            # A sale that is given up leaves stock in a store that others need.
            last_resort = np.where(terms.lost_sales < math.inf, 1e200, math.inf)
            choices += [_cheapest_losses(terms, orders, last_resort), lost]
    verdicts = (judge(given, orders, price_plan(terms, orders, each), among) for each in choices)
    total, fault, where = min(verdicts, key=lambda verdict: (bool(verdict.fault), verdict.total))
    if fault:
        cost = total if total < math.inf else math.nan
        return Report(False, False, f"infeasible: {fault}", cost, bound, where)
    costs = f"the plan costs {amount(total)}"
    if total <= bound * (1 + TOLERANCE):
        return Report(True, True, f"optimal: {costs}", total, bound)
    if total > best * (1 + TOLERANCE):
        more = f"{amount(total - best)} more than the best plan's {amount(best)}"
        return Report(True, False, f"feasible: {costs}, which is {more}", total, bound)
    return Report(True, None, f"feasible: {costs}, and none under {amount(bound)}", total, bound)


def _read_orders(axes: Axes, orders: Any) -> Floats:
    """Orders in the shape of the demand, or a row for each as ``to_frame("order")`` has them."""
    frame = Frame(orders) if is_frame(orders) else None
    if frame is None or not {"period", "quantity"} <= set(frame.headings):
        return axes.spread(orders, "orders", default=0.0)
    if "item" not in frame.headings and axes.shape[0] > 1:
        raise LcoverError("orders has the columns period and quantity, but no column item")
    quantities, grid = as_floats(orders["quantity"], "the quantity of orders"), np.zeros(axes.shape)
    items = [*listed(orders["item"])] if "item" in frame.headings else None
    for row, (period, quantity) in enumerate(
        zip(listed(orders["period"]), quantities, strict=True)
    ):
        item = 0 if items is None else axes.items.position(items[row], "orders")
        cell = item, axes.periods.position(period, "orders")
        if not 0 <= quantity < math.inf:
            fault = f"{show(quantity)}: it must be finite, 0 or more"
            raise LcoverError(f"the order of {axes.describe(*cell)} is {fault}")
        grid[cell] += quantity
    return grid


def _cheapest_losses(terms: Terms, orders: Floats, prices: Floats) -> Floats:
    """The demand that is best given up, once the orders are fixed."""
    change = terms.arrivals(orders) + terms.limit("receipts") - terms.demand
    may_lack = terms.limit("backlog") < math.inf
    may_lack[:, -1:] = False
    hard = (terms.limit("safety_cost") == math.inf) & (terms.safety > 0)
    columns = (
        np.cumsum(change, axis=1) + terms.initial[:, None],
        np.where(prices < math.inf, terms.demand, 0),
        prices,
        np.where(hard, terms.safety, np.where(may_lack, -math.inf, 0)),
        terms.limit("storage"),
        terms.holding,
        np.where(may_lack, terms.limit("backlog"), 0),
        terms.safety,
        np.where(hard | (terms.safety == 0), 0, terms.limit("safety_cost")),
    )
    rows = np.stack(columns, axis=2).tolist()
    return np.reshape([_losses(periods) for periods in rows], orders.shape)


def _losses(periods: Sequence[Sequence[float]]) -> list[float]:
    """The least cost is convex in the total lost so far. It is kept as its corners and slopes."""
    corners, slopes, turns = [0.0], list[float](), []
    for stock, most, price, least, storage, holding, backlog, safety, penalty in periods:
        at = bisect.bisect_right(slopes, price)
        turns.append(corners[at])  # up to here, it is no dearer to have lost sales before
        if most:
            corners[at + 1 :] = [corner + most for corner in corners[at:]]
            slopes.insert(at, price)
        low = min(max(least - stock, corners[0]), corners[-1])  # the audit finds what cannot be
        high = max(min(storage - stock, corners[-1]), low)
        cuts = sorted({min(max(x, low), high) for x in (*corners, -stock, safety - stock)})
        slopes = [
            slopes[bisect.bisect_right(corners, left) - 1]
            + (holding if left >= -stock else -backlog)
            - (penalty if left < safety - stock else 0)
            for left, _ in itertools.pairwise(cuts)
        ]
        corners = cuts
    total, losses = corners[bisect.bisect_left(slopes, 0)], []
    for turn, (_, most, *_) in zip(turns[::-1], periods[::-1], strict=True):
        losses.append(min(max(total - turn, 0), most))
        total -= losses[-1]
    return losses[::-1]
