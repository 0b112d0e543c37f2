"""Each method by itself, as the whole program would cover for its faults on a small case."""

import numpy as np
import pytest
import resource_twins as twins
from hypothesis import given
from resource_twins import INF
from test_resource_optima import FEWER, SEEDS, mixed

from lcover import PriceList, Resource
from lcover._base.watch import Watch
from lcover._highs import Highs
from lcover._lots.model import LotModel
from lcover._lots.read.axes import Axes
from lcover._lots.resources.annealing import Annealer
from lcover._lots.resources.group import Group
from lcover._lots.resources.master import Master
from lcover._lots.resources.prices import Prices
from lcover._lots.resources.regimes import Regime
from lcover._lots.resources.resource import read_resources
from lcover._lots.terms import read_terms

pytestmark = pytest.mark.filterwarnings("ignore:.*firm:lcover.LcoverWarning")


def group_of(case):
    axes = Axes(*map(range, case["demand"].shape))
    given = {"initial_stock": 0, "safety_stock": 0} | case
    resources = read_resources(axes, [Resource(**terms) for terms in given.pop("resources")])
    terms = read_terms(axes, **given | {"unit": [PriceList(rows) for rows in case["unit"]]})
    return Group(terms, resources, LotModel(axes, terms).solve(Watch()), 0, Watch())


@pytest.mark.slow
@FEWER
@given(SEEDS)
def test_no_prices_give_a_bound_above_the_optimum(rng):
    case = mixed(rng, 3, 4)
    if (optimum := twins.by_milp(case)) < INF:
        group = group_of(case)
        prices = Prices(group)
        prices.climb(25)
        for _ in range(3):
            prices.at(rng.normal(0, 3, group.fee.shape), rng.normal(0, 9, group.per_unit.shape))
        assert group.bound <= optimum + 1e-4


@pytest.mark.slow
@FEWER
@given(SEEDS)
def test_the_master_brackets_the_optimum(rng):
    case = mixed(rng, 4, 4, ("per_unit", "per_order", "per_stock", "overtime", "capacity"))
    if (optimum := twins.by_milp(case)) < INF:
        group = group_of(case)
        regime = Regime.around(group, group.fee == 0, group.best.use)
        with Highs(group.watch, "a test") as highs:
            master = Master(group, highs, regime, np.zeros(group.fee.shape), [])
            master.find_prices()
            assert master.bound <= optimum + 1e-4
            master.dive(0)
        assert group.total >= optimum - 1e-4


def test_a_repair_empties_a_store_that_is_over_full():
    case = twins.random_items(np.random.default_rng(0), 30, 12)
    case |= {"setup": 200, "resources": [{"name": "store", "per_stock": 1, "capacity": 40}]}
    group = group_of(case)
    regime, price = Regime.around(group, group.fee == 0, group.best.use), np.zeros((1, 12))
    assert group.best.breach
    with Highs(group.watch, "a test") as highs:
        plan = Master(group, highs, regime, price, []).repair(price)
    assert 30 < (plan.orders - case["demand"]).cumsum(axis=1).sum(axis=0).max() <= 40 + 1e-9


@pytest.mark.slow
@FEWER
@given(SEEDS)
def test_the_flow_gives_the_best_quantities_for_its_setups(rng):
    from scipy.optimize import linprog

    n, periods = 4, 6
    cells = np.zeros((n, periods + 1, 4))
    cells[:, :-1, 0] = rng.integers(0, 9, (n, periods))
    cells[:, :-1, 1] = rng.integers(0, 20, (n, 1))
    cells[:, :-1, 2] = rng.integers(0, 3, (n, periods)) + np.outer(range(n), range(periods, 0, -1))
    cells[:, -1, 0] = 100
    edges = np.sort(rng.integers(0, 30, (periods, 3))).astype(float)
    rates = np.tile([50.0, 3, 50], (periods, 1))
    annealer = Annealer(cells, np.stack([edges, rates], axis=1), 1e3)
    lots = annealer.run(np.ones((n, periods), np.uint8), 300, 9.0, 1.0, 1, Watch())

    due, price = cells[:, :-1, 0].cumsum(axis=1), cells[:, :-1, 2]
    assert (lots.cumsum(axis=1) >= due - 1e-9).all()
    beyond = (lots.sum(axis=0)[:, None] - edges) * [-1, 1, 1]
    cost = (price * lots).sum() + (rates * beyond.clip(0)).sum()
    signs = np.tile([-1, 1, 1], periods)[:, None]
    use = signs * np.repeat(np.tile(np.eye(periods), n), 3, axis=0)
    so_far = np.kron(np.eye(n), np.tri(periods))
    best = linprog(
        [*price.flat, *rates.flat],
        np.block([[use, -np.eye(3 * periods)], [-so_far, np.zeros((n * periods, 3 * periods))]]),
        [*(signs[:, 0] * edges.ravel()), *-due.ravel()],
        bounds=[(0, None if lot else 0) for lot in lots.flat] + [(0, None)] * (3 * periods),
    )
    assert cost == pytest.approx(best.fun)
