"""A forecast with a row for each item, and a column for each period."""

import numpy as np

from ..._base.periods import readings
from ..._base.text import show
from ..._lots.read.times import is_timely
from ..cells.errors import InputError
from ..cells.grid import Names
from ..columns import headings, totals
from ..columns.leftovers import set_aside
from ..columns.naming import first_repeat, joined_names, ranked
from ..columns.table import Table, or_else
from .demand import Calendar, Demand, Periods, order_periods
from .items import check_one_row_each
from .layout import LAYOUT, SHARED, is_date
from .periods import ASK_FOR_FILE_ORDER, commonest


def read_wide(table: Table, calendar: Calendar) -> Demand:
    for role in ("period", "demand"):  # Alone, as with a year beside the months, it is a remark.
        if role == "period" and role in table and len(set(table.sample(role))) == 1:
            table.explained.add(table.position(role))
        table.columns.pop(role, None)
    if "item" not in table:
        table.columns = {"item": [_first_filled(table)], **table.columns}
    columns = _period_columns(table, calendar.period_order == "file")
    set_aside(table, sorted(set(table.unread()) - set(columns)), barred=("period", "demand"))
    totals.drop_totals(table, table.columns["item"], columns)
    items = joined_names(table, "item")
    check_one_row_each(table, ranked(items)[0])
    periods, (given, numbers) = table.reading.each(
        lambda: _periods(table, calendar, columns), lambda: table.amounts(columns)
    )
    _check_term_rows(table, items)
    table.require_room(len(items), len(periods.labels), "items", "periods")
    amounts = np.zeros((len(items), len(periods.labels)))
    amounts[:, periods.ranks] = or_else(given, 0)
    table.report_roles({"periods": [columns[at] for at in np.argsort(periods.ranks)]})
    return Demand(table, items, periods, amounts, numbers, np.arange(len(table))[:, None], True)


def _periods(table: Table, calendar: Calendar, columns: list[int]) -> Periods:
    with table.placing(lambda at: (-1, columns[at])):
        periods = order_periods(table, calendar, [table.headings[c] for c in columns], across=True)
    if repeat := first_repeat(periods.ranks):
        later, earlier = (columns[at] for at in repeat)
        table.refuse(-1, later, f"the period is repeated: it is also column {earlier + 1}")
    return periods


def _first_filled(table: Table) -> int:
    """The column of the items, where no heading says so."""
    column = next(at for at in range(len(table.headings)) if table.text(0, at))
    if column not in table.unread() or readings(table.headings[column]):
        cause = f"the file needs {LAYOUT.expected}; --column ROLE=HEADING says which is which"
        raise table.error(-1, column, cause)
    if heading := table.headings[column]:
        flag = table.choosing("item", column)
        cause = f"column {column + 1} ({show(heading)}) is read as the items"
        table.doubt(f"{cause}; pass {flag} to confirm that, or name another", flag)
    return column


def _period_columns(table: Table, as_listed: bool) -> list[int]:
    """The columns whose headings are times of one kind, else all that hold numbers."""
    unread = [c for c in table.unread() if not totals.BARE.fullmatch(table.headings[c])]
    table.explained |= set(table.unread()) - set(unread)
    found = {column: readings(table.headings[column]) for column in unread}
    if sum(is_date(table.headings[column]) for column in unread) > 1:  # so "Attribute 7" is none
        found = {c: {k: t for k, t in each.items() if is_timely(k)} for c, each in found.items()}
    kind, _ = commonest(list(found.values()))
    timed = [column for column in unread if kind in found[column]]
    others = [
        column
        for column in unread
        if kind not in found[column]
        and not LAYOUT.implication(table.headings[column])
        and set(LAYOUT.suggested(table.headings[column])) <= {"demand", "period"}
        and table.holds_numbers(column)
    ]
    named = [column for column in others if table.headings[column]]
    if as_listed:
        timed = sorted(timed + named)
    elif not timed and named:
        cause = (
            f"the heading is not a number or a date; if a row is an item, {ASK_FOR_FILE_ORDER}; if"
            " it is one period of an item, pass --column period=HEADING --column demand=HEADING"
        )
        raise table.error(-1, named[0], cause)
    if not timed:
        raise InputError(f"{table.grid.place(table.header)}: the file needs {LAYOUT.expected}")
    # To leave out a period would change the plan, so what may be one is never just listed.
    for column in sorted(set(others) - set(timed)):
        if found[column] or timed[0] < column < timed[-1]:
            heading = table.headings[column]
            ways = f", or if it is no demand of its own pass --ignore {show(heading)}"
            if not totals.says_total(heading):
                ways += f", or if it is {ASK_FOR_FILE_ORDER}"
            table.waived.add(column)
            table.refuse(
                -1,
                column,
                f"the column holds numbers, but is not a period like"
                f" {show(table.headings[timed[0]])}; correct its heading{ways if heading else ''}",
            )
    return timed


def _check_term_rows(table: Table, items: Names) -> None:
    """A sheet for one item often lists its costs as rows, which would pass for items."""
    for row, name in enumerate(items[:20]):
        role = LAYOUT.spellings.get(headings.key(name), ("item",))[0]
        if role in ("item", "period", "demand", *SHARED) or len(name) <= len("unit"):
            continue
        cause = (
            f"{show(name)} looks like a term rather than an item; for terms that vary by period,"
            f" use the columns item, period, demand and {role}"
        )
        if not LAYOUT.roles[role].everyday:
            raise table.error(row, "item", cause)
        table.ask("item", f"{cause}, or if it is an item pass")
