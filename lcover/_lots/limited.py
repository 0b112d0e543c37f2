"""Lot sizing under limits: the exact method, run on the items that need it."""

import math

import numpy as np

from .._base.errors import InfeasibleError
from .._base.text import show
from .._base.types import Array
from .._base.watch import Watch
from .._costs.curve import PowerCurve
from .._costs.rows import PriceRows
from .._methods.limited.chains import ChainSetting, Items
from .._methods.limited.rounds import Outcome, solve_exactly
from .read.axes import Axes
from .terms import Terms


def _items(terms: Terms) -> Items:
    terms, bend = terms.by_arrival(), None
    if terms.scale is not None and terms.exponent is not None:
        free = np.broadcast_to(0.0, terms.demand.size)
        bend = PowerCurve(terms.scale.ravel(), terms.exponent.ravel(), free, free)
    with np.errstate(over="ignore"):
        fixed = terms.setup[..., None] + terms.intercepts
    low = np.zeros((1, 1, 1)) if terms.low is None else terms.low
    high = np.full((1, 1, 1), math.inf) if terms.high is None else terms.high
    return Items(
        terms.demand,
        terms.initial[:, None],
        terms.limit("receipts"),
        terms.safety,
        terms.limit("storage"),
        terms.holding,
        terms.limit("backlog"),
        PriceRows(low, high, fixed, terms.slopes, bend),
        *map(terms.limit, ("capacity", "min_order", "multiple")),
    )


def plan_limited(terms: Terms, gap: float, watch: Watch) -> Outcome:
    """Raises TooLarge(cell), where cells count through the items' periods."""
    items, wanted = _items(terms), np.ones(len(terms.demand), bool)
    return solve_exactly(lambda plain: ChainSetting(items, plain), wanted, False, gap, watch)


def explain(axes: Axes, terms: Terms, infeasible: Array) -> InfeasibleError:
    """Name the first of these items, its period, what it needs and the most that can be had."""
    item = int(infeasible[0])
    items = _items(terms.of(infeasible[:1]))
    found = ChainSetting(items, False).shortfall(0)
    period, need, most = found or (axes.shape[1] - 1, None, None)
    where = axes.describe(item, period)
    storage = show(items.storage[0, period])
    if need is None:
        message = f"no plan{axes.of_item(item)} meets every demand within the limits"
    elif most is None:
        message = f"{where} cannot keep its stock within the storage of {storage}"
    elif (items.prices.fixed[0, : period + 1] == math.inf).all():
        late = "" if terms.lead_time is None else " that arrive in time"
        message = (
            f"{where} is short by {show(need)}, and no period up to then is open for orders{late}"
        )
    else:
        message = (
            f"{where} needs orders of {show(need)} to have arrived, but within the limits at most "
            f"{show(most)} can"
        )
    if not axes.single:
        others = len(infeasible) - 1
        count = {0: "No other item is", 1: "1 other item is also"}.get(others)
        message += f". {count or f'{others:,} other items are also'} infeasible"
    label = axes.periods.names[period]
    return InfeasibleError(message, label if axes.single else (axes.items.names[item], label))
