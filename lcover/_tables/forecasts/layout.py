"""The columns of a forecast, and how to know its header."""

import re
from collections.abc import Sequence, Set

from ..._base.periods import CALENDAR, readings
from ..columns.breaks import ITEMS, PRICE_PER
from ..columns.headings import (
    ENDLESS,
    IDENTIFIERS,
    MEASURES,
    PER_UNIT,
    Fit,
    Layout,
    Range,
    Role,
    naming,
)
from ..columns.limits import CAPACITY_SIGNS, MINIMUM, MINIMUM_SIGNS, MULTIPLE, UNMODELLED
from ..columns.prices import COST_SIGNS
from .periods import commonest

STOCK = "stocks?|inventory|inv"
PAST_DUE = r"past ?due|overdue|arrears|rückstand"
RATE_WORDS = "per|unit|period|eur|usd|gbp"
COST = Range(infinite="only a setup cost may be infinite")
TERMS = {
    "setup": Role(
        "setup_cost order_cost ordering_cost fixed_cost",
        "cost_per_order cost_per_setup changeover_cost fixed_order_cost",
        f"{COST_SIGNS}|set ?up|changeover",
        f"{MEASURES}|order",
        values=ENDLESS,
        against=f"{PER_UNIT}|min(ute)?s?|sec(ond)?s?",
    ),
    "holding": Role(
        "holding_cost carrying_cost",
        "storage_cost inventory_cost inventory_holding_cost",
        f"{COST_SIGNS}|holding|carrying",
        f"{MEASURES}|unit",
        values=COST,
    ),
    "unit_cost": Role(
        "unit_price cost_per_unit variable_cost price unit",
        "purchase_price purchase_cost price_per_unit production_cost standard_cost",
        COST_SIGNS,
        values=COST,
    ),
    "initial_stock": Role(
        "opening_stock starting_stock initial_inventory on_hand",
        "stock_on_hand inventory_on_hand on_hand_stock on_hand_inventory current_stock"
        " current_inventory opening_inventory beginning_inventory starting_inventory"
        " opening_balance in_stock qoh soh stock inventory bestand",
        f"{STOCK}|on ?hand|opening|balance|unrestricted",
        values=Range(negative=""),
        dashed=True,
    ),
    "safety_stock": Role(
        likely="min_stock minimum_stock min_inventory minimum_inventory buffer_stock safety"
        " safety_inventory sicherheitsbestand",
        signs=f"{STOCK}|safety|buffer|(?<=reorder )(point|level)",
        dashed=True,
    ),
    "capacity": Role(
        likely="max_order maximum_order order_capacity production_capacity max_lot_size",
        signs=CAPACITY_SIGNS,
        values=ENDLESS,
    ),
    "min_order": Role(likely=f"{MINIMUM} minimum", signs=MINIMUM_SIGNS, dashed=True),
    "multiple": MULTIPLE,
    "storage": Role(
        likely="max_stock maximum_stock max_inventory storage_capacity storage_limit"
        " warehouse_capacity",
        signs=f"storage|{CAPACITY_SIGNS}",
        values=ENDLESS,
    ),
    "lead_time": Role(signs=r"lead ?time\w*|lt|(delivery|transit) time", dashed=True),
    "receipts": Role(
        likely="scheduled_receipts receipt",
        signs="receipts?|on ?order|in ?transit|open (pos?|orders?)|incoming|inbound",
        dashed=True,
    ),
    "backlog": Role(
        likely="backlog_cost backorder_cost shortage_cost",
        signs=r"back ?(order|log)\w*|shortage|penalty",
        fillers=RATE_WORDS,
        values=ENDLESS,
    ),
    "safety_cost": Role(
        likely="safety_stock_penalty", fillers=RATE_WORDS, values=ENDLESS, everyday=True
    ),
    "lost_sales": Role(
        likely="lost_sales_cost lost_sale_cost lost_sales_penalty",
        signs="lost sales?",
        fillers=RATE_WORDS,
        values=ENDLESS,
        everyday=True,
    ),
    # "Firm orders" and "Firm qty" are as often the customers'.
    "firm": Role(fillers="", dashed=True, everyday=True),
}
# What an item has besides: in a forecast, or in an item master.
OF_AN_ITEM = {
    **TERMS,
    "past_due": Role(
        likely="overdue arrears rückstand",
        signs=rf"{PAST_DUE}|late|^(prior|previous|past)$|back ?(order|log)\w*",
        fillers=f"{MEASURES}|demand|orders",
        dashed=True,
    ),
    "price_per": PRICE_PER,
    "lead_days": Role(likely="planned_delivery_time planlieferzeit", dashed=True, everyday=True),
    "resource": naming(),
    "supplier": naming("vendor", "lieferant fournisseur proveedor"),
    "machine": naming(likely="work_center work_centre production_line maschine"),
}
SCHEDULED = ("receipts", "firm")  # amounts that belong to one period
SHARED = ("resource", "supplier", "machine")
DEMAND_WORDS = "sales usage consumption requirement requirements units_sold order_qty units menge"


def is_date(label: str) -> bool:
    """Whether a label is a time on the calendar by its form, as no number or item code is."""
    dated = readings(label).keys() & CALENDAR
    return bool(dated) and not re.fullmatch(r"\d{1,5}([.,]\d*)?", label)


def _judge_header(cells: Sequence[str], roles: Set[str], below: Sequence[str]) -> Fit:
    if roles >= {"period", "demand"}:
        return Fit.FULL
    kind, count = commonest([readings(cell) for cell in cells])
    filled = sum(map(bool, cells))
    if "item" in roles and roles & {"period", "demand"}:
        return Fit.FULL if count > 1 else Fit.NONE
    if "item" in roles:
        return Fit.FULL if count else Fit.LOOSE if filled > len(roles) else Fit.NONE
    if "demand" in roles:
        return Fit.LOOSE if below and is_date(below[0]) and not readings(cells[0]) else Fit.NONE
    if "period" in roles and filled > len(roles) and sum(map(bool, below)) > 1:
        # A row per period, unless this is a line of the title such as "Date, 3 May 2026".
        return Fit.FULL if count > 1 and kind in CALENDAR else Fit.LOOSE
    if kind != "number" and count > 1 and "period" not in roles:
        return Fit.FULL
    if len(below) == len(cells) > 1 and is_date(below[0]) and not readings(cells[0]):
        return Fit.LOOSE
    # Under an unknown first heading, the rest must not pass for a row of demands.
    counting = [cell for cell in cells if cell.isdigit()][:50]
    in_steps = len(counting) > 1 and counting == [str(at + 1) for at in range(len(counting))]
    return Fit.LOOSE if in_steps else Fit.NONE


def _is_long(rows: Sequence[Sequence[str]]) -> bool:
    """In the other forms, every row starts with a name or a date of its own."""
    if len(rows[0]) == 2:
        return bool(readings(rows[0][0]))
    return len({row[0] for row in rows}) < len(rows)


LAYOUT = Layout(
    roles={
        "item": naming(f"{ITEMS} name row_labels", "artikel matnr component", several=True),
        "period": Role(
            "date week month quarter day year t",
            "datum woche monat time timestamp ds bucket",
            "due|delivery|required|need(ed)?",
            f"{IDENTIFIERS}|due|delivery|order|ship|sales?|requirements?|required|need|demand"
            "|forecast|posting|calendar|fiscal|iso|start(ing)?|end(ing)?|beginning|commencing|of"
            "|year|date",
            numeric=False,
        ),
        "demand": Role(
            "forecast quantity qty",
            f"{DEMAND_WORDS} gross_requirements bedarf",
            "demands?|requirements?",
            f"{MEASURES}|required|ordered|sold|forecast|demand",
            dashed=True,
        ),
        "delivered": Role(likely="shipped fulfilled geliefert", dashed=True, everyday=True),
        **OF_AN_ITEM,
    },
    required=("period", "demand"),
    order=("item", "period", "demand", "setup", "holding", "unit_cost"),
    refused={
        **UNMODELLED,
        "budget": "a budget, which goes in --resources, as a capacity with a per_spend of 1",
        r"shelf ?life|expiry|expiration": "stock that expires, which lcover does not model",
        r"(holding|carrying)( cost)? rate|interest|wacc": "a share of the stock's value, where the"
        " holding cost must be money for a unit in a period; --holding-rate takes a yearly share",
    },
    expected="a column item and a column for each period, or the columns item, period and demand",
    judge=_judge_header,
    in_order=_is_long,
)
