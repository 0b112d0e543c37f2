"""Guesses at edges that use up a budget per node. Nothing here checks a cut."""

from functools import cached_property

import numpy as np

from .._base.types import Array, Floats, Int32s, Int64s
from .budgets import middle, overlaps
from .edges import Edges, holds

_TRIES_PER_EDGE = 24
_HOPELESS_EDGES = 16  # after this many edges have found no other place, the rest stay too


def pair_at_random(
    budget: Floats, cluster: Int32s, piece: float, dust: float, rng: "np.random.Generator"
) -> Edges:
    """Edges of at most ``piece`` each, as few as possible of them within one ``cluster``.

    The budgets are laid along a line, cluster by cluster, and its first half is joined to its
    second. Shuffling the second half piece by piece gives each node several partners, so that
    few small groups of nodes end up joined only to each other.
    """
    nodes = rng.permutation(np.flatnonzero(budget > dust).astype(np.int32))
    nodes = nodes[
        np.argsort(rng.permutation(int(cluster.max()) + 2)[cluster[nodes]], kind="stable")
    ]
    counts = np.ceil((budget[nodes] - dust) / piece).astype(np.intp)
    owner = np.repeat(nodes, counts)
    length = np.full(len(owner), piece)
    length[np.cumsum(counts) - 1] = budget[nodes] - piece * (counts - 1)

    split, before = middle(length)
    right = split + rng.permutation(len(owner) - split)
    # What straddles the midpoint ends the first half, so it must begin the second.
    stranger = owner[right] != owner[split]
    outsider = cluster[owner[right]] != cluster[owner[split]]
    straddling = right[~outsider]
    right = right[np.argsort(stranger.astype(np.int8) + outsider, kind="stable")]
    left = np.arange(split + 1)
    left_lengths = np.append(length[:split], before)
    length[split] -= before
    if before > 0:
        # Bring the two parts of the cut piece close: between them, equal pieces miss each other.
        early = np.searchsorted(np.cumsum(left_lengths), length[straddling].sum()) + 1
        left = np.insert(left[:-1], min(early, split), split)
    i, j, capacity = overlaps(left_lengths[left], length[right], dust)
    u, v = owner[left[i]], owner[right[j]]
    # A piece that meets two pieces of one node makes one edge.
    starts = np.flatnonzero(np.diff(u, prepend=-1) | np.diff(j, prepend=-1))
    edges = Edges(u[starts], v[starts], np.add.reduceat(capacity, starts))
    return edges.select(edges.u != edges.v)


def join_components(budget: Floats, component: Int32s) -> Edges:
    """A tree on c components, from whole budgets that sum to 2(c - 1) and leave none out."""
    size = np.bincount(component, budget)
    ends = np.repeat(np.arange(len(budget), dtype=np.int32), budget.astype(np.intp))
    ends = ends[np.lexsort((component[ends], -size[component[ends]]))]
    # Largest budgets first, so each component finds a free end among the earlier ones.
    leads = np.append(False, np.diff(component[ends]) != 0)
    return Edges(ends[~leads], ends[leads], np.ones(len(ends) // 2))


def join_to_hub(budget: Floats, dust: float) -> Edges:
    """An edge from each node, with all its budget, to the node that has the most.

    Every cut gains the budget on the side away from that hub, so no check is needed. The
    capacity is up to twice that of a pairing.
    """
    hub = budget.argmax()
    nodes = np.flatnonzero(budget > dust).astype(np.int32)
    nodes = nodes[nodes != hub]
    return Edges(nodes, np.full_like(nodes, hub), budget[nodes])


class Spreader:
    """Moves new edges off pairs that are joined already, where a few tries find a place.

    Two edges may exchange ends. Given ``kind``, an end may also go to another node of its kind.
    """

    def __init__(
        self,
        edges: Edges,
        joined: Int64s,
        cluster: Int32s,
        kind: "Int32s | None",
        rng: "np.random.Generator",
    ) -> None:
        """``joined`` is sorted, as from `Edges.pairs`. ``edges`` will be changed in place."""
        self.edges, self.cluster, self.kind, self.rng = edges, cluster, kind, rng
        pairs = edges.pairs()
        order = np.argsort(pairs, kind="stable")
        pairs = pairs[order]
        crowded = holds(joined, pairs)
        crowded[1:] |= pairs[1:] == pairs[:-1]
        self.crowded = order[crowded]
        self.used = joined, pairs
        self.newly_used: set[int] = set()

    def run(self) -> None:
        hopeless = 0
        for edge in self.crowded.tolist():
            tries = range(_TRIES_PER_EDGE)
            hopeless += not any(self._exchange(edge) or self._move(edge) for _ in tries)
            if hopeless == _HOPELESS_EDGES:
                return

    def _exchange(self, edge: int) -> bool:
        u, v, capacity = self.edges
        other, flip = divmod(int(self.rng.integers(2 * len(u))), 2)
        a, b = u[edge], v[edge]
        c, d = (v[other], u[other]) if flip else (u[other], v[other])
        if capacity[other] != capacity[edge] or {a, d} == {c, b}:
            return False
        inside = [
            int(self.cluster[x] == self.cluster[y]) for x, y in [(a, b), (c, d), (a, d), (c, b)]
        ]
        if sum(inside[2:]) > sum(inside[:2]) or not (self._free(a, d) and self._free(c, b)):
            return False
        self._place(edge, a, d)
        self._place(other, c, b)
        return True

    def _move(self, edge: int) -> bool:
        if self.kind is None:
            return False
        a, b = self._like(self.edges.u[edge]), self._like(self.edges.v[edge])
        if not self._free(a, b):
            return False
        self._place(edge, a, b)
        return True

    def _like(self, node: int) -> int:
        nodes, start, end = self._by_kind
        return int(nodes[self.rng.integers(start[node], end[node])])

    @cached_property
    def _by_kind(self) -> tuple[Array, Array, Array]:
        """The nodes sorted by kind, and per node where its kind starts and ends among them."""
        assert self.kind is not None
        counts = np.bincount(self.kind)
        end = np.cumsum(counts)[self.kind]
        return np.argsort(self.kind, kind="stable"), end - counts[self.kind], end

    def _free(self, a: int, b: int) -> bool:
        pair = _pair(a, b)
        return not (
            a == b or pair in self.newly_used or any(holds(used, pair) for used in self.used)
        )

    def _place(self, edge: int, a: int, b: int) -> None:
        self.edges.u[edge], self.edges.v[edge] = a, b
        self.newly_used.add(_pair(a, b))


def _pair(a: int, b: int) -> int:
    return int(min(a, b)) << 32 | int(max(a, b))
