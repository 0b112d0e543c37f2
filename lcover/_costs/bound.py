"""A cost bound to one family's elements, in the forms that the methods need. One per solve."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property

import numpy as np

from .._base.labels import Labels
from .._base.types import Array, Floats, Int32s
from .._base.watch import Watch
from . import checks
from .curve import Curve, LineCurve, PowerCurve, line_costs
from .rows import ANY_AMOUNT, PriceRows

FOR_LINES = ("envelope", "table", "lazy", "search")
FOR_CURVES = ("lazy", "table", "search")

# Gives the elements that lie in some set, and the least and most load that each can carry.
LoadRanges = Callable[[], tuple[Int32s, Floats, Floats]]

_UNGUARDED = nullcontext()


class BoundCost:
    """What a method may ask of a cost. The defaults suit a caller's own function."""

    elements: Labels
    methods: tuple[str, ...] = FOR_CURVES  # the first is "auto"
    takes_limits = False
    last_total: tuple[Int32s, Floats, Floats] | None = None  # (elements, loads, their costs)

    @cached_property
    def curve(self) -> Curve:
        """Each element's cost when it is the only one in use, less the baseline."""
        raise NotImplementedError

    @property
    def baseline(self) -> float:
        """The cost of supplying nothing."""
        return 0.0

    @property
    def calls(self) -> int:
        return self.curve.calls

    def guarded(self) -> AbstractContextManager[None]:
        """The context for every evaluation. Outside it, a native function's exception is lost."""
        return _UNGUARDED

    def plain_curve(self) -> Callable[[int, float], float]:
        """`curve` for the Python backend."""
        return self.curve.value

    def total(self, x: Floats) -> float:
        used = np.flatnonzero(x).astype(np.int32)
        self.last_total = used, x[used], self.curve.values(used, x[used])
        with np.errstate(over="ignore"):
            return float(self.last_total[2].sum())

    def itemised(self, x: Floats) -> "Floats | None":
        """The cost of each element in use. None where elements are priced jointly."""
        if self.last_total is None:
            return None
        used, loads, _ = self.last_total
        if len(used) != np.count_nonzero(x) or not np.array_equal(x[used], loads):
            self.total(x)  # a search may have priced a worse plan last
        return self.last_total[2]

    @property
    def lines(self) -> tuple[Floats, Floats] | None:
        """(slopes, intercepts), a row per element, if each cost is the least of some lines."""
        return None

    @property
    def powers(self) -> tuple[Floats, Floats, Floats, Floats] | None:
        """(scale, exponent, fixed, unit), one of each per element, if the cost is a `Power`."""
        return None

    @property
    def columns(self) -> tuple[Floats, ...] | None:
        """For a formula, the constructor's arrays after the labels, each with a row per element."""
        return self.lines or self.powers

    def slopes_at(self, x: Floats) -> tuple[Floats, Floats] | None:
        """Per element in use, the slope just above its load and just below. None if unknown."""
        return None

    def plain_lines(self) -> list[list[tuple[float, float]]]:
        """`lines` for the Python backend: per element, its (slope, intercept) pairs."""
        assert self.lines is not None
        rows = zip(*(array.tolist() for array in self.lines), strict=True)
        return [list(zip(slopes, intercepts, strict=True)) for slopes, intercepts in rows]

    def price_rows(self) -> PriceRows:
        """The cost for the method for limits, if it `takes_limits`."""
        free = np.zeros((1, 1))
        return PriceRows(*ANY_AMOUNT, free, free, self.curve)

    def model(self, load_ranges: LoadRanges, watch: Watch) -> "BoundCost | None":
        """The cost that the recurrence runs on. None if time ran out while it was fitted."""
        return self

    def known_available(self) -> Array:
        """Per element, whether it is sure to be available without an evaluation."""
        return np.zeros(len(self.elements), bool)

    def rough_unit_prices(self) -> Floats:
        """A new array by which to rank elements in a hurry: inf where unavailable."""
        return np.zeros(len(self.elements))

    def confirm(self, x: Floats, cost: float, predicted: float) -> None:
        """Raise if the plan shows a broken promise. ``predicted`` is what the method expected.

        This looks inside the largest load's curve, which a method may see at one point only.
        """
        if self.curve.trusted or not x.any():
            return
        element = int(x.argmax())
        loads = [float(x[element]) * fraction for fraction in (*checks.PROBES, 1)]
        if loads[0] > 0:
            points = [(load, self.curve.value(element, load)) for load in loads]
            self.curve.require_concave(element, (0, 0), points[1], points[2])
            self.curve.require_concave(element, *points)


class BoundLines(BoundCost):
    """Each element costs the least of its lines: a row of ``slopes`` and of ``intercepts``."""

    methods = FOR_LINES
    takes_limits = True

    def __init__(self, elements: Labels, slopes: Floats, intercepts: Floats) -> None:
        self.elements, self.slopes, self.intercepts = elements, slopes, intercepts

    @cached_property
    def curve(self) -> Curve:
        return LineCurve(self.slopes, self.intercepts)

    @property
    def calls(self) -> int:
        return 0

    @property
    def fixed(self) -> Floats:
        return self.intercepts[:, 0]

    @property
    def lines(self) -> tuple[Floats, Floats]:
        return self.slopes, self.intercepts

    def price_rows(self) -> PriceRows:
        return PriceRows(*ANY_AMOUNT, self.intercepts, self.slopes)

    def known_available(self) -> Array:
        return self.fixed < math.inf

    def rough_unit_prices(self) -> Floats:
        return np.where(self.known_available(), self.slopes[:, -1], math.inf)

    def plain_curve(self) -> Callable[[int, float], float]:
        if self.slopes.shape[1] == 1:
            unit, fixed = self.slopes[:, 0].tolist(), self.fixed.tolist()
            return lambda v, load: fixed[v] + unit[v] * load
        lines = self.plain_lines()
        return lambda v, load: min(intercept + slope * load for slope, intercept in lines[v])

    def total(self, x: Floats) -> float:
        return line_costs(self.slopes, self.intercepts, x)

    def slopes_at(self, x: Floats) -> tuple[Floats, Floats]:
        used, (rising, falling) = np.flatnonzero(x), np.zeros((2, len(x)))
        slopes = self.slopes[used]
        with np.errstate(over="ignore"):
            costs = self.intercepts[used] + slopes * x[used, None]
        touching = costs * (1 - 1e-15) <= costs.min(axis=1, keepdims=True)
        rising[used] = slopes.min(axis=1, where=touching, initial=math.inf)
        falling[used] = slopes.max(axis=1, where=touching, initial=0)
        return rising, falling


class BoundPower(BoundCost):
    takes_limits = True

    def __init__(
        self, elements: Labels, scale: Floats, exponent: Floats, fixed: Floats, unit: Floats
    ) -> None:
        self.elements = elements
        self.scale, self.exponent, self.fixed, self.unit = scale, exponent, fixed, unit

    @cached_property
    def curve(self) -> PowerCurve:
        return PowerCurve(*self.powers)

    def total(self, x: Floats) -> float:
        return self.curve.total(x)

    def slopes_at(self, x: Floats) -> tuple[Floats, Floats]:
        used, slopes = np.flatnonzero(x > 0), np.zeros(len(x))
        loads, exponent = x[used], self.exponent[used]
        with np.errstate(over="ignore"):
            slopes[used] = self.unit[used] + self.scale[used] * exponent * loads**exponent / loads
        return slopes, slopes

    @property
    def powers(self) -> tuple[Floats, Floats, Floats, Floats]:
        return self.scale, self.exponent, self.fixed, self.unit

    def price_rows(self) -> PriceRows:
        free = np.broadcast_to(0.0, len(self.elements))
        bend = PowerCurve(self.scale, self.exponent, free, free)
        return PriceRows(
            *ANY_AMOUNT, self.fixed[:, None], self.unit[:, None], bend, *self.powers[:2]
        )

    def known_available(self) -> Array:
        return self.fixed < math.inf

    def rough_unit_prices(self) -> Floats:
        return np.where(self.known_available(), np.maximum(self.unit, self.scale), math.inf)

    def plain_curve(self) -> Callable[[int, float], float]:
        scale, exponent = self.scale.tolist(), self.exponent.tolist()
        fixed, unit = self.fixed.tolist(), self.unit.tolist()
        return lambda v, load: fixed[v] + unit[v] * load + scale[v] * load ** exponent[v]
