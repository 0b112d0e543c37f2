"""Edge-connectivity augmentation: new edges that lift every cut to k."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import LcoverError
from .._base.foreign import listed
from .._base.labels import Labels
from .._base.progress import checked_gap, watching
from .._base.text import show
from .._base.types import Int32s
from .._costs.described import Cost
from .augmentation import Augmentation
from .convert import as_wiring, places_in
from .covering import requirement
from .deadline import Deadline
from .fewest import fewest_links
from .priced.candidates import as_candidates
from .priced.cheapest import cheapest_links
from .undoubled import fewest_undoubled_links


def augment(
    graph: Any,
    k: float,
    cost: Cost | None = None,
    *,
    candidates: Any = None,
    parallel: bool = True,
    feeds: Any = None,
    integer: bool = True,
    capacity: str | None = "capacity",
    method: str = "auto",
    time_limit: float | None = None,
    gap: float = 0,
    progress: bool = False,
) -> Augmentation:
    """The cheapest new edges that give every cut a capacity of at least ``k``.

    If every capacity is 1, the network then survives the loss of any ``k - 1`` edges.

    With ``candidates``, the answer is the cheapest choice among them. Without, any two nodes may
    be joined and distance is not considered: `nearby_links` brings it in. A new edge may then run
    beside an existing one, but is placed elsewhere where that is as cheap and easy to find.
    The same input gives the same edges, unless ``time_limit`` cuts the run short.

    Parameters
    ----------
    graph
        A `Network`, a NetworkX ``Graph`` or ``MultiGraph``, or a symmetric SciPy sparse matrix.
    k
        The connectivity to reach.
    cost
        Any concave cost that `solve` takes, on the capacity added at each node. By default half
        of that, which sums to the total capacity of the new edges. Not with ``candidates``.
    candidates
        The links that may be built, each whole and at most once: rows of ``(u, v, price)`` or
        ``(u, v, price, capacity)``, a mapping from ``(u, v)`` to price, or a data frame with
        columns of those names. The capacity is 1 by default, and a price of ``inf`` rules a
        link out.
    parallel
        With False, no pair of nodes is joined twice: no new edge runs beside an existing one, and
        of the candidates for one pair at most one is built. Without candidates, each new edge
        then has a capacity of 1, and neither ``cost`` nor ``integer=False`` applies.
    feeds
        A node, or several. Every other node is then to draw ``k`` from these together, so a cut
        with feeds on both sides may stay short.
    integer
        Add whole capacities only. ``k`` and the network's capacities must then be whole.
        Candidates have capacities of their own, so with them any number may be a fraction.
    capacity
        The edge attribute of a NetworkX graph. If no edge has it, or with None, each counts as 1.
    method
        Passed to `solve`, which chooses the capacity per node. Not with ``candidates``.
    time_limit
        Seconds for the whole call. When they are up, the result still reaches ``k``, and is
        ``"feasible"`` with a true ``lower_bound`` unless it has been proved.
    gap
        With ``candidates`` or ``parallel=False``, stop once ``cost - lower_bound`` is at most
        this share of ``cost``.
    progress
        Show a progress bar.

    Returns
    -------
    Augmentation
        The new ``edges``, their ``cost``, and whether that is proved least.

    Raises
    ------
    InfeasibleError
        If all the candidates together, the absent pairs, or the nodes that ``cost`` allows, leave
        a cut short. Its ``set`` holds the nodes on one side.
    LcoverError
        For an unknown node, or a price, capacity or ``k`` that is negative or NaN.
    ImportError
        If ``candidates`` need the ``links`` extra. ``k = 1`` with whole capacities does not.
        ``parallel=False`` needs it where it finds no plan as cheap as the one with parallel edges.

    Examples
    --------
    >>> from lcover import Network, augment
    >>> path = Network.from_edges(["a", "b"], ["b", "c"])
    >>> augment(path, 2).edges
    [('a', 'c', 1)]
    >>> priced = augment(path, 2, candidates=[("a", "c", 9), ("a", "b", 3), ("b", "c", 4)])
    >>> priced.edges, priced.cost, priced.status
    ([('a', 'b', 1), ('b', 'c', 1)], 7.0, 'optimal')
    """
    started = time.monotonic()
    given = as_wiring(graph, capacity)
    k, gap = requirement(k), checked_gap(gap)
    network = given if feeds is None else given.with_feeds(_positions(feeds, given.labels), k)
    if candidates is None and parallel:
        deadline = Deadline(time_limit, started)
        result = fewest_links(network, k, deadline, cost, integer, method, progress)
    else:
        _refuse_idle_options(candidates is not None, cost, integer, method)
        with watching(started, time_limit, progress, "links") as watch:
            if candidates is None:
                result = fewest_undoubled_links(network, k, gap, watch)
            else:
                offered = as_candidates(candidates, network.labels)
                result = cheapest_links(network, k, offered, parallel, gap, watch)
    places = result._places or places_in(graph, given.labels)
    return replace(result, _network=given, _attribute=capacity, _places=places)


def _refuse_idle_options(priced: bool, cost: Cost | None, integer: bool, method: str) -> None:
    way = "candidates" if priced else "parallel=False"
    if cost is not None:
        raise LcoverError(f"pass cost or {way}, not both: candidates carry their own prices")
    if method != "auto":
        raise LcoverError(f"method is {show(method)}, but with {way} there is only 'auto'")
    if not (integer or priced):
        raise LcoverError("parallel=False adds links of capacity 1: for fractions, pass candidates")


def _positions(feeds: Any, labels: Labels) -> Int32s:
    if isinstance(feeds, Mapping):
        raise LcoverError("feeds must list nodes, not be a mapping: a feed's supply has no limit")
    one = isinstance(feeds, str | bytes) or not isinstance(feeds, Iterable)
    if one or (isinstance(feeds, tuple | frozenset) and feeds in labels.names):
        feeds = [feeds]
    if not (positions := {labels.position(feed, "feeds") for feed in listed(feeds)}):
        raise LcoverError("feeds is empty: name a node, or leave it out to ask k of every cut")
    return np.array(sorted(positions), np.int32)
