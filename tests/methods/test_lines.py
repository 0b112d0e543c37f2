"""Fixed charges and tiers: both of the paper's algorithms on both backends, and the rest."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import twins
from hypothesis import given
from hypothesis import strategies as st

import lcover
from lcover import Family, FixedCharge, PiecewiseLinear, _core, solve, verify
from lcover._base.watch import Watch
from lcover._family.family import nesting_of

PAPER = [(m, b) for m in ("envelope", "table") for b in ("cython", "python")]
POLYNOMIAL = [*PAPER, ("lazy", "cython")]


@pytest.fixture(params=[*POLYNOMIAL, ("search", "cython")], ids="-".join)
def run(request):
    method, backend = request.param
    return lambda *problem: solve(*problem, method=method, backend=backend)


def solutions(forest, cost, ways=POLYNOMIAL):
    family = Family.from_parents(forest.parent, forest.home)
    for method, backend in ways:
        solution = solve(family, forest.demand, cost, method=method, backend=backend)
        assert (solution.status, solution.method, solution.backend) == ("optimal", method, backend)
        assert verify(family, forest.demand, cost, solution)
        yield solution


@pytest.mark.parametrize("amounts", [twins.TINY, twins.WIDE], ids=["ties", "wide"])
@given(data=st.data())
def test_fixed_charges_match_enumeration(amounts, data):
    forest = data.draw(twins.forests(demands=amounts))
    unit = [data.draw(amounts) for _ in range(forest.n)]
    fixed = [data.draw(amounts | st.just(math.inf)) for _ in range(forest.n)]
    total, cost = twins.summed(lambda v, t: fixed[v] + unit[v] * t), FixedCharge(unit, fixed)
    optimum, ways = twins.enumerated(forest, total), [*POLYNOMIAL, ("search", "cython")]
    if optimum == math.inf:
        for way in ways:
            with pytest.raises(lcover.InfeasibleError):
                next(solutions(forest, cost, [way]))
        return
    extra, inside = twins.extras(forest), twins.members(forest.parent, forest.home)
    for solution in solutions(forest, cost, ways):
        assert solution.cost == pytest.approx(optimum, rel=1e-10, abs=0)
        assert solution.cost == pytest.approx(total(solution.x), rel=1e-12, abs=0)
        if amounts is twins.TINY:
            carried = np.zeros(forest.n)
            for s, server in enumerate(solution.servers):
                assert server in inside[s] if extra[s] else server == -1
                carried[server : server + 1] += extra[s]
            assert solution.x.tolist() == carried.tolist()


@given(data=st.data())
def test_tiers_match_enumeration(data):
    forest, k = data.draw(twins.forests()), data.draw(st.integers(1, 3))
    rows = st.lists(twins.TINY, min_size=k, max_size=k).map(sorted)
    slopes = np.array([data.draw(rows)[::-1] for _ in range(forest.n)]).reshape(-1, k)
    ends, fixed = data.draw(rows)[1:], data.draw(twins.TINY)
    total = twins.summed(lambda v, t: fixed + twins.tiered(ends, slopes[v], t))
    for solution in solutions(forest, PiecewiseLinear(ends, slopes, fixed)):
        assert solution.cost == total(solution.x) == twins.enumerated(forest, total)


@pytest.mark.parametrize("seed", range(12))
def test_fixed_charges_match_highs(seed):
    rng = np.random.default_rng(seed)
    forest = twins.random_forest(rng, 20, reach=1 + seed)
    unit, fixed = rng.integers(0, 6, forest.n), rng.integers(0, 40, forest.n)
    optimum = twins.highs(forest, unit, fixed)
    for solution in solutions(forest, FixedCharge(unit, fixed)):
        assert solution.cost == pytest.approx(optimum, abs=1e-3)


@given(st.integers(0, 2**32), st.sampled_from([1, 3, 20, 1000]), st.sampled_from([0, 1e-7]))
def test_large_envelopes_match_the_recurrence(seed, reach, low_demand):
    """Tangents of one curve under a long chain, so that runs grow, merge and drain."""
    rng = np.random.default_rng(seed)
    chain, low = 40, twins.random_forest(rng, 60, reach, [0, low_demand])
    low.parent = [*range(-1, chain), *(p + chain for p in low.parent[1:])]
    low.demand = [*np.cumsum(rng.uniform(0, 9, chain))[::-1] ** 2, *low.demand]
    low.home = [h + chain for h in low.home] * 2
    touch = rng.uniform(1, 200, low.n)
    unit, fixed = [*(1 / touch), *[5] * low.n], [*touch, *[0] * low.n]
    low.n *= 2
    shares = twins.recurrence(low, lambda v, t: fixed[v] + unit[v] * t)
    for solution in solutions(low, FixedCharge(unit, fixed)):
        assert solution.shares == pytest.approx(shares, abs=1e-9)


@pytest.mark.parametrize("amounts", [twins.TINY, twins.WIDE], ids=["ties", "wide"])
@given(data=st.data(), copies=st.sampled_from([16, 22, 32, 64, 65]))
def test_envelopes_take_over_from_the_table_at_any_set(amounts, data, copies):
    """Copies of each line make a tiny subtree count as large."""
    forest = data.draw(twins.forests(demands=amounts))
    unit, fixed = ([data.draw(amounts) for _ in range(forest.n)] for _ in range(2))
    cost = PiecewiseLinear(np.zeros(copies - 1), np.outer(unit, np.ones(copies)), fixed)
    optimum = twins.enumerated(forest, twins.summed(lambda v, t: fixed[v] + unit[v] * t))
    for solution in solutions(forest, cost, [("envelope", "cython")]):
        assert solution.cost == pytest.approx(optimum, rel=1e-10, abs=0)


@given(st.integers(0, 2**32), st.integers(50, 140), st.sampled_from([1, 2, 6, 30, 140]))
def test_subtrees_around_the_size_of_the_table_match_the_recurrence(seed, n, reach):
    """Whole numbers make it exact. Many sets have no element, no extra or nothing available."""
    rng = np.random.default_rng(seed)
    forest = twins.random_forest(rng, n, reach)
    leaves = set(range(n)) - set(forest.parent)
    forest.home = [*leaves, *rng.integers(0, n, rng.choice([0, 20, 150])).tolist()]
    forest.n = len(forest.home)
    unit, fixed = rng.integers(0, 9, forest.n), rng.integers(0, 60, forest.n).astype(float)
    fixed[len(leaves) :: 3] = math.inf
    shares = twins.recurrence(forest, lambda v, t: fixed[v] + unit[v] * t)
    for solution in solutions(forest, FixedCharge(unit, fixed), [("envelope", "cython")]):
        assert solution.shares.tolist() == shares


@pytest.mark.parametrize("seed", range(5))
def test_the_vector_loop_gives_the_bits_of_the_plain_one(seed):
    rng = np.random.default_rng(seed)
    forest = twins.random_forest(rng, 150, reach=3)
    tree, lines = (
        nesting_of(Family.from_parents(forest.parent, forest.home)).tree,
        rng.integers(1, 6, (2, 200)),
    )
    results = []
    for vectors in (True, False):
        cover = _core.Cover(tree, np.array(forest.demand, float))
        _core.line_table(cover, *(lines[:, :, None] / 10), Watch(), vectors)
        results.append((list(cover.share_array), list(cover.winner)))
    assert results[0] == results[1]


def test_labels_all_the_way(run):
    family = Family.from_sets({"west": ["a", "b"], "east": ["c"], "all": ["a", "b", "c"]})
    cost = FixedCharge(unit=pd.Series({"c": 2, "b": 3, "a": 1}), fixed={"a": 10, "b": 1, "c": 4})
    problem = pickle.loads(pickle.dumps((family, {"all": 9, "west": 3, "east": 2}, cost)))
    solution = pickle.loads(pickle.dumps(run(*problem)))
    assert (solution.cost, solution.lower_bound) == (25, 25)
    assert solution.to_dict() == {"a": 7, "c": 2}
    assert solution.to_frame()["x"].to_dict() == {"a": 7, "b": 0, "c": 2}
    assert (solution.servers.tolist(), solution.oracle_calls) == ([0, 2, 0], 0)
    assert "optimal, cost 25, 2 of 3 elements used ('a': 7, 'c': 2)" in repr(solution)


@pytest.mark.parametrize(
    ("sets", "demand", "unit", "fixed", "cost", "x"),
    [
        ([[0, 1], [0, 1, 2]], [1, 1_000_001], [1, 1000, 0], 100, 201, [1, 0, 1e6]),
        ([[0, 1]], 1, 0, [1_000_001, 1_000_000], 1e6, [0, 1]),
        ([[0]], 0, 1, 7, 0, [0]),
        ([], [], 1, 1, 0, []),
        ([[], []], [0, -3], [], [], 0, []),
        ([[0], [0]], [2, 5], 1, 1, 6, [5]),
        ([[0], [1], [0, 1, 2]], [0.1, 0.7, 0.8], [1, 1, 0], 0, 0.1 + 0.7, [0.1, 0.7, 0]),
        ([[0], [0, 1]], [2**52, 2**52 + 1], 0, 3, 3, [2**52 + 1, 0]),
        ([[0, 1]], 1e10, [1e308, 1], 0, 1e10, [0, 1e10]),
        ([[0, 1]], 1, [1e200, 1e-200], [0, 2e200], 1e200, [1, 0]),
    ],
)
def test_known_answers(run, sets, demand, unit, fixed, cost, x):
    problem = Family.from_sets(sets), demand, FixedCharge(unit, fixed)
    solution = run(*problem)
    assert (solution.cost, solution.x.tolist(), solution.status) == (cost, x, "optimal")
    assert verify(*problem, solution)


def test_a_vast_root_over_tiny_leaves(run):
    family = Family.from_parents([-1, 0, 0], [0, 1, 1, 2, 2])
    cost = FixedCharge([0, 1e5, 3e5, 3e5, 1e5], [1, 2.5, 0, 0, 1.5])
    solution = run(family, [1e15, 1e-5, 1e-5], cost)
    assert solution.x.tolist() == [1e15, 0, 1e-5, 0, 1e-5]
    assert solution.cost == pytest.approx(6.5, rel=1e-14)
    assert verify(family, [1e15, 1e-5, 1e-5], cost, solution)


@pytest.mark.parametrize("downward", [True, False])
def test_a_chain_a_million_deep(downward):
    n = 10**6
    parent = np.arange(n) - 1 if downward else np.append(np.arange(1, n), -1)
    demand = np.arange(n, 0, -1) if downward else np.arange(1, n + 1)
    problem = Family.from_parents(parent), demand, FixedCharge(2, 5)
    solution = solve(*problem)
    assert solution.cost == 2 * n + 5
    assert verify(*problem, solution)


def read_only(values):
    array = np.array(values, float)
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "form",
    [
        *(lambda v, t=t: np.array(v, t) for t in ("i1", "f4", ">f8", ">i4", object)),
        lambda v: np.repeat(v, 2).astype(float)[::2],
        lambda v: np.array(v[::-1], float)[::-1],
        lambda v: np.frombuffer(b"\0" + np.array(v, float).tobytes(), offset=1),
        read_only,
        tuple,
    ],
)
def test_any_kind_of_array(run, form):
    given = [[-1, 0, 0], [1, 1, 2], [9, 3, 2], [1, 3, 2], [10, 1, 4]]
    parent, home, demand, unit, fixed = arrays = [form(values) for values in given]
    assert run(Family.from_parents(parent, home), demand, FixedCharge(unit, fixed)).cost == 25
    assert [list(array) for array in arrays] == given


def test_costs_and_solutions_keep_their_own_copies():
    unit, demand = np.ones(1), np.ones(1)
    cost = FixedCharge(unit)
    unit[0] = 5
    solution = solve(Family.from_parents([-1]), demand, cost)
    demand[0] = 9
    assert (solution.cost, solution.demand.tolist()) == (1, [1])


def test_tiers_by_label():
    cost = PiecewiseLinear({"a": [2], "b": [5]}, {"b": [3, 0], "a": [4, 1]})
    assert solve(Family.from_sets([["a", "b"]]), 10, cost).to_dict() == {"b": 10}
