"""`augment` with candidates: set aside the useless ones, choose among the rest, pack the result."""

import math

import numpy as np

from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..augmentation import Augmentation, augmentation_of
from ..edges import Edges
from ..rounding import TOLERANCE
from ..splitting import add_up_parallel
from ..wiring import MAX_CAPACITY, Wiring
from .candidates import Candidates
from .requirement import Requirement, require_reached
from .search import search
from .spanning_forest import cheapest_forest


def cheapest_links(
    network: Wiring, k: float, candidates: Candidates, parallel: bool, gap: float, watch: Watch
) -> Augmentation:
    """``k`` and ``gap`` have been checked."""
    u, v, capacity = candidates.links
    usable = (u != v) & (capacity > 0) & (candidates.price < math.inf)
    if not parallel:
        usable &= ~candidates.links.beside(network.edges)
        usable[usable] = _undominated(candidates.select(usable), k)
    offered = candidates if usable.all() else candidates.select(usable)
    plan, bound = choose_links(network, k, *offered[:2], gap, watch, one_per_pair=not parallel)
    chosen = np.flatnonzero(plan) if offered is candidates else np.flatnonzero(usable)[plan]
    bought = candidates.select(chosen)
    cost = math.fsum(bought.price.tolist())
    bound = cost if bound >= cost * (1 - TOLERANCE) else bound

    added = add_up_parallel(bought.links)
    prices = add_up_parallel(bought.links._replace(capacity=bought.price)).capacity
    prices.flags.writeable = chosen.flags.writeable = False
    whole = bool(((added.capacity % 1 == 0) & (added.capacity <= MAX_CAPACITY)).all())
    priced = {"prices": prices, "chosen": chosen, "_places": candidates.places}
    return augmentation_of(network, k, added, whole, cost, bound, **priced)


def _undominated(offered: Candidates, k: float) -> Array:
    """Flags for those that carry more, up to ``k``, than any as cheap for the same pair."""
    pair, size = (
        np.unique(values, return_inverse=True)[1].astype(np.int64)
        for values in (offered.links.pairs(), np.minimum(offered.links.capacity, k))
    )
    order = np.lexsort((-size, offered.price, pair))
    level = (pair * len(size) + size)[order]
    flags = np.ones(len(order), bool)
    flags[order[1:]] = level[1:] > np.maximum.accumulate(level[:-1])
    return flags


def choose_links(
    network: Wiring,
    k: float,
    links: Edges,
    price: Floats,
    gap: float,
    watch: Watch,
    known_bound: float = 0.0,
    one_per_pair: bool = False,
) -> tuple[Array, float]:
    """A flag per link, and a lower bound on the price of any plan."""
    nothing = np.zeros(len(price), bool)
    if k == 0 or network.n_nodes < 2:
        return nothing, 0.0
    live = network.edges.select(network.edges.capacity > 0)
    if min(live.capacity.min(initial=k), links.capacity.min(initial=k)) >= k:
        # Any one link carries k, so being connected is enough.
        plan, n_components = cheapest_forest(network.n_nodes, *live[:2], *links[:2], price)
        if n_components == 1:
            return plan, math.fsum(price[plan].tolist())
    requirement = Requirement(network, k, links, one_per_pair)
    if not len(requirement.short_sets(nothing).cut):
        return nothing, 0.0
    require_reached(network, k, requirement.short_sets(~nothing), "candidate")
    plan, bound = search(requirement, price, known_bound, gap, watch)
    return plan & (requirement.gains(plan) > 0), bound
