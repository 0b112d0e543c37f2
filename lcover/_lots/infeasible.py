"""Why an item has no plan: the first period that fails, the rule that binds, and the remedy."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.errors import InfeasibleError
from .._base.text import show
from .._base.types import Array
from .planner import first_shortfall
from .read.axes import Axes
from .terms import Terms

_RULES = "capacity", "min_order", "multiple", "storage", "lead_time", "firm"
_REMEDIES = {
    ("safety_cost",): "dipping into the safety stock",
    ("lost_sales",): "the demand that is not met",
    ("backlog",): "meeting demand late",
    ("safety_cost", "lost_sales"): "running short",
}


def explain(axes: Axes, terms: Terms, infeasible: Array) -> InfeasibleError:
    """The error for these items, which is about the first."""
    item, terms = int(infeasible[0]), terms.of(infeasible[:1])
    if (found := first_shortfall(terms.views, 0)) is None:
        period, message = -1, f"no plan{axes.of_item(item)} meets every demand within the limits"
    else:
        period = found[0]
        message = f"{axes.describe(item, period)} {_shortfall(terms, *found)}"
        message += _binding(terms, period) + _remedy(terms)
    if not axes.single:
        others = len(infeasible) - 1
        count = {0: "No other item is", 1: "1 other item is also"}.get(others)
        message += f". {count or f'{others:,} other items are also'} infeasible"
    label = axes.periods.names[period]
    return InfeasibleError(message, label if axes.single else (axes.items.names[item], label))


def _shortfall(terms: Terms, period: int, most: float | None) -> str:
    if most is None:
        return (
            f"cannot keep its stock within the storage of {show(terms.limit('storage')[0, period])}"
        )
    so_far, placed = slice(period + 1), slice(max(period + 1 - terms.lead_time_of(0), 0))
    demand = terms.demand[0, so_far]
    losable = demand[terms.limit("lost_sales")[0, so_far] < math.inf].sum()
    firm = np.nansum(terms.limit("firm")[0, placed])
    need = demand.sum() - losable - terms.limit("receipts")[0, so_far].sum() - terms.initial[0]
    need += terms.safety[0, period] * (terms.limit("safety_cost")[0, period] == math.inf)
    needed, had = (show(float(f"{amount:.14g}")) for amount in (need, most - losable + firm))
    is_open = terms.setup[0, placed, None] + terms.intercepts[0, placed] < math.inf
    if is_open.any():
        return f"needs orders of {needed} to have arrived, but within the limits at most {had} can"
    late = "" if terms.lead_time is None else " that arrive in time"
    return f"is short by {needed}, and no period up to then is open for orders{late}"


def _fails_at(terms: Terms, **changes: Any) -> float:
    found = first_shortfall(replace(terms, **changes).views, 0)
    return math.inf if found is None else found[0]


def _binding(terms: Terms, period: int) -> str:
    """The rules without any one of which the period would not fail."""
    free = np.zeros(terms.demand.shape)
    lifted: dict[str, dict[str, Any]] = {"safety_stock": {"safety": free}}
    lifted |= {rule: {rule: None} for rule in _RULES if getattr(terms, rule) is not None}
    lifted |= {"a setup of inf": {"setup": free}, "the price list": {"low": None, "high": None}}
    rules = [rule for rule, changes in lifted.items() if _fails_at(terms, **changes) > period]
    return f". What binds is {' with '.join(rules)}" if rules else ""


def _remedy(terms: Terms) -> str:
    """The keywords that would give the item a plan."""
    free = np.zeros(terms.demand.shape)
    for keywords, what in _REMEDIES.items():
        if _fails_at(terms, **dict.fromkeys(keywords, free)) == math.inf:
            return (
                f". Pass {' and '.join(f'{word}=' for word in keywords)} to put a price on {what}"
            )
    return ""
