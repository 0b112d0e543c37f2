"""Minimise ``cost @ x`` within bounds on ``x`` and on ``A @ x``, again after each change."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Array, Floats
from .solver import Highs, Status

_NO_LIMIT = 2**31 - 1
_BOUND_NOISE = 4e-6  # how far HiGHS's absolute tolerances can lift a bound, in scaled costs
_SMALLEST_ENTRY = 1e-9  # HiGHS drops entries up to this size


class Sparse(NamedTuple):
    """Compressed rows or columns: line ``i`` has the entries ``start[i]:start[i + 1]``."""

    start: Array
    where: Array
    value: Array

    @classmethod
    def from_entries(cls, n_lines: int, line: Array, where: Array, value: Array) -> "Sparse":
        """From entries in any order, of which no two are in the same place."""
        order = np.argsort(line, kind="stable")
        return cls(np.searchsorted(line[order], np.arange(n_lines + 1)), where[order], value[order])


class LpResult(NamedTuple):
    """The arrays are empty unless ``status`` is "optimal". Reduced costs are ``cost - dual @ A``.

    ``objective`` is only as good as HiGHS's tolerances. For a proof, work a bound out of ``dual``.
    """

    status: Status
    objective: float = math.nan
    x: Floats = np.empty(0)
    dual: Floats = np.empty(0)


class MipResult(NamedTuple):
    """The ``plans`` found, best last, and a ``bound`` that no plan is under, whatever the status.

    "optimal" is within the gaps asked for. "infeasible" means that no plan is within the cutoff.
    """

    status: Status
    plans: list[Floats]
    bound: float


class Model:
    """A program that keeps its basis between solves. ``options`` are HiGHS's own.

    HiGHS's tolerances are absolute, so it is given the costs times ``2**power``, and results are
    scaled back. Set every cost anew after changing ``power``. A single number serves wherever an
    array of bounds or costs is expected. After a change that HiGHS refuses, such as an entry over
    1e15, every solve has "failed". After an entry that it drops as too small, nothing is proved.
    """

    def __init__(self, highs: Highs, power: int = 0, **options: Any) -> None:
        self._highs, self._native = highs, highs.new_native(options)
        self.power = power
        self.n_rows = self.n_columns = 0
        self._refused = self._altered = False

    def add_columns(
        self, cost: Array, lower: ArrayLike, upper: ArrayLike, entries: Sparse | None = None
    ) -> Array:
        """Append a column per cost, with ``entries`` in existing rows. Returns their indices."""
        n = len(cost)
        if entries is None:
            entries = Sparse(np.zeros(n + 1, np.int32), np.empty(0, np.int32), np.empty(0))
        bounds = _spread(lower, n), _spread(upper, n)
        self._change("addCols", n, self._scaled(cost, n), *bounds, *self._packed(entries))
        self.n_columns += n
        return np.arange(self.n_columns - n, self.n_columns)

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, entries: Sparse) -> Array:
        """Append rows, with ``entries`` in existing columns. Returns their indices."""
        n = len(entries.start) - 1
        self._change("addRows", n, _spread(lower, n), _spread(upper, n), *self._packed(entries))
        self.n_rows += n
        return np.arange(self.n_rows - n, self.n_rows)

    def delete_rows(self, rows: Array) -> None:
        """``rows`` must ascend. Later ones move down."""
        self._change("deleteRows", *_counted(rows))
        self.n_rows -= len(rows)

    def set_costs(self, columns: Array, cost: ArrayLike) -> None:
        self._change("changeColsCost", *_counted(columns), self._scaled(cost, len(columns)))

    def set_bounds(self, columns: Array, lower: ArrayLike, upper: ArrayLike) -> None:
        n = len(columns)
        self._change("changeColsBounds", *_counted(columns), _spread(lower, n), _spread(upper, n))

    def set_row_bounds(self, rows: Array, lower: ArrayLike, upper: ArrayLike) -> None:
        n = len(rows)
        for row in zip(rows.tolist(), _spread(lower, n), _spread(upper, n), strict=True):
            self._change("changeRowBounds", *row)  # highspy 1.10 has no call for many

    def solve_lp(self, iterations: int = _NO_LIMIT) -> LpResult:
        """Solve from the last basis, in at most so many simplex ``iterations``."""
        status = self._run(simplex_iteration_limit=min(iterations, _NO_LIMIT)) or "stopped"
        if status != "optimal":
            return LpResult(status)
        solution = self._native.getSolution()
        objective = math.ldexp(self._native.getObjectiveValue(), -self.power)
        dual = np.ldexp(np.array(solution.row_dual, np.float64), -self.power)
        return LpResult(status, objective, np.array(solution.col_value), dual)

    def solve_mip(
        self,
        whole: Array,
        *,
        start: "Array | None" = None,
        cutoff: float = math.inf,
        gap: float = 0.0,
        absolute_gap: float = 0.0,
        nodes: int = _NO_LIMIT,
    ) -> MipResult:
        """Branch and bound, with whole numbers in the columns ``whole``, for at most ``nodes``.

        ``start`` is a known plan. Plans that cost over ``cutoff`` are of no interest.
        """
        noise = math.ldexp(_BOUND_NOISE, -self.power)
        self._change("changeColsIntegrality", *_counted(whole), np.ones(len(whole), np.uint8))
        if start is not None and not (self._highs.stopped or self._refused):
            self._native.setSolution(*_counted(np.arange(len(start))), _spread(start, len(start)))
        status = self._run(
            simplex_iteration_limit=_NO_LIMIT,
            mip_max_nodes=min(nodes, _NO_LIMIT),
            mip_rel_gap=float(gap),
            mip_abs_gap=math.ldexp(absolute_gap, self.power),
            mip_improving_solution_save=True,
            objective_bound=math.ldexp(cutoff + 2 * noise, self.power) if len(whole) else math.inf,
        )
        if status is None or status == "failed":
            result = MipResult(status or "stopped", [], -math.inf)
        else:
            bound = self._bound(status, len(whole) > 0, gap, absolute_gap) - noise
            if bound > cutoff or bound == math.inf:
                result = MipResult("infeasible", [], cutoff)
            else:
                result = MipResult(status, self._plans(whole), bound)
        self._change("changeColsIntegrality", *_counted(whole), np.zeros(len(whole), np.uint8))
        self._change("setOptionValue", "objective_bound", math.inf)
        return result

    def _bound(self, status: Status, branched: bool, gap: float, absolute_gap: float) -> float:
        if self._altered:
            return -math.inf
        if status == "infeasible":
            return math.inf
        info = self._native.getInfo()
        # A search that was stopped before its first node has not filled the bound in.
        filled = branched and (status == "optimal" or (info.valid and info.mip_node_count > 0))
        bound = math.ldexp(info.mip_dual_bound, -self.power) if filled else -math.inf
        if status == "optimal" and bound == -math.inf:
            # Nor has HiGHS before 1.16, when presolve shows that nothing beats the start.
            cost = math.ldexp(info.objective_function_value, -self.power)
            return cost - max(gap * abs(cost), absolute_gap)
        return bound

    def _plans(self, whole: Array) -> list[Floats]:
        found = [*self._native.getSavedMipSolutions()] if len(whole) else []
        if self._native.getInfo().primal_solution_status == 2:  # feasible
            found.append(self._native.getSolution())
        plans = [np.array(plan.col_value) for plan in found]
        for plan in plans:
            plan[whole] = np.rint(plan[whole])
        return plans

    def _run(self, **options: Any) -> Status | None:
        for option in options.items():
            self._change("setOptionValue", *option)
        if self._highs.stopped:
            return None
        status = "failed" if self._refused else self._highs.run(self._native)
        return "failed" if status == "infeasible" and self._altered else status

    def _change(self, method: str, *arguments: Any) -> None:
        if not (self._highs.stopped or self._refused):
            self._refused = getattr(self._native, method)(*arguments).value < 0

    def _scaled(self, cost: ArrayLike, n: int) -> Floats:
        return np.ldexp(_spread(cost, n), self.power)

    def _packed(self, entries: Sparse) -> tuple[int, Array, Array, Floats]:
        value = _spread(entries.value, len(entries.where))
        self._altered |= bool(value[np.abs(value) <= _SMALLEST_ENTRY].any())
        return len(value), _counted(entries.start)[1], _counted(entries.where)[1], value


def power_to_reach(value: float, bits: int) -> int:
    """The power of two that brings ``value`` just under ``2**bits``."""
    return bits - math.frexp(value)[1]


def _counted(indices: Array) -> tuple[int, Array]:
    return len(indices), np.ascontiguousarray(indices, np.int32)


def _spread(values: ArrayLike, n: int) -> Floats:
    return np.full(n, values, np.float64)
