"""Covering rows in small whole numbers, which every plan satisfies.

HiGHS sees no capacity. A row is rounded towards the weaker side until its numbers are so small
that no tolerance can blur it, and a plan that slips through is cut off by a further row.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Array, Floats, Int64s
from ..._highs import Sparse
from ..cuts import Cuts
from .requirement import WHOLE, Requirement, crossings

_MOST_NEED = 4096


class Rows(NamedTuple):
    """``matrix @ share >= need``, in a SciPy CSR array with a column per candidate."""

    matrix: Any
    need: Floats

    @classmethod
    def none(cls, n_links: int) -> "Rows":
        from scipy.sparse import csr_array

        return cls(csr_array((0, n_links)), np.empty(0))

    def select(self, which: "Array | slice") -> "Rows":
        return Rows(self.matrix[which], self.need[which])

    def plus(self, other: "Rows") -> "Rows":
        from scipy.sparse import csr_array, vstack

        if not len(self.need):
            return other
        stacked = csr_array(vstack([self.matrix, other.matrix], "csr"))  # a matrix in SciPy 1.11
        return Rows(stacked, np.append(self.need, other.need))

    def slack(self, share: Array) -> Floats:
        slack: Floats = self.matrix @ share.astype(np.float64, copy=False) - self.need
        return slack

    def broken_by(self, share: Array) -> "Rows":
        """The rows that ``share`` falls short of, without repeats."""
        broken = np.flatnonzero(self.slack(share) < -WHOLE)
        # Two different rows that shared a fingerprint would only put one off to a later turn.
        fingerprints = self.matrix @ np.random.default_rng(0).random(len(share)) + self.need
        kept = broken[np.sort(np.unique(fingerprints[broken], return_index=True)[1])]
        return self if len(kept) == len(self.need) else self.select(kept)


def cut_rows(requirement: Requirement, cuts: Cuts, share: Array) -> Rows:
    """Rows for short sets. If ``share`` is flags, it breaks at least one for each set."""
    sets, links = crossings(cuts, requirement.links)
    capacity = requirement.links.capacity[links]
    need = requirement.needs(cuts)

    def rounded(which: Any, capacity: Floats, need: Floats, unit: Floats) -> Rows:
        """Count capacity in a ``unit`` per set. Rounding both sides up loses no plan."""
        from scipy.sparse import csr_array

        row = sets[which]
        unit = np.where(unit > 0, unit, 1)
        count = np.maximum(np.ceil(need / unit), 1)
        with np.errstate(over="ignore"):
            weight = np.clip(np.ceil(capacity[which] / unit[row]), 1, count[row])
        ends = row.astype(np.int32), links[which].astype(np.int32)
        return Rows(csr_array((weight, ends), (len(need), len(share))), count)

    def fine_unit(need: Floats) -> Floats:
        # With a power of two, the divisions are exact.
        coarse = np.ldexp(1.0, np.frexp(np.maximum(need / _MOST_NEED, 1e-300))[1])
        if not requirement.exact:
            return coarse
        divisor = _per_set(np.gcd, sets, capacity.astype(np.int64), len(need))
        return np.where(need <= _MOST_NEED * divisor, divisor, coarse)

    every = slice(None)
    rows = rounded(every, capacity, need, _per_set(np.maximum, sets, capacity, len(need)))
    if not (requirement.exact and capacity.min() == capacity.max()):
        # Even with the links that are taken, the others must supply the rest.
        taken, gain = share[links] >= 1 - WHOLE, requirement.gains(share)[links]
        rest = need - np.bincount(sets, gain * taken, len(need))
        rows = rows.plus(rounded(every, capacity, need, fine_unit(need)))
        rows = rows.plus(rounded(~taken & (gain > 0), gain, rest, fine_unit(rest)))
        # Rounding can put a cut with all its links on either side of the tolerance.
        rows = rows.select(rows.slack(np.ones(len(share))) >= 0)
    return rows.broken_by(share)


def entries(matrix: Any) -> Sparse:
    """The rows of a CSR array, or the columns of a CSC array."""
    return Sparse(matrix.indptr, matrix.indices, matrix.data)


def regions(matrix: Any) -> tuple[Array, Array]:
    """A number per row and per column, which they share if the matrix's entries link them."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    (n_rows, n_columns), cells = matrix.shape, matrix.tocoo()
    shape = (n_rows + n_columns,) * 2
    ends = np.array([cells.row, cells.col + n_rows], np.int32)  # SciPy 1.11 takes no int64 here
    graph = coo_array((cells.data, tuple(ends)), shape)
    region = connected_components(graph, directed=False)[1]
    return region[:n_rows], region[n_rows:]


def _per_set(combine: np.ufunc, sets: Int64s, values: Array, n_sets: int) -> Floats:
    combined = np.zeros(n_sets, values.dtype)
    combine.at(combined, sets, values)
    return combined.astype(np.float64)
