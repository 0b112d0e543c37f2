"""The fewest new links of capacity 1, with none beside an existing link or another new one.

This is NP-hard (Jordan), but the optimum with parallel links is a lower bound, and a random
pairing usually meets it. Otherwise the absent pairs become candidates at a price of 1 each.
"""

import math

import numpy as np

from .._base.errors import InfeasibleError
from .._base.labels import Labels
from .._base.types import Array
from .._base.watch import Watch
from .._family.family import family_of
from .augmentation import Augmentation, augmentation_of
from .cuts import find_extreme_sets
from .edges import NO_EDGES, Edges
from .fewest import fewest_unit_links
from .priced.cheapest import choose_links
from .priced.requirement import crossings, require_reached
from .splitting import add_up_parallel
from .wiring import Wiring

_REPAIRED = (0, 2, 8, 32, 128)  # per try: how many sound links are paired again with the doubled
_MOST_SAMPLED = 2000  # nodes among which every absent pair is tried, once there is a plan


def fewest_undoubled_links(network: Wiring, k: float, gap: float, watch: Watch) -> Augmentation:
    """`augment` with ``parallel=False`` and no candidates. The first plan ignores the clock."""
    if k >= network.n_nodes:
        _require_room(network, k)
    first = fewest_unit_links(network, k)
    if not _doubled(network, first._added).any():
        return first
    added, bound = _paired_again(network, k, first._added), first.cost
    if added is None:
        added, bound = _among_samples(network, k, bound, gap, watch)
    reasons = first.reasons if len(added.u) == first.cost else ()
    return augmentation_of(network, k, added, True, float(len(added.u)), bound, reasons=reasons)


def _doubled(network: Wiring, added: Edges) -> Array:
    doubled: Array = added.beside(network.edges) | (added.capacity > 1)
    return doubled


def _require_room(network: Wiring, k: float) -> None:
    """Refuse a weak set that has too few absent pairs across it, without listing those."""
    cuts = find_extreme_sets(network.n_nodes, network.edges, k, network.whole)
    size = family_of(cuts.parent, cuts.home).totals(1)
    joined = np.bincount(crossings(cuts, add_up_parallel(network.edges))[0], minlength=len(size))
    absent = np.where(size < network.n_nodes, size * (network.n_nodes - size) - joined, np.inf)
    require_reached(network, k, cuts._replace(cut=cuts.cut + absent), "absent pair joined once")


def _paired_again(network: Wiring, k: float, added: Edges) -> Edges | None:
    """As many links as ``added`` has in all, with none doubled, if a few tries find them."""
    n, rng = network.n_nodes, np.random.default_rng(0)
    for n_repaired in _REPAIRED:
        absent = np.flatnonzero(~added.beside(network.edges))
        kept = added.select(rng.permutation(absent)[n_repaired:]).counted()
        # Ties are broken by position, so a new numbering moves the ends to other nodes.
        order = rng.permutation(n)
        rest = network.edges.plus(kept).renumbered(np.argsort(order))
        new = fewest_unit_links(Wiring(Labels("node", range(n)), *rest), k)._added
        added = add_up_parallel(kept.plus(new.renumbered(order)))
        if not _doubled(network, added).any():
            return added
    return None


def _among_samples(
    network: Wiring, k: float, bound: float, gap: float, watch: Watch
) -> tuple[Edges, float]:
    """The best links among ever more nodes from each extreme set, and a better ``bound``.

    Merging the other nodes of each set only makes the problem easier, so that gives the bound.
    """
    n = network.n_nodes
    home = find_extreme_sets(n, network.edges, k, True).home
    order = np.lexsort((np.random.default_rng(0).random(n), home))
    rank = np.empty(n, np.int64)  # of each node, among those of its set
    rank[order] = np.arange(n) - np.searchsorted(home[order], home[order])
    best, cost, per_set = NO_EDGES, math.inf, 2 * k
    while True:
        sampled = rank < per_set
        nodes, per_set = np.flatnonzero(sampled), 4 * per_set
        if cost < math.inf and (len(nodes) > _MOST_SAMPLED or watch.expired(0)):
            return best, bound
        number = np.where(sampled, np.cumsum(sampled) - 1, -1)
        links = _absent_links(network.edges, number, k).renumbered(nodes)
        try:
            plan, least = choose_links(network, k, links, np.ones(len(links.u)), gap, watch, bound)
        except InfeasibleError:
            if sampled.all():
                raise
            continue
        if plan.sum() < cost:
            best, cost = links.select(plan), plan.sum()
        if sampled.all():
            return best, least
        if cost - bound > gap * cost:
            number[~sampled] = len(nodes) + np.unique(home[~sampled], return_inverse=True)[1]
            labels = Labels("node", range(number.max() + 1))
            merged = Wiring(labels, *network.edges.renumbered(number))
            links = _absent_links(network.edges, number, k)
            bound = choose_links(merged, k, links, np.ones(len(links.u)), 0, watch, bound)[1]
        if cost - bound <= gap * cost:
            return best, bound


def _absent_links(edges: Edges, number: Array, k: float) -> Edges:
    """Between each two groups of nodes, a link per absent pair, up to ``k``. -1 is no group."""
    size = np.bincount(number[number >= 0])
    absent = np.outer(size, size)
    u, v, _ = add_up_parallel(edges).renumbered(number)
    np.subtract.at(absent, (np.minimum(u, v), np.maximum(u, v)), np.minimum(u, v) >= 0)
    pairs = np.nonzero(np.triu(absent, 1))
    ends = np.repeat(np.array(pairs, np.int32), np.minimum(absent[pairs], int(k)), axis=1)
    return Edges(ends[0], ends[1], np.ones(ends.shape[1]))
