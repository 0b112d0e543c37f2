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

WHOLE = 1e-6  # a share this near to 0 or 1 is that, and a row this near to its need meets it
_TURNS_BEFORE_CHAINS = 3
_SLACK = 1e-4  # a fractional choice that comes this near to k is not worth another row


class Requirement:
    """Every cut of the ``network`` must reach ``k``, with the help of some of the ``links``.

    With ``one_per_pair``, only the largest link that is taken between two nodes counts. Links for
    one pair must then differ in capacity.
    """

    def __init__(self, network: Wiring, k: float, links: Edges, one_per_pair: bool) -> None:
        self.network, self.k = network, k
        # Capacity above k changes no answer.
        self.old = network.edges._replace(capacity=np.minimum(network.edges.capacity, k))
        self.links = links._replace(capacity=np.minimum(links.capacity, k))
        capacity = np.append(self.old.capacity, self.links.capacity)
        self.exact = bool(k.is_integer() and (capacity == np.floor(capacity)).all())
        if self.exact and k * len(capacity) > MAX_CAPACITY:
            most = self.old.plus(self.links).degrees(network.n_nodes).max()
            self.exact = bool(most <= MAX_CAPACITY)
        pair = np.unique(links.pairs(), return_inverse=True)[1] if one_per_pair else None
        self.pair = pair if pair is not None and (np.bincount(pair) > 1).any() else None

    def gains(self, share: Array) -> Floats:
        """The capacity that each link adds, given those of which ``share`` takes the whole."""
        capacity = self.links.capacity
        if self.pair is None:
            return capacity
        largest = np.zeros(len(capacity))
        np.maximum.at(largest, self.pair, capacity * (share >= 1 - WHOLE))
        more = capacity - largest[self.pair]
        return np.where(more == 0, capacity, np.maximum(more, 0))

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
        arcs = self._with(share).arcs(self.network.n_nodes)
        chains = Cuts(*short_subtrees(*arcs, self.k * (1 - _SLACK)))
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

    def _with(self, share: Array) -> Edges:
        used = np.flatnonzero(share)
        added = self.links.select(used)
        return self.old.plus(added._replace(capacity=self.gains(share)[used] * share[used]))


def require_reached(network: Wiring, k: float, cuts: Cuts, offer: str) -> None:
    """Raise `InfeasibleError` if one of the ``cuts``, which count every ``offer``, is under k."""
    if not (cuts.cut < k).any():
        return
    family = family_of(cuts.parent, cuts.home, None, network.labels)
    weight = np.ones(network.n_nodes)
    weight[network.feeds] = network.n_nodes  # so that the side without feeds is named
    worst = int(np.lexsort((family.totals(weight), cuts.cut))[0])
    nodes, cut = tuple(family.members(worst)), float(cuts.cut[worst])
    raise InfeasibleError(
        f"even with every {offer}, the nodes {list_nodes(nodes)} have a cut of "
        f"{amount(cut, 12)}, which is {amount(k - cut, 12)} short of k = {show(k)}",
        nodes,
    )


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
