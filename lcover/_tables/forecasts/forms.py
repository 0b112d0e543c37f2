"""Which of its three forms a forecast has."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._base.periods import CALENDAR, readings
from ..._base.text import show
from ..cells.errors import Flag, listed
from ..columns import headings, totals
from ..columns.naming import note_lookalikes
from ..columns.table import Table
from .across import read_across
from .demand import Calendar, Demand, drop_unfit_roles
from .layout import LAYOUT, SHARED, is_date
from .long import read_long
from .periods import commonest
from .wide import read_wide

MOST_CASES = 11
CASES = re.compile(
    r"(?i)^((p|q|pct|lo|hi)[ _-]?(0?5|[1-9][05]|99)|q?0[.,]\d+|\d+ ?%|low|high|mid|base(line)?"
    r"|best|worst|median|likely|expected|upside|downside)([ _-]?case)?$"
    r"|quantil|percentil|s[cz]enario|(pess?i|op?t+i)mist"
)


def read_demand(table: Table, calendar: Calendar) -> Demand:
    drop_unfit_roles(table)
    if "item" not in table and "demand" not in table:  # The items may be machines.
        for role in {*SHARED, "price_per"} - table.chosen:
            table.columns.pop(role, None)
    read = _form(table)
    for role in ("delivered", "firm") if read is not read_long else ():
        if role in table.chosen:
            raise table.error(-1, role, "it needs the columns item, period and demand")
        table.columns.pop(role, None)
    demand = read(table, calendar)
    demand = replace(demand, items=tuple(demand.items))  # decoded once
    note_lookalikes(table, "item", demand.items)
    _doubt_cases(demand, across=read is read_across)
    at = None if "item" in table.chosen else totals.unlabelled_total(demand.items, demand.amounts)
    if at is not None:
        way = f"--column item={show(table.heading('item'))}" if "item" in table else ""
        cause = f"{show(demand.items[at])} is the sum of the items beside it, as a subtotal is"
        if way:
            row = int(demand.rows[at].max())
            raise table.error(
                row, "item", f"{cause}; remove such rows, or if all are items pass {way}"
            )
        flag = Flag("--ignore", demand.items[at])
        table.doubt(f"{cause}; pass {flag} if it is one", flag)
    return demand


def _doubt_cases(demand: Demand, across: bool) -> None:
    """Quantiles or scenarios of one demand keep their order in every period, as few items do."""
    table, role = demand.table, "period" if across else "item"
    if len(demand.items) > MOST_CASES or role in table.chosen or role not in table:
        return
    cases = [at for at, name in enumerate(demand.items) if CASES.search(name)]
    cases.sort(key=lambda at: demand.amounts[at].tolist())
    # Under any names: three columns or more, in order of size and near each other.
    rising = demand.amounts[:: 1 if demand.amounts[0, 0] < demand.amounts[-1, 0] else -1]
    if across and min(rising.shape) > 2 and (np.diff(rising, axis=0) > 0).all():
        cases = cases if (rising[-1] / 3 > rising[0]).any() else list(range(len(rising)))
    steps = np.diff(demand.amounts[cases], axis=0)
    if len(cases) > 1 and ((steps >= 0).all() or (steps <= 0).all()):
        middle, confirm = demand.items[cases[len(cases) // 2]], table.choosing(role, role)
        flag = (
            Flag("--column", middle, "demand")
            if across
            else Flag("--where", middle, table.heading(role))
        )
        table.doubt(
            f"{listed([demand.items[at] for at in cases])} are planned as items, but look like"
            f" cases of one demand; to plan one, pass {flag}; if they are items, pass {confirm}",
            flag,
        )


def _form(table: Table) -> Callable[[Table, Calendar], Demand]:
    unread = table.unread()
    kind, timed = commonest([readings(table.headings[column]) for column in unread])
    if "period" in table and "demand" in table:
        plain = all(LAYOUT.is_synonym(table.heading(role)) for role in ("period", "demand"))
        if plain or table.chosen & {"period", "demand"} or timed < 2 or "item" not in table:
            return read_long
    if "item" in table:
        is_pivot = headings.key(table.heading("item")) == "rowlabels" and "item" not in table.chosen
        if not (is_pivot and kind not in CALENDAR and _holds_dates(table, table.position("item"))):
            return read_wide
        table.columns["period"] = table.columns.pop("item")
    first = min([*unread[:1], *table.columns.get("period", [])], default=0)
    if "period" not in table and first in unread and _holds_dates(table, first):
        table.columns["period"] = [first]
    if "period" not in table:
        return read_wide
    if "demand" in table:
        return read_long
    if timed > 1 and first != table.position("period") and not readings(table.headings[first]):
        return read_wide
    if timed > 1 and kind in CALENDAR:
        raise table.error(
            -1,
            "period",
            "both this column and the headings beside it are times; give a row for each period, or"
            f" if each row is an item pass --column item={show(table.heading('period'))}",
        )
    return read_across


def _holds_dates(table: Table, column: int) -> bool:
    """Part numbers such as 10-12 could be dates too, so digits alone must have three parts."""
    texts = table.sample(column)[:2]
    return bool(texts) and all(is_date(t) and not re.fullmatch(r"\d\d?\W\d\d?", t) for t in texts)
