"""A table of price breaks: from each quantity up, the price of every unit in the order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.text import show
from ..._base.types import Array
from .context import Reading
from .header import Side, read_side
from .headings import IDENTIFIERS, Layout, Role, holds, is_key, naming
from .leftovers import set_aside
from .naming import joined_names, look_up, varies_within
from .table import Table

ITEMS = "sku item_name product part material article"
SELLERS = "suppliers?|vendors?|sellers?|lieferant|contracts?|customers?"


def _layout(owner: str) -> Layout:
    return Layout(
        roles={
            owner: naming(
                likely=f"name item {ITEMS} supplier node site id", several=owner == "item"
            ),
            "min_quantity": Role(
                likely="min_qty minimum_quantity from_quantity from_qty quantity qty break min",
                fillers=f"order|price|break|units|pcs|{IDENTIFIERS}",
            ),
            "price": Role(likely="unit_price unit_cost cost", signs="price|costs?|charge|fee"),
        },
        required=("min_quantity", "price"),
        expected=f"the columns {owner}, min_quantity and price",
        order=(owner, "min_quantity", "price"),
        refused={
            r"max\w*|to|up to|upper": "an end to a price, which here holds up to the next"
            " min_quantity; the most that can be had is a capacity",
            r"incremental|marginal|discount\w*": "prices that are not those of the whole order",
        },
    )


@dataclass(frozen=True)
class Breaks:
    """Rising quantities, and their prices."""

    quantities: list[float]
    prices: list[float]

    def rows(self, base: float, fixed: float = 0) -> list[tuple[float, float, float, float]]:
        """As `PriceList` takes them. ``base`` holds below the first break, unless it is NaN."""
        lows, prices = self.quantities, self.prices
        if not lows or (lows[0] > 0 and not np.isnan(base)):
            lows, prices = [0, *lows], [0 if np.isnan(base) else base, *prices]
        spans = zip(lows, [*lows[1:], np.inf], prices, strict=True)
        return [(low, high, fixed, price) for low, high, price in spans]


NO_BREAKS = Breaks([], [])


def read_breaks(
    side: Side, reading: Reading, owner: str, names: Sequence[str], where: str
) -> dict[int, Breaks] | Breaks:
    """By position among the ``names`` of the file ``where``, or one list for all."""
    table = read_side(side, "prices", _layout(owner), reading)
    set_aside(table)
    numbers = table.numbers_by_role()
    quantities, prices = numbers["min_quantity"], numbers["price"]
    for role, values in numbers.items():
        table.require((values >= 0) & (values < np.inf), role, "it must be finite, and 0 or more")
    owners = np.zeros(len(table), np.intp)
    if owner in table:
        owners = look_up(table, owner, names, owner, where, joined_names(table, owner))
        _refuse_second_key(table, owners)
    found: dict[int, Breaks] = {}
    for row in np.lexsort((quantities, owners)).tolist():
        breaks = found.setdefault(int(owners[row]), Breaks([], []))
        if breaks.quantities[-1:] == [quantities[row]]:
            hint = "" if owner in table else f"; for several lists, pass --column {owner}=HEADING"
            cause = f"there is already a price from {show(quantities[row])}{hint}"
            raise table.error(row, "min_quantity", cause)
        breaks.quantities.append(float(quantities[row]))
        breaks.prices.append(float(prices[row]))
    table.assume("a price holds for the whole order, from its quantity up")
    if any(breaks.quantities[0] for breaks in found.values()):
        table.assume("below its first break, an order pays the unit cost, or with none is not made")
    table.report_roles()
    if owner in table:
        return found
    if unread := [column for column in table.unread() if not table.holds_numbers(column)]:
        heading = show(table.heading(unread[0]))
        raise table.error(
            -1,
            unread[0],
            f"if this says whose prices these are, pass --column {owner}={heading}; if they are"
            f" everyone's, pass --ignore {heading}",
        )
    return found[0]


def _refuse_second_key(table: Table, owners: Array) -> None:
    """Two sellers' breaks would make one list that neither offers."""
    for column in table.unread()[:100]:
        if not (is_key(table.headings[column]) or holds(table.headings[column], SELLERS)):
            continue
        if (row := varies_within(owners, table.grid.rank(table.cells(column))[0])) is not None:
            raise table.error(
                row,
                column,
                "one list of prices has rows with different values here, such as"
                f" {show(table.text(row, column))}; keep the rows of the list that applies, and"
                f" only if they are all one list, pass --ignore {show(table.heading(column))}",
            )
