"""Data frames read by column: those of pandas directly, and the others through Narwhals."""

import copy
import functools
import math
import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from .coerce import as_floats, widened
from .errors import LcoverError
from .foreign import computed, is_instance, is_pandas
from .text import show
from .types import Floats


def nulls_as_nan(values: Iterable[Any]) -> list[Any]:
    return [math.nan if value is None else value for value in values]


class Frame:
    """A value that `is_frame`. A lazy one is computed. Columns are known by position."""

    def __init__(self, native: Any) -> None:
        self.table = computed(native)
        self.is_pandas = is_pandas(self.table, "DataFrame")
        if not self.is_pandas:
            self.table = _through_narwhals(native)
        self.headings: list[Hashable] = list(self.table.columns)
        self.n_rows = len(self.table)

    @functools.cached_property
    def index(self) -> Sequence[Hashable] | None:
        """The labels of the rows. Polars and Arrow have none."""
        if not self.is_pandas:
            return None
        index = self.table.index
        if is_pandas(index, "RangeIndex"):
            return range(index.start, index.stop, index.step)
        # Text is listed several times faster by way of an array.
        return (index.to_numpy(object) if index.dtype.kind == "O" else index).tolist()  # type: ignore[no-any-return]

    def column(self, at: int) -> list[Any]:
        """A column as Python objects, with every kind of null as NaN."""
        if self._narrow[at]:
            return self._widened(at).tolist()  # type: ignore[no-any-return]
        if not self.is_pandas:
            column = self.table[:, at]
            return nulls_as_nan(column.to_list()) if column.null_count() else column.to_list()
        column = self.table.iloc[:, at]
        cells = column.to_numpy(dtype=object, na_value=np.nan) if column.hasnans else column
        return cells.tolist()  # type: ignore[no-any-return]

    def columns(self) -> list[list[Any]]:
        return [self.column(at) for at in range(len(self.headings))]

    def numeric(self) -> list[bool]:
        """Per column, whether its type is one of numbers or truth values."""
        if self.is_pandas:
            return [dtype.kind in "biuf" for dtype in self.table.dtypes]
        import narwhals

        dtypes = self.table.schema.dtypes()
        return [dtype.is_numeric() or dtype == narwhals.Boolean for dtype in dtypes]

    @functools.cached_property
    def _narrow(self) -> list[str]:
        """Per column, NumPy's name for its type if that is a narrow float, and else ""."""
        dtypes = self.table.dtypes if self.is_pandas else self.table.schema.dtypes()
        return list(map(functools.cache(_narrow_name), dtypes))

    def _widened(self, at: int) -> Floats:
        if self.is_pandas:
            values = self.table.iloc[:, at].to_numpy(np.float64, na_value=np.nan)
        else:
            values = self.table[:, at].to_numpy()
        return widened(values.astype(self._narrow[at]))

    def without(self, at: int) -> "Frame":
        """A Polars or Arrow frame less one column."""
        rest = copy.copy(self)
        rest.table = self.table.drop(self.headings[at])
        rest.headings = list(rest.table.columns)
        vars(rest).pop("_narrow", None)
        return rest

    def floats(self, what: str) -> Floats:
        """A new array of rows by columns, in either memory order. A null is NaN."""
        numeric = self.numeric()
        if self.is_pandas and all(numeric) and not any(self._narrow):
            return self.table.to_numpy(np.float64, copy=True, na_value=np.nan)  # type: ignore[no-any-return]
        columns = np.empty((len(numeric), self.n_rows))
        for at, heading in enumerate(self.headings):
            if self._narrow[at]:
                columns[at] = self._widened(at)
                continue
            if numeric[at] and not self.is_pandas and "128" not in str(self.table[:, at].dtype):
                values = self.table[:, at].to_numpy()  # which Polars cannot do for Int128
                if values.dtype.kind in "biuf":
                    columns[at] = values
                    continue
            where = f"column {show(heading)} of {what}"
            columns[at] = as_floats(np.fromiter(self.column(at), object), where, self.index)
        return columns.T


def _narrow_name(dtype: Any) -> str:
    """Every library names these types in its own way. A category is of the type of its values."""
    name = str(getattr(getattr(dtype, "categories", None), "dtype", dtype)).lower()
    found = re.match(r"(sparse\[)?(float32|float\[)|(float16|halffloat)", name)
    return "" if not found else "float16" if found[3] else "float32"


def _through_narwhals(native: Any) -> Any:
    import narwhals

    if is_instance(native, "pyarrow", "RecordBatch"):
        import pyarrow

        native = pyarrow.Table.from_batches([native])
    try:
        table = narwhals.from_native(native)
    except narwhals.exceptions.DuplicateError:
        names = native.column_names  # only Arrow allows it
        raise LcoverError(f"the column {show(max(names, key=names.count))} is repeated") from None
    return table.collect() if isinstance(table, narwhals.LazyFrame) else table
