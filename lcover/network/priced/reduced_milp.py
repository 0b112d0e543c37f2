"""The whole-number problem on the links that the relaxation leaves in doubt, region by region."""

import math

import numpy as np

from ..._base.types import Array, Floats
from .highs import Highs, Outcome
from .relaxation import Relaxed
from .rows import Rows, regions

_NEGLIGIBLE = 1e-7  # of the room


def solve_core(
    highs: Highs,
    price: Floats,
    relaxed: Relaxed,
    free: Array,
    start: Array,
    room: float,
    leeway: float,
) -> Outcome:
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

    found, gained, cut_short = [], 0.0, False
    for region in unsettled[np.argsort(size[unsettled], kind="stable")]:
        at, links = np.flatnonzero(row_region == region), np.flatnonzero(link_region == region)
        own = Rows(rest.matrix[at][:, links], rest.need[at])
        promised = (dual[at] * ~exactly[at]) @ own.need + np.minimum(reduced[links], 0).sum()
        outcome = highs.solve_whole(
            cost[links],
            own,
            exactly[at],
            start[free[links]],
            cutoff=promised + room - gained,
            leeway=leeway * n_fractional[region] / max(len(relaxed.fractional), 1),
        )
        if outcome.bound == math.inf:
            return outcome
        gained += max(outcome.bound - promised, 0)
        cut_short |= outcome.cut_short
        if outcome.plans:
            found.append((free[links], outcome.plans))
        if highs.stopped:
            break

    plans = []
    for back in range(max((len(its) for _, its in found), default=1), 0, -1):
        plans.append(plan.copy())
        for links, its in found:
            plans[-1][links] = its[max(len(its) - back, 0)]
    return Outcome(plans, relaxed.bound + gained, cut_short)
