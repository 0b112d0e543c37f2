"""The search for one group, in rounds: methods take turns, and those that gain get more of them."""

import math
from collections.abc import Callable

import numpy as np

from ..._base.types import Array, Floats
from ..._highs import Highs
from . import setups
from .group import Group, Plan
from .infeasible import Impossible, first_shortfall, prices_refute
from .master import Master
from .milp import Milp
from .prices import Prices
from .regimes import Regime, Regimes

HIGHS_PURPOSE = "a resource with more than a fee"
_TINY = 100  # items times periods, up to which the whole program is solved at once
_LARGEST = 50_000  # and beyond which it never is
_SOLVER_NOISE = 1e-7  # the share by which HiGHS's own optimum may be under that of the audit


class Rounds:
    """``exhausted`` means that more work would gain nothing, though there may be no proof."""

    highs: Highs

    def __init__(self, group: Group) -> None:
        self.group, self.exhausted = group, False
        self.cells = group.n * group.periods
        self.movable = setups.movable(group)
        self.strict, self.moves = 10.0, 100 * min(self.cells, 2000)
        self.tried: dict[bytes, tuple[Plan, Regime]] = {}
        self.cells_freed = 120.0
        self.knots: tuple[Floats, ...] = ()
        self.prices: Prices | None = None

    def search(self, seconds: float) -> None:
        group = self.group
        with Highs(group.watch, HIGHS_PURPOSE) as self.highs:
            if self.prices is None:
                self._open()
            fits = min(_LARGEST, max(_TINY, 300 * seconds**0.55))
            whole = self.cells <= fits or (
                group.best.breach and seconds > 3 and self.cells < _LARGEST
            )
            self._take_turns(min(seconds / 2, seconds**0.6) if whole else seconds)
            if whole and not group.finished:
                self._solve_whole(max(seconds, 1))
            if group.bound == math.inf:
                raise Impossible(first_shortfall(group, self.highs, by_milp=True))

    def capacity_price(self) -> Floats:
        if self.prices is None:
            return np.zeros(self.group.fee.shape)
        price = self.prices.best.price - self.prices.carriage
        return np.where(self.group.capacity < math.inf, price.clip(0), 0)

    def _open(self) -> None:
        """A first bound and a first plan."""
        group = self.group
        self.prices = prices = Prices(group)
        self.regimes = Regimes(prices)
        methods: list[Callable[[], object]] = [self._try_regime]
        if group.switched.any():
            prices.climb(0 if prices.pooled else 60)
            methods.append(lambda: prices.climb(40))
        else:
            prices.climb(40)
        if len(self.movable):
            methods.insert(0, self._anneal)
        if len(self.movable) < group.n or not group.switched.any():
            methods.append(self._requantify)
        methods += [self._free_items, self._free_periods]
        # Each has a debt of work, and a gain per unit of work that is averaged over its turns.
        self.turns = {method: [0.0, 0.0] for method in methods}
        if not group.finished:
            self._try_regime(first=True)
        if group.best.breach and self.cells > _TINY and prices_refute(group, self.highs):
            raise Impossible(first_shortfall(group, self.highs, by_milp=False))

    def _take_turns(self, seconds: float) -> None:
        group = self.group
        until = group.work + seconds
        while group.work < until and not group.finished:
            method = min(self.turns, key=lambda method: self.turns[method][0])
            work, best, bound = group.work, group.best, group.bound
            method()
            spent, turn = group.work - work + 1e-3, self.turns[method]
            gain = group.bound - bound + best.breach - group.best.breach
            turn[1] = (turn[1] + (gain + max(best.total - group.best.total, 0)) / spent) / 2
            leader = max(rate for _, rate in self.turns.values())
            turn[0] += spent / (0.15 + (turn[1] / leader if 0 < leader < math.inf else 0))

    def _try_regime(self, first: bool = False) -> None:
        """A new plan, from no other."""
        group, prices = self.group, self.prices
        assert prices is not None
        regime = self.regimes.draw(0.0 if first else group.rng.random())
        switched = bool(group.switched.any())
        if switched and len(self.movable) == group.n <= setups.AT_ONCE:
            if regime.key not in self.tried:
                lots = group.plan_apart(closed=group.of_items(~regime.on))
                plan = group.offer(lots.orders, lots.lost)
                plan = setups.anneal(
                    group, plan, regime, self.movable, QUICK * self.cells, QHEAT, self.strict
                )
                self.tried[regime.key] = plan, regime
            return
        master = Master(group, self.highs, regime, prices.best.price, prices.recent)
        if master.viable:
            master.solve(30 if first else 3)
            if not switched:
                prices.consider(master.price)
            master.dive(0.0 if first else 0.3, PACE if first else 2 * PACE)

    def _anneal(self) -> None:
        group = self.group
        plan, regime = group.best, self._regime_of_best()
        if self.tried and group.rng.random() < 0.7:  # a regime that came close may yet win
            close = sorted(self.tried.values(), key=lambda pair: pair[0][:2])
            plan, regime = close[int(len(close[:8]) * group.rng.random() ** 2)]
        items = self._draw(self.movable, setups.AT_ONCE)
        heat = (HEAT if len(items) == group.n else SUBHEAT) * 2 ** group.rng.uniform(-1, 1)
        moves = int(self.moves * len(items) / group.n)
        found = setups.anneal(group, plan, regime, items, moves, heat, self.strict)
        if found.breach:
            self.strict = min(2 * self.strict, 1e6)
        elif regime.key in self.tried and found[:2] < self.tried[regime.key][0][:2]:
            self.tried[regime.key] = found, regime
        self.moves = min(int(1.3 * self.moves), 2_000_000)

    def _regime_of_best(self) -> Regime:
        group = self.group
        return Regime.around(group, group.active(group.best.orders), group.best.use)

    def _draw(self, items: Array, count: int) -> Array:
        """At random, with some favour to those that cost more."""
        keys = self.group.rng.exponential(size=len(items)) / np.sqrt(self.group.weight[items])
        return np.sort(items[np.argsort(keys)[:count]])

    def _neighbours(self, count: float) -> Array:
        """Some items of one resource: of one that is breached, if any is."""
        group, best = self.group, self.group.best
        under = (best.use < group.minimum) & group.active(best.orders)
        breached = (under | (best.use > group.hard_capacity)).any(axis=1) & bool(best.breach)
        choice = np.flatnonzero(breached) if breached.any() else len(group.resources)
        return self._draw(group.resources[group.rng.choice(choice)].items, max(2, int(count)))

    def _requantify(self) -> None:
        """Keep the periods of all orders, and move their quantities."""
        self._solve_part(self._neighbours(200 if self.group.linear.all() else 20), False)

    def _free_items(self) -> None:
        self._solve_part(self._neighbours(self.cells_freed / self.group.periods), True)

    def _free_periods(self) -> None:
        group = self.group
        items = self._neighbours(self.cells_freed / 3)
        length = max(3, int(self.cells_freed / 2 / len(items)))
        since = np.arange(group.periods) - group.rng.integers(1 - length, group.periods)
        self._solve_part(items, (since >= 0) & (since < length))

    def _solve_part(self, items: Array, free: "Array | bool") -> None:
        group, best, work = self.group, self.group.best, self.group.work
        price = 1e3 * group.usual_price if best.breach else math.inf
        milp = Milp(group, best, items, free=free, excess=price, lack=price)
        cutoff = group.total * (1 - 1e-7) - (best.cost.sum() - best.cost[items].sum())
        milp.solve(self.highs, self.cells_freed / 1000, cutoff, 1e-2 if best.breach else 1e-4)
        if free is not False:
            quick = group.work - work < self.cells_freed / 1000
            self.cells_freed = min(max(30, self.cells_freed * (1.15 if quick else 0.85)), 3000)

    def _solve_whole(self, seconds: float) -> None:
        group = self.group
        for _ in range(20):
            milp = Milp(group, group.best, np.arange(group.n), knots=self.knots)
            cutoff = group.total * (1 - 0.9 * group.gap)
            result = milp.solve(self.highs, seconds, cutoff, 0.9 * group.gap)
            close = result.bound >= group.total * (1 - _SOLVER_NOISE) and result.status == "optimal"
            group.bound = max(group.bound, group.total if close else result.bound)
            if result.status in ("limit", "stopped") or group.finished:
                return
            if group.terms.scale is None or milp.found is None:
                self.exhausted = True
                return
            self.knots = (*self.knots, milp.found.orders)


QUICK, QHEAT, HEAT, SUBHEAT, PACE = 3, 0.03, 0.15, 0.02, 6
