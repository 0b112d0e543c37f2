"""A table of price breaks: from each quantity up, the price of every unit in the order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.text import show
from ..._base.types import Array, Floats
from .context import Reading
from .header import Side, read_side
from .headings import ENDLESS, IDENTIFIERS, NEEDED, Layout, Role, holds, is_key, naming
from .leftovers import set_aside
from .naming import look_up, varies_within
from .table import Table, or_else

ITEMS = "sku item_name product part material article"
SELLERS = "suppliers?|vendors?|sellers?|lieferant|contracts?|customers?"
PRICE_PER = Role(
    likely="per price_unit pricing_unit price_basis preiseinheit",
    fillers="qty|units",
    everyday=True,
)
QUANTITY = f"order|break|tier|units|pcs|{IDENTIFIERS}"
VALIDITY = {
    "valid_from": naming(likely="effective_from effective_date start_date gültig_ab"),
    "valid_until": naming(likely="valid_to effective_to end_date expires expiry_date gültig_bis"),
}


def _layout(owner: str, dated: bool) -> Layout:
    return Layout(
        roles={
            owner: naming(
                likely=f"name item {ITEMS} artikel supplier node site id", several=owner == "item"
            ),
            "min_quantity": Role(
                likely="min_qty minimum_quantity from_quantity from_qty qty_from quantity_from"
                " quantity qty break min from von menge ab_menge staffelmenge",
                fillers=f"price|{QUANTITY}",
                values=NEEDED,
            ),
            "max_quantity": Role(
                likely="max_qty maximum_quantity to_quantity to_qty qty_to quantity_to up_to"
                " max to bis bis_menge",
                fillers=QUANTITY,
                values=ENDLESS,
                dashed=True,
            ),
            "price": Role(
                likely="unit_price unit_cost cost preis",
                signs="price|costs?|charge|fee",
                values=NEEDED,
            ),
            "total_price": Role(likely="total_cost extended_price", values=NEEDED),
            "price_per": PRICE_PER,
            **(VALIDITY if dated else {}),
        },
        required=("|".join(["min_quantity", *VALIDITY]), "price|total_price"),
        expected=f"the columns {owner}, min_quantity and price",
        order=(owner, "min_quantity", "price"),
        refused={
            r"incremental|marginal|discount\w*": "prices that are not those of the whole order"
        },
    )


class Breaks(NamedTuple):
    """By rising quantity: where each tier starts, where it is said to end, and its price."""

    tiers: list[tuple[float, float, float]]

    def rows(self, base: float, fixed: float = 0) -> list[tuple[float, float, float, float]]:
        """As `PriceList` takes them. ``base`` holds below the first break, unless it is NaN."""
        tiers = self.tiers
        if not tiers or (tiers[0][0] > 0 and not np.isnan(base)):
            tiers = [(0, np.inf, 0 if np.isnan(base) else base), *tiers]
        starts = [*(tier[0] for tier in tiers[1:]), np.inf]
        # Tiers such as 1 to 99 and 100 to 199 leave no hole between them.
        return [
            (low, start if end + 1 >= start else end, fixed, price)
            for (low, end, price), start in zip(tiers, starts, strict=True)
        ]


NO_BREAKS = Breaks([])


@dataclass(frozen=True)
class Offers:
    """A table of price breaks, by row."""

    table: Table
    owner: str  # the role that says whose a price is; without it, one list is for all
    owners: Array  # a position among the main table's names, or -1
    tiers: Floats  # three columns, as in `Breaks`

    def breaks(self, everyone: Iterable[int], valid: "Array | None" = None) -> dict[int, Breaks]:
        """By owner, from the rows that are ``valid``. A list with no owners is for ``everyone``."""
        table, found = self.table, dict[int, Breaks]()
        rows = np.lexsort((self.tiers[:, 0], self.owners))
        rows = rows[((self.owners >= 0) & (True if valid is None else valid))[rows]]
        for row, (low, end, price) in zip(rows.tolist(), self.tiers[rows].tolist(), strict=True):
            tiers = found.setdefault(int(self.owners[row]), Breaks([])).tiers
            if tiers and tiers[-1][0] == low:
                cause = f"there is already a price from {show(low)}"
                if "valid_from" in table:
                    cause += "; if one takes the other's place, end that with a valid_until"
                elif self.owner not in table:
                    cause += f"; for several lists, pass --column {self.owner}=HEADING"
                raise table.error(row, table.numeric_columns()[0], cause)
            tiers.append((low, end, price))
        if "price" in table and "price" not in table.chosen:
            _doubt_rising(table, list(found.values()))
        return found if self.owner in table else dict.fromkeys(everyone, found.get(0, NO_BREAKS))


def per_unit(table: Table, numbers: dict[str, Floats], role: str) -> Floats:
    """The prices under ``role``, for one unit each."""
    if "price_per" not in table:
        return numbers[role]
    table.check((per := numbers["price_per"]) != 0, "price_per", "it must be above 0")
    table.assume(f"{role} is for as many units as {show(table.heading('price_per'))} says")
    return numbers[role] / np.where(per > 0, per, 1)


def read_offers(
    side: Side, reading: Reading, owner: str, names: Sequence[str], where: str, dated: bool = False
) -> Offers:
    """For the ``names`` of the file ``where``. If ``dated``, it has the roles of `VALIDITY` too."""
    table = read_side(side, "prices", _layout(owner, dated), reading)
    if "price" in table and "total_price" in table:
        del table.columns["price" if "total_price" in table.chosen else "total_price"]
    owners = look_up(table, owner, names, where) if owner in table else np.zeros(len(table), int)
    if not reading.ignore_rest:
        _refuse_second_key(table, owner, owners, names)
    set_aside(table)
    numbers = table.numbers_by_role(among=owners >= 0)
    if "min_quantity" not in table:  # Its prices change with the date alone.
        numbers["min_quantity"] = np.zeros(len(table))
    lows, ends = numbers["min_quantity"], or_else(numbers["max_quantity"], np.inf)
    table.check(
        ~(ends < lows) | (owners < 0), "max_quantity", "a tier cannot end below its min_quantity"
    )
    if "price" in table:
        prices = per_unit(table, numbers, "price")
    else:
        rule = "a total price needs a quantity above 0"
        table.check(lows != 0, table.numeric_columns()[0], rule)
        prices = numbers["total_price"] / np.where(lows > 0, lows, 1)
    table.assume("a price holds for the whole order, from its quantity up")
    if not set(owners[owners >= 0].tolist()) <= set(owners[lows == 0].tolist()):
        table.assume("below its first break, an order pays the unit cost, or with none is not made")
    table.report_roles()
    return Offers(table, owner, owners, np.stack([lows, ends, prices], axis=1))


def _doubt_rising(table: Table, lists: list[Breaks]) -> None:
    steps = [(a, b) for each in lists for a, b in zip(each.tiers, each.tiers[1:], strict=False)]
    if rising := [(a, b) for a, b in steps if b[2] > a[2]]:
        # Totals rise at every break, and no faster than the quantity.
        totals = all(a[0] > 0 and 1 < b[2] / (a[2] or np.inf) <= b[0] / a[0] for a, b in steps)
        as_total, as_unit = (table.choosing(role, "price") for role in ("total_price", "price"))
        table.doubt(
            f"{show(table.heading('price'))} rises with the quantity, as from"
            f" {show(rising[0][1][0])}; if it is for each unit, pass {as_unit}"
            + f", or if it is for the whole quantity {as_total}"
            * totals,
            as_total if totals else as_unit,
        )


def _refuse_second_key(table: Table, owner: str, owners: Array, names: Sequence[str]) -> None:
    """Two sellers' breaks would make one list that neither offers, and so would two items'."""
    for column in sorted(set(table.unread()) - table.filters)[:100]:
        heading, ignore = table.headings[column], table.ignoring(column)
        if owner not in table and not table.holds_numbers(column):
            named = table.choosing(owner, column)
            cause = f"if this says whose prices these are, pass {named}; if everyone's, {ignore}"
            is_name = not set(table.sample(column)).isdisjoint(names)
            raise table.error(-1, column, cause, named if is_name else ignore)
        if not (is_key(heading) or holds(heading, SELLERS)):
            continue
        if row := varies_within(owners, table.values(column)[1], owners >= 0):
            cause = (
                "one list of prices has rows with different values here, such as"
                f" {show(table.text(row, column))}; keep the list that applies with --where"
                f" {show(heading)}=VALUE, and only if they are all one list, pass {ignore}"
            )
            raise table.error(row, column, cause)
