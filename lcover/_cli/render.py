"""An answer as a summary, as JSON and as CSV."""

import codecs
import json
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from . import progress
from ._digits import spell
from .answer import Answer, Columns

WIDEST_NAME = 40
ROWS_AT_ONCE = 2**16
# Spreadsheets run a cell that starts so. An apostrophe already there gets another,
# so that two names never become one.
FORMULA = re.compile("'*[=+\\-@\t\r\uff1d\uff0b\uff0d\uff20]")
# A semicolon or tab is quoted too: another locale would split there, and start a new cell.
NEEDS_QUOTES = re.compile('[",;\t\r\n]')
NEEDS_CARE = re.compile("[\",;\t\r\n'=+\\-@\uff1d\uff0b\uff0d\uff20]")


def summary(answer: Answer) -> str:
    lines = [f"{answer.status.capitalize()} plan, cost {_amount(answer.cost)}", answer.headline]
    if answer.preview_total:
        columns = [_aligned(heading, values) for heading, values in answer.preview.items()]
        lines += ["", *("  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True))]
        if hidden := answer.preview_total - (len(columns[0]) - 1):
            lines.append(f"  ... and {hidden:,} more: -o FILE writes the whole plan")
    return "\n".join(lines) + "\n"


def _amount(value: float) -> str:
    """To the cent or to six digits, whichever is finer."""
    if 1e4 <= abs(value) < 1e15:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:,.6g}"


def _printable(name: str) -> str:
    """A name that cannot move the cursor or break its line."""
    if len(name) > WIDEST_NAME:
        name = name[: WIDEST_NAME - 3] + "..."
    control = ("Cc", "Zl", "Zp")
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in control else c for c in name)


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.category(c) in ("Mn", "Cf") for c in text)


def _aligned(heading: str, values: Any) -> list[str]:
    numeric = isinstance(values, np.ndarray)
    texts = [heading, *map(_amount if numeric else _printable, values)]
    width = max(map(_width, texts))
    pads = [" " * (width - _width(text)) for text in texts]
    return [pad + text if numeric else text + pad for pad, text in zip(pads, texts, strict=True)]


def as_json(status: str, cost: float | None, **details: Any) -> str:
    return json.dumps({"status": status, "cost": cost, **details}, allow_nan=False) + "\n"


def write_csv(columns: Columns, file: BinaryIO, *, for_spreadsheet: bool) -> None:
    """UTF-8, with the mark that Excel needs if a name is beyond ASCII."""
    fields = [v if isinstance(v, np.ndarray) else _guarded(v) for v in columns.values()]
    texts = [values for values in fields if isinstance(values, list)]
    if for_spreadsheet and not all(all(map(str.isascii, values)) for values in texts):
        file.write(codecs.BOM_UTF8)
    file.write(",".join(columns).encode() + b"\n")
    count = len(fields[0])
    with progress.bar("writing", " rows", count) as advance:
        for start in range(0, count, ROWS_AT_ONCE):
            parts = [values[start : start + ROWS_AT_ONCE] for values in fields]
            spelled = [spell(part) if isinstance(part, np.ndarray) else part for part in parts]
            file.write("\n".join(map(",".join, zip(*spelled, strict=True))).encode() + b"\n")
            advance(len(parts[0]))


def _guarded(names: Sequence[str]) -> list[str]:
    names = list(names)
    if not NEEDS_CARE.search("".join(names)):
        return names
    return [_guard(name) for name in names]


def _guard(name: str) -> str:
    if FORMULA.match(name):
        name = "'" + name
    return '"' + name.replace('"', '""') + '"' if NEEDS_QUOTES.search(name) else name
