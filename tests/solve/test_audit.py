"""The audit of plans made under limits, which `verify` shares."""

from fractions import Fraction

import numpy as np
import pytest
import twins
from hypothesis import given
from hypothesis import strategies as st

from lcover import Family, FixedCharge, Limits, PriceList, solve, solve_many, verify
from lcover._methods import METHODS
from lcover._methods.limited.family import solve_scenarios
from lcover._methods.problem import Plan

FAMILY = Family.from_sets({"west": ["a", "b"], "all": ["a", "b", "c"]})
LIMITS = Limits(capacity={"a": 4}, minimum={"b": 3}, multiple={"c": 2}, ceiling={"west": 8})
PRICES = PriceList({"a": [(0, 9, 0, 1)], "b": [(0, 9, 0, 1)], "c": [(0, 20, 0, 1)]})


@pytest.mark.parametrize(
    ("x", "bound", "finding"),
    [
        ([4, 3, -2], 0, "element 'c' supplies -2, which is not a finite amount"),
        ([4, 3, np.nan], 0, "element 'c' supplies nan"),
        ([2, 0, 8], 0, "set 'west' needs 3 and gets 2"),
        ([5, 0, 4], 0, "above its capacity of 4"),
        ([4, 1, 4], 0, "below its minimum of 3"),
        ([4, 0, 5], 0, "not a multiple of 2"),
        ([4, 5, 0], 0, "set 'west' holds 9, above its ceiling of 8"),
        ([4, 0, 22], 0, "element 'c' supplies 22, at an infinite cost"),
        ([3, 0, 6], 9.001, "it costs 9, less than its bound of 9.001"),
    ],
)
def test_a_faulty_method_gives_an_error_and_no_plan(x, bound, finding, monkeypatch):
    plan = Plan(np.array(x, float), None, 9, bound, None, True)
    monkeypatch.setitem(METHODS["limits"], "cython", lambda *_: plan)
    with pytest.raises(RuntimeError, match=f"fails its audit.*{finding}.*report"):
        solve(FAMILY, [3, 9], PRICES, limits=LIMITS)


@pytest.mark.parametrize(
    ("x", "bound", "finding"),
    [([5, 0, 4], 0, "capacity of 4"), ([4, 0, 22], 0, "infinite"), ([3, 0, 6], 10, "bound of 10")],
)
def test_each_of_many_scenarios_is_audited(x, bound, finding, monkeypatch):
    def faulty(*problem):
        found = solve_scenarios(*problem)
        found.plan[1], found.bound[1] = x, bound
        return found

    monkeypatch.setattr("lcover._solve.many.solve_scenarios", faulty)
    with pytest.raises(RuntimeError, match=f"fails its audit.*{finding}"):
        solve_many(FAMILY, [[3, 9]] * 3, PRICES, limits=LIMITS)


def test_a_method_that_understates_its_cost_proves_nothing(monkeypatch):
    plan = Plan(np.array([4.0, 0, 8]), None, 9, 9, None, True)
    monkeypatch.setitem(METHODS["limits"], "cython", lambda *_: plan)
    solution = solve(FAMILY, [3, 9], PRICES, limits=LIMITS)
    assert (solution.status, solution.cost, solution.lower_bound) == ("feasible", 12, 9)


@given(twins.forests(5, 5, st.integers(-1, 2)), st.data())
def test_the_first_rule_broken_is_that_of_a_plain_check(forest, data):
    def tenths(choices, count=forest.n):
        return [Fraction(data.draw(st.sampled_from(choices)), 10) for _ in range(count)]

    x, capacity, minimum = tenths([0, 3, 6, 20, 21]), tenths([6, 99, 99]), tenths([0, 0, 6])
    multiple, ceiling = tenths([0, 1, 3]), tenths([9, 41, 999], len(forest.parent))
    held = [sum(x[v] for v in inside) for inside in twins.members(forest.parent, forest.home)]
    broken = [
        *(("needs", s, None) for s, total in enumerate(held) if total < forest.demand[s]),
        *(("capacity", None, v) for v in range(forest.n) if x[v] > capacity[v]),
        *(("minimum", None, v) for v in range(forest.n) if 0 < x[v] < minimum[v]),
        *(("multiple", None, v) for v in range(forest.n) if multiple[v] and x[v] % multiple[v]),
        *(("ceiling", s, None) for s, total in enumerate(held) if total > ceiling[s]),
    ]
    family = Family.from_parents(forest.parent, forest.home)
    limits = Limits(capacity, minimum, multiple, ceiling)
    report = verify(family, forest.demand, FixedCharge(1), x, limits)
    assert report.feasible == (not broken)
    for word, *labels in broken[:1]:
        assert word in report.message and [report.set, report.element] == labels
