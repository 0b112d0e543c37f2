"""A block of items under limits, on a lattice: what `lot_size` runs.

Each item is a chain of sets. The set of a period holds the orders that have arrived by then, and
its total less the net demand so far is the stock.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..._costs.rows import PriceRows
from ..problem import TOLERANCE
from . import reference
from .chain_dp import find_shortfall, plan_horizons
from .lattice import DOWN, UP, Lattice, WideLattice, divide_up
from .offers import Offers, Rules, TooLarge
from .rounds import MOST_PIECES, Attempt


class Items(NamedTuple):
    """Items by periods, with orders in the period of their arrival. ``initial`` is a column."""

    demand: Floats
    initial: Floats
    receipts: Floats
    safety: Floats
    storage: Floats
    holding: Floats
    backlog: Floats
    prices: PriceRows  # the setup included
    capacity: Floats
    minimum: Floats
    pack: Floats


class Chains(NamedTuple):
    """Limits and costs on the arrivals so far, in grains. Stock is ``total - due + spare``."""

    lower: Array
    upper: Array
    due: Array
    spare: Floats
    holding: Floats
    backlog: Floats


class ChainSetting:
    """A plan has, for each item, a row of arrivals and a row of stock."""

    def __init__(self, items: Items, plain: bool) -> None:
        self.items, self.plain, self.shape = items, plain, items.demand.shape
        rules = Rules.of(items.prices, items.capacity, items.minimum, items.pack)
        given = [items.demand, items.initial, items.receipts, items.safety, items.storage]
        given += [items.capacity, items.minimum, items.pack]
        for ends in items.prices[:2]:
            ends = np.broadcast_to(ends, np.broadcast_shapes(ends.shape, (self.shape[0], 1, 1)))
            given += list(np.moveaxis(ends, -1, 0))
        lattice = (WideLattice if plain else Lattice)(given, self._largest_totals(rules))
        self.offers = offers = Offers(rules, items.prices, lattice, self.shape[1])
        grain, widest = offers.grain[:, None], lattice.widest

        def so_far(demand: Array, side: int) -> Array:
            if items.receipts.any():
                demand = demand - lattice.units(items.receipts, side)
            result: Array = np.cumsum(demand, axis=1) - lattice.units(items.initial, side)
            return result

        demand = lattice.units(items.demand, DOWN)
        self.raised = ((demand == 0) & (items.demand > 0)).sum(axis=1)
        self.net = so_far(np.maximum(demand, items.demand > 0), UP)
        self.must_meet = items.backlog == math.inf
        self.must_meet[:, -1] = True
        need = self.net
        if items.safety.any():
            need = need + np.maximum(lattice.units(items.safety, DOWN), items.safety > 0)
        lower = np.where(self.must_meet, divide_up(need, grain), 0)
        self.reach = reach = np.maximum(lower.max(axis=1), 0)
        offers.trim(np.repeat(reach, self.shape[1]), np.full(offers.size, widest))

        # Once the last need is met no order can help, so one more order is the most there is.
        largest = np.zeros_like(reach)
        np.maximum.at(largest, offers.group[offers.spans.rule], offers.spans.high)
        upper = np.repeat((reach + largest)[:, None], self.shape[1], axis=1)
        if (items.storage < math.inf).any():
            room = so_far(lattice.units(items.demand, UP), DOWN) + lattice.units(items.storage, UP)
            upper = np.minimum(upper, offers.loosened(room) // grain)
        due, size = divide_up(self.net, grain), lattice.quantities(grain)
        spare = ((due * grain - self.net) / grain).astype(np.float64)
        with np.errstate(over="ignore"):
            rates = items.holding * size, np.where(self.must_meet, 0, items.backlog) * size
        self.chains = Chains(lower, upper, due, spare, *rates)

    def _largest_totals(self, rules: Rules) -> Floats:
        items, order = self.items, np.zeros(self.shape[0])
        with np.errstate(over="ignore"):
            ends = np.where(rules.unit < 0, rules.high, rules.low) + rules.pack
            np.maximum.at(order, rules.owner // self.shape[1], ends)
            total: Floats = (items.demand + items.receipts).sum(axis=1) + items.initial[:, 0]
            total += items.safety.max(axis=1) + order
        if not (total < 1e300).all():
            raise TooLarge(int(total.argmax()) * self.shape[1])
        return total

    def attempt(self, wanted: Array, gap: float, watch: Watch) -> Attempt:
        if self.plain:
            return self._attempt_plainly(wanted, watch)
        starts, rows = self.offers.packed()
        grains, cost, bound, late, full = plan_horizons(
            self.chains, (starts, rows), wanted.view(np.uint8), gap, MOST_PIECES, watch
        )
        if self.raised.any():  # a demand under one unit was raised to one
            rate = np.abs(rows["slope"]).max(initial=0) + self.chains.holding.sum(axis=1)
            bound -= self.raised * (rate + self.chains.backlog.sum(axis=1))
        return Attempt(grains.ravel(), cost < math.inf, bound, late | full, bool(full.any()))

    def _attempt_plainly(self, wanted: Array, watch: Watch) -> Attempt:
        count, periods = self.shape
        rows = reference.rows_by_element(*(column.tolist() for column in self.offers.pieces()))
        grains, bound = np.zeros(self.shape, object), np.zeros(count)
        planned, stopped = np.zeros((2, count), bool)
        full = False
        for item in np.flatnonzero(wanted).tolist():
            lower, upper, *costs = (column[item].tolist() for column in self.chains)
            try:
                grains[item], bound[item] = reference.solve(
                    range(1, periods + 1),
                    range(periods + 1),
                    rows[item * periods : (item + 1) * periods],
                    list(zip(lower, upper, strict=True)),
                    watch,
                    _stock_charges(*costs),
                )
                planned[item] = True
            except reference.NoWay:
                bound[item] = math.inf
            except (reference.OutOfTime, MemoryError) as stop:
                stopped[item], full = True, full or isinstance(stop, MemoryError)
        return Attempt(grains.ravel(), planned, bound, stopped, full)

    def realise(self, grains: Array) -> tuple[Floats, Floats]:
        items, offers, lattice = self.items, self.offers, self.offers.lattice
        supply = offers.realise(grains)
        arrivals, totals = supply.x.reshape(self.shape), supply.grains.reshape(self.shape).cumsum(1)
        stock = lattice.quantities(totals * offers.grain[:, None] - self.net)
        stock = stock.clip(np.where(self.must_meet, items.safety, -math.inf), items.storage)
        rate = np.where(stock < 0, -items.backlog, items.holding)
        cost = (offers.prices(supply).reshape(self.shape) + rate * stock).sum(axis=1)
        fits = ((self.chains.lower <= totals) & (totals <= self.chains.upper)).all(axis=1)
        if not (self.plain or lattice.exact.all()):
            # Each period may have lost a unit. That must be nothing beside what is needed.
            needed = self.reach * offers.grain
            fits &= lattice.exact | (needed == 0) | (self.shape[1] <= TOLERANCE * needed)
            have = np.cumsum(arrivals + items.receipts, axis=1) + items.initial
            want = np.cumsum(items.demand, axis=1) + items.safety
            room = TOLERANCE / 4 + self.shape[1] * sys.float_info.epsilon
            fits &= ((have >= want * (1 - room)) | ~self.must_meet).all(axis=1)
        return np.stack([arrivals, stock], axis=1), np.where(fits, cost, math.inf)

    def shortfall(self, item: int) -> tuple[int, float, float | None] | None:
        """The first period that fails, the arrivals that it needs, and the most that can be had.

        The most is None if the stock cannot be kept within the storage.
        """
        found = find_shortfall(self.chains, self.offers.packed(), item, MOST_PIECES // 16)
        if found is None:
            return None
        period, most = found
        units = np.array([self.net[item, period], most * self.offers.grain[item]])
        need, had = self.offers.lattice.quantities(units, np.full(2, item)).tolist()
        return period, need + self.items.safety[item, period], None if most < 0 else had


def _stock_charges(
    due: list[int], spare: list[float], holding: list[float], backlog: list[float]
) -> reference.Charge:
    def charge(t: int, function: reference.Function) -> reference.Function:
        short = [(piece.between(0, due[t] - 1), -backlog[t]) for piece in function]
        held = [(piece.between(due[t], piece.high), holding[t]) for piece in function]
        return [
            reference.Piece(low, high, value + rate * (low - due[t] + spare[t]), slope + rate)
            for (low, high, value, slope), rate in short + held
            if low <= high
        ]

    return charge
