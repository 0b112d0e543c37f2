"""Source location: supply from which any one node can draw k."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import LcoverError
from .._base.types import Floats
from .._costs.described import Cost, FixedCharge
from .._costs.limits import Limits, has_ceiling
from .._costs.price_list import PriceList
from .._family.family import family_of
from .._solve.solution import Solution
from .convert import as_wiring, places_in
from .covering import (
    as_written,
    cover_deficient_sets,
    least_total,
    requirement,
    shortfalls,
    solve_cover,
)
from .cuts import Cuts
from .deadline import Deadline
from .geojson import Feature, Mappable, point
from .places import Places
from .reasons import Reason, Reasons
from .wiring import Wiring


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sources(Solution, Mappable):
    """The result of `locate_sources`: a `Solution` whose elements are the network's nodes.

    Attributes
    ----------
    x
        The supply at each node, in the order of ``family.elements``.
    cost, status, lower_bound
        As in `Solution`, like its other fields: ``"optimal"`` only when that is proved.
    family, demand
        The deficient extreme sets, and the supply that each must hold. If ``time_limit`` ended
        the search for them, there are also sets that ask for enough to cover any that it missed.
    k
        What any one node can draw.
    cut
        Per set of ``family``, the capacity that leaves it.
    reasons
        The sets that make a cheaper answer impossible, each a `Reason`.

    Examples
    --------
    >>> from lcover import Network, locate_sources
    >>> sources = locate_sources(Network.from_edges(["a", "b"], ["b", "c"]), 2)
    >>> sources.status, sources.cost, sources.x.tolist()
    ('optimal', 2.0, [1.0, 0.0, 1.0])
    """

    k: float
    cut: Floats
    _network: Wiring
    _places: Places | None
    _proof: tuple[Solution, Floats]  # the cover behind the lower bound, and the cuts of its sets

    @cached_property
    def reasons(self) -> Sequence[Reason]:
        """The deficient sets that make a cheaper answer impossible."""
        return Reasons(*self._proof)

    def plot(self, ax: Any = None, *, pos: Any = None, geographic: bool = False) -> Any:
        """Draw the network with its sources.

        Parameters
        ----------
        ax
            The matplotlib axes to draw on. By default those of a new figure.
        pos
            Each node's ``(x, y)``, as in NetworkX. By default the longitudes and latitudes that the
            graph's nodes have, or else lcover lays the network out.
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
        >>> from lcover import Network, locate_sources
        >>> path = Network.from_edges(["a", "b"], ["b", "c"])
        >>> ax = locate_sources(path, 2).plot(pos={"a": (0, 0), "b": (1, 0), "c": (2, 1)})
        """
        from .._plots.network import draw_sources

        return draw_sources(self._network, self.x, self.k, ax, self._placed(pos, geographic))

    def _features(self, xy: Floats) -> Iterator[Feature]:
        nodes, costs = self._network.nodes, self._element_costs()
        for at in np.flatnonzero(self.x).tolist():
            yield point(xy[at], name=nodes[at], supply=self.x[at], cost=costs[at])


def locate_sources(
    graph: Any,
    k: float,
    cost: Cost | None = None,
    *,
    capacity: str | None = "capacity",
    limits: Limits | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    progress: bool = False,
) -> Sources:
    """The cheapest supply per node from which any one node can draw ``k`` through the network.

    By the max-flow min-cut theorem each set of nodes must hold ``k`` less its cut, and it is
    enough that the extreme sets do.

    Parameters
    ----------
    graph
        A `Network`, a NetworkX ``Graph`` or ``MultiGraph``, or a symmetric SciPy sparse matrix.
    k
        What a node must be able to draw. Its own supply counts.
    cost
        Any cost that `solve` takes, with nodes as elements. By default the number of sources.
    capacity
        The edge attribute of a NetworkX graph. If no edge has it, or with None, each counts as 1.
    limits
        Each node's capacity, minimum and multiple. There is no ``ceiling``: the sets are not yours.
    method, gap, progress
        Passed to `solve`, which chooses the supply once the sets are known.
    time_limit
        Seconds for the whole call. After them the result is a ``"feasible"`` plan, which does
        reach ``k``, with a true ``lower_bound``.

    Returns
    -------
    Sources
        A `Solution` with the supply as ``x``, and also ``k``, ``cut`` per set, and ``reasons``.

    Raises
    ------
    InfeasibleError
        If the cost or the limits leave a deficient set short. Its ``set`` holds those nodes.
    LcoverError
        If the graph is directed, or a capacity or ``k`` is negative, not finite or too large to
        be exact.

    Examples
    --------
    >>> from lcover import Network, locate_sources
    >>> path = Network.from_edges(["a", "b"], ["b", "c"])
    >>> locate_sources(path, 2).to_dict()
    {'a': 1.0, 'c': 1.0}
    """
    deadline = Deadline(time_limit, time.monotonic())
    network = as_wiring(graph, capacity)
    k = requirement(k)
    if limits is not None and has_ceiling(limits):
        raise LcoverError("locate_sources finds its own sets, so limits cannot have a ceiling")

    def cover_sets(cuts: Cuts) -> Solution:
        demand = shortfalls(cuts, k, network.whole and k.is_integer())
        if limits is not None or isinstance(cost, PriceList):
            demand = as_written(demand, k)
        least_total(cuts.parent, demand)
        return solve_cover(
            family_of(cuts.parent, cuts.home, None, network.labels),
            cuts.cut,
            demand,
            FixedCharge(unit=0, fixed=1) if cost is None else cost,
            limits=limits,
            method=method,
            gap=gap,
            time_limit=deadline.left(),
            progress=progress,
        )

    cuts, cover, fallback = cover_deficient_sets(network, k, cost, deadline, cover_sets)
    plan, cut = cover, cuts.cut
    if fallback is not None and cuts.stand_ins is not None:
        plan = replace(fallback, status="feasible", lower_bound=cover.lower_bound, shares=None)
        cut = cuts.stand_ins.sets.cut
    cut.flags.writeable = False
    solved = {field.name: getattr(plan, field.name) for field in fields(plan)}
    places, proof = places_in(graph, network.labels), (cover, cuts.cut)
    return Sources(**solved, k=k, cut=cut, _network=network, _places=places, _proof=proof)
