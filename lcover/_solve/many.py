"""Many scenarios on one family. A block of them is one problem: a forest of the family's copies."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np

from .._base.coerce import as_floats
from .._base.errors import InfeasibleError, LcoverError, NotConcaveError, warn
from .._base.foreign import is_frame
from .._base.frames import Frame
from .._base.labels import Labels
from .._base.matching import ByLabel, in_memory, is_labelled, match
from .._base.progress import checked_gap, watching
from .._base.text import counted, show
from .._base.types import Array, Floats
from .._base.watch import Watch
from .._base.workers import run_blocks, worker_count
from .._costs.bound import BoundCost
from .._costs.described import Cost, bind
from .._costs.limits import BoundLimits, Limits, bind_limits
from .._family.family import Family, nesting_of
from .._family.nesting import Nesting
from .._methods import METHODS, choose
from .._methods.limited.family import solve_scenarios
from .._methods.problem import TOLERANCE, Problem, checked_demand
from .audit import first_breaches
from .feasibility import audit_plan
from .scenarios import Scenarios

__all__ = ["Scenarios", "solve_many"]

BLOCK = 2**13  # sets or elements in a block, so that its arrays stay in the cache

Result = TypeVar("Result")


def solve_many(
    family: Family,
    demands: Any,
    cost: Cost | Sequence[Cost],
    *,
    limits: Limits | None = None,
    time_limit: float | None = None,
    gap: float = 0,
    progress: bool = False,
    workers: int | None = None,
) -> Scenarios:
    """`solve` for each of many scenarios, in a small part of a loop's time.

    A scenario that no plan can meet is marked ``"infeasible"``, and does not stop the rest.
    `solve` on that one says why.

    Parameters
    ----------
    family
        The sets and their elements.
    demands
        A scenario a row: an array with a column per set, a data frame whose columns are labels
        of sets, a sequence of demands as `solve` takes them, or a mapping from name to such a
        demand. A set left out needs 0.
    cost
        One `Cost` for all, or a list with one for each scenario.
    limits
        The same for every scenario.
    time_limit
        Seconds for the whole call. After them each scenario left gets a quick plan and a bound.
    gap
        As for `solve`, for each scenario.
    progress
        Show a progress bar.
    workers
        Threads that share the scenarios, by default one per core. The result does not depend on
        it. Your own cost function is called from the calling thread alone.

    Returns
    -------
    Scenarios

    Raises
    ------
    NotConcaveError
        If a cost that must be concave is seen not to be.
    LcoverError
        For any other bad input. The message names the scenario.

    Warns
    -----
    LcoverWarning
        If a proof under limits would need too much memory.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, Limits, solve_many
    >>> family = Family.from_sets({"west": ["Reno"], "all": ["Reno", "Erie"]})
    >>> cost = FixedCharge(unit={"Reno": 2, "Erie": 1}, fixed=4)
    >>> plans = solve_many(family, [[3, 9], [3, 5], [8, 9]], cost, limits=Limits(capacity=7))
    >>> plans.status.tolist(), plans.cost.tolist()
    (['optimal', 'optimal', 'infeasible'], [20.0, 14.0, inf])
    """
    started, nesting = time.monotonic(), nesting_of(family)
    gap, workers = checked_gap(gap), worker_count(workers)
    labels, needs = _read_demands(nesting, demands)
    bound_limits = None if limits is None else bind_limits(limits, nesting)
    bound_limits = bound_limits if bound_limits and bound_limits.in_force else None

    def checked(one: Cost) -> BoundCost:
        bound = bind(one, nesting)
        choose("auto", "cython", bound, type(one).__name__, bound_limits is not None)
        return bound

    if not isinstance(cost, list | tuple | np.ndarray):
        costs = [checked(cost)]  # type: ignore[arg-type]
    elif len(cost) == len(labels):
        costs = [_naming(labels, at, checked, one) for at, one in enumerate(cost)]
    else:
        raise LcoverError(f"cost has length {len(cost)}, but needs one per scenario: {len(labels)}")

    batch = _Batch(nesting, labels, needs, costs, bound_limits, gap, time_limit is not None)
    formulas = all(one.columns for one in costs)
    size = max(BLOCK // max(family.n_sets, family.n_elements, 1), 1) if formulas else 1
    blocks = np.split(np.arange(len(labels)), range(size, len(labels), size)) if labels else []
    with watching(started, time_limit, progress, "scenarios") as watch:
        run_blocks(batch.solve, blocks, workers if formulas else 1, watch)

    proved, planned = batch.bound >= batch.cost * (1 - TOLERANCE), batch.cost < math.inf
    if cramped := np.count_nonzero(batch.out_of_memory & ~proved):
        warn(f"{counted(cramped, 'scenario')} would need too much memory for a proof: see status")
    status = np.array(["unknown", "infeasible", "feasible", "optimal"])[2 * planned + proved]
    bound = np.where(proved, batch.cost, batch.bound)
    return Scenarios(family, labels.names, batch.x, batch.cost, bound, status)


def _naming(labels: Labels, at: int, call: Callable[..., Result], *arguments: Any) -> Result:
    """The call's result, or its error with the scenario's name in front."""
    try:
        return call(*arguments)
    except LcoverError as error:
        error.args = (f"{labels.describe(at)}: {error}",)
        raise


def _read_demands(nesting: Nesting, given: Any) -> tuple[Labels, Floats]:
    """The scenarios' labels, and a checked row of demands for each."""
    names, sets = None, nesting.sets
    if is_frame(given):
        frame = Frame(in_memory(given))
        columns = ByLabel(frame.headings, frame.floats("demands").T)
        names, given = frame.index, match(columns, sets, "the columns of demands", 0.0).T
    elif is_labelled(given):
        names, given = list(given.keys()), [row for _, row in given.items()]
        by_set = names and not isinstance(sets.names, range) and set(names) <= set(sets.names)
        if by_set and np.ndim(given[0]):
            raise LcoverError("the keys of demands are sets, not scenarios: make it a data frame")
    elif isinstance(given, str | set | frozenset) or not np.iterable(given):
        raise LcoverError(f"demands must have a row per scenario, not {show(given)}")
    rows = given if isinstance(given, np.ndarray) else list(given)
    labels = Labels.checked("scenario", range(len(rows)) if names is None else names)
    if isinstance(rows, np.ndarray) or not any(map(is_labelled, rows)):
        with suppress(LcoverError):  # the loop below finds which row is at fault
            table = as_floats(rows, "demands")
            if table.shape == (len(rows), len(sets)) and table.max(initial=0) < math.inf:
                return labels, table
    if len(rows) and len(sets) > 1 and all(map(np.isscalar, rows)):
        raise LcoverError(
            "demands has one number for each scenario, but needs a row with one per set. "
            "To try one demand under many costs, pass [demand] * len(costs)"
        )
    needs = [_naming(labels, at, checked_demand, nesting, row) for at, row in enumerate(rows)]
    return labels, np.reshape(needs, (len(rows), len(sets)))


def _copies(nesting: Nesting, count: int) -> Nesting:
    starts = np.arange(count)[:, None] * len(nesting.parent)
    parent, home = (np.where(up < 0, -1, up + starts) for up in (nesting.parent, nesting.home))
    return Nesting(parent.ravel(), home.ravel())


class _Batch:
    """Checked inputs, and the results, which blocks of scenarios fill in."""

    def __init__(
        self,
        nesting: Nesting,
        labels: Labels,
        demands: Floats,
        costs: list[BoundCost],
        limits: BoundLimits | None,
        gap: float,
        timed: bool,
    ) -> None:
        """``costs`` has one for all, or one for each."""
        self.nesting, self.labels, self.demands, self.costs = nesting, labels, demands, costs
        self.limits, self.gap, self.timed = limits, gap, timed
        self.copies = cache(partial(_copies, nesting))
        self.x = np.zeros((len(labels), len(nesting.home)))
        self.cost, self.bound = np.full(len(labels), math.inf), np.zeros(len(labels))
        self.out_of_memory = np.zeros(len(labels), bool)

    def solve(self, rows: Array, watch: Watch) -> None:
        if len(rows) == 1:
            _naming(self.labels, rows[0], self._solve_alone, rows, watch)
            return
        with suppress(LcoverError):
            return self._solve_together(rows, watch)
        # Some scenario is infeasible or at fault, or the costs differ in kind.
        for half in np.array_split(rows, 2):
            self.solve(half, watch)

    def _solve_alone(self, rows: Array, watch: Watch) -> None:
        try:
            with self._costs_of(rows)[0].guarded():
                self._solve_together(rows, watch)
        except InfeasibleError:
            self.x[rows], self.cost[rows], self.bound[rows] = 0, math.inf, math.inf

    def _costs_of(self, rows: Array) -> list[BoundCost]:
        return self.costs if len(self.costs) == 1 else [self.costs[at] for at in rows.tolist()]

    def _stacked(self, rows: Array) -> BoundCost:
        """One cost for the elements of all these scenarios."""
        costs = self._costs_of(rows)
        if len(rows) == 1:
            return costs[0]
        kinds = {one.columns and (type(one), one.columns[0].shape) for one in costs}
        if len(kinds) > 1 or None in kinds:
            raise LcoverError("these costs cannot be stacked")
        each = [one.columns or () for one in costs] * (len(rows) // len(costs))
        columns = [np.concatenate(arrays) for arrays in zip(*each, strict=True)]
        kind: Callable[..., BoundCost] = type(costs[0])
        return kind(Labels("element", range(len(columns[0]))), *columns)

    def _solve_together(self, rows: Array, watch: Watch) -> None:
        """As in `solve`, limits are first ignored, and a plan that keeps them is the answer."""
        cost, nesting = self._stacked(rows), self.nesting
        if cost.methods != ("limits",):
            try:
                self._ignoring_limits(rows, cost, watch)
                if self.limits is None:
                    return
                x, no_demand = self.x[rows], np.zeros((len(rows), len(nesting.parent)))
                found = first_breaches(nesting.parent, nesting.home, no_demand, self.limits, x, 0)
                rows = rows[found[:, 0] >= 0]
            except NotConcaveError:  # a caller's function need be concave only within the limits
                if self.limits is None:
                    raise
        if len(rows):
            self._under_limits(rows, self._stacked(rows), watch)

    def _ignoring_limits(self, rows: Array, cost: BoundCost, watch: Watch) -> None:
        count = len(rows)
        nesting = self.copies(count) if count > 1 else self.nesting
        problem = Problem(nesting, self.demands[rows].ravel(), cost, None, self.gap, self.timed, 1)
        plan = METHODS[cost.methods[0]]["cython"](problem, watch)
        self.x[rows] = x = plan.x.reshape(count, -1)
        if count == 1:
            self.cost[rows], self.bound[rows] = plan.cost, min(plan.lower_bound, plan.cost)
        else:
            assert plan.shares is not None
            self.cost[rows] = _totals(cost, x)
            self.bound[rows] = plan.shares.reshape(count, -1).sum(axis=1)

    def _under_limits(self, rows: Array, cost: BoundCost, watch: Watch) -> None:
        nesting, demands, limits = self.nesting, self.demands[rows], self.limits
        found = solve_scenarios(nesting, demands, cost.price_rows(), limits, self.gap, watch)
        planned = found.cost < math.inf
        self.x[rows] = x = np.where(planned[:, None], found.plan, 0)
        self.cost[rows] = paid = np.where(planned, _totals(cost, x), math.inf)
        self.bound[rows] = np.maximum(self.bound[rows], found.bound)
        self.out_of_memory[rows] = found.out_of_memory
        # One pass clears nearly every plan. The audit of any other words the fault, or clears it.
        rules = first_breaches(nesting.parent, nesting.home, demands, limits, x, TOLERANCE)[:, 0]
        sound = (rules < 0) & (paid < math.inf) & (found.bound <= paid * (1 + TOLERANCE))
        for at in np.flatnonzero(planned & ~sound):
            alone = self._stacked(rows[at : at + 1])
            audit_plan(nesting, demands[at], alone, limits, x[at], found.bound[at])


def _totals(cost: BoundCost, x: Floats) -> Array:
    """The cost of each row of ``x``, under a stacked cost."""
    used = np.flatnonzero(x > 0).astype(np.int32)
    return np.bincount(used // x.shape[1], cost.curve.values(used, x.ravel()[used]), len(x))
