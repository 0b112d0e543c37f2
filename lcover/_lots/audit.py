"""Pricing a plan and naming the first rule that it breaks, with none of the solver's code."""

from typing import NamedTuple

import numpy as np

from .._base.text import amount
from .._base.types import Array, Floats
from .._base.watch import Watch
from .._base.workers import run_blocks
from .ledger import PARTS, audit
from .terms import Terms, blocks

_WORDS = (
    "",
    "orders {0}, which is no amount",
    "orders {0}, where the firm order is {1}",
    "orders {0}, which a lead_time of {1} brings after the last period",
    "orders {0}, and is closed for orders",
    "orders {0}, for which there is no price",
    "orders {0}, over its capacity of {1}",
    "orders {0}, under its min_order of {1}",
    "orders {0}, which is no multiple of {1}",
    "loses {0}, where it may lose {1}",
    "is short by {0}",
    "holds {0}, under its safety_stock of {1}",
    "holds {0}, over its storage of {1}",
    "reports a stock of {0}, and has {1}",
)


class Priced(NamedTuple):
    """A plan by item and period, with each item's ``cost`` and its first finding."""

    stock: Floats
    lost: Floats
    cost: Floats
    findings: Floats  # rows of (rule, period, value, limit); rule 0 is none
    parts: dict[str, Floats]

    @property
    def broken(self) -> tuple[int, int, str] | None:
        """The earliest rule broken: the item, the period, and words that follow their names."""
        return self.first_broken(np.ones(len(self.cost), bool))

    def first_broken(self, among: Array) -> tuple[int, int, str] | None:
        items = np.flatnonzero(among & (self.findings[:, 0] > 0))
        if not len(items):
            return None
        item = int(items[self.findings[items, 1].argmin()])
        rule, period, value, limit = self.findings[item].tolist()
        return item, int(period), _WORDS[int(rule)].format(amount(value, 12), amount(limit, 12))


def price_plan(
    terms: Terms,
    orders: Floats,
    lost: "Floats | None" = None,
    stock: "Floats | None" = None,
    *,
    itemised: bool = False,
    workers: int = 1,
) -> Priced:
    """A ``stock`` that is given is checked. ``itemised`` asks for the parts of the cost."""
    shape, claimed = terms.demand.shape, stock is not None
    if any(array is not None and array.shape != shape for array in (orders, lost, stock)):
        raise ValueError(f"a plan must have the shape {shape}")
    orders = np.ascontiguousarray(orders, np.float64)
    stock = np.empty(shape) if stock is None else np.ascontiguousarray(stock, np.float64)
    given_up = None if lost is None or not lost.any() else np.ascontiguousarray(lost, np.float64)
    cost, findings = np.zeros(shape[0]), np.zeros((shape[0], 4))
    parts = np.zeros((len(PARTS), *shape)) if itemised else None
    arrays = orders, given_up, stock, claimed, cost, findings, parts
    run_blocks(
        lambda rows, watch: audit(terms.views, rows, *arrays, watch),
        blocks(shape, 2**17),
        workers,
        Watch(),
    )
    lost = np.broadcast_to(0.0, shape) if lost is None else lost
    return Priced(
        stock, lost, cost, findings, {} if parts is None else dict(zip(PARTS, parts, strict=True))
    )
