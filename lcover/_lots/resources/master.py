"""Dantzig and Wolfe's master program, in which each item mixes plans that it has made apart.

Its duals are the best prices. At a vertex, no more items mix than the resources have periods, so a
dive settles the largest of those, and lets the smaller items make room.
"""

import math
from collections.abc import Iterable

import numpy as np

from ..._base.types import Array, Floats
from ..._highs import Highs, Model, Sparse, power_to_reach
from ..audit import price_plan
from ..model import Lots
from .group import Group, Plan
from .regimes import Regime

_WHOLE = 1 - 1e-7


class Master:
    """The pool of plans is a set of parallel arrays. A breach of the regime costs ``penalty``.

    The program has a row for each resource and period, and one for each item that is free. Each
    item's ``chosen`` plan is taken as given, and a column is the change to another of its plans.
    """

    def __init__(
        self, group: Group, highs: Highs, regime: Regime, price: Floats, seeds: Iterable[Lots]
    ) -> None:
        self.group, self.highs, self.regime, self.price = group, highs, regime, price
        self.closed = None if regime.on.all() else group.of_items(~regime.on)
        self.penalty = 100 * np.maximum(group.usual_price, abs(price).max(axis=1, keepdims=True))
        self.penalty += 2 * np.nan_to_num(group.overtime, posinf=0).max(axis=1, keepdims=True)
        self.mark = np.random.default_rng(0).uniform(1, 2, (2, group.n, group.periods))
        self.known: set[tuple[int, float]] = set()
        self.item, self.cost = np.empty(0, np.intp), np.empty(0)
        self.plans = np.empty((0, 2, group.periods))  # orders and lost sales
        self.use = np.empty((0, *group.per_unit.shape[1:]))
        self.free, self.chosen = np.ones(group.n, bool), np.zeros(group.n, np.intp)
        self.viable = len(self._generate(np.arange(group.n))) == group.n
        for lots in seeds if self.viable else ():
            self._add(np.arange(group.n), lots)
        if self.viable:
            self.chosen = np.arange(group.n)
            self._build()

    def _add(self, items: Array, lots: Lots) -> Array:
        """Pool the plans that are new, and return their places."""
        group = self.group
        marks = (lots.orders * self.mark[0, items] + lots.lost * self.mark[1, items]).sum(axis=1)
        fit = lots.cost < math.inf
        if self.closed is not None:
            fit &= ~((lots.orders > 0) & self.closed[items]).any(axis=1)
        keys = list(zip(items.tolist(), marks.tolist(), strict=True))
        new = [at for at in np.flatnonzero(fit).tolist() if keys[at] not in self.known]
        self.known.update(keys[at] for at in new)
        items, orders, stock = items[new], lots.orders[new], lots.stock[new]
        use = group.uses(orders, orders > 0, stock, items)
        self.item, self.use = np.append(self.item, items), np.concatenate([self.use, use])
        self.cost = np.append(
            self.cost, price_plan(group.terms.of(items), orders, lots.lost[new]).cost
        )
        self.plans = np.concatenate([self.plans, np.stack([orders, lots.lost[new]], axis=1)])
        return np.arange(len(self.item) - len(new), len(self.item))

    def _generate(self, items: Array) -> Array:
        return self._add(items, self.group.plan_apart(self.price, closed=self.closed, items=items))

    def _reduced(self, plans: Array) -> Floats:
        """What each costs over its item's chosen plan, at the present prices."""
        base = self.chosen[self.item[plans]]
        paid = self.price[self.group.slots[self.item[plans]]] * (self.use[plans] - self.use[base])
        return np.asarray(self.cost[plans] - self.cost[base] + paid.sum(axis=(1, 2)))

    def _build(self) -> None:
        """A program over the free items. Costs are net of the prices, so few pivots remain."""
        group, (_, low, high) = self.group, self.regime
        self.base, self.base_price = self.chosen.copy(), self.price
        self.model = Model(
            self.highs, power_to_reach(float(group.weight.mean()), 6), presolve="off"
        )
        self.row = np.cumsum(self.free) - 1 + low.size
        use = (group.summed(self.use[self.base]) / group.usual_use).ravel()
        n = int(self.free.sum())
        empty = Sparse(np.zeros(low.size + n + 1, np.intp), np.empty(0, np.intp), np.empty(0))
        self.model.add_rows([*-use, *[0] * n], [*-use, *[1] * n], empty)
        capacity, overtime = group.capacity, np.nan_to_num(group.overtime, posinf=0)
        for sign, cost, least, most in (
            (-1, 0, np.minimum(low, capacity), np.minimum(high, capacity)),
            (-1, overtime, (low - capacity).clip(0), _beyond(high, capacity)),
            (-1, self.penalty, 0, math.inf),
            (1, self.penalty, 0, math.inf),
        ):
            cells = np.arange(low.size + 1)
            self.model.add_columns(
                ((cost + sign * self.price) * group.usual_use).ravel(),
                (least / group.usual_use + 0 * low).ravel(),
                (most / group.usual_use + 0 * low).ravel(),
                Sparse(cells, cells[:-1], np.full(low.size, sign)),
            )
        self.columns = np.empty(0, np.intp)
        plans = np.flatnonzero(self.free[self.item])
        self._enter(plans[plans != self.base[self.item[plans]]])

    def _enter(self, plans: Array) -> None:
        group, items = self.group, self.item[plans]
        slots, base = group.slots[items], self.base[items]
        change = self.use[plans] - self.use[base]
        cost = (
            self.cost[plans] - self.cost[base] + (change * self.base_price[slots]).sum(axis=(1, 2))
        )
        change /= group.usual_use[slots]
        column, slot, period = entries = np.nonzero(abs(change) > 1e-9)
        sparse = Sparse.from_entries(
            len(plans),
            np.append(column, np.arange(len(plans))),
            np.append(slots[column, slot] * group.periods + period, self.row[items]),
            np.append(change[entries], np.ones(len(plans))),
        )
        self.model.add_columns(cost, 0, 1, sparse)
        self.columns = np.append(self.columns, plans)

    def solve(self, rounds: int) -> "Floats | None":
        """Price in new plans up to ``rounds`` times. Returns each item's largest share."""
        group, cells = self.group, self.price.size
        while True:
            before = self.highs.iterations
            result = self.model.solve_lp()
            pivots = 30 + self.highs.iterations - before
            group.work += 5e-4 + 1e-8 * pivots * (self.model.n_columns + 1000)
            if result.status != "optimal":
                return None
            dual = result.dual[:cells].reshape(self.price.shape)
            self.price = self.base_price - dual / group.usual_use
            mixed = np.flatnonzero(result.x[4 * cells :] > 1 - _WHOLE)
            plans, shares = self.columns[mixed], result.x[4 * cells :][mixed]
            largest = np.ones(group.n) - np.bincount(self.item[plans], shares, group.n)
            rest = largest.copy()
            np.maximum.at(largest, self.item[plans], shares)
            plans = plans[(shares == largest[self.item[plans]]) & (shares > rest[self.item[plans]])]
            self.chosen = np.where(self.free, self.base, self.chosen)
            self.chosen[self.item[plans]] = plans
            if not rounds or group.finished:
                return largest
            new = self._generate(np.flatnonzero(self.free))
            self._enter(new)
            if -self._reduced(new).clip(max=0).sum() <= 1e-6 * group.weight[self.free].sum():
                return largest
            rounds -= 1

    def dive(self, noise: float, pace: int) -> Plan:
        """Settle one in ``pace`` of the items that mix, and every larger one, until none mixes."""
        group = self.group
        size = (group.volume * group.usual_price[group.slots, 0]).sum(axis=1)
        size *= np.exp(noise * group.rng.normal(size=group.n))
        order = np.argsort(-size, kind="stable")
        while self.free.any() and (largest := self.solve(1)) is not None and not group.finished:
            order = order[self.free[order]]
            mixing = np.flatnonzero(largest[order] < _WHOLE)
            if not len(mixing):
                break
            self.free[order[: mixing[len(mixing) // pace] + 1]] = False
            if 2 * self.free.sum() < self.model.n_rows - self.price.size:
                self._build()
            else:
                columns = np.flatnonzero(~self.free[self.item[self.columns]])
                taken = self.chosen[self.item[self.columns[columns]]] == self.columns[columns]
                self.model.set_bounds(columns + 4 * self.price.size, taken, taken)
        self._exchange()
        return group.offer(*self.plans[self.chosen].transpose(1, 0, 2).copy())

    def _exchange(self) -> None:
        """Give one item at a time a better plan from the pool, at the true cost of use."""
        group, (_, low, high) = self.group, self.regime
        overtime = np.nan_to_num(group.overtime, posinf=0)

        def charge(use: Floats, at: Array) -> Floats:
            breach = np.maximum(low[at] - use, use - high[at]).clip(0)
            over = (use - group.capacity[at]).clip(0)
            return np.asarray(overtime[at] * over + self.penalty[at] * breach)

        slots = group.slots[self.item]
        for _ in range(group.n + 100):
            use, base = group.summed(self.use[self.chosen])[slots], self.chosen[self.item]
            change = charge(use + self.use - self.use[base], slots) - charge(use, slots)
            change = change.sum(axis=(1, 2)) + self.cost - self.cost[base]
            group.work += 3e-8 * self.use.size
            best = change.argmin()
            if change[best] > -1e-9 * group.weight.mean() or group.finished:
                break
            self.chosen[self.item[best]] = best


def _beyond(high: Floats, capacity: Floats) -> Floats:
    return np.where(high > capacity, high - np.nan_to_num(capacity, posinf=0), 0)
