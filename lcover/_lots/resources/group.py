"""Items that are tied together by resources, with the best plan and bound found for them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from ..._base.watch import Watch
from ..._methods.problem import TOLERANCE
from ..audit import price_plan
from ..model import LotModel, Lots
from ..read.axes import Axes
from ..terms import Terms
from .needs import by_placing, is_linear, to_the_end, useful_order
from .resource import NO_TERM, USES, Shared
from .usage import SLACK, usage

ALL: Any = slice(None)


class Plan(NamedTuple):
    """Ordered by merit. ``breach`` is the use over a hard capacity or under a minimum, priced."""

    breach: float
    total: float
    orders: Floats
    stock: Floats
    lost: Floats
    cost: Floats  # by item
    use: Floats


class Group:
    """The resources' terms are arrays of resources by periods, under the names in `Resource`.

    An item has a *slot* for each of its resources, and ``slots`` says which that is. The three
    rates of use are items by slots by periods. ``member`` is false in a slot that is left over.
    ``work`` is an estimate of the seconds spent, from counts that are the same in every run.
    """

    def __init__(
        self, terms: Terms, resources: Sequence[Shared], apart: Lots, gap: float, watch: Watch
    ) -> None:
        self.terms, self.resources, self.apart = terms, resources, apart
        self.gap, self.watch = max(gap, TOLERANCE), watch
        self.n, self.periods = n, periods = terms.demand.shape
        self.model = LotModel(Axes(range(n), range(periods)), terms)
        self.capacity, self.overtime, self.minimum, self.fee, self.load, self.free_from = (
            np.array([getattr(resource, term) for resource in resources]) for term in NO_TERM
        )
        self.hard_capacity = np.where(self.overtime < math.inf, math.inf, self.capacity)
        self.free_from[self.fee == 0] = self.load[self.fee == 0] = math.inf
        self.threshold = np.maximum(self.minimum, np.nan_to_num(self.free_from, posinf=0))
        self.switched = ((self.fee > 0) | (self.minimum > 0)).any(axis=1)  # ordering at all counts

        width = np.bincount(np.concatenate([resource.items for resource in resources])).max()
        self.slots, self.member = np.zeros((n, width), np.intp), np.zeros((n, width), bool)
        self.per_unit, self.per_order, self.per_stock = rates = np.zeros((3, n, width, periods))
        for at, resource in enumerate(resources):
            place = resource.items, self.member[resource.items].sum(axis=1)
            self.slots[place], self.member[place] = at, True
            for rate, term in zip(rates, USES, strict=True):
                rate[place] = getattr(resource, term)

        # Scales, by period: of each item's quantities and the cost that it can move, and of use.
        self.size = self._sizes()
        setup = np.median(np.where(terms.setup < math.inf, terms.setup, 0), axis=1)
        holding = np.median(terms.holding, axis=1) * self.size
        self.weight = _positive(setup + holding + apart.cost / periods / 100)
        self.volume = (self.per_unit + self.per_stock).mean(axis=2) * self.size[:, None]
        self.volume += self.per_order.mean(axis=2)
        self.usual_use = _positive(self.summed(self.volume[..., None]))
        weights, fee = (
            self.summed((self.weight[:, None] * self.member)[..., None]),
            self.fee.mean(1),
        )
        self.usual_price = (weights + fee[:, None]) / self.usual_use
        self.usual_share = self.weight[:, None, None] * (fee[:, None] / weights).clip(1)[self.slots]

        self.linear = is_linear(terms)
        self.rng = np.random.default_rng(0)
        self.work, self.bound = 0.0, float(apart.bound.sum())
        self.best = self.judge(apart.orders, apart.lost)

    def _sizes(self) -> Floats:
        """An item with no demand has a unit of its own, so it goes by the others' use and cost."""
        terms, apart = self.terms, self.apart
        size = np.maximum(terms.demand.mean(axis=1), apart.orders.mean(axis=1))
        if size.all():
            return np.asarray(size)
        rate = (self.per_unit + self.per_stock).mean(axis=2)
        use = self.summed((rate * size[:, None])[..., None])[:, 0] + self.threshold.max(axis=1)
        price = (terms.holding + abs(terms.slopes).max(axis=2)).mean(axis=1)
        cost = (apart.cost.mean() + self.fee.sum()) / self.periods
        share = np.maximum((rate / _positive(use)[self.slots]).max(axis=1), price / (cost or 1))
        return np.where(size > 0, size, 1 / _positive(share))

    @property
    def total(self) -> float:
        return math.inf if self.best.breach else self.best.total

    @property
    def lacks_plan(self) -> bool:
        """Whether there is none yet, or only one that is far from the bound."""
        return self.total > 1.1 * self.bound

    @property
    def good_enough(self) -> float:
        """The bound that would end the search."""
        return self.total * (1 - self.gap) if self.total < math.inf else math.inf

    @property
    def finished(self) -> bool:
        return self.bound >= self.good_enough or self.watch.expired(self.watch.done)

    @cached_property
    def most(self) -> Floats:
        # An order of any size counts `per_order`, so even one that nobody needs may earn.
        counts = (self.per_order > 0) & (self.threshold[self.slots] > 0)
        reach = counts * self.size[:, None, None]
        for rate in self.per_unit, self.per_stock:
            earning = self.threshold[self.slots] / np.where(rate > 0, rate, math.inf)
            reach = np.maximum(reach, earning)
        return useful_order(self.terms, reach.max(axis=(1, 2)))

    def uses(self, orders: Floats, placed: Array, stock: Floats, items: Array = ALL) -> Floats:
        """By item, slot and period."""
        use = self.per_unit[items] * orders[:, None] + self.per_order[items] * placed[:, None]
        return np.asarray(use + self.per_stock[items] * np.maximum(stock, 0)[:, None])

    def summed(self, amounts: Array, items: Array = ALL) -> Floats:
        """From items, slots and periods to resources and periods."""
        if len(self.resources) == 1:
            return np.asarray(amounts.sum(axis=0), np.float64)
        width = amounts.shape[2]
        cells = (self.slots[items] * width)[..., None] + np.arange(width)
        sums = np.bincount(cells.ravel(), amounts.ravel(), len(self.resources) * width)
        return np.asarray(sums, np.float64).reshape(-1, width)

    def active(self, orders: Floats, items: Array = ALL) -> Array:
        """By resource and period: whether any of these items is ordered."""
        return self.summed((orders > 0)[:, None] & self.member[items][..., None], items) > 0

    def loads(self, use: Floats) -> Floats:
        """How often the fee is paid, if it is."""
        return np.asarray(np.maximum(1, np.ceil(use / self.load * (1 - SLACK))))

    def of_items(self, flags: Array) -> Array:
        """By item and period: whether any of its resources has the flag."""
        return np.asarray((flags[self.slots] & self.member[..., None]).any(axis=1))

    def plan_apart(
        self,
        price: "Floats | None" = None,
        fees: "Floats | float" = 0.0,
        closed: "Array | None" = None,
        forced: "Array | None" = None,
        items: Array = ALL,
    ) -> Lots:
        """Each item's optimum when it pays ``price`` for use, and ``fees`` with each order."""
        extra: dict[str, Any] = {"setup": fees}
        if price is not None:
            paid = price[self.slots[items]]
            rates = self.per_order, self.per_unit, self.per_stock
            setup, unit, holding = ((paid * rate[items]).sum(axis=1) for rate in rates)
            extra = {"setup": setup + fees, "unit": unit, "holding": holding}
            if price.min() < 0:
                held = np.zeros((self.n, self.periods))
                held[items] = holding
                if holding.min() < 0 or (self.surplus_cost(held)[items] + unit).min() < 0:
                    extra["most"] = self.most[items]
        lots = self.model.solve(
            self.watch,
            closed=closed[items] if closed is not None and closed.any() else None,
            forced=None if forced is None else forced[items],
            items=None if items is ALL else items,
            **extra,
        )
        self.work += 4e-4 + self.periods * np.where(self.linear[items], 1e-7, 2e-6).sum()
        return lots

    def plan_within(self, room: Floats, closed: Array, items: Array) -> Lots:
        """Each item's optimum when it may use only ``room``, by item, slot and period."""
        terms, limits = self.terms.of(items), {}
        for rule, rate, left in (
            ("capacity", self.per_unit[items], room - self.per_order[items]),
            ("storage", self.per_stock[items], room),
        ):
            most = np.divide(left, rate, out=np.full(room.shape, math.inf), where=rate > 0)
            limits[rule] = np.minimum(terms.limit(rule), most.min(axis=1).clip(0))
        model = LotModel(Axes(range(len(items)), range(self.periods)), replace(terms, **limits))
        self.work += 4e-4 + 2e-6 * room.size
        return model.solve(self.watch, closed=closed[items], gap=1e-4, rough=True)

    def surplus_cost(self, holding: "Floats | float" = 0.0) -> Floats:
        """The least that one more unit costs if it is never used. inf if it cannot arrive."""
        terms = self.terms
        kept = by_placing(terms, to_the_end(terms.holding + holding))
        in_time = by_placing(terms, np.ones(kept.shape)) > 0
        slopes = np.where(terms.intercepts < math.inf, terms.slopes, math.inf).min(axis=2)
        return np.where(in_time, slopes.clip(0) + kept, math.inf)

    def judge(self, orders: Floats, lost: Floats) -> Plan:
        """A plan as the audit sees it, so that no method's own arithmetic is trusted."""
        priced = price_plan(self.terms, orders, lost)
        used = usage(self.resources, orders, priced.stock)
        self.work += 4e-4 + 1e-7 * orders.size
        breach = 0.0 if priced.broken is None else math.inf
        if used.broken is not None:
            over = (used.use - self.hard_capacity).clip(0)
            under = (self.minimum - used.use).clip(0) * self.active(orders)
            breach += max(float(((over + under) * self.usual_price).sum()), SLACK)
        total = float(priced.cost.sum() + used.cost.sum())
        return Plan(breach, total, orders, priced.stock, lost, priced.cost, used.use)

    def offer(self, orders: Floats, lost: Floats) -> Plan:
        """Keep the plan if it is the best yet."""
        plan = self.judge(orders, lost)
        if plan[:2] < self.best[:2]:
            self.best = plan
        return plan

    def offer_part(self, plan: Plan, items: Array, orders: Floats, lost: Floats) -> Plan:
        """Offer ``plan`` with new rows from a method that leaves noise in the last digits."""
        size, new_orders, new_lost = self.size[items, None], plan.orders.copy(), plan.lost.copy()
        # Rounding the running total, where any amount will do, lets the stock end at exactly 0.
        grain = 2 ** np.floor(np.log2(size) - 38)
        so_far = _tidy(np.rint(orders.cumsum(axis=1) / grain) * grain, size)
        orders = np.where(self.linear[items, None], np.diff(so_far, prepend=0), orders)
        new_orders[items], new_lost[items] = _tidy(orders, size), _tidy(lost, size)
        return self.offer(new_orders, new_lost)


def _tidy(amounts: Floats, size: Floats) -> Floats:
    """What is nearly a short decimal becomes one."""
    scale = 10.0 ** (6 - np.floor(np.log10(size))).clip(0, 300)
    short = np.rint(amounts * scale) / scale
    return np.asarray(np.where(abs(short - amounts) < 1e-11 * size, short, amounts).clip(0))


def _positive(scales: Floats) -> Floats:
    """A scale that is 0 says nothing, so the others stand in for it."""
    return np.where(scales > 0, scales, scales.mean() or 1.0)
