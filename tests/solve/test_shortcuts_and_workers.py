"""Neither the shortcuts for small calls nor the threads for large ones may change a bit."""

import math
import pickle
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lcover import Family, FixedCharge, LcoverError, PiecewiseLinear, Power, lot_size, solve
from lcover._base.watch import Watch
from lcover._core import Cover, merge_envelopes
from lcover._costs.described import bind
from lcover._family.family import nesting_of
from lcover._lots.planner import plan_one
from lcover._methods import problem
from lcover._methods.power_envelope import merge_power_envelopes
from lcover._solve.direct import solve_fixed_charges

ODD = [-1, -0.0, math.nan, math.inf, 1e308, 10**400, "2", None, True]
NUMBERS = st.sampled_from([0, 1, 2, 7, 0.1, 0.7, 1e-9, 1e15] * 12 + ODD)


def outcome(call, *fields):
    try:
        result = call()
    except LcoverError as error:
        return type(error), str(error)
    return [np.asarray(getattr(result, field)).tobytes() for field in fields]


def values(n):
    lists = st.lists(NUMBERS, min_size=n, max_size=n)
    return lists | lists.map(np.array) | NUMBERS | st.lists(NUMBERS, max_size=2)


SOLVED = "demand", "x", "cost", "status", "lower_bound", "shares", "servers", "method"


@given(values(4), values(4), values(4))
def test_the_shortcut_in_solve_answers_and_refuses_as_the_general_path(demand, unit, fixed):
    family = Family.from_parents([2, 2, -1, -1], [0, 1, 2, 3])

    def call(**options):
        return outcome(lambda: solve(family, demand, FixedCharge(unit, fixed), **options), *SOLVED)

    assert call() == call(method="envelope")


@given(values(3), values(3), values(3), values(3), NUMBERS, values(3))
def test_the_shortcut_in_lot_size_answers_and_refuses_as_the_general_path(
    demand, setup, holding, unit, initial, safety
):
    def call(**options):
        options |= {"initial_stock": initial, "safety_stock": safety}
        return outcome(
            lambda: pickle.loads(pickle.dumps(lot_size(demand, setup, holding, unit, **options))),
            *("orders", "stock", "cost", "lower_bound", "status", "holding_cost", "arrivals"),
        )

    assert call() == call(time_limit=math.inf)


def test_plain_input_takes_the_shortcuts_and_is_copied():
    tree, demand = nesting_of(Family.from_parents([-1])).tree, np.array([3.0])
    found = solve_fixed_charges(tree, demand, np.array(2.0), np.array([1.0]))
    assert found[2] == 7 == plan_one(0, 0, demand, 1, 0, [2])[2]
    problem = Family.from_parents([-1]), demand, FixedCharge(2)
    assert vars(solve(*problem)).keys() == vars(solve(*problem, method="envelope")).keys()
    plan = lot_size(demand, 1, 0, 2)
    demand[0] = 9
    assert found[0].tolist() == [3] == plan.to_frame()["demand"].tolist()


def forest(seed, n=3000):
    rng = np.random.default_rng(seed)
    index = np.arange(n)
    parent = [(rng.random(n) * index).astype(int), (index - 1) // 2, (index - 1) // 30][seed % 3]
    parent[: 1 + seed % 2] = -1
    family = Family.from_parents(parent, None if seed % 5 else rng.integers(0, n, 20 * n))
    return family, family.totals(np.ones(family.n_elements)) ** 1.1 * rng.uniform(0.9, 1.1, n), rng


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("kind", ["fixed", "tangents", "tiers", "power", "closed", "overflow"])
def test_the_result_does_not_depend_on_the_workers(seed, kind):
    family, demand, rng = forest(seed)
    size = rng.uniform(1, 50, family.n_elements)
    cost = {
        "tangents": PiecewiseLinear(
            np.arange(1, 40.0) ** 2, np.outer(size / 99 + 1, 1 / np.arange(1, 41))
        ),
        "tiers": PiecewiseLinear([5], np.outer(size, [2, 1]), 50 / size),
        "power": Power(size, 0.7, 100 / size),
        "closed": FixedCharge(size, np.where(rng.random(len(size)) < 0.99, 9, math.inf)),
    }.get(kind, FixedCharge(1 / size, size))
    if kind == "overflow":
        demand[rng.integers(0, len(demand), 300)] = 1e308
    nesting = nesting_of(family)
    bound = bind(cost, nesting)
    assert len(nesting.branches) > 1

    def call(workers):
        """The kernels, as `solve` runs them on a family large enough for threads."""
        try:
            cover = Cover(nesting.tree, demand, nesting.branches, workers)
        except OverflowError as overflow:
            return overflow.args
        if kind == "power":
            merge_power_envelopes(cover, *bound.powers, Watch())
        else:
            merge_envelopes(cover, *bound.lines, Watch())
        if cover.stuck:
            return cover.done
        return [array.tobytes() for array in (*cover.plan(), cover.share_array)]

    assert call(1) == call(2) == call(5)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_large_solve_does_not_depend_on_the_workers(seed):
    family, demand, rng = forest(seed, n=problem.THREADS_FROM)
    cost = FixedCharge(*rng.uniform(1, 9, (2, family.n_elements)))

    def call(workers):
        return outcome(lambda: solve(family, demand, cost, workers=workers), *SOLVED)

    assert call(1) == call(2) == call(5)


def test_threads_that_run_out_of_time_leave_a_plan_and_a_true_bound():
    family, demand, rng = forest(1, n=problem.THREADS_FROM)
    cost = FixedCharge(*rng.uniform(1, 9, (2, family.n_elements)))
    best, late = solve(family, demand, cost), solve(family, demand, cost, time_limit=0, workers=3)
    assert late.status == "feasible" and late.lower_bound <= best.cost <= late.cost
    assert (family.totals(late.x) >= demand * (1 - 1e-12)).all()


def test_a_small_family_starts_no_thread(monkeypatch):
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    family, demand, _ = forest(1, n=50_000)
    assert solve(family, demand, Power(1, 0.5), workers=4).status == "optimal"


@pytest.mark.parametrize("workers", [0, -2, 1.5, "2"])
def test_bad_workers_are_refused(workers):
    with pytest.raises(LcoverError, match="workers"):
        solve(Family.from_parents([-1]), [1], FixedCharge(1), workers=workers)
    with pytest.raises(LcoverError, match="workers"):
        lot_size([1], 1, 1, workers=workers)
