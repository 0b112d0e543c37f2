"""What both applications share: a network's deficient sets as a covering problem."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._base.coerce import as_number
from .._base.errors import InfeasibleError, LcoverError
from .._base.text import show
from .._base.types import Floats, Int32s
from .._costs.described import Blockwise
from .._family.family import Family
from .._solve.solution import Solution
from .._solve.solve import solve
from .budgets import extra_demand
from .cuts import Cuts, find_extreme_sets
from .deadline import Deadline
from .reasons import list_nodes
from .rounding import ROUNDING
from .wiring import MAX_CAPACITY, Wiring

_SEARCH_SHARE = 0.8  # of a time limit. The rest turns the sets found into a plan and a bound


class Covers(NamedTuple):
    """The ``cuts`` found and their ``cover``. Unless they are all the deficient sets, that is
    only a lower bound, and the plan is the ``fallback``, which covers their stand-ins."""

    cuts: Cuts
    cover: Solution
    fallback: Solution | None


def cover_deficient_sets(
    network: Wiring, k: float, cost: object, deadline: Deadline, cover: Callable[[Cuts], Solution]
) -> Covers:
    """Find the extreme sets under ``k``, as far as time allows, and ``cover`` them."""
    search = network.n_nodes, network.edges, k, network.whole
    # A Blockwise cost is defined on the sets, so it has no meaning without all of them.
    watch = None if isinstance(cost, Blockwise) else deadline.watch(_SEARCH_SHARE)
    cuts = find_extreme_sets(*search, watch)
    found = cover(cuts)
    if cuts.stand_ins is None:
        return Covers(cuts, found, None)
    sets, assumed_cut = cuts.stand_ins
    try:
        return Covers(cuts, found, cover(sets._replace(cut=assumed_cut)))
    except LcoverError:
        # Stand-ins ask for too much, perhaps of a node that is ruled out. Only the true sets
        # can tell whether there is a plan.
        cuts = find_extreme_sets(*search)
    return Covers(cuts, cover(cuts), None)


def requirement(k: float) -> float:
    """``k``, checked."""
    value = as_number(k, "k")
    if not 0 <= value < math.inf:
        raise LcoverError(f"k is {show(value)}: it must be finite and not negative")
    if value > MAX_CAPACITY / 2:  # it is doubled to work in halves
        raise LcoverError(f"k is {show(value)}, too large to be exact: the limit is 2**51")
    return value


def shortfalls(cuts: Cuts, k: float, exact: bool) -> Floats:
    """Per set, ``k`` less its cut. With ``exact``, ``k`` and every cut are whole numbers."""
    demand = k - cuts.cut
    if not exact:
        # A set that its subsets cover but for rounding must not open a node for the difference.
        demand[np.abs(extra_demand(cuts.parent, demand)) <= k * ROUNDING] -= 2 * k * ROUNDING
    return demand


def as_written(demand: Floats, k: float) -> Floats:
    """Shortfalls without the last bits that subtracting left, which a capacity could not cover."""
    if k < 1e-200:
        return demand
    tidy = np.round(demand, max(11 - math.floor(math.log10(k)), 0))
    return np.where(np.abs(tidy - demand) <= 1e-14 * k, tidy, demand - 1e-14 * k)


def least_total(parent: Int32s, demand: Floats) -> float:
    """The least that any cover places in all, which must be small enough to add up exactly."""
    total = float(extra_demand(parent, demand).clip(0).sum())
    if total >= 2 * MAX_CAPACITY:
        raise LcoverError(
            f"the shortfalls from k add up to {total:g}, too large to be exact: "
            "the limit is 2**53. Use a larger unit"
        )
    return total


def solve_cover(family: Family, cut: Floats, demand: Floats, cost: Any, **options: Any) -> Solution:
    """`solve`, with an infeasible set named by its nodes, since its number means nothing."""
    try:
        return solve(family, demand, cost, **options)
    except InfeasibleError as error:
        # One raised by the caller's own cost function must reach the caller unchanged.
        if not _raised_by_lcover(error) or not isinstance(error.set, int):
            raise
        nodes = family.members(error.set)
        _, limited, most = str(error).partition("within the limits it can")
        reason = f"within the limits they can{most}" if limited else "none of them is available"
        raise InfeasibleError(
            f"the nodes {list_nodes(nodes)} have a cut of {show(cut[error.set])} and need "
            f"{show(demand[error.set])} more, but {reason}",
            tuple(nodes),
        ) from None


def _raised_by_lcover(error: BaseException) -> bool:
    import traceback

    frames = list(traceback.walk_tb(error.__traceback__))
    return all(frame.f_globals.get("__name__", "").startswith("lcover.") for frame, _ in frames)
