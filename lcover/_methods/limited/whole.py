"""Scenarios of a family in whole numbers, as either backend solves them, and the way back."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._base.errors import LcoverError
from ..._base.types import Array, Floats, Int64s
from ..._base.watch import Watch
from ..._costs.limits import BoundLimits
from ..._costs.rows import PriceRows
from ..._family.nesting import Nesting
from ..problem import TOLERANCE
from . import reference, totals
from .lattice import BY_ROW, DOWN, UP, Lattice, WideLattice, divide_up
from .offers import Offers, Rules, Supply
from .tree_dp import solve_trees


class Effort(NamedTuple):
    """How the work is paced and capped. No setting changes the cost that is proved."""

    most_pieces: int = 2**25  # of cost functions, for each thread: 1 GiB
    most_rounds: int = 200
    first_beam: int = 32  # pieces that a merge carries from step to step
    first_core: int = 16  # parts that may change within a set's window
    tall: int = 32  # a roomy set is relaxed if it is this many times what its parent adds
    listed_packs: int = 16  # on either side of a plan
    small_family: int = 256  # elements, up to which plain Python is quick enough to settle a doubt


class Findings(NamedTuple):
    """What is known of each scenario."""

    plan: Array  # and of each element
    cost: Floats  # inf if no plan was found
    bound: Floats  # inf if there is none
    stopped: Array  # by time or memory
    stuck: Int64s  # the place of a set that cannot be served, or -1
    out_of_memory: Array

    @classmethod
    def blank(cls, shape: tuple[int, int], dtype: Any) -> "Findings":
        count = shape[0]
        plan, (stopped, full) = np.zeros(shape, dtype), np.zeros((2, count), bool)
        return cls(
            plan, np.full(count, math.inf), np.zeros(count), stopped, np.full(count, -1), full
        )

    def within(self, gap: float) -> Array:
        """Whether each is that near its bound, or proved to have no plan."""
        near: Array = self.bound >= self.cost * (1 - min(max(gap, TOLERANCE), 1 - TOLERANCE))
        return near

    def offer(self, plan: Floats, cost: Floats) -> None:
        gains = cost < self.cost
        self.plan[gains], self.cost[gains] = plan[gains], cost[gains]


class WholeProblem:
    """Arrays have a row per scenario. Sets are by place, and elements by position."""

    def __init__(
        self,
        nesting: Nesting,
        demands: Floats,
        prices: PriceRows,
        limits: BoundLimits,
        plain: bool,
        effort: Effort,
    ) -> None:
        self.tree = tree = nesting.tree
        self.plain, self.effort = plain, effort
        self.shape = count, n = len(demands), tree.n_elements
        set_at = np.asarray(tree.set_at)
        self.demand = np.maximum(demands.take(set_at, axis=1), 0)
        self.ceiling = limits.ceiling.take(set_at)
        capacity = limits.capacity
        if tree.n_slots < n:  # an element in no set is of no use
            capacity = np.where(nesting.home < 0, 0, capacity)
        each = capacity, limits.minimum, limits.multiple
        most, least, pack = ((np.tile(v, count) if count > 1 else v)[:, None] for v in each)
        low, high = np.maximum(prices.low, least), np.minimum(prices.high, most)
        rules = Rules.of(prices, low, high, pack)
        given = [
            self.demand,
            self.ceiling[None],
            *(v.reshape(count, -1) for v in (low, high, pack)),
        ]
        lattice = (WideLattice if plain else Lattice)(given, self._largest_total(rules, prices))
        self.offers = offers = Offers(rules, prices.bend, lattice, n, effort.listed_packs)

        grain, self.widest = offers.grain[:, None], lattice.widest
        lower = lattice.units(self.demand, DOWN, BY_ROW)
        # A demand under one unit is raised to one, so the ceilings must make room for that.
        self.raised = np.count_nonzero((lower == 0) & (self.demand > 0), axis=1)
        self.lower = divide_up(np.maximum(lower, self.demand > 0), grain)
        self.upper = np.full_like(lower, self.widest)
        if "ceiling" in limits.in_force:
            upper = lattice.units(np.broadcast_to(self.ceiling, lower.shape), UP, BY_ROW)
            upper = np.minimum(offers.loosened(upper) + self.raised[:, None], self.widest)
            self.upper = np.where(upper < self.widest, upper // grain, self.widest)
        if plain:
            offers.trim(self.lower.sum(axis=1).repeat(n), np.full(count * n, self.widest))
        else:
            reach, ceiling, _ = totals.most_useful(tree, self.lower, self.upper, self.widest)
            offers.trim(reach.ravel(), ceiling.ravel())

    def _largest_total(self, rules: Rules, prices: PriceRows) -> Floats:
        """In an optimum, an element is in a set with nothing to spare, or at the end of a row."""
        reach, _, total = totals.most_useful(self.tree, self.demand, self.demand, math.inf)
        with np.errstate(over="ignore"):
            end = rules.low
            if (flat := (rules.unit <= 0) | (prices.bend is not None)).any():
                useful = np.maximum(reach.ravel()[rules.owner], end)
                most = np.where(rules.unit < 0, rules.high, np.minimum(rules.high, useful))
                end = np.where(flat, most, end)
            by_element = np.bincount(rules.owner, end + rules.pack, reach.size)
            total += by_element.reshape(self.shape).sum(axis=1)
        if not (total < 1e300).all():
            raise LcoverError("the demands, minimums and multiples overflow when summed")
        return total

    def slots(self) -> Int64s:
        """Each element's rank in an order that keeps every set together."""
        slots = np.zeros(self.shape[1], np.int64)
        slots[np.asarray(self.tree.element_at)] = np.arange(self.tree.n_slots)
        return slots

    def attempt(
        self, wanted: Array, known: Floats, gap: float, watch: Watch, near: "Array | None" = None
    ) -> Findings:
        """Plans in grains, on the present rows. ``known`` is a bound from earlier attempts.

        Given plans to stay ``near``, it is a brief search among whole packs, and proves nothing.
        """
        offers, lower, effort, n = self.offers, self.lower, self.effort, self.shape[1]
        if near is not None:
            offers, lower = self._neighbourhood(near, wanted)
            effort = effort._replace(first_beam=effort.first_beam // 4 + 1, most_rounds=3)
        (starts, rows), found = offers.pieces(), Findings.blank(self.shape, self.lower.dtype)
        if self.plain:
            self._solve_plainly(starts, rows, wanted, found, watch)
            return found
        given = self.tree, lower, self.upper, self.widest, starts, rows
        solve_trees(*given, wanted, known, gap, effort, found, watch)
        for at in np.flatnonzero(self.raised).tolist():  # each unit added may have had a cost
            slopes = rows["slope"][starts[at * n] : starts[(at + 1) * n]]
            found.bound[at] -= self.raised[at] * np.abs(slopes).max(initial=0)
        return found

    def _neighbourhood(self, grains: Array, wanted: Array) -> tuple[Offers, Int64s]:
        """The packs near these plans, and lower limits that keep each set near its total."""
        supply, lower, set_at = (
            self._supply(grains),
            self.lower.copy(),
            np.asarray(self.tree.set_at),
        )
        fall = self.offers.listed * self.offers.most(self.offers.step)
        for at in np.flatnonzero(wanted).tolist():
            held = self.tree.totals(supply.grains.reshape(self.shape)[at].astype(float))[set_at]
            lower[at] = np.maximum(
                lower[at], (held - fall[at]).clip(0, self.widest).astype(np.int64)
            )
        return self.offers.around(supply), lower

    def _solve_plainly(
        self, starts: Int64s, rows: Array, wanted: Array, found: Findings, watch: Watch
    ) -> None:
        tree, offers = self.tree, reference.rows_by_element(starts.tolist(), rows.tolist())
        up, own, element_at = (np.asarray(v).tolist() for v in (tree.up, tree.own, tree.element_at))
        most_pieces = self.effort.most_pieces // 8  # Python's take eight times the room
        for at in np.flatnonzero(wanted).tolist():
            limits = list(zip(self.lower[at].tolist(), self.upper[at].tolist(), strict=True))
            by_slot = [offers[at * self.shape[1] + v] for v in element_at]
            try:
                found.plan[at, element_at], found.cost[at] = reference.solve(
                    up, own, by_slot, limits, watch, most_pieces=most_pieces
                )
                found.bound[at] = found.cost[at]
            except reference.NoWay as failure:
                found.stuck[at], found.bound[at] = failure.args[0], math.inf
            except (reference.OutOfTime, MemoryError) as stop:
                found.stopped[at], found.out_of_memory[at] = True, isinstance(stop, MemoryError)

    def _supply(self, grains: Array) -> Supply:
        """The amounts rounded up to whole packs, less those packs that the rounding made spare."""
        offers = self.offers
        supply = offers.realise(grains.ravel())
        if self.plain or offers.step is None:
            return supply
        rule, least, step = supply.rules_used, supply.grains.copy(), np.ones(offers.size, np.int64)
        owner = offers.rules.owner[rule]
        least[owner] = np.where(offers.rules.unit[rule] < 0, least[owner], offers.low[rule])
        step[owner] = offers.step[rule]
        shaped = (values.reshape(self.shape) for values in (supply.grains, least, step))
        totals.give_back(self.tree, self.lower, *shaped)
        return offers.realise(supply.grains)

    def realise(self, attempt: Findings) -> tuple[Floats, Floats]:
        """Plans in the caller's units, and their costs: inf for one that breaks a limit."""
        with np.errstate(over="ignore", invalid="ignore"):
            supply, rounded = self._supply(attempt.plan), ~self.offers.lattice.exact
            x, low, high = (v.reshape(self.shape) for v in (supply.x, supply.low, supply.high))
            breach = totals.polish(self.tree, self.demand, self.ceiling, x, low, high, rounded)
            cost = self.offers.prices(supply).reshape(self.shape).sum(axis=1)
        return x, np.where((breach <= TOLERANCE / 4) & (attempt.cost < math.inf), cost, math.inf)
