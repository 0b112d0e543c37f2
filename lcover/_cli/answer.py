"""What a command found, ready for each form of output."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.types import Array, Floats
from .._tables.writing import Columns

SHOWN_ROWS = 10


@dataclass(frozen=True)
class Answer:
    """The parts that grow with the input are built only when asked for."""

    cost: float
    status: str
    lower_bound: float
    remarks: list[str]  # the lines below the cost
    preview: Columns  # the first SHOWN_ROWS rows of a table for a person
    preview_total: int  # how many rows that table has
    details: Callable[[], dict[str, Any]]  # the command's own keys for --json
    plan: Callable[[], Columns]
    plot: Callable[[], Any]  # gives the axes
    geojson: Callable[[], dict[str, Any]] = dict  # for a network with geographic positions
    # Further tables by name: sheets of a workbook, and each a file if a flag of its name asks.
    tables: Mapping[str, Callable[[], Columns]] = field(default_factory=dict)
    # In place of one sheet, those of such a table in a workbook of its own.
    sheets: Mapping[str, Callable[[], Mapping[str, Columns]]] = field(default_factory=dict)
    # Lines and short tables for a person, before and after the rest of the summary.
    opening: Callable[[], Sequence["str | Columns"]] = tuple
    closing: Callable[[], Sequence["str | Columns"]] = tuple


def largest(amounts: Floats) -> Array:
    """The positions of the amounts to show a person, largest first and ties in order."""
    cut = np.partition(amounts, -SHOWN_ROWS)[-SHOWN_ROWS] if len(amounts) > SHOWN_ROWS else -np.inf
    kept = np.flatnonzero(amounts >= cut)
    return kept[np.argsort(-amounts[kept], kind="stable")[:SHOWN_ROWS]]


def largest_rows(columns: Columns, by: str) -> Columns:
    top = largest(np.asarray(columns[by]))
    return {
        heading: values[top] if isinstance(values, np.ndarray) else [values[at] for at in top]
        for heading, values in columns.items()
    }


def records(columns: Columns) -> list[dict[str, Any]]:
    lists = [v.tolist() if isinstance(v, np.ndarray) else v for v in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]
