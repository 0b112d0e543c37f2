"""Where to draw a network that comes without coordinates, using NumPy alone."""

import numpy as np

from .._base.types import Array, Floats
from ..network.edges import Edges

_MERGE_ROUNDS = 80
_LAYOUT_STEPS = 200


def regions(n: int, edges: Edges, most: int) -> Array:
    """A region per node: at most ``most``, connected and of like size where that is easy."""
    rng = np.random.default_rng(0)
    region: Array = np.arange(n)
    size: Array = np.ones(n)
    u, v = np.concatenate([edges.u, edges.v]), np.concatenate([edges.v, edges.u])
    for _ in range(_MERGE_ROUNDS):
        apart = u != v
        u, v = u[apart], v[apart]
        small = size < n / most
        if len(size) <= most or not small[u].any():
            break
        # Only regions that stay put are joined, so no chain of moves can form.
        moves = small & (rng.random(len(size)) < 0.5)
        offers = np.flatnonzero(moves[u] & ~moves[v])
        offers = offers[np.argsort(-size[v[offers]], kind="stable")]
        target = np.arange(len(size))
        target[u[offers]] = v[offers]  # the last offer stands: the smallest neighbour
        number = (np.cumsum(target == np.arange(len(size))) - 1)[target]
        region, size, u, v = number[region], np.bincount(number, size), number[u], number[v]
    # Components too small and too many to show share the last region.
    rank = np.argsort(np.argsort(-size, kind="stable"))
    merged: Array = np.minimum(rank, most - 1)[region]
    return merged


def layout(n: int, edges: Edges) -> Floats:
    """Points whose distances follow the number of hops, by stress majorisation. O(n^3)."""
    if n < 2:
        return np.zeros((n, 2))
    hops = np.full((n, n), np.inf)
    hops[edges.u, edges.v] = hops[edges.v, edges.u] = 1
    np.fill_diagonal(hops, 0)
    for via in range(n):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2

    # Start from classical scaling, shaken so that twins do not stay on one point.
    centred = hops**2 - (hops**2).mean(axis=0)
    values, vectors = np.linalg.eigh((centred.mean(axis=1, keepdims=True) - centred) / 2)
    points: Floats = (vectors[:, -2:] * np.sqrt(np.abs(values[-2:])))[:, ::-1]
    points = points + np.random.default_rng(0).normal(0, 0.05, (n, 2))

    weight = 1 / np.maximum(hops, 1) ** 2
    inverse = np.linalg.pinv(np.diag(weight.sum(axis=1)) - weight, hermitian=True, rcond=1e-12)
    for _ in range(_LAYOUT_STEPS):
        x, y = points.T
        pull = weight * hops / np.maximum(np.hypot(x - x[:, None], y - y[:, None]), 1e-9)
        points = inverse @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return points
