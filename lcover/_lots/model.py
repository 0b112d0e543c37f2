"""`LotModel`: terms that are checked once, and then solved again and again at new prices."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.errors import LcoverError
from .._base.types import Array, Floats
from .._base.watch import Watch
from .._base.workers import run_blocks
from .planner import ALL_ROUNDS, ENDINGS, MOST_BYTES, RESULT, Batch
from .read.axes import Axes
from .terms import Terms, blocks

BLOCK = 2**16  # periods of all the items in a block: its arrays stay in cache
LIMITED_BLOCK = 2**13  # fewer under limits, where items take longer and less evenly
SEARCHED_PER_SECOND = 1e5  # periods, at the least, in a first round of search
ALWAYS_SEARCHED = 2**14  # so many get that round however little time is left
SHORT = 256  # periods, up to which plain Python is quick enough to settle a doubt


class Lots(NamedTuple):
    """A row for each item. One with no plan costs inf, and if it has none its bound is inf too."""

    orders: Floats  # by the period of placing
    paid: Array  # where a setup is paid even with no order
    stock: Floats
    lost: Floats
    cost: Floats
    bound: Floats
    out_of_memory: bool = False

    @property
    def placed(self) -> Array:
        """Where a setup is paid."""
        return self.paid | (self.orders > 0)


class LotModel:
    """``most_bytes`` is the memory that a thread may give to value functions."""

    def __init__(self, axes: Axes, terms: Terms, most_bytes: int = MOST_BYTES) -> None:
        self.axes, self.terms, self.most_bytes = axes, terms, most_bytes

    def solve(
        self,
        watch: Watch,
        *,
        setup: Any = None,
        unit: Any = None,
        holding: Any = None,
        closed: "Array | None" = None,
        forced: "Array | None" = None,
        most: Any = None,
        items: "Array | None" = None,
        gap: float = 0.0,
        workers: int = 1,
        rough: bool = False,
    ) -> Lots:
        """The optimum of each of the ``items``, whose rows the other arrays broadcast to.

        ``setup``, ``unit`` and ``holding`` are surcharges of any sign, and holding is on positive
        stock. ``closed`` periods have no order, and ``most`` is a further capacity. A setup that
        is ``forced``, or negative, is paid with or without an order. Where it pays to buy without
        end, the bound is -inf. If ``rough``, a gap that rounding leaves is not closed in fractions.
        """
        if closed is not None:
            setup = np.where(closed, math.inf, 0.0 if setup is None else setup)
        changes = None
        if not (setup is unit is holding is forced is most is None):
            given = setup, unit, holding, forced, math.inf if most is None else most
            changes = tuple(np.asarray(0 if each is None else each, float) for each in given)
        chosen = np.arange(self.axes.shape[0]) if items is None else np.array(items, np.int64)
        batch, lots, results = self._batch(chosen, changes)
        if lots.orders.size:
            rows = blocks(lots.orders.shape, BLOCK)
            run_blocks(batch.plan_freely, rows, workers, watch.without_deadline())
        if results["ending"].any():
            self._search(batch, results, gap, workers, watch)
            lots = self._settle(lots, chosen, results["ending"], changes is None, rough, watch)
        return lots

    def plainly(self) -> Lots:
        """Order each need as late, and in as small an order, as the rules allow."""
        batch, lots, _ = self._batch(np.arange(self.axes.shape[0]), None)
        if lots.orders.size:
            batch.plan_plainly(Watch())
        return lots

    def _batch(
        self, chosen: Array, changes: tuple[Floats, ...] | None
    ) -> tuple[Batch, Lots, Array]:
        shape = len(chosen), self.axes.shape[1]
        orders, stock, paid = np.empty(shape), np.empty(shape), np.zeros(shape, bool)
        lost, results = np.zeros(shape), np.zeros(len(chosen), RESULT)
        arrays = orders, stock, lost if self.terms.lost_sales is not None else None
        batch = Batch(self.terms.views, chosen, changes, *arrays, paid.view(np.uint8), results)
        return batch, Lots(orders, paid, stock, lost, results["cost"], results["bound"]), results

    def _search(self, batch: Batch, results: Array, gap: float, workers: int, watch: Watch) -> None:
        """Against the clock, every item gets a plan before any gets a long search."""
        periods = self.axes.shape[1]

        def run(rounds: int, watch: Watch, among: Any = True) -> None:
            rows = np.flatnonzero(among & (results["ending"] == ENDINGS["unfinished"]))
            size = LIMITED_BLOCK
            if workers > 1:
                size = min(size, -(-len(rows) // (4 * workers)) * periods)
            work = partial(batch.plan_exactly, gap, rounds, self.most_bytes)
            run_blocks(
                work, [rows[block] for block in blocks((len(rows), periods), size)], workers, watch
            )

        if (seconds := watch.remaining()) < math.inf:
            size = np.count_nonzero(results["ending"]) * periods
            if size > max(ALWAYS_SEARCHED, seconds * SEARCHED_PER_SECOND):
                run(0, watch.without_deadline())
                run(1, watch, results["cost"] < math.inf)
            run(1, watch.without_deadline(), results["cost"] == math.inf)
        run(ALL_ROUNDS, watch)

    def _settle(
        self, lots: Lots, chosen: Array, endings: Array, plain: bool, rough: bool, watch: Watch
    ) -> Lots:
        """Deal with what the search could not."""
        for row in np.flatnonzero(endings >= ENDINGS["unresolved"]).tolist():
            whose = self.axes.of_item(int(chosen[row]))
            if endings[row] == ENDINGS["overflow"]:
                raise LcoverError(f"the demand or the cost{whose} overflows")
            if plain and (
                lots.cost[row] == math.inf or (self.axes.shape[1] <= SHORT and not rough)
            ):
                from .limited.exact import plan_in_fractions

                if found := plan_in_fractions(self.terms.of(chosen[row : row + 1]), watch):
                    lots.orders[row], lots.stock[row], lots.lost[row] = found[1:]
                    lots.cost[row] = lots.bound[row] = found.cost
                    continue
            if lots.cost[row] == math.inf:
                raise LcoverError(f"the quantities{whose} are too far apart in size to be planned")
        if len(rows := np.flatnonzero(lots.cost == math.inf)):
            terms = self.terms.of(chosen[rows])
            change = terms.limit("receipts") - terms.demand
            lots.orders[rows] = lots.lost[rows] = 0
            lots.stock[rows] = np.cumsum(change, axis=1) + terms.initial[:, None]
        return lots._replace(out_of_memory=bool((endings == ENDINGS["too large"]).any()))
