"""The ``demand`` of `lot_size`, in any of its forms, as values and labels."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

from ..._base.coerce import as_floats
from ..._base.errors import LcoverError
from ..._base.foreign import is_frame, is_pandas
from ..._base.frames import Frame
from ..._base.matching import by_label, in_memory, is_labelled
from ..._base.types import Floats
from .orientation import check_frame, check_periods, labelled_rows


class Demand(NamedTuple):
    values: Floats  # a private copy
    items: Sequence[Hashable] | None  # None for one item
    periods: Sequence[Hashable]
    pandas: Any = None  # the Series or DataFrame whose axes the plan takes


def read_demand(demand: Any) -> Demand:
    demand = in_memory(demand)
    if is_frame(demand):
        frame = Frame(demand)
        items, numbers = labelled_rows(frame)
        items = range(frame.n_rows) if items is None else items
        check_frame(frame, items, numbers.headings)
        pandas = demand if frame.is_pandas else None
        return Demand(numbers.floats("demand"), items, numbers.headings, pandas)
    if is_labelled(demand):
        keyed, series = by_label(demand, "demand"), is_pandas(demand, "Series")
        if keyed.values.ndim != 1:
            raise LcoverError("a demand mapping needs one number per period: pass a DataFrame")
        check_periods(keyed.keys, demand.index.names if series else [None])
        return Demand(keyed.values, None, keyed.keys, demand if series else None)
    values = as_floats(demand, "demand", copy=True)
    if values.ndim not in (1, 2):
        raise LcoverError(f"demand has shape {values.shape}, but needs one axis or two")
    return Demand(values, range(len(values)) if values.ndim == 2 else None, range(values.shape[-1]))
