"""The methods that fill in each set's share and winner, and the plan that follows from those."""

import math
from collections.abc import Callable

import numpy as np

from .._base.types import Floats, Int32s
from .._base.watch import Watch
from .._core import Cover, curve_table, line_table, merge_envelopes
from .._costs.bound import BoundCost
from . import reference
from .lazy import lazy
from .power_envelope import merge_power_envelopes
from .problem import Method, Plan, Problem
from .quick import quick_plan

# Fills the problem's cover under the given cost, and returns the way to read its plan.
ReadPlan = Callable[[], tuple[Floats, Int32s]]
Kernel = Callable[[Problem, BoundCost, Watch], ReadPlan]


def _method(kernel: Kernel) -> Method:
    def run(problem: Problem, watch: Watch) -> Plan:
        cover, bound, tree = problem.cover, problem.cost, problem.nesting.tree
        model = bound.model(lambda: (np.asarray(tree.element_at), *cover.load_range()), watch)
        read_plan = cover.plan if model is None else kernel(problem, model, watch)
        if cover.stuck:
            raise problem.unserved(cover.done)
        shares, least = cover.share_array, bound.baseline + cover.total_of_shares()
        if cover.done < tree.n_sets:
            return Plan(*quick_plan(problem), least, shares, False)
        x, servers = read_plan()
        cost = bound.total(x)
        bound.confirm(x, cost, least)
        if cost == math.inf:
            raise problem.overflow(x)
        return Plan(x, servers, cost, least, shares, True)

    return run


@_method
def by_envelope(problem: Problem, cost: BoundCost, watch: Watch) -> ReadPlan:
    assert cost.lines is not None
    merge_envelopes(problem.cover, *cost.lines, watch)
    return problem.cover.plan


@_method
def by_table(problem: Problem, cost: BoundCost, watch: Watch) -> ReadPlan:
    if cost.lines is None:
        curve_table(problem.cover, cost.curve, watch)
    else:
        line_table(problem.cover, *cost.lines, watch)
    return problem.cover.plan


@_method
def by_lazy(problem: Problem, cost: BoundCost, watch: Watch) -> ReadPlan:
    if cost.powers is None:
        lazy(problem.cover, cost.curve, watch)
    else:
        merge_power_envelopes(problem.cover, *cost.powers, watch)
    return problem.cover.plan


@_method
def by_plain_envelope(problem: Problem, cost: BoundCost, watch: Watch) -> ReadPlan:
    solver = reference.PlainSolver(problem.nesting.tree, problem.demand.tolist())
    solver.envelope(cost.plain_lines(), watch)
    return _adopt(solver, problem.cover)


@_method
def by_plain_table(problem: Problem, cost: BoundCost, watch: Watch) -> ReadPlan:
    solver = reference.PlainSolver(problem.nesting.tree, problem.demand.tolist())
    curve = cost.plain_curve()
    if cost.curve.trusted:
        solver.table(curve, watch)
    else:  # any call of a caller's function may be slow
        solver.table(reference.checked(curve, cost.curve), watch, batch=1)
    return _adopt(solver, problem.cover)


def _adopt(solver: reference.PlainSolver, cover: Cover) -> ReadPlan:
    """Copy the Python backend's findings to where the compiled one leaves its own."""
    cover.done, cover.stuck = solver.done, solver.stuck
    np.asarray(cover.winner)[:], cover.share_array[:] = solver.winner, solver.shares

    def read_plan() -> tuple[Floats, Int32s]:
        x, servers = solver.plan()
        return np.array(x, np.float64), np.array(servers, np.int32)

    return read_plan
