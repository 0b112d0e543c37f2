"""Units and currencies, named in headings or in a column. Amounts in two do not add up."""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from ..._base.text import show
from . import headings
from .naming import ranked_together, varies_within
from .table import Table

CURRENCY_COLUMN = "(currency|ccy|währung)( code)?$"
UNIT_COLUMN = "(uo ?m|units? of measure(ment)?)( code)?$"
MONEY = re.compile(r"\w*cost|price|setup|holding|backlog|scale")  # roles
# Roles that involve no quantity of goods.
UNMEASURED = ("setup", "fixed_cost", "lead_time", "exponent", "x", "y", "longitude", "latitude")

SIGNS = {"/": "per", "€": "eur", "£": "gbp", "$": "dollar", "¥": "yen", "₹": "inr", "¢": "cent"}

# Each pattern is the spellings of one measure, in a heading's words.
CURRENCIES = (
    *("[ktm]?eur|euros?", "[km]?gbp", "[ktm]?chf", "jpy|yen", "cny|rmb|yen", "inr"),
    *(f"[ktm]?{code}|dollars?" for code in ("usd", "cad", "aud")),
)
CASH = "(eur|usd|gbp|chf|dollar)"  # without it, a K or an M may be a formula's symbol
MAGNITUDES = (
    f"(k ?|t){CASH}|{CASH} k",
    f"(?<!per )m ?{CASH}|{CASH} mm?|mn|mio",
    "bn|mrd",
    "cents?|ct per|pence",
)
QUANTITIES = (
    *("units|pcs|pieces|ea|each", "kgs?", "lbs?", "t|tons?|tonnes?"),
    # Not "case" alone: a case pack is counted in pieces.
    *(f"{container}e?s|per {container}" for container in ("case", "box", "carton", "pallet")),
    *(f"{prefix} ?(w|wh|va)" for prefix in "kmg"),
    *(f"{prefix} ?(bps|bit)" for prefix in "kmgt"),
)
# Narrower than `headings.TIME_UNITS`: a demand in hours or days is no rate.
RATES = ("per year|yearly|annual", "per month|monthly", "per week|weekly", "per day|daily")


def require_like_headings(table: Table) -> None:
    """Amounts that enter one sum may not name different measures, here or in an earlier table."""
    own = sorted((role for role in table.layout.numeric if role in table), key=table.position)
    table.reading.amounts += [(role, table.heading(role)) for role in own]
    roles = [role for role, _ in table.reading.amounts]
    money = [role for role in roles if MONEY.fullmatch(role)]
    measured = [role for role in roles if role not in UNMEASURED]
    _require_alike(table, roles, CURRENCIES)
    _require_alike(table, money, MAGNITUDES, unsaid_differs=True)
    _require_alike(table, measured, QUANTITIES)
    goods = [role for role in measured if role not in money]
    _require_alike(table, goods, CURRENCIES, unsaid_differs=True)  # as stock by its value does
    if not (table.part or "period" in table.layout.roles):  # a forecast has a check of its own
        _require_alike(table, [role for role in roles if role != "unit_cost"], RATES)


def _require_alike(
    table: Table, roles: Sequence[str], measures: Sequence[str], unsaid_differs: bool = False
) -> None:
    amounts = [(role, heading) for role, heading in table.reading.amounts if role in roles]
    measures_in = {heading: _named_in(heading, measures) for _, heading in amounts}
    for (earlier, first), (role, second) in itertools.combinations(amounts, 2):
        named = measures_in[first], measures_in[second]
        if not (any if unsaid_differs else all)(named) or named[0] & named[1]:
            continue
        doubt = (
            f"{show(second)} seems to be in another measure than {show(first)}, and lcover converts"
            " nothing"
        )
        if table.reading.chosen.keys().isdisjoint((earlier, role)):
            flag = f"--column {role}={show(second)}"
            raise table.error(
                -1, role, f"{doubt}; give both in one, and only if they are, pass {flag}"
            )
        table.reading.note(doubt)


def _named_in(heading: str, measures: Sequence[str]) -> set[str]:
    spelled = "".join(f" {SIGNS[sign]} " if sign in SIGNS else sign for sign in heading)
    return {measure for measure in measures if headings.holds(spelled, measure, unit=True)}


def require_one_measure(table: Table, column: int) -> None:
    """Items are planned apart, so each may have a measure of its own."""
    if not _names_measures(table, column):
        return
    ranks, firsts = table.grid.rank(cells := table.cells(column))
    spellings = [text.casefold() for text in table.grid.texts(cells[firsts])]
    rows = np.flatnonzero(table.grid.filled(cells))
    measure = np.unique(spellings, return_inverse=True)[1][ranks[rows]]
    parts = [table.grid.names(table.cells(at)) for at in table.columns.get("item", [])]
    item = ranked_together(parts, len(table))[0][rows]
    if (at := varies_within(item, measure)) is not None:
        row, earlier = int(rows[at]), int(rows[np.argmax(item == item[at])])
        raise table.error(
            row,
            column,
            f"this row is in {show(table.text(row, column))}, but {table.line(earlier)} is in"
            f" {show(table.text(earlier, column))}, and lcover converts nothing; give the numbers"
            f" in one of them, and when they are, pass --ignore {show(table.heading(column))}",
        )


def _names_measures(table: Table, column: int) -> bool:
    heading = table.headings[column]
    if headings.holds(heading, CURRENCY_COLUMN):
        return any(map(MONEY.fullmatch, table.columns))
    # A plain "unit" may be a department.
    named = headings.holds(heading, UNIT_COLUMN) or (
        headings.holds(heading, "units?$")
        and any(re.fullmatch(headings.MEASURES, text.casefold()) for text in table.sample(column))
    )
    return named and bool(table.numeric_columns())
