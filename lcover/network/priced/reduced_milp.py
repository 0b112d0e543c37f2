"""The MILP on the links that reduced costs do not fix. A *region* is a block of its matrix."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from ..._highs import Highs, Model, Status, power_to_reach
from .relaxation import Relaxed
from .rows import Rows, entries, regions

_NEGLIGIBLE = 1e-7  # of the room
_COST_BITS = 24  # the largest cost of a region is scaled to about this
# lcover brings its own rows and a good plan, and HiGHS's search for more costs more than it gains.
_PLAIN_SEARCH = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
}


class Found(NamedTuple):
    """The ``plans`` that HiGHS found, best last, and a lower ``bound`` on any plan.

    The bound is infinite if no plan is cheap enough to be of interest. ``status`` is HiGHS's for
    the last region that it could not finish, or else "optimal".
    """

    plans: list[Array]
    bound: float
    status: Status


def solve_reduced(
    highs: Highs,
    price: Floats,
    relaxed: Relaxed,
    free: Array,
    start: Array,
    room: float,
    leeway: float,
    most_nodes: int,
) -> Found:
    """The best plans for the known rows that differ from the relaxation only in ``free`` links.

    Only plans within ``room`` of the relaxation's bound count, and the search may stop within
    ``leeway`` of the best. A plan may break the rows of a region whose search was cut short.
    """
    rows, dual = relaxed.rows.select(relaxed.essential), relaxed.dual[relaxed.essential]
    plan = relaxed.share > 0.5
    settled = plan.copy()
    settled[free] = False
    # Slack comes in whole units, so a row whose dual exceeds the room has none. Taking such duals
    # out of the prices leaves HiGHS the small differences that decide, however large the prices.
    exactly = dual > room
    cost = (price - rows.matrix.T @ (dual * exactly))[free]
    rest = Rows(rows.matrix[:, free], -rows.slack(settled))
    binding = (rest.need > 0) | (dual > 0)
    rest, dual, exactly = rest.select(binding), dual[binding], exactly[binding]
    reduced = relaxed.reduced[free]

    row_region, link_region = regions(rest.matrix)

    def per_region(region: Array, values: "Array | None" = None) -> Array:
        return np.bincount(region, values, len(dual) + len(free))

    # Where the relaxation is whole, and costs what its duals promise, it is the answer.
    n_fractional = per_region(link_region, np.isin(free, relaxed.fractional))
    excess = per_region(link_region, np.abs(reduced) * (plan[free] != (reduced < 0)))
    excess = excess + per_region(row_region, dual * np.abs(rest.slack(plan[free])))
    size = per_region(link_region)
    unsettled = np.flatnonzero(((n_fractional > 0) | (excess > _NEGLIGIBLE * room)) & (size > 0))

    found, gained = [], 0.0
    status: Status = "optimal"
    for region in unsettled[np.argsort(size[unsettled], kind="stable")]:
        at, links = np.flatnonzero(row_region == region), np.flatnonzero(link_region == region)
        own = Rows(rest.matrix[at][:, links], rest.need[at])
        promised = (dual[at] * ~exactly[at]) @ own.need + np.minimum(reduced[links], 0).sum()
        model = Model(highs, power_to_reach(np.abs(cost[links]).max(), _COST_BITS), **_PLAIN_SEARCH)
        columns = model.add_columns(cost[links], 0, 1)
        model.add_rows(own.need, np.where(exactly[at], own.need, np.inf), entries(own.matrix))
        slack = own.slack(known := start[free[links]])
        result = model.solve_mip(
            columns,
            start=known if (slack >= 0).all() and not slack[exactly[at]].any() else None,
            cutoff=min(promised + room - gained, np.abs(cost[links]).sum()),
            absolute_gap=leeway * n_fractional[region] / max(len(relaxed.fractional), 1),
            nodes=most_nodes,
        )
        if result.status == "infeasible":
            return Found([], math.inf, "optimal")
        gained += max(result.bound - promised, 0)
        status = status if result.status == "optimal" else result.status
        if result.plans:
            found.append((free[links], [x > 0.5 for x in result.plans]))
        if status in ("stopped", "failed"):
            break

    plans = []
    for back in range(max((len(its) for _, its in found), default=1), 0, -1):
        plans.append(plan.copy())
        for links, its in found:
            plans[-1][links] = its[max(len(its) - back, 0)]
    return Found(plans, relaxed.bound + gained, status)
