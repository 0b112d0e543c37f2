"""What each element can supply and at what cost, as rows on a lattice.

The kernels know only straight rows. So a curve is given to them as chords, and a long run of
packs as if any amount could be had. Both cost no more than the truth, and `refine` mends them
around a plan.
"""

import sys
from copy import copy
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Array, Floats, Int64s
from ..._costs.rows import PriceRows, row_costs
from .lattice import DOWN, UP, Lattice, divide_up

PIECE = np.dtype([("low", np.int64), ("high", np.int64), ("value", float), ("slope", float)])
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
    def of(cls, prices: PriceRows, capacity: Floats, minimum: Floats, pack: Floats) -> "Rules":
        """The limits have one value per element, in any shape; ``prices`` has one more axis."""
        low, high = (
            np.maximum(prices.low, minimum[..., None]),
            np.minimum(prices.high, capacity[..., None]),
        )
        columns = np.broadcast_arrays(low, high, prices.fixed, prices.unit, pack[..., None])
        low, high, fixed = columns[:3]
        # A minimum of 0.1 + 0.2 fits a capacity of 0.3.
        usable = (low <= high + _last_bits(high)) & (low < np.inf) & (high > 0) & (fixed < np.inf)
        at = np.flatnonzero(usable)
        flat = [c.ravel() if len(at) == usable.size else c[usable] for c in columns]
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


class Offers:
    """Elements lie in groups of ``width``, and each group counts in its own ``grain`` of units.

    A grain is more than one unit where all of a group's packs share it. Every corner of the
    problem then lies on a whole number of grains, so equal packs need no more care.
    """

    def __init__(
        self, rules: Rules, prices: PriceRows, lattice: Lattice, width: int, listed: int = 16
    ) -> None:
        """Within ``listed`` packs of a plan, a run is given as single amounts."""
        self.rules, self.bend, self.lattice, self.width = rules, prices.bend, lattice, width
        self.size = width * len(lattice.places)
        self.group = group = rules.owner // max(width, 1)
        self.low = np.maximum(lattice.units(rules.low, DOWN, group), 1)
        self.high = lattice.units(rules.high, UP, group)
        self.grain = np.ones(len(lattice.places), self.low.dtype)
        self.step: Array | None = None  # per rule, if some pack is more than a grain
        self.shrink: Floats | None = None  # per rule, its pack over its step, if any was rounded
        self.listed = listed
        if rules.pack.any():
            self._count_packs()

    def _count_packs(self) -> None:
        rules, group, packed = self.rules, self.group, self.rules.pack > 0
        step = np.maximum(self.lattice.units(rules.pack, UP, group), 1)
        low, high = divide_up(self.low, step), self.high // step
        if (rough := packed & (step != self.lattice.units(rules.pack, DOWN, group))).any():
            # The error in a pack would add up, so these are counted in the caller's units.
            self.shrink = np.where(rough, rules.pack / self.lattice.quantities(step, group), 1)
            least, most, pack = rules.low[rough], rules.high[rough], rules.pack[rough]
            widest = self.lattice.widest // step[rough]
            counts = (
                np.ceil((least - _last_bits(least)) / pack),
                np.floor((most + _last_bits(most)) / pack),
            )
            for column, count in zip((low, high), counts, strict=True):
                count = np.fmin(count, widest.astype(float))
                column[rough] = np.maximum([*map(int, count)], 1 if column is low else 0)
        firsts = np.flatnonzero(np.diff(group, prepend=-1))
        self.grain[group[firsts]] = np.gcd.reduceat(step, firsts)
        step = step // self.grain[group]
        self.low, self.high = low * step, high * step
        self.step = step if (step > 1).any() else None

    def loosened(self, ceilings: Array) -> Array:
        """Ceilings in units, raised by what rounding may have added to the packs under them."""
        if self.shrink is None:
            return ceilings
        least = np.ones(len(self.grain))
        np.minimum.at(least, self.group, self.shrink)
        added = ceilings.astype(float) * (1 / least - 1 + 8 * sys.float_info.epsilon)[:, None]
        added = np.ceil(np.where(least[:, None] < 1, added, 0).clip(0, float(self.lattice.widest)))
        raised: Array = ceilings + np.frompyfunc(int, 1, 1)(added).astype(ceilings.dtype)
        return raised

    def trim(self, reach: Array, ceiling: Array) -> None:
        """Cut each element's rows to the most that it can need to supply, and may, in grains."""
        rules, step = self.rules, 1 if self.step is None else self.step
        useful = np.maximum(self.low, divide_up(reach[rules.owner], step) * step)
        self.high = np.minimum(self.high, ceiling[rules.owner] // step * step)
        self.high = np.where(rules.unit < 0, self.high, np.minimum(self.high, useful))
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
        group = self.group[rule]
        amounts = self.lattice.quantities(grains * self.grain[group], group)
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

    def pieces(self) -> tuple[Int64s, Array, Array, Floats, Floats]:
        """(starts, low, high, value at low, slope): each element's rows from ``starts`` on.

        Raises `TooLarge` for a cost that cannot be worked with.
        """
        spans, rules = self.spans, self.rules
        uncut = self.bend is None and self.step is None and len(spans.rule) == len(rules.owner)
        rule: Any = slice(None) if uncut else spans.rule
        size = self.lattice.quantities(self.grain[:, None])[:, 0][self.group[rule]]
        length = (spans.high - spans.low).astype(float)
        with np.errstate(over="ignore", invalid="ignore"):
            value = rules.fixed[rule] + rules.unit[rule] * self._quantities(rule, spans.low)
            slope = rules.unit[rule] * (size if self.shrink is None else size * self.shrink[rule])
            if self.bend is not None:
                value += spans.low_bend
                slope += (spans.high_bend - spans.low_bend) / np.maximum(length, 1)
            if not (sound := value + np.abs(slope) * length < DEAREST).all():
                raise TooLarge(int(rules.owner[rule][sound.argmin()]))
        counts = np.bincount(rules.owner[rule], minlength=self.size)
        return np.append(0, np.cumsum(counts)), spans.low, spans.high, value, slope

    def dearest_pack(self) -> Floats:
        """Per group, the most that the goods in one pack cost."""
        dearest = np.zeros(len(self.grain))
        np.maximum.at(dearest, self.group, self.rules.pack * self.rules.unit)
        return dearest

    def row_counts(self) -> Int64s:
        return np.bincount(self.group[self.spans.rule], minlength=len(self.grain))

    def packed(self) -> tuple[Int64s, Array]:
        """`pieces` for the kernels."""
        starts, *columns = self.pieces()
        rows = np.empty(len(columns[0]), PIECE)
        rows["low"], rows["high"], rows["value"], rows["slope"] = columns
        return starts, rows

    def realise(self, grains: Array) -> "Supply":
        """Amounts that can truly be had: whole packs, at the cheapest rule that offers them."""
        rules, wanted = self.rules, grains[self.rules.owner]
        rule = np.flatnonzero((self.low <= wanted) & (wanted <= self.high))
        step = self._steps(rule)
        amount = divide_up(wanted[rule], step) * step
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

    def prices(self, supply: "Supply") -> Floats:
        """What each element charges for its supply."""
        rules, rule = self.rules, supply.rules_used
        owner, costs = rules.owner[rule], np.zeros(self.size)
        costs[owner] = row_costs(rules.fixed[rule], rules.unit[rule], supply.x[owner])
        if self.bend is not None:
            costs[owner] += self.bend.values(owner.astype(np.int32), supply.x[owner])
        return costs

    def refine(self, grains: Array, wanted: Array, order: Any = None, reach: Any = None) -> Array:
        """Make the rows exact at these amounts, in the ``wanted`` groups. Which of them were not?

        An equal span of another element may only take the place of one that is cut, so a group's
        ``reach`` of neighbours are cut alike. ``order`` ranks its elements by nearness.
        """
        changed = np.zeros(len(wanted), bool)
        if self.bend is None and self.step is None:
            return changed
        for side in (-1, 1) if self.step is not None else (0,):
            spans, group = self.spans, self.group[self.spans.rule]
            owner, step = self.rules.owner[spans.rule], self._steps(spans.rule)
            amount = grains[owner]
            wrong = (spans.low < amount) & (amount < spans.high) & wanted[group]
            if self.bend is None:
                wrong &= amount % step > 0
            changed[group[wrong]] = True
            if reach is not None and reach.any():
                ends = spans.high.astype(float), spans.low.astype(float)
                model = _nearest_alike(
                    wrong, order[owner % self.width], (*ends, group), reach[group]
                )
                amount, wrong = amount[model], wrong[model]
            at = np.where(step > 1, (amount // step + side * self.listed) * step, amount)
            self._cut(wrong & (spans.low < at) & (at < spans.high), at)
        self._list_packs()
        self.listed *= 2
        return changed

    def around(self, supply: "Supply") -> "Offers":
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
        best, distance = (
            np.where(nearer, model, best),
            np.where(nearer, abs(model - here), distance),
        )
    nearest = np.empty_like(order)
    nearest[order] = order[best]
    return nearest


class Supply(NamedTuple):
    """Per element: its amount in ``grains`` and as ``x``, and the range of its rule."""

    grains: Array
    x: Floats
    low: Floats
    high: Floats
    rules_used: Int64s
