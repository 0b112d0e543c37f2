"""What the items must order, and the most that they could want to, from their own terms."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Floats
from ..terms import Terms

_RESIDUE = 1e-12  # of the quantities summed: a need this small is only their rounding


def needs(terms: Terms, floor: Floats, lost: "Floats | float" = 0.0) -> Floats:
    """The latest arrivals that keep the stock at ``floor``, once ``lost`` is given up."""
    change = terms.demand - lost - terms.limit("receipts")
    short = np.cumsum(change, axis=1) - terms.initial[:, None] + floor
    need = np.diff(np.maximum.accumulate(short.clip(0), axis=1), axis=1, prepend=0)
    return np.where(need > _RESIDUE * (np.cumsum(terms.demand, axis=1) + floor.clip(0)), need, 0)


def hard_floor(terms: Terms) -> Floats:
    """The least stock that is allowed at any price."""
    floor = np.where(terms.limit("backlog") < math.inf, -math.inf, 0.0)
    floor[:, -1] = 0
    hard = (terms.safety > 0) & (terms.limit("safety_cost") == math.inf)
    return np.where(hard, terms.safety, floor)


def may_lose(terms: Terms) -> Floats:
    return np.where(terms.limit("lost_sales") < math.inf, terms.demand, 0.0)


def is_strict(terms: Terms) -> Array:
    """By item: whether it must meet all demand on time, and keep all its safety stock."""
    return np.asarray(((hard_floor(terms) == terms.safety) & (may_lose(terms) == 0)).all(axis=1))


def unavoidable_holding(terms: Terms, need: Floats) -> Floats:
    """What is paid for stock even if each need arrives just in time."""
    change = np.cumsum(need + terms.limit("receipts") - terms.demand, axis=1)
    stock = change + terms.initial[:, None]
    return np.asarray(terms.holding * np.where(need > 0, terms.safety, stock))


def by_placing(terms: Terms, values: Floats) -> Floats:
    """For each period, the value where an order placed then arrives, or 0 if it never does."""
    if terms.lead_time is None:
        return values
    periods = values.shape[1]
    arrival = np.minimum(np.arange(periods) + terms.lead_time[:, None], periods)
    return np.take_along_axis(np.pad(values, ((0, 0), (0, 1))), arrival, axis=1)


def to_the_end(values: Floats) -> Floats:
    """Each period's value plus all later ones."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def useful_order(terms: Terms, threshold: Floats) -> Floats:
    """A size that no order of some optimal plan exceeds.

    A larger order could be cut, and still meet all demand, keep its price, and by itself reach
    ``threshold``: the amount of the item that earns all that a resource offers for more use.
    """
    late = (terms.limit("backlog") < math.inf).any(axis=1, keepdims=True)
    wanted = np.where(late, terms.demand.sum(axis=1, keepdims=True), to_the_end(terms.demand))
    wanted = wanted + terms.safety.max(axis=1, keepdims=True) + threshold[:, None]
    most = np.fmax(np.maximum(wanted, terms.limit("min_order")), terms.limit("firm"))
    if terms.low is not None and terms.high is not None:
        ends = np.where(terms.slopes < 0, terms.high, terms.low)
        most = np.maximum(most, np.where(terms.intercepts < math.inf, ends, 0).max(axis=2))
    return np.asarray(np.where(most < math.inf, most, 0) + terms.limit("multiple"))


def is_linear(terms: Terms) -> Array:
    """By item: whether any amount may be ordered and kept, at one fixed cost and one price."""
    bent = (terms.intercepts[..., 1:] < math.inf).any(axis=2) | ~np.isnan(terms.limit("firm"))
    for values in terms.min_order, terms.multiple, terms.scale:
        bent |= values is not None and values > 0
    for values in terms.capacity, terms.storage:
        bent |= values is not None and values < math.inf
    if terms.low is not None and terms.high is not None:
        bent |= (terms.low[..., 0] > 0) | (terms.high[..., 0] < math.inf)
    return np.asarray(~bent.any(axis=1))


class Linear(NamedTuple):
    """Linear items as the kernels take them: everything is in the period of placing."""

    need: Floats
    setup: Floats
    unit: Floats
    holding: Floats

    @classmethod
    def of(cls, terms: Terms, need: Floats) -> "Linear":
        in_time = by_placing(terms, np.ones(need.shape)) > 0
        return cls(
            by_placing(terms, need),
            np.where(in_time, terms.setup + terms.intercepts[..., 0], math.inf),
            terms.slopes[..., 0],
            by_placing(terms, terms.holding),
        )
