"""Small catalogues with every rule mixed densely, and a table over every whole level of stock.

`python tests/lot_twins.py 1000000` compares so many items.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np

from lcover import LcoverWarning, PiecewiseLinear, Power, PriceList, lot_size

INF, NAN = np.inf, np.nan
NO_RULE = {
    **dict.fromkeys(["initial_stock", "lead_time", "safety_stock", "receipts"], 0),
    **dict.fromkeys(["min_order", "multiple"], 0),
    **dict.fromkeys(["capacity", "storage", "backlog", "safety_cost", "lost_sales"], INF),
    "firm": NAN,
}
AMOUNTS = "demand initial_stock safety_stock capacity min_order multiple storage receipts firm"
RATES = "holding backlog safety_cost lost_sales"


class Case(NamedTuple):
    """`rows` are (low, high, fixed, unit) by period, and `curve` is (scale, exponent)."""

    terms: dict
    rows: np.ndarray
    curve: tuple = (0, 1)

    def arguments(self, size=1):
        """For `lot_size`, with every amount in units of `size`."""
        terms = {
            name: value * size if name in AMOUNTS.split() else value
            for name, value in self.terms.items()
        }
        terms |= {name: terms[name] / size for name in RATES.split()}
        scale, exponent = self.curve
        if scale:
            unit = Power(scale / size**exponent, exponent, unit=self.rows[:, 0, 3] / size)
        elif (self.rows[..., 0] > 0).any() or (self.rows[..., 1] < INF).any():
            unit = PriceList((self.rows * [size, size, 1, 1 / size]).tolist())
        elif self.rows.shape[1] > 1:
            unit = PiecewiseLinear([4 * size], self.rows[..., 3] / size)
        else:
            unit = self.rows[:, 0, 3] / size
        return terms | {"unit": unit}

    def of(self, items):
        return self._replace(terms={name: value[items] for name, value in self.terms.items()})


def draw(seed, items=200, periods=None):
    """Each item has each rule at even odds or so: constant, or varying up to the last period."""
    rng = np.random.default_rng(seed)
    n = periods or int(rng.integers(1, 8))

    def values(low, high, none=None):
        drawn = rng.integers(low, high + 1, (items, n)).astype(float)
        if none is not None:
            drawn[rng.random((items, n)) < 0.25] = none
        return np.where(rng.random((items, 1)) < 0.5, drawn[:, :1], drawn)

    rules = {
        "initial_stock": values(0, 12)[:, 0],
        "lead_time": values(0, 2)[:, 0],
        "safety_stock": values(0, 4),
        "receipts": values(1, 9) * (rng.random((items, n)) < 0.4),
        "min_order": values(0, 9),
        "multiple": values(1, 4, 0),
        "capacity": values(3, 12, INF),
        "storage": values(2, 14, INF),
        "backlog": values(0, 6, INF),
        "safety_cost": values(0, 6, INF),
        "lost_sales": values(0, 14, INF),
        "firm": np.where(rng.random((items, n)) < 0.3, values(1, 8, 0), NAN),
    }
    for name, rule in rules.items():
        rule[rng.random(items) < 0.5] = NO_RULE[name]
    hard = (rules["safety_cost"] == INF) & (rules["backlog"] < INF).any(axis=1, keepdims=True)
    rules["safety_stock"][hard] = 0
    setup = np.where(rng.random((items, n)) < 0.05, INF, values(0, 20))
    rules["firm"][(setup == INF) | (np.arange(n) + rules["lead_time"][:, None] >= n)] = NAN
    demand = rng.integers(0, 7, (items, n)) * (rng.random((items, n)) < 0.85)
    terms = {"demand": demand.astype(float), "setup": setup, "holding": values(0, 3), **rules}

    price, kind = rng.integers(2, 6, n), seed % 4
    rows = np.array([[[0, INF, 0, unit]] for unit in price])
    if kind == 1:  # cheaper beyond 4 units
        rows = np.array([[[0, INF, 0, unit], [0, INF, 8, unit - 2]] for unit in price])
    elif kind == 2:  # an all-units break, and an offer whose cost falls with its size
        ends = rng.integers(2, 12, (n, 2))
        rows = np.array(
            [
                [[0, INF, 0, unit], [low, INF, 0, unit - 2], [other, other + 3, other + 9, -1]]
                for unit, (low, other) in zip(price, ends, strict=True)
            ]
        )
    return Case(terms, rows, (3, rng.choice([0.3, 0.5, 0.9])) if kind == 3 else (0, 1))


def draw_steady(seed, items=200):
    """One concave price and one capacity throughout, with other rules that vary, and peaks."""
    rng = np.random.default_rng([seed, 1])
    terms, rows, curve = draw(seed // 2 * 4 + 3 * (seed % 2), items, int(rng.integers(2, 13)))
    terms["setup"] = np.where(terms["setup"] < INF, rng.integers(0, 40, (items, 1)), INF)
    terms["holding"] = terms["holding"] * rng.choice([0.01, 1], (items, 1))
    terms["capacity"][:] = rng.integers(4, 13, (items, 1))
    terms["lost_sales"][:] = INF
    terms["safety_stock"] *= np.where(rng.random(terms["demand"].shape) < 0.2, 4, 1)
    for rule in "min_order", "multiple":
        terms[rule][:] = terms[rule][:, :1]
    return Case(terms, np.broadcast_to(rows[0], rows.shape), curve)


def least_costs(case, most=50, orders=None, unit=0):
    """Each item's optimum, or the least cost of its `orders`. `unit` is a surcharge by item."""
    terms = case.terms
    items, n = terms["demand"].shape
    levels, each = np.arange(-most, 2 * most), np.arange(items)
    cost = np.where(levels == terms["initial_stock"][:, None], 0.0, INF)
    unit = np.broadcast_to(unit, (items, n))

    def raised(cost, choices):
        best = np.full(cost.shape, INF)
        for amount, price in choices:
            above = best[:, amount:]
            np.minimum(above, cost[:, : len(levels) - amount] + price[:, None], out=above)
        return best

    def offers(placed):
        at = each, placed.clip(0)
        firm = (terms["firm"] if orders is None else orders)[at]
        yield 0, np.where((placed >= 0) & (firm > 0), INF, 0)
        for amount in range(1, most):
            low, high, fixed, rate = case.rows[at[1]].T
            price = np.where((low <= amount) & (amount <= high), fixed + rate * amount, INF).min(0)
            price += (
                terms["setup"][at] + case.curve[0] * amount ** case.curve[1] + unit[at] * amount
            )
            allowed = (terms["min_order"][at] <= amount) & (amount <= terms["capacity"][at])
            allowed &= amount % terms["multiple"][at].clip(1) == 0
            allowed = np.where(np.isnan(firm), allowed, firm == amount)
            yield amount, np.where(allowed & (placed >= 0), price, INF)

    for t in range(n):
        now = {name: value[:, t, None] for name, value in terms.items() if value.ndim == 2}
        source = np.arange(len(levels)) + (now["demand"] - now["receipts"]).astype(int)
        inside = (source >= 0) & (source < len(levels))
        cost = np.where(inside, np.take_along_axis(cost, source * inside, axis=1), INF)
        cost = raised(cost, offers(t - terms["lead_time"].astype(int)))
        losses = [
            (k, np.where(k <= now["demand"], k * now["lost_sales"], INF)[:, 0]) for k in range(1, 7)
        ]
        cost = raised(cost, [(0, np.zeros(items)), *losses])
        dip = np.where(now["safety_stock"] > 0, now["safety_stock"] - levels, 0)
        with np.errstate(invalid="ignore"):
            cost += np.where(levels >= 0, levels * now["holding"], -levels * now["backlog"])
            cost += np.where(dip > 0, dip * now["safety_cost"], 0)
        cost[levels > now["storage"]] = INF
    return cost[:, levels >= 0].min(axis=1)


def planned(arguments, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(is infeasible|firm order)", LcoverWarning)
        return lot_size(**arguments, **{"skip_infeasible": True, "workers": 1} | options)


def compare(seed, sizes=(1,), draw=draw, **shape):
    """Returns how many of the items have a plan."""
    case = draw(seed, **shape)
    best = least_costs(case)
    for size in sizes:
        plan = planned(case.arguments(size))
        wrong = ~np.isclose(plan.cost, best, rtol=1e-9, atol=1e-9) | (plan.lower_bound != plan.cost)
        for item in np.flatnonzero(wrong)[:1]:
            found = f"{plan.cost[item]} with a bound of {plan.lower_bound[item]}, for {best[item]}"
            raise AssertionError(f"seed {seed}, size {size}: {found} in {case.of(item)}")
    return np.count_nonzero(best < INF)


if __name__ == "__main__":
    units = [1, 0.1, 1 / 3, 1e15, 1e-9, 1e12 / 3, np.pi]
    seeds = range(int(sys.argv[1]) // 500)
    feasible = sum(compare(seed, [1, units[1 + seed // 4 % 6]], items=500) for seed in seeds)
    print(f"{500 * len(seeds):,} items agree in two units each; {feasible:,} have a plan")
