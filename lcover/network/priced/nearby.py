"""Candidates between nodes that stand near each other, priced by distance."""

import itertools
import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias, overload

import numpy as np

from ..._base.coerce import as_number
from ..._base.errors import LcoverError
from ..._base.extras import require
from ..._base.labels import Labels
from ..._base.text import counted, show
from ..._base.types import Floats, Int32s
from ..convert import as_wiring
from ..edges import Edges
from ..places import Places, as_places
from .islands import links_between_islands
from .neighbours import Neighbours

Row: TypeAlias = tuple[Hashable, Hashable, float]

MOST_IN_ALL = 1e290  # of all prices together, so that no bound on them overflows
_EARTH_RADIUS_KM = 6371.0
_BLOCK = 1 << 17  # items at a time: Ctrl-C is answered between blocks, and each fits the cache


def nearby_links(
    graph: Any,
    positions: Any,
    nearest: int | None = 20,
    *,
    geographic: bool = False,
    fixed: float = 0,
) -> Sequence[tuple[Hashable, Hashable, float]]:
    """Candidates for `augment`: from each node to its nearest others that it is not joined to.

    If the network is in pieces, the shortest links between these islands are offered too: so
    many that ``k = 1`` has the same optimum as with every pair.

    Parameters
    ----------
    graph
        A `Network`, a NetworkX ``Graph`` or ``MultiGraph``, or a symmetric SciPy sparse matrix.
    positions
        A mapping from node to ``(x, y)``, a NumPy array with a row per node, or a data frame with
        the columns ``name``, ``x`` and ``y``. Names that are not in the graph are passed over.
    nearest
        How many candidates each node chooses, and each island that is out of its nodes' reach.
        Others may choose it too. ``None`` is every pair.
    geographic
        Positions are ``(longitude, latitude)`` in degrees, as a frame's columns are then called,
        and distances are great-circle km on a sphere of radius 6,371 km.
    fixed
        Added to every price. A large one asks for the fewest links, and then the shortest.

    Returns
    -------
    sequence of (u, v, price)
        Each pair once, priced at ``fixed`` plus the distance. It is read-only and kept as
        arrays; ``list`` makes a copy to edit.

    Raises
    ------
    LcoverError
        If a node has no position, or one that is not finite or not on the globe.
    ImportError
        Without SciPy, which comes with the ``links`` extra. ``nearest=None`` does not need it.

    Examples
    --------
    >>> from lcover import Network, nearby_links
    >>> path = Network.from_edges(["a", "b"], ["b", "c"])
    >>> list(nearby_links(path, {"a": (0, 0), "b": (3, 0), "c": (3, 4)}, fixed=10))
    [('a', 'c', 15.0)]
    """
    network = as_wiring(graph, None)
    n = network.n_nodes
    if nearest is not None and (
        not isinstance(nearest, numbers.Integral) or isinstance(nearest, bool) or nearest < 1
    ):
        raise LcoverError(f"nearest is {show(nearest)}: it must be a whole number from 1, or None")
    charge = as_number(fixed, "fixed")
    if not 0 <= charge < math.inf:
        raise LcoverError(f"fixed is {show(fixed)}: it must be finite and not negative")
    places = as_places(positions, network.labels, geographic, "positions")
    points, unit = _points(places)
    if nearest is None or nearest >= n - 1:
        u, v, line = _measured(points, *_absent_pairs(n, network.edges))
    else:
        u, v, line = _nearest_pairs(points, network.edges, int(nearest))
    price = line  # in place, as there may be many
    for block in _blocks(len(u), _BLOCK):
        with np.errstate(over="ignore"):
            length = 2 * np.arcsin(np.minimum(line[block] / 2, 1)) if geographic else line[block]
            price[block] = charge + unit * length
    with np.errstate(over="ignore"):
        if price.sum() > MOST_IN_ALL:
            raise LcoverError(f"the prices add up to over {MOST_IN_ALL:g}: use a larger unit")
    return NearbyLinks(network.labels, u, v, price, places)


class NearbyLinks(Sequence[Row]):
    """Rows of ``(u, v, price)``, made when they are read. They compare and add as a list does."""

    def __init__(self, labels: Labels, u: Int32s, v: Int32s, price: Floats, places: Places) -> None:
        self._labels, self._u, self._v, self._price, self._places = labels, u, v, price, places

    def __len__(self) -> int:
        return len(self._price)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> list[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | list[Row]:
        name = self._labels.names.__getitem__
        if not isinstance(index, slice):
            return name(self._u[index]), name(self._v[index]), float(self._price[index])
        u, v = (map(name, ends[index].tolist()) for ends in (self._u, self._v))
        return list(zip(u, v, self._price[index].tolist(), strict=True))

    def __iter__(self) -> Iterator[Row]:
        return itertools.chain.from_iterable(self[block] for block in _blocks(len(self), _BLOCK))

    def __eq__(self, other: object) -> bool:
        return self[:] == other[:] if isinstance(other, list | NearbyLinks) else NotImplemented

    def __add__(self, other: Iterable[Any]) -> list[Any]:
        return [*self, *other]

    def __radd__(self, other: Iterable[Any]) -> list[Any]:
        return [*other, *self]

    def __repr__(self) -> str:
        shown = ", ".join([*map(repr, self[:3]), *["..."] * (len(self) > 3)])
        return f"<{counted(len(self), 'candidate link')}: [{shown}]>"


def _blocks(count: int, size: int) -> Iterator[slice]:
    return (slice(start, start + size) for start in range(0, count, size))


def _points(places: Places) -> tuple[Floats, float]:
    """Points whose straight distances rank as the true ones do, and the length of their unit."""
    if not places.geographic:
        # A power of two changes no digit, and keeps squares from overflowing or vanishing.
        unit = math.ldexp(0.5, math.frexp(np.abs(places.xy).max(initial=0))[1])
        return places.xy / unit, unit
    longitude, latitude = np.radians(places.xy).T
    ring = np.cos(latitude)
    sphere = np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
    return sphere, _EARTH_RADIUS_KM


def _measured(points: Floats, u: Int32s, v: Int32s) -> Edges:
    """The pairs, with the straight distance between their ends in place of a capacity."""
    line, axes = np.empty(len(u)), np.ascontiguousarray(points.T)
    for block in _blocks(len(u), _BLOCK):
        tails, heads = u[block].astype(np.intp), v[block].astype(np.intp)
        line[block] = np.sqrt(sum((axis[tails] - axis[heads]) ** 2 for axis in axes))
    return Edges(u, v, line)


def _absent_pairs(n: int, edges: Edges) -> tuple[Int32s, Int32s]:
    absent = ~np.tri(n, dtype=bool)
    absent[edges.u, edges.v] = absent[edges.v, edges.u] = False
    u, v = np.nonzero(absent)
    return u.astype(np.int32), v.astype(np.int32)


def _nearest_pairs(points: Floats, edges: Edges, nearest: int) -> Edges:
    n = len(points)
    tree = require("scipy.spatial", "nearby_links").cKDTree(points, balanced_tree=False)
    neighbours = Neighbours(n, edges.u, edges.v, nearest)
    # A node's own neighbours may fill the first places, so it asks for that many more. Rounding
    # up keeps the groups few, and the tree's own order keeps each search in the cache.
    spare = neighbours.degrees()[tree.indices] + 1
    step = 2 ** np.maximum(np.frexp(spare)[1] - 2, 0)
    asked = np.minimum(nearest + -(-spare // step) * step, n)
    reach = np.empty(n)  # a node is offered every absent pair that is closer than this
    for count in np.unique(asked).tolist():
        group = tree.indices[asked == count].astype(np.int64)
        for block in _blocks(len(group), _BLOCK // count + 1):
            distance, found = tree.query(points[group[block]], count)
            reach[group[block]] = distance[:, nearest]
            neighbours.choose(group[block], found.astype(np.int64, copy=False))
    near = _measured(points, *neighbours.pairs())
    further = links_between_islands(tree, edges, near, reach, nearest)
    return near.plus(further) if len(further.u) else near
