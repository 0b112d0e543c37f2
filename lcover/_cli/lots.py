"""``lcover lots``: read a forecast, plan it, and give the answer."""

import math
from argparse import Namespace
from typing import Any

import numpy as np

import lcover

from .._base.text import counted, show
from .._tables import plans
from .._tables.cells.errors import InputError, listed
from .._tables.columns.context import Reading
from .._tables.columns.naming import did_you_mean
from .._tables.forecasts.demand import Calendar
from .._tables.forecasts.forecast import Forecast, load_forecast
from .._tables.writing import Columns
from .answer import SHOWN_ROWS, Answer, largest, records
from .lots_arguments import LOT_TERMS
from .options import side_of, stopping
from .render import money


def lots(options: Namespace, reading: Reading) -> Answer:
    calendar = Calendar(options.date_order, options.period_order, options.fill_gaps)
    defaults = {term: getattr(options, term) for term in LOT_TERMS}
    read = load_forecast(options.file, reading, calendar, side_of(options, "prices"), defaults)
    read.require_costs()
    forecast, drawn = read.problem, options.plot_item
    if drawn is not None and drawn not in forecast.items:
        hint = did_you_mean(drawn, forecast.items)
        raise InputError(f"--plot-item {show(drawn)}: there is no such item{hint}")
    try:
        plan = forecast.solve(skip_infeasible=options.skip_infeasible, **stopping(options))
    except lcover.InfeasibleError as error:
        raise read.placed(error) from None
    planned = np.flatnonzero(plan.cost < np.inf).tolist()
    if not planned:
        raise lcover.InfeasibleError("no item has a plan within the limits")

    def total(values: Any) -> float:
        try:
            return math.fsum(values[planned].tolist())  # exact, and so the same in any row order
        except OverflowError:
            raise lcover.LcoverError("the total cost is too large") from None

    parts = {
        part: total(getattr(plan, f"{part}_cost"))
        for part in ("setup", "holding", "purchase", "backlog")
    }
    saving = total(plan.saving)

    def details() -> dict[str, Any]:
        by_item = {"cost": plan.cost, "orders": plan.orders, "stock": plan.stock}
        if np.any(forecast.lead_time):
            by_item["arrivals"] = plan.arrivals
        items = {key: values[planned] for key, values in by_item.items()}
        return {
            **{f"{part}_cost": cost for part, cost in parts.items()},
            "saving": saving if math.isfinite(saving) else None,
            **({"infeasible": plan.infeasible} if options.skip_infeasible else {}),
            "periods": forecast.periods,
            "items": records({"item": [forecast.items[at] for at in planned], **items}),
        }

    orders = int(np.count_nonzero(plan.orders))
    by_order = len(forecast.items) == 1 or orders <= SHOWN_ROWS
    costs = ", ".join(f"{part} {money(cost)}" for part, cost in parts.items() if cost)
    saved = f"{money(saving)} less than ordering in every period" * (0 <= saving < math.inf)
    return Answer(
        total(plan.cost),
        plan.status,
        total(plan.lower_bound),
        remarks=[
            f"{counted(orders, 'order')} for {counted(len(planned), 'item')} over"
            f" {counted(len(forecast.periods), 'period')}",
            f"No plan for {counted(len(plan.infeasible), 'item')}: {listed(plan.infeasible)}"
            if plan.infeasible
            else "",
            "; ".join(filter(None, [costs.capitalize(), saved])),
        ],
        preview=_orders(forecast, plan) if by_order else _dearest(forecast, plan, planned),
        preview_total=orders if by_order else len(planned),
        details=details,
        plan=lambda: plans.of_lots(plan, forecast, planned),
        plot=lambda: plan.plot(item=drawn),
    )


def _orders(forecast: Forecast, plan: "lcover.LotPlan") -> Columns:
    first = np.argwhere(plan.orders)[:SHOWN_ROWS]
    placed = sorted((forecast.items[item], period, item) for item, period in first)
    return {
        "item": [name for name, _, _ in placed],
        "period": [forecast.periods[period] for _, period, _ in placed],
        "order": np.array([plan.orders[item, period] for _, period, item in placed]),
    }


def _dearest(forecast: Forecast, plan: "lcover.LotPlan", planned: list[int]) -> Columns:
    top = np.array(planned)[largest(plan.cost[planned])]
    return {
        "item": [forecast.items[item] for item in top],
        "orders": np.count_nonzero(plan.orders[top], axis=1).astype(np.float64),
        "ordered": plan.orders[top].sum(axis=1),
        "cost": plan.cost[top],
    }
