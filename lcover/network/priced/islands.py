"""The shortest links between islands, where each node's nearest others do not include them.

This is Boruvka's method: each island but the largest is joined by its shortest link, and the
islands that result go on likewise. So the links hold a shortest way to connect the network.
"""

from typing import Any

import numpy as np

from ..._base.types import Array, Floats
from ..edges import NO_EDGES, Edges
from .spanning_forest import cheapest_forest, components


def links_between_islands(tree: Any, old: Edges, near: Edges, reach: Floats, count: int) -> Edges:
    """Up to ``count`` further links from each island. Their ``capacity`` is their length.

    The same holds for ``near``, which has every absent pair that is closer than the ``reach`` of
    one of its ends. ``tree`` is SciPy's k-d tree of the nodes.
    """
    island, found = components(tree.n, old.u, old.v), NO_EDGES
    if not island.any():
        return found
    # Whatever the islands, the shortest of the near links that leave one is in this forest.
    known = near.select(np.flatnonzero(cheapest_forest(tree.n, old.u, old.v, *near)[0]))
    while (size := np.bincount(island))[0] < tree.n:
        known = known.select(island[known.u] != island[known.v])
        doubtful = np.unique(island[reach < _shortest(known.renumbered(island), len(size))[island]])
        if len(doubtful := doubtful[doubtful != size.argmax()]):
            nodes, end = np.argsort(island, kind="stable"), np.cumsum(size)
            inside = (nodes[end[at] - size[at] : end[at]] for at in doubtful)
            parts = [_leaving(tree, members, island, count) for members in inside]
            new = Edges(*map(np.concatenate, zip(*parts, strict=True)))
            found, known = found.plus(new), known.plus(new)
        u, v, length = between = known.renumbered(island)
        shortest = _shortest(between, len(size))
        shortest[size.argmax()] = -1
        # One each: two equally short links would join their far ends, which may have a shorter.
        own, partner = np.tile(np.arange(len(size), dtype=np.int32), (2, 1))
        for ends, others in (u, v), (v, u):
            taken = length == shortest[ends]
            partner[ends[taken]] = others[taken]
        island = components(len(size), own, partner)[island]
    found = found.select(np.unique(found.pairs(), return_index=True)[1])
    return found.select(~found.beside(near)) if len(found.u) else found


def _shortest(links: Edges, n: int) -> Floats:
    shortest = np.full(n, np.inf)
    for ends in links.u, links.v:
        np.minimum.at(shortest, ends, links.capacity)
    return shortest


def _leaving(tree: Any, members: Array, island: Array, count: int) -> Edges:
    """The ``count`` shortest links from the ``members`` of one island to other nodes."""
    points = tree.data[members]
    # So many links from one member are no longer than this, which bounds where to look.
    enough = tree.query(points[0], [min(len(members) + count, tree.n)])[0][0]
    radius = enough + np.linalg.norm(points - points[0], axis=1).max()
    others = np.array(tree.query_ball_point(points[0], radius * (1 + 1e-9)))
    others = others[island[others] != island[members[0]]]
    own = type(tree)(points)
    others = others[np.argsort(own.query(tree.data[others])[0], kind="stable")[:count]]
    length, nearest = own.query(tree.data[others], range(1, min(count, len(members)) + 1))
    best = np.unravel_index(np.argsort(length, axis=None, kind="stable")[:count], length.shape)
    ends = np.sort([others[best[0]], members[nearest[best]]], axis=0).astype(np.int32)
    return Edges(ends[0], ends[1], length[best])
