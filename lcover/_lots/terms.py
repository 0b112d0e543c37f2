"""The terms under which a plan is made: every argument of `lot_size`, checked."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._base.errors import LcoverError
from .._base.text import show
from .._base.types import Array, Floats
from .items import ABSENT, Items
from .read.axes import Axes, Owned
from .read.prices import read_prices

# What each optional rule is when there is none.
NO_LIMIT = {
    name: ABSENT[name]
    for name in (
        *("capacity", "min_order", "multiple", "storage", "receipts", "backlog"),
        *("safety_cost", "lost_sales", "firm"),
    )
}
_PRICES_OF_A_SHORTFALL = "backlog", "safety_cost", "lost_sales"


@dataclass(frozen=True, eq=False)
class Terms:
    """Arrays that no caller can change, by item and period. A limit that is not in force is None.

    ``initial`` and ``lead_time`` have one value per item. The fields from ``slopes`` to
    ``exponent`` are those of `PriceRows`, where the first two are ``unit`` and ``fixed``.
    """

    demand: Floats
    initial: Floats
    safety: Floats
    setup: Floats
    holding: Floats
    slopes: Floats
    intercepts: Floats
    low: "Floats | None" = None
    high: "Floats | None" = None
    scale: "Floats | None" = None
    exponent: "Floats | None" = None
    capacity: "Floats | None" = None
    min_order: "Floats | None" = None
    multiple: "Floats | None" = None
    storage: "Floats | None" = None
    receipts: "Floats | None" = None
    backlog: "Floats | None" = None
    lead_time: "Array | None" = None
    safety_cost: "Floats | None" = None
    lost_sales: "Floats | None" = None
    firm: "Floats | None" = None  # NaN is free

    @property
    def limited(self) -> bool:
        """Whether there is more to it than concave prices and stock."""
        return any(vars(self)[name] is not None for name in (*NO_LIMIT, "low", "lead_time"))

    def limit(self, name: str) -> Floats:
        """A limit's values, whether or not it is in force."""
        values: Floats | None = vars(self)[name]
        return np.broadcast_to(NO_LIMIT[name], self.demand.shape) if values is None else values

    def of(self, items: "slice | Array") -> "Terms":
        """The terms of some items. What all items share is still not copied."""

        def chosen(array: Array) -> Array:
            if isinstance(items, slice):
                return array[items]
            small = _unrepeated(array)
            small = small[items] if len(small) == len(array) else small
            return np.broadcast_to(small, (len(items), *array.shape[1:]))

        return Terms(**{name: chosen(a) for name, a in self._arrays().items()})

    @cached_property
    def views(self) -> Items:
        """The same, as the kernels read it."""
        return Items(self)

    def lead_time_of(self, item: int) -> int:
        return 0 if self.lead_time is None else int(self.lead_time[item])

    def arrivals(self, orders: Floats) -> Floats:
        """The orders, in the periods in which they arrive."""
        if self.lead_time is None:
            return orders
        placed = np.arange(orders.shape[1]) - self.lead_time[:, None]
        return np.where(placed >= 0, np.take_along_axis(orders, placed.clip(0), axis=1), 0.0)

    def _arrays(self) -> dict[str, Array]:
        return {
            name: a for name in self.__dataclass_fields__ if (a := vars(self)[name]) is not None
        }

    def __getstate__(self) -> dict[str, Any]:
        """Pickle would write out a broadcast array in full, so each goes as (values, shape)."""
        return {name: (_unrepeated(array), array.shape) for name, array in self._arrays().items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name in self.__dataclass_fields__:
            vars(self)[name] = np.broadcast_to(*state[name]) if name in state else None


def blocks(shape: tuple[int, ...], size: int) -> list[slice]:
    """Slices of the items, with about ``size`` periods in each."""
    step = max(1, size // max(1, shape[1]))
    return [slice(start, start + step) for start in range(0, shape[0], step)]


def _unrepeated(array: Array) -> Array:
    return array[tuple(slice(None if stride else 1) for stride in array.strides)]


def read_terms(
    axes: Axes,
    demand: "Floats | Owned",
    setup: Any,
    holding: Any,
    unit: Any,
    initial_stock: Any,
    safety_stock: Any,
    lead_time: Any = 0,
    **limits: Any,
) -> Terms:
    """``limits`` are named as in `NO_LIMIT`."""
    fields = {
        "demand": axes.spread(demand, "demand"),
        "holding": axes.spread(holding, "holding"),
        "setup": axes.spread(setup, "setup", infinite=True),
        "initial": axes.per_item(initial_stock, "initial_stock"),
        "safety": axes.spread(safety_stock, "safety_stock"),
        **read_prices(axes, unit),
    }
    for name, value in limits.items():
        none = NO_LIMIT[name]
        if name in _PRICES_OF_A_SHORTFALL and isinstance(value, bool | np.bool_):
            # False would mean "for free".
            raise LcoverError(f"{name} is {value}, but must be a price per unit: inf forbids any")
        if name == "firm":
            firm = None if value is None else axes.spread(value, name, default=none)
            fields[name] = None if firm is None or np.isnan(_unrepeated(firm)).all() else firm
        elif type(value) not in (int, float) or value != none:
            values = axes.spread(value, name, bool(none) or name == "min_order", default=none)
            fields[name] = values if (_unrepeated(values) != none).any() else None
    if type(lead_time) is not int or lead_time:
        fields["lead_time"] = _lead_times(axes, lead_time)
    terms = Terms(**fields)
    if terms.backlog is not None:
        hard = (terms.safety > 0) & (terms.limit("safety_cost") == math.inf)
        if (both := (terms.backlog < math.inf).any(axis=1) & hard.any(axis=1)).any():
            raise LcoverError(
                f"backlog and safety_stock are both given{axes.of_item(int(both.argmax()))}: stock "
                "cannot both run short and stay above a floor. Pass safety_cost= to price the floor"
            )
    return terms


def _lead_times(axes: Axes, given: Any) -> "Array | None":
    periods = axes.per_item(given, "lead_time")
    if (broken := periods % 1 > 0).any():
        at = int(broken.argmax())
        raise LcoverError(
            f"lead_time{axes.of_item(at)} is {show(periods[at])}: "
            "it must be a whole number of periods"
        )
    return np.minimum(periods, axes.shape[1]).astype(np.int64) if periods.any() else None
