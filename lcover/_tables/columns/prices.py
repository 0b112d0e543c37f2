"""The cost columns that a hierarchy and a list of nodes share."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats
from ..._costs.described import Cost, FixedCharge, Power
from ..._costs.price_list import PriceList
from .breaks import NO_BREAKS, PRICE_PER, Breaks, per_unit
from .headings import PER_UNIT, Range, Role, time_unit
from .table import Table, or_else

COST_SIGNS = "costs?|prices?|charges?|fees?"
UNIT_COST = "unit_price cost_per_unit variable_cost unit"
FIXED_COST = "fixed_charge fixed"
COST = Range("a cost must be 0 or more", "only fixed_cost may be infinite")
COST_ROLES = {
    "unit_cost": Role(UNIT_COST, "price_per_unit marginal_cost", COST_SIGNS, values=COST),
    "fixed_cost": Role(
        FIXED_COST,
        "setup_cost setup opening_cost fixed_fee",
        f"{COST_SIGNS}|fixed|set ?up",
        values=COST._replace(infinite=""),
        against=PER_UNIT,
    ),
    "price_per": PRICE_PER,
    "scale": Role(values=COST),
    "exponent": Role(values=Range("", "")),
}


@dataclass(frozen=True)
class Prices:
    """Per row, ``fixed + unit * t + scale * t**exponent``. A row with no cost supplies nothing."""

    priced: Array
    unit: Floats  # NaN where it is left empty
    fixed: Floats
    power: "tuple[Floats, Floats] | None"  # scale and exponent, if any row has a scale
    breaks: dict[int, Breaks] | None = None  # by row, in place of the unit cost

    def with_breaks(self, table: Table, breaks: dict[int, Breaks]) -> "Prices":
        """A row with breaks of its own is a supplier."""
        if self.power is not None:
            raise table.error(-1, "scale", "a scale and --prices cannot be used together")
        priced = self.priced.copy()
        priced[list(breaks)] = True
        return replace(self, priced=priced, breaks=breaks)

    def cost(self, rows: Array) -> Cost:
        fixed = self.fixed[rows]
        if not self.priced.all():
            fixed[~self.priced[rows]] = np.inf
        if self.breaks is not None:
            terms = zip(rows.tolist(), self.unit[rows].tolist(), fixed.tolist(), strict=True)
            lists: list[Any] = [
                self.breaks.get(row, NO_BREAKS).rows(unit, charge) if charge < np.inf else []
                for row, unit, charge in terms
            ]
            return PriceList(lists)
        unit = or_else(self.unit[rows], 0)
        if self.power is None:
            return FixedCharge(unit, fixed)
        scale, exponent = self.power
        return Power(scale[rows], exponent[rows], fixed, unit)


def read_prices(table: Table, numbers: dict[str, Floats], has_breaks: bool) -> Prices:
    present = [role for role in ("unit_cost", "fixed_cost", "scale") if role in table]
    if not present and not has_breaks:
        raise table.error(
            -1,
            0,
            f"the header has no cost column; it needs {table.layout.expected}; pass --column"
            " unit_cost=HEADING or --column fixed_cost=HEADING if one has another name",
        )
    spans = {time_unit(table.heading(role)): role for role in present}
    if len(timed := [role for span, role in spans.items() if span]) > 1:
        cause = f"{show(table.heading(timed[0]))} is for another span of time; give both for one"
        table.refuse(-1, timed[1], cause)
    priced, charging = np.zeros((2, len(table)), bool)
    blank = {role: np.isnan(numbers[role]) & ~table.refused(role) for role in present}
    for role in present:
        priced |= ~blank[role]
        charging |= ~blank[role] & (numbers[role] != 0)
    power = _read_power(table, numbers, priced) if "scale" in table or "exponent" in table else None
    if not has_breaks and (free := priced & ~charging).any() and table.chosen.isdisjoint(present):
        table.ask(
            present[0],
            f"{counted(int(free.sum()), 'row')} with costs of 0 can supply for free, from"
            f" {table.line(int(free.argmax()))}; leave the costs empty where there is no supplier,"
            " or confirm with",
        )
    for role in present:
        empty = priced & blank[role]
        optional = role == "scale" or (role == "unit_cost" and has_breaks)
        if not optional and empty.any() and not np.array_equal(empty, priced):
            table.note(
                f"an empty {role} is read as 0 in {counted(int(empty.sum()), 'row')} with other"
                f" costs, from {table.line(int(empty.argmax()))}"
            )
    return Prices(
        priced, per_unit(table, numbers, "unit_cost"), or_else(numbers["fixed_cost"], 0), power
    )


def _read_power(
    table: Table, numbers: dict[str, Floats], priced: Array
) -> "tuple[Floats, Floats] | None":
    scale, exponent = numbers["scale"], numbers["exponent"]
    table.check(
        ~((exponent <= 0) | (exponent > 1)),
        "exponent",
        "an exponent must be above 0 and at most 1, or the cost is not concave",
    )
    table.check(~(scale > 0) | ~np.isnan(exponent), "scale", "a scale needs an exponent")
    table.check(
        ~(priced & (exponent < 1) & np.isnan(scale)),
        "exponent",
        "an exponent needs a scale: the cost is fixed_cost + unit_cost * t + scale * t^exponent",
    )
    return (or_else(scale, 0), or_else(exponent, 1)) if (scale > 0).any() else None
