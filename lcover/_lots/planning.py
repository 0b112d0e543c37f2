"""From checked terms to an audited `LotPlan`: the items apart, and then with what they share."""

import math

import numpy as np

from .._base.errors import LcoverError, failed_audit, warn
from .._base.text import amount
from .._base.types import Array, Floats
from .._base.watch import Watch
from .._methods.problem import TOLERANCE
from .audit import price_plan
from .check import Given, judge
from .model import LotModel, Lots
from .plan import LotPlan, Together
from .resources.resource import Shared


def make_plan(
    given: Given, watch: Watch, *, skip_infeasible: bool, gap: float, stops: bool, workers: int
) -> LotPlan:
    """``stops`` is whether the caller has set a time limit or a gap."""
    axes, terms, resources = given
    model = LotModel(axes, terms)
    lots = model.solve(watch, gap=gap, workers=workers)
    planned = lots.cost < math.inf
    proved = bool((lots.bound == lots.cost).all())
    if not (proved and planned.all()):
        _report_shortcomings(given, lots, skip_infeasible)
    if terms.limited:
        _audit(Given(axes, terms), lots.orders, lots.lost, lots.stock, lots.cost, planned, workers)
    orders, stock, lost, cost, together = lots.orders, lots.stock, lots.lost, lots.cost, None
    if resources:
        from .resources.search import plan_together

        given = given._replace(resources=tuple(_among(each, planned) for each in resources))
        joint = plan_together(
            model, given.resources, lots, watch, gap=gap, limited=stops, workers=workers
        )
        orders, lost, proved = joint.orders, joint.lost, joint.proved
        stock, cost, total = _audit(given, orders, lost, None, None, planned, workers)
        cost[~planned] = math.inf
        if joint.bound > total * (1 + 1e-6):
            raise failed_audit(f"it costs {amount(total)}, under a bound of {amount(joint.bound)}")
        together = Together(total, total if proved else min(joint.bound, total), joint.price)
    status = "optimal" if proved else "feasible"
    if len(planned) and not planned.any():
        status = "infeasible"
    losses = None if terms.lost_sales is None else lost
    if axes.single:
        return LotPlan(
            orders[0], stock[0], float(cost[0]), status, given, lots.bound, losses, together
        )
    return LotPlan(orders, stock, cost.copy(), status, given, lots.bound, losses, together)


def _among(resource: Shared, items: Array) -> Shared:
    """The resource, without the items that were skipped."""
    kept = items[resource.items]
    names = "items", "per_unit", "per_order", "per_stock"
    return resource._replace(**{name: getattr(resource, name)[kept] for name in names})


def _report_shortcomings(given: Given, lots: Lots, skip_infeasible: bool) -> None:
    from .._methods.limited.stops import no_plan_message, out_of_memory_message
    from .infeasible import explain

    axes, unproved = given.axes, lots.bound < lots.cost
    if (unknown := unproved & (lots.cost == math.inf)).any():
        raise LcoverError(no_plan_message(lots.out_of_memory, axes.of_item(int(unknown.argmax()))))
    if lots.out_of_memory and unproved.any():
        warn(out_of_memory_message(lots.cost[unproved].sum(), lots.bound[unproved].sum()))
    if len(infeasible := np.flatnonzero(lots.bound == math.inf)):
        error = explain(axes, given.terms, infeasible)
        if not skip_infeasible:
            hint = "" if axes.single else ": pass skip_infeasible=True to plan the rest"
            error.args = (f"{error}{hint}",)
            raise error
        warn(f"{error}. What is infeasible has no orders, and a cost of inf")


def _audit(
    given: Given,
    orders: Floats,
    lost: Floats,
    stock: "Floats | None",
    cost: "Floats | None",
    planned: Array,
    workers: int,
) -> tuple[Floats, Floats, float]:
    """The plan's stock, each item's cost and the total. The first two are checked if given."""
    losses = None if given.terms.lost_sales is None else lost
    priced = price_plan(given.terms, orders, losses, stock, workers=workers)
    verdict = judge(given, orders, priced, planned)
    if verdict.fault:
        raise failed_audit(verdict.fault)
    if cost is not None:
        with np.errstate(invalid="ignore"):
            wrong = planned & ~(np.abs(priced.cost - cost) <= TOLERANCE * cost + 1e-300)
        for item in np.flatnonzero(wrong)[:1].tolist():
            found = f"{amount(priced.cost[item], 12)}, not {amount(cost[item], 12)}"
            raise failed_audit(f"the cost{given.axes.of_item(item)} is {found}")
    return priced.stock, priced.cost, verdict.total
