"""The costs that a caller describes. Each is checked against a family when it is used."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from .._base.coerce import repeated
from .._base.errors import LcoverError, NotConcaveError
from .._base.labels import Labels
from .._base.matching import ByLabel, align, match, require, require_one_each, snapshot
from .._base.scan import all_in_range
from .._base.text import show
from .._base.types import Floats, PerLabel
from .._family.nesting import Nesting
from . import native
from .bound import BoundCost, BoundLines, BoundPower
from .callbacks import BoundBlockwise, BoundOracle, BoundSeparable


class Cost:
    """The base of every cost, for type hints and ``isinstance``. It is not for subclassing.

    Use `FixedCharge`, `PiecewiseLinear`, `Power` or `PriceList` for a formula, and `Separable`,
    `Blockwise` or `Oracle` for a function of your own. A cost copies the numbers that it is given,
    and is matched to a family's elements each time it is used.

    Examples
    --------
    >>> from lcover import Cost, FixedCharge
    >>> isinstance(FixedCharge(unit=2, fixed=50), Cost)
    True
    """

    _is_formula = True  # and so can be priced again at any time, with no call to the caller

    def _bind(self, nesting: Nesting) -> BoundCost:
        raise NotImplementedError

    def _slopes_at(self, nesting: Nesting, x: Floats) -> tuple[Floats, Floats] | None:
        """`BoundCost.slopes_at`, for a family that this cost has been bound to before."""
        return self._bind(nesting).slopes_at(x)

    def __repr__(self) -> str:
        shown = (f"{name[1:]}={brief(value)}" for name, value in vars(self).items())
        return f"{type(self).__name__}({', '.join(shown)})"


def brief(value: object) -> str:
    value = value.values if isinstance(value, ByLabel) else value
    if isinstance(value, np.ndarray):
        return f"<shape {value.shape}>" if value.ndim else show(value.item())
    return show(value)


def bind(cost: object, nesting: Nesting) -> BoundCost:
    """A caller's ``cost`` argument, checked against a family."""
    if not isinstance(cost, Cost):
        raise LcoverError(
            "cost must be a FixedCharge, PiecewiseLinear, Power, PriceList, Separable, Blockwise "
            f"or Oracle, not {show(cost)}"
        )
    return cost._bind(nesting)


class FixedCharge(Cost):
    """``fixed + unit * t`` for each element with a load ``t > 0``.

    Each argument is a scalar, one value per element, or a mapping or Series by label.

    Parameters
    ----------
    unit
        The price of one unit.
    fixed
        Paid once if the element is used at all. ``inf`` makes it unavailable.

    Raises
    ------
    LcoverError
        For a value that is not a number. Signs, lengths and labels are checked by `solve`.

    Examples
    --------
    >>> from lcover import Family, FixedCharge, solve
    >>> family = Family.from_sets({"north": ["mill"], "all": ["mill", "port"]})
    >>> demand = {"north": 40, "all": 100}
    >>> solve(family, demand, FixedCharge(unit={"mill": 3, "port": 2}, fixed=50)).to_dict()
    {'mill': 40.0, 'port': 60.0}
    """

    def __init__(self, unit: PerLabel, fixed: PerLabel = 0) -> None:
        self._unit, self._fixed = snapshot(unit, "unit"), snapshot(fixed, "fixed")

    def _bind(self, nesting: Nesting) -> BoundLines:
        unit = _column(self._unit, nesting.elements, "unit")
        fixed = _column(self._fixed, nesting.elements, "fixed", infinite=True)
        return BoundLines(nesting.elements, unit[:, None], fixed[:, None])

    def _slopes_at(self, nesting: Nesting, x: Floats) -> tuple[Floats, Floats]:
        unit = align(self._unit, nesting.elements, "unit")
        return unit, unit


class PiecewiseLinear(Cost):
    """Tiered prices: each unit is charged at the slope of the tier that it falls in.

    For prices that rise, or a discount on the whole order, use `PriceList`.

    Parameters
    ----------
    breakpoints
        The loads at which tiers end, shaped like ``slopes`` with one column fewer.
    slopes
        The price of a unit in each tier, which must not rise: ``k`` values for all elements, an
        ``(n, k)`` array, or a row per label.
    fixed
        Paid once if the element is used at all. ``inf`` makes it unavailable.

    Raises
    ------
    LcoverError
        For a value that is not a number. Signs, lengths and labels are checked by `solve`.

    Examples
    --------
    >>> from lcover import Family, PiecewiseLinear, solve
    >>> family = Family.from_sets({"north": ["mill"], "all": ["mill", "port"]})
    >>> demand = {"north": 40, "all": 100}
    >>> solve(family, demand, PiecewiseLinear([50], [5, 2])).cost  # 2 a unit past the first 50
    350.0
    """

    def __init__(self, breakpoints: PerLabel, slopes: PerLabel, fixed: PerLabel = 0) -> None:
        self._breakpoints = snapshot(breakpoints, "breakpoints")
        self._slopes, self._fixed = snapshot(slopes, "slopes"), snapshot(fixed, "fixed")

    def _bind(self, nesting: Nesting) -> BoundLines:
        labels = nesting.elements
        slopes = _rows(self._slopes, labels, "slopes")
        ends = _rows(self._breakpoints, labels, "breakpoints")
        fixed = _column(self._fixed, labels, "fixed", infinite=True)
        if ends.shape[1] != slopes.shape[1] - 1:
            raise LcoverError(
                f"breakpoints has {ends.shape[1]} values and slopes {slopes.shape[1]}: "
                "there must be one breakpoint fewer than slopes"
            )
        require((slopes >= 0) & (slopes < np.inf), slopes, labels, "a slope", "finite, 0 or more")
        require((ends >= 0) & (ends < np.inf), ends, labels, "a breakpoint", "finite, 0 or more")
        in_order = ends[:, 1:] >= ends[:, :-1]
        require(in_order, ends[:, 1:], labels, "a breakpoint", "at least the one before it")
        savings = slopes[:, :-1] - slopes[:, 1:]
        if (savings < 0).any():
            raise _rising_slope(labels, slopes, ends, fixed)
        # A concave function is the least of its pieces, each extended to a whole line.
        intercepts = np.repeat(fixed[:, None], slopes.shape[1], axis=1)
        with np.errstate(over="ignore"):
            intercepts[:, 1:] += np.cumsum(savings * ends, axis=1)
        return BoundLines(labels, np.broadcast_to(slopes, intercepts.shape), intercepts)


def _rising_slope(labels: Labels, slopes: Floats, ends: Floats, fixed: Floats) -> LcoverError:
    row, tier = np.argwhere(slopes[:, 1:] > slopes[:, :-1])[0].tolist()
    prices, edges = slopes[row].tolist(), [0.0, *ends[min(row, len(ends) - 1)].tolist()]
    edges.append(2 * edges[-1] + 1)
    costs = [float(fixed[row])]
    for at, price in enumerate(prices):
        costs.append(costs[-1] + price * (edges[at + 1] - edges[at]))
    return NotConcaveError(
        f"the slopes of {labels.describe(row)} rise from {show(prices[tier])} to "
        f"{show(prices[tier + 1])} at load {show(edges[tier + 1])}: they must not rise. "
        "For prices that do, use a PriceList",
        labels.names[row],
        tuple(zip(edges, costs, strict=True))[tier : tier + 3],
    )


class Power(Cost):
    """``fixed + unit * t + scale * t**exponent`` for each element with a load ``t > 0``.

    Each argument is a scalar, one value per element, or a mapping or Series by label.

    Parameters
    ----------
    scale
        The factor of the power.
    exponent
        Above 0, and at most 1.
    fixed
        Paid once if the element is used at all. ``inf`` makes it unavailable.
    unit
        A further price per unit.

    Raises
    ------
    LcoverError
        For a value that is not a number. Signs, lengths and labels are checked by `solve`.

    Examples
    --------
    >>> from lcover import Family, Power, solve
    >>> family = Family.from_sets({"north": ["mill"], "all": ["mill", "port"]})
    >>> demand = {"north": 40, "all": 100}
    >>> solve(family, demand, Power(scale=9, exponent=0.5)).cost
    90.0
    """

    def __init__(
        self, scale: PerLabel, exponent: PerLabel, fixed: PerLabel = 0, unit: PerLabel = 0
    ) -> None:
        self._scale, self._exponent = snapshot(scale, "scale"), snapshot(exponent, "exponent")
        self._fixed, self._unit = snapshot(fixed, "fixed"), snapshot(unit, "unit")

    def _bind(self, nesting: Nesting) -> BoundPower:
        labels = nesting.elements
        exponent = _column(self._exponent, labels, "exponent")
        if exponent.max(initial=0) > 1:
            at = int((exponent > 1).argmax())
            raise NotConcaveError(
                f"exponent of {labels.describe(at)} is {show(exponent[at])}: it must be at most 1",
                labels.names[at],
            )
        require(exponent > 0, exponent, labels, "exponent", "above 0")
        return BoundPower(
            labels,
            _column(self._scale, labels, "scale"),
            exponent,
            _column(self._fixed, labels, "fixed", infinite=True),
            _column(self._unit, labels, "unit"),
        )


class Separable(Cost):
    """Any monotone concave cost of each element's own load.

    Parameters
    ----------
    f
        ``f(label, t)`` is the cost of a load ``t > 0``; it is never called at 0. A ctypes pointer,
        numba ``cfunc`` or ``LowLevelCallable`` of ``double(int64, double)`` takes a position for
        the label, and runs without the GIL.
    vectorized
        Whether ``f(positions, loads)`` takes and returns arrays.

    Raises
    ------
    LcoverError
        If ``f`` is not a function, or is a native one with another signature or ``vectorized``.

    Examples
    --------
    >>> from lcover import Family, Separable, solve
    >>> family = Family.from_sets({"north": ["mill"], "all": ["mill", "port"]})
    >>> demand = {"north": 40, "all": 100}
    >>> rate = {"mill": 9, "port": 2}
    >>> solve(family, demand, Separable(lambda site, t: rate[site] * t**0.5)).to_dict()
    {'mill': 40.0, 'port': 60.0}
    """

    _is_formula = False

    def __init__(self, f: Any, vectorized: bool = False) -> None:
        if native.pointer(f) is None:
            _require_callable(f, "f")
        elif vectorized:
            raise LcoverError("a native function takes one load at a time: drop vectorized=True")
        self._f, self._vectorized = f, bool(vectorized)

    def _bind(self, nesting: Nesting) -> BoundCost:
        return BoundSeparable(nesting.elements, self._f, self._vectorized)


class Blockwise(Cost):
    """A joint monotone concave cost of each set's own elements, those in no smaller set.

    Parameters
    ----------
    f
        ``f(set_label, x_own)`` is the cost of those elements' loads, which come as an array in
        element order and are never all 0.

    Raises
    ------
    LcoverError
        If ``f`` is not a function.

    Examples
    --------
    >>> from lcover import Blockwise, Family, solve
    >>> family = Family.from_sets({"north": ["mill"], "all": ["mill", "port"]})
    >>> demand = {"north": 40, "all": 100}
    >>> solve(family, demand, Blockwise(lambda region, loads: loads.sum() ** 0.5)).cost
    10.0
    """

    _is_formula = False

    def __init__(self, f: Callable[[Any, Floats], Any]) -> None:
        self._f = _require_callable(f, "f")

    def _bind(self, nesting: Nesting) -> BoundCost:
        return BoundBlockwise(nesting, self._f)


class Oracle(Cost):
    """Any monotone concave cost of the whole plan.

    Parameters
    ----------
    F
        ``F(x)`` is the cost of an array with a load per element. ``F(0)`` must be 0 or more.
    assume
        A promise that ``F`` is ``F(0)`` plus a cost of the kind named: ``"blockwise"``,
        ``"separable"`` or ``"fixed-charge"``. It turns the exponential search that ``"general"``
        needs into a polynomial method.

    Raises
    ------
    LcoverError
        If ``F`` is not a function, or ``assume`` is none of those.

    Examples
    --------
    >>> from lcover import Family, Oracle, solve
    >>> family = Family.from_sets({"north": ["mill"], "all": ["mill", "port"]})
    >>> demand = {"north": 40, "all": 100}
    >>> solve(family, demand, Oracle(lambda x: (4 * x[0] + x[1]) ** 0.5)).to_dict()
    {'mill': 40.0, 'port': 60.0}
    """

    _is_formula = False

    def __init__(
        self,
        F: Callable[[Floats], Any],
        assume: Literal["general", "blockwise", "separable", "fixed-charge"] = "general",
    ) -> None:
        if not isinstance(assume, str) or assume not in BoundOracle.METHODS:
            choices = ", ".join(map(repr, BoundOracle.METHODS))
            raise LcoverError(f"assume must be one of {choices}, not {show(assume)}")
        self._F, self._assume = _require_callable(F, "F"), assume

    def _bind(self, nesting: Nesting) -> BoundCost:
        return BoundOracle(nesting.elements, self._F, self._assume)


def _require_callable(function: Any, what: str) -> Any:
    if not callable(function):
        raise LcoverError(f"{what} must be a function, not {show(function)}")
    return function


def _column(value: "Floats | ByLabel", labels: Labels, what: str, infinite: bool = False) -> Floats:
    """One price per element. A scalar is spread without being copied."""
    array = match(value, labels, what) if isinstance(value, ByLabel) else value
    require_one_each(array, labels, what)
    column = array if array.ndim else repeated(array, len(labels))
    if not all_in_range(array, infinite):
        require(column >= 0, column, labels, what, "0 or more")
        require(column < np.inf, column, labels, what, "finite; fixed=inf means unavailable")
    return column


def _rows(value: "Floats | ByLabel", labels: Labels, what: str) -> Floats:
    """A row of tiers per element, or one row for them all."""
    if isinstance(value, ByLabel):
        rows = match(value, labels, what)
        rows = rows[:, None] if rows.ndim == 1 else rows
    elif value.ndim < 2:
        return np.atleast_2d(value)[: len(labels)]
    else:
        rows = value
    if rows.ndim != 2 or len(rows) != len(labels):
        raise LcoverError(
            f"{what} has shape {rows.shape}, but needs one row, or a row per {labels.noun}: "
            f"{len(labels)}"
        )
    return rows
