"""Amounts by item and period in a table of their own: a plan to check, firm orders or receipts."""

import functools
from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np

from ..._base.periods import readings
from ..._base.types import Floats, Int64s
from ..cells.source import ZIP, display_name, read_bytes
from ..columns import headings, totals
from ..columns.header import Side, read_side
from ..columns.headings import Fit, Layout, Role, key
from ..columns.leftovers import MANY, set_aside
from ..columns.naming import look_up
from ..columns.table import Table, or_else
from .demand import Demand
from .layout import LAYOUT
from .side_periods import OUTSIDE, find_periods, periods_of_rows

# The other columns of the plans and orders that lcover writes.
WRITTEN = "period arrival demand stock lost unit_price spend covers resources supplier reason"


def _judge_header(cells: Sequence[str], roles: Set[str], below: Sequence[str]) -> Fit:
    if roles >= {"period", "quantity"} or ("item" in roles and any(map(readings, cells))):
        return Fit.FULL
    return Fit.LOOSE if roles == {"item"} and sum(map(bool, cells)) > 1 else Fit.NONE


@functools.cache
def _layout(part: str) -> Layout:
    period = LAYOUT.roles["period"]
    if part == "receipts":
        period = replace(period, likely=f"arrival eta {period.likely}")
    quantity = Role(f"qty order_quantity order_qty {part} order orders", "menge", dashed=True)
    return Layout(
        roles={"item": LAYOUT.roles["item"], "period": period, "quantity": quantity},
        required=("period", "quantity"),
        order=("item", "period", "quantity"),
        expected="the columns item, period and quantity, or item and a column for each period",
        judge=_judge_header,
    )


def read_schedule(side: Side, part: str, demand: Demand) -> Floats:
    """Items by periods, with NaN where there is none. Lines for one item and period add up."""
    amounts = np.full(demand.amounts.shape, np.nan)
    for sheet in _like_sheets(side):
        table = read_side(sheet, part, _layout(part), demand.table.reading)
        items, periods, given = _entries(table, demand)
        items, periods, given = (
            each[~np.isnan(given)] for each in np.broadcast_arrays(items[:, None], periods, given)
        )
        amounts[items, periods] = or_else(amounts[items, periods], 0)
        np.add.at(amounts, (items, periods), given)
    return amounts


def _like_sheets(side: Side) -> list[Side]:
    """Orders may have a sheet for each supplier: all that start as the first one does."""
    if side.sheet is not None or not str(side.source).lower().endswith(".xlsx"):
        return [side]
    if not (data := read_bytes(side.source)).startswith(ZIP):
        return [side]
    from ..cells.workbook import Workbook

    book = Workbook(data, display_name(side.source))
    heads = {title: grid.row(0) for title in book.visible if len(grid := book.grid(title, 9)) > 1}
    like = [title for title, head in heads.items() if head == next(iter(heads.values()))]
    return (
        [replace(side, sheet=title) for title in like] if like and len(book.visible) > 1 else [side]
    )


def _entries(table: Table, demand: Demand) -> tuple[Int64s, Int64s, Floats]:
    """Each row's item, and the periods and amounts of its cells."""
    is_long = "period" in table and "quantity" in table
    unread = table.unread()
    arrivals = [c for c in unread if headings.holds(table.headings[c], "arrival|eta")]
    if arrivals and table.part == "receipts" and "period" not in table.chosen:
        table.columns["period"] = arrivals[:1]
    own = set(map(key, WRITTEN.split()))
    table.explained |= {c for c in table.unread() if key(table.headings[c]) in own}
    table.explained |= {c for c in unread if totals.BARE.fullmatch(table.headings[c])}
    columns = [table.position("quantity")] if is_long else []
    if not is_long:
        columns = [
            c
            for c in unread
            if readings(table.headings[c]) or table.headings[c] in demand.periods.labels
        ]
    if not columns or ("item" not in table and len(demand.items) > 1):
        raise table.error(-1, 0, f"the file needs {table.layout.expected}")
    totals.drop_totals(table, table.columns.get("item") or table.columns["period"], columns)
    set_aside(table, sorted(set(table.unread()) - set(columns)))
    by_period = [] if is_long else columns
    amounts, numbers = table.amounts(by_period)
    items, periods = table.reading.each(
        lambda: _items(table, demand), lambda: _periods(table, demand, by_period)
    )
    table.report_roles({} if is_long else {"periods": columns})
    return items, periods, numbers["quantity"][:, None] if is_long else amounts


def _periods(table: Table, demand: Demand, columns: list[int]) -> Int64s:
    """Those of some columns, or with none those of the rows."""
    if not columns:
        periods = periods_of_rows(table, demand.periods)
        table.check(periods >= 0, "period", OUTSIDE)
        return periods[:, None]
    with table.placing(lambda at: (-1, columns[at])):
        periods = find_periods([table.headings[column] for column in columns], demand.periods)
    for at in np.flatnonzero(periods < 0)[:MANY]:
        table.refuse(-1, columns[at], OUTSIDE)
    return periods


def _items(table: Table, demand: Demand) -> Int64s:
    if "item" not in table:
        return np.zeros(len(table), np.int64)
    # Our own CSV has an apostrophe before a name that a spreadsheet would run.
    known = [*demand.items, *(f"'{name}" for name in demand.items)]
    return look_up(table, "item", known, demand.table.grid.name, wider=False) % len(demand.items)
