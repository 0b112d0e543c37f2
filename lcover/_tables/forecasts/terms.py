"""A forecast's costs, stocks and limits: from its columns, else its master's, else the flags."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats
from ..columns import headings
from ..columns.breaks import per_unit
from ..columns.limits import Defaults, flag_of, note_overruled
from ..columns.measures import refuse_role
from ..columns.table import or_else
from .demand import Demand
from .layout import SCHEDULED, TERMS
from .spacing import DAYS_IN

COSTS = ("setup", "holding", "unit_cost")
PER_ITEM = ("initial_stock", "lead_time", "past_due")
PENALTIES = ("backlog", "lost_sales", "safety_cost")
# What stands for the lack of a rule, where that is not 0.
NONE = dict.fromkeys(("capacity", "storage", *PENALTIES), np.inf) | {"firm": np.nan}
# These are for one period, or count periods. A unit of time makes no sense for the other terms.
TIMED = ("demand", "holding", "capacity", "lead_time", "setup", *PENALTIES, *SCHEDULED)


def read_terms(sources: Sequence[Demand], defaults: Defaults) -> dict[str, Any]:
    """Each term that is given, with NaN in a cost's gaps. What is owed is added to the demand.

    The ``sources`` are the forecast and any master. Each fills the gaps of the one before it.
    """
    terms: dict[str, Any] = dict(defaults)
    demand = sources[0]
    for source in sources[::-1]:
        table = source.table
        _convert(source)
        for role in (role for role in table.layout.numeric if role in table):
            _check(source, role)
            note_overruled(table, role, defaults)
        for term in (term for term in (*TERMS, "past_due") if term in table):
            if term in terms and term not in defaults:
                table.note(f"the {term} of --items applies only where this table gives none")
            read = _per_item if term in PER_ITEM else _cost if term in COSTS else _rule
            with table.reading.carrying_on():
                terms[term] = read(source, term, np.asarray(terms.get(term, np.nan)))
    for term in (term for term in terms if term not in COSTS and np.ndim(terms[term])):
        terms[term] = or_else(terms[term], NONE.get(term, 0))
    if np.any(terms.get("initial_stock", 0) < 0):
        demand.amounts[:, 0] -= terms["initial_stock"].clip(max=0)
        terms["initial_stock"] = terms["initial_stock"].clip(min=0)
        demand.table.assume("stock below 0 is owed, and is added to the first period's demand")
    demand.amounts[:, 0] += terms.pop("past_due", 0)
    return terms


def _convert(source: Demand) -> None:
    """Prices for a pack become prices for a unit, and lead times become periods."""
    table, numbers = source.table, source.numbers
    numbers["unit_cost"] = per_unit(table, numbers, "unit_cost")
    unit = headings.time_unit(table.label("lead_time")) if "lead_time" in table else ""
    if "lead_days" in table:
        if "lead_time" in table:
            raise table.error(-1, "lead_days", f"{show(table.heading('lead_time'))} is one too")
        table.columns["lead_time"], unit = table.columns.pop("lead_days"), "day"
        numbers["lead_time"] = numbers["lead_days"]
    if not (numbers["lead_time"] > 0).any() or unit == source.periods.length != "":
        return
    heading, values, length = (
        table.heading("lead_time"),
        numbers["lead_time"],
        source.periods.length,
    )
    days = source.periods.days()
    if days > DAYS_IN["week"] and np.isnan(source.periods.bounds()[0]):
        days = np.nan
    if unit and days > 0:
        numbers["lead_time"] = np.ceil(np.round(values * DAYS_IN[unit] / days, 9))
        table.assume(f"{show(heading)} is in {unit}s, and is rounded up to whole periods")
    elif unit and (length or "lead_time" not in table.chosen):
        flag = table.choosing("lead_time", "lead_time")
        why = (
            f"but a period is a {length}" if length else "and the periods do not show their length"
        )
        refuse_role(
            table,
            "lead_time",
            f"{show(heading)} is by the {unit}, {why}; give it in periods, or give the periods full"
            " dates with no gaps (--fill-gaps)"
            + f", or if one is a {unit} pass {flag}"
            * (not length),
        )
    elif np.any(values >= len(source.periods.labels)) and "lead_time" not in table.chosen:
        flag = table.choosing("lead_days", "lead_time")
        table.doubt(
            f"{show(heading)} is read as periods, and so is longer than the forecast; if it is in"
            f" days pass {flag}, and if not {table.choosing('lead_time', 'lead_time')}",
            flag,
        )


def _check(source: Demand, role: str) -> None:
    table, values = source.table, source.numbers[role]
    if role != "lead_time":
        _check_time_unit(source, role)
    if role == "lead_time":
        table.check(~(values % 1 > 0), role, "a lead time is a whole number of periods")
    if role in SCHEDULED and source.row_is_item:
        what = "receipts" if role == "receipts" else "firm orders"
        way = f"use the columns item, period, demand and {role}, or {flag_of(role)} FILE"
        holds = ~(values > 0) if role == "receipts" else np.isnan(values)
        table.check(holds, role, f"{what} need their period, so {way}")
    if role == "firm":
        table.assume(f"{show(table.heading(role))} holds orders that are already decided")
    if role == "past_due":
        table.assume(f"{show(table.heading(role))} is added to the first period's demand")
    if role in ("backlog", "lost_sales") and not np.isnan(values).all():
        _check_penalty(source, role)


def _check_penalty(source: Demand, role: str) -> None:
    """A planner's "Backlog" or "Lost sales" is as often an amount as the keyword's price."""
    table, heading = source.table, source.table.heading(role)
    meaning = "the cost of a unit " + ("short for a period" if role == "backlog" else "given up")
    table.assume(f"{show(heading)} is {meaning}")
    if role in table.chosen or headings.holds(heading, "cost|penalty"):
        return
    other = table.choosing("past_due", role) if role == "backlog" else table.ignoring(role)
    what = "demand that is past due" if role == "backlog" else "an amount"
    ways = f"if it is {what}, pass {other}; if it is {meaning}, {table.choosing(role, role)}"
    among_costs = any(cost in table for cost in COSTS)
    odd = bool((source.numbers[role] == 0).any())
    if role == "backlog":  # On some items only, or in whole units beside the stock.
        most = np.nan_to_num(_given(source, role), posinf=0.5).max(axis=1)
        whole = "initial_stock" in table and not among_costs and not (most % 1).any()
        odd |= bool(np.ptp(most) and (whole or not most.all()))
    if not (among_costs or heading == "backlog" or heading.lower() == "lost_sales"):
        table.refuse(-1, role, ways, other)
    elif odd:
        table.doubt(f"{show(heading)} is read as a price, but looks like none; {ways}", other)


def _check_time_unit(demand: Demand, role: str) -> None:
    table, length = demand.table, demand.periods.length
    heading = table.label(role)
    unit = headings.time_unit(heading)
    if not unit or (unit == length and role in TIMED):
        return
    if role not in TIMED or (unit == "hour" and role in ("setup", "capacity")):
        cause = f"{show(heading)} is in {unit}s, and an amount is needed"
    elif length:
        cause = f"{show(heading)} is by the {unit}, but a period is a {length}; give it per period"
    elif role in table.chosen or (role == "demand" and unit != "year"):
        return
    else:
        cause = f"{show(heading)} is by the {unit}, and the periods do not show their length"
        if unit != "year":
            return table.ask(role, f"{cause}; if a period is one {unit}, pass")
        cause += (
            f"; give it per period, or if a period is one year, pass {table.choosing(role, role)}"
        )
    refuse_role(table, role, cause)


def only_values(given: Floats) -> Floats:
    """For each item, the one value that all its filled cells share, or NaN."""
    low, high = np.fmin.reduce(given, axis=1), np.fmax.reduce(given, axis=1)
    return np.where(low == high, low, np.nan)


def _given(demand: Demand, term: str) -> Floats:
    return np.where(demand.rows < 0, np.nan, demand.numbers[term][demand.rows])


def _cost(demand: Demand, term: str, default: Floats) -> Floats:
    """Where the ``default`` is NaN, an item's one cost may stand on any of its rows."""
    values = _given(demand, term)
    has_blanks = (np.isnan(values) & (demand.rows >= 0)).any(axis=1, keepdims=True)
    usual = np.where(has_blanks & ~np.isnan(default), np.nan, only_values(values)[:, None])
    return np.where(np.isnan(values), np.where(np.isnan(usual), default, usual), values)


def _rule(demand: Demand, term: str, default: Floats) -> Floats:
    """An empty cell has no rule, so one that is set in one period alone is for that period."""
    table, values, has_row = demand.table, _given(demand, term), demand.rows >= 0
    empty = np.isnan(values)
    if term in SCHEDULED:
        return np.where(empty, default, values)
    has_blanks = np.asarray((empty & has_row).any(axis=1, keepdims=True))
    usual = np.where(has_blanks, np.nan, only_values(values)[:, None])
    unknown = ~has_blanks & ~empty.all(axis=1, keepdims=True) & np.isnan(usual) & ~has_row
    partly = (has_blanks & np.isnan(default))[:, 0] & ~empty.all(axis=1)
    if term == "safety_stock":  # It is usual in the last period alone, and a slip in the first.
        partly &= (~empty).sum(axis=1) == ~empty[np.arange(len(empty)), has_row.argmax(axis=1)]
    else:
        refuse_gaps(demand, term, unknown & np.isnan(default))
    if partly.any():
        table.ask(
            term,
            f"{counted(int(partly.sum()), 'item')} with a {term} on only some rows, such as"
            f" {show(demand.items[int(partly.argmax())])}: the other periods have none; fill them"
            " in, or if that is meant pass",
        )
    return np.where(empty, np.where(np.isnan(usual), default, usual), values)


def refuse_gaps(demand: Demand, term: str, gaps: Array) -> None:
    """``gaps`` are by item, and perhaps by period."""
    if not gaps.any():
        return
    table, (item, period) = demand.table, np.argwhere(gaps)[0]
    rows, name = np.broadcast_to(demand.rows, gaps.shape)[item], show(demand.items[item])
    remedy = f"or pass {flag_of(term)} for such gaps"
    if rows[period] >= 0:
        raise table.error(rows[period], term, f"the cell is empty; fill it in, {remedy}")
    if demand.row_is_item:
        raise table.error(-1, term, f"{name} has no row, and so no {term}; add one, {remedy}")
    raise table.error(
        rows.max(),
        term,
        f"{name} has no row for period {show(demand.periods.labels[period])}, so its {term} there"
        f" is unknown; add the row, {remedy}",
    )


def _per_item(demand: Demand, term: str, default: Floats) -> Floats:
    values = _given(demand, term)
    first = values[np.arange(len(values)), (demand.rows >= 0).argmax(axis=1)]
    # On every row of an item, or on its first with nothing after; or with 0 after, for an amount.
    later = np.where(
        (values == 0) & (abs(first[:, None]) > 0) & (term != "lead_time"), np.nan, values
    )
    only = only_values(later)
    clashes = np.isnan(only) & ~np.isnan(values).all(axis=1)
    if clashes.any():
        item = int(clashes.argmax())
        filled = np.flatnonzero(~np.isnan(later[item]))
        period = filled[np.argmax(later[item, filled] != later[item, filled[0]])]
        raise demand.table.error(
            demand.rows[item, period],
            term,
            f"{show(demand.items[item])} has another {term.replace('_', ' ')} on"
            f" {demand.table.line(demand.rows[item, filled[0]])}; an item has only one",
        )
    return np.where(np.isnan(only), default, only)
