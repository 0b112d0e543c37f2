"""`solve_many` against a loop of `solve`, and against enumeration."""

import math
import pickle
import threading

import numpy as np
import pandas as pd
import polars as pl
import pytest
import twins
from hypothesis import given
from hypothesis import strategies as st

from lcover import (
    Family,
    FixedCharge,
    InfeasibleError,
    LcoverError,
    Limits,
    NotConcaveError,
    Oracle,
    PiecewiseLinear,
    Power,
    PriceList,
    Separable,
    solve,
    solve_many,
    verify,
)

FAMILY = Family.from_sets({"west": ["Reno"], "all": ["Reno", "Erie"]})
COST = FixedCharge({"Reno": 2, "Erie": 1}, 4)
KINDS = {
    "charge": FixedCharge,
    "tiers": lambda a, b: PiecewiseLinear([3], np.outer(a, [2, 1]), b),
    "power": lambda a, b: Power(a, 0.5, b),
    "list": lambda a, b: PriceList.from_breaks([0, 4], np.outer(a, [3, 2]), b),
    "function": lambda a, b: Separable(lambda v, t: b[v] + a[v] * math.sqrt(t)),
}


def drawn(data, choices, *shape):
    size = math.prod(shape)
    values = data.draw(st.lists(st.sampled_from(choices), min_size=size, max_size=size))
    return np.array(values, float).reshape(shape)


@given(twins.forests(4, 5).filter(lambda forest: forest.n), st.integers(0, 5), st.data())
def test_each_scenario_is_solved_as_it_is_alone(forest, count, data):
    family, n = Family.from_parents(forest.parent, forest.home), forest.n
    demands = drawn(data, [-1, 0, 0.1, 0.7, 2, 5, 9], count, family.n_sets)
    demands *= (family.totals(1) > 0) | (drawn(data, range(9), count, 1) == 8)
    kinds = data.draw(st.lists(st.sampled_from(sorted(KINDS)), min_size=1, max_size=2))
    costs = [
        KINDS[kinds[at % len(kinds)]](
            drawn(data, range(4), n), drawn(data, [0, 1, 2, 7, 7, math.inf], n)
        )
        for at in range(count + 1)
    ]
    shared = costs.pop() if data.draw(st.booleans()) else None
    rules = {
        "capacity": drawn(data, [2, 4.5, 9, math.inf], n),
        "minimum": drawn(data, [0, 0, 3], n),
        "multiple": drawn(data, [0, 0, 0.5, 2], n),
        "ceiling": drawn(data, [6, 12, math.inf], family.n_sets),
    }
    limits = Limits(**{name: rules[name] for name in rules if data.draw(st.booleans())})
    plans = solve_many(family, demands, shared or costs[:count], limits=limits)
    assert plans.x.shape == (len(plans), n) == (count, n)
    for at, demand in enumerate(demands):
        try:
            alone = solve(family, demand, shared or costs[at], limits=limits)
            expected = alone.status, pytest.approx(alone.cost, rel=1e-9)
            assert verify(family, demand, shared or costs[at], plans.x[at], limits)
        except InfeasibleError:
            expected = "infeasible", math.inf
            assert not plans.x[at].any()
        assert (plans.status[at], plans.cost[at]) == expected
        assert plans.lower_bound[at] == plans.cost[at]


@given(twins.forests(5, 5), st.data())
def test_the_costs_are_the_least_of_all_vertices(forest, data):
    family = Family.from_parents(forest.parent, forest.home)
    demands = drawn(data, [0, 1e-6, 0.7, 3, 1e9], 3, family.n_sets) * (family.totals(1) > 0)
    unit, fixed = drawn(data, [0, 1, 3, 1e6], 2, 3, forest.n)
    plans = solve_many(family, demands, [*map(FixedCharge, unit, fixed)])
    for at, forest.demand in enumerate(demands.tolist()):
        total = twins.summed(lambda v, t, at=at: fixed[at, v] + unit[at, v] * t)
        assert plans.cost[at] == pytest.approx(twins.enumerated(forest, total), rel=1e-9)


def sites(count, seed=0):
    rng = np.random.default_rng(seed)
    family = Family.from_parents(twins.random_forest(rng, 30, 30).parent)
    demands = np.array([family.totals(extra) for extra in rng.uniform(1, 100, (count, 30))])
    return family, demands, FixedCharge(rng.uniform(1, 10, 30), rng.uniform(10, 1000, 30))


@pytest.mark.parametrize("limits", [None, Limits(capacity=160)])
def test_a_plan_depends_neither_on_the_workers_nor_on_the_other_scenarios(limits):
    family, demands, cost = sites(700)
    demands[::97] *= 1e9
    one, three = (solve_many(family, demands, cost, limits=limits, workers=k) for k in (1, 3))
    few = solve_many(family, demands[::-50], cost, limits=limits)
    np.testing.assert_equal((one.x, one.cost, one.x[::-50]), (three.x, three.cost, few.x))
    assert np.flatnonzero(one.status != "optimal").tolist() == [*range(0, 700 * bool(limits), 97)]


@pytest.mark.parametrize("limits", [None, Limits(capacity=160)])
@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"gap": 0.3}])
def test_an_early_stop_leaves_plans_and_true_bounds(limits, stop):
    family, demands, cost = sites(300)
    best = solve_many(family, demands, cost, limits=limits).cost
    early = solve_many(family, demands, cost, limits=limits, **stop)
    assert (early.lower_bound <= best * (1 + 1e-9)).all() and (
        best <= early.cost * (1 + 1e-9)
    ).all()
    assert (early.lower_bound >= early.cost * (1 - stop.get("gap", 1))).all()
    assert ((early.status == "optimal") == (early.lower_bound == early.cost)).all()
    for x, demand in zip(early.x, demands, strict=True):
        assert (family.totals(x) >= demand * (1 - 1e-9)).all()


@pytest.mark.parametrize(
    ("demands", "labels"),
    [
        ([[3, 9], [0, 5]], [0, 1]),
        (np.array([[3, 9], [0, 5]], np.float32, order="F"), [0, 1]),
        (iter([{"all": 9, "west": 3}, pd.Series({"all": 5})]), [0, 1]),
        ([pd.Series({"all": 9, "west": 3}), pd.Series({"all": 5, "west": 0})], [0, 1]),
        ({"storm": [3, 9], "calm": {"all": 5}}, ["storm", "calm"]),
        (pd.DataFrame({"all": [9, 5], "west": [3, 0]}, ["storm", "calm"]), ["storm", "calm"]),
        (pl.DataFrame({"all": [9, 5], "west": [3, 0]}), [0, 1]),
    ],
)
def test_forms_of_demands(demands, labels):
    plans = pickle.loads(pickle.dumps(solve_many(FAMILY, demands, COST)))
    assert plans.to_frame()["cost"].to_dict() == dict(zip(labels, [20, 9], strict=True))
    assert plans.to_frame("element")["x"][labels[0]].to_dict() == {"Erie": 6, "Reno": 3}
    assert "2 scenarios, 2 optimal" in plans._repr_html_()


@pytest.mark.parametrize(
    ("demands", "cost", "message"),
    [
        (9, COST, "a row per scenario, not 9"),
        ([3, 9], COST, "one number for each scenario"),
        ({"west": 3, "all": 9}, COST, "one number for each scenario"),
        ({"west": [3, 0], "all": [9, 5]}, COST, "the keys of demands are sets"),
        ([[3, 9], [1]], COST, "scenario 1: demand has length 1"),
        ({"a": [3, 9], "b": [1, math.nan]}, COST, "scenario 'b': demand of set 'all' is nan"),
        ([[3, 9], ["1", 2]], COST, "scenario 1: demand at 0 must be a real number"),
        (pd.DataFrame({"West": [1]}), COST, "unknown set 'West' in the columns.*mean 'west'"),
        (pd.DataFrame({"all": [1, 2]}, ["a", "a"]), COST, "scenario 'a' is repeated"),
        ([[3, 9]], [COST, COST], "cost has length 2, but needs one per scenario: 1"),
        ([[3, 9]] * 2, [COST, FixedCharge(-1)], "scenario 1: unit of element 'Erie' is -1"),
        ([[3, 9], [1e300, 0]], FixedCharge(1e99), "scenario 1: set 'west'.*'Reno' overflows"),
        ([[3, 9]], 2, "cost must be a FixedCharge"),
    ],
)
def test_bad_input_is_refused_by_name(demands, cost, message):
    with pytest.raises(LcoverError, match=message):
        solve_many(FAMILY, demands, cost)


def test_costs_that_overflow_only_together_are_solved():
    assert solve_many(FAMILY, [[0, 1e308]] * 3, FixedCharge(1)).cost.tolist() == [1e308] * 3


def test_a_function_is_called_from_one_thread_and_its_errors_are_kept():
    seen = set()
    joint = Oracle(lambda x: seen.add(threading.current_thread()) or x.sum() ** 0.5)
    assert solve_many(FAMILY, [[3, 9], [0, 4]], joint, workers=2).cost.tolist() == [3, 2]
    assert seen == {threading.current_thread()}
    with pytest.raises(NotConcaveError, match="scenario 1") as caught:
        solve_many(FAMILY, [[3, 9]] * 2, [COST, Separable(lambda v, t: t**2)])
    assert caught.value.points
    with pytest.raises(LcoverError, match="limits cannot go with this Oracle"):
        solve_many(FAMILY, [[3, 9]], joint, limits=Limits(capacity=5))


def test_a_scenario_with_no_plan_in_time_is_marked():
    """Each asks for an exact sum of some large even sizes, and the first for nothing."""
    sizes = 2 * np.random.default_rng(0).integers(10**11, 10**12, 60)
    total = sizes[::2].sum()
    limits = Limits(capacity=sizes, minimum=sizes, ceiling=total)
    family = Family.from_sets([range(60)])
    plans = solve_many(family, [0, total], FixedCharge(1), limits=limits, time_limit=0)
    assert (plans.status.tolist(), plans.cost.tolist()) == (["optimal", "unknown"], [0, math.inf])
    assert not plans.x.any() and plans.lower_bound[1] <= total


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c(workers, assert_interruptible):
    family, demands, cost = sites(100)
    demands, limits = np.tile(demands, (3000, 1)), Limits(capacity=160)
    assert_interruptible(lambda: solve_many(family, demands, cost, limits=limits, workers=workers))
