"""A forecast with a row for each period, and a column for each item."""

import re

import numpy as np

from ..._base.periods import readings
from ..._base.text import show
from ..cells.grid import Names
from ..columns import headings, totals
from ..columns.leftovers import set_aside
from ..columns.naming import check_distinct, first_repeat, ranked
from ..columns.table import NUMBER, Table, or_else
from .demand import Calendar, Demand, row_periods, take_year, without_totals
from .layout import DEMAND_WORDS, LAYOUT, is_date

# Beside a column of dates, these are measures of one thing, and not items.
NOT_ITEMS = (
    f"{DEMAND_WORDS.replace(' ', '|').replace('_', ' ')}|demand|forecast|quantity|qty|actuals?"
    "|revenue|turnover|value|amount|profit|margin|temperature|average|avg|mean|lower|upper|yhat"
)


def read_across(table: Table, calendar: Calendar) -> Demand:
    take_year(table)
    table.explained |= {c for c in table.unread() if totals.BARE.fullmatch(table.headings[c])}
    unread = sorted(set(table.unread()) - table.explained - table.filters)
    columns = [c for c in unread if _is_item_column(table, c)]
    measures = [c for c in columns if headings.holds(table.headings[c], NOT_ITEMS)]
    labels = [c for c in unread if c not in columns and _is_label_column(table, c)]
    # "Sales north" beside "Sales south" are two items, but "Revenue" beside "Volume" are not.
    shared = set.intersection(*(set(headings.words(table.headings[c])) for c in columns or [0]))
    if not columns or labels or (measures and len(columns) > 1 and not shared):
        way = (
            f", and if this names the items --column item={show(table.heading(labels[0]))}"
            if labels
            else ""
        )
        raise table.error(
            -1,
            [*labels, *measures, table.position("period")][0],
            "the header has no column 'demand', and not every column looks like an item; pass"
            f" --column demand=HEADING{way}, or leave just the items with --ignore",
        )
    set_aside(table, sorted(set(table.unread()) - set(columns)), barred=("demand",))
    totals.drop_totals(table, table.columns["period"], columns)
    items = Names.of([table.headings[column] for column in columns])
    if repeat := first_repeat(ranked(items)[0]):
        later, earlier = (columns[at] for at in repeat)
        table.refuse(-1, later, f"the item is repeated: it is also column {earlier + 1}")
    for role in ("initial_stock", "safety_stock", "past_due", "capacity", "storage", "receipts"):
        if role in table and len(items) > 1:
            cause = "each item needs its own, so use the columns item, period and demand"
            table.refuse(-1, role, cause)
    for role in LAYOUT.numeric:
        if role in table and LAYOUT.roles[role].everyday and table.heading(role) != role:
            said = f"{show(table.heading(role))} is read as the {role} of every item"
            table.ask(role, f"{said}; rename it if it is an item, or else pass")
    periods, (given, numbers) = table.reading.each(
        lambda: row_periods(table, calendar), lambda: table.amounts(columns)
    )
    way = "if a row is one period of an item, pass --column item=HEADING --column demand=HEADING"
    check_distinct(table, "period", periods.ranks, f"; {way}")
    table.require_room(len(items), len(periods.labels), "items", "periods")
    rows = np.full(len(periods.labels), -1)
    rows[periods.ranks] = np.arange(len(table))
    amounts = np.where(rows < 0, 0, or_else(given, 0)[rows].T)
    demand = Demand(table, items, periods, amounts, numbers, np.broadcast_to(rows, amounts.shape))
    table.assume("a row is a period, and each column of numbers is an item")
    table.report_roles({"items": columns})
    return without_totals(demand, lambda item: (-1, columns[item]))


def _is_item_column(table: Table, column: int) -> bool:
    heading = table.headings[column]
    claimed = LAYOUT.implication(heading) or set(LAYOUT.suggested(heading)) - {"demand"}
    # A frame's row numbers are saved under no heading.
    unnamed = not heading or heading.startswith("Unnamed: ")
    if claimed or unnamed or LAYOUT.spellings.get(headings.key(heading), ("",))[0] == "period":
        return False
    if re.fullmatch(
        f"({headings.KEYS})( ({headings.IDENTIFIERS}))?", " ".join(headings.words(heading))
    ):
        return False
    # One slip must not turn an item into a remark.
    texts = table.sample(column)
    return not texts or (
        any(NUMBER.fullmatch(text) for text in texts) and not all(map(is_date, texts[:20]))
    )


def _is_label_column(table: Table, column: int) -> bool:
    """Whether a column that is no item might name the item of each row."""
    texts = table.sample(column)
    if headings.holds(table.headings[column], headings.KEYS):
        return len(set(texts)) > 1
    leads = column < max(table.unread())
    return (
        leads
        and len(set(texts)) > 1
        and len(texts) >= min(len(table), 1000)
        and not all(map(readings, texts[:20]))
    )
