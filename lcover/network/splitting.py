"""Splitting off: pair the budgets, check, and undo what fails, after Nagamochi and Ibaraki.

A node's *budget* is the capacity of new edges that must still end at it.
Invariant: every cut of the network with the edges kept so far, plus the budget left on either
side of it, is at least k. By Lovasz's splitting theorem such budgets can always be paired.
"""

import itertools
import math

import numpy as np

from .._base.errors import failed_audit
from .._base.types import Floats, Int32s
from .._base.watch import Watch
from .._family.family import family_of
from .budgets import outermost, take_back
from .checker import Checker, OutOfTimeError
from .cuts import Cuts
from .edges import NO_EDGES, Edges
from .pairing import Spreader, join_to_hub, pair_at_random
from .rounding import ROUNDING

_SPREADING_ROUNDS = 6  # later rounds take a parallel edge, since it may be the only way
_MOST_PIECES = 8  # of one node's budget


class Splitter:
    """Finds the edges for one network and one ``k``. The same input gives the same edges.

    With ``exact``, every capacity and budget is whole, and so are the new edges. They are at most
    a ``piece`` each where that is easy, by default one like the network's own.
    """

    def __init__(
        self, n: int, edges: Edges, k: float, exact: bool, watch: Watch, piece: float | None
    ) -> None:
        self.n, self.k, self.exact = n, k, exact
        self.dust = 0.0 if exact else k * ROUNDING
        self.rng = np.random.default_rng(0)
        self.joined = np.sort(edges.pairs())
        self.piece = piece or self._piece(edges.capacity)
        self.checker = Checker(n, edges, k, exact, watch)
        self.kept = NO_EDGES
        self.budget = np.zeros(n)  # what is still to pair

    def split(
        self, budget: Floats, cuts: Cuts, movable: bool, rounds: int = 48
    ) -> tuple[Edges, bool]:
        """Edges with these degrees, given the network's ``cuts``, which they must just cover.

        If ``movable``, budget may pass between nodes that lie in the same sets. Also says whether
        time sufficed. If not, the edges still reach k, but one node has more than its budget.
        """
        self.budget = budget.copy()
        try:
            if not self._split_at_random(cuts, movable, rounds):
                self._split_pair_by_pair()
        except OutOfTimeError:
            return self.kept.plus(join_to_hub(self.budget, self.dust)), False
        return self.kept, True

    def _split_at_random(self, cuts: Cuts, movable: bool, rounds: int) -> bool:
        """Pair all the budget, and take back what fails, in ``rounds``. True if all is well."""
        for attempt in range(rounds):
            cluster = np.append(outermost(cuts.parent, cuts.everything), np.int32(-1))[cuts.home]
            new = pair_at_random(self.budget, cluster, self.piece, self.dust, self.rng)
            if attempt < _SPREADING_ROUNDS:
                joined = np.sort(np.append(self.joined, self.kept.pairs()), kind="stable")
                kind = cuts.home if movable and attempt == 0 else None
                Spreader(new, joined, cluster, kind, self.rng).run()
            # A deficient cut has budget on both sides, and after the first round few nodes do.
            proved = attempt > 0 and self.checker.proves_joined(np.flatnonzero(self.budget), new)
            if proved or (cuts := self.checker.deficient_sets(new)).everything == 0:
                self.kept = self.kept.plus(new)
                return True
            deficit = self._deficits(cuts)
            homes = cuts.home[new.u], cuts.home[new.v]
            taken = take_back(cuts.parent, deficit, *homes, new.capacity, self.exact, self.dust)
            self._keep(new._replace(capacity=new.capacity - taken))
            self.budget = new._replace(capacity=taken).degrees(self.n)
            if not (self.budget > self.dust).any():
                break
        return False

    def _split_pair_by_pair(self) -> None:
        """Slow and sure: give each pair all that it can take. No pair can take more later."""
        budget = self.budget
        for pair in itertools.combinations(np.flatnonzero(budget > self.dust).tolist(), 2):
            ends = np.array(pair, dtype=np.int32)
            amount = float(budget[ends].min())
            if amount <= self.dust:
                continue
            cuts = self.checker.deficient_sets(Edges(ends[:1], ends[1:], np.array([amount])))
            budget[ends] -= amount
            covered = family_of(cuts.parent, cuts.home).totals(budget)
            excess = float((self._deficits(cuts) - covered).max(initial=0)) / 2
            excess = min(math.ceil(excess) if self.exact else excess, amount)
            budget[ends] += excess
            self._keep(Edges(ends[:1], ends[1:], np.array([amount - excess])))
        if self.checker.deficient_sets(NO_EDGES).everything != 0:
            raise failed_audit("rounding kept the new edges from reaching k")

    def _piece(self, capacity: Floats) -> float:
        """The largest new edge: like the network's own, within reach of k."""
        positive = capacity[capacity > 0]
        typical = float(np.quantile(positive, 0.5, method="lower")) if len(positive) else 1.0
        piece = min(max(typical, self.k / _MOST_PIECES), self.k / 2)
        return float(math.ceil(piece)) if self.exact else piece

    def _keep(self, edges: Edges) -> None:
        edges = edges.select(edges.capacity > self.dust)
        self.kept = self.kept.plus(edges)
        self.checker.add(edges)

    def _deficits(self, cuts: Cuts) -> Floats:
        deficit = self.k - cuts.cut
        if cuts.everything >= 0:
            deficit[cuts.everything] = 0
        return deficit


def add_up_parallel(edges: Edges) -> Edges:
    """One edge per pair, the lower position first, in order."""
    pairs, which = np.unique(edges.pairs(), return_inverse=True)
    u: Int32s = (pairs >> 32).astype(np.int32)
    v: Int32s = (pairs & 0xFFFFFFFF).astype(np.int32)
    return Edges(u, v, np.bincount(which, edges.capacity).astype(np.float64))
