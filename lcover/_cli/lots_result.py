"""A lot plan in full, for other programs: its costs, its tables and its JSON."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import LcoverError
from .._base.types import Array, Floats
from .._lots.plan import LotPlan
from .._solve.verify import Report
from .._tables.cells.grid import Names
from .._tables.forecasts.forecast import ForecastTable
from .._tables.writing import Columns
from .answer import records

ITEM_PARTS = ("setup", "holding", "purchase", "backlog", "lost", "safety")


def _sum(values: Floats) -> float:
    try:
        return math.fsum(values.ravel().tolist())  # exact, and so the same in any row order
    except OverflowError:
        raise LcoverError("the total cost is too large") from None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


class LotResult:
    """``report`` is that on the user's own plan, if there is one."""

    def __init__(self, read: ForecastTable, plan: LotPlan, report: Report | None) -> None:
        self.forecast, self.suppliers = read.problem, read.suppliers
        self.plan, self.report = plan, report
        self.planned = planned = np.flatnonzero(plan.cost < np.inf)
        self.shared = shared = plan._resource_columns()  # each by resource and period
        rates = np.reshape([one.overtime for one in plan._given.resources], shared["use"].shape)
        shared["overtime_cost"] = shared["overtime"] * np.where(shared["overtime"] > 0, rates, 0)
        shared["fee_cost"] = shared["cost"] - shared["overtime_cost"]
        self.total = _sum(np.append(plan.cost[planned], shared["cost"]))
        self.bound = self.total if plan.status == "optimal" else plan.total_bound
        self.parts = {part: _sum(getattr(plan, f"{part}_cost")[planned]) for part in ITEM_PARTS}
        self.parts |= {part: _sum(shared[f"{part}_cost"]) for part in ("fee", "overtime")}
        # Ordering in every period takes no account of resources.
        self.saving = math.nan if self.forecast.resources else _sum(plan.saving[planned])

    @cached_property
    def sellers(self) -> Array:
        """By item, the position of its first supplier, or one past the last."""
        sellers = np.full(len(self.forecast.items), len(self.suppliers))
        for at, items in reversed(list(enumerate(self.suppliers.values()))):
            sellers[items] = at
        return sellers

    def _optional(self, arrivals: str) -> dict[str, Floats]:
        found = {arrivals: self.plan.arrivals} if np.any(self.forecast.lead_time) else {}
        return found | (
            {"lost": self.plan.lost} if np.any(self.forecast.lost_sales < np.inf) else {}
        )

    def details(self, with_skipped: bool) -> dict[str, Any]:
        forecast, plan, planned = self.forecast, self.plan, self.planned
        by_item = {"cost": plan.cost, "orders": plan.orders, "stock": plan.stock}
        items = {key: each[planned] for key, each in (by_item | self._optional("arrivals")).items()}
        details: dict[str, Any] = {
            "total": self.total,
            "total_bound": self.bound,
            **{f"{part}_cost": cost for part, cost in self.parts.items()},
            "saving": _finite(self.saving),
            **({"infeasible": plan.infeasible} if with_skipped else {}),
            "periods": forecast.periods,
            "items": records({"item": [forecast.items[at] for at in planned], **items}),
        }
        if names := [str(resource.name) for resource in forecast.resources]:
            shared: dict[str, Any] = dict(self.shared)
            shared["capacity"] = [list(map(_finite, row)) for row in shared["capacity"].tolist()]
            details["resources"] = records({"resource": names, **shared})
        if (report := self.report) is not None:
            numbers = {"cost": _finite(report.cost), "gap": _finite(report.gap)}
            details["check"] = {"feasible": report.feasible, **numbers, "message": report.message}
        return details

    def by_period(self) -> Columns:
        """Every item that has a plan, in every period."""
        forecast, plan, planned = self.forecast, self.plan, self.planned
        item, period = np.indices((len(planned), len(forecast.periods)), np.int32).reshape(2, -1)
        amounts = {"demand": forecast.demand, "order": plan.orders, "stock": plan.stock}
        amounts |= self._optional("arrival")
        return {
            "item": Names.of([forecast.items[at] for at in planned]).take(item),
            "period": Names.of(forecast.periods).take(period),
            **{heading: values[planned].ravel() for heading, values in amounts.items()},
        }

    @cached_property
    def _orders(self) -> dict[str, Array]:
        return self.plan._order_columns()

    def orders(self, rows: "Array | slice" = slice(None)) -> Columns:
        columns: dict[str, Any] = {name: values[rows] for name, values in self._orders.items()}
        periods, items = self._names
        if self.suppliers:
            columns["supplier"] = Names.of([*self.suppliers, ""]).take(
                self.sellers[columns["item"]]
            )
        for name in ("item", "period", "arrival", "covers"):
            columns[name] = (items if name == "item" else periods).take(columns[name])
        for name in ("unit_price", "spend"):  # A buyer should not meet 2.4000000000000004.
            columns[name] = np.array([float(f"{value:.13g}") for value in columns[name].tolist()])
        return columns | {name: columns[name].tolist() for name in ("resources", "reason")}

    @cached_property
    def _names(self) -> tuple[Names, Names]:
        """Periods, with an empty one last for an order that covers none; and items."""
        return Names.of([*self.forecast.periods, ""]), Names.of(self.forecast.items)

    def orders_by_supplier(self) -> dict[str, Columns]:
        """Each order is on one sheet, so that none is sent twice."""
        sellers = self.sellers[self._orders["item"]]
        titles = list(self.suppliers)
        if not titles or len(titles) in sellers:
            rest = "(no supplier)" if titles else "orders"
            titles.append(rest + " " * (rest in titles))  # No name ends in a blank.
        return {title: self.orders(sellers == at) for at, title in enumerate(titles)}
