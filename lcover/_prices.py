"""A cost bound to one family's elements, in the forms that the methods need. One per solve."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from . import _core, _evidence, _native
from ._curve import Curve, LineCurve, NativeCurve, PowerCurve, PythonCurve, VectorCurve
from ._errors import LcoverError
from ._family import Family
from ._labels import Labels, show
from ._types import Floats, Int32s
from ._watch import Watch

FOR_LINES = ("envelope", "table", "lazy", "search")
FOR_CURVES = ("lazy", "table", "search")


class Prices:
    elements: Labels
    methods: tuple[str, ...] = FOR_CURVES  # the first is "auto"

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

    def plain_curve(self) -> Callable[[int, float], float]:
        """`curve` for the Python backend."""
        return self.curve.value

    def total(self, x: Floats) -> float:
        used = np.flatnonzero(x).astype(np.int32)
        with np.errstate(over="ignore"):
            return float(self.curve.values(used, x[used]).sum())


class LinePrices(Prices):
    """Each element costs the least of its lines: a row of ``slopes`` and of ``intercepts``."""

    methods = FOR_LINES

    def __init__(self, elements: Labels, slopes: Floats, intercepts: Floats) -> None:
        self.elements, self.slopes, self.intercepts = elements, slopes, intercepts

    @cached_property
    def curve(self) -> Curve:
        return LineCurve(self.slopes, self.intercepts)

    @property
    def fixed(self) -> Floats:
        return self.intercepts[:, 0]

    def lines(self) -> list[list[tuple[float, float]]]:
        """Per element, its (slope, intercept) pairs."""
        rows = zip(self.slopes.tolist(), self.intercepts.tolist(), strict=True)
        return [list(zip(slopes, intercepts, strict=True)) for slopes, intercepts in rows]

    def plain_curve(self) -> Callable[[int, float], float]:
        if self.slopes.shape[1] == 1:
            unit, fixed = self.slopes[:, 0].tolist(), self.fixed.tolist()
            return lambda v, load: fixed[v] + unit[v] * load
        lines = self.lines()
        return lambda v, load: min(intercept + slope * load for slope, intercept in lines[v])

    def total(self, x: Floats) -> float:
        return _core.line_costs(self.slopes, self.intercepts, x)


class PowerPrices(Prices):
    def __init__(
        self, elements: Labels, scale: Floats, exponent: Floats, fixed: Floats, unit: Floats
    ) -> None:
        self.elements = elements
        self.scale, self.exponent, self.fixed, self.unit = scale, exponent, fixed, unit

    @cached_property
    def curve(self) -> Curve:
        return PowerCurve(self.scale, self.exponent, self.fixed, self.unit)

    def plain_curve(self) -> Callable[[int, float], float]:
        scale, exponent = self.scale.tolist(), self.exponent.tolist()
        fixed, unit = self.fixed.tolist(), self.unit.tolist()
        return lambda v, load: fixed[v] + unit[v] * load + scale[v] * load ** exponent[v]


class SeparablePrices(Prices):
    def __init__(self, elements: Labels, function: Any, vectorized: bool) -> None:
        self.elements, self.function, self.vectorized = elements, function, vectorized

    @cached_property
    def curve(self) -> Curve:
        if (pointer := _native.pointer(self.function)) is not None:
            return NativeCurve(self.elements, pointer, self.function)
        if self.vectorized:
            return VectorCurve(self.elements, self.function)
        names = self.elements.names
        keys = None if isinstance(names, range) and names == range(len(names)) else tuple(names)
        return PythonCurve(self.elements, self.function, keys)


class BlockPrices(Prices):
    """Some optimum uses at most one own element of each set, so each can be priced alone."""

    def __init__(self, family: Family, function: Callable[[Any, Floats], Any]) -> None:
        self.elements, self.family, self.function = family._elements, family, function
        self.block_calls = 0

    @property
    def calls(self) -> int:
        return self.curve.calls + self.block_calls

    def own_elements(self, position: int) -> Int32s:
        tree, place = self.family._tree, self.family._places[position]
        return np.asarray(tree.element_at[tree.own[place] : tree.own[place + 1]])

    @cached_property
    def curve(self) -> Curve:
        # No reference to self: a cycle would keep the caller's function alive after the solve.
        function, sets, tree = self.function, self.family.sets, self.family._tree
        starts = np.asarray(tree.own)
        sizes = np.diff(starts)
        facts = np.zeros((len(self.elements), 3), np.int64)
        facts[np.asarray(tree.element_at)] = np.column_stack(
            [np.repeat(column, sizes) for column in (np.asarray(tree.set_at), sizes, starts[:-1])]
        )
        facts[np.asarray(tree.element_at), 2] -= np.arange(tree.n_slots)

        def alone(element: int, load: float) -> Any:
            home, size, offset = facts[element].tolist()
            block = np.zeros(size)
            block[-offset] = load
            return function(sets[home], block)

        return PythonCurve(self.elements, alone)

    def total(self, x: Floats) -> float:
        homes = np.unique(self.family._home[x > 0])
        costs = [self.block_cost(home, x) for home in homes[homes >= 0].tolist()]
        return sum(costs, 0.0)

    def block_cost(self, position: int, x: Floats) -> float:
        own = self.own_elements(position)

        def where() -> str:
            plan = np.zeros(len(x))
            plan[own] = x[own]
            return _evidence.at_plan(self.elements, plan)

        self.block_calls += 1
        return _evidence.cost_value(self.function(self.family.sets[position], x[own]), where)


class _Whole:
    """A caller's F, counted and checked."""

    def __init__(self, elements: Labels, function: Callable[[Floats], Any]) -> None:
        self.elements, self.function, self.calls = elements, function, 0
        self.at_zero = self(np.zeros(len(elements)))
        if self.at_zero == math.inf:
            raise LcoverError("the cost of the plan with every load 0 is inf: it must be finite")

    def __call__(self, x: Floats) -> float:
        self.calls += 1
        value = self.function(x.copy())
        return _evidence.cost_value(value, lambda: _evidence.at_plan(self.elements, x))

    def added_by(self, element: int, load: float) -> float:
        x = np.zeros(len(self.elements))
        x[element] = load
        self.calls += 1
        value = _evidence.element_cost(self.function(x), self.elements, element, load)
        if value < self.at_zero * (1 - _evidence.NOISE) - _evidence.FLOOR:
            raise _evidence.not_concave(self.elements, element, [(0, self.at_zero), (load, value)])
        return max(value - self.at_zero, 0.0)


class OraclePrices(Prices):
    METHODS: ClassVar[dict[str, tuple[str, ...]]] = {
        "general": ("search",),
        "blockwise": FOR_CURVES,
        "separable": FOR_CURVES,
        "fixed-charge": FOR_LINES,
    }

    def __init__(self, elements: Labels, function: Callable[[Floats], Any], assume: str) -> None:
        self.elements, self.assume, self.methods = elements, assume, self.METHODS[assume]
        self.whole = _Whole(elements, function)

    @cached_property
    def curve(self) -> Curve:
        return PythonCurve(self.elements, self.whole.added_by, baseline=self.baseline)

    @property
    def baseline(self) -> float:
        return self.whole.at_zero

    @property
    def calls(self) -> int:
        return self.whole.calls

    def total(self, x: Floats) -> float:
        return self.whole(x)

    def fit_lines(
        self, positions: Int32s, least: Floats, most: Floats, watch: Watch
    ) -> LinePrices | None:
        """Theorem 4.2: two calls fix an element's line. None if time ran out.

        The calls are at the ends of its range of loads, so rounding is never extrapolated.
        """
        slopes, intercepts = np.zeros((2, len(self.elements), 1))
        ranges = zip(positions.tolist(), least.tolist(), most.tolist(), strict=True)
        for done, (element, low, high) in enumerate(ranges):
            if high == 0:
                continue
            low = min(low, high / 2) or high
            near = low, self.curve.value(element, low)
            far = high, self.curve.value(element, high) if near[1] < math.inf else math.inf
            self.curve.require_concave(element, (0, 0), near, far)
            if low < high and near[1] < far[1]:
                slopes[element] = (far[1] - near[1]) / (high - low)
            intercepts[element] = max(near[1] - slopes[element, 0] * low, 0)
            if watch.expired(done / len(positions)):
                return None
        return LinePrices(self.elements, slopes, intercepts)

    def require_assumption(self, x: Floats, cost: float, predicted: float) -> None:
        """Refuse an F whose value at the plan is not what its assumed structure gave."""
        noise = _evidence.NOISE * (predicted + self.baseline) + _evidence.FLOOR * len(x)
        # Each of the differences from F(0) brings its own rounding.
        noise += 1e-15 * self.baseline * len(x)
        if abs(cost - predicted) > noise:
            raise LcoverError(
                f"F is not {self.assume}: for {_evidence.at_plan(self.elements, x)} it is "
                f"{show(cost)}, where that assumption gives {show(predicted)}"
            )
