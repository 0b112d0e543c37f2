"""Augmentation where any two nodes may be joined: cover the weak sets, then pair the ends."""

from dataclasses import replace

import numpy as np

from .._base.errors import LcoverError
from .._base.text import show
from .._base.types import Floats
from .._costs.described import Cost, FixedCharge, bind
from .._costs.price_list import PriceList
from .._family.family import family_of, nesting_of
from .._solve.solution import Solution
from .augmentation import Augmentation, augmentation_of
from .covering import cover_deficient_sets, least_total, shortfalls, solve_cover
from .cuts import Cuts
from .deadline import Deadline
from .edges import NO_EDGES
from .pairing import join_components, join_to_hub
from .reasons import Reasons
from .splitting import Splitter, add_up_parallel
from .wiring import Wiring

_PAIRING_TIME = 20  # held back from `solve`, as a multiple of the time that the sets took


def fewest_links(
    network: Wiring,
    k: float,
    deadline: Deadline,
    cost: Cost | None = None,
    integer: bool = True,
    method: str = "auto",
    progress: bool = False,
    largest: float | None = None,
) -> Augmentation:
    """`augment` without candidates. ``largest`` is the capacity that new edges should keep to."""
    if isinstance(cost, PriceList):
        # Amounts that overshoot to reach a price may be impossible to pair into edges.
        raise LcoverError("augment needs a concave cost, which a PriceList is not")
    if integer:
        _require_whole(network, k)
    exact = network.whole and k.is_integer()
    price = FixedCharge(unit=0.5) if cost is None else cost

    def cover_sets(cuts: Cuts) -> Solution:
        cuts = _with_root(cuts)
        demand = shortfalls(cuts, k, exact)
        if len(demand):
            demand[-1] = 0
            demand[-1] = _ends_in_all(least_total(cuts.parent, demand), k, integer)
        return solve_cover(
            family_of(cuts.parent, cuts.home, None, network.labels),
            cuts.cut,
            demand,
            price,
            method=method,
            time_limit=deadline.left(reserve=_PAIRING_TIME * deadline.spent),
            progress=progress,
        )

    cuts, cover, fallback = cover_deficient_sets(network, k, cost, deadline, cover_sets)
    cuts, as_planned = _with_root(cuts), fallback is None
    if fallback is not None:
        added = join_to_hub(fallback.x, dust=0)
    elif not cover.x.any():
        added = NO_EDGES
    elif integer and k == 1:
        added = join_components(cover.x, cuts.home)
    else:
        # Whole input needs no finer fraction than halves, and counting those stays exact.
        scale = 2 if exact and not integer else 1
        edges = network.edges.times(scale)
        splitter = Splitter(network.n_nodes, edges, k * scale, exact, deadline.watch(), largest)
        added, as_planned = splitter.split(cover.x * scale, cuts, movable=cost is None)
        added = added.times(1 / scale)
    added = add_up_parallel(added)
    plan = cover if as_planned else _repriced(cover, price, added.degrees(network.n_nodes))
    proof = {"status": plan.status, "reasons": Reasons(cover, cuts.cut)}
    by_node = None if cost is None else plan
    return augmentation_of(
        network, k, added, integer, plan.cost, cover.lower_bound, **proof, _by_node=by_node
    )


def fewest_unit_links(network: Wiring, k: float) -> Augmentation:
    """The fewest links of capacity 1, spread over as many pairs as a few tries can."""
    return fewest_links(network, k, Deadline(None, 0), largest=1.0)


def _repriced(cover: Solution, cost: Cost, degree: Floats) -> Solution:
    """The cover with its supply replaced by ``degree``, of which nothing is proved."""
    bound = bind(cost, nesting_of(cover.family))
    total = bound.total(degree)
    pricing = cost if cost._is_formula else bound.itemised(degree)
    return replace(cover, x=degree, cost=total, status="feasible", shares=None, _pricing=pricing)


def _require_whole(network: Wiring, k: float) -> None:
    rule = "integer=True needs whole numbers, so pass integer=False to allow fractions"
    if not k.is_integer():
        raise LcoverError(f"k is {show(k)}: {rule}")
    if not network.whole:
        raise network.refuse_capacity(int(np.argmax(network.edges.capacity % 1 > 0)), rule)


def _with_root(cuts: Cuts) -> Cuts:
    """The same sets, with the set of all nodes last even where it is not extreme."""
    if cuts.everything >= 0 or len(cuts.cut) == 0:
        return cuts
    parent = np.where(cuts.parent < 0, np.int32(len(cuts.cut)), cuts.parent)
    return Cuts(np.append(parent, np.int32(-1)), cuts.home, np.append(cuts.cut, 0.0))


def _ends_in_all(total: float, k: float, integer: bool) -> float:
    """The demand of the set of all nodes, when its subsets need ``total`` ends of edges."""
    if integer and k == 1:
        return max(2 * (total - 1), 0)  # a tree on the components
    return total + 1 if integer and total % 2 else 0  # whole edges have two ends each
