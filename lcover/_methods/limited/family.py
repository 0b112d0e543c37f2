"""What `solve` and `solve_many` run under limits: attempts until a plan meets its bound."""

import math

import numpy as np

from ..._base.errors import LcoverError, warn
from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..._costs.limits import BoundLimits, Limits, bind_limits
from ..._costs.rows import PriceRows
from ..._family.nesting import Nesting
from ..problem import TOLERANCE, Plan, Problem
from .offers import TooLarge
from .shortfall import infeasible
from .stops import no_plan_message, out_of_memory_message
from .whole import Effort, Findings, WholeProblem

MOST_ROWS = 2**22  # that refining may add to a scenario
USUAL = Effort()


def solve_family(problem: Problem, plain: bool, watch: Watch, effort: Effort = USUAL) -> Plan:
    """The method for limits, in plain Python or compiled."""
    nesting, prices = problem.nesting, problem.cost.price_rows()
    limits = problem.limits or bind_limits(Limits(), nesting)
    given = nesting, problem.demand[None], prices, limits
    found = solve_scenarios(*given, problem.gap, watch, plain, effort)
    x, cost, bound, _, stuck, out_of_memory = (values[0] for values in found)
    if cost == math.inf:
        if stuck >= 0:
            exactly = plain or len(x) <= effort.small_family
            raise infeasible(nesting, WholeProblem(*given, exactly, effort), int(stuck))
        raise LcoverError(no_plan_message(out_of_memory))
    plan = Plan(x, None, problem.cost.total(x), float(bound), None, True)
    if out_of_memory and not plan.proved:
        warn(out_of_memory_message(plan.cost, plan.lower_bound))
    return plan


def solve_scenarios(
    nesting: Nesting,
    demands: Floats,
    prices: PriceRows,
    limits: BoundLimits | None,
    gap: float,
    watch: Watch,
    plain: bool = False,
    effort: Effort = USUAL,
) -> Findings:
    """``demands`` has a row per scenario, and ``prices`` is for each one's elements in turn.

    Either backend calls on the other. Python has no plan until it ends, so the kernels give one
    if it is stopped. And 64 bits may be too coarse where sizes range over 18 powers of ten.
    """
    given = nesting, demands, prices, limits or bind_limits(Limits(), nesting)
    size, n = len(demands), len(nesting.home)
    best = Findings.blank((size, n), float)
    try:
        _improve(best, WholeProblem(*given, plain, effort), np.ones(size, bool), gap, watch)
        if (again := ~best.within(gap) & (best.stopped == plain)).any():
            again &= plain | (best.cost == math.inf) | (n <= effort.small_family)
        if again.any():
            _improve(best, WholeProblem(*given, not plain, effort), again, gap, watch)
    except TooLarge as overflow:
        element = nesting.elements.describe(overflow.args[0] % n)
        raise LcoverError(f"the cost of {element} overflows") from None
    return best


def _improve(best: Findings, whole: WholeProblem, wanted: Array, gap: float, watch: Watch) -> None:
    """Solve again and again, each time with the rows made exact where the last plan lay."""
    offers, aim, reach = whole.offers, max(gap, TOLERANCE / 4), np.zeros(len(wanted), np.int64)
    most_rows = None
    while wanted.any():
        attempt, earlier = whole.attempt(wanted, best.bound, aim, watch), best.bound.copy()
        if whole.plain:  # a plan on the coarser lattice may have leant on its rounding
            best.cost[attempt.bound > best.cost] = math.inf
        best.offer(*whole.realise(attempt))
        np.maximum(best.bound, attempt.bound, out=best.bound)
        np.maximum(best.stuck, attempt.stuck, out=best.stuck)
        best.stopped[attempt.stopped] = best.out_of_memory[attempt.out_of_memory] = True
        if not (wanted := wanted & ~best.within(gap) & ~attempt.stopped).any():
            return
        with np.errstate(invalid="ignore"):  # inf less inf, for a scenario that is not wanted
            gained, left = best.bound - earlier, best.cost - best.bound
        if offers.step is not None and not whole.plain:
            # Where prices tie, some plan in whole packs may well meet the bound as it is.
            one_pack = offers.most(offers.rules.pack * offers.rules.unit)
            tied = wanted & np.where(earlier > 0, gained <= TOLERANCE * earlier, left < one_pack)
            if tied.any() and not watch.expired(watch.done):
                near = whole.attempt(tied, best.bound, aim, watch, near=attempt.plan)
                best.offer(*whole.realise(near))
                wanted &= ~best.within(gap)
        if most_rows is None:
            most_rows = offers.row_counts() + MOST_ROWS
        if wanted.any() and not watch.expired(watch.done):
            # A bound that creeps shows equal elements taking each other's place.
            reach = np.where(gained < left / 8, np.minimum(32 * reach.clip(1), offers.width), reach)
            wanted &= offers.refine(attempt.plan.ravel(), wanted, whole.slots(), reach)
        full = wanted & (offers.row_counts() > most_rows)
        stopped = full | (wanted & watch.expired(watch.done))
        best.out_of_memory[full] = best.stopped[stopped] = True
        wanted &= ~stopped
