"""The relative gap: the share of its cost by which a plan may be dearer than the optimum."""

import math


def relative_gap(cost: float, bound: float) -> float:
    """``(cost - bound) / cost``, from 0 for a proof to 1 for no plan or no bound."""
    if bound >= cost:
        return 0.0
    return min((cost - bound) / cost, 1.0) if 0 < cost < math.inf else 1.0
