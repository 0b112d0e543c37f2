"""The columns of a data frame, by what they are called."""

from collections.abc import Sequence
from typing import Any

from .._base.errors import LcoverError
from .._base.frames import Frame
from .._base.text import show


def named_columns(frame: Frame, what: str, fields: Sequence[str]) -> dict[str, Any]:
    """Those ``fields`` that a frame has, in any case.

    A column is an array if it holds numbers alone, and otherwise a list. A heading that only
    holds the word of a missing field, such as "capacity_mw", is refused and not passed over.
    """
    plain = [str(heading).strip().casefold() for heading in frame.headings]
    columns = {}
    for field in fields:
        if plain.count(field) > 1:
            raise LcoverError(f"{what} has {plain.count(field)} columns called {field!r}: keep one")
        if field in plain:
            columns[field] = _column(frame, plain.index(field))
        elif len(field) > 1 and (alike := [at for at, name in enumerate(plain) if field in name]):
            raise LcoverError(
                f"{what} has the column {show(frame.headings[alike[0]])} but none called "
                f"{field!r}: rename it, or drop it"
            )
    return columns


def _column(frame: Frame, at: int) -> Any:
    column = frame.table.iloc[:, at] if frame.is_pandas else frame.table[:, at]
    if frame.numeric()[at] and not (column.hasnans if frame.is_pandas else column.null_count()):
        array = column.to_numpy()
        if array.dtype.kind in "iuf":
            return array
    return frame.column(at)
