"""Better setups for linear items that share one resource: the annealer's side in Python."""

import math

import numpy as np

from ..._base.types import Array
from .annealing import Annealer
from .group import Group, Plan
from .needs import Linear, needs, to_the_end
from .regimes import Regime

AT_ONCE = 48  # items: with more, every move is slower and no better


def movable(group: Group) -> Array:
    """The items that the annealer can take: their use must be the same by the unit throughout."""
    rate = group.per_unit[:, 0]
    steady = (rate == rate[:, :1]).all(axis=1) & (rate[:, 0] > 0)
    alone = len(group.resources) == 1
    return np.flatnonzero(alone & group.linear & steady & ~group.per_stock.any(axis=(1, 2)))


def anneal(
    group: Group, plan: Plan, regime: Regime, items: Array, moves: int, heat: float, strict: float
) -> Plan:
    """Replan some items. Their lost sales and shortages stay, and they make no new ones.

    The first temperature is ``heat`` times a typical setup, and a breach of the regime costs
    ``strict`` times the usual price of use.
    """
    terms, orders, stock = group.terms.of(items), plan.orders[items], plan.stock[items]
    linear = Linear.of(terms, needs(terms, np.minimum(terms.safety, stock), plan.lost[items]))
    rate = group.per_unit[items, 0]
    others = plan.use[0] - group.uses(orders, orders > 0, stock, items).sum(axis=0)[0]
    setup = np.where(regime.on[0], linear.setup, math.inf)

    cells = np.zeros((len(items), group.periods + 1, 4))
    cells[:, :-1, 0], cells[:, :-1, 1] = linear.need * rate, setup
    cells[:, :-1, 2] = (linear.unit + to_the_end(linear.holding)) / rate
    cells[:, :-1, 3], cells[:, -1, 0] = group.per_order[items, 0], regime.low.sum()
    overtime = np.nan_to_num(group.overtime[0], posinf=0)
    forbidden = strict * float(group.usual_price[0, 0]) + 2 * overtime.max()
    edges = np.array([regime.low[0], group.capacity[0], regime.high[0]]) - others
    rates = np.broadcast_arrays(forbidden, overtime, forbidden)
    annealer = Annealer(cells, np.transpose([edges, rates], (2, 0, 1)), forbidden)

    paid = np.where(orders > 0, np.nan_to_num(setup, posinf=0), 0).sum(axis=1)
    typical = paid / np.maximum((orders > 0).sum(axis=1), 1) + 0.01 * group.weight[items]
    hot = heat * typical.mean()
    cold = min(hot, 0.03 * float(np.median(typical)))
    seed = int(group.rng.integers(2**63))
    lots = annealer.run((orders > 0).view(np.uint8), moves, hot, cold, seed, group.watch)
    group.work += 3e-9 * annealer.work + 5e-4
    return plan if lots is None else group.offer_part(plan, items, lots / rate, plan.lost[items])
