"""What `lot_size` returns."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._base.display import SHOWN_ROWS, html_table, make_frame
from .._base.errors import LcoverError
from .._base.foreign import is_pandas
from .._base.gaps import relative_gap
from .._base.text import amount, counted, show
from .._base.types import Array, Floats
from .._solve.verify import Report
from .audit import price_plan
from .check import Given, check
from .model import LotModel
from .read.axes import Axes
from .resources.usage import usage
from .terms import Terms, read_terms

# The arguments of `plan_one`, as it returns them.
_PLAIN = (
    *("demand", "setup", "holding", "unit", "safety_stock", "capacity", "min_order", "multiple"),
    *("storage", "receipts", "backlog", "safety_cost", "lost_sales", "initial_stock", "lead_time"),
)
# Each part of the cost that only a rule brings, and that rule.
_OPTIONAL = {"backlog_cost": "backlog", "lost_cost": "lost_sales", "safety_cost": "safety_cost"}


class Together(NamedTuple):
    """What resources add to a plan. ``price`` is by resource and period."""

    total: float
    bound: float
    price: Floats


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
    lost
        The demand that is given up, shaped like ``orders``.
    cost
        Recomputed from the plan: a float, or one per item. It has no resource's fees or overtime.
    lower_bound
        No plan costs less. It is shaped like ``cost``, and equal to it where that is proved.
        Under resources, it is each item's optimum apart.
    total, total_bound
        The cost of all the items that have a plan, with the resources' fees and overtime; and
        what no plan can beat.
    gap
        The share of ``total`` by which the plan may be dearer than the optimum: 0 if proved.
    setup_cost, holding_cost, purchase_cost, backlog_cost, lost_cost, safety_cost
        The parts of ``cost``, each shaped like it. They are worked out on first use.
    saving
        How much less the plan costs than ordering in every period, shaped like ``cost``.
    status
        ``"optimal"`` when that is proved of ``total``, else ``"feasible"``.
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
    _source: "Given | list[Any]"  # or the arguments from `plan_one`, to be read on first use
    _least: "Floats | float"
    _lost: "Floats | None" = None
    _together: Together | None = None

    @cached_property
    def _given(self) -> Given:
        if isinstance(self._source, Given):
            return self._source
        axes = Axes(None, range(len(self._source[0])))
        return Given(axes, read_terms(axes, **dict(zip(_PLAIN, self._source, strict=True))))

    @property
    def _axes(self) -> Axes:
        return self._given.axes

    @property
    def _terms(self) -> Terms:
        return self._given.terms

    @property
    def _bound(self) -> Floats:
        return np.atleast_1d(self._least)

    @cached_property
    def arrivals(self) -> Any:
        """The orders, in the periods in which they arrive."""
        return self._like_orders(self._terms.arrivals(self._on_grid(self.orders)), "arrivals")

    @cached_property
    def lost(self) -> Any:
        """The demand that is given up."""
        return self._like_orders(self._losses, "lost")

    @property
    def _losses(self) -> Floats:
        return np.zeros(self._axes.shape) if self._lost is None else self._on_grid(self._lost)

    @property
    def total(self) -> float:
        """The cost of all the items that have a plan, with the resources' fees and overtime."""
        if self._together is not None:
            return self._together.total
        return float(np.atleast_1d(np.asarray(self.cost)).sum(where=self._planned))

    @property
    def total_bound(self) -> float:
        """No plan's ``total`` is less."""
        if self._together is not None:
            return self._together.bound
        return (
            self.total if self.status == "optimal" else float(self._bound.sum(where=self._planned))
        )

    @property
    def gap(self) -> float:
        """The share of ``total`` by which the plan may be dearer than the optimum."""
        return relative_gap(self.total, self.total_bound)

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
        return self._like_cost(self._parts["backlog_cost"], "backlog_cost")

    @property
    def lost_cost(self) -> Any:
        """What is paid for the demand that is given up."""
        return self._like_cost(self._parts["lost_cost"], "lost_cost")

    @property
    def safety_cost(self) -> Any:
        """What is paid for dipping into the safety stock."""
        return self._like_cost(self._parts["safety_cost"], "safety_cost")

    @property
    def saving(self) -> Any:
        """The cost of ordering each period's need in that period, less ``cost``.

        Each such order is the least that the limits allow, and what a period cannot order moves
        to those before it. The saving is NaN for an item that cannot be planned in that way.
        Resources do not count in it.
        """
        return self._like_cost(self._saving, "saving")

    @cached_property
    def _parts(self) -> dict[str, Floats]:
        parts = {name: part.sum(axis=1) for name, part in self._costs().items()}
        return dict.fromkeys(_OPTIONAL, np.zeros(self._axes.shape[0])) | parts

    @cached_property
    def _saving(self) -> Floats:
        plain = LotModel(self._axes, self._terms).plainly().cost
        saving = np.where(self._planned & (plain < np.inf), plain, np.nan) - sum(
            self._parts.values()
        )
        # Rounding alone can put a plan of equal cost below an optimal one.
        saving[np.abs(saving) <= 1e-12 * plain] = 0
        return saving

    def _costs(self) -> dict[str, Floats]:
        """Each kind of cost that the terms have, by item and period."""
        terms, orders, stock = self._terms, self._on_grid(self.orders), self._on_grid(self.stock)
        priced = price_plan(terms, orders, self._losses, stock, itemised=True)
        agree = np.isclose(priced.cost, np.asarray(self.cost), rtol=1e-9, atol=1e-300)
        if not agree[self._planned].all():
            raise LcoverError(
                "the plan's orders, stock or cost were changed in place, and no longer agree: "
                "change a copy"
            )
        unused = [name for name, rule in _OPTIONAL.items() if getattr(terms, rule) is None]
        return {name: part for name, part in priced.parts.items() if name not in unused}

    def _on_grid(self, values: Any) -> Floats:
        return np.asarray(values, np.float64).reshape(self._axes.shape)

    def _like_cost(self, values: Floats, name: str) -> Any:
        if is_pandas(self.cost, "Series"):
            return type(self.cost)(values.copy(), self.cost.index, name=name)
        return float(values[0]) if self._axes.single else values.copy()

    def _like_orders(self, values: Floats, name: str) -> Any:
        if is_pandas(self.orders, "Series"):
            return type(self.orders)(values[0].copy(), self.orders.index, name=name)
        if is_pandas(self.orders, "DataFrame"):
            return type(self.orders)(values.copy(), self.orders.index, self.orders.columns)
        return (values[0] if self._axes.single else values).copy()

    def check(self, orders: Any) -> Report:
        """Price any other plan under the same terms and resources, and see if it keeps them.

        This is the audit that every plan passes, and it uses none of the solver's code. Under
        ``lost_sales``, the plan gives up whichever demand costs it least. Items that
        ``skip_infeasible`` left out do not count.

        Parameters
        ----------
        orders
            By the period of placing, in any form that ``demand`` may have; a label left out has
            no order. Or a frame with the columns ``item``, ``period`` and ``quantity``.

        Returns
        -------
        Report
            With ``feasible``, the total ``cost``, its ``gap`` above ``total_bound``, and a
            ``message`` that names the first rule broken. ``set`` has its item and period.

        Raises
        ------
        LcoverError
            For an unknown item or period, or a negative or NaN order.

        Examples
        --------
        >>> from lcover import lot_size
        >>> plan = lot_size({"May": 90, "June": 120}, setup=500, holding=2)
        >>> plan.check([90, 120]).gap
        260.0
        >>> plan.check({"May": 200}).message
        "infeasible: period 'June' is short by 10"
        """
        orders = orders.orders if isinstance(orders, LotPlan) else orders
        return check(self._given, orders, self._planned, self._losses, self.total, self.total_bound)

    def to_frame(self, by: str = "period") -> Any:
        """The plan as a pandas DataFrame.

        Parameters
        ----------
        by
            ``"period"`` gives a row for each ``item``, if there are several, in each ``period``.
            The columns are ``demand``, ``order``, ``stock``, the parts of the cost, and ``cost``,
            their sum. A lead time adds ``arrival``, and lost sales ``lost``.

            ``"order"`` gives a row for each order, the earliest first: ``item``, ``period``,
            ``arrival``, ``quantity``, ``unit_price``, ``spend``, the last period that it
            ``covers``, its ``resources``, and the ``reason`` for its size. That is ``"need"``,
            ``"minimum"``, ``"pack"``, ``"break"``, ``"capacity"``, ``"storage"``, ``"firm"`` or
            a resource's name.

            ``"resource"`` gives a row for each ``resource`` in each ``period``: ``use``,
            ``capacity``, ``overtime`` (the use beyond it), ``cost`` (fees and overtime), and
            ``price``, an estimate of what one more unit of capacity would save.

        Returns
        -------
        DataFrame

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
        >>> plan.to_frame("order")[["period", "quantity", "covers", "reason"]].values.tolist()
        [['May', 210.0, 'June', 'need']]
        """
        axes, columns = self._axes, dict[str, Any]()
        if by == "order":
            columns |= self._order_columns()
            for name in "item", "period", "arrival", "covers":
                names = (axes.items if name == "item" else axes.periods).names
                columns[name] = [names[at] if at >= 0 else None for at in columns[name].tolist()]
            return make_frame({k: v for k, v in columns.items() if k != "item" or not axes.single})
        if by == "resource":
            columns = self._resource_columns()
            rows = {"resource": [resource.name for resource in self._given.resources]}
        elif by == "period":
            columns = {"demand": self._terms.demand, "order": self.orders, "stock": self.stock}
            if self._terms.lead_time is not None:
                columns["arrival"] = self.arrivals
            if self._terms.lost_sales is not None:
                columns["lost"] = self._losses
            costs = self._costs()
            columns |= {**costs, "cost": sum(costs.values())}
            rows = {} if axes.single else {"item": list(axes.items.names)}
        else:
            raise LcoverError(f"by is {show(by)}: it must be 'period', 'order' or 'resource'")
        flat = {name: np.asarray(column, np.float64).ravel() for name, column in columns.items()}
        return make_frame(flat, **rows, period=axes.periods.names)

    def _order_columns(self) -> dict[str, Array]:
        from .orders import order_columns

        plan = self._on_grid(self.orders), self._on_grid(self.stock)
        return order_columns(self._given, *plan, self._costs()["purchase_cost"])

    def _resource_columns(self) -> dict[str, Floats]:
        """Each by resource and period."""
        resources = self._given.resources
        used = usage(resources, self._on_grid(self.orders), self._on_grid(self.stock))
        return {
            "use": used.use,
            "capacity": np.reshape([resource.capacity for resource in resources], used.use.shape),
            "overtime": used.overtime,
            "cost": used.cost,
            "price": used.use if self._together is None else self._together.price,
        }

    def plot(self, ax: Any = None, *, item: Hashable = None, resource: Hashable = None) -> Any:
        """Draw orders, arrivals, demand, stock and shortages over time, or a resource's use.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default, those of a new figure.
        item
            The label of the one item to draw. By default, the total of them all: in money, at
            the mean price paid for each, or in units if there are no prices.
        resource
            The name of a resource, to draw its use against its capacity.

        Returns
        -------
        Axes

        Raises
        ------
        LcoverError
            If there is no such item or resource.
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> from lcover import lot_size
        >>> ax = lot_size([[90, 120], [5, 9]], setup=500, holding=2).plot(item=1)
        """
        from .._plots.lots import draw_plan

        return draw_plan(self, ax, item, resource)

    def _summary(self) -> str:
        items = "" if self._axes.single else f"{counted(self._axes.shape[0], 'item')} over "
        skipped = np.count_nonzero(~self._planned)
        return (
            f"{self.status}, cost {amount(self.total, 12)}, "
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
