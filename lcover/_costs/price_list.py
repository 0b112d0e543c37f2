"""Prices that need not be concave: price breaks, overtime, minimum orders."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._base.coerce import as_floats
from .._base.errors import LcoverError
from .._base.foreign import is_frame, is_pandas
from .._base.frames import Frame
from .._base.labels import Labels
from .._base.matching import ByLabel, is_labelled, match
from .._base.text import show
from .._base.types import Floats, PerLabel
from .._family.nesting import Nesting
from .bound import BoundCost
from .curve import Curve
from .described import Cost
from .listed import ListedCurve
from .rows import PriceRows

_NO_ROW = (0, 0, math.inf, 0)
_COLUMNS = ["low", "high", "fixed", "unit"]


class PriceList(Cost):
    """Prices by range of quantity, which may jump, rise or leave holes.

    A row ``(low, high, fixed, unit)`` offers any quantity ``t`` from ``low`` to ``high``, both
    included, at ``fixed + unit * t``. The cheapest row that holds a quantity applies. One in no
    row cannot be bought, and buying nothing costs 0. It can be cheapest to buy more than is
    needed.

    Parameters
    ----------
    rows
        One list of rows for all elements, one list per element, or a mapping from label to
        list. A list may itself be a `PriceList`. ``fixed`` may be negative where the cost is not.

    Raises
    ------
    LcoverError
        For a row with ``low`` above ``high``, a NaN, or a cost below 0. Lengths and labels are
        checked by `solve`.

    Examples
    --------
    >>> from lcover import Family, PriceList, solve
    >>> family = Family.from_sets({"all": ["plant", "broker"]})
    >>> overtime = [(0, 40, 0, 5), (40, 60, -120, 8)]
    >>> prices = PriceList({"plant": overtime, "broker": [(25, 100, 0, 7)]})
    >>> solve(family, 55, prices).to_dict()
    {'plant': 55.0}
    """

    def __init__(self, rows: Any) -> None:
        if isinstance(rows, PriceList):
            self._rows: Floats | ByLabel = rows._rows
        elif is_labelled(rows) and not is_frame(rows):
            labels = list(rows.keys())
            self._rows = ByLabel(labels, _stacked([lists for _, lists in rows.items()], labels))
        elif _depth(rows) < 3:
            self._rows = _checked(_table(rows, "the price list"), None)
        else:
            self._rows = _stacked(rows, range(len(rows)))

    @classmethod
    def from_breaks(
        cls, quantities: PerLabel, prices: PerLabel, fixed: PerLabel = 0
    ) -> "PriceList":
        """All-units discounts: the price that an order's size earns applies to all of it.

        Parameters
        ----------
        quantities
            Rising quantities. A first one above 0 is a minimum order. Each of the three arguments
            may also be given per element, as a further first axis or as a mapping by label.
        prices
            ``prices[i]`` is paid for every unit of an order from ``quantities[i]`` up. At a break
            itself, the lower of the two prices applies.
        fixed
            Paid once for any order.

        Returns
        -------
        PriceList

        Raises
        ------
        LcoverError
            If the quantities do not rise, or there is not one price for each.

        Examples
        --------
        >>> from lcover import Family, PriceList, solve
        >>> prices = PriceList.from_breaks([0, 100], [10, 8])
        >>> solve(Family.from_sets({"all": ["mill"]}), 90, prices).to_dict()
        {'mill': 100.0}
        """
        given = {"quantities": quantities, "prices": prices, "fixed": fixed}
        keyed = {}
        for name, value in given.items():
            if is_pandas(value, "DataFrame"):
                keyed[name] = dict(zip(value.index, value.to_numpy(), strict=True))
            elif name != "fixed" and is_pandas(value, "Series") and value.dtype != object:
                given[name] = value.to_numpy()  # one number per label can only be the breaks
            elif is_labelled(value):
                keyed[name] = dict(value.items())
        if not keyed:
            return cls(_break_rows("", **given))
        rows = {}
        for label in dict.fromkeys(label for values in keyed.values() for label in values):
            if missing := [name for name, values in keyed.items() if label not in values]:
                raise LcoverError(f"{missing[0]} leaves out {show(label)}")
            own = {name: values[label] for name, values in keyed.items()}
            rows[label] = _break_rows(f" of {show(label)}", **(given | own))
        return cls(rows)

    def _bind(self, nesting: Nesting) -> "BoundPriceList":
        labels, rows = nesting.elements, self._rows
        table = match(rows, labels, "the price list") if isinstance(rows, ByLabel) else rows
        if table.ndim == 3 and len(table) != len(labels):
            raise LcoverError(
                f"the price list has {len(table)} lists of rows, but needs one, or one per "
                f"{labels.noun}: {len(labels)}"
            )
        return BoundPriceList(labels, np.broadcast_to(table, (len(labels), *table.shape[-2:])))


class BoundPriceList(BoundCost):
    methods = ("limits",)
    takes_limits = True

    def __init__(self, elements: Labels, table: Floats) -> None:
        self.elements, self.table = elements, table

    @property
    def columns(self) -> tuple[Floats, ...]:
        return (self.table,)

    def price_rows(self) -> PriceRows:
        low, high, fixed, unit = np.moveaxis(self.table, -1, 0)
        return PriceRows(low, high, fixed, unit)

    @cached_property
    def curve(self) -> Curve:
        return ListedCurve(*self.price_rows()[:4])


def _depth(rows: Any) -> int:
    """How deeply sequences nest, taking a PriceList or an empty one for a list of rows."""
    if isinstance(rows, PriceList):
        return 2
    if isinstance(rows, str | bytes) or not isinstance(rows, Sequence):
        return 2 if is_frame(rows) else int(getattr(rows, "ndim", 0))
    return 1 + _depth(rows[0]) if rows else 2


def _table(rows: Any, what: str) -> Floats:
    """One list of rows."""
    if isinstance(rows, PriceList):
        if isinstance(rows._rows, ByLabel) or rows._rows.ndim != 2:
            raise LcoverError(f"{what} must be one list of rows, not a list for each element")
        return rows._rows
    if is_frame(rows) and not set(headings := Frame(rows).headings).isdisjoint(_COLUMNS):
        if len(headings) != 4 or set(headings) != set(_COLUMNS):
            raise LcoverError(f"{what} needs the columns {_COLUMNS}, not {show(headings)}")
        rows = as_floats(rows, what)[:, [*map(headings.index, _COLUMNS)]]
    table = as_floats(rows, what, copy=True)
    if not table.size:
        return np.array([_NO_ROW])
    if table.ndim != 2 or table.shape[1] != 4:
        raise LcoverError(f"{what} needs rows of (low, high, fixed, unit), not shape {table.shape}")
    return table


def _stacked(lists: Any, labels: Sequence[Hashable]) -> Floats:
    """A list of rows per label, padded to one length."""
    if isinstance(lists, np.ndarray) and lists.ndim == 3 and lists.shape[1] and lists.shape[2] == 4:
        return _checked(as_floats(lists, "the price list", copy=True), labels)
    tables = [
        _table(rows, f"the price list of {show(label)}")
        for label, rows in zip(labels, lists, strict=True)
    ]
    stack = np.full((len(tables), max(map(len, tables), default=1), 4), _NO_ROW)
    for rows, table in zip(stack, tables, strict=True):
        rows[: len(table)] = table
    return _checked(stack, labels)


def _checked(table: Floats, labels: Sequence[Hashable] | None) -> Floats:
    low, high, fixed, unit = np.moveaxis(table, -1, 0)
    with np.errstate(invalid="ignore", over="ignore"):
        cheapest = unit * np.where(unit < 0, high, low)
        rules: dict[str, Any] = {
            "it must not hold a NaN": ~np.isnan(table).any(axis=-1),
            "low must be finite, 0 or more": (low >= 0) & (low < math.inf),
            "low must not be above high": low <= high,
            "unit must be finite": np.isfinite(unit),
            "its cost must not be negative": (fixed == math.inf)
            | ((fixed + cheapest >= -1e-15 * np.abs(cheapest)) & (cheapest > -math.inf)),
        }
    for rule, holds in rules.items():
        if not holds.all():
            *owner, row = np.argwhere(~holds)[0].tolist()
            whose = "" if labels is None else f" of {show(labels[owner[0]])}"
            shown = ", ".join(map(show, table[(*owner, row)]))
            raise LcoverError(f"row {row} of the price list{whose} is ({shown}): {rule}")
    return table


def _break_rows(whose: str, quantities: Any, prices: Any, fixed: Any) -> Floats:
    low, unit = as_floats(quantities, f"quantities{whose}"), as_floats(prices, f"prices{whose}")
    charge = as_floats(fixed, f"fixed{whose}")
    if not (low.ndim and unit.ndim and low.shape[-1] == unit.shape[-1] > 0):
        raise LcoverError(
            f"quantities{whose} has shape {low.shape} and prices {unit.shape}: "
            "there must be one price for each quantity"
        )
    if len(falls := np.argwhere(low[..., 1:] <= low[..., :-1])):
        *owner, at = falls[0].tolist()
        before, after = map(show, low[tuple(owner)][at : at + 2])
        raise LcoverError(f"quantities{whose} must rise, but {after} follows {before}")
    high = np.concatenate([low[..., 1:], np.full_like(low[..., :1], math.inf)], axis=-1)
    try:
        return np.stack(np.broadcast_arrays(low, high, charge[..., None], unit), axis=-1)
    except ValueError:
        raise LcoverError(
            f"quantities, prices and fixed have shapes {low.shape}, {unit.shape} and "
            f"{charge.shape}: they are for different numbers of elements"
        ) from None
