"""Fees alone: branch and bound on the periods in which each is paid. It needs no LP."""

import heapq
import math
from itertools import count

import numpy as np

from ..._base.types import Array, Floats
from .fee_shares import sweep
from .group import Group
from .needs import Linear, hard_floor, may_lose, needs
from .prices import Prices

_SHARES_KEPT = 2**24  # values: beyond these, waiting nodes start again from the root's shares


def fees_alone(group: Group) -> bool:
    limits = group.capacity, group.load, group.free_from
    return not group.minimum.any() and all((limit == math.inf).all() for limit in limits)


class FeeTree:
    """A node has each period ``decided`` as paid (1), as closed (-1), or not yet (0)."""

    def __init__(self, group: Group) -> None:
        self.group, terms = group, group.terms
        self.linear = None
        exact = (hard_floor(terms) == terms.safety).all() and not may_lose(terms).any()
        if len(group.resources) == 1 and group.linear.all() and exact:
            need = needs(terms, terms.safety)
            self.linear = Linear(*(np.array(a.T, order="C") for a in Linear.of(terms, need)))
            stock = np.cumsum(need + terms.limit("receipts") - terms.demand, axis=1)
            self.unavoidable = float((terms.holding * (stock + terms.initial[:, None])).sum())
        parts = group.weight[:, None] * group.member
        parts /= group.summed(parts[..., None])[group.slots, 0]
        self.root_share = parts[..., None] * group.fee[group.slots]
        self.order = count()
        root = group.bound, next(self.order), (group.fee == 0).astype(np.int8), self.root_share
        self.waiting = [root]
        self.dropped = math.inf  # the least bound of what has been left out
        self.tried: set[bytes] = set()

    @property
    def exhausted(self) -> bool:
        return not self.waiting

    def capacity_price(self) -> Floats:
        return np.zeros(self.group.fee.shape)

    def search(self, seconds: float) -> None:
        group = self.group
        until = group.work + max(seconds, 0.05)
        while self.waiting and group.work < until and not group.finished:
            bound, _, decided, share = heapq.heappop(self.waiting)
            self._expand(bound, decided, share)
            group.bound = max(group.bound, min([self.dropped, *(n[0] for n in self.waiting[:1])]))

    def _expand(self, bound: float, decided: Array, share: Floats) -> None:
        group, first = self.group, not self.tried
        if decided.all():
            lots = group.plan_apart(closed=group.of_items(decided < 0))
            if lots.cost.max() < math.inf:
                group.offer(lots.orders, lots.lost)
            bound = max(bound, lots.bound.sum() + group.fee[decided > 0].sum())
            self.dropped = min(self.dropped, bound)
            return
        relax = self._by_ascent if self.linear is None else self._by_sweeps
        own, share, margin, leaning = relax(decided, share, first)
        if first:
            self.root_share = share
        if (bound := max(bound, own)) < group.good_enough:
            self._try(np.where(decided, decided, leaning) > 0)
        if bound >= group.good_enough:
            self.dropped = min(self.dropped, bound)
            return
        settled = (decided == 0) & (own + abs(margin) >= group.good_enough)
        self.dropped = min(self.dropped, own + abs(margin[settled]).min(initial=math.inf))
        decided = np.where(settled, np.sign(margin), decided).astype(np.int8)
        at = np.where(decided, math.inf, abs(leaning)).argmin()
        if len(self.waiting) * share.size > _SHARES_KEPT:
            share = self.root_share
        for choice in (decided.flat[at],) if decided.all() else (1, -1):
            decided = decided.copy()
            decided.flat[at] = choice
            heapq.heappush(self.waiting, (bound, -next(self.order), decided, share))

    def _try(self, on: Array) -> None:
        if on.tobytes() not in self.tried:
            self.tried.add(on.tobytes())
            lots = self.group.plan_apart(closed=self.group.of_items(~on))
            if lots.cost.max() < math.inf:
                self.group.offer(lots.orders, lots.lost)

    def _by_sweeps(
        self, decided: Array, start: Floats, first: bool
    ) -> tuple[float, Floats, Floats, Floats]:
        """A bound, its shares, the margins that decide periods, and which way each leans."""
        assert self.linear is not None
        group, (need, setup, unit, holding) = self.group, self.linear
        setup = np.where(decided.T < 0, math.inf, setup)
        fee, share = group.fee[0] * (decided[0] == 0), np.array(start[:, 0].T, order="C")
        share *= decided.T == 0
        paid = self.unavoidable + group.fee[decided > 0].sum()
        bound = -math.inf
        for _ in range(200 if first else 40):
            last = bound
            bound, margin = sweep(
                need, setup, unit, holding, fee, group.weight, share, group.total, group.watch
            )
            bound += paid
            group.work += 2e-5 + 1e-9 * need.size * len(need)
            if group.finished or bound >= group.good_enough:
                break
            if bound - last < STALL * (group.total - bound):
                if not first:
                    break
                total = group.total
                self._try(np.where(decided, decided, margin) > 0)
                if group.total == total:
                    break
        return bound, share.T[:, None], margin[None], margin[None]

    def _by_ascent(
        self, decided: Array, start: Floats, first: bool
    ) -> tuple[float, Floats, Floats, Floats]:
        group = self.group
        prices = Prices(group, decided, start)
        for _ in range(10 if first else 1):
            prices.climb(30)
            self._try(np.where(decided, decided, prices.on - 0.5) > 0)
        best = prices.best
        return best.bound, best.share, group.summed(best.share) - group.fee, prices.on - 0.5


STALL = 0.02
