"""A forecast with a row for each item in each period, or for each order line."""

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats
from ..cells.grid import Names
from ..columns import headings, totals
from ..columns.leftovers import set_aside
from ..columns.naming import by_appearance, first_repeat, joined_names, ranked, varies_within
from ..columns.table import Table, or_else
from .demand import Calendar, Demand, row_periods, take_year, without_totals
from .items import refuse_second_key
from .layout import SCHEDULED, SHARED

OPEN = "open|outstanding|remaining|balance|rest|net|offen\\w*"  # what is left after deliveries
ONE_ITEM = "item"  # the name of the item in a file that has no column for it


def read_long(table: Table, calendar: Calendar) -> Demand:
    take_year(table)
    is_net = headings.holds(table.heading("demand"), OPEN, unit=True)
    if is_net and "delivered" in table and "delivered" not in table.chosen:
        table.explained.update(table.columns.pop("delivered"))
    labels = [*table.columns.get("item", []), table.position("period")]

    def lacks_a_slot(row: int, column: int) -> bool:
        return column == labels[-1] or not table.text(row, "period")

    totals.drop_totals(table, labels, [table.position("demand")], lacks_a_slot)
    items, item = Names.of([ONE_ITEM]), np.zeros(len(table), np.int64)
    if "item" in table:
        names = joined_names(table, "item")
        item, firsts = by_appearance(*ranked(names))
        items = names.take(firsts)
    for role in (role for role in SHARED if role in table):
        filled = table.grid.filled(cells := table.cells(role))
        if row := varies_within(item, table.grid.rank(cells)[0], filled):
            if role in table.chosen:
                raise table.error(row, role, f"an earlier row of this item has another {role}")
            del table.columns[role]  # It then tells lines apart, like any other column.
    set_aside(table)
    periods, numbers = table.reading.each(
        lambda: row_periods(table, calendar), table.numbers_by_role
    )
    shape = len(items), len(periods.labels)
    table.require_room(*shape, "items", "periods")
    slots = item * shape[1] + periods.ranks
    refuse_second_key(table, item, slots)
    given = or_else(numbers["demand"], 0)
    if "delivered" in table:
        given = _undelivered(table, given, or_else(numbers["delivered"], 0))
    rows = np.full(shape, -1, np.int64)
    rows.ravel()[slots[::-1]] = np.arange(len(table))[::-1]
    if repeat := first_repeat(slots):
        numbers = _join_lines(table, numbers, slots, repeat)
    absent = np.count_nonzero(rows[:, np.unique(periods.ranks)] < 0)
    if absent:
        say = table.assume if calendar.fill_gaps else table.note
        say(f"no row for {counted(absent, 'pair')} of item and period: the demand there is 0")
    amounts = np.asarray(np.bincount(slots, given, rows.size), np.float64).reshape(shape)
    table.report_roles()
    demand = Demand(table, items, periods, amounts, numbers, rows)
    return without_totals(demand, lambda at: (int(rows[at].max()), labels[0]))


def _undelivered(table: Table, ordered: Floats, delivered: Floats) -> Floats:
    table.assume(f"{show(table.heading('delivered'))} is taken off each line's demand")
    if (beyond := delivered > ordered).any():
        table.note(
            f"{counted(int(beyond.sum()), 'line')} with more delivered than was asked for, from"
            f" {table.line(int(beyond.argmax()))}: nothing is left of the demand there"
        )
    return (ordered - delivered).clip(0)


def _join_lines(
    table: Table, numbers: dict[str, Floats], slots: Array, repeat: tuple[int, int]
) -> dict[str, Floats]:
    """Order lines for one item and period share their terms. Gives those on every line."""
    spellings = table.grid.rank(table.cells("period"))[0]
    if (row := varies_within(slots, spellings)) is not None:
        earlier = table.line(int(np.argmax(slots == slots[row])))
        cause = f"the period is repeated: it is also on {earlier}, in another spelling"
        raise table.error(row, "period", cause)
    _, slot = np.unique(slots, return_inverse=True)
    joined = dict(numbers)
    for role in (role for role in numbers if role in table and role not in ("demand", "delivered")):
        values = numbers[role]
        if role in SCHEDULED:
            filled = np.bincount(slot, values == values) > 0
            joined[role] = np.where(filled, np.bincount(slot, or_else(values, 0)), np.nan)[slot]
            continue
        most = np.full(slot.max() + 1, np.nan)
        np.fmax.at(most, slot, values)
        joined[role] = most[slot]
        rule = f"another line for this item and period has another {role}, and it can have only one"
        table.check(
            ~(values < joined[role]) | ((values == 0) & (role == "initial_stock")), role, rule
        )
    table.note(
        f"{counted(len(slots) - slot.max() - 1, 'row')} with the item and period of another, as on"
        f" {table.line(repeat[1])} and {table.line(repeat[0])}: their demands are added up"
    )
    return joined
