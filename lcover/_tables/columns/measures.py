"""Units and currencies, in headings, columns or number formats. Amounts in two do not add up."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._base.text import show
from ..._base.types import Array, Int32s
from ..cells.errors import listed
from . import headings
from .naming import items_of, varies_within

if TYPE_CHECKING:
    from .table import Table

CURRENCY_COLUMN = "(currency|ccy|währung)( code)?$"
UNIT_COLUMN = "(uo ?m|units? of measure(ment)?)( code)?$"
# Cells that say for how many units a price is: under any heading, and under that of a unit.
PER_PACK = re.compile(r"(per|pro|je|par|por|à|/) ?\d\d+\W*\w*", re.IGNORECASE)
PACK = re.compile(r".*(\d\d|(?<![a-z.,])[2-9]|dozen|hundred|thousand).*", re.IGNORECASE)
MONEY = re.compile(r"\w*cost|\w*price|setup|holding|backlog|scale|lost_sales|fee|overtime")  # roles
LIMITS = ("capacity", "minimum", "min_order", "multiple", "storage", "ceiling", "min_quantity")
# Roles that involve no quantity of goods.
UNMEASURED = ("setup", "fixed_cost", "lead_time", "exponent", "x", "y", "longitude", "latitude")

SIGNS = {"/": "per", "€": "eur", "£": "gbp", "$": "dollar", "¥": "yen", "₹": "inr", "¢": "cent"}
SIGNS |= {"円": "yen", "₩": "krw", "₽": "rub", "₺": "try", "฿": "thb"}

# Each pattern is the spellings of one measure, in a heading's words.
CURRENCIES = (
    *("[ktm]?eur|euros?", "[km]?gbp", "[ktm]?chf", "jpy|yen", "cny|rmb|yen", "pln|zł", "czk|kč"),
    *("inr", "krw", "rub", "try", "thb", "huf", "zar", "ron", "aed", "sek|kr", "nok|kr", "dkk|kr"),
    *(
        f"[ktm]?{code}|dollars?"
        for code in ("usd", "cad", "aud", "nzd", "sgd", "hkd", "mxn", "brl")
    ),
)
CASH = "(eur|usd|gbp|chf|dollar)"  # without it, a K or an M may be a formula's symbol
MAGNITUDES = (
    f"(k ?|t){CASH}|{CASH} k",
    f"(?<!per )m ?{CASH}|{CASH} mm?|mn|mio",
    "bn|mrd",
    "cents?|ct per|pence",
)
PLAIN = (
    *("units|pcs|pieces|ea|each|stk|stück", "kgs?", "lbs?", "t|tons?|tonnes?", "l|lit(re|er)s?"),
    *(f"{prefix} ?(w|wh|va)" for prefix in "kmg"),
    *(f"{prefix} ?(bps|bit)" for prefix in "kmgt"),
)
# Not "case" alone: a case pack is counted in pieces.
CONTAINERS = tuple(f"{name}e?s|per {name}" for name in ("case", "box", "carton", "pallet"))
BULK = (*CURRENCIES, "value|amount|spend|wert", "pallets|paletten|palettes|trucks|containers")
# Narrower than `headings.TIME_UNITS`: a demand in hours or days is no rate.
RATES = ("per year|yearly|annual", "per month|monthly", "per week|weekly", "per day|daily")
SHARED = "warehouse|whole|total|shared|all|overall|combined"
# What may stand in the brackets of a heading that is understood whole.
KNOWN = "|".join(
    [*MAGNITUDES, *CURRENCIES, *PLAIN, headings.MEASURES, r"unit|pc|piece|s|us|net|20\d\d"]
)


def rescaled(heading: str) -> str:
    return (
        f"the heading {show(heading)} rescales its numbers, as a percentage, in hundreds or"
        " thousands, or as a running total; give plain amounts under a plain heading"
    )


def to_resources(table: "Table") -> str:
    """The end of a message about a limit that no role can hold."""
    pointer = "; a limit in money, pallets or hours, or one that items share, goes in --resources"
    return pointer * ("item" in table.layout.roles)


def refuse_role(table: "Table", role: str, cause: str) -> None:
    """To ignore the column settles it, unless the table would lose its point."""
    is_price = MONEY.fullmatch(role) and "period" not in table.layout.roles
    spare = [table.ignoring(role)] * (role not in table.layout.required and not is_price)
    ways = "".join(f"; to solve without it, pass {flag}" for flag in spare)
    table.refuse(-1, role, cause + ways, *spare)


def is_shared(heading: str) -> bool:
    """Whether a heading speaks of money, space or a whole, and not of one item's units."""
    return bool(named_in(heading, [*BULK, SHARED]))


def check_headings(table: "Table") -> None:
    """Amounts that enter one sum may not name different measures, here or in an earlier table."""
    own = sorted((role for role in table.layout.numeric if role in table), key=table.position)
    amounts = table.reading.amounts
    amounts += [(role, table.label(role)) for role in own]
    own = [role for role in own if role not in table.chosen]
    if table.layout.graph_part != "links":
        own = [role for role in own if role not in LIMITS or _counts_goods(table, role)]
    roles = [role for role, _ in amounts]
    money = [role for role in roles if MONEY.fullmatch(role)]
    measured = [role for role in roles if role not in UNMEASURED]
    _require_alike(table, roles, CURRENCIES)
    _require_alike(table, money, MAGNITUDES, unsaid_differs=True)
    _require_alike(table, measured, (*PLAIN, *CONTAINERS))
    goods = [role for role in measured if role not in money]
    _require_alike(table, goods, CURRENCIES, unsaid_differs=True)  # as stock by its value does
    if not (table.part or "period" in table.layout.roles):  # a forecast has a check of its own
        _require_alike(table, [role for role in roles if role != "unit_cost"], RATES)
    for role in own:
        if table.place(-1, role) not in table.reading.refusals:
            doubt_if_partly_understood(table, role)


def _counts_goods(table: "Table", role: str) -> bool:
    """Whether a limit is in the demand's own measure. If not, the user is told."""
    label, ignore = table.label(role), table.ignoring(role)
    demand = dict(table.reading.amounts).get("demand", "")
    if not (bulk := named_in(label, BULK) - named_in(demand, BULK)):
        return True
    cause = f"{show(label)} seems to be in another measure than the demand{to_resources(table)}"
    cause += "; if it is in the same, name it with --column"
    in_money = not bulk.isdisjoint(CURRENCIES)
    # Demands too may wear a currency's format, or be in pallets without saying so.
    if label == table.heading(role) and in_money:
        refuse_role(table, role, cause)
    else:
        table.doubt(f"{cause}, or else pass {ignore}", ignore)
    return False


def doubt_if_partly_understood(table: "Table", role: str, known: str = KNOWN) -> None:
    """``known`` is a pattern of the units that a heading may have in brackets."""
    heading, label = table.heading(role), table.label(role)
    ignore, confirm = table.ignoring(role), table.choosing(role, role)
    spec = table.layout.roles[role]
    own = "|".join([known, spec.fillers, *headings.words(f"{role} {spec.synonyms} {spec.likely}")])
    own += "|" + "|".join(CONTAINERS) if role in ("demand", "multiple") else ""
    others = " ".join(other for _, other in table.reading.amounts if other != label)
    # A word that another amount has too, in the plural or not, is a unit that they share.
    shared = {*headings.words(label), *headings.words(others, unit=True)}
    shared = {word.removesuffix("s") for word in shared}
    spaced = " ".join(headings.words(_spelled(label), unit=True))
    rest = re.sub(rf"\b(?:{own})\b", "", spaced)
    unknown = [word for word in rest.split() if word.removesuffix("s") not in shared]
    pooled = headings.holds(heading, SHARED, unit=True) or (
        headings.holds(heading, "(storage|production) capacity") and len({*table.sample(role)}) == 1
    )
    if pooled and role in LIMITS and "item" in table and len(set(table.sample("item"))) > 1:
        said = f"{show(heading)} is read as each item's own limit{to_resources(table)}"
        table.doubt(f"{said}; pass {ignore}, or if it is each one's, name it with --column", ignore)
    elif spec.against and (odd := re.search(rf"\b(?:{spec.against})\b", spaced)):
        said = f"{show(label)} is read as {role}, in spite of {show(odd[0])}"
        table.doubt(f"{said}; pass {ignore}, or only if it is that, {confirm}", ignore)
    elif unknown:
        said = f"{show(label)} is read as {role}, without understanding {listed(unknown)}"
        if role == "lead_time" and not headings.time_unit(label):  # "Lead time (jours)"
            in_days = table.choosing("lead_days", role)
            table.doubt(f"{said}; in days it is {in_days}, and in periods {confirm}", in_days)
        else:
            table.doubt(f"{said}; confirm that with {confirm}, or pass {ignore}", confirm)


def _require_alike(
    table: "Table", roles: Sequence[str], measures: Sequence[str], unsaid_differs: bool = False
) -> None:
    amounts = [(role, heading) for role, heading in table.reading.amounts if role in roles]
    measures_in = {heading: named_in(heading, measures) for _, heading in amounts}
    for (earlier, first), (role, second) in itertools.combinations(amounts, 2):
        named = measures_in[first], measures_in[second]
        if not (any if unsaid_differs else all)(named) or named[0] & named[1] or role not in table:
            continue
        said = f"{show(second)} seems to be in another measure than {show(first)}"
        said += ", and lcover converts nothing"
        confirm = table.choosing(role, role)
        if not table.reading.chosen.keys().isdisjoint((earlier, role)):
            table.reading.note(said)
        elif unsaid_differs and (table.unit(role) or (earlier in table and table.unit(earlier))):
            table.doubt(f"{said}; if they are in one, pass {confirm}", confirm)
        else:
            said += f"; give both in one, and only if they are, pass {confirm}"
            refuse_role(table, role, said)


def _spelled(heading: str) -> str:
    return "".join(f" {SIGNS[sign]} " if sign in SIGNS else sign for sign in heading)


def named_in(heading: str, measures: Sequence[str]) -> set[str]:
    return {measure for measure in measures if headings.holds(_spelled(heading), measure, True)}


def names_measures(table: "Table", column: int) -> bool:
    """Whether this is a column of units or currencies. An item may not have two of them."""
    heading = table.headings[column]
    if headings.holds(heading, CURRENCY_COLUMN):
        if used := any(map(MONEY.fullmatch, table.columns)):
            _doubt_currencies(table, column)
    elif headings.holds(heading, UNIT_COLUMN) or (  # A plain "unit" may be a department.
        headings.holds(heading, "units?$")
        and any(re.fullmatch(headings.MEASURES, text.casefold()) for text in table.sample(column))
    ):
        used = bool(table.numeric_columns())
        _doubt_packs(table, column, filter(PACK.fullmatch, table.values(column)[0]))
    else:
        return _doubt_packs(table, column, filter(PER_PACK.fullmatch, table.sample(column)))
    values, ranks = table.values(column)
    rows = np.flatnonzero(table.grid.filled(table.cells(column)))
    if used and len(values) > 1 and (at := varies_within(items_of(table, rows), ranks[rows])):
        row, earlier = rows[at], rows[np.argmax(items_of(table, rows) == items_of(table, rows)[at])]
        cause = _mixed(table, table.text(row, column), earlier, table.text(earlier, column))
        raise table.error(row, column, f"{cause}, and when they are, pass {table.ignoring(column)}")
    return True


def _doubt_currencies(table: "Table", column: int) -> None:
    """Items in different currencies have right plans, but no total."""
    reading, ignore = table.reading, table.ignoring(column)
    reading.currencies += (own := [value.upper() for value in table.values(column)[0] if value])
    labels = [*reading.currencies, *(label for _, label in reading.amounts)]
    named = {label: found for label in labels if (found := named_in(label, CURRENCIES))}
    if len(own) > 1 or (named and not set.intersection(*named.values())):
        said = f"by {show(table.heading(column))}, costs are in {listed(sorted({*own, *named}))}"
        table.doubt(
            f"{said}, and lcover converts nothing; give them in one, or pass {ignore}", ignore
        )


def _doubt_packs(table: "Table", column: int, packs: Iterator[str]) -> bool:
    """Whether one of the ``packs`` that a column names may be what the table's prices are for."""
    priced = table.columns.keys() & {"unit_cost", "price"} and "price_per" not in table
    if not priced or (pack := next(packs, None)) is None:
        return False
    ignore = table.ignoring(column)
    table.doubt(
        f"prices are read as for one unit, though {show(table.heading(column))} says {show(pack)};"
        f" if they are for more, give the number in a column price_per, or else pass {ignore}",
        ignore,
    )
    return True


def _mixed(table: "Table", measure: str, earlier: int, other: str) -> str:
    return (
        f"this row is in {show(measure)}, but {table.line(earlier)} is in {show(other)}, and lcover"
        " converts nothing; give the numbers in one of them"
    )


def check_formats(table: "Table", columns: Sequence[int], block: Int32s) -> None:
    """What a workbook shows beside its numbers: units in their formats, and merged cells."""
    grid, role_of = table.grid, {at[0]: role for role, at in table.columns.items()}
    roles = np.array([role_of.get(column, "demand") for column in columns])
    for role in dict.fromkeys(roles.tolist()):
        at, is_money = np.array(columns)[roles == role], bool(MONEY.fullmatch(role))
        cells = block[:, roles == role]
        if grid.units is not None:
            rows, places = np.nonzero(grid.units[cells])
            units: Array = grid.units[cells][rows, places]
            slip = varies_within(items_of(table, rows), units)
            if is_money and not slip:  # Each item may have its own unit, but not its own currency.
                slip = varies_within(0 * rows, np.array([unit.split("/")[0] for unit in units]))
            if slip:
                other = np.flatnonzero(units[:slip] != units[slip])[-1]
                cause = _mixed(table, units[slip], rows[other], units[other])
                table.refuse(rows[slip], at[places[slip]], cause)
        adds_up = role in ("demand", "receipts") or (role in LIMITS and "period" not in table)
        if grid.merged is not None and adds_up and grid.merged[cells].any():
            row, place = np.argwhere(grid.merged[cells])[0]
            confirm = [table.choosing(role, role)] if role in table else []
            said = (
                f"{table.place(row, int(at[place]))}: a merged {role} counts in full in each of its"
                " rows, and only in its first column; unmerge it, and give each cell its part"
            )
            if role not in table.chosen:
                table.reading.doubt(said + "".join(f", or pass {f}" for f in confirm), *confirm)
