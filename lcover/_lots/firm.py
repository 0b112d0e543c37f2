"""Firm orders stand as they are given, so what is wrong with one is said before planning."""

import math

import numpy as np

from .._base.errors import LcoverError, warn
from .._base.text import show
from .._base.types import Array
from .audit import price_plan
from .read.axes import Axes
from .terms import Terms


def check_firm(axes: Axes, terms: Terms) -> None:
    orders = np.nan_to_num(terms.limit("firm"))

    def first(faulty: Array) -> str:
        """Words for the first firm order with a fault, if there is one."""
        cells = np.argwhere(faulty & (orders > 0))
        if not len(cells):
            return ""
        item, period = cells[0].tolist()
        more = f" (and {len(cells) - 1:,} more)" if len(cells) > 1 else ""
        quantity = show(orders[item, period])
        return f"the firm order of {quantity} for {axes.describe(item, period)}{more}"

    lead_time = 0 if terms.lead_time is None else terms.lead_time[:, None]
    parts = price_plan(terms, orders, itemised=True).parts
    for faulty, fault in (
        (
            np.arange(axes.shape[1]) + lead_time >= axes.shape[1],
            "would arrive after the last period",
        ),
        (terms.setup == math.inf, "is in a period that a setup of inf closes"),
        (parts["purchase_cost"] == math.inf, "has no price: unit offers no such quantity"),
    ):
        if order := first(faulty):
            raise LcoverError(f"{order} {fault}")
    pack, room = terms.limit("multiple"), 1e-9 * orders
    with np.errstate(all="ignore"):
        broken_pack = np.abs(orders - pack * np.rint(orders / pack)) > room
    for faulty, fault in (
        (orders > terms.limit("capacity") + room, "is over its capacity"),
        (orders < terms.limit("min_order") - room, "is under its min_order"),
        (broken_pack & (pack > room), "is not in whole packs of its multiple"),
    ):
        if order := first(faulty):
            warn(f"{order} {fault}, and is kept as it is")
