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


class Point(NamedTuple):
    """Prices, the bound that they give, and the choices behind it."""

    bound: float
    price: Floats  # by resource and period
    share: Floats  # by item, slot and period
    lots: Lots
    use: Floats  # the resources' own choices
    on: Floats


class Prices:
    """Ascent by the volume algorithm (Barahona and Anbil): steps along an average subgradient.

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
        self.start(
            np.zeros(group.fee.shape), np.zeros(self.sharing.shape) if share is None else share
        )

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
        cost += paid * group.fee * np.maximum(1, np.ceil(use / group.load * (1 - SLACK)))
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

    def start(self, price: Floats, share: Floats) -> None:
        self.best = self.at(price, share)
        self.slopes = self._slopes(self.best)
        self.on, self.use = self.best.on, self.best.use  # averages of the resources' choices
        self.stride, self.misses = 0.3, 0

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

    @property
    def settled(self) -> bool:
        return self.stride < 1e-4

    def climb(self, steps: int) -> None:
        group = self.group
        # Each variable moves on its own scale: items may differ in size by thousands of times.
        scales = group.usual_price / group.usual_use, group.weight[:, None, None]
        for _ in range(steps):
            best = self.best
            if self.settled or group.finished or best.bound >= group.good_enough:
                break
            up, out = self.slopes
            up = up * np.where(up > 0, best.price < self.highest, best.price > self.lowest)
            out = out * ((out > 0) | (best.share > 0))
            ways = up * scales[0], out * scales[1]
            length = float((up * ways[0]).sum() + (out * ways[1]).sum())
            room = min(group.total - best.bound, 0.1 * group.periods * group.weight.sum())
            step = self.stride * room / length if length > 0 else 0.0
            point = self.at(best.price + step * ways[0], best.share + step * ways[1])
            if point.bound == math.inf or not step:
                self.best, self.stride = point, 0.0
                break
            slopes = self._slopes(point)
            if point.bound > best.bound:
                self.best, self.misses = point, 0
                if (slopes[0] * ways[0]).sum() + (slopes[1] * ways[1]).sum() > 0:
                    self.stride = min(2.0, 1.3 * self.stride)
            else:
                self.misses += 1
                if self.misses % PATIENCE == 0:
                    self.stride *= 0.6
            mix = MIX[bool(group.switched.any())]
            self.slopes = (
                self.slopes[0] + mix * (slopes[0] - self.slopes[0]),
                self.slopes[1] + mix * (slopes[1] - self.slopes[1]),
            )
            self.on = self.on + mix * (point.on - self.on)
            self.use = self.use + mix * (point.use - self.use)


PATIENCE = 6
MIX = [0.3, 0.1]
