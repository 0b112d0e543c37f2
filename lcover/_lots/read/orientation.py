"""Whether a forecast's labels agree with how it is read: items down, periods across and in order.

What can only be a mistake is refused. What may have been meant gets a warning.
"""

import itertools
import operator
import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from ..._base.errors import LcoverError, warn
from ..._base.frames import Frame
from ..._base.text import show
from .times import TIME_WORDS, compiled, first_drop, times_of

ITEM_WORDS = "item|sku|product|part|material|article"
SUFFIX = "s?(?:[ _]?(?:id|no|number|code|name|start))?"
NOT_A_PERIOD = (
    rf"(?i)(?:{ITEM_WORDS}|{TIME_WORDS}){SUFFIX}|demand|quantity|qty|id|index"
    r"|unnamed: \d+|__index_level_\d+__"  # an index, once saved
)
USE_THE_READER = "lcover.read_forecast reads such a table"


def _says(name: Hashable, words: str) -> bool:
    """Whether a heading is one of the words, alone or as in "order_date" or "item id"."""
    pattern = rf"(?:[a-z]+[ _])?(?:{words}){SUFFIX}"
    return isinstance(name, str) and bool(re.fullmatch(pattern, name.strip(), re.IGNORECASE))


def _is_time(labels: Sequence[Any], name: Hashable = None) -> bool | None:
    """Whether an axis is one of time. None for numbers, which count items and periods alike."""
    if _says(name, TIME_WORDS) or _says(name, ITEM_WORDS):
        return _says(name, TIME_WORDS)
    times = times_of(labels)
    return times is not None and (None if times.kind == "numbers" else True)


def check_periods(periods: Sequence[Any], names: Sequence[Hashable]) -> None:
    """``names`` are those of the levels of a pandas index."""
    if len(periods) < 2:
        return
    depth = len(periods[0]) if isinstance(periods[0], tuple) else 0
    if depth and all(isinstance(label, tuple) and len(label) == depth for label in periods):
        names = names if len(names) == depth else [None] * depth
        if not _is_one_item(periods, names):
            return
        fall = _nested_fall(periods, names)
    else:
        fall = _fall(periods, names[0])
    if fall is not None:
        found = f"demand has period {show(periods[fall.at - 1])} before {show(periods[fall.at])}"
        if fall.certain:
            raise LcoverError(f"{found}: sort the periods by date, as sort_index does")
        warn(f"{found}, and is planned in that order: sort the periods if that is not meant")


class Fall(NamedTuple):
    """Time runs backward into the period ``at``."""

    at: int
    certain: bool


def _fall(labels: Sequence[Any], name: Hashable) -> Fall | None:
    if (times := times_of(labels)) is None or (at := first_drop(times.points)) is None:
        return None
    points = times.points
    if times.kind == "dates":
        return Fall(at, certain=True)
    if times.kind == "months":  # even steps may pass a new year
        doubtful = len({(b - a) % 12 for a, b in itertools.pairwise(points)}) > 1
    else:  # numbers may start again once, and an unnamed index may only number the rows
        restarts = first_drop([*points[at:], *points[:at]]) is None
        doubtful = not restarts and (isinstance(labels[0], str) or _says(name, TIME_WORDS))
    return Fall(at, certain=False) if doubtful else None


def _nested_fall(periods: Sequence[Any], names: Sequence[Hashable]) -> Fall | None:
    """`_fall` in any level, among periods that agree in the levels before it."""
    for level, name in enumerate(names):
        start = 0
        for _, run in itertools.groupby(periods, operator.itemgetter(slice(level))):
            labels = [period[level] for period in run]
            changes = [at for at, label in enumerate(labels) if not at or label != labels[at - 1]]
            if (fall := _fall([labels[at] for at in changes], name)) is not None:
                return Fall(start + changes[fall.at], fall.certain)
            start += len(labels)
    return None


def _is_one_item(periods: Sequence[Any], names: Sequence[Hashable]) -> bool:
    """Tuples like (year, month) are periods. Those like (item, month) are refused, or doubted."""
    for level, name in enumerate(names):
        labels = list(dict.fromkeys(period[level] for period in periods))
        if len(labels) == 1 or (timely := _is_time(labels, name)):
            continue
        inner = level == len(names) - 1
        years = all(type(label) is int and 1900 < label < 2200 for label in labels)
        # Items share their periods. A level that only groups them, as quarters do, does not.
        shared = len({period[:level] + period[level + 1 :] for period in periods}) < len(periods)
        if timely is None and (inner or years or not shared):
            continue
        found = (
            f"level {show(level if name is None else name)} of demand's periods holds "
            f"{show(labels[0])} and {show(labels[1])}"
        )
        remedy = "give each item a row and each period a column, as unstack does"
        if _says(name, ITEM_WORDS) or (timely is False and shared and not inner):
            raise LcoverError(f"{found}, which are items and not times: {remedy}")
        warn(f"{found}, and all are planned as one item: if they are items, {remedy}")
        return False
    return True


def labelled_rows(frame: Frame) -> tuple[Sequence[Hashable] | None, Frame]:
    """The labels of a frame's rows, and the rest of it. Polars and Arrow keep them in a column."""
    if frame.index is not None:
        return frame.index, frame
    numeric = frame.numeric()
    if numeric.count(False) != 1:
        return None, frame
    at = numeric.index(False)
    if frame.table[:, at].null_count():
        raise LcoverError(f"column {show(frame.headings[at])} has a null: every row needs a label")
    return frame.column(at), frame.without(at)


def check_frame(frame: Frame, items: Sequence[Any], periods: Sequence[Any]) -> None:
    """Refuse a frame that does not have a row per item and a column per period."""
    for heading in periods:
        if isinstance(heading, str) and compiled(NOT_A_PERIOD).fullmatch(heading):
            raise LcoverError(
                f"demand needs a column per period, and {show(heading)} is not one: "
                + USE_THE_READER
            )
    if frame.is_pandas:
        down, across = frame.table.index.name, frame.table.columns.names
        remedy = f"pass demand.T; or {USE_THE_READER}"
    else:
        down = next((heading for heading in frame.headings if heading not in periods), None)
        across, remedy = [None], USE_THE_READER
    if len(items) and _is_time(items, down) and not (timely := _is_time(periods, across[0])):
        found = f"demand has times such as {show(items[0])} down its rows, where items belong"
        if timely is False:
            raise LcoverError(f"{found}: {remedy}")
        warn(f"{found}, and each is planned as an item: if they are the periods, {remedy}")
    check_periods(periods, across)
