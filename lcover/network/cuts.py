"""Extreme sets and the least cut of a graph in arrays."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Floats, Int32s
from .._base.watch import Watch
from .._family.family import family_of
from .edges import Edges
from .groups import Groups
from .rounding import TOLERANCE
from .schedule import merge_all


class Cuts(NamedTuple):
    """Extreme sets as in `Family.from_parents`. Children come before parents, components last."""

    parent: Int32s
    home: Int32s
    cut: Floats
    stand_ins: "StandIns | None" = None  # if time ran out, so that sets may be missing

    @property
    def everything(self) -> int:
        """The set of all nodes, or -1 if that is not among the sets."""
        return len(self.parent) - 1 if np.count_nonzero(self.parent[-2:] < 0) == 1 else -1


class StandIns(NamedTuple):
    """The sets that were found, with others that stand in for those that were not.

    Each extreme set holds one of the ``sets`` whose ``assumed_cut`` is no larger than its own cut.
    """

    sets: Cuts
    assumed_cut: Floats


def find_extreme_sets(
    n: int, edges: Edges, below: float, whole: bool, watch: Watch | None = None
) -> Cuts:
    """The extreme sets with a cut under ``below``.

    ``whole`` promises that every capacity is a whole number, so cuts compare exactly. If the
    ``watch`` expires, the result has the sets found so far, and ``stand_ins`` for the rest.
    """
    if below <= 0:
        return Cuts(np.empty(0, np.int32), np.full(n, -1, np.int32), np.empty(0))
    groups = single_nodes(n, edges, below, whole, watch)
    merge_all(groups, least_only=False)
    found = Cuts(*groups.family())
    if not groups.list_unsettled(at_own_cut=True):
        return found
    sets = Cuts(*groups.family())
    groups.list_unsettled(at_own_cut=False)
    return found._replace(stand_ins=StandIns(sets, groups.family()[2]))


def find_least_cut(n: int, edges: Edges, below: float, whole: bool) -> float:
    """The least cut, or ``below`` if that is less."""
    groups = _seek_least_cut(n, edges, below, whole)
    return 0.0 if groups.n_components > 1 else min(groups.least_cut, below)


def find_weakest_side(n: int, edges: Edges, whole: bool) -> tuple[float, Array]:
    """The least cut among two or more nodes, and a flag for each node on its smaller side."""
    cuts = Cuts(*_seek_least_cut(n, edges, math.inf, whole).family())
    weakest = int(cuts.cut[:-1].argmin())  # the last set is a component, perhaps the only one
    side = np.zeros(n, bool)
    side[np.array(family_of(cuts.parent, cuts.home).members(weakest))] = True
    return float(cuts.cut[weakest]), side if 2 * np.count_nonzero(side) <= n else ~side


def _seek_least_cut(n: int, edges: Edges, below: float, whole: bool) -> Groups:
    groups = single_nodes(n, edges, below, whole)
    if groups.n_components <= 1:
        groups.seek_only_smaller_cuts()
        merge_all(groups, least_only=True)
    return groups


def single_nodes(
    n: int, edges: Edges, below: float, whole: bool, watch: Watch | None = None
) -> Groups:
    """The start of a search for cuts that are under ``below`` by more than the tolerance."""
    if not (whole and below.is_integer()):
        below *= 1 - TOLERANCE
    if whole and below < math.inf:
        below = float(math.ceil(below))
    return Groups(n, *edges, below, 0.0 if whole else TOLERANCE, watch)
