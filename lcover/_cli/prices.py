"""The cost columns that a hierarchy and a list of nodes share."""

from dataclasses import dataclass

import numpy as np

import lcover

from .._types import Array, Floats
from .table import Table, counted

COST_ROLES = {
    "unit_cost": ("unit_price", "cost_per_unit", "variable_cost", "unit"),
    "fixed_cost": ("fixed_charge", "fixed"),
    "scale": (),
    "exponent": (),
}


@dataclass(frozen=True)
class Prices:
    """Per row, ``fixed + unit * t + scale * t**exponent``. A row with no cost supplies nothing."""

    priced: Array
    unit: Floats
    fixed: Floats
    scale: Floats
    exponent: Floats

    def cost(self, rows: Array) -> "lcover.FixedCharge | lcover.Power":
        if self.scale.any():
            return lcover.Power(
                self.scale[rows], self.exponent[rows], self.fixed[rows], self.unit[rows]
            )
        return lcover.FixedCharge(self.unit[rows], self.fixed[rows])

    def paid(self, supply: Floats) -> Floats:
        """What each row's supply costs."""
        used = np.flatnonzero(supply)
        load = supply[used]
        paid = np.zeros(len(supply))
        paid[used] = self.fixed[used] + self.unit[used] * load
        if self.scale.any():
            paid[used] += self.scale[used] * load ** self.exponent[used]
        return paid


def read_prices(table: Table, numbers: dict[str, Floats]) -> Prices:
    if not any(role in table for role in ("unit_cost", "fixed_cost", "scale")):
        raise table.error(-1, 0, f"the header has no cost column; it needs {table.layout.expected}")
    unit, fixed, scale, exponent = (numbers[role] for role in COST_ROLES)
    for role in ("unit_cost", "fixed_cost", "scale"):
        table.require(~(numbers[role] < 0), role, "a cost must be 0 or more")
    for role in ("unit_cost", "scale"):
        table.require(numbers[role] != np.inf, role, "only fixed_cost may be infinite")
    table.require(
        ~((exponent <= 0) | (exponent > 1)),
        "exponent",
        "an exponent must be above 0 and at most 1, or the cost is not concave",
    )
    priced = ~(np.isnan(unit) & np.isnan(fixed) & np.isnan(scale))
    table.require(~(scale > 0) | ~np.isnan(exponent), "scale", "a scale needs an exponent")
    table.require(
        ~(priced & (exponent < 1) & np.isnan(scale)),
        "exponent",
        "an exponent needs a scale: the cost is fixed_cost + unit_cost * t + scale * t^exponent",
    )
    free = priced & ~((unit > 0) | (fixed > 0) | (scale > 0))
    if free.any():
        table.note(
            f"{counted(int(free.sum()), 'row')} with costs of 0 can supply for free, from"
            f" {table.line(int(free.argmax()))}; leave the costs empty where there is no supplier"
        )
    return Prices(
        priced,
        unit=or_else(unit, 0),
        fixed=np.where(priced, or_else(fixed, 0), np.inf),
        scale=or_else(scale, 0),
        exponent=or_else(exponent, 1),
    )


def or_else(values: Floats, default: float) -> Floats:
    """The values, with ``default`` for the empty cells."""
    return np.where(np.isnan(values), default, values)
