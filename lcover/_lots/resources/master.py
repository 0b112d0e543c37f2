"""Dantzig and Wolfe's master program, in which each item mixes plans that it has made apart.

Its duals are the best prices. At a vertex, no more items mix than the resources have periods, so a
dive settles the largest of those, and lets the smaller items make room.
"""

import math
from collections.abc import Iterable

import numpy as np

from ..._base.types import Array, Floats
from ..._highs import Highs, LpResult, Model, Sparse, power_to_reach
from ..model import Lots
from .group import Group, Plan
from .pool import Pool
from .regimes import Regime

_TRACE = 1e-7  # a share of a plan that is only noise
_NEARLY = 1e-4  # of a setup, or of a pack
_LARGE = 0.015  # of all use: the share of an item that the rest cannot make up for
_FEW = 200  # free items, for which it is cheap to price in new plans at every step of a dive
_SIFTS = 3  # times that a solve looks through the pool, after it has stopped making new plans


class Master(Pool):
    """A linear program over the pool: a row for each resource and period, and each free item.

    Each item's ``base`` plan is taken as given, and a column is the change to another of its plans.
    Columns are dense, so only those of low reduced cost enter; the rest wait in the pool.
    """

    base_allowed: Array

    def __init__(
        self, group: Group, highs: Highs, regime: Regime, price: Floats, seeds: Iterable[Lots]
    ) -> None:
        super().__init__(group, regime, price)
        self.highs, self.price, self.free = highs, price, np.ones(group.n, bool)
        self.ruled = np.zeros(group.n, bool)  # a dive has decided some of the item's periods
        self.bound = self.reserve = -math.inf
        self.viable = len(self._generate(np.arange(group.n))) == group.n
        if self.viable:
            for lots in seeds:
                self._add(np.arange(group.n), lots.orders, lots.lost)
            self._build()

    def _generate(self, items: Array) -> Array:
        """Plan at the present prices. With capacities alone, that bounds the present branch."""
        group = self.group
        lots = group.plan_apart(self.price, 0.0, self.closed, self.forced, items)
        if len(items) == group.n and not group.switched.any():
            income = float((self.price * np.nan_to_num(group.capacity, posinf=0)).sum())
            self.bound = max(self.bound, lots.bound.sum() - income * (1 + 1e-14))
        return self._add(items, lots.orders, lots.lost)

    def _restrict(self, items: Array, price: Floats) -> None:
        """Obey ``closed`` and ``forced``, which have changed for these items."""
        self.price, self.ruled[items] = price, True
        self._generate(items)
        waiting = self._waiting()
        self._enter(waiting[np.isin(self.item[waiting], items)])
        allowed = self._allowed()
        self.model.set_bounds(
            np.arange(len(self.columns)) + 4 * price.size, 0, allowed[self.columns]
        )
        changed = np.flatnonzero(allowed[self.base] != self.base_allowed)
        self.base_allowed = allowed[self.base]
        self.model.set_row_bounds(self.row[changed], ~self.base_allowed[changed], 1)

    def _allowed(self) -> Array:
        allowed, ruled = np.ones(len(self.item), bool), self.ruled[self.item]
        items, placed = self.item[ruled], self.plans[ruled, 2] > 0
        allowed[ruled] = ~np.where(placed, self.closed[items], self.forced[items]).any(axis=1)
        return allowed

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
        self.base_allowed = np.ones(group.n, bool)
        self._enter_best(math.inf)

    def _waiting(self) -> Array:
        waiting = self.free[self.item] & self._allowed()
        waiting[self.columns] = waiting[self.base] = False
        return np.flatnonzero(waiting)

    def _enter_best(self, below: float) -> float:
        """Take in plans of reduced cost ``below`` that. Returns what all the waiting could save."""
        reduced = self._reduced(plans := self._waiting())
        # Per unit of change in use, or only the smallest items would enter.
        change = abs(self.use[plans] - self.use[self.chosen[self.item[plans]]]).sum(axis=(1, 2))
        best = np.argsort(reduced / (change + 1e-300), kind="stable")
        best = best[: 200 + 8 * self.price.size]
        self._enter(plans[best[reduced[best] < below]])
        return float(-reduced.clip(max=0).sum())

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

    def _solve_lp(self) -> LpResult:
        before = self.highs.iterations
        result = self.model.solve_lp()
        pivots = 30 + self.highs.iterations - before
        self.group.work += 5e-4 + 1e-8 * pivots * (self.model.n_columns + 1000)
        return result

    def solve(self, rounds: int) -> "Floats | None":
        """Make new plans up to ``rounds`` times. Returns the share of each plan in the pool."""
        group, cells = self.group, self.price.size
        while (result := self._solve_lp()).status == "optimal":
            dual = result.dual[:cells].reshape(self.price.shape)
            self.price = self.base_price - dual / group.usual_use
            if not group.switched.any():
                self.price = self.price.clip(
                    0, np.where(group.capacity < math.inf, group.overtime, 0)
                )
            shares = np.zeros(len(self.item))
            shares[self.columns] = result.x[4 * cells :]
            shares[self.base] = 1 - np.bincount(self.item, shares, group.n)
            taken = np.flatnonzero((shares > _TRACE) & self.free[self.item])
            taken = taken[np.argsort(shares[taken], kind="stable")]
            self.chosen[self.item[taken]] = taken  # the last, and so the largest share, stays
            if self.late:
                return shares
            if rounds > 0:
                self._generate(np.flatnonzero(self.free))
            rounds -= 1
            if self._enter_best(0) <= 1e-6 * group.weight[self.free].sum() or rounds < -_SIFTS:
                return np.pad(shares, (0, len(self.item) - len(shares)))
        return None

    def find_prices(self) -> None:
        """From rough prices to the best. A rough plan comes first, as that takes no program."""
        self.repair(self.price, fits=0)
        self.chosen = self.base.copy()
        self._allow(0.5)
        self._steer(0.02, 30)
        self.solve(30)

    def _allow(self, share: float) -> None:
        """Under a time limit, the next phase may take this share of what is left."""
        self.reserve = (1 - share) * self.group.watch.remaining() if share < 1 else -math.inf

    @property
    def late(self) -> bool:
        return self.group.finished or self.group.watch.remaining() < self.reserve

    def _steer(self, width: float, rounds: int) -> "Floats | None":
        """`solve` with each price in a box, which moves and grows until none presses on it.

        Unchecked, the duals swing between extremes, and the plans that they draw are of no use.
        """
        widths = (math.inf if self.group.switched.any() else width) * self.group.usual_price
        for _ in range(rounds):
            centre = self.price
            self._box(centre - widths, centre + widths)
            shares, pressed = self.solve(1), abs(self.price - centre) > 0.999 * widths
            if shares is None or self.late or not pressed.any():
                break
            widths = widths * (1 + pressed)
        return shares

    def _box(self, least: "Floats | float", most: "Floats | float") -> None:
        """The duals stay between the prices of a breach, and those within the ``penalty``."""
        over = np.minimum(most, self.penalty) - self.base_price
        under = self.base_price - np.maximum(least, -self.penalty)
        costs = np.array([over, under]) * self.group.usual_use
        self.model.set_costs(np.arange(2 * over.size, 4 * over.size), costs.ravel())

    def dive(self, noise: float, kept: "Array | None" = None) -> Plan | None:
        """Settle the largest sixth of the items that mix, and every larger one, until none mixes.

        The rest cannot make up for a large item, so those are timed first. In the periods that
        are ``kept``, they are timed as in the best plan.
        """
        group, size, price = self.group, self.size, self.price
        order = np.argsort(-size * np.exp(noise * group.rng.normal(size=group.n)), kind="stable")
        self._build()  # without the columns that only led to these prices
        large = order[size[order] > _LARGE * size.sum()][:8]
        if kept is not None and len(large):
            ordered = group.best.orders[large] > 0
            self.forced[large] = kept & ordered & ~self.closed[large]
            self.closed[large] |= kept & ~ordered
            self._restrict(large, self.price)
        self._allow(1 if noise else 0.5)
        if not self._time_orders(large, noise):
            return None
        self._allow(1)
        self._box(-math.inf, math.inf)
        while self.free.any() and not group.finished:
            if (shares := self.solve(int(self.free.sum() < _FEW))) is None:
                break
            order = order[self.free[order]]
            mixing = np.flatnonzero(shares[self.chosen[order]] < 1 - _TRACE)
            if not len(mixing):
                break
            last = mixing[0 if order[mixing[0]] in large else len(mixing) // 6]
            self._blend(order[mixing[mixing <= last]], shares)
            self.free[order[: last + 1]] = False
            if 2 * self.free.sum() < self.model.n_rows - self.price.size:
                self._build()
            else:
                settled = np.flatnonzero(~self.free[self.item[self.columns]])
                taken = self.chosen[self.item[self.columns[settled]]] == self.columns[settled]
                self.model.set_bounds(settled + 4 * self.price.size, taken, taken)
        return self.repair(price)

    def _mean(self, items: Array, shares: Floats) -> Floats:
        taken = np.flatnonzero((shares > _TRACE) & np.isin(self.item, items))
        weights = shares[taken] * (self.item[taken] == items[:, None])
        return np.asarray(np.einsum("ip,pkt->ikt", weights, self.plans[taken]))

    def _time_orders(self, items: Array, noise: float) -> bool:
        """Decide these items' order periods, and leave their quantities free. False if in vain."""
        group = self.group
        while not self.late and (shares := self._steer(0.15, 5)) is not None:
            if self.bound >= group.total:
                return False
            placed = self._mean(items, shares)[:, 2]
            placed[(placed < _NEARLY) | (placed > 1 - _NEARLY)] = 0
            if not placed.any():
                break
            weights = self.size[items, None] * np.exp(noise * group.rng.normal(size=placed.shape))
            row, period = np.unravel_index((placed * weights).argmax(), placed.shape)
            at, price, costs = (items[row], period), self.price, []
            for side in (self.forced, self.closed) if placed[row, period] < 0.8 else ():
                side[at] = True
                self._restrict(items[[row]], price)
                costs.append(self._solve_lp().objective)
                side[at] = False
            (self.closed if costs and costs[1] < costs[0] else self.forced)[at] = True
            self._restrict(items[[row]], price)
        return True

    def _blend(self, items: Array, shares: Floats) -> None:
        """Where an item's plans have the same order periods, their mean may be a plan as well."""
        orders, lost, placed = self._mean(items, shares).transpose(1, 0, 2)
        alike = ((placed < _NEARLY) | (placed > 1 - _NEARLY)).all(axis=1)
        items, so_far = items[alike], orders[alike].cumsum(axis=1)
        terms = self.group.terms
        whole = ~(terms.demand[items] % 1).any(axis=1)
        pack = terms.limit("multiple")[items].max(axis=1, initial=0)
        pack = np.where(pack > 0, pack, np.where(whole, 1, 1e-9 * self.group.size[items]))[:, None]
        orders = np.diff(np.ceil(so_far / pack - 1e-4), prepend=0) * pack
        self._enter(new := self._add(items, orders, lost[alike]))
        self.chosen[self.item[new]] = new


def _beyond(high: Floats, capacity: Floats) -> Floats:
    return np.where(high > capacity, high - np.nan_to_num(capacity, posinf=0), 0)
