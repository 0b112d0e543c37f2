"""Planning together: the items fall into groups that share nothing, and each is searched apart."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.errors import InfeasibleError, LcoverError, warn
from ..._base.gaps import relative_gap
from ..._base.text import amount, show
from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..._base.workers import run_blocks
from ..._methods.problem import TOLERANCE
from ..model import LotModel, Lots
from .fees import FeeTree, fees_alone
from .group import Group
from .infeasible import Impossible, Shortfall
from .resource import Shared
from .rounds import Rounds


class Joint(NamedTuple):
    """``bound`` is on the total. ``price`` is that of capacity, by resource and period."""

    orders: Floats
    lost: Floats
    bound: float
    price: Floats
    proved: bool


class _Part:
    """A group, and its place among all the items and resources."""

    def __init__(self, group: Group, items: Array, resources: Array) -> None:
        self.group, self.items, self.resources = group, items, resources
        self.method = FeeTree(group) if fees_alone(group) else Rounds(group)

    @property
    def pending(self) -> bool:
        return self.group.bound < self.group.good_enough and not self.method.exhausted


def plan_together(
    model: LotModel,
    resources: tuple[Shared, ...],
    apart: Lots,
    watch: Watch,
    *,
    gap: float,
    limited: bool,
    workers: int,
    work: float = 60.0,
) -> Joint:
    """``apart`` is the items' own optima.

    Unless it is ``limited`` by the caller, the search ends after about ``work`` seconds' worth.
    """
    parts, alone = [], apart.cost < math.inf
    for items, shared in _connected(resources, len(alone)) if apart.orders.size else ():
        own = [
            resources[at]._replace(items=np.searchsorted(items, resources[at].items))
            for at in shared
        ]
        lots = Lots._make([*(rows[items] for rows in apart[:-1]), False])
        parts.append(_Part(Group(model.terms.of(items), own, lots, gap, watch), items, shared))
        alone[items] = False

    def standing() -> tuple[float, float]:
        totals = [(part.group.total, min(part.group.bound, part.group.total)) for part in parts]
        total, bound = np.sum([*totals, (apart.cost[alone].sum(), apart.bound[alone].sum())], 0)
        return float(total), float(bound)

    seconds, time_limit = 0.0, watch.remaining()
    while pending := [part for part in parts if part.pending]:
        spent = 0.0 if limited else sum(part.group.work for part in parts)
        watch.gap = relative_gap(*standing())
        done = max(
            spent / work, 1 - watch.remaining() / time_limit if 0 < time_limit < math.inf else 0
        )
        if seconds and (watch.expired(done) or spent >= work or watch.gap <= gap):
            break
        left = math.inf if limited else (work - spent) / len(pending)
        share = max(left, 0.1) if left < 3 * seconds else seconds
        _run_round(model, pending, share, workers, watch)
        seconds = min(4 * seconds, 1e6) or 1.5

    for part in pending:
        if isinstance(part.method, Rounds) and part.group.lacks_plan:
            part.method.salvage()
    total, bound = standing()
    orders, lost = apart.orders.copy(), apart.lost.copy()
    price = np.zeros((len(resources), orders.shape[1]))
    for part in parts:
        if part.group.best.breach:
            names = ", ".join(show(resource.name) for resource in part.group.resources[:3])
            raise LcoverError(
                f"no plan that keeps to the terms of resource {names} was found in the time, nor "
                "a proof that there is none. Give a longer time_limit, or a price for overtime"
            )
        orders[part.items], lost[part.items] = part.group.best.orders, part.group.best.lost
        price[part.resources] = part.method.price
    proved = bound >= total * (1 - TOLERANCE)
    if not (proved or limited):
        warn(
            f"the plan is not proved optimal: it is at most {106 * relative_gap(total, bound):.2g}%"
            " of its total above the optimum. Set gap to accept that, or time_limit to search on"
        )
    return Joint(orders, lost, bound, price, proved)


def _connected(resources: tuple[Shared, ...], count: int) -> list[tuple[Array, Array]]:
    """The items and the resources of each group, in the order of their first resources."""
    label = np.full(count, -1)  # for each item, the first resource of its group
    for at, resource in enumerate(resources):
        met = np.unique(label[resource.items])
        met = met[met >= 0]
        if len(met) > 1:
            label[np.isin(label, met)] = met[0]
        label[resource.items] = met[0] if len(met) else at
    of_resource = np.array([label[r.items[0]] if len(r.items) else -1 for r in resources])
    firsts = np.unique(label[label >= 0])
    return [(np.flatnonzero(label == at), np.flatnonzero(of_resource == at)) for at in firsts]


def _run_round(
    model: LotModel, parts: list[_Part], seconds: float, workers: int, watch: Watch
) -> None:
    """Under a time limit, no group takes more than its share of what is left."""

    def search(turn: int, clock: Watch) -> None:
        part = parts[turn]
        fair = max(clock.remaining(), 0) * min(1, workers / (len(parts) - turn))

        def report(_done: float) -> None:
            if len(parts) == 1:
                watch.gap = relative_gap(part.group.total, part.group.bound)
            clock.expired(clock.done)

        part.group.watch = Watch(min(2 * fair, clock.remaining()), report)
        try:
            part.method.search(min(seconds, fair))
        except Impossible as found:
            raise _explained(model, part.group, found.args[0]) from None

    run_blocks(search, range(len(parts)), workers, watch)


def _explained(model: LotModel, group: Group, found: Shortfall) -> InfeasibleError:
    resource, periods = group.resources[found.resource], model.axes.periods
    limit = amount(getattr(resource, found.rule)[found.period])
    by = "" if found.amount is None else f" by at least {amount(found.amount, 6)}"
    problem = (
        f"is short of capacity{by} in {periods.describe(found.period)}, where it has {limit}. "
        "Give it more capacity by then, or a price for overtime"
        if found.rule == "capacity"
        else f"must be ordered from in {periods.describe(found.period)}, but misses its minimum of "
        f"{limit}{by}. Lower the minimum, or let its items order or store more"
    )
    return InfeasibleError(
        f"resource {show(resource.name)} {problem}", (resource.name, periods.names[found.period])
    )
