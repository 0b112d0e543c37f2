"""Why no cheaper answer exists: the deficient sets, as a user reads them."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, overload

import numpy as np

from .._base.text import show
from .._base.types import Floats
from .._solve.solution import Solution
from .budgets import extra_demand


class Reason(NamedTuple):
    """A set of nodes whose cut is under ``k``, and what making up for that costs.

    Attributes
    ----------
    nodes
        The labels of its nodes.
    cut
        The capacity that leaves it.
    demand
        What it must receive: supply, or ends of new edges.
    share
        What that adds to the cost of its subsets, or None where the method gives no such proof.

    Examples
    --------
    >>> from lcover import Network, locate_sources
    >>> path = Network.from_edges(["a", "b"], ["b", "c"])
    >>> locate_sources(path, 2).reasons[0]
    Reason(nodes=['a'], cut=1.0, demand=1.0, share=1.0)
    """

    nodes: list[Hashable]
    cut: float
    demand: float
    share: float | None


class Reasons(Sequence[Reason]):
    """The sets that need more than their subsets do, each after its subsets.

    An item is built when it is read: nested sets would take quadratic memory to list at once.
    """

    def __init__(self, cover: Solution, cut: Floats) -> None:
        self._cover, self._cut = cover, cut
        self._sets = np.flatnonzero(extra_demand(cover.family.parent, cover.demand) > 0)

    def __len__(self) -> int:
        return len(self._sets)

    @overload
    def __getitem__(self, index: int) -> Reason: ...
    @overload
    def __getitem__(self, index: slice) -> list[Reason]: ...
    def __getitem__(self, index: int | slice) -> Reason | list[Reason]:
        chosen = range(len(self))[index]
        if isinstance(chosen, range):
            return [self[at] for at in chosen]
        at, cover = int(self._sets[chosen]), self._cover
        share = None if cover.shares is None else float(cover.shares[at])
        return Reason(
            cover.family.members(at), float(self._cut[at]), float(cover.demand[at]), share
        )

    def __repr__(self) -> str:
        lines = [f"{len(self):,} deficient {'set' if len(self) == 1 else 'sets'}"]
        lines += [
            f"  {list_nodes(reason.nodes)}: cut {reason.cut:g}, demand {reason.demand:g}"
            for reason in self[:10]
        ]
        return "\n".join(lines + ["  ..."] * (len(self) > 10))


def list_nodes(nodes: Sequence[Hashable]) -> str:
    """The first few, in braces."""
    more = [f"and {len(nodes) - 6:,} more"] * (len(nodes) > 6)
    return "{" + ", ".join([*map(show, nodes[:6]), *more]) + "}"
