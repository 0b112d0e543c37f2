"""Edge-connectivity augmentation: new edges that lift every cut to k."""

import time
from typing import Any

from .._base.coerce import as_number
from .._base.errors import LcoverError
from .._base.progress import watching
from .._base.text import show
from .._costs.described import Cost
from .augmentation import Augmentation
from .convert import as_wiring
from .covering import requirement
from .fewest import fewest_links
from .priced.candidates import as_candidates
from .priced.cheapest import cheapest_links


def augment(
    graph: Any,
    k: float,
    cost: Cost | None = None,
    *,
    candidates: Any = None,
    integer: bool = True,
    capacity: str = "capacity",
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
    integer
        Add whole capacities only. ``k`` and the network's capacities must then be whole.
        Candidates have capacities of their own, so with them any number may be a fraction.
    capacity
        The edge attribute of a NetworkX graph. If no edge has it, each counts as 1.
    method
        Passed to `solve`, which chooses the capacity per node. Not with ``candidates``.
    time_limit
        Seconds for the whole call. When they are up, the result still reaches ``k``, and is
        ``"feasible"`` with a true ``lower_bound`` unless it has been proved.
    gap
        With ``candidates``, stop once ``cost - lower_bound`` is at most this share of ``cost``.
    progress
        Show a progress bar.

    Returns
    -------
    Augmentation
        The new ``edges``, their ``cost``, and whether that is proved least.

    Raises
    ------
    InfeasibleError
        If all the candidates together, or the nodes that ``cost`` allows, leave a cut short.
        Its ``set`` holds the nodes on one side.
    LcoverError
        For an unknown node, or a price, capacity or ``k`` that is negative or NaN.
    ImportError
        If ``candidates`` need the ``links`` extra. ``k = 1`` with whole capacities does not.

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
    network = as_wiring(graph, capacity)
    k = requirement(k)
    if not 0 <= (gap := as_number(gap, "gap")) <= 1:
        raise LcoverError(f"gap is {show(gap)}: it must be from 0 to 1, as 0.01 is for 1%")
    if candidates is None:
        return fewest_links(
            network, k, cost, integer, capacity, method, time_limit, progress, started
        )
    if cost is not None:
        raise LcoverError("pass cost or candidates, not both: candidates carry their own prices")
    if method != "auto":
        raise LcoverError(f"method is {show(method)}, but with candidates there is only 'auto'")
    with watching(started, time_limit, progress, "links") as watch:
        offered = as_candidates(candidates, network.labels)
        return cheapest_links(network, k, offered, capacity, gap, watch)
