"""Why there is no plan: the first rule of a resource that cannot be kept, and by how much.

Rules are taken in order of period. With all costs at 0, the earlier rules hard and the later ones
dropped, a rule's breach is given a price of 1. Any bound above 0 then proves that much of it.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._base.types import Floats
from ..._highs import Highs
from .group import Group
from .master import Master
from .milp import Milp
from .prices import Prices
from .regimes import Regime
from .resource import NO_TERM

_NOISE = 1e-8  # of a resource's usual use


class Shortfall(NamedTuple):
    """``amount`` is None if only the impossibility was proved."""

    resource: int
    period: int
    rule: str
    amount: float | None


class Impossible(Exception):
    """Its argument is a `Shortfall`."""


def prices_refute(group: Group, highs: Highs) -> bool:
    """Whether prices alone prove that the capacities cannot be kept."""
    rules = _rules(group, ("capacity",))
    return bool(rules) and _least_breach(group, highs, rules, by_milp=False) > 0


def first_shortfall(group: Group, highs: Highs, by_milp: bool) -> Shortfall:
    """For a group that has been proved to have no plan."""
    rules = _rules(group, ("minimum", "capacity") if by_milp else ("capacity",))
    kept, broken, amount = 0, len(rules), math.inf
    while broken - kept > 1:
        middle = (kept + broken) // 2
        if breach := _least_breach(group, highs, rules[:middle], by_milp):
            broken, amount = middle, breach
        else:
            kept = middle
    if broken == len(rules):
        amount = _least_breach(group, highs, rules, by_milp)
    period, at, rule = rules[broken - 1]
    return Shortfall(at, period, rule, amount if 0 < amount < math.inf else None)


def _rules(group: Group, kinds: tuple[str, ...]) -> list[tuple[int, int, str]]:
    hard = {"minimum": group.minimum.T > 0, "capacity": math.inf > group.hard_capacity.T}
    return sorted((t, at, kind) for kind in kinds for t, at in np.argwhere(hard[kind]).tolist())


def _least_breach(
    group: Group, highs: Highs, rules: list[tuple[int, int, str]], by_milp: bool
) -> float:
    """A bound on the breach of the last rule while the others hold, or 0."""
    terms = {term: np.full(group.fee.shape, none) for term, none in NO_TERM.items()}
    for period, at, rule in rules:
        terms[rule][at, period] = getattr(group, rule)[at, period]
    lack = np.full(group.fee.shape, math.inf)
    (lack if rule == "minimum" else terms["overtime"])[at, period] = 1
    resources = [
        resource._replace(**{term: values[index] for term, values in terms.items()})
        for index, resource in enumerate(group.resources)
    ]
    costs = "setup", "holding", "slopes", "intercepts", "backlog", "safety_cost", "lost_sales"
    given = {name: getattr(group.terms, name) for name in costs}
    zeros = {name: _free(values) for name, values in given.items() if values is not None}
    nothing = np.zeros(group.n)
    apart = group.apart._replace(cost=nothing, bound=nothing)
    free = replace(group.terms, scale=None, exponent=None, **zeros)
    trial = Group(free, resources, apart, 0, group.watch)
    trial.weight = np.maximum(trial.volume.sum(axis=1), 1e-6 * trial.usual_use[at])
    trial.usual_price = trial.usual_use[at] / trial.usual_use
    if by_milp:
        milp = Milp(trial, trial.best, np.arange(group.n), lack=lack)
        trial.bound = milp.solve(highs, 3).bound
    else:
        _bound_by_prices(trial, highs, at, period)
    group.work += trial.work
    return trial.bound if trial.bound > _NOISE * trial.usual_use[at, 0] else 0.0


def _free(prices: Floats) -> Floats:
    return np.where(prices < math.inf, 0.0, math.inf)


def _bound_by_prices(trial: Group, highs: Highs, at: int, period: int) -> None:
    """First the two plain reasons: too much falls due in that period, or in all up to it."""
    prices = Prices(trial)
    for first in period, 0:
        price = np.zeros(trial.fee.shape)
        price[at, first : period + 1] = 1
        prices.consider(price)
    regime = Regime.around(trial, trial.fee == 0, trial.best.use)
    master = Master(trial, highs, regime, prices.best.price, [trial.apart, *prices.recent])
    if master.viable and not trial.finished:
        master.solve(20)
        prices.consider(master.price)
