"""A network as the rest of the package sees it."""

from collections.abc import Hashable, Sequence

import numpy as np

from .._base.errors import LcoverError
from .._base.labels import Labels
from .._base.text import show
from .._base.types import Array, Floats
from .edges import Edges

# Twice a node's capacity can be in play in a flow, and doubles are exact up to 2**53.
MAX_CAPACITY = 2.0**52
_MAX_COUNT = 2**30 - 2  # positions of arcs and of merged groups are 32-bit


class Wiring:
    """Checked ``edges``, their nodes' ``labels``, and whether all capacities are ``whole``."""

    feeds: Array = np.empty(0, np.int32)

    def __init__(self, labels: Labels, u: Array, v: Array, capacity: Floats) -> None:
        """Take over arrays that nobody else holds. ``u`` and ``v`` are valid positions."""
        if max(len(labels), len(u)) > _MAX_COUNT:
            raise LcoverError(f"a network may have at most {_MAX_COUNT:,} nodes, and as many edges")
        self.labels = labels
        self.edges = Edges(
            np.ascontiguousarray(u, np.int32), np.ascontiguousarray(v, np.int32), capacity
        )
        self._check_capacities()
        self.whole = bool((capacity == np.floor(capacity)).all())

    def with_feeds(self, feeds: Array, k: float) -> "Wiring":
        """A copy in which the ``feeds`` act as one node: no cut under ``k`` separates them."""
        chain = Edges(feeds[:-1], feeds[1:], np.full(len(feeds) - 1, np.ceil(k)))
        joined = Wiring(self.labels, *self.edges.plus(chain))
        joined.feeds = feeds
        return joined

    @property
    def nodes(self) -> Sequence[Hashable]:
        return self.labels.names

    @property
    def n_nodes(self) -> int:
        return len(self.labels)

    def refuse_capacity(self, edge: int, rule: str) -> LcoverError:
        u, v, capacity = self.edges
        ends = f"({show(self.nodes[u[edge]])}, {show(self.nodes[v[edge]])})"
        return LcoverError(f"capacity of edge {ends} is {show(capacity[edge])}: {rule}")

    def _check_capacities(self) -> None:
        capacity = self.edges.capacity
        valid = (capacity >= 0) & (capacity < np.inf)
        if not valid.all():
            raise self.refuse_capacity(int(valid.argmin()), "it must be finite and not negative")
        if float(capacity.max(initial=0)) * len(capacity) > MAX_CAPACITY:
            total = self.edges.degrees(self.n_nodes)
            if total.max() > MAX_CAPACITY:
                raise LcoverError(
                    f"capacities at {self.labels.describe(int(total.argmax()))} add up to "
                    f"{show(total.max())}, too large to be exact: the limit is 2**52. "
                    "Use a larger unit, or lower them to k, which changes no answer"
                )
