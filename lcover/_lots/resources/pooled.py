"""A resource's items as one item, whose orders are the use and whose price list is its terms."""

import math

import numpy as np

from ..._base.types import Floats
from ..model import LotModel
from ..read.axes import Axes
from ..terms import Terms
from .group import Group
from .needs import by_placing, hard_floor, may_lose, needs

_MOST_LOADS = 24  # more than these are charged pro rata


class Pooled:
    """Minimums and loads tie the periods together, which a choice by period does not see.

    ``demand`` is the use that falls due in each period. By default it is what no plan can avoid.
    """

    @staticmethod
    def helps(group: Group, at: int) -> bool:
        resource = group.resources[at]
        lumpy = group.threshold[at].any() or (group.load[at] < math.inf).any()
        return bool(lumpy and resource.per_unit.min(axis=1).any() and not resource.per_stock.any())

    def __init__(self, group: Group, at: int, demand: "Floats | None" = None) -> None:
        self.group, resource = group, group.resources[at]
        if demand is None:
            terms = group.terms.of(resource.items)
            due = by_placing(terms, needs(terms, hard_floor(terms), may_lose(terms)))
            demand = resource.per_unit.min(axis=1) @ due
        fee, load, free_from = (a[at, :, None] for a in (group.fee, group.load, group.free_from))
        loads = np.arange(1, min(_MOST_LOADS, math.ceil(demand.sum() / load.min()) + 1) + 1)
        # Rows of (low, high, fixed, unit) by period: so many loads, yet more, and free freight.
        rows = [
            np.broadcast_arrays(0, loads * load, loads * fee, 0),
            np.broadcast_arrays(loads[-1] * load, math.inf, 0, fee / load),
            np.broadcast_arrays(free_from, math.inf, 0, 0),
        ]
        low, high, fixed, unit = np.concatenate(rows, axis=2)
        low = np.maximum(low, group.minimum[at, :, None])
        capacity, overtime = group.capacity[at, :, None], group.overtime[at, :, None]
        paid = np.where((capacity < math.inf) & (overtime < math.inf), overtime, 0)
        beyond = np.where(overtime < math.inf, np.maximum(low, capacity), math.inf)
        within = low, np.minimum(high, capacity), fixed, unit
        over = beyond, high, fixed - paid * np.nan_to_num(capacity, posinf=0), unit + paid
        table = np.concatenate([within, over], axis=2)
        usable = (table[0] <= table[1]) & (table[0] < math.inf)
        self.usable = usable[:, usable.any(axis=0)]
        self.table = np.where(usable, table, 0)[..., usable.any(axis=0)]
        self.demand = demand
        ends = np.nan_to_num(self.table[:2], posinf=0).max(axis=(0, 2), initial=0)
        self.room = float(demand.sum() + ends.sum())  # no cheapest choice holds more than this

    def choose(self, price: Floats, income: Floats) -> tuple[float, Floats, Floats]:
        """The least cost, less ``price`` for each unit of use and ``income`` for being on.

        Also the use, and where it is on. An order cannot earn money, so every period is made to
        order a toll that is too large to store, and pays a premium for it. Being off is the
        row of the toll alone.
        """
        group, periods = self.group, len(price)
        low, high, fixed, unit = self.table
        toll = 2.0 ** math.ceil(math.log2(2 * self.room + 1))
        high = np.minimum(high, self.room)
        fixed, unit = fixed - income[:, None], unit - price[:, None]
        least = fixed + np.minimum(unit * low, unit * high)
        premium = -least.min(axis=1, initial=0, where=self.usable)[:, None]
        fixed = np.where(self.usable, fixed + premium - unit * toll, math.inf)
        none = np.zeros((periods, 1))
        terms = Terms(
            self.demand[None] + toll,
            np.zeros(1),
            safety=none.T,
            setup=none.T,
            holding=none.T,
            slopes=np.hstack([none, unit])[None],
            intercepts=np.hstack([premium, fixed])[None],
            low=np.hstack([none, low])[None] + toll,
            high=np.hstack([none, high])[None] + toll,
            storage=none.T + self.room,
        )
        lots = LotModel(Axes(None, range(periods)), terms).solve(group.watch, rough=True)
        group.work += 2e-3
        use = lots.orders[0] - toll
        use = np.where(use > 1e-12 * toll, use, 0)
        idle = (self.usable & (low == 0) & (fixed + unit * toll < premium)).any(axis=1)
        noise = 1e-14 * (toll * abs(unit).sum() + premium.sum())
        return float(lots.bound[0] - premium.sum() - noise), use, ((use > 0) | idle).astype(float)
