"""Planning every item: first as if there were no limits, then exactly where that will not do."""

import math

import numpy as np

from .._base.errors import LcoverError, warn
from .._base.types import Array, Floats
from .._base.watch import Watch
from .._base.workers import run_blocks
from .._methods.problem import TOLERANCE
from .concave import plan_concave
from .read.axes import Axes
from .terms import Terms

BLOCK = 2**16  # values in a block of items: its arrays stay in cache from pass to pass
LIMITED_BLOCK = 2**13  # fewer under limits, where items take longer and less evenly


class Catalogue:
    """The results, all by item, filled in a block at a time. Blocks are independent."""

    def __init__(self, axes: Axes, terms: Terms) -> None:
        self.axes, self.terms = axes, terms
        self.arrivals, self.stock = np.empty(axes.shape), np.empty(axes.shape)
        self.cost, self.bound = np.empty(axes.shape[0]), np.zeros(axes.shape[0])
        self.pending = np.zeros(axes.shape[0], bool)
        self.out_of_memory = False

    def plan(self, workers: int, gap: float, watch: Watch) -> None:
        """An item that has no plan at all is left with a ``bound`` of inf."""
        terms, (items, periods) = self.terms, self.axes.shape
        if periods and (
            terms.low is not None or terms.receipts is not None or terms.backlog is not None
        ):
            self.pending[:] = True
        else:
            run_blocks(
                self._plan_freely, _blocks(items, periods, BLOCK), workers, watch.without_deadline()
            )
        if self.pending.any():
            pending = np.flatnonzero(self.pending)
            size = (
                min(LIMITED_BLOCK, -(-len(pending) // (4 * workers)) * periods)
                if workers > 1
                else LIMITED_BLOCK
            )
            run_blocks(
                lambda block, watch: self._plan_exactly(pending[block], gap, watch),
                _blocks(len(pending), periods, size),
                workers,
                watch,
            )
            self._require_plans(pending)

    def _plan_freely(self, rows: slice, watch: Watch) -> None:
        terms = self.terms.of(rows).by_arrival()
        arrivals, stock, cost = self.arrivals[rows], self.stock[rows], self.cost[rows]
        stuck = plan_concave(terms, arrivals, stock, cost, watch)
        if stuck is not None:
            item, so_far = stuck[0], slice(stuck[1] + 1)
            if (
                (terms.setup[item, so_far] < math.inf)
                & (terms.intercepts[item, so_far, 0] < math.inf)
            ).any():
                where = self.axes.describe(rows.start + item, stuck[1])
                raise LcoverError(f"the demand or the cost overflows, for {where}")
            self.pending[rows] = True
            return
        if not (finite := cost < math.inf).all():
            raise LcoverError(
                f"the cost{self.axes.of_item(rows.start + int(finite.argmin()))} overflows"
            )
        self.bound[rows] = cost
        if terms.limited:
            self.pending[rows] = _breaks_a_limit(terms, arrivals, stock)

    def _plan_exactly(self, items: Array, gap: float, watch: Watch) -> None:
        # On first use, to keep `import lcover` short.
        from .._methods.limited.offers import TooLarge
        from .limited import plan_limited

        try:
            outcome = plan_limited(self.terms.of(items), gap, watch)
        except TooLarge as overflow:
            item = int(items[overflow.args[0] // self.axes.shape[1]])
            raise LcoverError(
                f"the demand or the cost{self.axes.of_item(item)} overflows"
            ) from None
        self.arrivals[items], self.stock[items] = outcome.plan[:, 0], outcome.plan[:, 1]
        self.cost[items] = outcome.cost
        self.bound[items] = np.maximum(self.bound[items], outcome.bound)
        self.out_of_memory |= outcome.full

    def _require_plans(self, items: Array) -> None:
        from .._methods.limited.rounds import no_plan_message, out_of_memory_message

        cost, bound = self.cost[items], self.bound[items]
        if (unknown := (cost == math.inf) & (bound < math.inf)).any():
            where = self.axes.of_item(int(items[unknown.argmax()]))
            raise LcoverError(no_plan_message(self.out_of_memory, where))
        proved = bound >= cost * (1 - TOLERANCE)
        self.bound[items] = np.where(proved, cost, bound)
        if self.out_of_memory and not proved.all():
            warn(out_of_memory_message(cost[~proved].sum(), bound[~proved].sum()))

    def set_aside(self, infeasible: Array) -> None:
        """Give these items no orders, and the stock that follows."""
        terms = self.terms.of(infeasible)
        self.arrivals[infeasible] = 0
        change = terms.limit("receipts") - terms.demand
        self.stock[infeasible] = np.cumsum(change, axis=1) + terms.initial[:, None]


def _blocks(items: int, periods: int, size: int) -> list[slice]:
    step = max(1, size // max(1, periods))
    return [slice(start, start + step) for start in range(0, items, step)]


def _breaks_a_limit(terms: Terms, orders: Floats, stock: Floats) -> Array:
    """Per item, with no allowance for rounding: the exact method decides the close calls."""
    broken = np.zeros(orders.shape, bool)
    if terms.capacity is not None:
        broken |= orders > terms.capacity
    if terms.min_order is not None:
        broken |= (orders < terms.min_order) & (orders > 0)
    if terms.multiple is not None:
        with np.errstate(invalid="ignore"):
            broken |= np.fmod(orders, terms.multiple) > 0
    if terms.storage is not None:
        broken |= stock > terms.storage
    return np.asarray(broken.any(axis=1))
