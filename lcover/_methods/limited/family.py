"""A family under limits, on a lattice: what `solve` runs."""

import math

import numpy as np

from ..._base.errors import InfeasibleError, LcoverError, warn
from ..._base.text import show
from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..._costs.limits import Limits, bind_limits
from ..._costs.rows import PriceRows
from ..problem import TOLERANCE, Plan, Problem
from . import reference, units
from .lattice import DOWN, UP, Lattice, WideLattice, divide_up
from .offers import Offers, Rules, TooLarge
from .rounds import MOST_PIECES, Attempt, no_plan_message, out_of_memory_message, solve_exactly
from .shortfall import most_available
from .tree_dp import Forest, NoState

FIRST_BEAM = 32
PRICED_ROUNDS = 4  # later rounds keep the prices, so that solved sets stay solved
UNTIMED_ROUNDS = 3  # that may overrun a time limit, while there is no plan at all
TIGHTENED_ROUND = 2  # the first to seek a second bound: earlier plans are seldom the best
MOST_ROUNDS = 200


def solve_family(problem: Problem, plain: bool, watch: Watch) -> Plan:
    """The method for limits, in plain Python or compiled."""
    try:
        outcome = solve_exactly(
            lambda plain: _Setting(problem, plain), np.ones(1, bool), plain, problem.gap, watch
        )
    except TooLarge as overflow:
        element = problem.nesting.elements.describe(overflow.args[0])
        raise LcoverError(f"the cost of {element} overflows") from None
    cost, bound = float(outcome.cost[0]), float(outcome.bound[0])
    if cost == math.inf:
        raise LcoverError(no_plan_message(outcome.full))
    plan = Plan(outcome.plan[0], None, problem.cost.total(outcome.plan[0]), bound, None, True)
    if outcome.full and not plan.proved:
        warn(out_of_memory_message(cost, bound))
    return plan


class _Setting:
    """Sets are by place, as the kernels have them. Elements are by position until `_by_slot`."""

    def __init__(self, problem: Problem, plain: bool) -> None:
        self.problem, self.plain, self.tree = problem, plain, problem.nesting.tree
        nesting = problem.nesting
        self.limits = limits = problem.limits or bind_limits(Limits(), nesting)
        set_at, self.element_at = np.asarray(self.tree.set_at), np.asarray(self.tree.element_at)
        self.demand, self.ceiling = problem.demand[set_at].clip(0), limits.ceiling[set_at]
        prices = problem.cost.price_rows()
        capacity = limits.capacity
        if self.tree.n_slots < self.tree.n_elements:  # an element in no set is of no use
            capacity = np.where(nesting.home < 0, 0, capacity)
        rules = Rules.of(prices, capacity, limits.minimum, limits.multiple)
        home = nesting.places[nesting.home] if self.tree.n_sets else nesting.home
        given = self.demand, self.ceiling, rules.low, rules.high, rules.pack
        lattice = (WideLattice if plain else Lattice)(
            (values[None] for values in given), self._largest_total(rules, prices, home)
        )
        self.offers = offers = Offers(rules, prices, lattice, self.tree.n_elements)

        grain, self.widest = offers.grain[0], lattice.widest
        lower, upper = (
            lattice.units(self.demand[None], DOWN)[0],
            lattice.units(self.ceiling[None], UP)[0],
        )
        self.raised = np.count_nonzero((lower == 0) & (self.demand > 0))
        self.lower = divide_up(np.maximum(lower, self.demand > 0), grain)
        self.upper = np.where(upper < self.widest, offers.loosened(upper) // grain, self.widest)
        if plain:
            reach = np.full(len(home), self.lower.sum())
            offers.trim(reach, np.full(len(home), self.widest))
        else:
            reach, ceiling = units.most_useful(self.tree, self.lower, self.upper)
            if (ceiling < self.lower).any():  # cutting rows to it would put the blame too low
                ceiling[:] = self.widest
            offers.trim(*(np.append(values, 0)[home] for values in (reach, ceiling)))

    def _largest_total(self, rules: Rules, prices: PriceRows, home: Array) -> Floats:
        """In an optimum, an element is in a set with nothing to spare, or at the end of a row."""
        cover = self.problem.cover
        with np.errstate(over="ignore"):
            end = rules.low
            if (flat := (rules.unit <= 0) | (prices.bend is not None)).any():
                useful = np.maximum(np.asarray(cover.reach)[home[rules.owner]], end)
                most = np.where(rules.unit < 0, rules.high, np.minimum(rules.high, useful))
                end = np.where(flat, most, end)
            total = np.sum(cover.extra) + end.sum() + rules.pack.sum()
        if not total < 1e300:
            raise LcoverError("the demands, minimums and multiples overflow when summed")
        return np.array([total])

    def attempt(self, wanted: Array, gap: float, watch: Watch) -> Attempt:
        try:
            return self._attempt_plainly(watch) if self.plain else self._attempt(gap, watch)
        except (NoState, reference.NoWay) as stuck:
            raise self._infeasible(stuck.args[0]) from None

    def _by_slot(self, starts: Array, rows: Array) -> tuple[Array, Array]:
        counts = np.diff(starts)[self.element_at]
        new_starts = np.append(0, np.cumsum(counts))
        order = np.repeat(starts[self.element_at] - new_starts[:-1], counts)
        return new_starts, rows.take(order + np.arange(len(order)))

    def _found(
        self, amounts: Array, cost: float, bound: float, stopped: bool, full: bool
    ) -> Attempt:
        grains = np.zeros(self.tree.n_elements, self.lower.dtype)
        grains[self.element_at] = amounts[: self.tree.n_slots]
        return Attempt(
            grains, np.array([cost < math.inf]), np.array([bound]), np.array([stopped]), full
        )

    def _attempt(self, gap: float, watch: Watch) -> Attempt:
        starts, rows = self._by_slot(*self.offers.packed())
        roots = np.flatnonzero(np.asarray(self.tree.up) == self.tree.n_sets)
        forest = Forest(self.tree, gap, MOST_PIECES, watch)
        costs, bounds = np.asarray(forest.cost), np.asarray(forest.bound)
        stopped, nested = False, len(roots) < self.tree.n_sets  # a lone set's price is final
        try:
            forest.start(self.lower, self.upper, self.widest, starts, rows)
            beam, most_beam = FIRST_BEAM, MOST_PIECES // 64
            for done in range(MOST_ROUNDS):
                cost, bound = costs[roots].sum(), bounds[roots].sum()
                if stopped or forest.settled():
                    break
                if 0 < cost < math.inf:
                    watch.gap = 1 - bound / cost
                timed = cost < math.inf or done >= UNTIMED_ROUNDS
                stopped = (timed and watch.expired(watch.done)) or not forest.improve(
                    min(beam, most_beam), nested and 0 < done < PRICED_ROUNDS, timed
                )
                if beam >= most_beam and done >= PRICED_ROUNDS and forest.crowded:
                    forest.out_of_memory = stopped = True
                hard = nested and done >= TIGHTENED_ROUND
                if hard and not stopped and costs[roots].sum() < math.inf:
                    stopped = not forest.tighten(max(beam // 4, 1), min(4 * beam, most_beam))
                beam *= 4
        except OverflowError:  # the totals outgrew 64 bits: leave it to the Python backend
            cost, bound = costs[roots].sum(), bounds[roots].sum()
        finally:
            forest.close()
        # A demand under one unit was raised to one, which may cost a little more.
        bound -= self.raised * float(np.abs(rows["slope"]).max(initial=0)) if self.raised else 0
        return self._found(np.asarray(forest.amounts), cost, bound, stopped, forest.out_of_memory)

    def _attempt_plainly(self, watch: Watch) -> Attempt:
        rows = reference.rows_by_element(*(column.tolist() for column in self.offers.pieces()))
        up, own = np.asarray(self.tree.up).tolist(), np.asarray(self.tree.own).tolist()
        limits = list(zip(self.lower.tolist(), self.upper.tolist(), strict=True))
        try:
            amounts, cost = reference.solve(
                up, own, [rows[at] for at in self.element_at], limits, watch
            )
        except reference.Stopped as stop:
            return self._found(np.zeros(self.tree.n_slots, int), math.inf, 0, True, stop.args[0])
        return self._found(np.array(amounts, object), cost, cost, False, False)

    def realise(self, grains: Array) -> tuple[Floats, Floats]:
        problem, supply = self.problem, self.offers.realise(grains)
        x = supply.x
        if not self.offers.lattice.exact.all():
            amounts, low, high = (
                values[self.element_at] for values in (x, supply.low, supply.high)
            )
            units.polish(self.tree, self.demand, self.ceiling, amounts, low, high)
            x[self.element_at] = amounts
        totals, room = self.tree.totals(x), TOLERANCE / 4
        fits = (totals >= problem.demand * (1 - room)) & (
            totals <= self.limits.ceiling * (1 + room)
        )
        return x[None], np.array([problem.cost.total(x) if fits.all() else math.inf])

    def _infeasible(self, place: int) -> InfeasibleError:
        """Name the set, what it needs, and the most that can be had."""
        nesting, offers = self.problem.nesting, self.offers
        place, most = most_available(self.tree, self.lower, self.upper, self.widest, offers, place)
        position = self.tree.set_at[place]
        need, ceiling = show(self.demand[place]), show(self.ceiling[place])
        if most is None:
            why = f"needs {need} and may hold {ceiling}, but no plan within the limits does both"
        elif most < 0:
            why = f"may hold at most {ceiling}, but the sets inside it take more"
        else:
            amount = offers.lattice.quantities(np.array([[most]], object) * offers.grain)[0, 0]
            why = f"needs {need}, but within the limits it can have at most {show(amount)}"
        return InfeasibleError(
            f"{nesting.sets.describe(position)} {why}", nesting.sets.names[position]
        )
