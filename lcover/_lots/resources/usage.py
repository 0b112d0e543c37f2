"""What a plan uses of each resource, and what that costs: the audit, apart from the search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.text import amount
from ..._base.types import Floats
from .resource import Shared

SLACK = 1e-9  # the share of a threshold by which rounding may miss it


class Usage(NamedTuple):
    """Arrays of resources by periods. ``cost`` is fees and overtime.

    ``broken`` is the earliest rule broken, as positions of resource and period, and words that
    follow their names: "uses 120, over its capacity of 100".
    """

    use: Floats
    overtime: Floats
    cost: Floats
    broken: tuple[int, int, str] | None


def usage(resources: Sequence[Shared], orders: Floats, stock: Floats) -> Usage:
    """``orders`` and ``stock`` are items by periods."""
    uses, overtime, cost = np.zeros((3, len(resources), orders.shape[1]))
    faults = []
    for at, resource in enumerate(resources):
        ordered, held = orders[resource.items], np.maximum(stock[resource.items], 0)
        parts = resource.per_unit * ordered + resource.per_order * (ordered > 0)
        uses[at] = use = (parts + resource.per_stock * held).sum(axis=0)
        active = (ordered > 0).any(axis=0)

        over = use > resource.capacity * (1 + SLACK)
        paid = over & (resource.overtime < math.inf)
        overtime[at, paid] = use[paid] - resource.capacity[paid]
        cost[at, paid] = overtime[at, paid] * resource.overtime[paid]
        loads = np.maximum(1, np.ceil(use / resource.load * (1 - SLACK)))
        cost[at] += resource.fee * loads * (active & (use < resource.free_from * (1 - SLACK)))

        under = active & (use < resource.minimum * (1 - SLACK))
        for wrong, words, limit in (
            (over & ~paid, "over its capacity", resource.capacity),
            (under, "under its minimum", resource.minimum),
        ):
            if wrong.any():
                t = int(wrong.argmax())
                faults.append((at, t, f"uses {amount(use[t])}, {words} of {amount(limit[t])}"))
    return Usage(uses, overtime, cost, min(faults, key=lambda fault: fault[1], default=None))
