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

_TINY = 100  # items times periods, up to which the whole program comes first
_LARGEST = 50_000  # and beyond which it is never tried
_SOLVER_NOISE = 1e-7  # the share by which HiGHS's own optimum may be under that of the audit


class Rounds:
    """``exhausted`` means that more work would gain nothing, though there may be no proof."""

    highs: Highs
    prices: Prices

    def __init__(self, group: Group) -> None:
        self.group, self.exhausted = group, False
        self.cells, self.switched = group.n * group.periods, bool(group.switched.any())
        self.movable = setups.movable(group)
        self.price = np.zeros(group.fee.shape)  # of capacity
        self.debts: dict[Callable[[], None], float] = {}  # the work of each method, weighted
        self.tried: dict[bytes, tuple[Plan, Regime]] = {}
        self.knots: tuple[Floats, ...] = ()
        # These adapt as the methods run.
        self.steps = 50 if self.switched else min(max(25, group.periods), 100)
        self.moves, self.cells_freed, self.strict = 100 * min(self.cells, 300), 60.0, 10.0

    def search(self, seconds: float) -> None:
        """The first round, of 0 seconds, is for a first bound and a first plan."""
        group = self.group
        with Highs(group.watch, "a resource with more than a fee") as self.highs:
            if not self.debts:
                self._open()
            # The root of the whole program alone must not take much longer than the round.
            fits = _TINY * max(1, 7 * seconds) ** 0.55 * (1 if group.linear.all() else 0.5)
            fits = _LARGEST if group.best.breach and seconds > 3 else min(fits, _LARGEST)
            whole = self.cells <= max(fits, _TINY) and (seconds or group.best.breach)
            turns = min(seconds**0.6, seconds * min(self.cells**2 / 1e5, 0.7)) if whole else seconds
            self._take_turns(turns)
            if whole and not group.finished:
                self._solve_whole(max(seconds - turns, 1))
            if group.bound == math.inf:
                raise Impossible(first_shortfall(group, self.highs, by_milp=True))
        price = self.prices.best.price - self.prices.carriage
        self.price = np.where(group.capacity < math.inf, price.clip(0), 0)

    def salvage(self) -> None:
        """For a search that ends with no good plan: charge ever more for use, and plan apart."""
        group = self.group
        limited, switched = group.capacity < math.inf, group.of_items(group.minimum > 0)
        for markup in 0, 0.03, 0.2, 1, 1e4:
            price = self.price + markup * group.usual_price * limited
            lots = group.plan_apart(price, markup * group.weight[:, None] * switched)
            if lots.cost.max() < math.inf and not group.offer(lots.orders, lots.lost).breach:
                return
        if (lots := group.model.plainly()).cost.max() < math.inf:
            group.offer(lots.orders, lots.lost)

    def _open(self) -> None:
        group = self.group
        self.prices = Prices(group)
        self.regimes = Regimes(self.prices)
        self.debts = {self._anneal: 0.0} if len(self.movable) else {}
        self.debts |= {self._climb: 0.0} if self.switched else {}
        self.debts |= {self._try_regime: 0.0, self._free_periods: 2.0, self._free_items: 3.0}
        self._climb()
        if group.bound < group.good_enough:
            self._try_regime(first=True)
        if group.best.breach and self.cells > _TINY and prices_refute(group, self.highs):
            raise Impossible(first_shortfall(group, self.highs, by_milp=False))

    def _take_turns(self, seconds: float) -> None:
        """A turn that closes a fiftieth of the gap is almost free."""
        group = self.group
        until = group.work + seconds
        while group.work < until and not group.finished:
            method = min(self.debts, key=self.debts.__getitem__)
            work, breach, gap = group.work, group.best.breach, group.total - group.bound
            method()
            gained = group.best.breach < breach or group.total - group.bound < 0.98 * gap
            self.debts[method] += (group.work - work + 1e-3) * (0.2 if gained else 1)
            group.work += 1e-3

    def _climb(self) -> None:
        self.prices.climb(self.steps)
        self.steps = min(2 * self.steps, 1000)

    def _try_regime(self, first: bool = False) -> None:
        """A plan that is new, or for capacities alone, new over some periods."""
        group, prices = self.group, self.prices
        regime = self.regimes.draw(0.0 if first else group.rng.random())
        if self.switched and regime.key in self.tried and not group.best.breach:
            return
        if self.switched and len(self.movable) == group.n <= setups.AT_ONCE:
            lots = group.plan_apart(closed=group.of_items(~regime.on))
            start = group.offer(lots.orders, lots.lost)
            plan = setups.anneal(
                group, start, regime, self.movable, 3 * self.cells, 0.03, self.strict
            )
            self.tried[regime.key] = plan, regime
            return
        master = Master(group, self.highs, regime, prices.best.price, prices.recent)
        if not master.viable:
            return
        kept = None
        if self.switched:
            master.solve(30 if first else 5)
        elif first:
            master.find_prices()
            prices.consider(master.price)
        elif not group.best.breach:
            kept = ~self._window(int(group.rng.integers(5, 30)))
        if dived := master.dive(0.0 if first else 0.5, kept):
            items = self._draw(np.flatnonzero(group.linear), 200)
            if len(items) and not group.finished:  # keep their periods, and move the quantities
                dived = self._solve_part(dived, items, False)
            if self.switched:
                self.tried[regime.key] = dived, regime

    def _anneal(self) -> None:
        group, plan = self.group, self.group.best
        regime = Regime.around(group, group.active(plan.orders), plan.use)
        if self.tried and group.rng.random() < 0.7:  # a regime that came close may yet win
            close = sorted(self.tried.values(), key=lambda pair: pair[0][:2])[:8]
            plan, regime = close[int(len(close) * group.rng.random() ** 2)]
        items = self._draw(self.movable, setups.AT_ONCE)
        heat = (0.15 if len(items) == group.n else 0.04) * 2 ** group.rng.uniform(-1, 1)
        found = setups.anneal(group, plan, regime, items, self.moves, heat, self.strict)
        if found.breach:
            self.strict = min(2 * self.strict, 1e6)
        elif regime.key in self.tried and found[:2] < self.tried[regime.key][0][:2]:
            self.tried[regime.key] = found, regime
        self.moves = min(int(1.3 * self.moves), 1_000_000)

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

    def _free_items(self) -> None:
        self._free(self._neighbours(self.cells_freed / self.group.periods), True)

    def _free_periods(self) -> None:
        items = self._neighbours(self.cells_freed / 3)
        self._free(items, self._window(max(3, int(self.cells_freed / 2 / len(items)))))

    def _window(self, length: int) -> Array:
        periods = self.group.periods
        since = np.arange(periods) - self.group.rng.integers(
            -(length // 2), periods - min(length, periods) // 2
        )
        return np.asarray((since >= 0) & (since < length))

    def _free(self, items: Array, free: "Array | bool") -> None:
        """Free more next time if this was quick, and otherwise less."""
        until = self.group.work + self.cells_freed / 500
        self._solve_part(self.group.best, items, free)
        growth = 1.15 if self.group.work < until else 0.85
        self.cells_freed = min(max(30, self.cells_freed * growth), 3000)

    def _solve_part(self, plan: Plan, items: Array, free: "Array | bool") -> Plan:
        price = 1e3 * self.group.usual_price if plan.breach else math.inf
        milp = Milp(self.group, plan, items, free=free, excess=price, lack=price)
        milp.solve(self.highs, self.cells_freed / 500, 1e-3 if plan.breach else 1e-5)
        return milp.found or plan

    def _solve_whole(self, seconds: float) -> None:
        group = self.group
        for _ in range(20):
            milp = Milp(group, group.best, np.arange(group.n), knots=self.knots)
            result = milp.solve(self.highs, seconds, 0.9 * group.gap)
            close = result.bound >= group.total * (1 - _SOLVER_NOISE) and result.status == "optimal"
            group.bound = max(group.bound, group.total if close else result.bound)
            if result.status in ("limit", "stopped") or group.finished:
                return
            if group.terms.scale is None or milp.found is None:
                self.exhausted = True
                return
            self.knots = (*self.knots, milp.found.orders)
