"""Scenarios of a family in whole numbers, as either backend solves them, and the way back."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.errors import LcoverError
from ..._base.types import Array, Floats, Int64s
from ..._base.watch import Watch
from ..._costs.limits import BoundLimits
from ..._costs.rows import PriceRows
from ..._family.nesting import Nesting
from ..problem import TOLERANCE
from . import reference, totals
from .lattice import DOWN, UP, Lattice, WideLattice, divide_up
from .offers import Offers, Rules, Supply
from .tree_dp import solve_trees


class Effort(NamedTuple):
    """How the work is paced and capped. No setting changes the cost that is proved."""

    most_pieces: int = 2**25  # of cost functions, for each thread: 1 GiB
    most_rounds: int = 200
    first_beam: int = 32  # pieces that a merge carries from step to step
    first_core: int = 16  # parts that may change within a set's window
    large_set: int = 64  # elements, above which a set with room to spare is relaxed
    listed_packs: int = 16  # on either side of a plan
    small_family: int = 256  # elements, up to which plain Python is quick enough to settle a doubt


class Attempt(NamedTuple):
    """What a backend found on the present rows, by scenario."""

    grains: Array  # and by element
    cost: Floats  # inf if there is no plan
    bound: Floats  # inf if there can be none
    stopped: Array  # by time or memory
    stuck: Int64s  # the place of a set that cannot be served, or -1
    out_of_memory: Array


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
        rules = Rules.of(prices, *(np.tile(v, count) if count > 1 else v for v in each))
        given = [self.demand, self.ceiling[None], limits.multiple[None]]
        lattice = (WideLattice if plain else Lattice)(
            given,
            self._largest_total(rules, prices),
            (rules.low, rules.high),
            rules.owner // max(n, 1),
        )
        self.offers = offers = Offers(rules, prices, lattice, n, effort.listed_packs)

        grain, self.widest = offers.grain[:, None], lattice.widest
        lower = lattice.units(self.demand, DOWN)
        # A demand under one unit is raised to one, so the ceilings must make room for that.
        self.raised = np.count_nonzero((lower == 0) & (self.demand > 0), axis=1)
        self.lower = divide_up(np.maximum(lower, self.demand > 0), grain)
        self.upper = np.full_like(lower, self.widest)
        if "ceiling" in limits.in_force:
            upper = lattice.units(np.broadcast_to(self.ceiling, lower.shape), UP)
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
            total += np.bincount(rules.owner // max(self.shape[1], 1), end + rules.pack, len(total))
        if not (total < 1e300).all():
            raise LcoverError("the demands, minimums and multiples overflow when summed")
        return total

    def slots(self) -> Int64s:
        """Each element's rank in an order that keeps every set together."""
        slots = np.zeros(self.shape[1], np.int64)
        slots[np.asarray(self.tree.element_at)] = np.arange(self.tree.n_slots)
        return slots

    def attempt(self, wanted: Array, known: Floats, gap: float, watch: Watch) -> Attempt:
        """``known`` is a bound from earlier attempts."""
        if self.plain:
            return self._attempt_plainly(wanted, watch)
        return self._attempt(self.offers, self.effort, wanted, known, gap, watch)

    def attempt_near(
        self, grains: Array, wanted: Array, known: Floats, gap: float, watch: Watch
    ) -> Attempt:
        """A brief search among the whole packs near a plan. It proves nothing."""
        near = self.offers.around(self._supply(grains))
        effort = self.effort._replace(most_rounds=2)
        return self._attempt(near, effort, wanted, known, gap, watch)

    def _attempt(
        self, offers: Offers, effort: Effort, wanted: Array, known: Floats, gap: float, watch: Watch
    ) -> Attempt:
        starts, rows = offers.packed()
        limits = self.lower, self.upper, self.widest
        found = Attempt._make(
            solve_trees(
                self.tree, *limits, starts, rows, wanted.view(np.uint8), known, gap, effort, watch
            )
        )
        for at in np.flatnonzero(self.raised).tolist():  # each unit added may have had a cost
            own = rows[starts[at * self.shape[1]] : starts[(at + 1) * self.shape[1]]]
            found.bound[at] -= self.raised[at] * np.abs(own["slope"]).max(initial=0)
        return found

    def _attempt_plainly(self, wanted: Array, watch: Watch) -> Attempt:
        count, n = self.shape
        rows = reference.rows_by_element(*(column.tolist() for column in self.offers.pieces()))
        tree = self.tree
        up, own, element_at = (np.asarray(v).tolist() for v in (tree.up, tree.own, tree.element_at))
        grains, cost, bound = (
            np.zeros(self.shape, object),
            np.full(count, math.inf),
            np.zeros(count),
        )
        stuck, (stopped, full) = np.full(count, -1), np.zeros((2, count), bool)
        for at in np.flatnonzero(wanted).tolist():
            limits = list(zip(self.lower[at].tolist(), self.upper[at].tolist(), strict=True))
            try:
                grains[at, element_at], cost[at] = reference.solve(
                    up,
                    own,
                    [rows[at * n + v] for v in element_at],
                    limits,
                    watch,
                    most_pieces=self.effort.most_pieces // 8,  # Python's take eight times the room
                )
                bound[at] = cost[at]
            except reference.NoWay as failure:
                stuck[at], bound[at] = failure.args[0], math.inf
            except (reference.OutOfTime, MemoryError) as stop:
                stopped[at], full[at] = True, isinstance(stop, MemoryError)
        return Attempt(grains, cost, bound, stopped, stuck, full)

    def _supply(self, grains: Array) -> Supply:
        """The amounts rounded up to whole packs, less those packs that the rounding made spare."""
        offers = self.offers
        supply = offers.realise(grains.ravel())
        if self.plain or offers.step is None:
            return supply
        rule = supply.rules_used
        owner, least, step = (
            offers.rules.owner[rule],
            supply.grains.copy(),
            np.ones(offers.size, int),
        )
        least[owner] = np.where(offers.rules.unit[rule] < 0, least[owner], offers.low[rule])
        step[owner] = offers.step[rule]
        shaped = (values.reshape(self.shape) for values in (supply.grains, least, step))
        totals.give_back(self.tree, self.lower, *shaped)
        return offers.realise(supply.grains)

    def realise(self, attempt: Attempt) -> tuple[Floats, Floats]:
        """Plans in the caller's units, and their costs: inf for one that breaks a limit."""
        with np.errstate(over="ignore", invalid="ignore"):
            supply, rounded = self._supply(attempt.grains), ~self.offers.lattice.exact
            x, low, high = (v.reshape(self.shape) for v in (supply.x, supply.low, supply.high))
            totals.polish(
                self.tree, self.demand, self.ceiling, x, low, high, rounded.view(np.uint8)
            )
            fits = totals.fit(self.tree, self.demand, self.ceiling, x, TOLERANCE / 4)
            cost = self.offers.prices(supply).reshape(self.shape).sum(axis=1)
        return x, np.where(fits & (attempt.cost < math.inf), cost, math.inf)
