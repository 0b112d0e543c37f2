"""An answer as a summary, and as JSON."""

import json
import os
import shlex
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._base.text import counted
from .._tables.cells.errors import Flag
from .._tables.columns.context import Reading
from .._tables.writing import Columns
from .answer import Answer

WIDEST_NAME = 40


def account(reading: Reading, with_notes: bool) -> str:
    """How the tables were read: the doubts, the roles and the rules."""
    lines = [f"Note: {note}" for note in reading.notes if with_notes]
    for name, roles in reading.played.values():
        lines.append(f"Read {name}: {', '.join(_roles(roles))}")
    if reading.assumed:
        lines.append(f"Assumed: {'; '.join(reading.assumed)}")
    return "".join(f"{_escaped(line)}\n" for line in lines) + "\n"


def _roles(roles: dict[str, Any]) -> Iterator[str]:
    for role, played in roles.items():
        headings = [repr(_short(one)) for one in (played if isinstance(played, list) else [played])]
        if played == role:
            yield role
        elif len(headings) > 4:
            yield f"{role} = {headings[0]} to {headings[-1]}"
        else:
            yield f"{role} = {' + '.join(headings)}"


def command_line(typed: Sequence[str], flags: Sequence[Flag]) -> str:
    """The command as it was typed, with more flags, for the user's shell."""
    words = ["lcover", *typed]
    for name, value, key in flags:
        given = [] if value is None else [f"{key}={value}" if key else value]
        words += [f"{name}={given[0]}"] if given and given[0][:1] in "-@" else [name, *given]
    if os.name == "nt":
        from subprocess import list2cmdline

        return list2cmdline(words)
    return shlex.join(" ".join(word.splitlines()) for word in words)


def summary(answer: Answer, doubts: int) -> str:
    plan = f"only for the table as read ({counted(doubts, 'doubt')})" if doubts else "plan"
    verdict = f"{answer.status.capitalize()} {plan}, cost {money(answer.cost)}"
    if answer.status != "optimal":
        verdict += f"; not proved, but no plan costs less than {money(answer.lower_bound)}"
    lines = [verdict, *map(_escaped, filter(None, answer.remarks))]
    if answer.preview_total:
        lines += ["", *(rows := _table(answer.preview))]
        if hidden := answer.preview_total - (len(rows) - 1):
            lines.append(f"  ... and {hidden:,} more: -o FILE writes the whole plan")
    return "\n".join(lines) + "\n" + blocks(answer.closing(), start="\n")


def blocks(parts: Sequence["str | Columns"], start: str = "", end: str = "") -> str:
    """Lines and tables, with ``start`` and ``end`` around them if there are any."""
    lines = [[_escaped(part)] if isinstance(part, str) else _table(part) for part in parts]
    return start + "".join(f"{line}\n" for each in lines for line in each) + end if parts else ""


def _table(table: Columns) -> list[str]:
    columns = [_aligned(heading, values) for heading, values in table.items()]
    return ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def money(value: float) -> str:
    """To the cent or to six digits, whichever is finer."""
    if 1e4 <= abs(value) < 1e15:
        return f"{value:,.2f}".removesuffix(".00")
    return f"{value:,.6g}"


def _short(name: str) -> str:
    return name if len(name) <= WIDEST_NAME else name[: WIDEST_NAME - 3] + "..."


def _escaped(name: str) -> str:
    """Text that cannot move the cursor or break its line."""
    control = ("Cc", "Zl", "Zp")
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in control else c for c in name)


def _width(text: str) -> int:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.category(c) in ("Mn", "Cf") for c in text)


def _aligned(heading: str, values: Any) -> list[str]:
    numeric = isinstance(values, np.ndarray)
    texts = [heading, *(money(value) if numeric else _escaped(_short(value)) for value in values)]
    if numeric and 0 < max((len(text.partition(".")[2]) for text in texts[1:]), default=0) <= 2:
        texts[1:] = [f"{value:,.2f}" for value in values]  # Cents stand below cents.
    width = max(map(_width, texts))
    pads = [" " * (width - _width(text)) for text in texts]
    return [pad + text if numeric else text + pad for pad, text in zip(pads, texts, strict=True)]


def as_json(status: str, cost: float | None, **details: Any) -> str:
    return json.dumps({"status": status, "cost": cost, **details}, allow_nan=False) + "\n"
