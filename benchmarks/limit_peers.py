"""Problems under limits, written for HiGHS and OR-Tools. Only the solving is timed."""

import json
import subprocess
import sys
import time
from typing import NamedTuple

import numpy as np


class Result(NamedTuple):
    seconds: float
    proved: bool
    cost: float  # of the best plan found; inf if there is none
    model: str


class Milp:
    """Columns from 0 up, and rows, each added an array at a time."""

    def __init__(self):
        self.columns, self.rows, self.entries = [], [], []
        self.width = self.height = 0
        self.offset = 0.0

    def variables(self, cost, upper=np.inf, whole=False):
        """Their indices, in the shape of the arguments."""
        cost, upper, whole = np.broadcast_arrays(cost, upper, whole)
        self.columns.append((cost.ravel(), upper.ravel(), whole.ravel()))
        self.width += cost.size
        return np.arange(self.width - cost.size, self.width).reshape(cost.shape)

    def require(self, lower, upper, count, *terms):
        """`count` rows. A term is (rows, columns, coefficients), which broadcast together."""
        self.rows.append([np.broadcast_to(side, count) for side in (lower, upper)])
        for term in terms:
            row, column, value = (part.ravel() for part in np.broadcast_arrays(*term))
            self.entries.append((self.height + row, column, value))
        self.height += count

    def switch(self, amount, used, low, high):
        """Each amount is 0, or used and from `low` to `high`."""
        each = np.arange(amount.size).reshape(amount.shape)
        self.require(-np.inf, 0, each.size, (each, amount, 1), (each, used, -high))
        if np.any(low):
            self.require(0, np.inf, each.size, (each, amount, 1), (each, used, -low))

    def solve(self, name, seconds):
        """By HiGHS, with one thread and the gap that lcover allows itself."""
        import highspy
        from scipy import sparse

        costs, upper, whole = map(np.concatenate, zip(*self.columns, strict=True))
        row, column, value = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = sparse.csc_array((value.astype(float), (row, column)), (self.height, self.width))
        matrix.eliminate_zeros()
        model = highspy.HighsLp()
        model.num_row_, model.num_col_, model.offset_ = self.height, self.width, self.offset
        model.col_cost_, model.col_lower_, model.col_upper_ = costs, np.zeros(len(costs)), upper
        model.row_lower_, model.row_upper_ = map(np.concatenate, zip(*self.rows, strict=True))
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
        model.a_matrix_.value_ = matrix.data
        if whole.any():
            model.integrality_ = [highspy.HighsVarType(int(flag)) for flag in whole]
        highs = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9}
        for option, value in (options | {"time_limit": float(seconds)}).items():
            assert highs.setOptionValue(option, value) == highspy.HighsStatus.kOk
        assert highs.passModel(model) != highspy.HighsStatus.kError

        highspy.Highs.resetGlobalScheduler(True)  # the first run in a process fixes the threads
        started = time.perf_counter()
        highs.run()
        elapsed = min(time.perf_counter() - started, seconds)  # an overrun is not held against it
        highspy.Highs.resetGlobalScheduler(True)
        status, known, info = highs.getModelStatus(), highspy.HighsModelStatus, highs.getInfo()
        assert status in (known.kOptimal, known.kTimeLimit), status
        planned = info.primal_solution_status == highspy.kSolutionStatusFeasible
        cost = info.objective_function_value if planned else np.inf
        return Result(elapsed, status == known.kOptimal, cost, name)


def highs_family(
    members,
    demand,
    unit,
    fixed,
    seconds,
    capacity=np.inf,
    minimum=0,
    multiple=0,
    ceiling=np.inf,
    covers=True,
):
    """`members` lists each set's elements. Packs go without fixed charges or other limits.

    With `covers`, each set's switches must also reach its demand, in capacity and in number.
    """
    milp, sets = Milp(), len(members)
    row = np.repeat(np.arange(sets), [*map(len, members)])
    inside, demand = np.concatenate(members), np.asarray(demand, float)
    unit, fixed, most, minimum, pack = np.broadcast_arrays(
        unit, fixed, np.minimum(capacity, np.maximum(demand.max(), minimum)), minimum, multiple
    )
    if pack.all():
        divisor = np.array([np.gcd.reduce(pack[elements]) for elements in members])
        packs = milp.variables(unit * pack, np.ceil(most / pack), True)
        rounded = np.ceil(demand / divisor) * divisor
        milp.require(rounded, ceiling, sets, (row, packs[inside], pack[inside]))
        return milp.solve("whole packs, demands rounded up to them", seconds)
    used, name = milp.variables(fixed, 1, True), "a knapsack"
    if unit.any():
        load, name = milp.variables(unit, most), "loads and switches"
        milp.switch(load, used, minimum, most)
        milp.require(demand, ceiling, sets, (row, load[inside], 1))
    if covers or not unit.any():
        milp.require(
            demand, np.inf, sets, (row, used[inside], np.minimum(most[inside], demand[row]))
        )
    if covers:
        fewest = [
            1 + np.searchsorted(np.sort(most[elements])[::-1].cumsum(), need * (1 - 1e-12))
            for elements, need in zip(members, demand, strict=True)
        ]
        milp.require(fewest, np.inf, sets, (row, used[inside], 1))
        name += ", with cover and cardinality rows"
    return milp.solve(name, seconds)


def highs_lots(
    seconds, demand, setup, holding, breaks, prices,
    capacity=np.inf, min_order=0, multiple=0, initial_stock=0,
):  # fmt: skip
    """Stock balances, with an order and a switch per period and price, and (l,S) inequalities.

    Orders are counted in packs, if there are any, and the demand so far is rounded up to those.
    """
    milp, n, packed = Milp(), len(demand), np.any(multiple)
    size = np.broadcast_to(multiple if packed else 1, n)
    exact = np.cumsum(demand) - initial_stock
    so_far = exact.clip(0)
    if packed:
        divisor = np.gcd.reduce(size.astype(int))
        so_far = np.ceil(so_far / divisor - 1e-9) * divisor
    milp.offset, demand = holding * np.sum(so_far - exact), np.diff(so_far, prepend=0)

    low = np.maximum(breaks, min_order)[:, None] / size
    high = np.minimum(np.append(breaks[1:], np.inf), capacity)[:, None] / size
    to_come = (so_far[-1] - so_far + demand) / size
    if packed:
        low, high, to_come = np.ceil(low), np.floor(high), np.ceil(to_come)
    high = np.minimum(high, np.maximum(to_come, low))
    # With one size of pack, whole switches make the orders whole: the rest is a flow.
    orders = milp.variables(np.outer(prices, size), high, np.ptp(size) > 0)
    tiers = milp.variables(np.full(high.shape, setup), 1, True)
    placed, stock, t = (
        milp.variables(np.zeros(n), 1),
        milp.variables(np.full(n, holding)),
        np.arange(n),
    )
    milp.switch(orders, tiers, low, high)
    milp.require(0, 0, n, (t, tiers, 1), (t, placed, -1))
    milp.require(demand, demand, n, (t, orders, size), (t, stock, -1), (t[1:], stock[:-1], 1))
    # Intervals of two order cycles did better than longer ones, and than facility location.
    cycle = min(np.sqrt(2 * setup / (holding * demand.mean())), capacity / demand.mean())
    full = (high * size).max() if capacity < np.inf else 0
    _cover_intervals(milp, stock, placed, so_far, full, int(np.clip(2 * cycle, 8, 24)))
    return milp.solve("(l,S) inequalities" + ", demands rounded to packs" * bool(packed), seconds)


def _cover_intervals(milp, stock, placed, so_far, capacity, longest):
    """The stock before an interval covers its demand up to its first order.

    Under a capacity it also covers what too few full orders would leave: the rounded inequality.
    """
    before = np.append(0, so_far)
    for length in range(1, min(longest, len(stock)) + 1):
        first = np.arange(len(stock) - length + 1)
        row, periods = first[:, None], first[:, None] + np.arange(length)
        left = before[row + length] - before[periods]
        need, carried = left[:, 0], (first[1:], stock[first[:-1]], 1)
        milp.require(need, np.inf, len(first), carried, (row, placed[periods], left))
        if capacity:
            count = np.ceil(need / capacity - 1e-9)
            rest = need - (count - 1) * capacity
            milp.require(
                rest * count, np.inf, len(first), carried, (row, placed[periods], rest[:, None])
            )


def highs_backlog(seconds, demand, setup, holding, price, backlog):
    """With no capacity, a concave `price` has an optimum of intervals that each have one order."""
    milp, n = Milp(), len(demand)
    before = np.append(0, np.cumsum(demand))
    areas = np.append(0, np.cumsum(before[1:]))
    start, end = np.triu_indices(n + 1, 1)
    # The best period for the order is that in which the demand so far passes this share.
    pivot = (holding * before[end] + backlog * before[start]) / (holding + backlog)
    at = (np.searchsorted(before, pivot) - 1).clip(start, end - 1)
    late = areas[at] - areas[start] - (at - start) * before[start]
    held = (end - at) * before[end] - (areas[end] - areas[at])
    amount = before[end] - before[start]
    arcs = milp.variables(setup * (amount > 0) + price(amount) + backlog * late + holding * held)
    supply = np.eye(1, n + 1)[0] - np.eye(1, n + 1, n)[0]
    milp.require(supply, supply, n + 1, (start, arcs, 1), (end, arcs, -1))
    return milp.solve("a shortest path over intervals, whose pricing is not timed", seconds)


def ortools_knapsack(case, seconds):
    """Pack what a covering leaves out. OR-Tools and highspy cannot share a process."""
    assert not case.unit.any()
    profits, weights = case.fixed.astype(int).tolist(), case.capacity.astype(int).tolist()
    problem = json.dumps([profits, weights, sum(weights) - int(case.demand), seconds])
    answer = subprocess.check_output([sys.executable, __file__], input=problem, text=True)
    return Result(*json.loads(answer))


def _pack(profits, weights, room, seconds):
    from ortools.algorithms.python import knapsack_solver

    kind = knapsack_solver.SolverType.KNAPSACK_MULTIDIMENSION_BRANCH_AND_BOUND_SOLVER
    solver = knapsack_solver.KnapsackSolver(kind, "knapsack")
    solver.set_time_limit(seconds)
    started = time.perf_counter()
    solver.init(profits, [weights], [room])  # which fixes items by bounds: part of the solve
    packed = solver.solve()
    elapsed = time.perf_counter() - started
    return Result(elapsed, solver.is_solution_optimal(), sum(profits) - packed, "branch and bound")


if __name__ == "__main__":
    print(json.dumps(_pack(*json.load(sys.stdin))))
