"""The front door: validate, run a method, and pack its arrays into a labelled result."""

import time
from typing import Literal

from .._base.progress import checked_gap, watching
from .._base.types import PerLabel
from .._base.workers import worker_count
from .._costs.described import Cost, FixedCharge, bind
from .._costs.limits import Limits, bind_limits
from .._family.family import Family, nesting_of
from .._family.nesting import Nesting
from .._methods import choose, run
from .._methods.problem import THREADS_FROM, TOLERANCE, Problem
from .direct import solve_fixed_charges
from .feasibility import audit_plan
from .solution import Solution


def solve(
    family: Family,
    demand: PerLabel,
    cost: Cost,
    *,
    limits: Limits | None = None,
    method: Literal["auto", "table", "envelope", "lazy", "search", "limits"] = "auto",
    backend: Literal["cython", "python"] = "cython",
    time_limit: float | None = None,
    gap: float = 0,
    progress: bool = False,
    workers: int | None = None,
) -> Solution:
    """The cheapest supply ``x >= 0`` that gives every set of the family at least its demand.

    Parameters
    ----------
    family
        The sets and their elements.
    demand
        A scalar, one value per set, or a mapping or Series by label. A set left out needs 0.
    cost
        What the elements charge: any `Cost`.
    limits
        Capacities, minimum orders, packs and ceilings.
    method
        ``"auto"`` takes the fastest exact method: ``"envelope"``, O(n log^2 n), for lines;
        ``"lazy"``, at most the O(n^2) evaluations of ``"table"`` and usually a few per element,
        for curves; ``"search"`` for a general `Oracle`; and ``"limits"`` for a `PriceList` or
        limits that bind. The last two take exponential time at worst.
    backend
        ``"python"`` runs the same recursions in plain Python.
    time_limit
        Seconds, after which the result is a ``"feasible"`` plan with a true ``lower_bound``.
    gap
        Stop once ``cost - lower_bound`` is at most this share of the cost: 0.01 is 1%. It bears
        only on the two methods that can take long.
    progress
        Show a progress bar, with the gap where there is one.
    workers
        Threads that share the subtrees of a large family, by default one per core. The result
        does not depend on it.

    Returns
    -------
    Solution
        The plan, with ``status`` ``"optimal"`` only if that is proved.

    Raises
    ------
    InfeasibleError
        If some set cannot get what it needs.
    NotConcaveError
        If a cost that must be concave is seen not to be.
    LcoverError
        For any other bad input, or if under ceilings no plan at all is found in time.

    Warns
    -----
    LcoverWarning
        If a proof under limits would need too much memory.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, Limits, solve
    >>> family = Family.from_sets({"west": ["Reno"], "all": ["Reno", "Erie"]})
    >>> cost = FixedCharge(unit={"Reno": 2, "Erie": 1}, fixed=4)
    >>> solve(family, {"west": 3, "all": 9}, cost).to_dict()
    {'Erie': 6.0, 'Reno': 3.0}
    >>> solve(family, {"west": 3, "all": 9}, cost, limits=Limits(capacity={"Erie": 2})).to_dict()
    {'Reno': 9.0}
    """
    if workers is not None:
        workers = worker_count(workers)
    nesting, gap = nesting_of(family), checked_gap(gap)
    if (
        limits is None
        and time_limit is None
        and (method, backend) == ("auto", "cython")
        and (solution := _solve_directly(family, nesting, demand, cost))
    ):
        return solution
    started = time.monotonic()  # binding a cost already calls an Oracle, at zero
    bound = bind(cost, nesting)
    bound_limits = None if limits is None else bind_limits(limits, nesting)
    bound_limits = bound_limits if bound_limits and bound_limits.in_force else None
    first = choose(method, backend, bound, type(cost).__name__, bound_limits is not None)
    title = "limits" if bound_limits else first
    with watching(started, time_limit, progress, title) as watch, bound.guarded():
        problem = Problem(
            nesting, demand, bound, bound_limits, gap, time_limit is not None, workers
        )
        chosen, plan = run(problem, first, backend, watch)
        if chosen == "limits":
            paid = audit_plan(
                nesting, problem.demand, bound, bound_limits, plan.x, plan.lower_bound
            )
            plan = plan._replace(cost=paid)
        pricing = cost if cost._is_formula else bound.itemised(plan.x)
    return Solution(
        family=family,
        demand=problem.demand,
        x=plan.x,
        cost=plan.cost,
        status="optimal" if plan.proved else "feasible",
        lower_bound=plan.cost if plan.proved else min(plan.lower_bound, plan.cost),
        shares=plan.shares,
        servers=plan.servers,
        method=chosen,
        backend=backend,
        limits=limits,
        _pricing=pricing,
        oracle_calls=bound.calls,
    )


def _solve_directly(
    family: Family, nesting: Nesting, demand: PerLabel, cost: Cost
) -> Solution | None:
    """The shortcut for callers who solve small problems in a loop. None if it does not apply."""
    if type(cost) is not FixedCharge or len(nesting.parent) >= THREADS_FROM:
        return None
    found = solve_fixed_charges(nesting.tree, demand, cost._unit, cost._fixed)
    if found is None or found[3] < found[2] * (1 - TOLERANCE):
        return None
    needs, x, least, _, shares, servers = found
    fields = {
        "family": family,
        "demand": needs,
        "x": x,
        "cost": least,
        "status": "optimal",
        "lower_bound": least,
        "shares": shares,
        "servers": servers,
        "method": "envelope",
        "backend": "cython",
        "oracle_calls": 0,
        "limits": None,
        "_pricing": cost,
    }
    # A frozen dataclass's __init__ would be a fifth of the call.
    solution = object.__new__(Solution)
    object.__setattr__(solution, "__dict__", fields)
    return solution
