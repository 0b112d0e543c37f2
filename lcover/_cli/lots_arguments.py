"""The flags and the help of ``lcover lots``. Nothing heavy is imported, so --help is quick."""

import argparse
from collections.abc import Callable

from .flags import add_side, amount, amount_or_inf, count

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
SIDES: tuple[str, ...] = ()  # the further tables of this command alone
OUTPUTS: tuple[str, ...] = ()  # the flags that name further tables to write: see `Answer.tables`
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
    "receipts": ("UNITS", "already ordered, and arriving in each period"),
    "backlog": ("COST", "per unit short at the end of a period (default: not allowed)"),
}
MAY_BE_INFINITE = ("setup", "capacity", "storage", "backlog")


def _number(term: str) -> Callable[[str], float]:
    return count if term == "lead_time" else amount_or_inf if term in MAY_BE_INFINITE else amount


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for term, (unit, meaning) in LOT_TERMS.items():
        flags = [f"--{term.replace('_', '-')}", *["--unit"] * (term == "unit_cost")]
        add(*flags, type=_number(term), metavar=unit, help=meaning)
    add_side(parser, "prices", "price breaks: item,min_quantity,price")
    add("--skip-infeasible", action="store_true", help="plan the items that can be planned")
    add("--plot-item", metavar="ITEM", help="draw this item, and not the total")
    add("--fill-gaps", action="store_true", help="periods with no row exist, with no demand")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 03/04/2026")
    add(
        "--period-order",
        choices=["file", "sorted"],
        help="take the periods as they appear, or sort them without crossing a year's end",
    )
