"""The flags and the help of ``lcover lots``. Nothing heavy is imported, so --help is quick."""

import argparse
from collections.abc import Callable

from .flags import add_side, amount, amount_or_inf, count, rate

WIDE = """\
  item,setup,holding,2026-01,2026-02,2026-03
  bolt,50,1,20,10,40
  nut,30,0.5,0,25,15
"""
LONG = """\
  item,period,demand,setup,holding
  bolt,1,0,30,1
  bolt,2,0,20,1
  bolt,3,5,40,1
"""
PURPOSE = "decide when to order each item, and how much"
DETAIL = "A column of the file wins over the flag of the same name, which fills its gaps."
SAMPLES = (
    f"sample demand.csv, an item a row and a period a column:\n{WIDE}\n"
    f"or the long form, in which costs may vary by period:\n{LONG}"
)
# The further tables of this command alone.
SIDES = ("items", "resources", "uses", "check", "receipts", "firm")
OUTPUTS = ("orders",)  # the flags that name further tables to write: see `Answer.tables`
LOT_TERMS = {
    "setup": ("COST", "paid for each order"),
    "holding": ("COST", "per unit left at the end of a period"),
    "unit_cost": ("COST", "per unit ordered (default 0)"),
    "initial_stock": ("UNITS", "on hand at the start (default 0)"),
    "safety_stock": ("UNITS", "the least stock to keep (default 0)"),
    "capacity": ("UNITS", "the largest order in a period"),
    "min_order": ("UNITS", "the smallest order"),
    "multiple": ("UNITS", "orders are whole packs of this size"),
    "storage": ("UNITS", "the most stock at the end of a period"),
    "lead_time": ("PERIODS", "from placing an order to its arrival"),
    "backlog": ("COST", "per unit short at the end of a period (default: not allowed)"),
    "safety_cost": ("COST", "per unit below the safety stock in a period (default: not allowed)"),
    "lost_sales": ("COST", "per unit of demand that is given up (default: not allowed)"),
    "holding_rate": ("RATE", "holding costs this share of the price a year, such as 0.25"),
}
SCHEDULES = {"receipts": "already ordered, by arrival", "firm": "orders already decided"}
MAY_BE_INFINITE = ("setup", "capacity", "storage", "backlog", "safety_cost", "lost_sales")


def _number(term: str) -> Callable[[str], float]:
    usual = amount_or_inf if term in MAY_BE_INFINITE else amount
    return {"lead_time": count, "holding_rate": rate}.get(term, usual)


def is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _file_or_amount(text: str) -> str:
    return str(amount(text)) if is_number(text) else text


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for term, (unit, meaning) in LOT_TERMS.items():
        flags = [f"--{term.replace('_', '-')}", *["--unit"] * (term == "unit_cost")]
        add(*flags, type=_number(term), metavar=unit, help=meaning)
    add_side(parser, "prices", "price breaks: item,min_quantity,price")
    add_side(parser, "items", "an item master: item, and a column for each term")
    add_side(parser, "resources", "what items share: resource, and capacity, fee, minimum...")
    add_side(parser, "uses", "what each takes of it: item,resource,per_unit,per_order,per_stock")
    for term, meaning in SCHEDULES.items():
        meaning += ": a file of item,period,quantity, or units in every period"
        add(f"--{term}", type=_file_or_amount, metavar="FILE", help=meaning)
        add(f"--{term}-sheet", metavar="NAME", help="its sheet, or one of FILE")
    add_side(parser, "check", "price a plan of your own: item,period,quantity")
    add("--orders", metavar="FILE", help="write the orders; .xlsx has a sheet for each supplier")
    add("--skip-infeasible", action="store_true", help="plan the items that can be planned")
    add("--plot-item", metavar="ITEM", help="draw this item, and not the total")
    add("--plot-resource", metavar="NAME", help="draw this resource's use")
    add("--fill-gaps", action="store_true", help="periods with no row exist, with no demand")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 03/04/2026")
    add(
        "--period-order",
        choices=["file", "sorted"],
        help="take the periods as they appear, or sort them without crossing a year's end",
    )
