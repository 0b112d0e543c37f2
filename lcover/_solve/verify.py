"""Checking a plan, and the proof that no plan is cheaper."""

import itertools
import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.display import html_table, make_frame
from .._base.matching import align
from .._base.text import show
from .._base.types import Floats, PerLabel
from .._costs.bound import BoundCost
from .._costs.described import Cost, bind
from .._costs.limits import Limits, bind_limits
from .._family.family import Family, nesting_of
from .._family.nesting import Nesting
from .._methods.problem import TOLERANCE, checked_demand
from .audit import Audit
from .feasibility import priced
from .solution import Solution
from .solve import solve

MOST_ENUMERATED = 2**16


@dataclass(frozen=True, repr=False)
class Report:
    """What `verify` found. True only if the plan is both feasible and proved optimal.

    Attributes
    ----------
    feasible : bool
        Whether the plan meets every demand, within any limits and at a finite cost.
    optimal : bool or None
        Whether no plan is cheaper, and all that a `Solution` claims is true. None where there is
        no proof either way, as under a general `Oracle` with too many plans to try.
    message : str
        The finding, with its numbers.
    cost : float
        Recomputed from the plan. NaN if the plan cannot be priced.
    lower_bound : float
        No plan costs less. NaN where nothing was proved.
    gap : float
        How far ``cost`` is above ``lower_bound``.
    set, element : hashable or None
        The labels at fault, if there are any.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, verify
    >>> family = Family.from_sets({"west": ["a", "b"], "all": ["a", "b", "c"]})
    >>> report = verify(family, {"west": 3, "all": 9}, FixedCharge(1), {"a": 2, "c": 7})
    >>> bool(report), report.feasible, report.set
    (False, False, 'west')
    >>> report.message
    "infeasible: set 'west' needs 3 and gets 2"
    """

    feasible: bool
    optimal: bool | None
    message: str
    cost: float = math.nan
    lower_bound: float = math.nan
    set: Hashable = None
    element: Hashable = None

    @property
    def gap(self) -> float:
        """How far the cost is above the lower bound, which for a bare plan is the optimum."""
        return float(np.maximum(self.cost - self.lower_bound, 0))

    def __bool__(self) -> bool:
        return bool(self.feasible and self.optimal)

    def __repr__(self) -> str:
        return f"<Report: {self.message}>"

    def to_frame(self) -> Any:
        """The report as a pandas DataFrame of one row.

        Returns
        -------
        DataFrame
            A column for each attribute.

        Examples
        --------
        >>> from lcover import Family, FixedCharge, verify
        >>> report = verify(Family.from_parents([-1]), 3, FixedCharge(2), [4])
        >>> report.to_frame()["gap"].tolist()
        [2.0]
        """
        names = "feasible", "optimal", "cost", "lower_bound", "gap", "set", "element", "message"
        return make_frame({name: [getattr(self, name)] for name in names})

    def _repr_html_(self) -> str:
        row = self.feasible, self.optimal, self.cost, self.lower_bound
        return html_table(self.message, ["feasible", "optimal", "cost", "lower bound"], [row], 1)


def verify(
    family: Family, demand: PerLabel, cost: Cost, solution: Any, limits: Limits | None = None
) -> Report:
    """Check that a plan meets the demands and that none is cheaper, to a relative 1e-9.

    A solution's shares prove it optimal if none is negative, they sum to its cost, and on each
    path from an element up to a set they sum to no more than that element's cost for the
    path's load. A plan with no finished proof is compared with a new solve, whose own proof is
    checked. Where a limit or a price list decides the plan there is no such proof: the limits,
    demands and cost are checked here, and the message says that the rest is a new solve's word.

    Parameters
    ----------
    family : Family
        The sets and their elements.
    demand : scalar, array, mapping or Series
        Per set, as for `solve`.
    cost : Cost
        As for `solve`.
    solution : Solution, array, mapping or Series
        A `Solution`, whose ``cost``, ``lower_bound``, ``shares`` and ``servers`` are checked too;
        or a bare supply per element from anywhere, in which an element left out supplies 0.
    limits : Limits, optional
        As for `solve`. By default, those of the solution.

    Returns
    -------
    Report
        True if the plan is feasible and proved optimal. A bad plan is reported, not raised.

    Raises
    ------
    LcoverError
        If an argument is malformed, or does not fit the family.
    NotConcaveError
        If a value of the cost shows that it is not monotone and concave.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, solve, verify
    >>> family = Family.from_sets({"west": ["a", "b"], "all": ["a", "b", "c"]})
    >>> problem = family, {"west": 3, "all": 9}, FixedCharge([2, 3, 1], fixed=4)
    >>> verify(*problem, solve(*problem))
    <Report: feasible and optimal, at cost 20>
    >>> verify(*problem, {"a": 9})
    <Report: feasible, at cost 22: 2 above the optimum of 20>
    """
    nesting = nesting_of(family)
    prices = bind(cost, nesting)
    needs = checked_demand(nesting, demand)
    claimed = solution if isinstance(solution, Solution) else None
    x = align(solution if claimed is None else claimed.x, nesting.elements, "x", default=0.0)
    limits = claimed.limits if limits is None and claimed is not None else limits
    bound_limits = None if limits is None else bind_limits(limits, nesting)
    audit = Audit(family.parent, family.home, needs)

    with prices.guarded():
        paid, breach = priced(nesting, needs, prices, bound_limits, x)
        if breach is not None:
            message = f"infeasible: {breach.words}"
            return Report(False, False, message, paid, set=breach.set, element=breach.element)
        report = Report(True, False, "feasible", paid)
        if claimed is not None and not math.isclose(claimed.cost, report.cost, rel_tol=TOLERANCE):
            message = f"the plan costs {show(report.cost)}, not the {show(claimed.cost)} claimed"
            return replace(report, message=message)
        report = _optimality(
            nesting,
            prices,
            audit,
            claimed,
            report,
            lambda: solve(family, needs, cost, limits=limits),
        )
    if claimed is None or report.optimal is False:
        return report
    if (fault := _false_bound(claimed, report)) is not None:
        return replace(report, optimal=False, message=fault)
    return _servers(nesting, audit, x, claimed.servers, report)


def _optimality(
    nesting: Nesting,
    prices: BoundCost,
    audit: Audit,
    claimed: Solution | None,
    report: Report,
    solve_again: Callable[[], Solution],
) -> Report:
    general = prices.methods == ("search",)
    if general and (least := _enumerate(nesting, prices, audit)) is not None:
        return _compared(report, least)
    if general and claimed is not None:
        message = "feasible; a search leaves no proof, and there are too many plans to try"
        return replace(report, optimal=None, message=message)
    concave = prices.methods != ("limits",)
    if (
        concave
        and claimed is not None
        and claimed.shares is not None
        and claimed.status == "optimal"
    ):
        return _proof(nesting, prices, audit, claimed.shares, report)

    best = solve_again()
    if best.method == "limits":
        return _beside_a_new_solve(report, best)
    if best.shares is not None:
        proof = _proof(nesting, prices, audit, best.shares, replace(report, cost=best.cost))
        if not proof.optimal:
            message = f"feasible, but the optimum could not be proved: {proof.message}"
            return replace(proof, optimal=None, cost=report.cost, message=message)
    return _compared(report, best.lower_bound)


def _beside_a_new_solve(report: Report, best: Solution) -> Report:
    compared = _compared(report, best.lower_bound)
    if not compared.optimal and best.status != "optimal":
        dearer = best.cost < report.cost * (1 - TOLERANCE)
        message = (
            f"feasible, at cost {report.cost:,.12g}: the optimum is from "
            f"{best.lower_bound:,.12g} to {best.cost:,.12g}"
        )
        compared = replace(compared, optimal=False if dearer else None, message=message)
    return replace(compared, message=f"{compared.message}; that verdict rests on a new solve")


def _false_bound(claimed: Solution, report: Report) -> str | None:
    bound, cost = claimed.lower_bound, report.cost
    if not bound * (1 - TOLERANCE) <= cost:
        return f"the lower bound of {show(bound)} is false: the plan itself costs {show(cost)}"
    if claimed.status == "optimal" and bound < cost * (1 - TOLERANCE):
        return f"the lower bound of {show(bound)} does not meet the optimal cost of {show(cost)}"
    return None


def _servers(nesting: Nesting, audit: Audit, x: Floats, given: Any, report: Report) -> Report:
    """Each set with an extra must name a member, and each element supply what it is named for."""
    if given is None:
        return report
    sets, elements = nesting.sets, nesting.elements
    servers = align(given, sets, "servers", default=-1.0)
    owed, at = audit.owed(servers, nesting.tree, nesting.places)
    if at >= 0:
        needy = audit.extra[at] > 0
        why = "which is not one of its elements" if needy else "though its subsets meet its demand"
        message = f"{sets.describe(at)} has the server {show(servers[at])}, {why}"
        return replace(report, optimal=False, message=message, set=sets.names[at])
    if (short := x < owed * (1 - TOLERANCE)).any():
        at = int(short.argmax())
        message = (
            f"{elements.describe(at)} is the server for {owed[at]:.12g}, but supplies {show(x[at])}"
        )
        return replace(report, optimal=False, message=message, element=elements.names[at])
    return report


def _proof(nesting: Nesting, prices: BoundCost, audit: Audit, given: Any, report: Report) -> Report:
    shares = align(given, nesting.sets, "shares", default=0.0)
    allowance = report.cost * TOLERANCE / 4
    idle = audit.extra == 0
    for faulty, why in (
        (~((shares >= 0) & (shares < math.inf)), "which is not a finite amount, 0 or more"),
        (idle & (shares > allowance), "though it needs no more than its subsets"),
    ):
        if faulty.any():
            at = int(faulty.argmax())
            message = f"{nesting.sets.describe(at)} has the share {show(shares[at])}, {why}"
            return replace(report, message=f"not proved: {message}", set=nesting.sets.names[at])

    stretch = 1 + TOLERANCE / 4
    excess, worst = audit.overcharge(
        shares, prices.curve, prices.lines, prices.powers, stretch, allowance
    )
    if worst is not None and excess > allowance:
        element, top, load, paid, cost = worst
        message = (
            f"not proved: the shares from {nesting.elements.describe(element)} up to "
            f"{nesting.sets.describe(top)} sum to {paid:.12g}, but that element carries their "
            f"load of {show(load)} for {show(cost)}"
        )
        labels = {"set": nesting.sets.names[top], "element": nesting.elements.names[element]}
        return replace(report, message=message, **labels)  # type: ignore[arg-type]

    # Rounding is not waved through path by path: all of it comes off the bound.
    total = float(shares.sum(where=~idle))
    bound = prices.baseline + (total - excess) / stretch
    if not abs(bound - report.cost) <= report.cost * TOLERANCE:
        message = (
            f"not proved: the shares account for {show(prices.baseline + total)} "
            f"of the cost of {show(report.cost)}"
        )
        return replace(report, message=message, lower_bound=bound)
    return _compared(report, report.cost)


def _enumerate(nesting: Nesting, prices: BoundCost, audit: Audit) -> float | None:
    """The least cost of giving each set's extra to any one member, if the ways are few."""
    needy, choices, ways = np.flatnonzero(audit.extra), [], 1
    for position in needy.tolist():
        choices.append(nesting.member_positions(position).tolist())
        if (ways := ways * len(choices[-1])) > MOST_ENUMERATED:
            return None
    extra = audit.extra[needy]
    plans = (
        np.bincount(np.array(servers, np.intp), extra, len(nesting.elements)).astype(np.float64)
        for servers in itertools.product(*choices)
    )
    costs = [prices.total(x) for x in plans]  # `map` would swallow the caller's StopIteration
    return min(costs)


def _compared(report: Report, optimum: float) -> Report:
    optimal = optimum >= report.cost * (1 - TOLERANCE)
    message = f"feasible and optimal, at cost {report.cost:,.12g}"
    if not optimal:
        message = (
            f"feasible, at cost {report.cost:,.12g}: {report.cost - optimum:,.12g} above the "
            f"optimum of {optimum:,.12g}"
        )
    return replace(report, optimal=optimal, message=message, lower_bound=optimum)
