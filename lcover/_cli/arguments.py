"""The flags and the help. Nothing heavy is imported here, so that --help is quick."""

import argparse
import math

from .. import __version__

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
EXIT_CODES = """\
exit codes: 0 solved, 1 a missing extra or a failed write, 2 bad input,
3 infeasible, 130 interrupted"""
NETWORK_SAMPLES = f"""\
sample edges.csv (source,target or from,to also do; capacity is optional):
{EDGES}
sample nodes.csv for --costs (a node with empty costs is not used):
{NODES}"""


def amount(text: str) -> float:
    value = amount_or_inf(text)
    if value == math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not finite")
    return value


def amount_or_inf(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not value >= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more, such as 1200.5")
    return value


def encoding(name: str) -> str:
    try:
        b"    ".decode(name, "replace")
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"{name!r} is not an encoding, such as cp1252") from None
    return name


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
            usage=f"lcover {name} FILE{' -k K' * (name in ('sources', 'augment'))} [options]",
            description=f"{purpose[0].upper()}{purpose[1:]}.\n{detail}",
            epilog=f"{samples}\n{EXIT_CODES}",
            formatter_class=_formatter,
            allow_abbrev=False,
        )
        _add_shared(added)
        return added

    command(
        "solve",
        "meet the demands of a hierarchy",
        "Every row is a set, whose demand is met by the supply in it and below it.\n"
        "A row with a cost is also a supplier: an amount t costs\n"
        "fixed_cost + unit_cost * t + scale * t^exponent, and nothing if unused.",
        f"sample plan.csv (the columns scale and exponent are optional):\n{PLAN}",
    )
    sources = command(
        "sources",
        "place supply in a network so that any one node can draw K",
        "With no --costs, the plan has the fewest sources.",
        NETWORK_SAMPLES,
    )
    _add_network(sources, "the amount that any one node must be able to draw")
    augment = command(
        "augment",
        "add links to a network until it survives any K - 1 failures",
        "With no --costs, the plan adds the least capacity. With them, each node pays\n"
        "for the capacity that is added at it.",
        NETWORK_SAMPLES,
    )
    _add_network(augment, "the capacity that every cut must have")
    augment.add_argument(
        "--fractional", action="store_true", help="allow capacities and K that are not whole"
    )
    _add_lots(
        command(
            "lots",
            "decide when to order each item, and how much",
            "A column of the file wins over the flag of the same name, which fills its gaps.",
            f"sample demand.csv, an item a row and a period a column:\n{WIDE}\n"
            f"or the long form, in which costs may vary by period:\n{LONG}",
        )
    )
    return parser


def _add_shared(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="CSV, gzip or .xlsx; - is standard input")
    output = parser.add_argument_group("output").add_argument
    output("--json", action="store_true", help="print one JSON object in place of the summary")
    output("-o", "--output", metavar="CSV", help="write the whole plan; - is standard output")
    output("--plot", metavar="PICTURE", help="write a .png, .svg, .pdf or .jpg")
    reading = parser.add_argument_group("reading, where the file leaves it open").add_argument
    reading("--decimal", choices=["point", "comma"], help="the decimal mark")
    reading("--encoding", type=encoding, metavar="NAME", help="such as cp1252 or cp932")
    reading("--sheet", metavar="NAME", help="the sheet of a workbook")
    reading(
        "--ignore",
        action="append",
        default=[],
        metavar="COLUMN",
        help="solve as if this column were not there; may be repeated",
    )


def _add_network(parser: argparse.ArgumentParser, meaning: str) -> None:
    add = parser.add_argument
    add("-k", type=amount, required=True, help=meaning)
    add("--costs", metavar="NODES", help="a file that prices every node")
    add("--costs-sheet", metavar="NAME", help="its sheet, if it is a workbook")


def _add_lots(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--setup", type=amount_or_inf, metavar="COST", help="paid for each order")
    add("--holding", type=amount, metavar="COST", help="per unit left at the end of a period")
    add("--unit-cost", "--unit", type=amount, metavar="COST", help="per unit ordered (default 0)")
    add("--initial-stock", type=amount, metavar="UNITS", help="on hand at the start (default 0)")
    add("--safety-stock", type=amount, metavar="UNITS", help="the least stock to keep (default 0)")
    add("--date-order", choices=["dmy", "mdy", "ymd"], help="how to read 03/04/2026")
    add(
        "--period-order",
        choices=["file", "sorted"],
        help="take the periods as they appear, or sort them without crossing a year's end",
    )
