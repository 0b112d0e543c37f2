"""The door to HiGHS, against enumeration and against its own duals."""

import itertools
import math
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lcover._base.watch import Watch
from lcover._highs import Highs, Model, Sparse

highspy = pytest.importorskip("highspy")


@pytest.fixture
def highs():
    with Highs(Watch(), "this test") as highs:
        yield highs


def sparse(matrix):
    line, where = np.nonzero(matrix)
    return Sparse.from_entries(len(matrix), line[::-1], where[::-1], matrix[line, where][::-1])


def covering(highs, cost, matrix, need, most=np.inf, **options):
    model = Model(highs, **options)
    columns = model.add_columns(cost, 0, 1)
    model.add_rows(need, most, sparse(matrix))
    return model, columns


def market_split(highs):
    """Equations that branch and bound cannot settle in hours."""
    matrix = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = matrix.sum(axis=1) // 2
    return covering(highs, np.ones(50), matrix, half, half)


def dense_lp(highs, n):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(n, 2 * n))
    need = matrix @ rng.random(2 * n)
    return covering(highs, rng.random(2 * n), matrix, need, need, presolve="off")[0]


def assert_highs_ends():
    for thread in threading.enumerate():
        if thread.name == "lcover-highs":
            thread.join(10)
            assert not thread.is_alive()


@pytest.mark.parametrize("power", [0, 12])
def test_mip_against_enumeration(highs, power):
    rng = np.random.default_rng(power)
    plans = np.array(list(itertools.product([0, 1], repeat=5)))
    for _ in range(150):
        cost, matrix = rng.integers(-2, 9, 5), rng.integers(0, 3, (3, 5))
        need, cutoff = rng.integers(0, 5, 3), rng.choice([math.inf, 3, 8])
        feasible = plans[(plans @ matrix.T >= need).all(axis=1)]
        best = min(feasible @ cost, default=math.inf)
        starts = [None, *feasible[np.argsort(feasible @ cost)[:2]]]
        model, columns = covering(highs, cost, matrix, need, power=power)
        relaxed = model.solve_lp()
        result = model.solve_mip(columns, start=starts[rng.integers(len(starts))], cutoff=cutoff)
        if best > cutoff or best == math.inf:
            assert result == ("infeasible", [], cutoff)
        else:
            assert result.status == "optimal" and best - 1e-4 < result.bound <= best
            assert result.plans[-1] @ cost == best
            assert all((matrix @ plan >= need).all() for plan in result.plans)
        assert model.solve_lp().objective == pytest.approx(relaxed.objective, nan_ok=True)


@pytest.mark.parametrize(("gaps", "bound"), [({}, 5), ({"gap": 0.2}, 4), ({"absolute_gap": 2}, 3)])
def test_an_optimum_that_comes_without_a_bound(highs, monkeypatch, gaps, bound):
    """highspy 1.10 to 1.15 leave it at -inf when presolve shows that nothing beats the start."""
    get_info = highspy.Highs.getInfo

    def without_bound(native):
        info = get_info(native)
        info.mip_dual_bound = -math.inf
        return info

    monkeypatch.setattr(highspy.Highs, "getInfo", without_bound)
    model, columns = covering(highs, np.array([2, 3, 9]), np.ones((1, 3)), 2, power=10)
    result = model.solve_mip(columns, start=np.array([1, 1, 0]), **gaps)
    assert result.status == "optimal" and bound - 1e-6 < result.bound <= bound


def test_each_change_is_solved_from_the_last_basis(highs):
    model, columns = covering(highs, np.array([2, 3]), np.ones((1, 2)), 1.5, power=7)
    result = model.solve_lp()
    assert (result.objective, [*result.x], [*result.dual]) == (3.5, [1, 0.5], [3])
    model.set_costs(columns[:1], 5)
    assert model.solve_lp().objective == 5.5
    model.set_bounds(columns, 0, [1, 2])
    assert model.solve_lp().objective == 4.5
    added = model.add_columns(np.array([1]), 0, 1, sparse(np.ones((1, 1))))
    assert model.solve_lp().objective == 2.5
    row = model.add_rows(1, np.inf, sparse(np.eye(1, 3)))
    assert model.solve_lp().objective == 5.5
    model.set_row_bounds(row, 2, np.inf)
    assert model.solve_lp().status == "infeasible"
    model.delete_rows(row)
    model.set_bounds(added, 0, 0)
    assert (model.n_rows, model.n_columns, model.solve_lp().objective) == (1, 3, 4.5)
    assert model.solve_mip(columns[:0]).bound == pytest.approx(4.5)
    assert model.solve_mip(columns[:0], cutoff=4).status == "infeasible"


def test_numbers_out_of_range_prove_nothing(highs):
    model, columns = covering(highs, np.ones(1), np.array([[1e16]]), 1)
    assert model.solve_lp().status == model.solve_mip(columns).status == "failed"
    model, columns = covering(highs, np.ones(1), np.array([[1e-10]]), 1)
    model.set_bounds(columns, 0, 1e11)
    assert model.solve_lp().status != "infeasible"
    assert model.solve_mip(columns).bound == -math.inf


def test_limits_on_work_repeat_on_any_thread(highs):
    def search(_):
        with Highs(Watch(), "this test") as own:
            model, columns = market_split(own)
            return model.solve_mip(columns, nodes=20)

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(search, range(2))
    assert first == second and first.status == "limit" and 0 < first.bound < 25
    model = dense_lp(highs, 30)
    assert model.solve_lp(iterations=3).status == "limit" and highs.iterations == 3
    assert model.solve_lp().status == "optimal"


def test_time_limit():
    started = time.monotonic()
    with Highs(Watch(0.3), "this test") as highs:
        model, columns = market_split(highs)
        assert model.solve_mip(columns).status == "stopped"
        model.set_costs(columns, 2)
        assert highs.stopped and model.solve_lp().status == "stopped"
    assert time.monotonic() - started < 2
    assert_highs_ends()


@pytest.mark.parametrize("kind", ["lp", "mip"])
def test_ctrl_c_ends_highs_too(kind, assert_interruptible):
    with Highs(Watch(), "this test") as highs:
        model, columns = market_split(highs)
        solve = dense_lp(highs, 900).solve_lp if kind == "lp" else lambda: model.solve_mip(columns)
        assert_interruptible(solve, after=0.5)
    assert_highs_ends()


def test_a_thread_that_outlives_the_main_one():
    script = """
import threading, lcover
def late():
    threading.main_thread().join()
    ring = lcover.Network.from_edges([0, 1, 2, 3, 4], [1, 2, 3, 4, 0])
    offers = [(u, v, 1 + u + v) for u in range(5) for v in range(u)]
    print(lcover.augment(ring, 3, candidates=offers).status)
threading.Thread(target=late).start()
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "optimal\n"
