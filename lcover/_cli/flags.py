"""The kinds of flag that the commands share, and the checks on their values."""

import argparse
import math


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


def count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 0 or more")
    return int(text)


def fraction(text: str) -> float:
    if (value := amount(text)) > 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not from 0 to 1: for 2%, write 0.02")
    return value


def rate(text: str) -> float:
    return amount(text[:-1]) / 100 if text.endswith("%") else amount(text)


def role_and_heading(text: str) -> tuple[str, str]:
    role, _, heading = text.partition("=")
    if not role.strip() or not heading.strip():
        raise argparse.ArgumentTypeError(f"{text!r} is not ROLE=HEADING, such as demand=Sales")
    return role.strip().lower().replace("-", "_"), heading


def heading_and_values(text: str) -> tuple[str, str]:
    heading, equals, values = text.partition("=")
    if not heading.strip() or not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not HEADING=VALUE, such as stage=built")
    return heading.strip(), values


def encoding(name: str) -> str:
    try:
        b"    ".decode(name, "replace")
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"{name!r} is not an encoding, such as cp1252") from None
    return name


def add_side(parser: argparse.ArgumentParser, part: str, meaning: str) -> None:
    parser.add_argument(f"--{part}", metavar="FILE", help=meaning)
    parser.add_argument(f"--{part}-sheet", metavar="NAME", help="its sheet, or one of FILE")
