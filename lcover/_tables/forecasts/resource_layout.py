"""The columns of the tables of resources and of uses, and the measures that their headings name."""

from collections.abc import Sequence
from dataclasses import replace

from ..._base.text import show
from ..._lots.resources.resource import NO_TERM, USES
from ..columns import headings, measures
from ..columns.headings import ENDLESS, MEASURES, PER_UNIT, Layout, Role, named_by, naming
from ..columns.measures import CURRENCIES, named_in
from ..columns.table import Table
from .demand import Demand
from .layout import LAYOUT

# A use is the time for a unit, where a routing as often has the units in an hour.
USE = Role(dashed=True, against="per (hours?|hrs?|h|minutes?|min|shift|day)")
USE_ROLES = {
    "per_unit": replace(USE, likely="unit_time time_per_unit hours_per_unit run_time"),
    "per_order": replace(USE, likely="setup_time changeover_time setup_hours"),
    "per_stock": USE,
    "per_spend": USE,
}
LIMITS = ("capacity", "minimum", "load", "free_from")  # in the measure of the use
COUNTED_IN = {
    "money": "|".join([*CURRENCIES, "value|spend"]),
    "hours": "hours?|hrs?|h",
    "minutes": "minutes?|mins|(?<=. )min",
    "pallets": "pallets?",
    "kg": "kgs?",
    "tonnes": "t|tons?|tonnes?",
    "units": "units|pcs|pieces|qty|quantity",
}
# What else may stand in the brackets of a heading that is understood whole.
KNOWN = "|".join([measures.KNOWN, *COUNTED_IN.values(), "m[23]?|cbm|sec|order|delivery|truck|load"])
NAME = naming("supplier vendor machine", "name lieferant work_center work_centre line")
RESOURCES = Layout(
    roles={
        "resource": NAME,
        "period": LAYOUT.roles["period"],
        "items": Role(numeric=False),
        **USE_ROLES,
        "capacity": Role(likely="hours available_hours budget", values=ENDLESS, dashed=True),
        "overtime": Role(
            likely="overtime_cost overtime_price",
            fillers=f"{MEASURES}|minute|pallet",
            values=ENDLESS,
            dashed=True,
            against="(?<=^overtime )(in )?(hours|hrs|h|minutes|min|units|qty|quantity|pallets)$",
        ),
        "minimum": Role(
            likely="minimum_order_value min_order_value minimum_order min_order mov",
            fillers=f"{MEASURES}|value",
            dashed=True,
        ),
        "fee": Role(
            likely="freight freight_cost delivery_fee order_fee shipping",
            dashed=True,
            against=PER_UNIT,
        ),
        "load": Role(likely="truck_load load_size truck_capacity", values=ENDLESS, dashed=True),
        "free_from": Role(
            likely="free_freight_from free_shipping_from", values=ENDLESS, dashed=True
        ),
    },
    required=("resource",),
    order=("resource", "capacity"),
    expected=f"a column resource, and any of {', '.join(NO_TERM)}",
    judge=named_by("resource"),
    measured=False,
)
USE_TABLE = Layout(
    roles={"item": LAYOUT.roles["item"], "resource": naming(NAME.synonyms), **USE_ROLES},
    required=("item", "resource"),
    order=("item", "resource", *USES),
    expected=f"the columns item and resource, and any of {', '.join(USES)}",
    measured=False,
)


def _measure(label: str) -> str:
    """What a heading says that a use or a limit is counted in, or ""."""
    return next((name for name, words in COUNTED_IN.items() if named_in(label, [words])), "")


def doubt_measures(table: Table, roles: Sequence[str], measure: str, what: str) -> None:
    for role in (role for role in roles if role in LIMITS and role in table):
        if measure and (own := _measure(table.label(role))) not in ("", measure):
            said = f"{show(table.label(role))} is in {own}, but {what} is in {measure}"
            table.ask(role, f"{said}, and lcover converts nothing; if they agree, pass")


def compare_uses(resources: Table, uses: Table) -> None:
    for role in (role for role in uses.layout.numeric if role in uses and role not in uses.chosen):
        measures.doubt_if_partly_understood(uses, role, KNOWN)
    for label in (uses.label(role) for role in USE_ROLES if role in uses):
        doubt_measures(resources, LIMITS, _measure(label), show(label))


def check_headings(table: Table, demand: Demand) -> None:
    """A resource has a measure of its own, but shares the forecast's currency and periods."""
    compare_uses(table, table)
    for role in (role for role in NO_TERM if role in table and role not in table.chosen):
        own = named_in(label := table.label(role), CURRENCIES)
        for _, other in table.reading.amounts if own else ():
            if (theirs := named_in(other, CURRENCIES)) and not own & theirs:
                table.refuse(-1, role, f"{show(other)} is in another currency; give both in one")
        is_rate = headings.holds(label, r"per \w+|\w+ly|annual", unit=True)
        is_other = headings.time_unit(label) not in ("", "hour", demand.periods.length)
        if is_rate and is_other and role in ("capacity", "fee", "minimum"):
            table.ask(role, f"{show(label)} is read as for one period; if it is, pass")
