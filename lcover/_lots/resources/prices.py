"""The Lagrangian bound: with a price on use and a share of each fee, all parts are planned apart.

The items pay, and each resource is paid: it chooses its own use, and whether it is *on*, to make
its cost less its income least. Any plan is one choice for every part, in which the payments cancel
or favour the resources. So the sum of the parts' optima is a bound, whatever the prices.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from ..model import Lots
from .group import Group
from .pooled import Pooled
from .usage import SLACK

_MIX = 0.2  # the weight of the newest subgradient in the average


class Point(NamedTuple):
    """Prices, the bound that they give, and the choices behind it."""

    bound: float
    price: Floats  # by resource and period
    share: Floats  # by item, slot and period
    lots: Lots
    use: Floats  # the resources' own choices
    on: Floats


class Prices:
    """Ascent along a running average of subgradients.

    ``decided`` is 1 where a resource must be on, -1 where it must be off, and otherwise 0.
    """

    def __init__(
        self, group: Group, decided: "Array | None" = None, share: "Floats | None" = None
    ) -> None:
        self.group = group
        self.decided = np.zeros(group.fee.shape, np.int8) if decided is None else decided
        self.closed = None if decided is None else group.of_items(decided < 0)
        sharing = ((group.fee > 0) | (group.minimum > 0)) & (self.decided == 0)
        self.sharing = sharing[group.slots] & group.member[..., None]
        self.pooled = {
            at: Pooled(group, at) for at in range(len(group.resources)) if Pooled.helps(group, at)
        }
        self._tabulate()
        self._limit_prices()
        self.recent: deque[Lots] = deque(
            maxlen=max(4, min(30, 2_000_000 // group.apart.orders.size))
        )
        pooled = np.isin(range(len(group.resources)), list(self.pooled))[:, None]
        # A pooled resource takes over the cost of holding, so its prices move in long waves.
        apart = abs(np.arange(group.periods)[:, None] - np.arange(group.periods))
        waves = np.where(pooled[..., None], 2.4 * np.exp(-apart / 8), 0.15 * (apart == 0))
        self.response = waves * (group.usual_price / group.usual_use)[..., None]
        share = np.zeros(self.sharing.shape) if share is None else share
        self.best, self.stride = self.at(0.6 * self.lowest * pooled, share), 0.2
        self.on, self.use = self.best.on, self.best.use  # averages of the resources' choices

    def _tabulate(self) -> None:
        """The uses at which a period's cost bends, one of which is best at any price."""
        group = self.group
        bends = np.nan_to_num([group.minimum, group.capacity, group.free_from], posinf=0)
        load = np.nan_to_num(group.load, posinf=0)
        loads = np.floor(bends / group.load)
        use = np.array([0 * load, bends[1], *bends, *(loads * load), *((loads + 1) * load)])
        on = np.arange(len(use))[:, None, None] >= 2
        cost = np.nan_to_num(group.overtime, posinf=0) * (use - group.capacity).clip(0)
        paid = on & (use < group.free_from * (1 - SLACK))
        cost += paid * group.fee * group.loads(use)
        self.stocked = group.summed(group.per_stock) > 0
        allowed = np.where(on, use >= group.minimum, self.stocked | (use == 0))
        allowed &= (use <= group.hard_capacity) & (self.decided != np.where(on, -1, 1))
        self.table = use, np.broadcast_to(on, use.shape), np.where(allowed, cost, math.inf)

    def _limit_prices(self) -> None:
        """Beyond these, a resource would take use without end, or an item buy without end."""
        group = self.group
        by_load = (group.free_from == math.inf) & ~self.stocked
        self.carriage = np.where(by_load, group.fee / group.load, 0)
        self.highest = self.carriage + np.where(group.capacity < math.inf, group.overtime, 0)
        self.lowest = np.zeros(group.fee.shape)
        for at, resource in enumerate(group.resources):
            if at in self.pooled or group.threshold[at].any():
                cost, rate = group.surplus_cost()[resource.items], resource.per_unit
                ratio = np.divide(cost, rate, out=np.full(rate.shape, math.inf), where=rate > 0)
                ratio = ratio.min(axis=0) * (1 - SLACK)
                self.lowest[at] = -np.where(ratio < math.inf, ratio, group.usual_price[at])

    def consider(self, price: Floats) -> None:
        """Move to these prices if they give a better bound."""
        point = self.at(price, self.best.share)
        if point.bound > self.best.bound:
            self.best = point

    def at(self, price: Floats, share: Floats) -> Point:
        group = self.group
        price, share = price.clip(self.lowest, self.highest), share.clip(0) * self.sharing
        lots = group.plan_apart(price, share.sum(axis=1), self.closed)
        self.recent.append(lots)
        income = group.summed(share)
        uses, ons, costs = self.table
        values = costs - price * uses - income * ons
        choice = values.argmin(axis=0), *np.indices(price.shape, sparse=True)
        use, on, value = uses[choice], ons[choice].astype(float), values[choice].sum(axis=1)
        for at, pooled in self.pooled.items():
            value[at], use[at], on[at] = pooled.choose(price[at], income[at])
        # Huge prices cancel, and leave their rounding behind.
        noise = 1e-14 * float(abs(price * use).sum() + income.sum())
        bound = float(lots.bound.sum() + value.sum()) - noise
        if self.closed is None:
            group.bound = max(group.bound, bound)
        return Point(bound, price, share, lots, use, on)

    def _slopes(self, point: Point) -> tuple[Floats, Floats]:
        group, lots = self.group, point.lots
        use = group.summed(group.uses(lots.orders, lots.placed, lots.stock))
        return use - point.use, (lots.placed[:, None] - point.on[group.slots]) * self.sharing

    def climb(self, steps: int) -> None:
        """From the best prices, with a stride that shrinks at each step that gains nothing."""
        group, point, stride = self.group, self.best, self.stride
        slopes: tuple[Floats, ...] = self._slopes(point)
        self.on, self.use, shrink = point.on, point.use, 0.01 ** (1 / steps)
        # Until there is a plan, most of the time is kept for finding one.
        kept = 0.6 * group.watch.remaining() if group.lacks_plan else -math.inf
        for _ in range(steps):
            if (
                group.finished
                or self.best.bound >= group.good_enough
                or group.watch.remaining() < kept
            ):
                break
            # Each variable moves on its own scale: items may differ in size by thousands of times.
            price = point.price + stride * np.einsum("rt,rts->rs", slopes[0], self.response)
            point = self.at(price, point.share + stride * group.usual_share * slopes[1])
            if point.bound > self.best.bound:
                self.best = point
            else:
                stride *= shrink
            news = self._slopes(point)
            slopes = tuple(old + _MIX * (new - old) for old, new in zip(slopes, news, strict=True))
            self.on = self.on + _MIX / 2 * (point.on - self.on)
            self.use = self.use + _MIX / 2 * (point.use - self.use)
        self.stride = max(self.stride / 2, 0.02)
