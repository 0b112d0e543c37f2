"""`Resource`, as the caller describes it and as checked arrays."""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import LcoverError, warn
from ..._base.foreign import is_frame, listed
from ..._base.matching import ByLabel, align, match, require, snapshot
from ..._base.text import show
from ..._base.types import Array, Floats
from ..read.axes import Axes, Owned

USES = "per_unit", "per_order", "per_stock"
# What each term by period is when there is none.
NO_TERM = {
    "capacity": math.inf,
    "overtime": math.inf,
    "minimum": 0.0,
    "fee": 0.0,
    "load": math.inf,
    "free_from": math.inf,
}


class Resource:
    """Something that items share in `lot_size`: a machine, a store, a budget or a supplier.

    Its *use* in a period is the sum over its items of
    ``per_unit * order + per_order * (order > 0) + per_stock * stock``. Orders count when they are
    placed, and stock, if positive, at the period's end. An item may use several resources.

    ``capacity`` and the terms after it are one value, or one per period, in order or by label. A
    period that is left out has no such term.

    Parameters
    ----------
    name
        What messages and tables call it.
    items
        Labels or positions of the items. None is all.
    per_unit, per_order, per_stock
        One value; one for each item of ``demand``, in order or by label, where one left out is 0;
        or items by periods.
    capacity
        The most use.
    overtime
        The price per unit of use beyond ``capacity``. ``inf`` forbids any.
    minimum
        The least use in a period in which any of its items is ordered. The plan may buy more than
        is needed to reach it.
    fee
        Paid once in a period in which any of its items is ordered.
    load
        The fee is paid for each started load of this size, and at least once.
    free_from
        No fee is paid from this use up.

    Examples
    --------
    >>> from lcover import Resource, lot_size
    >>> press = Resource("press", per_unit=1, per_order=10, capacity=100)
    >>> plan = lot_size([[40, 40], [20, 20]], setup=100, holding=1, resources=[press])
    >>> plan.orders.tolist(), plan.total
    ([[40.0, 40.0], [40.0, 0.0]], 320.0)
    """

    def __init__(
        self,
        name: Hashable,
        *,
        items: Any = None,
        per_unit: Any = 0,
        per_order: Any = 0,
        per_stock: Any = 0,
        capacity: Any = math.inf,
        overtime: Any = math.inf,
        minimum: Any = 0,
        fee: Any = 0,
        load: Any = math.inf,
        free_from: Any = math.inf,
    ) -> None:
        if not isinstance(name, Hashable):
            raise LcoverError(f"a resource's name must be a label, not {show(name)}")
        self.name = name
        if isinstance(items, Mapping):
            raise LcoverError(f"{self._of('items')} is a mapping: give amounts as per_unit")
        several = isinstance(items, Iterable) and not isinstance(items, str | bytes)
        self._items = None if items is None else tuple(listed(items)) if several else (items,)
        given = per_unit, per_order, per_stock, capacity, overtime, minimum, fee, load, free_from
        self._terms = {
            term: value if is_frame(value) else snapshot(value, self._of(term))
            for term, value in zip((*USES, *NO_TERM), given, strict=True)
        }

    def __repr__(self) -> str:
        parts = [show(self.name)]
        if self._items is not None:
            parts.append(f"items={show(list(self._items))}")
        for term, value in self._terms.items():
            if not isinstance(value, np.ndarray) or value.ndim:
                parts.append(f"{term}=...")
            elif value != NO_TERM.get(term, 0):
                parts.append(f"{term}={show(float(value))}")
        return f"Resource({', '.join(parts)})"

    def _of(self, term: str) -> str:
        return f"{term} of resource {show(self.name)}"


class Shared(NamedTuple):
    """A checked `Resource`. ``items`` are ascending positions, and the rows of the three uses."""

    name: Hashable
    items: Array
    per_unit: Floats  # by item and period
    per_order: Floats
    per_stock: Floats
    capacity: Floats  # by period
    overtime: Floats
    minimum: Floats
    fee: Floats
    load: Floats
    free_from: Floats


def read_resources(axes: Axes, resources: Any) -> tuple[Shared, ...]:
    """Check one `Resource` or several. None is no resource."""
    if resources is None:
        return ()
    several = isinstance(resources, Iterable) and not isinstance(resources, str | Mapping)
    checked: dict[Hashable, Shared] = {}
    for resource in resources if several else [resources]:
        if not isinstance(resource, Resource):
            raise LcoverError(f"resources must be a list of Resource, but has {show(resource)}")
        if resource.name in checked:
            raise LcoverError(f"resource {show(resource.name)} is repeated")
        checked[resource.name] = _checked(axes, resource)
    return tuple(checked.values())


def _checked(axes: Axes, resource: Resource) -> Shared:
    items = _positions(axes, resource)
    uses = [_use(axes, resource._terms[term], resource._of(term))[items] for term in USES]
    terms = {}
    for term, none in NO_TERM.items():
        what = resource._of(term)
        terms[term] = values = align(resource._terms[term], axes.periods, what, none, copy=True)
        if term == "load":
            require(values > 0, values, axes.periods, f"{what},", "more than 0")
        sound = (values >= 0) & ((values < math.inf) | (none == math.inf))
        require(sound, values, axes.periods, f"{what},", f"{'' if none else 'finite, '}0 or more")
    if (terms["overtime"] < math.inf).any() and (terms["capacity"] == math.inf).all():
        raise LcoverError(
            f"resource {show(resource.name)} has overtime but no capacity: overtime is the price "
            "of use beyond the capacity"
        )
    given = [resource._terms[term] for term in USES]
    if all(isinstance(use, np.ndarray) and not use.ndim and use == 0 for use in given):
        for term in "capacity", "minimum", "load", "free_from":
            if (terms[term] != NO_TERM[term]).any():
                warn(
                    f"resource {show(resource.name)} has a {term}, but its use is always 0: give "
                    "per_unit, per_order or per_stock"
                )
                break
    return Shared(resource.name, items, *uses, **terms)


def _positions(axes: Axes, resource: Resource) -> Array:
    """Whole numbers are positions if none of them is a label."""
    given, count, what = resource._items, axes.shape[0], resource._of("items")
    if given is None:
        return np.arange(count)
    if any(isinstance(item, bool | np.bool_) for item in given):
        raise LcoverError(f"{what} must be labels or positions, not True and False")
    numbered = all(isinstance(item, int | np.integer) and 0 <= item < count for item in given)
    if not (numbered and set(given).isdisjoint(axes.items.names)):
        given = tuple(axes.items.position(item, f"the {what}") for item in given)
    items, counts = np.unique(np.array(given, np.intp), return_counts=True)
    if len(items) < len(given):
        raise LcoverError(f"{axes.items.describe(items[counts.argmax()])} is repeated in {what}")
    return items


def _use(axes: Axes, value: Any, what: str) -> Floats:
    """Unlike a price, a use with one axis is by item."""
    if is_frame(value) or axes.single:
        return axes.spread(value, what, default=0.0)
    array = match(value, axes.items, what, 0.0) if isinstance(value, ByLabel) else value
    if array.ndim == 1 and len(array) != axes.shape[0]:
        raise LcoverError(
            f"{what} has length {len(array)}, but needs one per item of demand: {axes.shape[0]}"
        )
    return axes.spread(Owned(array[:, None] if array.ndim == 1 else array), what)
