"""The front door: labels to arrays, a method, and arrays back to a labelled result."""

import math
import time
from typing import Literal, NamedTuple

import numpy as np

from . import _core, _evidence, _reference
from ._costs import Cost, prices_of
from ._errors import InfeasibleError, LcoverError
from ._family import Family
from ._labels import align, require, show
from ._lazy import lazy
from ._prices import FOR_LINES, LinePrices, OraclePrices, PowerPrices, Prices
from ._progress import watching
from ._search import Search
from ._solution import Solution
from ._types import Floats, Int32s, PerLabel
from ._watch import Watch

TOLERANCE = 1e-9  # relative, between a cost and its lower bound


class _Plan(NamedTuple):
    x: Floats
    servers: Int32s
    cost: float
    lower_bound: float
    shares: "Floats | None"
    finished: bool


def solve(
    family: Family,
    demand: PerLabel,
    cost: Cost,
    *,
    method: Literal["auto", "table", "envelope", "lazy", "search"] = "auto",
    backend: Literal["cython", "python"] = "cython",
    time_limit: float | None = None,
    progress: bool = False,
) -> Solution:
    """Minimise ``cost(x)`` subject to ``x(X) >= demand[X]`` for every set X, and ``x >= 0``.

    ``demand`` is a scalar, one value per set, or a mapping or Series by label, in which a set
    left out needs 0. ``method="auto"`` takes the fastest exact method for the cost:
    ``"envelope"``, O(n log^2 n), for lines; ``"lazy"``, at most the O(n^2) evaluations of
    ``"table"`` and usually a few per element, for curves; and ``"search"``, exponential at
    worst, for a general `Oracle`. After ``time_limit`` seconds the result is a ``"feasible"``
    plan with a true ``lower_bound``.

    >>> from lcover import Family, FixedCharge, solve
    >>> family = Family.from_sets({"west": ["a", "b"], "all": ["a", "b", "c"]})
    >>> solve(family, {"west": 3, "all": 9}, FixedCharge([2, 3, 1], fixed=4)).to_dict()
    {'a': 3.0, 'c': 6.0}
    """
    started = time.monotonic()  # binding a cost already calls an Oracle, at zero
    prices = prices_of(cost, family)
    chosen = _choose(method, backend, cost, prices)
    with watching(started, time_limit, progress, chosen) as watch:
        needs = checked_demand(family, demand)
        try:
            cover = _core.Cover(family._tree, needs)
        except OverflowError as overflow:
            where = family._sets.describe(overflow.args[0])
            raise LcoverError(f"the demands inside {where} overflow when summed") from None
        if chosen == "search":
            plan = _by_search(family, needs, cover, prices, watch, warn=time_limit is None)
        else:
            plan = _by_recurrence(family, needs, cover, prices, chosen, backend, watch)
    proved = plan.finished and plan.lower_bound >= plan.cost * (1 - TOLERANCE)
    return Solution(
        family=family,
        demand=needs,
        x=plan.x,
        cost=plan.cost,
        status="optimal" if proved else "feasible",
        lower_bound=plan.cost if proved else min(plan.lower_bound, plan.cost),
        shares=plan.shares,
        servers=plan.servers,
        method=chosen,
        backend=backend,
        oracle_calls=prices.calls,
    )


def checked_demand(family: Family, demand: PerLabel) -> Floats:
    """A private copy, one per set."""
    needs = align(demand, family._sets, "demand", default=0.0).copy()
    if not needs.max(initial=0) < math.inf:
        require(needs < math.inf, needs, family._sets, "demand", "a finite number")
    return needs


def _choose(method: str, backend: str, cost: Cost, prices: Prices) -> str:
    if backend not in ("cython", "python"):
        raise LcoverError(f"backend must be 'cython' or 'python', not {show(backend)}")
    if method not in ("auto", *FOR_LINES):
        names = ", ".join(map(repr, ("auto", *FOR_LINES)))
        raise LcoverError(f"method must be one of {names}, not {show(method)}")
    if backend == "python" and method == "lazy":
        raise LcoverError("method 'lazy' is compiled only: the Python backend has 'table'")
    able = [name for name in prices.methods if backend == "cython" or name != "lazy"]
    if method not in ("auto", *able):
        raise LcoverError(
            f"method {method!r} cannot handle this {type(cost).__name__} cost: "
            f"use {' or '.join(map(repr, able))}"
        )
    return able[0] if method == "auto" else method


def _by_recurrence(
    family: Family,
    demand: Floats,
    cover: _core.Cover,
    prices: Prices,
    method: str,
    backend: str,
    watch: Watch,
) -> _Plan:
    model: Prices | None = prices
    if isinstance(prices, OraclePrices) and prices.assume == "fixed-charge":
        model = prices.fit_lines(np.asarray(family._tree.element_at), *cover.load_range(), watch)
    plain = None
    if model is not None and backend == "python":
        plain = _run_plain(family, demand, model, method, watch)
        cover.done, cover.stuck = plain.done, plain.stuck
        np.asarray(cover.winner)[:], np.asarray(cover.shares)[:] = plain.winner, plain.shares
    elif model is not None:
        _run_compiled(cover, model, method, watch)
    if cover.stuck:
        raise _unserved(family, demand, prices, cover.done)

    shares = np.asarray(cover.shares)
    with np.errstate(over="ignore"):
        bound = prices.baseline + float(shares.sum())
    if cover.done < family.n_sets:
        x, servers, cost = _quick_plan(family, demand, cover, prices)
        return _Plan(x, servers, cost, bound, shares, False)
    if plain is None:
        x, servers = cover.plan()
    else:
        loads, carriers = plain.plan()
        x, servers = np.array(loads, np.float64), np.array(carriers, np.int32)
    cost = prices.total(x)
    if model is prices:
        _probe(prices, x)
    if isinstance(prices, OraclePrices):
        prices.require_assumption(x, cost, bound)
    if cost == math.inf:
        raise _overflow(prices, x)
    return _Plan(x, servers, cost, bound, shares, True)


def _run_compiled(cover: _core.Cover, prices: Prices, method: str, watch: Watch) -> None:
    if method == "lazy":
        lazy(cover, prices.curve, watch)
    elif isinstance(prices, LinePrices):
        kernel = _core.envelope if method == "envelope" else _core.line_table
        kernel(cover, prices.slopes, prices.intercepts, watch)
    else:
        _core.curve_table(cover, prices.curve, watch)


def _run_plain(
    family: Family, demand: Floats, prices: Prices, method: str, watch: Watch
) -> _reference.Cover:
    cover = _reference.Cover(family._tree, demand.tolist())
    if method == "envelope":
        assert isinstance(prices, LinePrices)
        cover.envelope(prices.lines(), watch)
    elif prices.curve.trusted:
        cover.table(prices.plain_curve(), watch)
    else:
        cover.table(_reference.checked(prices.plain_curve(), prices.curve), watch)
    return cover


def _by_search(
    family: Family, demand: Floats, cover: _core.Cover, prices: Prices, watch: Watch, warn: bool
) -> _Plan:
    search = Search(family._tree, cover, prices, _quick_plan(family, demand, cover, prices))
    if warn:
        search.warn_if_long()
    search.run(watch)
    return _Plan(search.x, search.servers, search.cost, search.lower_bound, None, search.finished)


def _quick_plan(
    family: Family, demand: Floats, cover: _core.Cover, prices: Prices
) -> tuple[Floats, Int32s, float]:
    """Finish a run that was cut short, with no more evaluations than its cost takes."""
    price = np.zeros(family.n_elements)
    if isinstance(prices, LinePrices):
        price += prices.slopes[:, -1] + np.where(prices.fixed < math.inf, 0, math.inf)
    elif isinstance(prices, PowerPrices):
        price += np.where(prices.fixed < math.inf, np.maximum(prices.unit, prices.scale), math.inf)
    winners = np.array(cover.winner)
    while True:
        if (place := cover.guess(price)) >= 0:
            raise _unserved(family, demand, prices, place)
        x, servers = cover.plan()
        if (cost := prices.total(x)) < math.inf:
            return x, servers, cost
        # A function reveals that an element is unavailable only when it is asked.
        used = np.flatnonzero(x).astype(np.int32)
        barred = used[(prices.curve.values(used, x[used]) == math.inf) & (price[used] < math.inf)]
        if not len(barred):
            raise _overflow(prices, x)
        price[barred] = math.inf
        np.asarray(cover.winner)[:] = winners


def _probe(prices: Prices, x: Floats) -> None:
    """Look inside the largest load's curve, which the method may have seen at one point only."""
    if prices.curve.trusted or not x.any():
        return
    element = int(x.argmax())
    loads = [float(x[element]) * fraction for fraction in (*_evidence.PROBES, 1)]
    if loads[0] > 0:
        points = [(load, prices.curve.value(element, load)) for load in loads]
        prices.curve.require_concave(element, (0, 0), points[1], points[2])
        prices.curve.require_concave(element, *points)


def _unserved(family: Family, demand: Floats, prices: Prices, place: int) -> LcoverError:
    position = family._tree.set_at[place]
    members = family._member_positions(position)
    where = f"{family._sets.describe(position)} needs {show(demand[position])}"
    if isinstance(prices, LinePrices | PowerPrices):
        available = members[prices.fixed[members] < math.inf]
        if len(available):
            element = family._elements.describe(int(available[0]))
            return LcoverError(f"{where}, but the cost of {element} overflows, and none is cheaper")
    reason = "none of its elements is available" if len(members) else "it is empty"
    return InfeasibleError(f"{where}, but {reason}", family.sets[position])


def _overflow(prices: Prices, x: Floats) -> LcoverError:
    return LcoverError(f"the cost overflows, for {_evidence.at_plan(prices.elements, x)}")
