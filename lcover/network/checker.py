"""Checks of a network with trial edges against k, made cheap by what earlier checks have shown."""

import numpy as np

from .._base.types import Array, Int32s
from .._base.watch import Watch
from .classes import find_strong_class, prove_joined
from .cuts import Cuts, find_extreme_sets
from .edges import Edges
from .groups import Groups
from .rounding import ROUNDING, TOLERANCE

_CLASS_EFFORT = 1024  # arcs that flows may look at, per edge
_PROOF_EFFORT = 64


class OutOfTimeError(Exception):
    """The watch expired before a check had its answer."""


class Checker:
    """One network and one ``k``. With ``exact``, every number is whole."""

    def __init__(self, n: int, edges: Edges, k: float, exact: bool, watch: Watch) -> None:
        # A cut that the search for budgets only just let pass must not fail here by rounding.
        self.k = k if exact else k * (1 - 16 * ROUNDING)
        self.exact, self.watch = exact, watch
        # New edges make a network an expander, where flows travel far. Merging the nodes that
        # are well joined already puts a sink near every search of every check.
        self.number = merge_strong_nodes(n, edges, k, watch)
        self.n = int(self.number.max()) + 1
        self.edges = self._renumbered(edges)

    def add(self, edges: Edges) -> None:
        """Make these edges part of the network."""
        self.edges = self._with(edges)

    def deficient_sets(self, trial: Edges) -> Cuts:
        """The extreme sets under k, with the ``trial`` edges added."""
        cuts = find_extreme_sets(self.n, self._with(trial), self.k, self.exact, self.watch)
        if cuts.stand_ins is not None:
            raise OutOfTimeError
        return cuts._replace(home=cuts.home[self.number])

    def proves_joined(self, nodes: Array, trial: Edges) -> bool:
        """Whether a few flows show that, with ``trial``, no cut under k separates these nodes."""
        k = self.k if self.exact else self.k * (1 - TOLERANCE)
        groups = Groups(self.n, *self._with(trial), k, 0.0, self.watch)
        members = np.unique(self.number[nodes])
        return prove_joined(groups, members, k, _PROOF_EFFORT * groups.n_edges)

    def _with(self, edges: Edges) -> Edges:
        return self.edges.plus(self._renumbered(edges))

    def _renumbered(self, edges: Edges) -> Edges:
        edges = edges.renumbered(self.number)
        return edges.select(edges.u != edges.v)


def merge_strong_nodes(n: int, edges: Edges, k: float, watch: Watch | None = None) -> Int32s:
    """A new number per node. Number 0 goes to many that no cut under ``k`` separates, if a few
    tries find such nodes; the others keep their order."""
    groups = Groups(n, *edges, k, 0.0, watch)
    strong = find_strong_class(groups, k, _CLASS_EFFORT * groups.n_edges)
    number = np.cumsum(~strong, dtype=np.int32)
    number[strong] = 0
    return number if strong.any() else number - 1
