"""What `augment` returns."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.display import html_table, make_frame
from .._base.text import amount, counted
from .._base.types import Array, Floats, Int64s
from .._solve.solution import Solution
from .convert import with_edges
from .edges import Edges
from .geojson import Feature, Mappable, line
from .places import Places
from .reasons import Reason
from .wiring import Wiring


@dataclass(frozen=True, eq=False, repr=False)
class Augmentation(Mappable):
    """The result of `augment`.

    Attributes
    ----------
    edges
        ``(u, v, capacity)``, one per pair of nodes. Capacities are ints if ``integer`` was set,
        or if those of the chosen candidates are whole.
    degree
        The capacity added at each node, in the order of ``nodes``.
    cost
        The price of the chosen candidates. Without candidates, by default the capacity added.
    status
        ``"optimal"`` when proved, else ``"feasible"``.
    lower_bound
        No plan costs less.
    reasons
        The deficient sets that make a cheaper answer impossible. Empty with candidates, and
        where ``parallel=False`` makes it dearer.
    k
        The connectivity that was asked for.
    prices
        What each of ``edges`` costs. None without candidates.
    chosen
        The positions of the candidates to build, in rising order. None without candidates.

    Examples
    --------
    >>> from lcover import Network, augment
    >>> path = Network.from_edges(["a", "b"], ["b", "c"])
    >>> result = augment(path, 2, candidates=[("a", "b", 3), ("a", "c", 5), ("b", "c", 4)])
    >>> result.edges, result.cost, result.chosen.tolist()
    ([('a', 'c', 1)], 5.0, [1])
    """

    edges: list[tuple[Hashable, Hashable, float]]
    degree: Floats
    cost: float
    status: str
    lower_bound: float
    reasons: Sequence[Reason]
    k: float
    _network: Wiring
    _added: Edges
    _feeds: Array
    _attribute: str | None = "capacity"
    prices: "Floats | None" = None
    chosen: "Int64s | None" = None
    _places: Places | None = None  # those that `nearby_links` was given, or the graph's own
    _by_node: Solution | None = None  # ``degree`` as a solution, if the caller priced the nodes

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The labels of the network's nodes."""
        return self._network.nodes

    def add_to(self, graph: Any) -> Any:
        """A NetworkX copy of ``graph`` with the new edges, each edge stating its capacity.

        Where a ``Graph`` has the edge already its capacity rises; a ``MultiGraph`` gains a
        parallel edge. After ``capacity=None`` no attribute is touched: each unit added is an
        edge, and a ``Graph`` becomes a ``MultiGraph`` if one of them is parallel.

        Parameters
        ----------
        graph
            Anything that `augment` takes. It is not changed.

        Returns
        -------
        Graph or MultiGraph

        Raises
        ------
        LcoverError
            If ``graph`` lacks a node at which a new edge ends.

        Examples
        --------
        >>> from lcover import Network, augment, connectivity
        >>> path = Network.from_edges(["a", "b"], ["b", "c"])
        >>> connectivity(augment(path, 2).add_to(path))
        2.0
        """
        return with_edges(graph, self.edges, self._attribute)

    def to_frame(self) -> Any:
        """The new edges as a pandas DataFrame.

        Returns
        -------
        DataFrame
            A row for each of ``edges``, with ``u``, ``v``, ``capacity`` and ``cost``. A cost on
            nodes is shared among each node's new edges by capacity, and is NaN if the nodes are
            priced jointly.

        Raises
        ------
        ImportError
            If pandas is not installed.

        Examples
        --------
        >>> from lcover import Network, augment
        >>> path = Network.from_edges(["a", "b"], ["b", "c"])
        >>> augment(path, 2, candidates={("a", "c"): 5}).to_frame().to_dict("records")
        [{'u': 'a', 'v': 'c', 'capacity': 1, 'cost': 5.0}]
        """
        u, v, capacity = ([edge[at] for edge in self.edges] for at in range(3))
        return make_frame({"u": u, "v": v, "capacity": capacity, "cost": self._edge_costs()})

    def plot(self, ax: Any = None, *, pos: Any = None, geographic: bool = False) -> Any:
        """Draw the network with its new edges.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default those of a new figure.
        pos
            Each node's ``(x, y)``, in any form that `nearby_links` takes. By default the positions
            that the candidates were made from, or the longitudes and latitudes that the graph's
            nodes have, or else lcover lays the network out.
        geographic
            ``pos`` is ``(longitude, latitude)``, to be drawn as a map.

        Returns
        -------
        Axes

        Raises
        ------
        LcoverError
            If ``pos`` leaves a node out.
        ImportError
            If matplotlib is not installed.

        Examples
        --------
        >>> from lcover import Network, augment
        >>> path = Network.from_edges(["a", "b"], ["b", "c"])
        >>> ax = augment(path, 2).plot(pos={"a": (0, 0), "b": (1, 0), "c": (2, 1)})
        """
        from .._plots.network import draw_augmentation

        plan, outcome = (self._added, self._feeds, self.k), self._outcome(6) + self._caveat()
        return draw_augmentation(self._network, *plan, ax, self._placed(pos, geographic), outcome)

    def _features(self, xy: Floats) -> Iterator[Feature]:
        rows = zip(self._added.u, self._added.v, self.edges, self._edge_costs(), strict=True)
        for a, b, (u, v, capacity), cost in rows:
            yield line(xy[a], xy[b], u=u, v=v, capacity=capacity, cost=cost)

    def _edge_costs(self) -> Floats:
        u, v, capacity = self._added
        if self.prices is not None:
            return self.prices
        if self._by_node is None:
            return capacity
        rate = self._by_node._element_costs() / np.where(self.degree > 0, self.degree, 1)
        costs: Floats = capacity * (rate[u] + rate[v])
        return costs

    def _outcome(self, digits: int = 10) -> str:
        proved = self.status == "optimal"
        bound = "" if proved else f", lower bound {amount(self.lower_bound, digits)}"
        return f"{self.status}, cost {amount(self.cost, digits)}{bound}"

    def _caveat(self) -> str:
        return "; distance was not considered" if self.prices is None and self.edges else ""

    def _summary(self) -> str:
        feeds = f" from {counted(len(self._feeds), 'feed')}" if len(self._feeds) else ""
        return (
            f"Augmentation to k = {amount(self.k)}{feeds}: {self._outcome()}, "
            f"{counted(len(self.edges), 'new edge')} "
            f"of total capacity {amount(self._added.capacity.sum())}"
        )

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def _repr_html_(self) -> str:
        """The dearest edges."""
        costs = self._edge_costs()
        rows = ((*self.edges[at], costs[at]) for at in np.argsort(-costs, kind="stable"))
        caveat = self._caveat() and f"{self._caveat()}: nearby_links brings it in"
        headings = ["u", "v", "capacity", "cost"]
        return html_table(self._summary() + caveat, headings, rows, len(self.edges))


def augmentation_of(
    network: Wiring, k: float, added: Edges, whole: bool, cost: float, bound: float, **rest: Any
) -> Augmentation:
    """``added`` has one edge per pair, and if ``whole``, its capacities are shown as ints."""
    u, v = (map(network.nodes.__getitem__, ends.tolist()) for ends in added[:2])
    amounts = added.capacity.astype(np.int64) if whole else added.capacity
    edges = list(zip(u, v, amounts.tolist(), strict=True))
    degree = added.degrees(network.n_nodes)
    degree.flags.writeable = False
    rest = {"status": "optimal" if bound >= cost else "feasible", "reasons": (), **rest}
    rest |= {"_network": network, "_added": added, "_feeds": network.feeds}
    return Augmentation(edges, degree, cost, lower_bound=bound, k=k, **rest)
