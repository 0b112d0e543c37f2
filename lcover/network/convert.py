"""NetworkX graphs and SciPy matrices in, NetworkX graphs out. Neither is imported to read one."""

import contextlib
from collections.abc import Hashable, Iterable
from itertools import chain
from typing import Any

import numpy as np

from .._base.coerce import as_floats
from .._base.errors import LcoverError, warn
from .._base.extras import require
from .._base.foreign import is_instance, is_sparse
from .._base.labels import Labels
from .._base.text import show
from .._base.types import Array, Floats, Int32s
from .graph import Network, wiring_of
from .places import Places, as_places
from .rounding import ROUNDING
from .wiring import Wiring

_COORDINATES = ("longitude", "latitude"), ("lon", "lat"), ("lng", "lat")
_ALIKE = 0.8  # the share of letters in which two names must agree, for one to be a slip
_LEAST_PART = 3  # letters that a name must have, for it to be a slip for a longer one


def as_wiring(graph: Any, capacity: Hashable) -> Wiring:
    """``capacity`` names the edge attribute of a NetworkX graph. With None, each edge counts 1."""
    if not isinstance(capacity, str | None):
        raise LcoverError(
            f"capacity must name an edge attribute, not be {show(capacity)}; "
            "with None, each edge counts as 1"
        )
    if _is_networkx(graph):
        return _from_networkx(graph, capacity)
    if isinstance(graph, Network) or is_sparse(graph):
        network = wiring_of(graph) if isinstance(graph, Network) else _from_matrix(graph)
        if capacity is not None:
            return network
        edges = network.edges
        links = edges if isinstance(graph, Network) else edges.select(edges.capacity > 0)
        return Wiring(network.labels, *links.counted())
    raise LcoverError(
        "graph must be a Network, a NetworkX Graph or MultiGraph, or a symmetric SciPy sparse "
        f"matrix, not {type(graph).__name__}; for lists of edges use Network.from_edges"
    )


def places_in(graph: Any, labels: Labels) -> Places | None:
    """Where the nodes of a NetworkX graph stand, if each has a valid longitude and latitude."""
    first: Any = next(iter(graph.nodes.values()), {}) if _is_networkx(graph) else {}
    keys = {str(key).casefold(): key for key in first}
    for x, y in _COORDINATES:
        if x in keys and y in keys:
            with contextlib.suppress(KeyError, LcoverError):
                rows = [(data[keys[x]], data[keys[y]]) for data in graph.nodes.values()]
                return as_places(as_floats(rows, "positions"), labels, True, "positions")
    return None


def with_edges(
    graph: Any, edges: Iterable[tuple[Hashable, Hashable, float]], capacity: str | None
) -> Any:
    """A NetworkX copy of ``graph`` with more capacity, as `as_wiring` would read it."""
    network = as_wiring(graph, capacity)
    result = graph.copy() if _is_networkx(graph) else _to_networkx(network, capacity)
    if capacity is not None:
        for _, _, data in result.edges(data=True):
            data.setdefault(capacity, 1)
    for a, b, amount in edges:
        for node in a, b:
            if node not in result:
                raise LcoverError(f"the graph has no node {show(node)}, where a new edge ends")
        if capacity is None:
            if amount % 1:
                raise LcoverError(
                    f"the new edge {show((a, b))} has a capacity of {show(amount)}, "
                    "but with capacity=None every edge counts as 1"
                )
            if (amount > 1 or result.has_edge(a, b)) and not result.is_multigraph():
                result = require("networkx", "add_to").MultiGraph(result)
            result.add_edges_from([(a, b)] * int(amount))
        elif result.has_edge(a, b) and not result.is_multigraph():
            present = result[a][b][capacity]
            # Plain numbers: a narrow NumPy integer would overflow, and a Decimal refuses a float.
            result[a][b][capacity] = (int(present) if present % 1 == 0 else float(present)) + amount
        else:
            result.add_edges_from([(a, b, {capacity: amount})])
    return result


def _is_networkx(graph: object) -> bool:
    return is_instance(graph, "networkx", "Graph")


def ends_of(graph: Any) -> tuple[Labels, Int32s, Int32s]:
    """The nodes of an undirected NetworkX graph, and the ends of ``graph.edges`` in order."""
    adjacency = dict(graph.adjacency())
    n, rows = len(adjacency), adjacency.values()
    position = dict(zip(graph, range(n), strict=True)).__getitem__
    tails = np.fromiter(map(position, adjacency), np.int32, n)
    u = np.repeat(tails, np.fromiter(map(len, rows), np.intp, n))
    v = np.fromiter(map(position, chain.from_iterable(rows)), np.int32, len(u))
    # Both ends list an edge. ``graph.edges`` gives it at the end that comes first.
    turn = np.argsort(tails)
    times = turn[u] <= turn[v]
    if graph.is_multigraph():
        times = times * np.array([len(keys) for row in rows for keys in row.values()], np.intp)
    return Labels("node", tuple(graph)), u.repeat(times), v.repeat(times)


def _from_networkx(graph: Any, capacity: str | None) -> Wiring:
    if graph.is_directed():
        raise LcoverError(
            f"a directed graph ({type(graph).__name__}) is outside the model: "
            "if its links carry flow both ways, pass graph.to_undirected()"
        )
    labels, u, v = ends_of(graph)
    return Wiring(labels, u, v, np.ones(len(u)) if capacity is None else _amounts(graph, capacity))


def _amounts(graph: Any, capacity: str) -> Floats:
    edges = list(iter(graph.edges(data=True)))
    bare = [edge for edge in edges if capacity not in edge[2]]
    if len(bare) == len(edges):
        _doubt_absent(set().union(*(edge[2] for edge in edges)), capacity)
        return np.ones(len(edges))
    if bare:
        raise LcoverError(
            f"edge {show(bare[0][:2])} has no {capacity!r} attribute, but "
            f"{len(edges) - len(bare):,} of the {len(edges):,} edges do: give it to all or to none"
        )
    values = [edge[2][capacity] for edge in edges]
    if not set(map(type, values)) <= {int, float}:
        # One object per edge, so that a list or a string is refused with the edge's name.
        values = np.fromiter(values, dtype=object)  # type: ignore[assignment]
    return as_floats(values, "capacity", [edge[:2] for edge in edges])


def _doubt_absent(names: set[Any], capacity: str) -> None:
    """Warn if a name that no edge has looks like a slip for one that some edge does have."""
    import difflib

    def plain(name: str) -> str:
        return name.strip().casefold()

    present = {plain(name): name for name in sorted(n for n in names if isinstance(n, str))}
    wanted = plain(capacity)
    alike = difflib.get_close_matches(wanted, present, 1, _ALIKE)
    alike += [name for name in present if len(wanted) >= _LEAST_PART and wanted in name]
    if alike:
        warn(
            f"no edge has the attribute {capacity!r}, so each counts as 1: "
            f"did you mean capacity={present[alike[0]]!r}?"
        )


def _from_matrix(matrix: Any) -> Wiring:
    """Repeated entries combine as in SciPy: by "or" if they are booleans, else by adding."""
    from scipy.sparse import csr_array

    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise LcoverError(f"an adjacency matrix must be square, not of shape {matrix.shape}")
    labels = Labels("node", range(matrix.shape[0]))
    entries = matrix.tocoo()
    # In float64 whatever the matrix's own type, so that narrow integers cannot overflow.
    square = csr_array(
        (as_floats(entries.data, "capacity", copy=True), (entries.row, entries.col)), matrix.shape
    )
    if matrix.dtype == bool:
        square.data = np.minimum(square.data, 1)
    network = _upper_half(square, labels)
    rows, columns = (square != square.T).nonzero()
    if not len(rows):
        return network
    here, mirrored = square[rows, columns].ravel(), square[columns, rows].ravel()
    if not (close := _differ_by_rounding(here, mirrored, matrix.dtype)).all():
        at = int(close.argmin())
        i, j = int(rows[at]), int(columns[at])
        raise LcoverError(
            f"the matrix is not symmetric: [{i}, {j}] is {show(here[at])}, but [{j}, {i}] is "
            f"{show(mirrored[at])}. A directed graph is outside the model"
        )
    return _upper_half(square.minimum(square.T), labels)


def _upper_half(square: Any, labels: Labels) -> Wiring:
    entries = square.tocoo()
    upper = entries.row <= entries.col
    return Wiring(labels, entries.row[upper], entries.col[upper], entries.data[upper])


def _differ_by_rounding(a: Floats, b: Floats, dtype: Any) -> Array:
    """Whether each pair could be one sum of fractions, taken in two orders in that ``dtype``."""
    last_bits = 4 * float(np.finfo(dtype).eps) if dtype.kind == "f" else 0.0
    close: Array = np.abs(a - b) <= max(last_bits, ROUNDING) * np.minimum(a, b)
    close &= (a != np.floor(a)) | (b != np.floor(b))  # whole numbers add up exactly
    return close


def _to_networkx(network: Wiring, capacity: str | None) -> Any:
    """A Graph, or a MultiGraph where the network has parallel edges."""
    networkx = require("networkx", "add_to")
    u, v, amounts = network.edges
    pairs = network.edges.pairs()
    graph = networkx.Graph() if len(np.unique(pairs)) == len(pairs) else networkx.MultiGraph()
    nodes = network.nodes
    values = (amounts.astype(np.int64) if network.whole else amounts).tolist()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(
        (nodes[a], nodes[b], {} if capacity is None else {capacity: amount})
        for a, b, amount in zip(u.tolist(), v.tolist(), values, strict=True)
    )
    return graph
