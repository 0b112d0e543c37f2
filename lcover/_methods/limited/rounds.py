"""Solving again until the rows are exact where the plan lies, and keeping the best of all tries."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..problem import TOLERANCE
from .offers import Offers

MOST_BYTES = 2**30  # of value functions, for each thread
MOST_PIECES = MOST_BYTES // 32
MOST_ROWS = 2**22  # that refining may add
SMALL = 256  # elements, up to which plain Python is quick enough to settle a doubt


class Attempt(NamedTuple):
    """What a kernel found on the present rows. All but ``grains`` have a value per group."""

    grains: Array  # per element
    planned: Array
    bound: Floats  # inf if there is no plan at all
    stopped: Array  # by time or memory
    full: bool  # whether memory ran out


class Setting(Protocol):
    """A problem on a lattice: a family, or a block of items."""

    offers: Offers

    def attempt(self, wanted: Array, gap: float, watch: Watch) -> Attempt: ...

    def realise(self, grains: Array) -> tuple[Floats, Floats]:
        """Per group, a plan in the caller's units, and its cost: inf if it breaks a rule."""


class Outcome(NamedTuple):
    plan: Floats
    cost: Floats
    bound: Floats
    stopped: Array
    full: bool

    def within(self, gap: float) -> Array:
        """Per group, whether it is that near its bound, or proved to have no plan."""
        near: Array = self.bound >= self.cost * (1 - min(max(gap, TOLERANCE), 1 - TOLERANCE))
        return near


def solve_in_rounds(setting: Setting, wanted: Array, gap: float, watch: Watch) -> Outcome:
    offers, best = setting.offers, None
    most_rows = len(offers.spans.rule) + MOST_ROWS
    while True:
        attempt = setting.attempt(wanted, max(gap, TOLERANCE / 4), watch)
        with np.errstate(over="ignore", invalid="ignore"):
            plan, cost = setting.realise(attempt.grains)
        cost = np.where(wanted & attempt.planned, cost, np.inf)
        bound = np.where(wanted, attempt.bound, 0).clip(0)
        latest = Outcome(plan, cost, bound, wanted & attempt.stopped, attempt.full)
        best = latest if best is None else better(best, latest)
        wanted = wanted & ~best.within(gap) & ~best.stopped
        if not wanted.any() or not offers.refine(attempt.grains, wanted).any():
            return best
        if (full := len(offers.spans.rule) > most_rows) or watch.expired(watch.done):
            return best._replace(stopped=best.stopped | wanted, full=best.full or full)


def better(one: Outcome, other: Outcome) -> Outcome:
    gains = other.cost < one.cost
    one.plan[gains] = other.plan[gains]
    return Outcome(
        one.plan,
        np.minimum(one.cost, other.cost),
        np.maximum(one.bound, other.bound),
        one.stopped | other.stopped,
        one.full or other.full,
    )


def solve_exactly(
    build: Callable[[bool], Setting], wanted: Array, plain: bool, gap: float, watch: Watch
) -> Outcome:
    """``build(plain)`` makes the setting for the Python backend, or for the kernels.

    Either backend calls on the other. Python has no plan until it ends, so the kernels give one
    if it is stopped. And 64 bits may be too coarse where sizes range over 18 powers of ten.
    """
    setting = build(plain)
    outcome = solve_in_rounds(setting, wanted, gap, watch)
    unsettled = wanted & ~outcome.within(gap)
    if plain:
        again = unsettled & outcome.stopped
    else:
        again = unsettled & ~outcome.stopped
        again &= (outcome.cost == np.inf) | (setting.offers.width <= SMALL)
    if not again.any():
        return outcome
    return better(outcome, solve_in_rounds(build(not plain), again, gap, watch))


def no_plan_message(full: bool, whose: str = "") -> str:
    limit = f"{MOST_BYTES >> 30} GiB of memory" if full else "the time limit"
    return f"no plan{whose} was found within {limit}, nor a proof that there is none"


def out_of_memory_message(cost: float, bound: float) -> str:
    gap = 1.06 * (1 - bound / cost)  # so that two figures never round it down
    return (
        f"a proof needs more memory than the {MOST_BYTES >> 30} GiB allowed: the plan is feasible, "
        f"and at most {gap:.2g} of its cost above the optimum. Set gap to accept that"
    )
