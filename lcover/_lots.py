"""Lot sizing: when to order, and how much, to meet a forecast at least cost."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from . import _core, _lot_kernel
from ._costs import Cost, FixedCharge, PiecewiseLinear, Power
from ._errors import InfeasibleError, LcoverError
from ._family import Family
from ._labels import Labels, as_floats, counted, is_pandas, show
from ._lazy import lazy
from ._lot_inputs import Grid
from ._prices import LinePrices, PowerPrices
from ._solve import TOLERANCE
from ._types import Floats, Int32s
from ._watch import Watch
from ._workers import run_blocks, worker_count

BLOCK = 2**16  # values in a block of items: its arrays stay in cache from pass to pass


@dataclass(frozen=True, eq=False, repr=False)
class LotPlan:
    """An ordering plan, with the shape and labels of the demand that it meets."""

    orders: Any
    """What arrives at the start of each period."""
    stock: Any
    """What is left at the end of each period."""
    cost: Any
    """Recomputed from the plan: a float, or one per item."""
    status: str
    """``"optimal"`` when that is proved for every item, else ``"feasible"``."""
    _grid: Grid
    _initial: Floats

    def plot(self, ax: Any = None, *, item: Hashable = None) -> Any:
        """Draw orders, demand and stock over time, for one item or the total. Returns the axes."""
        from ._plot_lots import draw

        rows = slice(None)
        title = "" if self._grid.single else f"All {self._grid.shape[0]:,} items"
        if item is not None:
            at = self._grid.items.position(item)
            rows, title = slice(at, at + 1), str(item)
        elif not self._grid.single and self._grid.shape[0] == 1:
            title = str(self._grid.items.names[0])
        orders, stock = (
            np.reshape(np.asarray(values), self._grid.shape)[rows]
            for values in (self.orders, self.stock)
        )
        cost = float(np.atleast_1d(np.asarray(self.cost))[rows].sum())
        initial = float(self._initial[rows].sum())
        return draw(ax, self._grid.periods.names, orders, stock.sum(axis=0), initial, cost, title)

    def __repr__(self) -> str:
        items = "" if self._grid.single else f"{counted(self._grid.shape[0], 'item')} over "
        return (
            f"<LotPlan: {self.status}, cost {np.sum(self.cost):,.12g}, "
            f"{counted(np.count_nonzero(self.orders), 'order')} for {items}"
            f"{counted(self._grid.shape[1], 'period')}>"
        )


def lot_size(
    demand: Any,
    setup: Any,
    holding: Any,
    unit: Any = 0,
    *,
    initial_stock: Any = 0,
    safety_stock: Any = 0,
    workers: int | None = None,
) -> LotPlan:
    """The cheapest orders that meet ``demand`` on time (Wagner and Whitin's problem).

    Periods are the last axis, and a 2-D ``demand`` has an item a row. An order in period ``t``
    costs ``setup[t]`` plus ``unit[t]`` a unit; ``unit`` may be a `PiecewiseLinear` or a `Power`
    for quantity discounts, and ``setup=inf`` closes a period. ``holding[t]`` is paid on the
    stock at the end of period ``t``, which must be at least ``safety_stock[t]``. Arrays
    broadcast against ``demand``; Series, DataFrames and mappings are matched by label. Items
    are shared among ``workers`` threads, by default one per core.

    >>> from lcover import lot_size
    >>> plan = lot_size([0, 0, 5], setup=[30, 20, 40], holding=1)
    >>> plan.orders.tolist(), plan.cost
    ([0.0, 5.0, 0.0], 25.0)
    """
    frame, series = is_pandas(demand, "DataFrame"), is_pandas(demand, "Series")
    items: Sequence[Hashable] | None = None
    periods: Sequence[Hashable]
    if frame:
        items, periods = demand.index.tolist(), demand.columns.tolist()
        values = as_floats(demand.to_numpy(), "demand", items)
    elif series or isinstance(demand, Mapping):
        periods = list(demand.keys())
        values = as_floats(demand.to_numpy() if series else [*demand.values()], "demand", periods)
        if values.ndim != 1:
            raise LcoverError("a demand mapping needs one number per period: pass a DataFrame")
    else:
        values = as_floats(demand, "demand")
        if values.ndim not in (1, 2):
            raise LcoverError(f"demand has shape {values.shape}, but needs one axis or two")
        items, periods = range(len(values)) if values.ndim == 2 else None, range(values.shape[-1])
    plan = plan_lots(
        values, setup, holding, unit, initial_stock, safety_stock, workers, items, periods
    )
    if not (frame or series):
        return plan

    import pandas

    if series:
        orders = pandas.Series(plan.orders, demand.index, name="orders")
        stock = pandas.Series(plan.stock, demand.index, name="stock")
        return replace(plan, orders=orders, stock=stock)
    return replace(
        plan,
        orders=pandas.DataFrame(plan.orders, demand.index, demand.columns, copy=False),
        stock=pandas.DataFrame(plan.stock, demand.index, demand.columns, copy=False),
        cost=pandas.Series(plan.cost, demand.index, name="cost"),
    )


def plan_lots(
    demand: Floats,
    setup: Any,
    holding: Any,
    unit: Any,
    initial_stock: Any,
    safety_stock: Any,
    workers: int | None,
    items: Sequence[Hashable] | None,
    periods: Sequence[Hashable],
) -> LotPlan:
    """`lot_size` on an array, with labels for messages. ``items`` is None for one item."""
    grid = Grid(items, periods)
    job = _Job(grid, demand, setup, holding, unit, initial_stock, safety_stock)
    step = max(1, BLOCK // max(1, grid.shape[1]))
    blocks = [slice(start, start + step) for start in range(0, grid.shape[0], step)]
    run_blocks(job.run, blocks, worker_count(workers))
    if not (finite := job.cost < np.inf).all():
        where = "" if grid.single else f" of {grid.items.describe(int(finite.argmin()))}"
        raise LcoverError(f"the cost{where} overflows")
    status = "optimal" if job.proved else "feasible"
    if grid.single:
        return LotPlan(job.orders[0], job.stock[0], float(job.cost[0]), status, grid, job.initial)
    return LotPlan(job.orders, job.stock, job.cost, status, grid, job.initial)


class _Job:
    """Checked inputs and the outputs, all items by periods. Blocks of rows are independent."""

    def __init__(
        self,
        grid: Grid,
        demand: Any,
        setup: Any,
        holding: Any,
        unit: Any,
        initial: Any,
        safety: Any,
    ) -> None:
        self.grid, self.proved = grid, True
        self.demand, self.holding = grid.spread(demand, "demand"), grid.spread(holding, "holding")
        self.setup = grid.spread(setup, "setup", infinite=True)
        self.initial = grid.per_item(initial, "initial_stock")
        self.safety = grid.spread(safety, "safety_stock")
        self.power: PowerPrices | None = None
        if not isinstance(unit, Cost):
            slopes, intercepts = grid.spread(unit, "unit")[:, :, None], np.zeros(1)
        elif isinstance(prices := _period_prices(unit, grid.periods), LinePrices):
            slopes, intercepts = prices.slopes, prices.intercepts
        else:
            self.power, slopes, intercepts = prices, prices.unit[:, None], prices.fixed[:, None]
        self.slopes = np.broadcast_to(slopes, (*grid.shape, slopes.shape[-1]))
        self.intercepts = np.broadcast_to(intercepts, self.slopes.shape)
        self.orders, self.stock = np.empty(grid.shape), np.empty(grid.shape)
        self.cost = np.empty(grid.shape[0])

    def run(self, rows: slice, watch: Watch) -> None:
        orders, stock, cost = self.orders[rows], self.stock[rows], self.cost[rows]
        prices = self.setup[rows], self.holding[rows], self.slopes[rows], self.intercepts[rows]
        _lot_kernel.net(
            self.demand[rows], self.initial[rows], self.safety[rows], orders, stock, watch
        )
        winner, stuck = _lot_kernel.choose(orders, *prices, watch)
        if stuck is not None:
            raise self.unserved(rows.start + stuck[0], stuck[1])
        if self.power is not None:
            winner, blur = self.choose_under_power(rows, self.power, watch)
        _lot_kernel.batch(winner, orders, stock, watch)
        _lot_kernel.price(orders, stock, *prices, cost, watch)
        if self.power is not None:
            with np.errstate(over="ignore"):
                cost += (self.power.scale * orders**self.power.exponent).sum(axis=1)
            if ((blur > TOLERANCE * cost) & (cost > 0)).any():
                self.proved = False

    def choose_under_power(
        self, rows: slice, power: PowerPrices, watch: Watch
    ) -> tuple[Int32s, Floats]:
        """The winners, from a chain of periods per item, and how far rounding may reach."""
        needs = self.orders[rows]
        positions = np.arange(needs.size).reshape(needs.shape)
        parent = np.where(positions == positions[:, -1:], -1, positions + 1)
        chains = Family._from_arrays(parent.ravel(), positions.ravel())
        # Each order is charged for holding to the horizon, which adds a constant to every plan.
        held = np.zeros(needs.shape)
        with np.errstate(over="ignore"):
            held[:, :-1] = np.cumsum(self.holding[rows, -2::-1], axis=1)[:, ::-1]
            columns = power.scale, power.exponent, self.setup[rows] + power.fixed, power.unit + held
        flat = (np.broadcast_to(column, needs.shape).ravel() for column in columns)
        cover = _core.Cover(chains._tree, np.cumsum(needs, axis=1).ravel())
        lazy(cover, PowerPrices(chains._elements, *flat).curve, watch)
        if cover.stuck:
            item, period = divmod(chains._tree.set_at[cover.done], needs.shape[1])
            raise self.unserved(rows.start + item, period)
        servers = cover.plan()[1].reshape(needs.shape) - positions[:, :1]
        # A need too small to move the running total rides on the order before it.
        winner = np.where(needs > 0, np.maximum.accumulate(servers, axis=1), -1)
        return winner.astype(np.int32), 4e-15 * np.reshape(cover.shares, needs.shape).sum(axis=1)

    def unserved(self, item: int, period: int) -> LcoverError:
        grid, so_far = self.grid, (item, slice(period + 1))
        where = grid.describe(item, period)
        if ((self.setup[so_far] < np.inf) & (self.intercepts[so_far][:, 0] < np.inf)).any():
            return LcoverError(f"the demand or the cost overflows, for {where}")
        label = grid.periods.names[period]
        return InfeasibleError(
            f"{where} is short by {show(self.orders[item, period])}, "
            "and no period up to then is open for orders",
            label if grid.single else (grid.items.names[item], label),
        )


def _period_prices(unit: Cost, periods: Labels) -> LinePrices | PowerPrices:
    if not isinstance(unit, FixedCharge | PiecewiseLinear | Power):
        raise LcoverError(f"unit must be prices, a PiecewiseLinear or a Power, not {unit!r}")
    return unit._prices(Family._from_arrays([], np.full(len(periods), -1), None, periods))
