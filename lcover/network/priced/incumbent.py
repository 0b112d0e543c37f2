"""What a search has found: the cuts that it has met, its cheapest plan, and a lower bound."""

import math

import numpy as np

from ..._base.gaps import relative_gap
from ..._base.types import Array, Floats
from ..._base.watch import Watch
from .greedy import fill_and_prune
from .requirement import Requirement
from .rows import Rows, cut_rows

_PRECISION = 1e-14  # a relative gain that is lost in the rounding of a sum of prices
_PRUNING_TURNS = 8
_PROGRESS_GAP = 1e-5  # the progress bar counts the digits of the gap down to this


class Incumbent:
    """A ``plan`` that meets every cut, its ``cost``, and a ``bound`` that no plan is under.

    Only lcover's own cuts admit a plan, and only the given prices cost it.
    """

    def __init__(self, requirement: Requirement, price: Floats, gap: float, watch: Watch) -> None:
        self.price, self.gap = price, gap
        self._requirement, self._watch = requirement, watch
        self.plan, self.cost, self.bound = np.ones(len(price), bool), math.inf, 0.0
        self.rows = Rows.none(len(price))
        whole = price.max() < 2**53 and (price == np.floor(price)).all()
        # Any two plans' costs differ by a multiple of this.
        self._step = float(np.gcd.reduce(price.astype(np.int64))) if whole else 0.0
        self.complete(~self.plan, np.argsort(price, kind="stable"))
        self.raise_bound(_first_bound(self.rows, price))

    def expired(self) -> bool:
        """Whether time is up."""
        left = max(relative_gap(self.cost, self.bound), _PROGRESS_GAP)
        return self._watch.expired(math.log(left, min(max(self.gap, _PROGRESS_GAP), 0.5)))

    def finished(self) -> bool:
        """Whether the plan is as good as was asked, or time is up."""
        return self.cost - self.bound <= max(self.gap, _PRECISION) * self.cost or self.expired()

    def to_beat(self) -> float:
        """The most that a better plan can cost."""
        return self.cost * (1 + _PRECISION) - self._step + self._margin(self.cost)

    def raise_bound(self, bound: float) -> None:
        if self._step and bound > 0:
            bound = max(bound, self._step * math.ceil((bound - self._margin(bound)) / self._step))
        self.bound = max(self.bound, bound)

    def _margin(self, cost: float) -> float:
        """Far more than rounding can move a bound, which must not tip it over a step."""
        return min(self._step / 2, 1e-7 * cost)

    def separate(self, share: Array, turn: int) -> bool:
        """Whether ``share`` leaves a cut short. Keeps the rows, or else a cheaper plan."""
        n_rows = len(self.rows.need)
        for cuts in self._requirement.short_families(share, turn):
            self.rows = self.rows.plus(cut_rows(self._requirement, cuts, share))
        short = len(self.rows.need) > n_rows
        if share.dtype == bool and not short:
            cost = math.fsum(self.price[share].tolist())
            if cost < self.cost:
                self.plan, self.cost = share, cost
        return short

    def complete(self, start: Array, preferred: Array) -> None:
        """Make a plan from ``start`` by adding links in the ``preferred`` order."""
        plan, turn = start.copy(), 0
        while turn == 0 or self.cost == math.inf or not self.expired():
            turn += 1
            if turn > _PRUNING_TURNS and self.expired():
                # Late, and still no plan. Twice as many links each turn soon make one.
                plan[preferred[: len(plan) >> max(2 * _PRUNING_TURNS - turn, 0)]] = True
            by_link = self.rows.matrix.tocsc()
            entries = by_link.indptr.astype(np.int64), by_link.indices.astype(np.int32)
            state = *entries, by_link.data, self.rows.slack(plan), plan.view(np.uint8)
            fill_and_prune(*state, preferred, preferred[:0])
            # Pruning heeds the known rows alone, so it could undo and redo for a long time.
            if turn <= _PRUNING_TURNS and not self.expired():
                taken = np.flatnonzero(plan)
                dearest_first = taken[np.argsort(-self.price[taken], kind="stable")]
                fill_and_prune(*state, taken[:0], dearest_first)
            if not self.separate(plan, turn):
                return


def _first_bound(rows: Rows, price: Floats) -> float:
    """Spread each link's price evenly over its rows, and buy each row's need at its best rate."""
    if not len(rows.need):
        return 0.0
    matrix = rows.matrix
    rate = price[matrix.indices] / matrix.sum(axis=0)[matrix.indices]
    return float(np.minimum.reduceat(rate, matrix.indptr[:-1]) @ rows.need) * (1 - 1e-12)
