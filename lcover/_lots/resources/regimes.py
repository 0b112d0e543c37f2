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
        high = np.where(on & ~free, group.loads(use) * group.load, math.inf)
        high = np.minimum(high, group.hard_capacity)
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
            if noise and rng.random() < 0.6:
                price = prices.best.price[at] + 0.03 * (shake[0] - 1) * group.usual_price[at]
                price = price.clip(prices.lowest[at], prices.highest[at])
                income = group.summed(prices.best.share)[at] * (0.85 + 0.15 * shake[1])
            else:  # as one item, with some of the holding and setups of all
                size, parts = group.size[items, None], rng.uniform(1 - noise / 2, 1, 2)
                holding = (group.terms.holding[items] * size).sum(axis=0) * shake[0] * parts[0]
                price = -to_the_end(holding) / (resource.per_unit * size).sum(axis=0).mean()
                setup = np.nan_to_num(group.terms.setup[items], posinf=0).sum(axis=0)
                income = -setup * shake[1] * parts[1] ** 2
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
