"""The flags and the help. Nothing heavy is imported here, so that --help is quick."""

import argparse

from .. import __version__
from . import lots_arguments
from .flags import (
    add_side,
    amount,
    amount_or_inf,
    count,
    encoding,
    fraction,
    heading_and_values,
    role_and_heading,
)

PLAN = """\
  name,parent,demand,unit_cost,fixed_cost
  all,,9,,
  west,all,3,,
  east,all,2,,
  a,west,,1,10
  b,west,,3,1
  c,east,,2,4
"""
EDGES = """\
  u,v,capacity
  depot,north,2
  depot,south,1
  north,south,1
  south,port,1
"""
NODES = """\
  name,unit_cost,fixed_cost
  depot,1,5
  north,2,20
  south,2,8
  port,3,10
"""
EXIT_CODES = """\
@FLAGS is a file of further flags, one a line.
exit codes: 0 solved, 1 a missing extra or a failed write, 2 bad input,
3 infeasible, 130 interrupted"""
NETWORK_SAMPLES = f"""\
sample edges.csv (source,target or from,to also do; capacity is optional):
{EDGES}
sample nodes.csv for --costs (a node with empty costs is not used):
{NODES}"""

SIDES = ("costs", "prices", "candidates", "positions", *lots_arguments.SIDES)  # further tables
NEAREST = 20
SUPPLY_LIMITS = {
    "capacity": "the most that one supplier gives",
    "minimum": "the least that it gives, if it is used",
    "multiple": "it gives whole packs of this size",
}


def _formatter(prog: str) -> argparse.HelpFormatter:
    # As wide as the samples. Asking the terminal would import shutil and three compressors.
    return argparse.RawDescriptionHelpFormatter(prog, width=80)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lcover",
        description="Least-cost plans, proved optimal, from a CSV file or an .xlsx workbook.",
        epilog=f"sample plan.csv, for lcover solve plan.csv:\n{PLAN}\n"
        f"lcover COMMAND --help shows that command's file.\n\n{EXIT_CODES}",
        formatter_class=_formatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lcover {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, detail: str, samples: str) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name,
            help=purpose,
            usage=f"%(prog)s FILE{' -k K' * (name in ('sources', 'augment'))} [options] [@FLAGS]",
            description=f"{purpose[0].upper()}{purpose[1:]}.\n{detail}",
            epilog=f"{samples}\n{EXIT_CODES}",
            formatter_class=_formatter,
            allow_abbrev=False,
        )
        _add_shared(added)
        return added

    solve = command(
        "solve",
        "meet the demands of a hierarchy",
        "Every row is a set, whose demand is met by the supply in it and below it.\n"
        "A row with a cost is also a supplier: an amount t costs\n"
        "fixed_cost + unit_cost * t + scale * t^exponent, and nothing if unused.",
        f"sample plan.csv (the columns scale and exponent are optional):\n{PLAN}",
    )
    solve.add_argument(
        "--levels", metavar="A,B,C", help="a column for each level, outermost first, for parent"
    )
    _add_limits(solve, {**SUPPLY_LIMITS, "ceiling": "the most that one set may hold"})
    sources = command(
        "sources",
        "place supply in a network so that any one node can draw K",
        "With no --costs, the plan has the fewest sources.",
        NETWORK_SAMPLES,
    )
    _add_network(sources, "the amount that any one node must be able to draw")
    _add_limits(sources, SUPPLY_LIMITS)
    augment = command(
        "augment",
        "add links to a network until every cut carries K",
        "With unit capacities, it then survives any K - 1 failures of links.\n"
        "The plan adds the least capacity, wherever that is. With --candidates it buys\n"
        "the cheapest links, and with --positions the shortest. With --costs, each node\n"
        "pays for the capacity that is added at it.",
        NETWORK_SAMPLES,
    )
    _add_network(augment, "the capacity that every cut must have")
    augment.add_argument(
        "--fractional", action="store_true", help="allow capacities and K that are not whole"
    )
    augment.add_argument("--no-parallel", action="store_true", help="add no link beside another")
    augment.add_argument(
        "--feeds", action="append", metavar="A,B", help="each node draws K from these together"
    )
    add_side(augment, "candidates", "the links on offer: u,v,price and perhaps capacity")
    augment.add_argument(
        "--nearest",
        type=count,
        metavar="N",
        help=f"with --positions, offer each node its N nearest (default {NEAREST})",
    )
    lots_arguments.add_flags(
        command("lots", lots_arguments.PURPOSE, lots_arguments.DETAIL, lots_arguments.SAMPLES)
    )
    return parser


def _add_shared(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, gzip or .xlsx; - is standard input")
    output = parser.add_argument_group("output").add_argument
    output("--json", action="store_true", help="print one JSON object in place of the summary")
    output(
        "-o",
        "--output",
        metavar="FILE",
        help="write the plan as CSV or .xlsx; - is standard output",
    )
    output("--plot", metavar="PICTURE", help="write a .png, .svg, .pdf or .jpg")
    reading = parser.add_argument_group("reading, where the file leaves it open").add_argument
    for flag, kind, form, meaning in (
        ("--column", role_and_heading, "ROLE=HEADING", "say which column is which"),
        ("--where", heading_and_values, "HEADING=VALUE[,VALUE]", "keep only these rows"),
        ("--ignore", str, "COLUMN", "solve as if this column were not there"),
    ):
        reading(
            flag,
            action="append",
            default=[],
            type=kind,
            metavar=form,
            help=f"{meaning}; repeatable",
        )
    reading("--ignore-rest", action="store_true", help="ignore every column that has no role")
    reading("--no-header", action="store_true", help="the columns are in the sample's order")
    reading("--strict", action="store_true", help="refuse whatever would get a doubt or a note")
    reading("--decimal", choices=["point", "comma"], help="the decimal mark")
    reading("--encoding", type=encoding, metavar="NAME", help="such as cp1252 or cp932")
    reading("--sheet", metavar="NAME", help="the sheet of a workbook")
    stopping = parser.add_argument_group("stopping short of a proof").add_argument
    stopping("--time-limit", type=amount_or_inf, metavar="SECONDS", help="for solving")
    stopping("--gap", type=fraction, metavar="FRACTION", help="stop this near the lower bound")


def _add_limits(parser: argparse.ArgumentParser, limits: dict[str, str]) -> None:
    add_side(parser, "prices", "price breaks: name,min_quantity,price")
    add = parser.add_argument_group("limits, where a column of that name gives none").add_argument
    for limit, meaning in limits.items():
        number = amount_or_inf if limit in ("capacity", "ceiling") else amount
        add(f"--{limit}", type=number, metavar="UNITS", help=meaning)


def _add_network(parser: argparse.ArgumentParser, meaning: str) -> None:
    add = parser.add_argument
    add("-k", type=amount, required=True, help=meaning)
    add("--merge-reverse", action="store_true", help="a link listed in both directions is one")
    add("--unit-capacity", action="store_true", help="every link counts 1, whatever its capacity")
    add_side(parser, "costs", "a file that prices every node")
    add_side(parser, "positions", "name with x,y or longitude,latitude; for --plot and .geojson")
