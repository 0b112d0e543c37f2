"""Fees alone: branch and bound on the periods in which each is paid. It needs no LP."""

import heapq
import math
from itertools import count

import numpy as np

from ..._base.types import Array, Floats
from .fee_shares import climb
from .group import Group
from .needs import Linear, is_strict, needs, unavoidable_holding
from .prices import Prices

# The steps and the first stride of each ascent. Most cases are proved by the root's first two.
_AT_ROOT = (40, 0.4), (40, 0.2), (80, 0.2), (160, 0.2)
_AT_NODE = ((80, 0.1),)
_SHARES_KEPT = 2**24  # values: beyond these, waiting nodes start again from the root's shares


def fees_alone(group: Group) -> bool:
    limits = group.capacity, group.load, group.free_from
    return not group.minimum.any() and all((limit == math.inf).all() for limit in limits)


class FeeTree:
    """A node has each period ``decided`` as paid (1), as closed (-1), or not yet (0)."""

    def __init__(self, group: Group) -> None:
        self.group, terms = group, group.terms
        self.linear = None
        if len(group.resources) == 1 and (group.linear & is_strict(terms)).all():
            need = needs(terms, terms.safety)
            self.linear = np.ascontiguousarray(np.stack(Linear.of(terms, need), axis=2))
            self.unavoidable = float(unavoidable_holding(terms, need).sum())
        self.root_share = group.usual_share * np.ones(group.periods) / 2
        self.order, self.price = count(), np.zeros(group.fee.shape)
        root = group.bound, next(self.order), (group.fee == 0).astype(np.int8), self.root_share
        self.waiting = [root]
        self.dropped = math.inf  # the least bound of what has been left out
        self.tried: dict[bytes, float] = {}

    @property
    def exhausted(self) -> bool:
        return not self.waiting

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
            self.dropped = min(self.dropped, max(bound, self._try(decided > 0)))
            return
        for steps, stride in _AT_ROOT if first else _AT_NODE:
            own, share, used = self._relax(decided, share, steps, stride)
            if (bound := max(bound, own)) < group.good_enough:
                self._try(np.where(decided, decided > 0, used > 0.5))
            if bound >= group.good_enough:
                self.dropped = min(self.dropped, bound)
                return
        if first:
            self.root_share = share
        elif len(self.waiting) * share.size > _SHARES_KEPT:
            share = self.root_share
        at = np.where(decided, math.inf, abs(used - 0.5)).argmin()
        for choice in 1, -1:
            decided = decided.copy()
            decided.flat[at] = choice
            heapq.heappush(self.waiting, (bound, -next(self.order), decided, share))

    def _try(self, on: Array) -> float:
        """Offer the best plan for these periods. Returns a bound, if all their fees are paid."""
        group, key = self.group, on.tobytes()
        if key not in self.tried:
            lots = group.plan_apart(closed=group.of_items(~on))
            self.tried[key] = float(lots.bound.sum() + group.fee[on].sum())
            if lots.cost.max() < math.inf:
                group.offer(lots.orders, lots.lost)
        return self.tried[key]

    def _relax(
        self, decided: Array, share: Floats, steps: int, stride: float
    ) -> tuple[float, Floats, Floats]:
        """A bound, its shares, and how far each period is in use."""
        group = self.group
        if self.linear is None:
            prices = Prices(group, decided, share)
            prices.stride = stride
            prices.climb(steps)
            return prices.best.bound, prices.best.share, prices.on
        items, paid = self.linear.copy(), self.unavoidable + group.fee[decided > 0].sum()
        items[:, decided[0] < 0, 1] = math.inf
        fee, enough = group.fee[0] * (decided[0] == 0), group.good_enough - paid
        weight, start = group.usual_share.ravel(), share[:, 0].T
        bound, shares, used = climb(items, fee, weight, start, steps, stride, enough, group.watch)
        group.work += 2e-4 + 2e-8 * steps * share.size
        return bound + paid, shares.T[:, None], used[None]
