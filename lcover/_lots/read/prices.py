"""The ``unit`` of `lot_size`, in any of its forms, as rows of prices by item and period."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import LcoverError
from ..._base.foreign import is_pandas
from ..._base.matching import ByLabel, match
from ..._base.types import Floats
from ..._costs.described import Cost, FixedCharge
from ..._family.nesting import Nesting
from .axes import Axes


class Purchase(NamedTuple):
    """An order costs the least of some lines, which lie along a last axis.

    With ``low`` and ``high``, a line holds only between them. With ``scale`` and ``exponent``,
    ``scale * order**exponent`` is added.
    """

    slopes: Floats
    intercepts: Floats
    low: "Floats | None" = None
    high: "Floats | None" = None
    scale: "Floats | None" = None
    exponent: "Floats | None" = None


_UNUSED = Purchase(*map(np.array, (0.0, np.inf, 0.0, np.inf, 0.0, 1.0)))  # pads a row of lines


def read_purchase(axes: Axes, unit: Any) -> dict[str, Any]:
    """The fields of a `Purchase` whose arrays have axes for items and periods."""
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
        parts = Purchase(axes.spread(unit, "unit")[:, :, None], np.zeros(1))
    lines = (*axes.shape, parts.slopes.shape[-1])
    shapes = [lines] * 4 + [axes.shape] * 2
    return {
        name: None if array is None else np.broadcast_to(array, shape)
        for name, array, shape in zip(Purchase._fields, parts, shapes, strict=True)
    }


def _by_period(cost: Cost, periods: Nesting) -> Purchase:
    if not cost._is_formula:
        raise LcoverError(
            f"unit must be prices, a PiecewiseLinear, a Power or a PriceList, not {cost!r}"
        )
    bound = cost._bind(periods)
    low, high, fixed, unit, bend = bound.price_rows()
    if bend is not None:
        assert bound.powers is not None
        return Purchase(unit, fixed, None, None, *bound.powers[:2])
    return Purchase(unit, fixed) if bound.lines is not None else Purchase(unit, fixed, low, high)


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


def _of_item(axes: Axes, item: int, cost: Any, periods: Nesting) -> Purchase:
    try:
        return _by_period(cost if isinstance(cost, Cost) else FixedCharge(cost), periods)
    except LcoverError as error:
        error.args = (f"in the unit of {axes.items.describe(item)}, {error}",)
        raise


def _stacked(items: list[Purchase]) -> Purchase:
    """The items' prices on a first axis. What no period varies stays one value wide."""
    lines = max(item.slopes.shape[-1] for item in items)
    columns: list[Any] = []
    for field, unused in enumerate(_UNUSED):
        arrays = enumerate(item[field] for item in items)
        given = {at: a if a.strides[0] else a[:1] for at, a in arrays if a is not None}
        periods = max(map(len, given.values()), default=0)
        column = np.full((len(items), periods, lines)[: 3 if field < 4 else 2], unused)
        for at, array in given.items():
            column[at][..., : array.shape[-1] if field < 4 else None] = array
        columns.append(column if given else None)
    return Purchase(*columns)
