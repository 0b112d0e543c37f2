"""Time limits, progress, Ctrl-C and threads."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import hidden_vertex
import numba
import numpy as np
import pytest
import quadratic_bound
import twins
from hypothesis import given
from hypothesis import strategies as st

import lcover
from lcover import Family, FixedCharge, Oracle, Power, Separable, solve, verify
from lcover._costs.bound import BoundLines
from lcover._costs.described import Cost


def chain(n, cost):
    return Family.from_parents(np.arange(n) - 1), np.arange(n, 0, -1), cost


def all_tied(cost):
    """Identical elements under a long chain: every one must be evaluated at every set."""
    family = Family.from_parents(np.arange(50_000) - 1, np.full(50_000, 49_999))
    return family, np.arange(50_000, 0, -1), cost


def native_root():
    return Separable(numba.cfunc("float64(int64, float64)")(lambda v, t: t**0.5))


def close_curves(n):
    return chain(n, Power(10, 0.7, 100, np.arange(n) / 1000))


class ManyTiers(Cost):
    """One row of lines for all elements, so that the time goes to the kernel, not to memory."""

    def _bind(self, nesting):
        touch, shape = np.arange(1.0, 30_000), (len(nesting.elements), 29_999)
        lines = (np.broadcast_to(row, shape) for row in (1 / touch, touch))
        return BoundLines(nesting.elements, *lines)


LONG = {
    "line table": lambda: (chain(500_000, FixedCharge(1, 5)), {"method": "table"}),
    "curve table": lambda: (chain(200_000, Power(1, 0.5)), {"method": "table"}),
    "python table": lambda: (chain(50_000, Power(1, 0.5)), {"backend": "python"}),
    "python envelope": lambda: (chain(200_000, FixedCharge(1, 5)), {"backend": "python"}),
    "envelope": lambda: (chain(200_000, ManyTiers()), {}),
    "lazy": lambda: (quadratic_bound.instance(20_000)[:3], {}),
    "lazy, Power": lambda: (close_curves(10**6), {}),
    "lazy, a builtin": lambda: (chain(100_000, Separable(lambda v, t: time.sleep(0.001) or t)), {}),
    "lazy, native": lambda: (all_tied(native_root()), {}),
    "fitting lines": lambda: (chain(200_000, Oracle(np.sum, "fixed-charge")), {}),
    "search": lambda: (hidden_vertex.instance([0] * 24)[:3], {}),
}


@pytest.mark.filterwarnings("ignore:the search has")
@pytest.mark.parametrize("case", LONG)
def test_ctrl_c(case, assert_interruptible):
    problem, options = LONG[case]()
    assert_interruptible(lambda: solve(*problem, **options), after=0.1)


def test_ctrl_c_in_verify(assert_interruptible):
    family, demand, _ = problem = all_tied(native_root())
    solution = solve(family, demand, Power(1, 0.5))
    assert_interruptible(lambda: verify(*problem, solution))


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", [c for c in LONG if c not in ("envelope", "lazy, a builtin")])
def test_a_time_limit_gives_a_feasible_plan(case):
    (family, demand, cost), options = LONG[case]()
    solution = solve(family, demand, cost, time_limit=0.05, **options)
    assert solution.status == "feasible"
    assert 0 <= solution.lower_bound <= solution.cost
    assert (family.totals(solution.x) >= np.asarray(demand)).all()


@pytest.mark.parametrize(
    "options",
    [{"method": m} for m in ("envelope", "table", "lazy")] + [{"backend": "python"}],
    ids=str,
)
def test_a_run_cut_short_brackets_the_optimum(options):
    rng = np.random.default_rng(0)
    forest = twins.random_forest(rng, 9000, reach=9000)
    fixed = np.append(rng.uniform(0, 50, 9000), np.full(3000, math.inf))
    cost = FixedCharge(rng.uniform(1, 5, forest.n), fixed)
    problem = Family.from_parents(forest.parent, forest.home), forest.demand, cost
    hurried, best = solve(*problem, time_limit=0, **options), solve(*problem, time_limit=1e9)
    assert (hurried.status, best.status) == ("feasible", "optimal")
    assert hurried.lower_bound < best.cost < hurried.cost
    assert verify(*problem, hurried).gap == pytest.approx(hurried.cost - best.cost)


@pytest.mark.parametrize("calls", [1, 10, 40, 100, 200])
def test_a_search_cut_short_brackets_the_optimum(calls):
    weights, seen = np.random.default_rng(0).random((8, 28)) ** 4, []
    family = Family.from_sets([[2 * i, 2 * i + 1] for i in range(14)])

    def total(x):
        seen.append(x)
        time.sleep(0.2 if len(seen) == calls else 0)
        return np.sqrt(weights @ x).sum()

    hurried = solve(family, 1, Oracle(total), time_limit=0.2)
    assert hurried.status == "feasible"
    assert hurried.lower_bound <= solve(family, 1, Oracle(total)).cost <= hurried.cost


@pytest.mark.parametrize("assume", ["general", "separable", "fixed-charge"])
def test_the_clock_counts_an_oracle_s_call_at_zero(assume):
    def total(x):
        time.sleep(0 if x.any() else 0.1)
        return x @ [3, 2, 1]

    problem = Family.from_parents([-1], [0] * 3), 1, Oracle(total, assume)
    assert solve(*problem, time_limit=0.05).status == "feasible"
    assert solve(*problem, time_limit=60).to_dict() == {2: 1}


def test_a_hurried_plan_avoids_what_a_function_makes_unavailable():
    cost = Separable(lambda v, t: t if v == 3 else math.inf)
    assert solve(Family.from_parents([-1], [0] * 5), 2, cost, time_limit=0).to_dict() == {3: 2}
    with pytest.raises(lcover.InfeasibleError):
        solve(Family.from_parents([-1], [0] * 3), 2, cost, time_limit=0)


def test_unavailable_elements_are_found_in_few_rounds():
    n, batches = 20_000, []

    def f(positions, loads):
        batches.extend([len(loads)] * int(loads[0] == 2))  # an inf is also tried at a trace
        return np.where(positions == n - 1, loads, math.inf)

    problem = Family.from_parents([-1], [0] * n), 2, Separable(f, vectorized=True)
    solution = solve(*problem, time_limit=0)
    assert (solution.to_dict(), solution.status) == ({n - 1: 2}, "feasible")
    assert len(batches) < 50


@given(st.integers(0, 2**32), st.sampled_from([0.1, 0.6, 0.95]))
def test_a_hurried_plan_exists_whenever_any_does(seed, closed):
    rng = np.random.default_rng(seed)
    forest = twins.random_forest(rng, 8, 3)
    home = np.repeat(forest.home, 9)
    fixed = np.where(rng.random(len(home)) < closed, math.inf, 1).tolist()
    family, cost = Family.from_parents(forest.parent, home), Separable(lambda v, t: fixed[v])
    if (family.totals(np.isfinite(fixed) * 1.0)[np.array(forest.demand) > 0] > 0).all():
        x = solve(family, forest.demand, cost, time_limit=0).x
        assert verify(family, forest.demand, cost, x).feasible
    else:
        with pytest.raises(lcover.InfeasibleError):
            solve(family, forest.demand, cost, time_limit=0)


def test_the_python_backend_looks_at_the_clock_inside_a_set():
    problem = Family.from_parents([-1], [0] * 5000), 1
    slow = Separable(lambda v, t: time.sleep(0.001) or t)
    assert solve(*problem, slow, backend="python", time_limit=0.01).oracle_calls < 20
    for method in ("table", "envelope"):
        hurried = solve(*problem, FixedCharge(1), method=method, backend="python", time_limit=0)
        assert (hurried.status, hurried.lower_bound) == ("feasible", 0)


def test_progress_shows_on_long_solves_only(capsys):
    problem = chain(3, Separable(lambda v, t: time.sleep(0.04) or t))
    solve(*problem)
    solve(*chain(3, FixedCharge(1)), progress=True)
    assert capsys.readouterr() == ("", "")
    solve(*problem, method="table", progress=True)
    out, err = capsys.readouterr()
    assert (out, "table: " in err, "%|" in err) == ("", True, True)


@pytest.mark.parametrize("case", ["line table", "curve table", "lazy, native"])
def test_other_threads_run_during_a_solve(case, assert_interruptible):
    def take_turns():
        for _ in range(100):
            time.sleep(0.001)

    # Were the GIL held, the turns would outlast the solve, and nothing would interrupt it.
    problem, options = LONG[case]()
    assert_interruptible(lambda: solve(*problem, **options), after=take_turns)


def test_threads_may_share_a_family_and_a_cost():
    family, demand, cost = chain(20_000, Power(np.arange(20_000) % 7 + 1, 0.5, 3))

    def scaled(factor):
        return solve(family, demand * factor, cost).cost

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(scaled, range(8))) == list(map(scaled, range(8)))
