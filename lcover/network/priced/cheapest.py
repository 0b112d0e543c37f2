"""`augment` with candidates: set aside the useless ones, choose among the rest, pack the result."""

import math

import numpy as np

from ..._base.types import Array
from ..._base.watch import Watch
from ..augmentation import Augmentation
from ..rounding import TOLERANCE
from ..splitting import add_up_parallel
from ..wiring import MAX_CAPACITY, Wiring
from .candidates import Candidates
from .requirement import Requirement
from .search import search
from .spanning_forest import cheapest_forest


def cheapest_links(
    network: Wiring,
    k: float,
    candidates: Candidates,
    attribute: str,
    gap: float,
    watch: Watch,
) -> Augmentation:
    """``k`` and ``gap`` have been checked. ``attribute`` is where NetworkX keeps a capacity."""
    u, v, capacity = candidates.links
    usable = (u != v) & (capacity > 0) & (candidates.price < math.inf)
    offered = candidates if usable.all() else candidates.select(usable)
    plan, bound = _choose(network, k, offered, gap, watch)
    chosen = np.flatnonzero(plan) if offered is candidates else np.flatnonzero(usable)[plan]
    bought = candidates.select(chosen)
    cost = math.fsum(bought.price.tolist())
    proved = bound >= cost * (1 - TOLERANCE)

    added = add_up_parallel(bought.links)
    prices = add_up_parallel(bought.links._replace(capacity=bought.price)).capacity
    degree = added.degrees(network.n_nodes)
    degree.flags.writeable = prices.flags.writeable = chosen.flags.writeable = False
    ends = (map(network.nodes.__getitem__, side.tolist()) for side in (added.u, added.v))
    whole = ((added.capacity % 1 == 0) & (added.capacity <= MAX_CAPACITY)).all()
    amounts = added.capacity.astype(np.int64) if whole else added.capacity
    return Augmentation(
        edges=list(zip(next(ends), next(ends), amounts.tolist(), strict=True)),
        degree=degree,
        cost=cost,
        status="optimal" if proved else "feasible",
        lower_bound=cost if proved else bound,
        reasons=(),
        k=k,
        _network=network,
        _added=added,
        _attribute=attribute,
        prices=prices,
        chosen=chosen,
        _places=candidates.places,
    )


def _choose(
    network: Wiring, k: float, offered: Candidates, gap: float, watch: Watch
) -> tuple[Array, float]:
    """A flag per candidate, and a lower bound on the price of any plan."""
    nothing = np.zeros(len(offered.price), bool)
    if k == 0 or network.n_nodes < 2:
        return nothing, 0.0
    live = network.edges.select(network.edges.capacity > 0)
    if min(live.capacity.min(initial=k), offered.links.capacity.min(initial=k)) >= k:
        # Any one link carries k, so being connected is enough.
        u, v, _ = offered.links
        plan, n_components = cheapest_forest(network.n_nodes, live.u, live.v, u, v, offered.price)
        if n_components == 1:
            return plan, math.fsum(offered.price[plan].tolist())
    requirement = Requirement(network, k, offered.links)
    if not len(requirement.short_sets(nothing).cut):
        return nothing, 0.0
    requirement.require_reachable()
    return search(requirement, offered.price, gap, watch)
