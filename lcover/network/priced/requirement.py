"""What a choice of candidates must achieve, and the cuts on which it falls short."""

import numpy as np

from ..._base.errors import InfeasibleError
from ..._base.text import amount, show
from ..._base.types import Array, Floats, Int64s
from ..._family.family import family_of
from ..cuts import Cuts, find_extreme_sets
from ..edges import Edges
from ..reasons import list_nodes
from ..rounding import TOLERANCE
from ..wiring import MAX_CAPACITY, Wiring
from .subtrees import short_subtrees

_TURNS_BEFORE_CHAINS = 3
_SLACK = 1e-4  # a fractional choice that comes this near to k is not worth another row


class Requirement:
    """Every cut of the ``network`` must reach ``k``, with the help of some of the ``links``."""

    def __init__(self, network: Wiring, k: float, links: Edges) -> None:
        self.network, self.k = network, k
        # Capacity above k changes no answer.
        self.old = network.edges._replace(capacity=np.minimum(network.edges.capacity, k))
        self.links = links._replace(capacity=np.minimum(links.capacity, k))
        capacity = np.append(self.old.capacity, self.links.capacity)
        self.exact = bool(k.is_integer() and (capacity == np.floor(capacity)).all())
        if self.exact and k * len(capacity) > MAX_CAPACITY:
            most = self.old.plus(self.links).degrees(network.n_nodes).max()
            self.exact = bool(most <= MAX_CAPACITY)

    def short_families(self, share: Array, turn: int) -> list[Cuts]:
        """Families of sets that ``share`` leaves short: none only if every cut reaches k.

        Along a chain of weak cuts only the two at the ends are extreme. So that a search which
        has come to a late ``turn`` does not take a turn for each, it gets those between as well.
        """
        extreme = self.short_sets(share)
        if not len(extreme.cut):
            return []
        if turn <= _TURNS_BEFORE_CHAINS:
            return [extreme]
        u, v, capacity = self._with(share)
        tails = np.append(u, v)
        order = np.argsort(tails, kind="stable")
        first = np.searchsorted(tails[order], np.arange(self.network.n_nodes + 1))
        arcs = np.append(v, u)[order], np.append(capacity, capacity)[order]
        chains = Cuts(*short_subtrees(first.astype(np.int64), *arcs, self.k * (1 - _SLACK)))
        return [extreme, chains] if len(chains.cut) > 2 * len(extreme.cut) else [extreme]

    def short_sets(self, share: Array) -> Cuts:
        """The extreme sets under k with this ``share`` of each link: flags, or fractions.

        No set is listed if every cut reaches k. The set of all nodes is never listed.
        """
        whole_links = share.dtype == bool
        below = self.k if whole_links else self.k * (1 - _SLACK)
        n, whole = self.network.n_nodes, self.exact and whole_links
        cuts = find_extreme_sets(n, self._with(share), below, whole)
        if (everything := cuts.everything) < 0:
            return cuts
        parent, home = (np.where(a == everything, np.int32(-1), a) for a in cuts[:2])
        return Cuts(parent[:-1], home, cuts.cut[:-1])

    def needs(self, cuts: Cuts) -> Floats:
        """Per set, the new capacity that must leave it."""
        sets, edges = crossings(cuts, self.old)
        have = np.bincount(sets, self.old.capacity[edges], len(cuts.cut))
        enough = self.k if self.exact else self.k * (1 - TOLERANCE)
        return (enough - have).astype(np.float64)

    def require_reachable(self) -> None:
        """Raise `InfeasibleError` if a cut stays short with every link built."""
        cuts = self.short_sets(np.ones(len(self.links.u), bool))
        if not len(cuts.cut):
            return
        family = family_of(cuts.parent, cuts.home, None, self.network.labels)
        size = family.totals(1)
        worst = int(np.lexsort((size, cuts.cut))[0])
        nodes = tuple(family.members(worst))
        cut = float(cuts.cut[worst])
        raise InfeasibleError(
            f"even with every candidate, the nodes {list_nodes(nodes)} have a cut of "
            f"{amount(cut, 12)}, which is {amount(self.k - cut, 12)} short of k = {show(self.k)}",
            nodes,
        )

    def _with(self, share: Array) -> Edges:
        used = np.flatnonzero(share)
        added = self.links.select(used)
        return self.old.plus(added._replace(capacity=added.capacity * share[used]))


def crossings(cuts: Cuts, edges: Edges) -> tuple[Int64s, Int64s]:
    """(set, edge) for each time that an edge leaves a set."""
    top = len(cuts.cut)  # stands for "in no set", and is above every set
    parent, home = (np.where(a < 0, top, a).astype(np.int64) for a in cuts[:2])
    a, b = home[edges.u], home[edges.v]
    edge = np.arange(len(a), dtype=np.int64)
    sets, crossers = [edge[:0]], [edge[:0]]
    while len(apart := np.flatnonzero(a != b)):
        # Children are numbered before parents, so the lower set cannot hold the other end.
        edge, a, b = edge[apart], a[apart], b[apart]
        lower = np.minimum(a, b)
        sets.append(lower)
        crossers.append(edge)
        a, b = parent[lower], np.maximum(a, b)
    return np.concatenate(sets), np.concatenate(crossers)
