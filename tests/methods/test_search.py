import math
import warnings

import hidden_vertex
import numpy as np
import pytest
import quadratic_bound
import satisfiability
import twins
from hypothesis import given
from hypothesis import strategies as st

from lcover import Family, NotConcaveError, Oracle, solve, verify


def pairs(count):
    return Family.from_sets([[2 * i, 2 * i + 1] for i in range(count)])


@pytest.mark.parametrize("loads", [twins.TINY, twins.WIDE], ids=["ties", "wide"])
@given(data=st.data())
def test_search_matches_enumeration(loads, data):
    forest = data.draw(twins.forests(7, 9, loads))
    weights = np.array([[data.draw(twins.TINY) for _ in range(forest.n)] for _ in range(3)])
    outer, base = twins.summed(data.draw(twins.curves(3))), data.draw(twins.TINY)

    def total(x):
        return base + outer(weights @ x) + (weights @ x).min()

    problem = Family.from_parents(forest.parent, forest.home), forest.demand, Oracle(total)
    solution = solve(*problem)
    assert solution.cost == pytest.approx(twins.enumerated(forest, total), rel=1e-11, abs=0)
    assert (solution.status, solution.shares) == ("optimal", None)
    assert solution.cost == total(solution.x) == solution.lower_bound
    assert verify(*problem, solution)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_search_matches_enumeration_where_it_must_branch(seed):
    rng = np.random.default_rng(seed)
    forest = twins.random_forest(rng, 15, reach=1 + seed)
    weights = rng.random((6, forest.n)) ** 4

    def total(x):
        return np.sqrt(weights @ x).sum()

    solution = solve(Family.from_parents(forest.parent, forest.home), forest.demand, Oracle(total))
    assert solution.cost == pytest.approx(twins.enumerated(forest, total), rel=1e-11)


def test_a_joint_convex_cost_is_caught():
    with pytest.raises(NotConcaveError) as caught:
        solve(pairs(4), 1, Oracle(lambda x: max(x[::2].sum(), x[1::2].sum())))
    assert all(cost == max(sum(x[::2]), sum(x[1::2])) for x, cost in caught.value.points)


def test_a_long_search_warns_before_it_starts():
    calls = []
    cost = Oracle(lambda x: calls.append(1) or x.sum())
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(RuntimeWarning, match=r"2\^40 plans"):
            solve(pairs(40), 1, cost)
        assert len(calls) < 5
        assert solve(pairs(40), 1, cost, time_limit=math.inf).cost == 40
        assert solve(pairs(12), 1, cost).cost == 12


def test_instance_one_gives_up_any_hidden_candidate():
    n = 12
    for hidden in [None, *((v, load) for v in range(n // 2) for load in range(1, n // 2 + 2))]:
        *problem, optimum = quadratic_bound.instance(n, hidden)
        lazy, table = (solve(*problem, method=method) for method in ("lazy", "table"))
        assert lazy.cost == pytest.approx(optimum, rel=1e-13)
        assert hidden is None or lazy.x[hidden[0]] == hidden[1]
        assert (n // 2) * (n // 2 + 1) <= lazy.oracle_calls <= 2 * table.oracle_calls


def test_instance_one_past_the_chords_that_are_listed():
    *problem, optimum = quadratic_bound.instance(200, (71, 53))
    solution = solve(*problem)
    assert (solution.cost, solution.x[71]) == (pytest.approx(optimum, rel=1e-13), 53)


@given(st.lists(st.integers(0, 1), min_size=1, max_size=6))
def test_the_hidden_vertex_is_found(choices):
    *problem, hidden = hidden_vertex.instance(choices)
    solution = solve(*problem)
    assert solution.x.tolist() == hidden.tolist()
    assert solution.cost == pytest.approx(len(choices) * math.log(2) - hidden_vertex.SAVING)


def test_the_reduction_decides_formulas_as_brute_force_does():
    verdicts = set()
    for seed in range(25):
        clauses = satisfiability.random_formula(5, 26, seed)
        true = satisfiability.satisfy(5, clauses)
        verdicts.add(true is not None)
        assert (true is not None) == satisfiability.brute_force(5, clauses)
        assert true is None or all(set(clause) & set(true) for clause in clauses)
    assert verdicts == {True, False}
