"""A forecast's costs, stocks and limits, from its columns and the flags that fill their gaps."""

from typing import Any

import numpy as np

import lcover

from ..._base.text import counted, show
from ..._base.types import Floats
from ..columns import headings
from ..columns.breaks import NO_BREAKS, Breaks
from ..columns.limits import Defaults, flag_of, note_overruled
from ..columns.table import Table, or_else
from .demand import Demand
from .layout import LAYOUT, TERMS

COSTS = ("setup", "holding", "unit_cost")
PER_ITEM = ("initial_stock", "lead_time")
UNBOUNDED = ("capacity", "storage", "backlog")  # For these, inf is the lack of a rule.
# These are for one period, or count periods. A unit of time makes no sense for the other terms.
TIMED = ("demand", "holding", "capacity", "backlog", "lead_time", "receipts", "setup")


def read_terms(demand: Demand, defaults: Defaults) -> tuple[Floats, dict[str, Any]]:
    """The demand with what is already owed, and each term that the table or a flag gives."""
    table = demand.table
    for role in LAYOUT.numeric:
        if role in table:
            _check(demand, role)
            note_overruled(table, role, defaults)
    terms: dict[str, Any] = dict(defaults)
    for term in (term for term in TERMS if term in table):
        read = _per_item if term in PER_ITEM else _cost if term in COSTS else _rule
        terms[term] = read(demand, term, defaults.get(term))
    if "backlog" in table:
        _check_backlog(table)
    owed = np.zeros(len(demand.items))
    if "initial_stock" in table and (terms["initial_stock"] < 0).any():
        owed -= terms["initial_stock"].clip(max=0)
        terms["initial_stock"] = terms["initial_stock"].clip(min=0)
        table.assume("stock below 0 is owed, and is added to the first period's demand")
    if "past_due" in table:
        owed += _per_item(demand, "past_due", None)
        table.assume(f"{show(table.heading('past_due'))} is added to the first period's demand")
    demand.amounts[:, 0] += owed
    return demand.amounts, terms


def _check(demand: Demand, role: str) -> None:
    table, values = demand.table, demand.numbers[role]
    _check_time_unit(demand, role)
    if role != "initial_stock":
        table.require(~(values < 0), role, "it must be 0 or more")
    if role in COSTS[1:]:
        table.require(values != np.inf, role, "only a setup cost may be infinite")
    elif role != "setup" and role not in UNBOUNDED:
        table.require(values != np.inf, role, "it must be finite")
    if role == "lead_time":
        table.require(~(values % 1 > 0), role, "a lead time is a whole number of periods")
    if role == "receipts" and demand.row_is_item:
        rule = "receipts need their period, so use the columns item, period, demand and receipts"
        table.require(~(values > 0), role, rule)


def _check_backlog(table: Table) -> None:
    """A planner's "Backlog" is as often the amount that is past due as the keyword's cost."""
    heading = table.heading("backlog")
    among_costs = any(cost in table for cost in COSTS) or headings.holds(heading, "cost")
    if not (heading == "backlog" or among_costs or "backlog" in table.chosen):
        raise table.error(
            -1,
            "backlog",
            f"if this is demand that is past due, pass --column past_due={show(heading)}; if it is"
            f" the cost of a unit short for a period, --column backlog={show(heading)}",
        )
    table.assume(f"{show(heading)} is the cost of a unit short for a period")


def _check_time_unit(demand: Demand, role: str) -> None:
    table, length = demand.table, demand.periods.length
    heading = table.heading(role)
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
        way = f"if a period is one {unit}, pass --column {role}={show(heading)}"
        if unit != "year" and role != "lead_time":
            table.note(f"{cause}; {way}")
            return
        cause += f"; give it per period, or {way}"
    raise table.error(-1, role, cause)


def _only_values(given: Floats) -> Floats:
    """For each item, the one value that all its filled cells share, or NaN."""
    low, high = np.fmin.reduce(given, axis=1), np.fmax.reduce(given, axis=1)
    return np.where(low == high, low, np.nan)


def _given(demand: Demand, term: str) -> Floats:
    return np.where(demand.rows < 0, np.nan, demand.numbers[term][demand.rows])


def _cost(demand: Demand, term: str, default: float | None) -> Floats:
    """With no default, an item's one cost may stand on any of its rows, and a gap is refused."""
    values = _given(demand, term)
    usual = _only_values(values)[:, None]
    if default is not None:
        has_blanks = (np.isnan(values) & (demand.rows >= 0)).any(axis=1, keepdims=True)
        usual = or_else(np.where(has_blanks, np.nan, usual), default)
    values = np.where(np.isnan(values), usual, values)
    gaps = np.isnan(values)
    if term == "unit_cost":  # An item with none at all keeps its NaN: it may have price breaks.
        gaps &= ~gaps.all(axis=1, keepdims=True)
    if gaps.any():
        raise _gap_error(demand, term, *np.argwhere(gaps)[0])
    return values


def _rule(demand: Demand, term: str, default: float | None) -> Floats:
    """An empty cell has no rule, so one that is set in one period alone is for that period."""
    values, has_row = _given(demand, term), demand.rows >= 0
    empty = np.isnan(values)
    none = (np.inf if term in UNBOUNDED else 0.0) if default is None else default
    if term == "receipts":
        return or_else(values, none)
    has_blanks = np.asarray((empty & has_row).any(axis=1, keepdims=True))
    usual = np.where(has_blanks, none, _only_values(values)[:, None])
    if default is None and term != "safety_stock":
        if (unknown := np.isnan(usual) & ~has_row).any():
            raise _gap_error(demand, term, *np.argwhere(unknown)[0])
        if (partly := has_blanks[:, 0] & ~empty.all(axis=1)).any():
            demand.table.note(
                f"{counted(int(partly.sum()), 'item')} with a {term} on only some rows, such as"
                f" {show(demand.items[int(partly.argmax())])}: the other periods have none"
            )
    return np.where(empty, or_else(usual, none), values)


def _gap_error(demand: Demand, term: str, item: int, period: int) -> Exception:
    table, rows = demand.table, demand.rows
    remedy = f"or pass {flag_of(term)} for such gaps"
    if rows[item, period] >= 0:
        return table.error(rows[item, period], term, f"the cell is empty; fill it in, {remedy}")
    return table.error(
        rows[item].max(),
        term,
        f"{show(demand.items[item])} has no row for period {show(demand.periods.labels[period])},"
        f" so its {term} there is unknown; add the row, {remedy}",
    )


def _per_item(demand: Demand, term: str, default: float | None) -> Floats:
    values = _given(demand, term)
    first = values[np.arange(len(values)), (demand.rows >= 0).argmax(axis=1)]
    # On every row of an item, or on its first with nothing after; or with 0 after, for an amount.
    later = np.where(
        (values == 0) & (abs(first[:, None]) > 0) & (term != "lead_time"), np.nan, values
    )
    only = _only_values(later)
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
    return or_else(only, default or 0.0)


def unit_prices(demand: Demand, unit: Any, breaks: dict[int, Breaks] | Breaks | None) -> Any:
    """The ``unit`` argument of `lot_size`, from unit costs that are NaN where there is none."""
    if breaks is None:
        return or_else(unit, 0) if isinstance(unit, np.ndarray) else 0.0 if unit is None else unit
    count = len(demand.items)
    costs = np.full((count, 1), np.nan if unit is None else unit) if np.ndim(unit) == 0 else unit
    bases = _only_values(costs)
    if (varying := np.isnan(bases) & ~np.isnan(costs[:, 0])).any():
        item = int(varying.argmax())
        cause = f"the unit cost of {show(demand.items[item])} varies by period, unlike --prices"
        raise demand.table.error(demand.rows[item].max(), "unit_cost", cause)
    if isinstance(breaks, Breaks):
        breaks = dict.fromkeys(range(count), breaks)
    if free := [at for at in np.flatnonzero(np.isnan(bases)).tolist() if at not in breaks]:
        demand.table.note(
            f"{counted(len(free), 'item')} with no price, such as {show(demand.items[free[0]])}:"
            " the units cost nothing"
        )
    lists = (breaks.get(item, NO_BREAKS).rows(base) for item, base in enumerate(bases.tolist()))
    return [lcover.PriceList(rows) for rows in lists]
