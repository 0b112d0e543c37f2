"""Questions about a network as it stands: its weak sets and its least cut."""

import math
from collections.abc import Hashable
from itertools import compress
from typing import Any

from .._base.coerce import as_number
from .._base.errors import LcoverError
from .._base.text import show
from .._base.types import Floats
from .._family.family import Family, family_of
from .convert import as_wiring
from .cuts import find_extreme_sets, find_least_cut, find_weakest_side


def extreme_sets(
    graph: Any, below: float = math.inf, *, capacity: str | None = "capacity"
) -> tuple[Family, Floats]:
    """The extreme sets whose cut is under ``below``, and their cuts.

    A set's cut is the capacity that leaves it, and the set is extreme when each of its proper
    subsets has a larger one. Single nodes and whole components are extreme. Every set holds an
    extreme set with no larger cut, and any two extreme sets are disjoint or nested.

    Parameters
    ----------
    graph
        A `Network`, a NetworkX ``Graph`` or ``MultiGraph``, or a symmetric SciPy sparse matrix.
    below
        With fractions, cuts within a relative 1e-9 count as equal, to this and to each other.
    capacity
        The edge attribute of a NetworkX graph. If no edge has it, or with None, each counts as 1.

    Returns
    -------
    family : Family
        Its elements are the nodes. Sets are labelled by position, each after its subsets.
    cut : ndarray
        Per set, the capacity that leaves it.

    Raises
    ------
    LcoverError
        If the graph is directed, ``below`` is negative, or a capacity is negative, not finite or
        too large to be exact.

    Notes
    -----
    Memory is O(n + m). Time is O(nm log n) at worst, and near O(m) on roads, grids and the like,
    however deep the sets are nested. It does not depend on the size of the capacities.

    Examples
    --------
    >>> from lcover import Network, extreme_sets
    >>> network = Network.from_edges(["a", "b"], ["b", "c"], capacity=[5, 1])
    >>> family, cut = extreme_sets(network, below=2)
    >>> [(family.members(at), float(cut[at])) for at in family.sets]
    [(['c'], 1.0), (['a', 'b'], 1.0), (['a', 'b', 'c'], 0.0)]
    """
    network = as_wiring(graph, capacity)
    cuts = find_extreme_sets(network.n_nodes, network.edges, _limit(below), network.whole)
    return family_of(cuts.parent, cuts.home, None, network.labels), cuts.cut


def connectivity(
    graph: Any, below: float = math.inf, *, capacity: str | None = "capacity"
) -> float:
    """The least capacity whose loss disconnects the network, or ``below`` if that is less.

    Parameters
    ----------
    graph
        A `Network`, a NetworkX ``Graph`` or ``MultiGraph``, or a symmetric SciPy sparse matrix.
    below
        Cuts of this size or more are of no interest, which saves work:
        ``connectivity(graph, k) == k`` is the quick way to test for ``k``. With fractions, a cut
        within a relative 1e-9 of it counts as equal.
    capacity
        The edge attribute of a NetworkX graph. If no edge has it, or with None, each counts as 1.

    Returns
    -------
    float
        0 for a disconnected network, and ``below`` for one of fewer than two nodes.

    Raises
    ------
    LcoverError
        If the graph is directed, ``below`` is negative, or a capacity is negative, not finite or
        too large to be exact.

    Examples
    --------
    >>> from lcover import Network, connectivity
    >>> triangle = Network.from_edges(["a", "b", "c"], ["b", "c", "a"], capacity=[4, 1, 2])
    >>> connectivity(triangle), connectivity(triangle, below=2)
    (3.0, 2.0)
    """
    network = as_wiring(graph, capacity)
    return find_least_cut(network.n_nodes, network.edges, _limit(below), network.whole)


def min_cut(graph: Any, *, capacity: str | None = "capacity") -> tuple[float, list[Hashable]]:
    """The least capacity whose loss disconnects the network, and the nodes that it cuts off.

    Parameters
    ----------
    graph
        A `Network`, a NetworkX ``Graph`` or ``MultiGraph``, or a symmetric SciPy sparse matrix.
    capacity
        The edge attribute of a NetworkX graph. If no edge has it, or with None, each counts as 1.

    Returns
    -------
    cut : float
        The network's `connectivity`: 0 if it is disconnected, and ``inf`` under two nodes.
    side : list
        The smaller side of one such cut, in the order of the nodes.

    Raises
    ------
    LcoverError
        If the graph is directed, or a capacity is negative, not finite or too large to be exact.

    Examples
    --------
    >>> from lcover import Network, min_cut
    >>> min_cut(Network.from_edges(["a", "b", "c"], ["b", "c", "a"], capacity=[4, 1, 2]))
    (3.0, ['c'])
    """
    network = as_wiring(graph, capacity)
    if network.n_nodes < 2:
        return math.inf, []
    cut, side = find_weakest_side(network.n_nodes, network.edges, network.whole)
    return cut, list(compress(network.nodes, side.tolist()))


def _limit(below: float) -> float:
    limit = as_number(below, "below")
    if limit < 0:
        raise LcoverError(f"below is {show(limit)}: it must not be negative")
    return limit
