"""A lot plan over time: orders as bars, demand and stock as steps, and limits as dashes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._base.errors import LcoverError
from .._base.labels import Labels
from .._base.text import amount, counted
from .._base.types import Floats
from .._lots.plan import LotPlan
from .style import ACCENT, INK, SUPPLY, axes, plain

MOST_BARS = 120
MOST_TICKS = 13
FARTHEST_LIMIT = 3  # times the plan's own height; a higher line would flatten the plan
BACKLOG, LOST, SAFETY = "#8e3b8f", "#b3202c", "#2b8a57"


def draw_plan(plan: LotPlan, ax: Any, item: Hashable, resource: Hashable) -> Any:
    """One item, one resource, or all the items: at their prices, if they have any."""
    if resource is not None:
        if item is not None:
            raise LcoverError("a plot is of an item or of a resource, not of both")
        return _draw_resource(plan, ax, resource)
    terms, names = plan._terms, plan._axes.items.names
    rows, title = slice(None), "" if plan._axes.single else str(names[0]) if len(names) else ""
    cost = float(np.atleast_1d(np.asarray(plan.cost))[plan._planned].sum())
    scale: Any = 1
    measure = "units"
    if item is not None:
        at = plan._axes.items.position(item)
        rows, title = slice(at, at + 1), str(item)
        cost = float(np.atleast_1d(np.asarray(plan.cost))[rows].sum(where=plan._planned[rows]))
    elif len(names) != 1:
        title, measure, cost = f"All {len(names):,} items", "units of all items", plan.total
        if (prices := _prices(plan)).any():
            free = np.count_nonzero(prices == 0)
            measure = "money, at the prices paid" + f" ({free:,} with none)" * bool(free)
            scale = prices[:, None]

    def shown(values: Any) -> Any:
        return None if values is None else plan._on_grid(values)[rows] * scale

    return draw(
        ax,
        plan._axes.periods.names,
        shown(plan.orders),
        shown(terms.demand),
        shown(plan.stock),
        cost,
        title,
        arrivals=None if terms.lead_time is None else shown(plan.arrivals),
        lost=shown(plan._losses),
        safety=shown(terms.safety),
        measure=measure,
        count=int(np.count_nonzero(plan._on_grid(plan.orders)[rows])),
        capacity=None if np.ndim(scale) else shown(terms.capacity),
        storage=None if np.ndim(scale) else shown(terms.storage),
    )


def _prices(plan: LotPlan) -> Floats:
    """Each item's mean price; for one that is not ordered, its first."""
    ordered = plan._on_grid(plan.orders).sum(axis=1)
    first = plan._terms.slopes[:, :1, :1].sum(axis=(1, 2))
    paid = np.asarray(plan.purchase_cost)
    prices: Floats = np.where(first < np.inf, first, 0)
    np.divide(paid, ordered, out=prices, where=ordered > 0)
    return prices


class _Chart:
    """Axes with a bar for each period, or for each run of periods if there are many."""

    def __init__(self, ax: Any, periods: Sequence[Hashable], title: str) -> None:
        self.ax, self.periods = axes(ax, (9, 4)), periods
        self.ax.set_title(title, loc="left", pad=26)
        self.ax.spines[["top", "right"]].set_visible(False)
        self.run = max(1, -(-len(periods) // MOST_BARS))
        self.starts = np.arange(0, len(periods), self.run)
        self.edges = np.append(self.starts, len(periods))
        self.widths = np.diff(self.edges)
        self.top = 0.0

    def grouped(self, values: Floats) -> Floats:
        with np.errstate(over="ignore"):
            sums: Floats = np.add.reduceat(np.atleast_2d(values).sum(axis=0), self.starts)
        return sums / self.widths

    def bars(self, values: Floats, middle: float = 0.5, width: float = 0.5, **style: Any) -> None:
        heights = self.grouped(values)
        self.ax.bar(self.starts + middle * self.widths, heights, width * self.widths, **style)
        self.top = max(self.top, (heights + style.get("bottom", 0)).max())

    def steps(self, values: Floats, **style: Any) -> None:
        heights = self.grouped(values)
        self.ax.stairs(heights, self.edges, **style)
        self.top = max(self.top, heights.max())

    def limits(self, limits: "Sequence[tuple[str, Floats | None, str, str]]") -> None:
        """Each has a name, values, a colour and a style of line. A value of inf is none."""
        reach = FARTHEST_LIMIT * self.top
        for name, values, colour, dashes in limits:
            if values is not None and (near := (line := self.grouped(values)) <= reach).any():
                style = {"color": colour, "ls": dashes, "lw": 1.4, "label": name}
                self.ax.stairs(np.where(near, line, np.nan), self.edges, baseline=None, **style)
                self.top = max(self.top, line[near].max())

    def finish(self, measure: str, bottom: float = 0) -> Any:
        ax, count = self.ax, len(self.periods)
        ticks = range(0, count, -(-count // MOST_TICKS))
        labels = [plain(str(self.periods[at]).removesuffix(" 00:00:00"), 16) for at in ticks]
        slanted = {"rotation": 35, "ha": "right"} if max(map(len, labels)) > 6 else {}
        ax.set_xticks(np.array(ticks) + 0.5, labels, **slanted)
        ax.set(xlim=(0, count), ylim=(1.1 * bottom, 1.05 * self.top or 1))
        ax.yaxis.set_major_formatter(lambda value, _: amount(value, 6))
        ax.set_ylabel(measure + f" a period, mean of {self.run:,} periods" * (self.run > 1))
        tight = {"columnspacing": 1, "handlelength": 1.4, "handletextpad": 0.5, "borderaxespad": 0}
        ax.legend(frameon=False, ncols=9, loc="lower left", bbox_to_anchor=(0, 1), **tight)
        return ax


def draw(
    ax: Any,
    periods: Sequence[Hashable],
    orders: Floats,
    demand: Floats,
    stock: Floats,
    cost: float,
    title: str,
    *,
    capacity: "Floats | None" = None,
    storage: "Floats | None" = None,
    arrivals: "Floats | None" = None,
    lost: "Floats | None" = None,
    safety: "Floats | None" = None,
    measure: str = "units",
    count: int | None = None,
) -> Any:
    """Each array has a value per period, or a row of them per item, of which the total is drawn.

    Negative stock is backlog. ``count`` is that of the orders, if some are drawn as 0.
    """
    placed = counted(np.count_nonzero(orders) if count is None else count, "order")
    summary = f"{placed}, cost {amount(cost, 6)}"
    chart = _Chart(ax, periods, f"{plain(title, 50)}: {summary}" if title else summary)
    if not len(periods):
        return chart.ax
    if arrivals is None:
        chart.bars(orders, color=SUPPLY, label="order")
    else:
        hollow = {"fill": False, "edgecolor": SUPPLY, "hatch": "////"}
        edges = np.where(chart.grouped(orders) > 0, 1.0, 0.0)
        chart.bars(orders, 0.32, 0.32, linewidth=edges, label="order", **hollow)
        chart.bars(arrivals, 0.68, 0.32, color=SUPPLY, label="arrival")
    # One item's stock does not fill another's backlog, so they are parted before they are summed.
    area, short = {"fill": True, "alpha": 0.3, "zorder": 0}, stock.clip(None, 0)
    chart.steps(stock.clip(0), color=ACCENT, label="closing stock", **area)
    below = chart.grouped(short)
    if short.any():
        chart.steps(short, color=BACKLOG, label="backlog", **area)
    if lost is not None and lost.any():
        chart.bars(-lost, bottom=below, color=LOST, label="lost sales")
        below = below - chart.grouped(lost)
    if below.any():
        chart.ax.axhline(0, color=INK, linewidth=0.6)
    chart.steps(demand, baseline=None, color=INK, linewidth=1.5, zorder=3, label="demand")
    chart.limits(
        [
            ("safety stock", safety if np.any(safety) else None, SAFETY, ":"),
            ("capacity", capacity, SUPPLY, "--"),
            ("storage", storage, ACCENT, "--"),
        ]
    )
    return chart.finish(measure, below.min())


def _draw_resource(plan: LotPlan, ax: Any, name: Hashable) -> Any:
    resources = plan._given.resources
    at = Labels.checked("resource", [one.name for one in resources]).position(name)
    resource, table = resources[at], plan._resource_columns()
    use, overtime, cost = (table[column][at] for column in ("use", "overtime", "cost"))
    charges = [
        word for word, any_ in (("fees", resource.fee), ("overtime", overtime)) if any_.any()
    ]
    title = f"{plain(name, 50)}: use {amount(use.sum(), 6)}"
    title += f", {' and '.join(charges)} {amount(cost.sum(), 6)}" * bool(charges)
    chart = _Chart(ax, plan._axes.periods.names, title)
    if not len(use):
        return chart.ax
    chart.bars(use - overtime, color=SUPPLY, label="use")
    if overtime.any():
        chart.bars(overtime, bottom=chart.grouped(use - overtime), color=ACCENT, label="overtime")
    if (least := resource.capacity.min()) < np.inf:  # It is drawn however little of it is used.
        chart.top = max(chart.top, least)
    chart.limits(
        [
            ("capacity", resource.capacity, INK, "--"),
            ("minimum", resource.minimum if resource.minimum.any() else None, BACKLOG, ":"),
            ("free from", resource.free_from, SAFETY, "--"),
            ("one load", resource.load, ACCENT, ":"),
        ]
    )
    return chart.finish("use")
