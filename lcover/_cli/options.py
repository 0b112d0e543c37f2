"""From a command's flags to the arguments of the readers and solvers."""

from argparse import Namespace
from typing import Any

from .._tables.cells import progress
from .._tables.columns.header import Side


def side_of(options: Namespace, part: str) -> Side | None:
    return Side.of(getattr(options, part, None), getattr(options, f"{part}_sheet", None))


def is_geojson(path: str | None) -> bool:
    return (path or "").lower().endswith(".geojson")


def stopping(options: Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in ("time_limit", "gap")}
    return {
        "progress": progress.on_terminal(),
        **{name: value for name, value in given.items() if value is not None},
    }
