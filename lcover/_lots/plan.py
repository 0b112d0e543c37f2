"""What `lot_size` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base.display import SHOWN_ROWS, html_table, make_frame
from .._base.errors import LcoverError
from .._base.foreign import is_pandas
from .._base.text import amount, counted
from .._base.types import Array, Floats
from . import ledger
from .read.axes import Axes
from .terms import Terms, read_terms


@dataclass(frozen=True, eq=False, repr=False)
class LotPlan:
    """An ordering plan, with the shape and labels of the demand that it meets.

    Attributes
    ----------
    orders
        What is ordered in each period: an array, or a Series or DataFrame if the demand was one.
    arrivals
        The same orders by the period at whose start they arrive, ``lead_time`` later.
    stock
        What is left at the end of each period, shaped like ``orders``. Backlog is negative.
    cost
        Recomputed from the plan: a float, or one per item.
    lower_bound
        No plan costs less. It is shaped like ``cost``, and equal to it where that is proved.
    setup_cost, holding_cost, purchase_cost, backlog_cost
        The parts of ``cost``, each shaped like it. They are worked out on first use.
    saving
        How much less the plan costs than ordering in every period, shaped like ``cost``.
    status
        ``"optimal"`` when that is proved for every item that has a plan, else ``"feasible"``.
        ``"infeasible"`` if every item was skipped.
    infeasible
        The labels of the items that ``skip_infeasible`` left without a plan.

    Examples
    --------
    >>> from lcover import lot_size
    >>> plan = lot_size([90, 120, 80, 70], setup=500, holding=2, unit=3)
    >>> plan.orders.tolist()
    [210.0, 0.0, 150.0, 0.0]
    >>> plan.setup_cost, plan.holding_cost, plan.purchase_cost, plan.saving
    (1000.0, 380.0, 1080.0, 620.0)
    """

    orders: Any
    stock: Any
    cost: Any
    status: str
    _given: "tuple[Axes, Terms] | Floats"  # or the array from `plan_one`, to be read on first use
    _least: "Floats | float"

    @cached_property
    def _axes(self) -> Axes:
        given = self._given
        return given[0] if isinstance(given, tuple) else Axes(None, range(given.shape[1]))

    @cached_property
    def _terms(self) -> Terms:
        if isinstance(self._given, tuple):
            return self._given[1]
        demand, setup, holding, unit, safety, initial = self._given[:6, :, 0]
        return read_terms(self._axes, demand, setup, holding, unit, initial[0], safety)

    @property
    def _bound(self) -> Floats:
        return np.atleast_1d(self._least)

    @cached_property
    def arrivals(self) -> Any:
        """The orders, in the periods in which they arrive."""
        values = self._terms.shifted(self._on_grid(self.orders), later=True).copy()
        if is_pandas(self.orders, "Series"):
            return type(self.orders)(values[0], self.orders.index, name="arrivals")
        if is_pandas(self.orders, "DataFrame"):
            return type(self.orders)(values, self.orders.index, self.orders.columns)
        return values[0] if self._axes.single else values

    @property
    def lower_bound(self) -> Any:
        """No plan costs less."""
        return self._like_cost(self._bound, "lower_bound")

    @property
    def infeasible(self) -> list[Hashable]:
        """The labels of the items that ``skip_infeasible`` left without a plan."""
        return [self._axes.items.names[at] for at in np.flatnonzero(~self._planned).tolist()]

    @property
    def _planned(self) -> Array:
        return self._bound < np.inf

    @property
    def setup_cost(self) -> Any:
        """What is paid for placing the orders."""
        return self._like_cost(self._parts["setup_cost"], "setup_cost")

    @property
    def holding_cost(self) -> Any:
        """What is paid for holding stock."""
        return self._like_cost(self._parts["holding_cost"], "holding_cost")

    @property
    def purchase_cost(self) -> Any:
        """What is paid for the goods: all that ``unit`` charges."""
        return self._like_cost(self._parts["purchase_cost"], "purchase_cost")

    @property
    def backlog_cost(self) -> Any:
        """What is paid for being short."""
        cost = self._parts.get("backlog_cost", np.zeros(self._axes.shape[0]))
        return self._like_cost(cost, "backlog_cost")

    @property
    def saving(self) -> Any:
        """The cost of ordering each period's need in that period, less ``cost``.

        Each such order is the least that the limits allow, and what a period cannot order moves
        to those before it. The saving is NaN for an item that cannot be planned in that way.
        """
        return self._like_cost(self._saving, "saving")

    @cached_property
    def _parts(self) -> dict[str, Floats]:
        return {name: part.sum(axis=1) for name, part in self._costs().items()}

    @cached_property
    def _saving(self) -> Floats:
        plain = ledger.costs(self._terms, *ledger.every_period(self._terms))
        saving = np.where(self._planned, 0, np.nan)
        with np.errstate(over="ignore", invalid="ignore"):
            for name, part in plain.items():
                saving += part.sum(axis=1) - self._parts[name]
        # Rounding alone can put a plan of equal cost below an optimal one.
        return saving.clip(0) if self.status == "optimal" else saving

    def _costs(self) -> dict[str, Floats]:
        """Each kind of cost, by item and period."""
        costs = ledger.costs(self._terms, self._on_grid(self.orders), self._on_grid(self.stock))
        total = sum(part.sum(axis=1) for part in costs.values())
        if not np.isclose(total, np.asarray(self.cost), rtol=1e-9, atol=1e-300)[
            self._planned
        ].all():
            raise LcoverError(
                "the plan's orders, stock or cost were changed in place, and no longer agree: "
                "change a copy"
            )
        return costs

    def _on_grid(self, values: Any) -> Floats:
        return np.asarray(values, np.float64).reshape(self._axes.shape)

    def _like_cost(self, values: Floats, name: str) -> Any:
        if is_pandas(self.cost, "Series"):
            return type(self.cost)(values.copy(), self.cost.index, name=name)
        return float(values[0]) if self._axes.single else values.copy()

    def to_frame(self) -> Any:
        """The plan as a pandas DataFrame, with a row for each item in each period.

        Returns
        -------
        DataFrame
            Indexed by ``item`` and ``period``, or for one item by ``period``. The columns are
            ``demand``, ``order``, ``stock``, ``setup_cost``, ``holding_cost``, ``purchase_cost``
            and ``cost``, the sum of those. A lead time adds ``arrival``, and backlog
            ``backlog_cost``.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> from lcover import lot_size
        >>> plan = lot_size({"May": 90, "June": 120}, setup=500, holding=2)
        >>> plan.to_frame()["cost"].to_dict()
        {'May': 740.0, 'June': 0.0}
        """
        costs, axes = self._costs(), self._axes
        columns = {"demand": self._terms.demand, "order": self.orders, "stock": self.stock}
        if self._terms.lead_time is not None:
            columns["arrival"] = self.arrivals
        columns |= {**costs, "cost": sum(costs.values())}
        items = {} if axes.single else {"item": axes.items.names}
        flat = {name: self._on_grid(column).ravel() for name, column in columns.items()}
        return make_frame(flat, **items, period=axes.periods.names)

    def plot(self, ax: Any = None, *, item: Hashable = None) -> Any:
        """Draw orders, demand and stock over time.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default, those of a new figure.
        item
            The label of the one item to draw. By default, the total of them all.

        Returns
        -------
        Axes

        Raises
        ------
        LcoverError
            If there is no such item.
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> from lcover import lot_size
        >>> ax = lot_size([[90, 120], [5, 9]], setup=500, holding=2).plot(item=1)
        """
        from .._plots.lots import draw

        rows = slice(None)
        title = "" if self._axes.single else f"All {self._axes.shape[0]:,} items"
        if item is not None:
            at = self._axes.items.position(item)
            rows, title = slice(at, at + 1), str(item)
        elif not self._axes.single and self._axes.shape[0] == 1:
            title = str(self._axes.items.names[0])
        cost = float(np.atleast_1d(np.asarray(self.cost))[rows].sum(where=self._planned[rows]))
        capacity, storage = (
            limit if limit is None else limit[rows]
            for limit in (self._terms.capacity, self._terms.storage)
        )
        return draw(
            ax,
            self._axes.periods.names,
            self._on_grid(self.orders)[rows],
            self._terms.demand[rows].sum(axis=0),
            self._on_grid(self.stock)[rows],
            cost,
            title,
            capacity=capacity,
            storage=storage,
        )

    def _summary(self) -> str:
        items = "" if self._axes.single else f"{counted(self._axes.shape[0], 'item')} over "
        cost = np.atleast_1d(np.asarray(self.cost)).sum(where=self._planned)
        skipped = np.count_nonzero(~self._planned)
        return (
            f"{self.status}, cost {amount(cost, 12)}, "
            f"{counted(np.count_nonzero(self.orders), 'order')} for {items}"
            f"{counted(self._axes.shape[1], 'period')}"
            + (f", {skipped:,} infeasible" if skipped else "")
        )

    def __repr__(self) -> str:
        return f"<LotPlan: {self._summary()}>"

    def _repr_html_(self) -> str:
        """One item's first orders, or the dearest items."""
        axes, orders = self._axes, self._on_grid(self.orders)
        caption = f"Lot plan: {self._summary()}"
        if axes.shape[0] == 1:
            placed, stock = np.flatnonzero(orders).tolist(), self._on_grid(self.stock)
            rows = ((axes.periods.names[at], orders[0, at], stock[0, at]) for at in placed)
            return html_table(caption, ["period", "order", "stock"], rows, len(placed))
        cost = np.asarray(self.cost)
        dearest = (
            (axes.items.names[at], np.count_nonzero(orders[at]), orders[at].sum(), cost[at])
            for at in np.argsort(-cost, kind="stable")[:SHOWN_ROWS]
        )
        return html_table(caption, ["item", "orders", "ordered", "cost"], dearest, len(cost))
