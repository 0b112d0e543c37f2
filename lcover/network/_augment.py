"""Edge-connectivity augmentation: new edges that lift every cut to k."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._costs import Cost, FixedCharge
from .._errors import LcoverError
from .._family import Family
from .._labels import show
from .._types import Floats
from ._convert import as_network, with_edges
from ._covering import Reason, Reasons, least_total, requirement, shortfalls, solve_cover
from ._cuts import NO_EDGES, Cuts, Edges, find_extreme_sets
from ._network import Network
from ._pairing import join_components
from ._splitting import Splitter, add_up_parallel


@dataclass(frozen=True, eq=False, repr=False)
class Augmentation:
    """The result of `augment`.

    Attributes
    ----------
    edges
        ``(u, v, capacity)``, one per pair of nodes. Capacities are ints if ``integer`` was set.
    degree
        The capacity added at each node, in the order of ``nodes``.
    cost, status, lower_bound
        As in `Solution`: the status is ``"optimal"`` only when that is proved.
    reasons
        The deficient sets that make a cheaper answer impossible.
    """

    edges: list[tuple[Hashable, Hashable, float]]
    degree: Floats
    cost: float
    status: str
    lower_bound: float
    reasons: Sequence[Reason]
    k: float
    _network: Network
    _added: Edges
    _attribute: str

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The labels of the network's nodes."""
        return self._network.nodes

    def add_to(self, graph: Any) -> Any:
        """A NetworkX copy of ``graph`` with the new edges, each edge stating its capacity.

        Where a ``Graph`` has the edge already its capacity rises; a ``MultiGraph`` gains a
        parallel edge. ``graph`` may be anything that `augment` takes.
        """
        return with_edges(graph, self.edges, self._attribute)

    def plot(self, ax: Any = None, *, pos: Mapping[Hashable, Any] | None = None) -> Any:
        """Draw the network with its new edges, and return the axes. ``pos`` maps node to (x, y)."""
        from ._drawing import draw_augmentation

        return draw_augmentation(self._network, self._added, self.k, ax, pos)

    def __repr__(self) -> str:
        count = len(self.edges)
        return (
            f"<Augmentation to k = {self.k:.10g}: {self.status}, cost {self.cost:,.10g}, "
            f"{count:,} new {'edge' if count == 1 else 'edges'} "
            f"of total capacity {self._added.capacity.sum():,.10g}>"
        )


def augment(
    graph: Any,
    k: float,
    cost: Cost | None = None,
    *,
    integer: bool = True,
    capacity: str = "capacity",
    method: str = "auto",
    time_limit: float | None = None,
    progress: bool = False,
) -> Augmentation:
    """The cheapest new edges that give every cut a capacity of at least ``k``.

    With unit capacities, the network then survives the loss of any ``k - 1`` edges. Any two
    nodes may be joined. A new edge may run beside an existing one, but is placed elsewhere
    where that is as cheap and easy to find. The same input gives the same edges.

    Parameters
    ----------
    graph
        A `Network`, a NetworkX ``Graph`` or ``MultiGraph``, or a symmetric SciPy sparse matrix.
    k
        The connectivity to reach.
    cost
        Any cost that `solve` takes, on the capacity added at each node. By default half of
        that, which sums to the total capacity of the new edges.
    integer
        Add whole capacities only. ``k`` and the network's capacities must then be whole.
    capacity
        The edge attribute of a NetworkX graph. If no edge has it, each counts as 1.
    method, time_limit, progress
        Passed to `solve`, which chooses the capacity per node. They do not govern the search
        for extreme sets or for the edges.

    Examples
    --------
    >>> path = Network.from_edges(["a", "b"], ["b", "c"])
    >>> augment(path, 2).edges
    [('a', 'c', 1)]
    """
    network = as_network(graph, capacity)
    k = requirement(k)
    if integer:
        _require_whole(network, k)
    cuts = _with_root(find_extreme_sets(network.n_nodes, network._edges, k, network._whole))
    exact = network._whole and k.is_integer()
    demand = shortfalls(cuts, k, exact)
    if len(demand):
        demand[-1] = 0
        demand[-1] = _ends_in_all(least_total(cuts.parent, demand), k, integer)
    cover = solve_cover(
        Family._from_arrays(cuts.parent, cuts.home, None, network._labels),
        cuts.cut,
        demand,
        FixedCharge(unit=0.5) if cost is None else cost,
        method=method,
        time_limit=time_limit,
        progress=progress,
    )
    if not cover.x.any():
        added = NO_EDGES
    elif integer and k == 1:
        added = join_components(cover.x, cuts.home)
    else:
        # Whole input needs no finer fraction than halves, and counting those stays exact.
        scale = 2 if exact and not integer else 1
        splitter = Splitter(network.n_nodes, network._edges.times(scale), k * scale, exact)
        added = splitter.split(cover.x * scale, cuts, movable=cost is None).times(1 / scale)
    added = add_up_parallel(added)
    ends = (map(network.nodes.__getitem__, side.tolist()) for side in (added.u, added.v))
    amounts = added.capacity.astype(np.int64) if integer else added.capacity
    degree = added.degrees(network.n_nodes)
    degree.flags.writeable = False
    return Augmentation(
        edges=list(zip(next(ends), next(ends), amounts.tolist(), strict=True)),
        degree=degree,
        cost=cover.cost,
        status=cover.status,
        lower_bound=cover.lower_bound,
        reasons=Reasons(cover, cuts.cut),
        k=k,
        _network=network,
        _added=added,
        _attribute=capacity,
    )


def _require_whole(network: Network, k: float) -> None:
    rule = "integer=True needs whole numbers, so pass integer=False to allow fractions"
    if not k.is_integer():
        raise LcoverError(f"k is {show(k)}: {rule}")
    if not network._whole:
        raise network._refuse_capacity(int(np.argmax(network._edges.capacity % 1 > 0)), rule)


def _with_root(cuts: Cuts) -> Cuts:
    """The same sets, with the set of all nodes last even where it is not extreme."""
    if cuts.everything >= 0 or len(cuts.cut) == 0:
        return cuts
    parent = np.where(cuts.parent < 0, np.int32(len(cuts.cut)), cuts.parent)
    return Cuts(np.append(parent, np.int32(-1)), cuts.home, np.append(cuts.cut, 0.0))


def _ends_in_all(total: float, k: float, integer: bool) -> float:
    """The demand of the set of all nodes, when its subsets need ``total``."""
    if integer and k == 1:
        return max(2 * (total - 1), 0)  # a tree on the components
    return total + 1 if integer and total % 2 else 0  # whole edges have two ends each
