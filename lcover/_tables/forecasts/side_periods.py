"""The dates of a further table among the periods of a forecast, however either spells them."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..._base.periods import DATE_ORDERS, readings
from ..._base.text import show
from ..._base.types import Array, Floats, Int64s
from ..columns.table import Table
from .demand import Periods
from .periods import PeriodError, barred_by, scales_of
from .spacing import first_day

OUTSIDE = "the forecast has no such period"
AMBIGUOUS = "is ambiguous, and the plan depends on it; pass --date-order dmy or --date-order mdy"


def _times(labels: Sequence[str], periods: Periods) -> dict[str, Floats]:
    barred = barred_by(periods.date_order)
    if not barred and all("." in label for label in labels):
        barred = {"mdy", "md"}  # No country writes the month first between points.
    return dict(sorted(scales_of(labels, barred).items()))


def _days(kind: str, times: Floats) -> Floats:
    return np.array([first_day(kind, time) for time in times.tolist()])


def find_periods(labels: Sequence[str], periods: Periods) -> Int64s:
    """The period that each label names, or that holds its date; -1 outside the forecast."""
    spelled = {label.casefold(): at for at, label in enumerate(periods.labels)}
    found = np.array([spelled.get(label.casefold(), -1) for label in labels], np.int64)
    if found.min() >= 0:
        return found
    bounds, own = periods.bounds(), list(map(readings, periods.labels))
    options: list[tuple[int, Int64s]] = []  # by kind: how many hit a period exactly, and where
    for kind, times in _times(labels, periods).items():
        days = _days(kind, times)
        if not np.isnan(bounds[0] + days[0]) and kind in (*DATE_ORDERS, "number", periods.length):
            # A month is the period that starts in it, and a day the one that it falls in.
            last = _days(kind, times + 1) - 1 if kind == periods.length else days
            at = np.searchsorted(bounds, last, "right") - 1
            at[at == len(own)] = -1
            options.append((int(np.isin(days, bounds[:-1]).sum()), at))
        elif all(kind in each for each in own):
            known = {each[kind]: at for at, each in enumerate(own)}
            at = np.array([known.get(time, -1) for time in times.tolist()], np.int64)
            options.append((int((at >= 0).sum()), at))
    if not options:
        odd = int(found.argmin())
        raise PeriodError(
            odd, f"{show(labels[odd])} is not a period like {show(periods.labels[0])}"
        )
    scores = [(int((at >= 0).sum()), hits) for hits, at in options]
    best = [at for (_, at), score in zip(options, scores, strict=True) if score == max(scores)]
    if (differs := (np.array(best) != best[0]).any(axis=0)).any():
        odd = int(differs.argmax())
        raise PeriodError(odd, f"{show(labels[odd])} {AMBIGUOUS}")
    return np.where(found >= 0, found, best[0])


def periods_of_rows(table: Table, periods: Periods, rows: "Array | None" = None) -> Int64s:
    """`find_periods` for the column of periods, in all rows or in some."""
    cells = table.names("period") if rows is None else table.cells("period")[rows]
    lines = np.arange(len(table)) if rows is None else rows
    ranks, firsts = table.grid.rank(cells)
    with table.placing(lambda at: (lines[firsts[at]], "period")):
        return find_periods(table.grid.texts(cells[firsts]), periods)[ranks]


def valid_rows(table: Table, periods: Periods) -> Array:
    """By period and row, whether its price can be ordered on the period's first day."""
    starts = periods.bounds()[:-1, None] // 1
    roles = [role for role in ("valid_from", "valid_until") if role in table]
    cells = table.block([table.position(role) for role in roles])
    rows, sides = np.nonzero(table.grid.filled(cells.ravel()).reshape(cells.shape))
    labels = table.grid.texts(cells[rows, sides])
    dated = np.array([any(map(str.isdigit, label)) for label in labels], bool) & (starts[0] > 0)
    for side in np.unique(sides[~dated]).tolist():
        label, ignore = labels[np.argmax(~dated & (sides == side))], table.ignoring(roles[side])
        cause = f"{show(label)} is no date"
        if np.isnan(starts[0]):
            cause = "the forecast does not show its dates"
        said = f"{show(table.heading(roles[side]))} sets no limit where {cause}"
        table.doubt(f"{said}; give dates, or if every price holds pass {ignore}", ignore)
    rows, sides, labels = rows[dated], sides[dated], list(compress(labels, dated))
    if not len(rows):
        return np.ones((len(starts), len(table)), bool)
    is_end = np.array(roles)[sides] == "valid_until"
    with table.placing(lambda at: (rows[at], roles[sides[at]])):
        scales = _times(labels, periods)
    options: list[Array] = []
    for kind, times in scales.items():
        days = np.where(is_end, _days(kind, times // 1 + 1), _days(kind, times // 1))
        # 01/07/26 is in 2026, not in 2001.
        if not np.isnan(days).any() and (kind != "ymd" or labels[0][:4].isdigit()):
            first, stop = np.full(len(table), -np.inf), np.full(len(table), np.inf)
            first[rows[~is_end]], stop[rows[is_end]] = days[~is_end], days[is_end]
            table.check((first < stop) | bool(options), roles[-1], "it ends before it starts")
            options.append((first <= starts) & (starts < stop))
    if not options:
        raise table.error(rows[0], roles[sides[0]], f"{show(labels[0])} is not a date")
    if (differs := (np.array(options) != options[0]).any(axis=(0, 1))).any():
        at = int(np.argmax(differs[rows]))
        raise table.error(rows[at], roles[sides[at]], f"{show(labels[at])} {AMBIGUOUS}")
    return options[0]
