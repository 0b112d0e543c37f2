"""The terms under which a plan is made: every argument of `lot_size`, checked."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.errors import LcoverError
from .._base.text import show
from .._base.types import Array, Floats
from .read.axes import Axes, Owned
from .read.prices import read_purchase

# What each optional limit is when there is none.
NO_LIMIT = {
    "capacity": math.inf,
    "min_order": 0.0,
    "multiple": 0.0,
    "storage": math.inf,
    "receipts": 0.0,
    "backlog": math.inf,
}
_OF_AN_ORDER = (
    *("setup", "slopes", "intercepts", "low", "high", "scale", "exponent"),
    *("capacity", "min_order", "multiple"),
)


@dataclass(frozen=True, eq=False)
class Terms:
    """Arrays that no caller can change, by item and period. A limit that is not in force is None.

    ``initial`` and ``lead_time`` have one value per item. The fields from ``slopes`` to
    ``exponent`` are those of `Purchase`.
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

        return Terms(**{name: chosen(a) for name, a in vars(self).items() if a is not None})

    def by_arrival(self) -> "Terms":
        """The same problem with no lead time: each order's terms move to where it arrives."""
        if self.lead_time is None:
            return self
        placed = np.arange(self.demand.shape[1]) - self.lead_time[:, None]
        rows = np.arange(len(placed))[:, None]
        moved = {
            name: array[rows, placed.clip(0)]
            for name in _OF_AN_ORDER
            if (array := vars(self)[name]) is not None and array.strides[1]
        }
        moved["setup"] = np.where(placed < 0, math.inf, moved.get("setup", self.setup))
        return replace(self, **moved, lead_time=None)

    def shifted(self, amounts: Floats, later: bool) -> Floats:
        """Orders as arrivals, which come ``later``, or the other way."""
        if self.lead_time is None:
            return amounts
        periods = amounts.shape[1]
        source = np.arange(periods) + (-1 if later else 1) * self.lead_time[:, None]
        moved = np.take_along_axis(amounts, source.clip(0, max(periods - 1, 0)), axis=1)
        return np.where((source >= 0) & (source < periods), moved, 0.0)

    def __getstate__(self) -> dict[str, Any]:
        """Pickle would write out a broadcast array in full, so each goes as (values, shape)."""
        arrays = {name: array for name, array in vars(self).items() if array is not None}
        return {name: (_unrepeated(array), array.shape) for name, array in arrays.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name in self.__dataclass_fields__:
            vars(self)[name] = np.broadcast_to(*state[name]) if name in state else None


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
        **read_purchase(axes, unit),
    }
    for name, value in limits.items():
        none = NO_LIMIT[name]
        if name == "backlog" and isinstance(value, bool | np.bool_):  # False would mean "for free"
            raise LcoverError(
                f"backlog is {value}, but must be a price per unit short: inf forbids any backlog"
            )
        if type(value) not in (int, float) or value != none:
            values = axes.spread(value, name, bool(none) or name == "min_order", default=none)
            fields[name] = values if (_unrepeated(values) != none).any() else None
    if type(lead_time) is not int or lead_time:
        fields["lead_time"] = _lead_times(axes, lead_time)
    terms = Terms(**fields)
    if terms.backlog is not None:
        both = (terms.backlog < math.inf).any(axis=1) & terms.safety.any(axis=1)
        if both.any():
            raise LcoverError(
                f"backlog and safety_stock are both given{axes.of_item(int(both.argmax()))}: "
                "stock cannot both run short and stay above a floor"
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
