"""Ordinary inputs that are hard on a dynamic program: long horizons, ties and equal suppliers.

Each maker takes the real demands and a generator. It gives the arguments of `lot_size`, or
`Suppliers`.
"""

from typing import NamedTuple

import numpy as np

from lcover import Family, FixedCharge, Limits, Power, solve

SCALE, EXPONENT = 20, 0.8  # of the curve in the lot-sizing cases


def curve(amount):
    return SCALE * amount**EXPONENT


def _some(table, count, rng):
    return table[rng.integers(len(table), size=count)]


def _by_day(months, days, rng):
    """A month's demand on each of its 30 days, give or take 30%."""
    level = months.repeat(30, axis=1)[:, :days]
    return level * rng.uniform(0.7, 1.3, level.shape)


def _forecast(history, weight):
    """By exponential smoothing."""
    level, levels = history[:, 0], []
    for observed in history.T:
        level = level + weight * (observed - level)
        levels.append(level)
    return np.column_stack(levels)


def _items(demand, **terms):
    mean = np.ceil(demand.mean(axis=1, keepdims=True))
    return {"demand": demand, "setup": 6 * mean, "holding": 1, "unit": 10} | terms, mean


def smoothed_parts(real, rng):
    return _items(_forecast(_some(real["carparts"], 300, rng), 0.9), multiple=2)[0]


def cheap_holding(real, rng):
    terms, mean = _items(_by_day(_some(real["hospital"], 20, rng), 730, rng), holding=0.01)
    return terms | {"capacity": mean + terms["demand"].max(axis=1, keepdims=True)}


def tight_capacity(real, rng):
    return _items(rng.uniform(50, 150, (1, 10_000)), capacity=105, initial_stock=1000)[0]


def curve_and_capacity(real, rng):
    terms, mean = _items(_by_day(_some(real["hospital"], 5, rng), 365, rng), holding=0.01)
    return terms | {"unit": Power(SCALE, EXPONENT), "capacity": 3 * mean}


def curve_and_backlog(real, rng):
    demand = _by_day(_some(real["hospital"], 5, rng), 365, rng)
    return _items(demand, unit=Power(SCALE, EXPONENT), backlog=3)[0]


def two_pack_sizes(real, rng):
    demand = _forecast(_some(real["hospital"], 5, rng)[:, :52], 0.3)
    return _items(demand, holding=0.01, multiple=np.tile([12, 25], 26))[0]


class Suppliers(NamedTuple):
    members: list  # of each set; the first holds all
    demand: np.ndarray
    prices: tuple  # (unit, fixed) of a `FixedCharge`, or (scale, exponent, fixed) of a `Power`
    limits: dict

    def solver(self):
        family = Family.from_sets(dict(enumerate(self.members)), elements=self.members[0])
        kind = FixedCharge if len(self.prices) == 2 else Power
        return lambda: solve(family, self.demand, kind(*self.prices), limits=Limits(**self.limits))


def _market(n, rng, in_regions):
    """(members, demand): about 53 a supplier in all, and 20 to 45 in each region of five."""
    regions = np.arange(n).reshape(-1, 5).tolist() if in_regions else []
    demand = np.append(n * rng.uniform(50, 56), 5 * rng.uniform(20, 45, len(regions)))
    return [list(range(n)), *regions], demand


def equal_curves(rng):
    return Suppliers(*_market(1000, rng, False), (20, 0.7, 100), {"capacity": 100})


def fees_by_size(rng):
    size = rng.uniform(70, 130, 100)
    return Suppliers(*_market(100, rng, False), (2, 100 + 5 * size), {"capacity": size})


def mixed_packs(rng):
    packs = rng.choice([6, 10, 12, 25], 1000)
    return Suppliers(*_market(1000, rng, True), (2, 0), {"multiple": packs})


def exact_total(rng):
    (members, demand), size = _market(1000, rng, True), rng.uniform(70, 130, 1000)
    prices = rng.uniform(1, 3, 1000), rng.uniform(100, 500, 1000)
    ceiling = np.append(demand[0], np.full(len(demand) - 1, np.inf))
    limits = {"capacity": size, "minimum": 0.7 * size, "ceiling": ceiling}
    return Suppliers(members, demand, prices, limits)


LOTS = {
    "smoothed parts, packs": smoothed_parts,
    "two years, cheap holding": cheap_holding,
    "10,000 periods, tight capacity": tight_capacity,
    "a curve and a capacity": curve_and_capacity,
    "a curve and backlog": curve_and_backlog,
    "packs of 12 and 25": two_pack_sizes,
}
SUPPLIERS = {
    "equal curves, a capacity": equal_curves,
    "fees that follow size": fees_by_size,
    "one price, mixed packs": mixed_packs,
    "an exact total": exact_total,
}
