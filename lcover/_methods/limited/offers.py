"""What each element can supply and at what cost, as rows on a lattice.

The kernels know only straight rows. So a curve is given to them as chords, and a long run of
packs as if any amount could be had. Both cost no more than the truth, and `refine` mends them
around a plan.
"""

import math
import sys
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Array, Floats, Int64s
from ..._costs.curve import Curve
from ..._costs.rows import PriceRows, row_costs
from .lattice import DOWN, UP, Lattice, divide_up, each

ALL = slice(None)
FIRST_CHORDS = 5  # a curve starts with chords that end at 1, 1/2, 1/4... of its range
DEAREST = 1e250  # times a count of units, this still fits in a float


class TooLarge(Exception):
    """args: the element whose cost or amounts overflow."""


class Rules(NamedTuple):
    """Rows within their element's limits, flat and in order of ``owner``, in the caller's units."""

    owner: Int64s
    low: Floats
    high: Floats
    fixed: Floats
    unit: Floats
    pack: Floats  # 0 for none

    @classmethod
    def of(cls, prices: PriceRows, low: Floats, high: Floats, pack: Floats) -> "Rules":
        """The rows' ends, cut to the limits, and the packs are by element and row."""
        columns = np.broadcast_arrays(low, high, prices.fixed, prices.unit, pack)
        usable = columns[0] <= high
        if not usable.all():  # a minimum of 0.1 + 0.2 fits a capacity of 0.3
            usable = columns[0] <= high + _last_bits(high)
        usable &= (low < np.inf) & (high > 0) & (prices.fixed < np.inf)
        at = np.flatnonzero(usable)
        flat = [c.reshape(-1) if len(at) == usable.size else c[usable] for c in columns]
        flat[0] = np.minimum(flat[0], flat[1])
        return cls(at // usable.shape[-1] if usable.shape[-1] > 1 else at, *flat)


def _last_bits(values: Floats) -> Floats:
    """Less than 1 wherever floats hold every whole number, so that those stay apart."""
    bits = 4 * sys.float_info.epsilon * values
    return np.where(values > 2**53, bits, np.minimum(bits, 0.5))


class _Spans(NamedTuple):
    """Stretches of the rules, in grains. ``bend`` is the curve's cost at either end."""

    rule: Int64s
    low: Array
    high: Array
    low_bend: Floats
    high_bend: Floats

    def repeated(self, times: Array) -> "_Spans":
        columns: list[Any] = [np.repeat(column, times) for column in self]
        return _Spans(*columns)


class Supply(NamedTuple):
    """Per element: its amount in ``grains`` and as ``x``, and the range of its rule."""

    grains: Array
    x: Floats
    low: Floats
    high: Floats
    rules_used: Int64s


class Offers:
    """Each scenario has ``width`` elements, and counts in its own ``grain`` of units.

    A grain is the greatest common divisor of the packs, if every element has one. Every corner of
    the problem then lies on a whole number of grains, so equal packs need no more care.
    """

    def __init__(
        self, rules: Rules, bend: Curve | None, lattice: Lattice, width: int, listed: int
    ) -> None:
        """Within ``listed`` packs of a plan, a run is given as single amounts."""
        self.rules, self.bend, self.lattice, self.width = rules, bend, lattice, width
        self.size, self.listed = width * len(lattice.places), listed
        self.scenario = rules.owner // max(width, 1)
        self.low = np.maximum(lattice.units(rules.low, DOWN, self._whose(ALL)), 1)
        self.high = lattice.units(rules.high, UP, self._whose(ALL))
        self.grain = np.ones(len(lattice.places), self.low.dtype)
        self.step: Array | None = None  # per rule, if some pack is more than a grain
        self.shrink: Floats | None = None  # per rule, its pack over its step, if any was rounded up
        if rules.pack.any():
            self._count_packs()

    def _whose(self, rule: Any) -> Any:
        """The index of these rules' scenarios. A lone one is left to broadcast."""
        return self.scenario[rule] if self.size > self.width else ALL

    def _count_packs(self) -> None:
        rules, lattice, whose = self.rules, self.lattice, self.scenario
        step = np.maximum(lattice.units(rules.pack, UP, whose), 1)
        low, high = divide_up(self.low, step), self.high // step
        rounded = [
            (rules.pack > 0)
            & (lattice.units(values, DOWN, whose) != lattice.units(values, UP, whose))
            for values in (rules.pack, rules.low, rules.high)
        ]
        if rounded[0].any():
            self.shrink = np.where(rounded[0], rules.pack / lattice.quantities(step, whose), 1)
        if (rough := np.any(rounded, axis=0)).any():  # so these are counted in the caller's units
            least, most, pack = rules.low[rough], rules.high[rough], rules.pack[rough]
            widest = (lattice.widest // step[rough]).astype(float)
            fewest = np.ceil((least - _last_bits(least)) / pack).clip(1)
            low[rough] = each(int, np.fmin(fewest, widest + 1))
            high[rough] = each(int, np.fmin(np.floor((most + _last_bits(most)) / pack), widest))
        firsts = np.flatnonzero(np.diff(whose, prepend=-1))
        self.grain[whose[firsts]] = np.gcd.reduceat(step, firsts)
        step = step // self.grain[whose]
        self.low, self.high = low * step, high * step
        self.step = step if (step > 1).any() else None

    def loosened(self, ceilings: Array) -> Array:
        """Ceilings in units, raised by what rounding may have added to the packs under them."""
        if self.shrink is None:
            return ceilings
        growth = self.most((1 / self.shrink - 1 + 2e-15) * (self.shrink < 1))
        added = np.minimum(ceilings.astype(float) * growth[:, None], float(self.lattice.widest))
        raised: Array = ceilings + each(math.ceil, added).astype(ceilings.dtype)
        return raised

    def trim(self, reach: Array, ceiling: Array) -> None:
        """Cut each element's rows to the most that it can need to supply, and may, in grains."""
        rules, step = self.rules, self.step
        reach, ceiling = reach[rules.owner], ceiling[rules.owner]
        if step is not None:
            reach, ceiling = divide_up(reach, step) * step, ceiling // step * step
        useful = np.where(rules.unit < 0, ceiling, np.maximum(self.low, reach))
        self.high = np.minimum(np.minimum(self.high, ceiling), useful)
        rule = np.flatnonzero(self.low <= self.high)
        self.spans = _Spans(rule, self.low[rule], self.high[rule], *np.zeros((2, len(rule))))
        if self.bend is not None:
            self._first_chords()
        self._list_packs()

    def _first_chords(self) -> None:
        assert self.bend is not None
        rule, low, high = self.spans[:3]
        spans = _Spans(rule, low, high, self._bend_at(rule, low), self._bend_at(rule, high))
        if not self.bend.trusted:  # a caller's function says "unavailable" with inf
            spans = spans.repeated(spans.high_bend < np.inf)
        self.spans = spans
        for _ in range(FIRST_CHORDS - 1):
            first = np.diff(self.spans.rule, prepend=-1) > 0
            step = self._steps(self.spans.rule)
            middle = self.spans.high // (2 * step) * step
            self._cut(first & (middle > self.spans.low), middle)

    def _steps(self, rule: Int64s) -> Array:
        return np.ones(len(rule), self.low.dtype) if self.step is None else self.step[rule]

    def _quantities(self, rule: Int64s, grains: Array) -> Floats:
        whose = self._whose(rule)
        amounts = self.lattice.quantities(grains * self.grain[whose], whose)
        return amounts if self.shrink is None else amounts * self.shrink[rule]

    def _bend_at(self, rule: Int64s, grains: Array) -> Floats:
        assert self.bend is not None
        loads = np.minimum(self._quantities(rule, grains), self.rules.high[rule])
        costs: Floats = self.bend.values(self.rules.owner[rule].astype(np.int32), loads)
        return costs

    def _cut(self, which: Array, at: Array) -> None:
        """Divide the chosen spans in two, which share the amount ``at``."""
        old, at = self.spans, at[which]
        spans = old.repeated(1 + which)
        left = np.flatnonzero(which) + np.arange(len(at))
        spans.high[left] = spans.low[left + 1] = at
        if self.bend is not None:
            spans.high_bend[left] = spans.low_bend[left + 1] = self._bend_at(old.rule[which], at)
            if not self.bend.trusted:
                self._require_concave(spans, left)
        self.spans = spans

    def _require_concave(self, spans: _Spans, left: Int64s) -> None:
        assert self.bend is not None
        rule = spans.rule[left]
        ends = spans.low[left], spans.high[left], spans.high[left + 1]
        t0, t1, t2 = (self._quantities(rule, grains) for grains in ends)
        c0, c1, c2 = spans.low_bend[left], spans.high_bend[left], spans.high_bend[left + 1]
        for i in np.flatnonzero(
            ((c1 - c0) * (t2 - t0) < (c2 - c0) * (t1 - t0)) | (c1 > c2) | (c1 < c0)
        ):
            points = (t0[i], c0[i]), (t1[i], c1[i]), (t2[i], c2[i])
            self.bend.require_concave(int(self.rules.owner[rule[i]]), *points)

    def _list_packs(self) -> None:
        """Replace each short run of packs by its amounts."""
        if self.step is None:
            return
        old, step = self.spans, self.step[self.spans.rule]
        count = (old.high - old.low) // step + 1
        short = (step > 1) & (count > 1) & (count <= 2 * self.listed + 1)
        count = np.where(short, count, 1).astype(np.int64)
        spans = old.repeated(count)
        nth = np.arange(len(spans.rule)) - np.repeat(np.cumsum(count) - count, count)
        new = np.repeat(short, count)
        spans.low[new] = spans.high[new] = (spans.low + nth * self.step[spans.rule])[new]
        if self.bend is not None:
            spans.low_bend[new] = spans.high_bend[new] = self._bend_at(
                spans.rule[new], spans.low[new]
            )
        self.spans = spans

    def pieces(self) -> tuple[Int64s, Array]:
        """Where each element's rows start, and the rows. Raises `TooLarge` if a cost overflows."""
        spans, rules = self.spans, self.rules
        uncut = self.bend is None and self.step is None and len(spans.rule) == len(rules.owner)
        rule: Any = ALL if uncut else spans.rule
        size = self.lattice.quantities(self.grain, ALL)[self._whose(rule)]
        length = (spans.high - spans.low).astype(float)
        with np.errstate(over="ignore", invalid="ignore"):
            value = rules.fixed[rule] + rules.unit[rule] * self._quantities(rule, spans.low)
            slope = rules.unit[rule] * (size if self.shrink is None else size * self.shrink[rule])
            if self.bend is not None:
                value += spans.low_bend
                slope += (spans.high_bend - spans.low_bend) / np.maximum(length, 1)
            if not (sound := value + np.abs(slope) * length < DEAREST).all():
                raise TooLarge(int(rules.owner[rule][sound.argmin()]))
        whole = self.low.dtype
        rows = np.empty(
            len(value), [("low", whole), ("high", whole), ("value", float), ("slope", float)]
        )
        rows["low"], rows["high"], rows["value"], rows["slope"] = (
            spans.low,
            spans.high,
            value,
            slope,
        )
        return np.bincount(rules.owner[rule] + 1, minlength=self.size + 1).cumsum(), rows

    def most(self, by_rule: Any) -> Floats:
        """Per scenario, the greatest of its rules' values, or 0."""
        most = np.zeros(len(self.grain))
        np.maximum.at(most, self.scenario, by_rule.astype(float))
        return most

    def row_counts(self) -> Int64s:
        return np.bincount(self.scenario[self.spans.rule], minlength=len(self.grain))

    def realise(self, grains: Array) -> Supply:
        """Amounts that can truly be had: whole packs, at the cheapest rule that offers them."""
        rules, wanted = self.rules, grains[self.rules.owner]
        rule = np.flatnonzero((self.low <= wanted) & (wanted <= self.high))
        amount = wanted[rule]
        if self.step is not None:
            amount = divide_up(amount, self.step[rule]) * self.step[rule]
        x = self._quantities(rule, amount).clip(rules.low[rule], rules.high[rule])
        owner = rules.owner[rule]
        if (shared := owner[1:] == owner[:-1]).any():
            order = np.lexsort((rules.fixed[rule] + rules.unit[rule] * x, owner))
            cheapest = order[np.append(True, ~shared)]
            rule, amount, x, owner = rule[cheapest], amount[cheapest], x[cheapest], owner[cheapest]
        x_all, low, high = np.zeros((3, self.size))
        supply = Supply(np.zeros_like(grains), x_all, low, high, rule)
        free = rules.pack[rule] == 0
        supply.grains[owner], supply.x[owner] = amount, x
        supply.low[owner] = np.where(free, rules.low[rule], x)
        supply.high[owner] = np.where(free, rules.high[rule], x)
        return supply

    def prices(self, supply: Supply) -> Floats:
        """What each element charges for its supply."""
        rules, rule = self.rules, supply.rules_used
        owner, costs = rules.owner[rule], np.zeros(self.size)
        costs[owner] = row_costs(rules.fixed[rule], rules.unit[rule], supply.x[owner])
        if self.bend is not None:
            costs[owner] += self.bend.values(owner.astype(np.int32), supply.x[owner])
        return costs

    def refine(self, grains: Array, wanted: Array, order: Int64s, reach: Int64s) -> Array:
        """Make the rows exact at these amounts, in the ``wanted`` scenarios. Which were not?

        An equal span of another element may only take the place of one that is cut, so a
        scenario's ``reach`` of neighbours are cut alike. ``order`` ranks the elements by nearness.
        """
        changed = np.zeros(len(wanted), bool)
        if self.bend is None and self.step is None:
            return changed
        for side in (-1, 1) if self.step is not None else (0,):
            spans, whose = self.spans, self.scenario[self.spans.rule]
            owner, step = self.rules.owner[spans.rule], self._steps(spans.rule)
            amount = grains[owner]
            wrong = (spans.low < amount) & (amount < spans.high) & wanted[whose]
            if self.bend is None:
                wrong &= amount % step > 0
            changed[whose[wrong]] = True
            if reach.any():
                ends = spans.high.astype(float), spans.low.astype(float)
                model = _nearest_alike(
                    wrong, order[owner % self.width], (*ends, whose), reach[whose]
                )
                amount, wrong = amount[model], wrong[model]
            at = np.where(step > 1, (amount // step + side * self.listed) * step, amount)
            self._cut(wrong & (spans.low < at) & (at < spans.high), at)
        self._list_packs()
        self.listed *= 2
        return changed

    def around(self, supply: Supply) -> "Offers":
        """The same with each run of packs cut down to a few true amounts near a plan."""
        near, spans = copy(self), self.spans
        step, amount = self._steps(spans.rule), supply.grains[self.rules.owner[spans.rule]]
        low = np.where(step > 1, (amount // step - self.listed) * step, 0)
        high = np.where(step > 1, (amount // step + self.listed // 8 + 1) * step, spans.high)
        low, high = np.maximum(low, spans.low), np.minimum(high, spans.high)
        near.spans = spans._replace(low=low, high=high).repeated(low <= high)
        near._list_packs()
        return near


def _nearest_alike(marked: Array, rank: Array, keys: tuple[Array, ...], reach: Array) -> Int64s:
    """For each entry, the nearest marked one with the same keys, within ``reach``; else itself."""
    order = np.lexsort((rank, *keys))
    kind = np.cumsum(np.any([np.diff(key[order], prepend=0) != 0 for key in keys], axis=0))
    here, models = np.arange(len(order)), np.flatnonzero(marked[order])
    best, distance = here, reach[order] + 1
    for side in (-1, 0) if len(models) else ():
        model = models[(np.searchsorted(models, here) + side).clip(0, len(models) - 1)]
        nearer = (kind[model] == kind) & (np.abs(model - here) < distance)
        best, distance[nearer] = np.where(nearer, model, best), np.abs(model - here)[nearer]
    nearest = np.empty_like(order)
    nearest[order] = order[best]
    return nearest
