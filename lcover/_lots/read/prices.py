"""The ``unit`` of `lot_size`, in any of its forms, as rows of prices by item and period."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.errors import LcoverError
from ..._base.foreign import is_pandas
from ..._base.matching import ByLabel, match
from ..._base.types import Floats
from ..._costs.described import Cost, FixedCharge
from ..._costs.rows import ANY_AMOUNT, PriceRows
from ..._family.nesting import Nesting
from .axes import Axes

# Each field of `PriceRows` by its name in `Terms`, and the value that pads an item's rows.
_FIELDS = {
    "unit": ("slopes", 0.0),
    "fixed": ("intercepts", np.inf),
    "low": ("low", 0.0),
    "high": ("high", np.inf),
    "scale": ("scale", 0.0),
    "exponent": ("exponent", 1.0),
}
_OF_A_CURVE = "scale", "exponent"  # these have no axis for the rows


def read_prices(axes: Axes, unit: Any) -> dict[str, Any]:
    """The prices of `Terms`. Those that say nothing, such as ends of 0 and inf, are left out."""
    if isinstance(unit, Cost):
        try:
            parts = _by_period(unit, Nesting([], np.full(axes.shape[1], -1), None, axes.periods))
        except LcoverError as error:
            if not axes.single and str(error).startswith("unknown period"):
                error.args = (f"{error}. For prices by item, map each item to a cost of its own",)
            raise
    elif (costs := _item_costs(axes, unit)) is not None:
        periods = Nesting([], np.full(axes.shape[1], -1), None, axes.periods)
        parts = _stacked([_of_item(axes, item, cost, periods) for item, cost in enumerate(costs)])
    else:
        parts = PriceRows(*ANY_AMOUNT, np.zeros(1), axes.spread(unit, "unit")[:, :, None])
    rows, fields = (*axes.shape, parts.unit.shape[-1]), {}
    for field, (name, _) in _FIELDS.items():
        if (array := _given(parts, field)) is not None:
            fields[name] = np.broadcast_to(array, axes.shape if field in _OF_A_CURVE else rows)
    return fields


def _given(prices: PriceRows, field: str) -> "Floats | None":
    array: Floats | None = getattr(prices, field)
    return None if any(array is ends for ends in ANY_AMOUNT) else array


def _by_period(cost: Cost, periods: Nesting) -> PriceRows:
    if not cost._is_formula:
        raise LcoverError(
            f"unit must be prices, a PiecewiseLinear, a Power or a PriceList, not {cost!r}"
        )
    return cost._bind(periods).price_rows()


def _item_costs(axes: Axes, unit: Any) -> list[Any] | None:
    """A cost or a price for each item, in order, if ``unit`` holds any cost."""
    labelled = isinstance(unit, Mapping) or (is_pandas(unit, "Series") and unit.dtype == object)
    if not (
        labelled or isinstance(unit, Sequence) or getattr(unit, "dtype", 0) == np.dtype(object)
    ):
        return None
    values = [value for _, value in unit.items()] if labelled else list(unit)
    if not any(issubclass(kind, Cost) for kind in set(map(type, values))):
        return None
    if labelled and not axes.single:
        order = match(
            ByLabel(list(unit.keys()), np.arange(len(values), dtype=float)), axes.items, "unit"
        )
        return [values[int(at)] for at in order]
    if labelled or len(values) != axes.shape[0]:
        raise LcoverError(
            f"unit has {len(values)} costs, but needs one, or one per item: {axes.shape[0]}. "
            "For prices that vary by period, give one cost with a value per period"
        )
    return values


def _of_item(axes: Axes, item: int, cost: Any, periods: Nesting) -> PriceRows:
    try:
        return _by_period(cost if isinstance(cost, Cost) else FixedCharge(cost), periods)
    except LcoverError as error:
        error.args = (f"in the unit of {axes.items.describe(item)}, {error}",)
        raise


def _stacked(items: list[PriceRows]) -> PriceRows:
    """The items' prices on a first axis. What no period varies stays one value wide."""
    rows = max(item.unit.shape[-1] for item in items)
    columns: dict[str, Any] = dict(zip(("low", "high"), ANY_AMOUNT, strict=True))
    for field, (_, padding) in _FIELDS.items():
        arrays = enumerate(_given(item, field) for item in items)
        if given := {at: a if a.strides[0] else a[:1] for at, a in arrays if a is not None}:
            shape = len(items), max(map(len, given.values())), rows
            columns[field] = np.full(shape[:2] if field in _OF_A_CURVE else shape, padding)
            for at, array in given.items():
                columns[field][at][..., : None if field in _OF_A_CURVE else array.shape[-1]] = array
    return PriceRows(**columns)
