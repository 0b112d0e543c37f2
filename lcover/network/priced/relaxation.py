"""The linear relaxation, in which a link may be bought in part."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from ..._highs import Highs, Model, power_to_reach
from .requirement import WHOLE
from .rows import Rows, entries

_PLAN_BITS = 24  # a plan's price is scaled to about this, far above HiGHS's tolerances
_WORTH_ADDING = -1e-7  # a scaled reduced cost
_MOST_IDLE = 3  # rounds that a derived row may be slack before it is dropped
_ROUNDING = 2.0**-50
_DEVEX = 1  # steepest edge would work its weights out afresh after each change of the model


class Relaxed(NamedTuple):
    """A ``share`` of each link, and a proof that no plan is cheaper than ``bound``.

    A plan costs ``bound``, plus the ``dual`` of each of the ``rows`` times its slack, plus the
    size of the ``reduced`` cost of each link that it takes or leaves against that cost's sign.
    That holds for any duals from 0 up, so it does not rest on HiGHS.
    """

    share: Floats
    rows: Rows
    dual: Floats
    reduced: Floats
    bound: float
    essential: Array  # per row: it is a cut's own, or it has a dual
    fractional: Array  # the links that are bought in part

    def penalty(self) -> Floats:
        """Per link, the least that it adds to the bound to decide against its share."""
        penalty: Floats = np.maximum(np.where(self.share > 0.5, -self.reduced, self.reduced), 0)
        penalty[self.fractional] = 0
        return penalty


class Relaxation:
    """Column generation: HiGHS starts with the links of a known ``plan`` and the cheapest."""

    def __init__(self, highs: Highs, price: Floats, rows: Rows, plan: Array) -> None:
        self._price = price
        self._model = Model(highs, presolve="off", simplex_dual_edge_weight_strategy=_DEVEX)
        self._columns = np.empty(0, np.int64)
        self._rows = rows.select(np.empty(0, np.int64))
        self._idle = np.empty(0)  # per row: rounds that it has been slack, or -inf to keep it
        self._insisted = np.zeros(len(price), bool)
        self._n_protected = 0  # the first rows, which do not age while links are insisted on
        self.rescale(float(price[plan].sum()))
        self.add(rows, lasting=True)
        self._add_columns(np.union1d(np.flatnonzero(plan), _cheapest_per_row(rows, price)))

    def rescale(self, best: float) -> None:
        """Suit the costs to plans that cost up to ``best``. A dearer link is as good as barred."""
        self._model.power = power_to_reach(best, _PLAN_BITS)
        self._cost = np.minimum(self._price, 2 * best)
        self._model.set_costs(np.arange(len(self._columns)), self._cost[self._columns])

    def add(self, rows: Rows, lasting: bool) -> None:
        """A row that is not ``lasting`` goes once it has been slack for some rounds."""
        self._model.add_rows(rows.need, np.inf, entries(rows.matrix[:, self._columns]))
        self._rows = self._rows.plus(rows)
        self._idle = np.append(self._idle, np.full(len(rows.need), -np.inf if lasting else 0))

    def insist(self, links: Array) -> None:
        """Fix these links at 1 until `release`. They must be columns already."""
        if not self._insisted.any():
            self._n_protected = len(self._idle)
        self._insisted[links] = True
        self._set_floors()

    def release(self) -> None:
        self._insisted[:], self._n_protected = False, 0
        self._set_floors()

    def _set_floors(self) -> None:
        self._model.set_bounds(np.arange(len(self._columns)), self._insisted[self._columns], 1)

    def solve(self) -> Relaxed | None:
        """The optimum over all the links, or None if HiGHS was stopped or failed."""
        if (stale := self._idle >= _MOST_IDLE).any():
            self._model.delete_rows(np.flatnonzero(stale))
            self._rows, self._idle = self._rows.select(~stale), self._idle[~stale]
        rows = self._rows
        while True:
            solution = self._model.solve_lp()
            if solution.status != "optimal":
                return None
            dual = np.maximum(solution.dual, 0)
            worth = rows.matrix.T @ dual
            reduced = self._cost - worth
            reduced[self._columns] = 0
            wanted = np.flatnonzero(reduced < math.ldexp(_WORTH_ADDING, -self._model.power))
            if not len(wanted):
                break
            self._add_columns(wanted[np.argsort(reduced[wanted], kind="stable")[: len(dual) + 100]])
        share = np.zeros(len(self._price))
        share[self._columns] = np.clip(solution.x, 0, 1)
        share[share < WHOLE] = 0
        aged = np.where(rows.slack(share) > 0.01, self._idle + 1, np.minimum(self._idle, 0))
        self._idle[self._n_protected :] = aged[self._n_protected :]

        reduced = self._price - worth
        gains, losses = math.fsum((dual * rows.need).tolist()), -reduced[reduced < 0].sum()
        bound = gains - losses - _ROUNDING * (gains + losses)
        fractional = np.flatnonzero((share > 0) & (share < 1 - WHOLE))
        essential = (dual > 0) | (self._idle < 0)
        return Relaxed(share, rows, dual, reduced, bound, essential, fractional)

    def _add_columns(self, columns: Array) -> None:
        matrix = self._rows.matrix[:, columns].tocsc()
        self._model.add_columns(self._cost[columns], 0, 1, entries(matrix))
        self._columns = np.append(self._columns, columns)


def _cheapest_per_row(rows: Rows, price: Floats) -> Array:
    """A few more columns from each row than it needs: most of those that an optimum uses."""
    matrix = rows.matrix
    row = np.repeat(np.arange(len(rows.need)), np.diff(matrix.indptr))
    columns = matrix.indices[np.lexsort((price[matrix.indices], row))]
    place = np.arange(len(row)) - matrix.indptr[row]
    cheapest: Array = columns[place < np.minimum(rows.need, 8)[row] + 3]
    return cheapest
