"""Labels as points in time, as far as that can be told from the labels alone."""

import datetime
import functools
import itertools
import operator
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

MONTHS = "january february march april may june july august september october november december"
TIME_WORDS = "date|time|timestamp|period|hour|day|week|wk|month|quarter|season|year|fy"
YEAR = r"((?:19|20|21)\d\d)"
NUMBERED = rf"(?i)(?:{TIME_WORDS}|[dhmpqtw])?[ _+-]*(\d{{1,9}})"

compiled = functools.cache(re.compile)  # on first use, and then quicker than the cache in re


class Times(NamedTuple):
    kind: str  # "dates", "months" with no year, or "numbers" such as 7 and "W7"
    points: Sequence[Any]  # which compare as the times do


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
    readings = []
    for kind, read in _READERS:
        points = list(itertools.takewhile(lambda point: point is not None, map(read, labels)))
        if len(points) == len(labels):
            readings.append(Times(kind, points))
    # "1/2/2026" can be read in two ways, and is in order if either is.
    return min(readings, key=lambda times: first_drop(times.points) is not None, default=None)


def first_drop(points: Sequence[Any]) -> int | None:
    """The position of the first point that is less than the one before it."""
    if isinstance(points, range) and points.step > 0:
        return None
    try:
        drops = map(operator.lt, itertools.islice(points, 1, None), points)
        return next(itertools.compress(itertools.count(1), drops), None)
    except TypeError:  # times with and without a zone
        return None


def _year_first(text: str) -> tuple[int, ...] | None:
    pattern = (
        rf"{YEAR}(?:[ -]?[QWM]\d\d?|[-/](?:0?[1-9]|1[0-2])(?:[-/]\d\d?(?:[ T][\d:]{{1,8}})?)?)"
    )
    return tuple(map(int, re.findall(r"\d+", text))) if re.fullmatch(pattern, text) else None


def _year_last(text: str, month: int, day: int) -> tuple[int, ...] | None:
    """``month`` and ``day`` say which is the first number and which the second."""
    found = re.fullmatch(rf"(\d\d?)[-/.](\d\d?)[-/.]{YEAR}", text)
    if not found or int(found[month]) > 12:
        return None
    return int(found[3]), int(found[month]), int(found[day])


def _month_and_year(text: str) -> tuple[int, int] | None:
    found = re.fullmatch(rf"(\w+)[ -]{YEAR}", text)
    return (int(found[2]), month) if found and (month := _month(found[1])) is not None else None


def _month(text: str) -> int | None:
    names = enumerate(MONTHS.split())
    return next((at for at, name in names if len(text) > 2 and name.startswith(text.lower())), None)


def _number(text: str) -> int | None:
    found = compiled(NUMBERED).fullmatch(text)
    return int(found[1]) if found else None


_READERS: list[tuple[str, Callable[[str], Any]]] = [
    ("dates", _year_first),
    ("dates", lambda text: _year_last(text, month=1, day=2)),
    ("dates", lambda text: _year_last(text, month=2, day=1)),
    ("dates", _month_and_year),
    ("months", _month),
    ("numbers", _number),
]
