"""Stopping short of a proof under limits: by time, gap, Ctrl-C or memory."""

import contextlib
import ctypes
import gc
import os
import re
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
from limit_effort import solve_with

from lcover import (
    Family,
    FixedCharge,
    InfeasibleError,
    LcoverError,
    LcoverWarning,
    Limits,
    Power,
    Separable,
    lot_size,
    solve,
    verify,
)


class Knapsack:
    """All or nothing from each element, at prices so even that few choices can be ruled out.

    Sizes are even and the demand odd, with a size of 1 that is too dear to help: every bound
    falls short by the price of one unit. One choice is planted, so the optimum is known.
    """

    def __init__(self, n, top):
        rng = np.random.default_rng(0)
        self.sizes = np.append(2.0 * rng.integers(top // 4, top // 2, n), 1)
        self.optimum = self.sizes[:n:2].sum()
        self.demand, self.fixed = self.optimum - 1, np.append(self.sizes[:n], 9)
        self.family = Family.from_parents([-1], [0] * (n + 1))

    def solve(self, **options):
        cost, by = FixedCharge(0, self.fixed), solve_with if "most_pieces" in options else solve
        return by(self.family, self.demand, cost, limits=Limits(self.sizes), **options)

    def lots(self, items=None, **options):
        demand = np.zeros(len(self.sizes) if items is None else (items, len(self.sizes)))
        demand[..., -1] = self.demand
        return lot_size(demand, self.fixed, 0, capacity=self.sizes, **options)

    def assert_sound(self, result):
        x = result.x if hasattr(result, "x") else result.orders
        assert (x <= self.sizes).all() and (x.sum(axis=-1) >= self.demand).all()
        assert np.array_equal((x > 0) @ self.fixed, result.cost)
        assert np.all((result.lower_bound <= self.optimum) & (self.optimum <= result.cost))


HARD, SMALL = Knapsack(120, 4 * 10**6), Knapsack(30, 2000)
RUNS = {
    "solve": Knapsack.solve,
    "python": lambda case, **options: case.solve(backend="python", **options),
    "one item": Knapsack.lots,
    "two workers": lambda case, **options: case.lots(4, workers=2, **options),
}
COMPILED = [name for name in RUNS if name != "python"]


@pytest.mark.parametrize("seconds", [0, 0.3])
@pytest.mark.parametrize("run", RUNS)
def test_a_time_limit_leaves_a_plan_and_a_true_bound(run, seconds):
    started = time.process_time()  # unlike the wall clock, it does not run while others do
    result = RUNS[run](HARD, time_limit=seconds)
    assert time.process_time() - started < 2 * seconds + 3
    assert result.status == "feasible" and np.all(result.cost < 1.05 * HARD.optimum)
    HARD.assert_sound(result)


@pytest.mark.parametrize("run", COMPILED)
def test_an_early_bound_is_no_weaker_than_the_relaxation(run):
    result = RUNS[run](HARD, time_limit=0)
    assert np.all(result.lower_bound >= HARD.demand * (1 - 1e-9))


@pytest.mark.parametrize("run", COMPILED)
def test_a_gap_ends_the_search(run):
    result = RUNS[run](HARD, gap=1e-3)
    assert result.status == "feasible" and np.all(result.lower_bound >= 0.999 * result.cost)
    HARD.assert_sound(result)


@pytest.mark.parametrize("run", RUNS)
def test_a_time_limit_that_is_not_reached_changes_nothing(run):
    case = Knapsack(10, 40)
    result = RUNS[run](case, time_limit=1e6)
    assert result.status == "optimal" and np.all(result.cost == case.optimum)


def test_verify_judges_a_plan_that_was_not_proved():
    early = SMALL.solve(gap=0.5)
    report = verify(SMALL.family, SMALL.demand, FixedCharge(0, SMALL.fixed), early)
    assert early.status == "feasible" and report.feasible
    assert report.optimal == (early.cost == SMALL.optimum)


@pytest.mark.parametrize("run", COMPILED)
def test_progress_shows_the_gap(run, monkeypatch):
    class Seen(Exception):
        pass

    def show(bar, text, refresh):
        raise Seen(text)

    monkeypatch.setattr("tqdm.auto.tqdm.set_postfix_str", show)
    with pytest.raises(Seen) as caught:
        RUNS[run](HARD, progress=True, time_limit=10)
    assert 0 < float(re.fullmatch("gap (.*)%", str(caught.value))[1]) < 100


@pytest.mark.parametrize("run", RUNS)
def test_ctrl_c(run, assert_interruptible):
    assert_interruptible(lambda: RUNS[run](HARD))


@pytest.mark.parametrize("run", ["solve", "one item"])
def test_other_threads_run_meanwhile(run, assert_interruptible):
    def take_turns():
        for _ in range(100):
            time.sleep(0.001)

    # Were the GIL held, the turns would outlast the run, and nothing would interrupt it.
    assert_interruptible(lambda: RUNS[run](HARD), after=take_turns)


OUT_OF_ADDRESSES = """
import resource, sys, warnings
sys.path[:0] = sys.argv[1:]
from test_limited_stops import HARD, SMALL
SMALL.solve()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 12 * 2**20, resource.RLIM_INFINITY))
with warnings.catch_warnings(record=True) as caught:
    result = HARD.solve()
HARD.assert_sound(result)
print(result.status, *(warning.message for warning in caught))
"""


@pytest.mark.slow
@pytest.mark.skipif(
    sys.platform != "linux" or "LCOVER_SANITIZE" in os.environ, reason="limits the address space"
)
def test_a_failed_allocation_leaves_a_plan_and_a_warning():
    folders = [str(Path(__file__).parents[up]) for up in (0, 2)]
    command = [sys.executable, "-c", OUT_OF_ADDRESSES, *folders]
    assert re.match(
        "feasible a proof needs more memory", subprocess.check_output(command, text=True)
    )


@pytest.mark.parametrize(("run", "count"), [("python", 2**11), ("solve", 2**10), ("solve", 2**15)])
def test_a_proof_that_outgrows_memory_leaves_a_plan_and_a_warning(run, count):
    with pytest.warns(LcoverWarning, match="memory.*feasible.*gap") as caught:
        result = RUNS[run](HARD, most_pieces=count)
    assert [warning.filename for warning in caught] == [solve_with.__code__.co_filename]
    assert result.status == "feasible"
    HARD.assert_sound(result)


@pytest.mark.parametrize("seed", range(4))
def test_a_plan_is_traced_even_if_its_steps_do_not_fit_in_memory(seed):
    """Under the lower bounds on memory, the merge has to be repeated for its earlier steps."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(20, 100, 200)
    problem = Family.from_parents([-1], [0] * 200), sizes.sum() // 2, FixedCharge(0, sizes + 10)
    least = np.append(0, np.full(problem[1], np.inf))
    for size in sizes:
        least = np.minimum(least, least[(np.arange(len(least)) - size).clip(0)] + size + 10)
    for power in 11, 12, 13, 14, 15, 20:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", LcoverWarning)
            solution = solve_with(*problem, Limits(sizes), most_pieces=2**power)
        assert solution.x.sum() >= problem[1] and (solution.x <= sizes).all()
        assert solution.lower_bound <= least[-1] <= solution.cost < 1.02 * least[-1]
        assert (solution.status == "feasible") == bool(caught)
    assert (solution.status, solution.cost) == ("optimal", least[-1])


def test_running_out_before_any_plan_is_not_called_infeasible():
    limits = Limits(HARD.sizes, HARD.sizes, ceiling=HARD.optimum)
    with pytest.raises(LcoverError, match=r"no plan was found within .* memory") as caught:
        solve_with(HARD.family, HARD.optimum, FixedCharge(1), limits, most_pieces=2**10)
    assert not isinstance(caught.value, InfeasibleError)


def bytes_in_use():
    class Info(ctypes.Structure):
        _fields_ = [(f"field{k}", ctypes.c_size_t) for k in range(10)]

    mallinfo = getattr(ctypes.CDLL(None), "mallinfo2", None) if os.name == "posix" else None
    if mallinfo is None or os.environ.get("LCOVER_SANITIZE"):
        pytest.skip("needs glibc's own allocator")
    mallinfo.restype = Info
    gc.collect()
    info = mallinfo()
    return info.field4 + info.field7  # in mapped blocks, and on the heap


def on_a_tree(cost, capacity=9, n=200):
    tree = Family.from_parents((np.arange(n) - 1) // 3)
    return solve(tree, tree.totals(np.full(n, 5.0)), cost, limits=Limits(capacity))


def failing_late():
    calls = iter(range(1000))
    return Separable(lambda v, t: next(calls) * 0 + t**0.5)


ENDINGS = {
    "tree": lambda: on_a_tree(FixedCharge(1, np.arange(200) % 7)),
    "tree, infeasible": lambda: on_a_tree(FixedCharge(1, 1), np.where(np.arange(200), 5, 4)),
    "tree, raising": lambda: on_a_tree(failing_late()),
    "curve": lambda: on_a_tree(Power(np.arange(40) % 7 + 1, 0.5), n=40),
    "time": lambda: HARD.solve(time_limit=0),
    "memory": lambda: HARD.solve(most_pieces=2**10),
    "lots": lambda: lot_size(np.arange(500) % 9, 20, 1, capacity=9, backlog=2),
    "lots, infeasible": lambda: lot_size(np.arange(500), 20, 1, capacity=200),
    "lots, time": lambda: HARD.lots(time_limit=0),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::lcover.LcoverWarning")
@pytest.mark.parametrize("case", ENDINGS)
def test_nothing_is_left_behind(case):
    error = {"infeasible": InfeasibleError, "raising": StopIteration}.get(case.split(", ")[-1])

    def repeat(times):
        for _ in range(times):
            with pytest.raises(error) if error else contextlib.nullcontext():
                ENDINGS[case]()
        return bytes_in_use()

    settled = repeat(3)
    assert repeat(10) - settled < 50_000
