"""Marginal costs against their definition in fractions, and against a second solve."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import twins
from hypothesis import given
from hypothesis import strategies as st

from lcover import (
    Family,
    FixedCharge,
    Limits,
    Network,
    Oracle,
    PiecewiseLinear,
    Power,
    PriceList,
    Separable,
    locate_sources,
    solve,
)

STEP = Fraction(1, 64)


def with_the_same_servers(forest, servers, demand, f):
    """The cost if each set's server carries what its subsets leave unmet."""
    below, x = [0] * (len(demand) + 1), [0] * forest.n
    for s in twins.children_first(forest.parent):
        extra = max(demand[s] - below[s], 0)
        below[forest.parent[s]] += below[s] + extra
        if extra:
            x[servers[s]] += extra
    return sum(f(v, load) for v, load in enumerate(x) if load)


@given(twins.forests(8, 8), st.integers(1, 3), st.data())
def test_a_marginal_is_the_rise_in_cost_with_the_same_servers(forest, tiers, data):
    """Small whole numbers put many loads on a breakpoint, where the two slopes differ."""

    def rows(width):
        row = st.lists(twins.TINY, min_size=width, max_size=width).map(sorted)
        return np.reshape([data.draw(row) for _ in range(forest.n)], (forest.n, width))

    ends, slopes, fixed = rows(tiers - 1), rows(tiers)[:, ::-1], rows(1)[:, 0]
    family = Family.from_parents(forest.parent, forest.home)
    solution = solve(family, forest.demand, PiecewiseLinear(ends, slopes, fixed))

    def f(v, load):
        return int(fixed[v]) + twins.tiered(ends[v].tolist(), slopes[v].tolist(), load)

    for s, server in enumerate(solution.servers):
        raised = [need + STEP * (at == s and server >= 0) for at, need in enumerate(forest.demand)]
        rise = with_the_same_servers(forest, solution.servers, raised, f) - Fraction(solution.cost)
        assert solution.marginals[s] == rise / STEP


@pytest.mark.parametrize("reach", [1, 5, 60])
@pytest.mark.parametrize("kind", ["charge", "tiers", "power"])
def test_marginals_agree_with_a_second_solve(kind, reach):
    rng = np.random.default_rng(reach)
    forest = twins.random_forest(rng, 60, reach, loads=[0, 3.7, 41.3, 99.1])
    family, unit = Family.from_parents(forest.parent, forest.home), rng.uniform(1, 9, forest.n)
    cost = {
        "charge": FixedCharge(unit, 90 / unit),
        "tiers": PiecewiseLinear([50], np.outer(unit, [2, 1]), 90 / unit),
        "power": Power(unit, 0.7, 90 / unit, 0.1),
    }[kind]
    # A set that needs just what its subsets do would gain a server.
    demand = np.where(np.array(twins.extras(forest)) > 1, forest.demand, -1)
    solution = solve(family, demand, cost)
    again = [solve(family, demand + 1e-5 * step, cost).cost for step in np.eye(60)]
    assert solution.marginals.any()
    assert solution.marginals == pytest.approx((np.array(again) - solution.cost) / 1e-5, abs=1e-4)


def test_many_sets_under_a_long_stretch_without_servers_take_linear_time():
    n = 100_000
    family = Family.from_parents([*range(-1, n - 1), *[n - 1] * n])
    demand, unit = np.repeat([[0.0, 1], [1, 3]], n, axis=1)
    demand[0] = 2 * n
    assert solve(family, demand, FixedCharge(unit)).marginals.tolist() == [
        1,
        *[0] * (n - 1),
        *[2] * n,
    ]


@pytest.mark.parametrize(
    ("cost", "limits"),
    [
        (FixedCharge([1, 2]), Limits(capacity=3)),
        (PriceList.from_breaks([0, 5], [2, 1]), None),
        (Separable(lambda v, t: math.sqrt(t)), None),
        (Oracle(np.sum), None),
    ],
)
def test_no_marginals_without_servers_or_a_slope(cost, limits):
    solution = solve(Family.from_sets([[0, 1]]), 4, cost, limits=limits)
    assert solution.marginals is None
    assert solution.to_frame("set")["marginal"].isna().all()


def test_marginals_under_a_slack_limit_after_pickling_and_for_sources():
    solution = solve(Family.from_sets([[0, 1]]), 4, FixedCharge([3, 2]), limits=Limits(capacity=9))
    assert pickle.loads(pickle.dumps(solution)).marginals.tolist() == [2]
    sources = locate_sources(Network.from_edges(["a"], ["b"]), 3, FixedCharge({"a": 5, "b": 1}))
    assert sorted(sources.marginals[sources.servers >= 0]) == [1, 5]
