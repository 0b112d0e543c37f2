"""The cheapest plan: cutting planes, diving, reduced-cost fixing, and then branch and bound."""

import itertools
import math

import numpy as np

from ..._base.extras import require
from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..._highs import Highs
from .incumbent import Incumbent
from .parity import count_rows, parity_rows
from .reduced_milp import solve_reduced
from .relaxation import Relaxation, Relaxed
from .requirement import WHOLE, Requirement

_PURPOSE = "augment with candidates or parallel=False"
_GOOD_PROGRESS = 0.03  # the share of the gap that a method must close to be given more time
_PATIENCE = 5  # the turns that tightening has for that
_MOST_TURNS = 30  # of tightening, before a better plan is sought
_TURNS_BETWEEN_PLANS = 8
_SHARE_PER_STEP = 0.1  # of the fractional links, how many one step of rounding takes
_MOST_STEPS = 100
_FIRST_NODES = 1000
_NODES_PER_ROUNDING = 300  # of HiGHS's search, which take about as long
_PLANS_TO_MEND = 8  # HiGHS's earlier plans show cuts that its next ones would break


def search(
    requirement: Requirement, price: Floats, known_bound: float, gap: float, watch: Watch
) -> tuple[Array, float]:
    """A flag per link, and a lower bound on the price of any plan. Some plan must exist."""
    require("scipy.sparse", _PURPOSE)
    highs = Highs(watch, _PURPOSE)
    best = Incumbent(requirement, price, gap, watch)
    best.raise_bound(known_bound)
    if not best.finished():
        with highs:
            _Search(best, highs).run()
    return best.plan, best.bound


class _Search:
    """Improves ``best`` until it is finished, or until HiGHS is stopped."""

    def __init__(self, best: Incumbent, highs: Highs) -> None:
        self.best, self.highs = best, highs
        self.relaxation = Relaxation(highs, best.price, best.rows, best.plan)
        self.n_passed = len(best.rows.need)  # how many of the known cuts the relaxation has
        self.rng = np.random.default_rng(0)
        self.core_size = 100  # the links that HiGHS is given to decide
        self.most_nodes = _FIRST_NODES  # of one search tree
        self.roundings_due = 0  # before HiGHS has another turn, even if they gain little

    def run(self) -> None:
        best = self.best
        scaled_for, last_gap = best.cost, math.inf
        while (relaxed := self.tighten()) is not None:
            gap = best.cost - best.bound
            promising = gap < (1 - _GOOD_PROGRESS) * last_gap or self.roundings_due > 0
            if best.cost < scaled_for / 16:
                self.relaxation.rescale(scaled_for := best.cost)
            elif promising and len(relaxed.fractional):
                last_gap, self.roundings_due = gap, self.roundings_due - 1
                self.round_stepwise(relaxed)
            elif self.settle(relaxed):
                return
            if best.finished() or self.highs.stopped:
                return

    def relax(self) -> Relaxed | None:
        rows = self.best.rows
        if len(rows.need) > self.n_passed:
            self.relaxation.add(rows.select(slice(self.n_passed, None)), lasting=True)
            self.n_passed = len(rows.need)
        return self.relaxation.solve()

    def cut_off(self, relaxed: Relaxed, turn: int) -> tuple[bool, bool]:
        """Add the rows that the relaxation breaks. Says if any is a cut's, and if any is odd."""
        if not len(relaxed.fractional):
            return self.best.separate(relaxed.share > 0.5, turn), False
        odd = parity_rows(relaxed.rows, relaxed.share, 100 + len(relaxed.dual) // 10)
        least = self.best.price.min()
        if 2 * least > np.median(self.best.price[relaxed.fractional]):  # all cost much the same
            odd = odd.plus(count_rows(relaxed, least))
        self.relaxation.add(odd, lasting=False)
        return self.best.separate(relaxed.share, turn), len(odd.need) > 0

    def tighten(self) -> Relaxed | None:
        """Add rows while they raise the bound. None if the search is over."""
        best, bounds = self.best, [-math.inf] * _PATIENCE
        for turn in itertools.count(1):
            if (relaxed := self.relax()) is None:
                break
            best.raise_bound(relaxed.bound)
            if best.finished():
                break
            bounds.append(relaxed.bound)
            short, odd = self.cut_off(relaxed, turn)
            gain = bounds[-1] - bounds[-1 - _PATIENCE]
            # A new cut counts for any gain at all: HiGHS could not find it alone.
            enough = 1e-9 * best.cost if short else _GOOD_PROGRESS * (best.cost - relaxed.bound)
            stalled = not (short or odd) or gain <= enough or turn == _MOST_TURNS
            if (stalled or turn % _TURNS_BETWEEN_PLANS == 2) and (short or len(relaxed.fractional)):
                self.mend(relaxed, relaxed.share > 1 - WHOLE)
            if best.finished():
                break
            if stalled:
                return relaxed
        return None

    def mend(self, relaxed: Relaxed, start: Array) -> None:
        """Make a plan from ``start``, adding links by share and then by reduced cost."""
        self.best.complete(start, np.lexsort((relaxed.reduced, -relaxed.share)))

    def round_stepwise(self, relaxed: Relaxed) -> None:
        """Dive: round up a few links at a time, with new rows between the steps."""
        best = self.best
        for turn in range(1, _MOST_STEPS):
            if turn % 2 and len(links := relaxed.fractional):
                # Chance leads each attempt past other cuts, which then tighten the bound.
                order = np.argsort(0.3 * self.rng.random(len(links)) - relaxed.share[links])
                self.relaxation.insist(links[order[: math.ceil(_SHARE_PER_STEP * len(links))]])
            if (following := self.relax()) is None:
                break
            relaxed = following
            if best.price @ relaxed.share > best.to_beat() or best.finished():
                break
            short, _ = self.cut_off(relaxed, turn)
            if not short and not len(relaxed.fractional):
                break
        self.relaxation.release()
        if not best.finished():
            self.mend(relaxed, relaxed.share > 1 - WHOLE)

    def settle(self, relaxed: Relaxed) -> bool:
        """Have HiGHS branch on the links of least reduced cost. True if that ends the search."""
        best, penalty = self.best, relaxed.penalty()
        room = best.to_beat() - relaxed.bound
        doubtful = np.flatnonzero(penalty <= room)
        # The fractional links come first, then those in use, then the rest by their penalty.
        rank = np.where((relaxed.share > 0) | best.plan, 1, 2)
        rank[relaxed.fractional] = 0
        doubtful = doubtful[np.lexsort((penalty[doubtful], rank[doubtful]))]
        size = self.core_size = max(self.core_size, len(relaxed.dual) + len(relaxed.fractional))
        core, others = np.split(doubtful, [size if len(doubtful) > 2 * size else len(doubtful)])
        leeway = 0.99 * best.gap * best.bound
        # A link that no good plan can afford must not set the scale of HiGHS's tolerances.
        price = np.minimum(best.price, 64 * best.cost)
        plans, bound, status = solve_reduced(
            self.highs, price, relaxed, np.sort(core), best.plan, room, leeway, self.most_nodes
        )
        with_others = relaxed.bound + penalty[others].min(initial=math.inf)
        best.raise_bound(min(bound, with_others, best.cost))

        broke_a_cut = bool(plans) and best.separate(plans[-1], 0)
        if broke_a_cut:
            self.mend(relaxed, plans[-1])
            for plan in plans[-_PLANS_TO_MEND:-1]:
                if not best.finished():
                    self.mend(relaxed, plan)
        if status in ("stopped", "failed"):
            return True
        if status == "limit":
            # Either way of searching may be the one that pays, so both get more each time.
            self.most_nodes *= 3
            self.roundings_due = self.most_nodes // _NODES_PER_ROUNDING
        if status == "limit" or broke_a_cut:
            return False
        self.core_size *= 2
        # With far less room than before, HiGHS can tell finer differences apart.
        return not len(others) and best.to_beat() - relaxed.bound >= room / 1024
