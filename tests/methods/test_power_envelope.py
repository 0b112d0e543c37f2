"""`Power` curves that stay close, so that most are deferred and reactivated many times."""

import math
from dataclasses import replace

import numpy as np
import pytest
import twins
from hypothesis import given, settings
from hypothesis import strategies as st

from lcover import Family, LcoverError, Power, lot_size, solve, verify

SEEDS = st.integers(0, 2**32)
FEWER = settings(max_examples=max(1, settings.default.max_examples // 2))


def rivals(rng, n):
    """(scale, exponent, fixed, unit), in which what one term gains another tends to lose."""
    spread = rng.choice([0, 1e-15, 1e-9, 1e-3, 0.1, 0.4], 4)
    rank = rng.permutation(n) / n if rng.random() < 0.5 else np.arange(n) / n
    exponent = np.minimum(rng.choice([0.5, 0.7, 1]) - spread[0] * rank, 1)
    scale = 10 * np.exp(rng.choice([-1, 5]) * spread[rng.integers(2)] * rank**2)
    fixed = rng.choice([0, 100]) + 100 * spread[2] * rng.choice([rank, rank**2, rng.random(n)])
    return scale, exponent, fixed, 10 * spread[3] * rng.choice([rank, 1 - rank])


def contest(rng, n=300):
    forest = twins.random_forest(rng, n, rng.choice([1, 1, 2, 10]))
    home = forest.home if rng.random() < 0.6 else np.append(range(n), np.full(n, n - 1))
    family, terms = Family.from_parents(forest.parent, home), rivals(rng, len(home))
    return family, np.multiply(forest.demand, rng.choice([1e-3, 1, 1e3])), terms


@given(SEEDS)
def test_the_shares_are_the_table_s(seed):
    family, demand, terms = contest(np.random.default_rng(seed))
    problem = family, demand, Power(*terms)
    lazy, table = (solve(*problem, method=method) for method in ("lazy", "table"))
    assert lazy.status == "optimal"
    assert np.abs(lazy.shares - table.shares).max() <= 1e-12 * table.cost
    assert lazy.cost == pytest.approx(table.cost, rel=1e-12, abs=0)
    assert verify(*problem, lazy)


@FEWER
@given(SEEDS)
def test_verify_finds_one_curve_that_dips_under_the_shares(seed):
    """One element's fixed charge is cut by just less, and just more, than its closest call."""
    rng = np.random.default_rng(seed)
    family, demand, (scale, exponent, fixed, unit) = contest(rng)
    fixed = fixed + 50
    solution = solve(family, demand, Power(scale, exponent, fixed, unit))
    parent = family.parent.tolist()
    extra = demand - np.bincount(parent[1:], demand[1:], len(demand))
    extra[solution.servers < 0] = 0
    step = 1e-8 * solution.cost
    for v in rng.choice(np.flatnonzero(solution.x == 0), 3):
        path = [s for s in twins.path(parent, family.home[v]) if extra[s]]
        load, paid = np.cumsum(extra[path]), np.cumsum(solution.shares[path])
        costs = fixed[v] + unit[v] * load + scale[v] * load ** exponent[v]
        if (slack := (costs - paid).min(initial=math.inf)) + step < fixed[v]:
            for cut, holds in ((slack - step, True), (slack + step, False)):
                cheaper = Power(scale, exponent, fixed - cut * (np.arange(len(fixed)) == v), unit)
                report = verify(family, demand, cheaper, solution)
                assert (report.optimal, report.element) == (holds, None if holds else v)


def every_last_order(demand, setup, holding, scale, exponent, fixed, unit):
    best, quantity, held = np.zeros(len(demand) + 1), np.zeros(len(demand)), np.zeros(len(demand))
    spent, rate = setup + fixed, unit.copy()
    for t, need in enumerate(demand):
        open_now = slice(t + 1)
        quantity[open_now] += need
        held[open_now] += rate[open_now] * need
        costs = best[:-1] + spent + held + scale * quantity**exponent
        best[t + 1] = costs[open_now].min() if need else best[t]
        rate[open_now] += holding[t]
    return best[-1]


@FEWER
@given(SEEDS)
def test_lot_sizes_match_trying_every_last_order(seed):
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 100, 300) * (rng.random(300) < rng.choice([0.2, 1]))
    holding = rng.random(300) * 10.0 ** rng.integers(-4, 0)
    holding[rng.integers(300)] = rng.choice([0, 1e18])
    setup, terms = rng.choice([0, 50, 500]), rivals(rng, 300)
    optimum = every_last_order(demand, setup, holding, *terms)
    assert lot_size(demand, setup, holding, Power(*terms)).cost == pytest.approx(optimum, rel=1e-12)


def test_equal_suppliers_under_a_long_chain():
    n = 100_000  # a walk of every path would take 10^10 steps
    family = Family.from_parents(np.arange(n) - 1, np.full(n, n - 1))
    problem = family, np.arange(n, 0, -1), Power(1, 0.5)
    solution = solve(*problem)
    assert (solution.cost, bool(verify(*problem, solution))) == (n**0.5, True)
    shares = solution.shares.copy()
    shares[[n // 2, n // 2 - 1]] += 1e-5, -1e-5
    assert verify(*problem, replace(solution, shares=shares)).set == n // 2


def test_a_curve_that_overflows_later_still_serves_now():
    family = Family.from_parents([-1, 0, 1], [0, 1, 2])
    cost = Power([1e-300, 1e300, 1e300], 0.9, [0, 0, 1e301], 0)
    assert solve(family, [1e200, 1, 0], cost).x.tolist() == [1e200, 1, 0]
    with pytest.raises(LcoverError, match="overflows"):
        solve(family, [1e200, 1e200, 0], cost)
