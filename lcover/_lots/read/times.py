"""Labels as points in time, as far as that can be told from the labels alone."""

import datetime
import functools
import itertools
import operator
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

TIME_WORDS = "date|time|timestamp|period|hour|day|week|wk|month|quarter|season|year|fy"
# Of the parser's kinds of reading: those with a year, and the patterns that may count time.
DATED = ("dmy", "mdy", "ymd", "month", "week", "quarter")
NUMBERED = rf"(?:{TIME_WORDS}|[dhmpqtw])?[ _+-]*#"

compiled = functools.cache(re.compile)  # on first use, and then quicker than the cache in re


class Times(NamedTuple):
    kind: str  # "dates", "months" with no year, or "numbers" such as 7 and "W7"
    points: Sequence[Any]  # which compare as the times do


def is_timely(kind: str) -> bool:
    """Whether a kind of reading may count time, as "week #" does and "part #" does not."""
    return "#" not in kind or bool(compiled(NUMBERED).fullmatch(kind))


def times_of(labels: Sequence[Any]) -> Times | None:
    """None unless every label could be a time, and all are of one kind."""
    if isinstance(labels, range):
        return Times("numbers", labels)
    if len(set(map(type, labels))) != 1:
        return None
    first = labels[0]
    if isinstance(first, datetime.date | np.datetime64) or hasattr(first, "to_timestamp"):
        return Times("dates", labels)
    if not isinstance(first, str):
        return Times("numbers", labels) if isinstance(first, int | np.integer) else None
    from ..._base.periods import readings

    first = readings(labels[0])
    # Without its full year, "10-12" may be a part's number. So may "202601".
    dated = "number" not in first and compiled(r"\b(19|20|21)\d\d(?!\d)").search(labels[0])
    kinds = list(filter(is_timely, first))
    found, options = list(itertools.takewhile(bool, map(readings, labels if kinds else ()))), []
    for kind in kinds if len(found) == len(labels) else ():
        if None not in (points := [each.get(kind) for each in found]):
            sure = "dates" if dated and kind in DATED else "numbers"
            options.append(Times("months" if kind == "month name" else sure, points))
    # "1/2/2026" can be read in two ways, and is in order if either is.
    return min(options, key=lambda times: first_drop(times.points) is not None, default=None)


def first_drop(points: Sequence[Any]) -> int | None:
    """The position of the first point that is less than the one before it."""
    if isinstance(points, range) and points.step > 0:
        return None
    try:
        drops = map(operator.lt, itertools.islice(points, 1, None), points)
        return next(itertools.compress(itertools.count(1), drops), None)
    except TypeError:  # times with and without a zone
        return None
