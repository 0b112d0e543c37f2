"""Plans that the items have made apart, and local search for the best choice of one each."""

from itertools import count

import numpy as np

from ..._base.types import Array, Floats
from ..audit import price_plan
from .group import ALL, Group, Plan
from .regimes import Regime
from .usage import SLACK

_REPAIRS = 8  # rounds, in each of which the markup triples
_SLIGHT = 0.002  # of the usual use: overtime that is not worth a round
_SMALL = 60  # items, that are planned again into the room that the others leave
_MOVES = 40  # that are tried after each look at the whole pool


class Pool:
    """The plans are parallel arrays, and each item has a ``chosen`` one.

    New plans keep to the periods that are ``closed`` and ``forced``. A breach of the regime costs
    ``penalty`` a unit, and ``size`` is the worth of each item's use.
    """

    def __init__(self, group: Group, regime: Regime, price: Floats) -> None:
        self.group, self.regime, self.chosen = group, regime, np.arange(group.n)
        self.closed = group.of_items(~regime.on)
        self.forced = np.zeros(self.closed.shape, bool)
        self.penalty = 100 * np.maximum(group.usual_price, abs(price).max(axis=1, keepdims=True))
        self.penalty += 2 * np.nan_to_num(group.overtime, posinf=0).max(axis=1, keepdims=True)
        self.size = (group.volume * group.usual_price[group.slots, 0]).sum(axis=1)
        self.mark = np.random.default_rng(0).uniform(1, 2, (group.n, 3, group.periods))
        self.known: set[tuple[int, float]] = set()
        self.item, self.cost = np.empty(0, np.intp), np.empty(0)
        self.plans = np.empty((0, 3, group.periods))  # orders, lost sales, and setups paid
        self.use = np.empty((0, *group.per_unit.shape[1:]))

    def _add(self, items: Array, orders: Floats, lost: Floats) -> Array:
        """Pool the plans that are new and keep the rules, and return their places."""
        group, first = self.group, len(self.item)
        plans = np.stack([orders, lost, (orders > 0) | self.forced[items]], axis=1)
        marks = np.einsum("ikt,ikt->i", plans, self.mark[items])
        rows = dict(zip(zip(items.tolist(), marks.tolist(), strict=True), count()))
        if new := sorted(rows[key] for key in rows.keys() - self.known):
            self.known.update(rows)
            items, plans, terms = items[new], plans[new], group.terms.of(items[new])
            orders, lost, placed = plans.transpose(1, 0, 2)
            priced = price_plan(terms, orders, lost)
            cost = priced.cost + terms.setup.sum(axis=1, where=placed > (orders > 0))
            fit = (priced.findings[:, 0] == 0) & ~(placed * self.closed[items]).any(axis=1)
            added = items, cost, plans, group.uses(orders, placed, priced.stock, items)
            known = self.item, self.cost, self.plans, self.use
            self.item, self.cost, self.plans, self.use = (
                np.concatenate([old, more[fit]]) for old, more in zip(known, added, strict=True)
            )
        return np.arange(first, len(self.item))

    def repair(self, price: Floats, fits: int = 2) -> Plan:
        """Improve the choice, and offer it.

        Where use stays too high, a markup on the price draws new plans. Then, up to ``fits``
        times, each small item is planned exactly within the room that the others leave.
        """
        group, markup, penalty = self.group, np.zeros(price.shape), self.penalty
        self.closed, self.forced = group.of_items(~self.regime.on), np.zeros_like(self.forced)
        for _ in range(_REPAIRS):
            self._exchange(penalty)
            use = group.summed(self.use[self.chosen]) * (1 - SLACK)
            over = use > group.capacity + _SLIGHT * group.usual_use
            over = (over & (price + markup < group.overtime)) | (use > self.regime.high)
            if group.finished or not over.any():
                break
            penalty = 4 * penalty
            markup += over * (2 * markup + 0.03 * group.usual_price)
            lots = group.plan_apart(price + markup, closed=self.closed)
            self._add(np.arange(group.n), lots.orders, lots.lost)
        small = np.argsort(self.size, kind="stable")[:_SMALL]
        for _ in range(0 if group.finished else fits):
            before, use = self.chosen.copy(), self.use[self.chosen]
            room = np.minimum(self.regime.high, group.capacity) - group.summed(use)
            lots = group.plan_within(room[group.slots[small]] + use[small], self.closed, small)
            self._add(small, lots.orders, lots.lost)
            self._exchange(penalty)
            if (before == self.chosen).all():
                break
        orders, lost, _ = self.plans[self.chosen].transpose(1, 0, 2)
        return group.offer_part(group.best, np.arange(group.n), orders, lost)

    def _exchange(self, penalty: Floats) -> None:
        """Give one item at a time a better plan from the pool, at the true cost of use."""
        group, (_, low, high) = self.group, self.regime
        overtime = np.nan_to_num(group.overtime, posinf=0)

        def charge(use: Floats, at: Array) -> Floats:
            breach = np.maximum(low[at] - use, use - high[at]).clip(0)
            over = (use - group.capacity[at]).clip(0)
            return np.asarray(overtime[at] * over + penalty[at] * breach)

        def gain(plans: Array, use: Floats) -> Floats:
            base, at = self.chosen[self.item[plans]], group.slots[self.item[plans]]
            after = use[at] + self.use[plans] - self.use[base]
            saved = (charge(use, ALL)[at] - charge(after, at)).sum(axis=(1, 2))
            return np.asarray(saved + self.cost[base] - self.cost[plans])

        noise = 1e-9 * group.weight.mean()
        for _ in range(100):
            use = group.summed(self.use[self.chosen])
            gains = gain(np.arange(len(self.item)), use)
            group.work += 2e-8 * self.use.size + 1e-3
            if gains.max() < noise or group.finished:
                break
            # Each move spoils some of the next, so each is priced again.
            for plan in np.argsort(-gains, kind="stable")[: min(_MOVES, (gains > noise).sum())]:
                if gain(plan[None], use)[0] > 0.7 * gains[plan]:
                    item = self.item[plan]
                    np.add.at(use, group.slots[item], self.use[plan] - self.use[self.chosen[item]])
                    self.chosen[item] = plan
