"""Demand as an array of items by periods, and the steps that every form of table shares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._base.periods import readings
from ..._base.text import counted, show
from ..._base.types import Floats, Int64s
from ..cells.grid import Names
from ..columns import headings, totals
from ..columns.naming import by_appearance, items_of, varies_within
from ..columns.table import SAMPLE, Table
from .layout import PAST_DUE, is_date
from .periods import Timeline
from .spacing import Spacing


@dataclass(frozen=True)
class Calendar:
    """What the user said about the periods."""

    date_order: str | None = None
    period_order: str | None = None
    fill_gaps: bool = False


@dataclass(frozen=True)
class Periods:
    labels: list[str]  # in order
    ranks: Int64s  # by row or column of the table, its period
    length: str  # "week", "month" and so on, or "" if that is not known
    spacing: Spacing | None  # with a step for each period, if that is clear
    date_order: str | None  # as the user gave it

    def days(self) -> float:
        """The length that every period has, or NaN."""
        return self.spacing.days() if self.spacing else np.nan

    def bounds(self) -> Floats:
        """The day on which each period starts, and that after the last; or NaNs."""
        return self.spacing.bounds() if self.spacing else np.full(len(self.labels) + 1, np.nan)


@dataclass(frozen=True)
class Demand:
    table: Table
    items: Sequence[str]  # in the order they first appear
    periods: Periods
    amounts: Floats  # items by periods
    numbers: dict[str, Floats]  # by role, a value for each row of the table or NaN
    # The row behind each demand, or -1. One column wide where a row is a whole item.
    rows: Int64s
    row_is_item: bool = False


def without_totals(demand: Demand, cell: Callable[[int], tuple[int, int]]) -> Demand:
    """Leave out the items that are totals of others, period by period."""
    names = Names.of(list(demand.items))
    grid = replace(demand.table.grid, text=names.text, bounds=names.bounds)
    labels = totals.labelled_totals(grid, names.cells)
    if not 0 < len(labels) < len(demand.items):
        return demand
    kept = np.flatnonzero(totals.sift(demand.table, labels, demand.amounts, cell))
    items = [demand.items[at] for at in kept.tolist()]
    return replace(demand, items=items, amounts=demand.amounts[kept], rows=demand.rows[kept])


def drop_unfit_roles(table: Table) -> None:
    """Under "Firm" or "Delivered" may also stand a name, a date, or 1 for yes.

    Such a column is left unread. So is a "firm" that leaves no order free, as a company's number
    would, and a "per" that has no price beside it, or changes as a period does.
    """
    if "price_per" in table and "unit_cost" not in table:
        if "price_per" in table.chosen:
            raise table.error(-1, "price_per", "it needs a column of prices in the same table")
        del table.columns["price_per"]
    for role in {"firm", "delivered", "price_per"} & table.columns.keys() - table.chosen:
        texts = table.sample(role)[:100]
        is_mark = role != "price_per" and "1" in texts and set(texts) <= {"0", "1"}
        dates = any(is_date(text) and not text.isdigit() for text in texts)
        if texts and (is_mark or dates or not table.holds_numbers(role) or _is_other(table, role)):
            del table.columns[role]


def _is_other(table: Table, role: str) -> bool:
    if role == "firm":
        return not np.isin(table.grid.initials(table.cells(role)), list(b" -")).any()
    if headings.key(table.heading(role)) != "per":
        return False
    rows = np.flatnonzero(table.grid.filled(cells := table.cells(role)))[:SAMPLE]
    return varies_within(items_of(table, rows), table.grid.rank(cells[rows])[0]) is not None


def take_year(table: Table) -> None:
    years = [c for c in table.unread() if headings.key(table.headings[c]) in ("year", "jahr")]
    if years and not headings.holds(table.heading("period"), "date|day"):
        table.columns["year"] = years[:1]


def row_periods(table: Table, calendar: Calendar) -> Periods:
    cells = table.names("period")
    spelling, firsts = by_appearance(*table.grid.rank(cells))
    labels = table.grid.texts(cells[firsts])
    unit = headings.time_unit(table.heading("period"))
    late = [at for at, label in enumerate(labels[:1000]) if headings.holds(label, PAST_DUE)]
    if late and calendar.period_order != "file":
        cause = f"{show(labels[late[0]])} is no period; give that demand the first period's date"
        raise table.error(int(firsts[late[0]]), "period", cause)
    if "year" in table and not all(_has_year(label) for label in labels):
        years = table.names("year")
        pairs = table.grid.rank(years)[0].astype(np.int64) * len(labels) + spelling
        _, firsts, ranks = np.unique(pairs, return_index=True, return_inverse=True)
        spelling, firsts = by_appearance(ranks, firsts)
        letter = {"week": "W", "month": "", "quarter": "Q"}.get(unit, "P")
        labels = [
            f"{year}-{letter if label.isdigit() else ''}{label}"
            for year, label in zip(
                *map(table.grid.texts, (years[firsts], cells[firsts])), strict=True
            )
        ]
    with table.placing(lambda at: (firsts[at], "period")):
        periods = order_periods(table, calendar, labels, across=False, unit=unit)
    return replace(periods, ranks=periods.ranks[spelling])


def _has_year(label: str) -> bool:
    return bool(readings(label).keys() & {"dmy", "mdy", "ymd", "month", "week", "quarter"})


def order_periods(
    table: Table, calendar: Calendar, labels: list[str], across: bool, unit: str = ""
) -> Periods:
    timeline = Timeline(
        labels, across, calendar.date_order, calendar.period_order, unit, calendar.fill_gaps
    )
    ranks = timeline.ranks()
    for note in timeline.notes:
        table.note(note)
    for text, *flags in timeline.doubts:
        table.doubt(text, *flags)
    if spacing := timeline.spacing:
        steps = np.unique(spacing.steps)
        spacing = replace(
            spacing, steps=np.arange(steps[0], steps[-1] + 1) if timeline.fill else steps
        )
    periods = Periods(
        timeline.periods(ranks), ranks, timeline.length(), spacing, calendar.date_order
    )
    if added := len(periods.labels) - len(np.unique(ranks)):
        table.assume(f"{counted(added, periods.length or 'period')} filled in, with no demand")
    return periods
