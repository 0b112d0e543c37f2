"""Edges as parallel arrays."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array, Floats, Int32s, Int64s


class Edges(NamedTuple):
    """Parallel arrays: the positions of each edge's ends, and its capacity."""

    u: Int32s
    v: Int32s
    capacity: Floats

    def degrees(self, n: int) -> Floats:
        """The capacity at each of ``n`` nodes."""
        total = np.zeros(n)
        with np.errstate(over="ignore"):
            for ends in self.u, self.v:
                total += np.bincount(ends, self.capacity, n)
        return total

    def pairs(self) -> Int64s:
        """Per edge, a number that only its parallel edges share."""
        pairs: Int64s = np.minimum(self.u, self.v).astype(np.int64) << 32
        pairs |= np.maximum(self.u, self.v)
        return pairs

    def beside(self, other: "Edges") -> Array:
        """Per edge, whether one of ``other`` joins the same pair."""
        return holds(np.sort(other.pairs()), self.pairs())

    def select(self, which: Array) -> "Edges":
        return Edges(self.u[which], self.v[which], self.capacity[which])

    def counted(self) -> "Edges":
        """The same edges with a capacity of 1 each."""
        return Edges(self.u, self.v, np.ones(len(self.u)))

    def renumbered(self, number: Array) -> "Edges":
        """The same edges, with node ``i`` called ``number[i]``."""
        number = number.astype(np.int32, copy=False)
        return Edges(number[self.u], number[self.v], self.capacity)

    def arcs(self, n: int) -> tuple[Int64s, Int32s, Floats]:
        """(first, head, capacity): node ``i`` has the arcs ``first[i]`` to ``first[i + 1]``."""
        tails = np.append(self.u, self.v)
        order = np.argsort(tails, kind="stable")
        first = np.searchsorted(tails[order], np.arange(n + 1)).astype(np.int64)
        return first, np.append(self.v, self.u)[order], np.tile(self.capacity, 2)[order]

    def times(self, scale: float) -> "Edges":
        return self if scale == 1 else self._replace(capacity=self.capacity * scale)

    def plus(self, other: "Edges") -> "Edges":
        u, v = np.append(self.u, other.u), np.append(self.v, other.v)
        return Edges(u, v, np.append(self.capacity, other.capacity))


def holds(ordered: Int64s, pairs: "Int64s | int") -> Array:
    found: Array = ordered.searchsorted(pairs, "right") > ordered.searchsorted(pairs)
    return found


NO_EDGES = Edges(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0))
