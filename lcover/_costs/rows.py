"""A cost as rows of prices: the form that the method for limits reads."""

from typing import NamedTuple

import numpy as np

from .._base.types import Floats
from .curve import Curve

ANY_AMOUNT = np.zeros((1, 1)), np.full((1, 1), np.inf)


class PriceRows(NamedTuple):
    """An amount from ``low`` to ``high`` costs ``fixed + unit * t``, by the cheapest such row.

    The arrays broadcast together, with the rows on the last axis. A row with an infinite ``fixed``
    is no row. ``bend``, if there is one, adds a concave cost to them all. If that is
    ``scale * t**exponent``, those two are given as well.
    """

    low: Floats
    high: Floats
    fixed: Floats
    unit: Floats
    bend: Curve | None = None
    scale: "Floats | None" = None
    exponent: "Floats | None" = None


def row_costs(fixed: Floats, unit: Floats, amounts: Floats) -> Floats:
    """``fixed + unit * amounts``, or 0 where the two cancel but for their last bits."""
    goods = unit * amounts
    return np.where(fixed + goods < 1e-14 * np.abs(goods), 0.0, fixed + goods)
