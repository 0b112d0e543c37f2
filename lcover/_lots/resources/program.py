"""A mixed-integer program, built from arrays of columns and rows that broadcast together."""

import math
from typing import Any

import numpy as np

from ..._base.types import Array, Floats
from ..._highs import Highs, Model, Sparse

NONE = -1  # the index of a column that is always 0, or of a row with no bound


class Program:
    """What cannot matter is left out, so a rule that is not in force needs no case of its own.

    HiGHS's tolerances are absolute, so each column and row is measured in a ``unit`` near its size.
    """

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[list[Array]] = []

    def columns(self, cost: Any, low: Any, high: Any, unit: Any) -> Array:
        return self._add_columns(cost, low, high, unit, 0, 0)

    def integers(self, cost: Any, low: Any, high: Any, start: Any) -> Array:
        """``start`` is their values in a known plan."""
        return self._add_columns(cost, low, high, 1, 1, start)

    def _add_columns(self, *fields: Any) -> Array:
        parts = np.array(np.broadcast_arrays(*fields), np.float64)
        return _numbered(self._columns, parts, (parts[2] > 0) & (parts[0] < math.inf))

    def rows(self, low: Any, high: Any, unit: Any, *terms: tuple[Array, Any]) -> Array:
        """Each term is columns and their factors. Axes that the bounds lack are summed over."""
        parts = np.array(np.broadcast_arrays(low, high, unit), np.float64)
        rows = _numbered(self._rows, parts, (parts[0] > -math.inf) | (parts[1] < math.inf))
        for columns, factors in terms:
            self.put(rows.reshape(rows.shape + (1,) * (columns.ndim - rows.ndim)), columns, factors)
        return rows

    def at_least(self, where: Array, low: Any, unit: Any, *terms: tuple[Array, Any]) -> Array:
        return self.rows(np.where(where, low, -math.inf), math.inf, unit, *terms)

    def put(self, rows: Array, columns: Array, factors: Any) -> None:
        parts = np.broadcast_arrays(rows, columns, factors)
        present = (parts[0] != NONE) & (parts[1] != NONE) & (parts[2] != 0)
        self._entries.append([part[present] for part in parts])

    def load(self, highs: Highs, power: int, **options: Any) -> Model:
        cost, low, high, unit, whole, start = np.concatenate(self._columns, axis=1)
        least, most, row_unit = np.concatenate(self._rows, axis=1)
        # Powers of two scale without rounding.
        self._unit, row_unit = (2 ** np.rint(np.log2(scale)) for scale in (unit, row_unit))
        self.whole, self.start = np.flatnonzero(whole), start.clip(low, high)
        row, column, factor = map(np.concatenate, zip(*self._entries, strict=True))
        factor = factor * self._unit[column] / row_unit[row]
        model = Model(highs, power, **options)
        model.add_columns(cost * self._unit, low / self._unit, high / self._unit)
        entries = Sparse.from_entries(len(least), row, column, factor)
        model.add_rows(least / row_unit, most / row_unit, entries)
        return model

    def values(self, solution: Floats, columns: Array) -> Floats:
        return np.asarray(np.append(solution * self._unit, 0.0)[columns])


def _numbered(known: list[Floats], parts: Floats, kept: Array) -> Array:
    first = sum(block.shape[1] for block in known)
    known.append(parts[:, kept])
    return np.where(kept, first - 1 + np.cumsum(kept).reshape(kept.shape), NONE)
