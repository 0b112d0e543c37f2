"""The NetworkX backend "lcover": NetworkX's own meaning, types and exceptions.

Every edge counts 1 unless the function takes weights. What has another meaning in lcover is
declined. NetworkX itself answers for odd input, such as a negative weight or a null graph.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import compress, pairwise
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from .._base.errors import InfeasibleError, LcoverError, warn
from .._base.gaps import relative_gap
from .._base.progress import checked_gap
from .convert import as_wiring, ends_of
from .cuts import find_least_cut, find_weakest_side
from .deadline import Deadline
from .new_links import augment
from .priced.nearby import Row
from .subgraphs import find_strong_subgraphs
from .wiring import Wiring

Pair: TypeAlias = tuple[Hashable, Hashable]


def convert_from_nx(graph: Any, **_: Any) -> Any:
    """Each function reads what it needs, so that it never sees a stale copy."""
    return graph


convert_to_nx = convert_from_nx


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool:
    """Under a priority, NetworkX keeps what it answers in about the time of a dispatch."""
    if name not in ("is_k_edge_connected", "k_edge_subgraphs") or not args:
        return True
    k = args[1] if len(args) > 1 else kwargs.get("k", 1)
    return bool(k > 1) and (name == "k_edge_subgraphs" or not _has_low_degree(args[0], k))


def _undirected(function: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(function)
    def dispatched(graph: Any, *args: Any, **kwargs: Any) -> Any:
        # NetworkX has cached the graph as its own conversion, and would warn of that next time.
        (getattr(graph, "__networkx_cache__", None) or {}).get("backends", {}).pop("lcover", None)
        if graph.is_directed() or graph.is_multigraph():
            raise NotImplementedError("lcover takes no directed graph or multigraph")
        return function(graph, *args, **kwargs)

    return dispatched


def _require_global(s: Hashable, t: Hashable) -> None:
    if s is not None or t is not None:
        raise NotImplementedError("lcover finds the least cut of all, not that between s and t")


@_undirected
def edge_connectivity(graph: Any, s: Any, t: Any, flow_func: Any, cutoff: Any) -> Any:
    _require_global(s, t)
    if len(graph) < 2:
        return nx.edge_connectivity(graph, cutoff=cutoff, backend="networkx")
    least = _least_cut(graph, len(graph))
    return min(cutoff, least) if least and cutoff is not None else least


@_undirected
def is_k_edge_connected(graph: Any, k: Any) -> Any:
    return _reaches(graph, k) if k >= 1 else nx.is_k_edge_connected(graph, k, backend="networkx")


def _reaches(graph: Any, k: Any) -> bool:
    if len(graph) < k + 1 or _has_low_degree(graph, k):
        return False
    return bool(nx.is_connected(graph) if k == 1 else _least_cut(graph, math.ceil(k)) >= k)


def _has_low_degree(graph: Any, k: Any) -> bool:
    return any(len(neighbours) < k for _, neighbours in graph.adjacency())


def _least_cut(graph: Any, below: int) -> int:
    return int(find_least_cut(len(graph), as_wiring(graph, None).edges, float(below), True))


@_undirected
def minimum_edge_cut(graph: Any, s: Any, t: Any, flow_func: Any) -> Any:
    _require_global(s, t)
    if len(graph) < 2:
        return nx.minimum_edge_cut(graph, backend="networkx")
    network = as_wiring(graph, None)
    cut, inside = find_weakest_side(network.n_nodes, network.edges, True)
    if not cut:
        raise nx.NetworkXError("Input graph is not connected")
    side = set(compress(network.nodes, inside.tolist()))
    return set(nx.edge_boundary(graph, side))


@_undirected
def stoer_wagner(graph: Any, weight: Hashable, heap: Any) -> Any:
    weights = [data.get(weight, 1) for _, _, data in graph.edges(data=True)]
    network = None
    with contextlib.suppress(ValueError):
        if (amounts := np.array(weights)).ndim == 1 and amounts.dtype.kind in "iuf":
            network = Wiring(*ends_of(graph), amounts.astype(np.float64))
    if network is None or network.n_nodes < 2:
        return nx.stoer_wagner(graph, weight, heap, backend="networkx")
    cut, inside = find_weakest_side(network.n_nodes, network.edges, network.whole)
    if not (cut or nx.is_connected(graph)):
        raise nx.NetworkXError("graph is not connected.")
    crossing = inside[network.edges.u] != inside[network.edges.v]
    sides = (list(compress(network.nodes, side.tolist())) for side in (inside, ~inside))
    return sum(compress(weights, crossing.tolist())), tuple(sides)


@_undirected
def k_edge_subgraphs(graph: Any, k: Any) -> Any:
    if k < 1:
        raise ValueError("k cannot be less than 1")
    if k == 1:  # reading the graph would take as long
        return nx.connected_components(graph)
    return _subgraphs(graph, math.ceil(min(k, len(graph) + 1)))


def _subgraphs(graph: Any, k: int) -> Iterator[set[Hashable]]:
    network = as_wiring(graph, None)
    edges = network.edges.select(network.edges.u != network.edges.v)
    parts: dict[int, set[Hashable]] = {}
    numbers = find_strong_subgraphs(network.n_nodes, edges, k).tolist()
    for node, number in zip(network.nodes, numbers, strict=True):
        parts.setdefault(number, set()).add(node)
    yield from parts.values()


@_undirected
def k_edge_augmentation(
    graph: Any, k: Any, avail: Any, weight: Any, partial: bool, time_limit: Any = 60, gap: Any = 0
) -> Iterator[Pair]:
    """The problem is NP-hard, and code that ended under NetworkX must end: hence the limit."""
    if partial:
        raise NotImplementedError("lcover gives no partial augmentation")
    Deadline(time_limit, 0)  # refuses a bad limit
    return _augmentation(graph, k, avail, weight, time_limit=time_limit, gap=checked_gap(gap))


def _augmentation(graph: Any, k: Any, avail: Any, weight: Any, **stop: Any) -> Iterator[Pair]:
    """A generator, as NetworkX's is: it works, and raises, when it is first read."""
    rows = None if avail is None else _rows(avail, "weight" if weight is None else weight)
    if 1 <= k <= len(graph) - 1 and all(row[2] != math.inf for row in rows or ()):
        with contextlib.suppress(LcoverError, ImportError):
            yield from _cheapest(graph, math.ceil(k), rows, **stop)
            return
    yield from nx.k_edge_augmentation(graph, k, avail, weight, backend="networkx")


def _cheapest(graph: Any, k: int, rows: list[Row] | None, **stop: Any) -> list[Pair]:
    if k == 1 and rows is None:  # reading the graph would take as long
        return list(pairwise(part.pop() for part in nx.connected_components(graph)))
    if _reaches(graph, k):
        return []
    try:
        result = augment(graph, k, candidates=rows, parallel=False, capacity=None, **stop)
    except InfeasibleError as error:
        raise nx.NetworkXUnfeasible(str(error)) from None
    if (gap := relative_gap(result.cost, result.lower_bound)) > stop["gap"]:
        warn(f"k_edge_augmentation stopped short of a proof, within {gap:.2%} of the least cost")
    chosen = result.edges if rows is None else map(rows.__getitem__, np.asarray(result.chosen))
    return [(u, v) for u, v, _ in chosen]


def _rows(avail: Any, weight: Hashable) -> list[Row]:
    """Any of NetworkX's forms as ``(u, v, price)``, each the way round that it was given."""
    if isinstance(avail, dict):
        return [(u, v, price) for (u, v), price in avail.items()]
    rows = [(row[0], row[1], 1 if len(row) == 2 else row[-1]) for row in avail]
    return [(u, v, last[weight] if isinstance(last, Mapping) else last) for u, v, last in rows]
