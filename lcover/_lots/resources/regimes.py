"""Choices of when each resource is on and what it charges then, under which its cost is convex."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from .group import Group
from .needs import by_placing, needs, to_the_end
from .pooled import Pooled
from .prices import Prices
from .usage import SLACK


class Regime(NamedTuple):
    """By resource and period: where its items may be ordered, and the range of its use."""

    on: Array
    low: Floats
    high: Floats

    @classmethod
    def around(cls, group: Group, on: Array, use: Floats) -> "Regime":
        """The widest in which the fees are those of ``use``."""
        on = on | ((group.fee == 0) & (group.minimum == 0))
        free = use >= group.free_from * (1 - SLACK)
        loads = np.maximum(1, np.ceil(use / group.load * (1 - SLACK)))
        high = np.minimum(np.where(on & ~free, loads * group.load, math.inf), group.hard_capacity)
        return cls(on, np.minimum(on * np.where(free, group.threshold, group.minimum), high), high)

    @property
    def key(self) -> bytes:
        return b"".join(array.tobytes() for array in self)


class Regimes:
    """Likely regimes, drawn at random."""

    def __init__(self, prices: Prices) -> None:
        self.prices, self.group = prices, prices.group
        group, terms, apart = self.group, self.group.terms, self.group.apart
        need = needs(terms, np.minimum(terms.safety, apart.stock), apart.lost)
        need = by_placing(terms, need)
        self.pooled = {}
        for at in prices.pooled:
            resource = group.resources[at]
            demand = (resource.per_unit * need[resource.items]).sum(axis=0)
            self.pooled[at] = Pooled(group, at, demand)

    def draw(self, noise: float) -> Regime:
        """What the resources choose near the best prices. ``noise`` is from 0 to about 1."""
        group, prices, rng = self.group, self.prices, self.group.rng
        on = prices.on + noise * rng.uniform(-0.5, 0.5, prices.on.shape) >= 0.5
        use = prices.use / np.maximum(prices.on, 1e-9)
        for at, pooled in self.pooled.items():
            resource = group.resources[at]
            items = resource.items
            shake = 1 + noise * rng.uniform(-0.5, 0.5, (2, group.periods))
            if rng.random() < BY_PRICES:
                price, income = prices.best.price[at], group.summed(prices.best.share)[at]
                price = price + (shake[0] - 1) * 0.02 * group.usual_price[at]
                price = price.clip(prices.lowest[at], prices.highest[at])
                income = income * (1 + 0.1 * (shake[1] - 1))
            else:
                size = group.size[items, None]
                holding = (group.terms.holding[items] * size).sum(axis=0)
                holding *= (
                    shake[0]
                    * rng.uniform(1 - noise / 2, 1)
                    / (resource.per_unit * size).sum(axis=0).mean()
                )
                setup = np.nan_to_num(group.terms.setup[items], posinf=0).sum(axis=0)
                price, income = -to_the_end(holding), -setup * shake[1] * rng.uniform(1 - noise, 1)
            _, use[at], chosen = pooled.choose(price, income)
            on[at] = (chosen > 0) & (use[at] > 0)
        return self._passable(on, use)

    def _passable(self, on: Array, use: Floats) -> Regime:
        """Turn on the periods that some item cannot do without."""
        group = self.group
        regime = Regime.around(group, on, use)
        if not regime.on.all():
            dear = 1e3 * (group.weight[:, None] + group.apart.cost[:, None])
            lots = group.plan_apart(fees=dear * group.of_items(~regime.on))
            regime = Regime.around(group, on | group.active(lots.orders), use)
        return regime


BY_PRICES = 0.5
