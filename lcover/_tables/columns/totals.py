"""Rows that only add up other rows."""

import bisect
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.text import counted, show
from ..._base.types import Array, Floats, Int32s
from ..cells.grid import Grid
from .table import Table

_WORD = (
    "total|totals|subtotal|subtotals|sum|summe|zwischensumme|gesamtsumme|gesamt|ergebnis"
    "|gesamtergebnis|totale|totaal|subtotaal|subtotale|grand total|sub-total|sous-total"
    "|total général|合計|総計|小計|集計"
)
WORDS = _WORD.split("|")
BARE = re.compile(rf"({_WORD})[: ]*", re.IGNORECASE)
AFTER = re.compile(rf".*[\s\-_/(]({_WORD})[:) ]*", re.IGNORECASE | re.DOTALL)  # Valves Total
BEFORE = re.compile(rf"({_WORD})[\s:_-].*", re.IGNORECASE | re.DOTALL)  # Total Valves, Total Care
WHOLE = re.compile(r"\(?(all|alle|overall|everything|combined)( \w+)?\)?", re.IGNORECASE)
NEAREST = 100  # other totals on each side, at which a total's rows may start


def says_total(label: str) -> bool:
    return any(form.fullmatch(label) for form in (BARE, AFTER, BEFORE))


def _ends(letters: Any) -> Any:
    """Three bytes, in either case, as a number of 16 bits that few others share."""
    return (letters | 0x202020) * 40503 >> 12 & 0xFFFF


def _table_of(texts: list[bytes]) -> Array:
    known = np.zeros(2**16, bool)
    known[[_ends(int.from_bytes(text, "big")) for text in texts]] = True
    return known


STARTS = _table_of([word.encode()[:3] for word in WORDS])
ENDS = _table_of([(word + sign).encode()[-3:] for word in WORDS for sign in ("", ":", ")")])


def labelled_totals(grid: Grid, cells: Int32s) -> dict[int, str]:
    """By position, the cells that say total. Their first and last bytes rule out nearly all."""
    if len(grid.text) < 4:
        return {}
    quads = np.ndarray(len(grid.text) - 3, ">u4", grid.text, strides=(1,))
    first = quads[np.minimum(grid.bounds.take(cells), len(quads) - 1)] >> 8
    last = quads[np.maximum(grid.bounds[1:].take(cells) - 4, 0)] & 0xFFFFFF
    at = np.flatnonzero(STARTS.take(_ends(first)) | ENDS.take(_ends(last)))
    texts = zip(at.tolist(), grid.texts(cells[at]), strict=True)
    return {position: text for position, text in texts if says_total(text)}


def drop_totals(
    table: Table,
    labels: Sequence[int],
    summed: Sequence[int],
    may_be_total: Callable[[int, int], bool] = lambda row, column: True,
) -> None:
    """Leave out the rows that say total under one of ``labels``, and are sums of others.

    ``may_be_total`` judges a row and the column that says so. Where a row lacks a label, an
    unread column may say it.
    """
    said: dict[int, tuple[str, int]] = {}
    for column in labels:
        for row, label in labelled_totals(table.grid, table.cells(column)).items():
            if may_be_total(row, column):
                said.setdefault(row, (label, column))
    for column in sorted(set(table.unread()) - set(summed))[:5]:
        for row, label in labelled_totals(table.grid, table.cells(column)).items():
            if not table.text(row, labels[0]):
                said.setdefault(row, (label, column))
    if not said or len(said) == len(table):
        return
    kept = sift(
        table,
        {row: label for row, (label, _) in said.items()},
        table.numbers(summed, summed),
        lambda row: (row, said[row][1]),
    )
    table.keep(kept)


def sift(
    table: Table, labels: Mapping[int, str], values: Floats, cell: Callable[[int], tuple[int, int]]
) -> Array:
    """Which rows of ``values`` to keep, of which some have total ``labels`` in some ``cell``."""
    marked = sorted(labels)
    parts = np.where(np.isfinite(values), values, 0)
    parts[marked] = 0
    with np.errstate(all="ignore"):
        sums = np.concatenate([np.zeros((1, values.shape[1])), parts.cumsum(axis=0)])
    kept = np.ones(len(values), bool)
    for at in marked:
        row, column = cell(at)
        label = show(labels[at])
        if _adds_up(at, labels[at], marked, values, sums):
            kept[at] = False
            continue
        role = next((role for role, columns in table.columns.items() if column in columns), "")
        confirm = [table.choosing(role, column)] * (role not in ("", "levels"))
        way = "".join(f", or if it is no total pass {flag}" for flag in confirm)
        closes = role == "item" and at == len(values) - 1 and BARE.fullmatch(labels[at])
        if (closes or AFTER.fullmatch(labels[at])) and role not in table.chosen | {"levels"}:
            cause = (
                f"{label} looks like a total, but is not the sum of the rows beside it; remove it"
            )
            table.refuse(row, column, f"{cause}{way}")
            kept[at] = False
        elif not BEFORE.fullmatch(labels[at]):
            said = f"{label} is planned for as it stands: it is not the sum of the rest"
            if role in table.chosen:
                table.note(said)
            else:
                table.doubt(f"{said}; remove it{way}", *confirm)
    if not kept.all() and not table.reading.refusals:
        at = int(kept.argmin())
        more = f", as {'is' if (~kept).sum() == 2 else 'are'} {counted((~kept).sum() - 1, 'other')}"
        table.note(
            f"{show(labels[at])} on {table.line(cell(at)[0])} is skipped"
            f"{more if (~kept).sum() > 1 else ''}: it holds the totals of other rows"
        )
    return kept


def _adds_up(at: int, label: str, marked: list[int], values: Floats, sums: Floats) -> bool:
    """Whether a row is the sum of a run that ends or starts beside it, or of all the rest."""
    place = bisect.bisect_left(marked, at)
    starts = np.array([0, *(row + 1 for row in marked[max(0, place - NEAREST) : place])])
    stops = np.array([*marked[place + 1 : place + NEAREST], len(values)])
    # One row is a sum only by its label's word: "Total Care" may well equal its neighbour.
    starts = starts[at - starts >= (2 if BEFORE.fullmatch(label) else 1)]
    stops = stops[stops - at > 2]
    with np.errstate(all="ignore"):
        runs = [sums[at] - sums[starts], sums[stops] - sums[at], sums[-1:][: len(values) > 2]]
        totals = np.concatenate(runs)
        # What a sheet shows is rounded, and so is its sum.
        close = np.isclose(values[at], totals, rtol=0.01, atol=0)
    if BARE.fullmatch(label) and at == len(values) - 1 and (close & (totals != 0)).any():
        return True  # Beside its sums, a last row may hold averages.
    given = ~np.isnan(values[at])
    plain = not BEFORE.fullmatch(label) or bool(np.any(values[at][given]))
    return bool(given.any() and plain and close[:, given].all(axis=1).any())


def unlabelled_total(names: Sequence[str], demand: Floats) -> int | None:
    """The first row that sums the run below or above it, if such runs make up most of the rows.

    A pivot table's compact form has its subtotals under the bare names of the groups. Small
    numbers add up by chance, so those count only under a name such as "All".
    """
    for at in (at for at, name in enumerate(names) if WHOLE.fullmatch(name)):
        if len(names) > 2 and demand[at].any() and np.allclose(2 * demand[at], demand.sum(axis=0)):
            return at
    if demand.shape[0] < 3 or demand.shape[1] < 2:
        return None
    with np.errstate(all="ignore"):
        # Rows are compared by a weighted sum, which tells apart all that differ in practice.
        weights = 1 + np.sqrt(np.arange(2, demand.shape[1] + 2) * np.pi) % 1
        sizes = demand @ weights
        telling = (np.count_nonzero(demand, axis=1) > 1) & (demand.sum(axis=1) >= 30)
        for step in (1, -1):
            sums = sizes[::step].cumsum()
            wanted = sums + sizes[::step]
            ends = np.minimum(np.searchsorted(sums, wanted * (1 - 1e-12)), len(sums) - 1)
            runs = ends - np.arange(len(sums))
            found = telling[::step] & (runs >= 2) & (abs(sums[ends] - wanted) <= 1e-12 * wanted)
            if 2 * (runs[found] + 1).sum() > len(sums):
                return int(found[::step].argmax())
    return None
