"""A data frame as a grid."""

import datetime
import decimal
import numbers
from typing import Any

import numpy as np

from ..._base.foreign import computed, is_missing, is_pandas
from ..._base.frames import Frame
from . import sizes
from .encoding import compose
from .errors import InputError
from .grid import BLANKS, Grid
from .source import too_large


def frame_grid(source: object, name: str) -> Grid:
    headings, columns = _columns(source)
    return grid_of_values(name, headings, columns)


def grid_of_values(name: str, headings: list[Any], columns: list[list[Any]]) -> Grid:
    """From columns of Python values, with None for the missing ones."""
    width = len(columns)
    count = width * (1 + max(map(len, columns), default=0))
    if count > sizes.CELLS:
        raise InputError(f"{name}: has more than the limit of {sizes.CELLS:,} cells")
    texts, typed = [""] * count, np.zeros(count, bool)
    texts[:width] = map(as_text, headings)
    for at, values in enumerate(columns):
        kinds = set(map(type, values))
        texts[width + at :: width] = map(str if kinds == {int} else as_text, values)
        if numeric := {kind for kind in kinds if _is_numeric(kind)}:
            typed[width + at :: width] = [type(value) in numeric for value in values]
    if sum(map(len, texts)) > sizes.FILE_BYTES // 2:
        raise too_large(name, "as text, may be")
    return Grid.of(name, texts, typed, width)


def _is_numeric(kind: type) -> bool:
    return kind is not bool and issubclass(kind, numbers.Real | decimal.Decimal)


def as_text(value: Any) -> str:
    """A value as a file would hold it. Whole floats lose their ".0", so that ids match."""
    if isinstance(value, float):
        return "" if value != value else float.__repr__(value).removesuffix(".0")
    if isinstance(value, str):
        return compose(value.strip(BLANKS))
    if isinstance(value, tuple):  # a heading of several levels
        return " ".join(map(as_text, value)).strip()
    if value is None or (not isinstance(value, np.ndarray) and is_missing(value)):
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return as_text(str(value))


def _columns(source: Any) -> tuple[list[Any], list[list[Any]]]:
    source = computed(source)
    if is_pandas(source, "Series"):
        source = source.to_frame("demand" if source.name is None else source.name)
    try:
        frame = Frame(source)
    except TypeError:
        raise InputError(
            "a table is read from a path, an open file, or a frame of pandas, Polars or Arrow, not"
            f" from {type(source).__name__}"
        ) from None
    headings, columns = frame.headings, frame.columns()
    if frame.is_pandas:
        index = frame.table.index
        # A lone index of unnamed integers only numbers the rows, and one may repeat a column.
        if list(index.names) != [None] or not (index.dtype.kind in "iu" or index.empty):
            levels = [at for at, name in enumerate(index.names) if name not in headings]
            labels = Frame(index.set_names([None] * index.nlevels).to_frame(index=False))
            headings = [*(index.names[at] for at in levels), *headings]
            columns = [*map(labels.column, levels), *columns]
    return _local_days(headings), list(map(_local_days, columns))


def _local_days(values: list[Any]) -> list[Any]:
    """Times that are all midnights are days, in any zone. Other times keep their zones."""
    if not any(issubclass(kind, datetime.datetime) for kind in set(map(type, values))):
        return values
    zoned = {at: value for at, value in enumerate(values) if getattr(value, "tzinfo", None)}
    if not zoned or any(value.time() != datetime.time() for value in zoned.values()):
        return values
    return [value.date() if at in zoned else value for at, value in enumerate(values)]
