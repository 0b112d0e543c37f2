import functools
import json
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import twins
from hypothesis import given
from hypothesis import strategies as st

from lcover import InfeasibleError, LcoverError, PiecewiseLinear, Power, Separable, lot_size


def by_stock_level(demand, setup, holding, price, initial, safety):
    """Try every whole order in every period. It assumes nothing about the optimum's shape."""

    @functools.cache
    def rest(t, stock):
        if t == len(demand):
            return 0
        least = max(0, demand[t] + safety[t] - stock)
        return min(
            (setup[t] + price(t, order) if order else 0)
            + holding[t] * (stock + order - demand[t])
            + rest(t + 1, stock + order - demand[t])
            for order in range(least, max(least, sum(demand[t:]) + max(safety) - stock) + 1)
        )

    return rest(0, initial)


def wagner_whitin(demand, setup, holding, unit):
    best = [0.0]
    for t in range(len(demand)):
        options, quantity, held = [], 0, 0
        for s in range(t, -1, -1):
            held += holding[s] * quantity
            quantity += demand[s]
            options.append(best[s] + held + (setup[s] + unit[s] * quantity if quantity else 0))
        best.append(min(options))
    return best[-1]


@pytest.mark.parametrize("kind", ["linear", "tiers", "power"])
@given(data=st.data())
def test_every_option_matches_a_recursion_over_stock_levels(kind, data):
    n = data.draw(st.integers(0, 6))
    row = st.lists(twins.TINY, min_size=n, max_size=n)
    demand, holding, rate, safety = (data.draw(row) for _ in range(4))
    setup = [data.draw(st.integers(0, 20) | st.just(math.inf)) for _ in range(n)]
    initial = data.draw(st.integers(0, 9))
    unit, price = {
        "linear": (rate, lambda t, q: rate[t] * q),
        "tiers": (
            PiecewiseLinear([3], np.reshape([[r + 3, r] for r in rate], (n, 2)), 1),
            lambda t, q: 1 + twins.tiered([3], [rate[t] + 3, rate[t]], q),
        ),
        "power": (Power(5, 0.5, 1, rate), lambda t, q: 1 + rate[t] * q + 5 * q**0.5),
    }[kind]
    optimum = by_stock_level(demand, setup, holding, price, initial, safety)
    options = {"initial_stock": initial, "safety_stock": safety}
    if optimum == math.inf:
        with pytest.raises(InfeasibleError):
            lot_size(demand, setup, holding, unit, **options)
        return
    plan = lot_size(demand, setup, holding, unit, **options)
    assert (plan.cost, plan.status) == (pytest.approx(optimum, rel=1e-12), "optimal")
    assert plan.stock.tolist() == (initial + np.cumsum(plan.orders - demand)).tolist()
    assert (plan.stock >= safety).all()
    bought = sum(setup[t] + price(t, q) for t, q in enumerate(plan.orders) if q)
    assert plan.cost == pytest.approx(bought + plan.stock @ holding, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_long_envelopes_under_holding_costs(seed):
    rng = np.random.default_rng(seed)
    touch = rng.uniform(1, 150, 300)
    demand = np.append(np.zeros(100), rng.uniform(0, 200, 200))
    problem = demand, touch, rng.uniform(0, 1e-6, 300) * 10 ** (seed % 4), 1 / touch
    assert lot_size(*problem).cost == pytest.approx(wagner_whitin(*problem), rel=1e-12)


def test_published_instances(shared_data):
    cases = json.loads((shared_data / "lot_sizing.json").read_text())
    costs = [lot_size(c["demand"], c["setup"], c["holding"], c["unit"]).cost for c in cases]
    assert costs == pytest.approx([case["cost"] for case in cases])


def test_an_order_may_come_before_any_demand():
    plan = lot_size([0, 0, 5], [30, 20, 40], 1)
    assert (plan.orders.tolist(), plan.stock.tolist(), plan.cost) == ([0, 5, 0], [0, 5, 0], 25)
    assert repr(plan) == "<LotPlan: optimal, cost 25, 1 order for 3 periods>"


def test_rounding_in_the_opening_stock_opens_no_order():
    assert lot_size([0.1, 0.2], 100, 0, initial_stock=0.3).cost == 0
    assert lot_size([0.1] * 1000, 100, 0, initial_stock=100).cost == 0
    assert lot_size([0.1, 0.2000001], 100, 0, initial_stock=0.3).cost == 100


@pytest.mark.parametrize("unit", [0, Power(0, 0.5)])
def test_a_shortfall_is_not_forgiven_again_in_every_period(unit):
    plan = lot_size([1e6] * 1000 + [1e-4] * 1000, 100, 0, unit, initial_stock=1e9)
    assert (plan.cost, plan.orders.sum()) == (100, pytest.approx(0.1))
    for stock in (1e15, 1e15 + 0.5):
        plan = lot_size([stock] + [0.4] * 1000, 1, 0, unit, initial_stock=stock)
        assert (plan.cost, plan.orders.sum()) == (1, pytest.approx(400))
    creeping = 0.5 + np.arange(1000) * 2**-53
    assert lot_size([0] * 1000, 1, 0, unit, initial_stock=0.5, safety_stock=creeping).cost == 1


def test_a_residue_pays_no_holding():
    plan = lot_size([0.1, 0.7, 5], 1, [0, 1e18, 0], initial_stock=0.8)
    assert (plan.cost, plan.orders.tolist(), plan.stock[1]) == (1, [0, 0, 5], 0)


def test_a_vast_safety_stock_does_not_blur_a_small_demand():
    plan = lot_size([1e-9], 1, 0, initial_stock=1e12 + 0.5, safety_stock=1e12 + 0.5)
    assert plan.orders.tolist() == [1e-9]


def test_the_cheapest_order_outlasts_a_vast_demand():
    plan = lot_size([0, 1e18, 1, 1], [0.2, 0, 0, 0], 0, [1e-18, 1e-17, 1000, 1000])
    assert plan.cost == pytest.approx(1.2)


def test_a_long_horizon_under_a_power_is_proved():
    plan = lot_size(np.full(100_000, 4), 0, 1, Power(1, 0.5))
    assert (plan.cost, plan.status) == (200_000, "optimal")


def test_a_vast_holding_cost_does_not_blur_earlier_periods():
    problem = [1, 1, 1, 1], [3, 1, 1, 1], [0.5, 1.25, 1e18, 0]
    assert lot_size(*problem).cost == 5.5
    plan = lot_size(*problem, Power(0, 1))
    assert (plan.cost, plan.status) == (5.5, "optimal")


@pytest.mark.parametrize("unit", [2, Power(3, 0.6)])
@pytest.mark.parametrize("workers", [1, 3, None])
def test_many_items_are_planned_as_each_alone(unit, workers):
    rng = np.random.default_rng(0)
    demand, setup = rng.integers(0, 9, (4000, 52)), rng.uniform(5, 50, (4000, 1))
    holding, initial = rng.random(52), rng.integers(0, 30, 4000)
    plan = lot_size(demand, setup, holding, unit, initial_stock=initial, workers=workers)
    for item in range(0, 4000, 129):
        alone = lot_size(demand[item], setup[item], holding, unit, initial_stock=initial[item])
        assert (plan.cost[item], plan.orders[item].tolist()) == (alone.cost, alone.orders.tolist())


def test_labels_are_matched_and_kept():
    demand = pd.DataFrame([[0, 0, 5], [1, 1, 1]], ["nut", "bolt"], ["jan", "feb", "mar"])
    by_period = pd.Series({"mar": 40, "jan": 30, "feb": 20})
    whole = pd.DataFrame([by_period, by_period], ["bolt", "nut"])
    for setup in (by_period, whole):
        plan = pickle.loads(pickle.dumps(lot_size(demand, setup, {"bolt": 2, "nut": 1})))
        assert plan.cost.to_dict() == {"nut": 25, "bolt": 36}
        assert (plan.orders.loc["nut", "feb"], plan.stock.loc["bolt", "jan"]) == (5, 2)
    assert lot_size(demand, 9, 0, initial_stock={"nut": 5}).cost.to_dict() == {"nut": 0, "bolt": 9}
    one = lot_size(demand.loc["nut"], by_period, 1)
    assert (one.cost, one.orders.to_dict()) == (25, {"jan": 0, "feb": 5, "mar": 0})


@pytest.mark.parametrize("shape", [(0,), (0, 3), (3, 0)])
@pytest.mark.parametrize("unit", [1, Power(1, 0.5)])
def test_nothing_to_plan(shape, unit):
    plan = lot_size(np.zeros(shape), 1, 1, unit)
    assert (plan.orders.shape, np.shape(plan.cost), np.sum(plan.cost)) == (shape, shape[:-1], 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": [[1, 1, 1], [1, -2, 1]]}, "demand of item 1 in period 1 is -2"),
        ({"demand": pd.Series({"may": math.nan})}, "demand of period 'may' is nan"),
        ({"demand": pd.DataFrame([[1], [1]], ["a", "a"])}, "item 'a' is repeated"),
        ({"demand": 5}, "one axis or two"),
        ({"demand": [1e308, 1e308]}, "overflows"),
        ({"setup": [1, 2]}, r"setup has shape \(2,\).*shape \(2, 1\) for one per item"),
        ({"setup": {0: 1, 1: 1, 7: 1}}, "unknown item 7"),
        ({"setup": [math.inf, 1, 1]}, "item 0 in period 0 is short by 1"),
        ({"setup": 1e308, "holding": 1e308}, "item 0 overflows"),
        ({"holding": math.inf}, "holding of item 0 in period 0 is inf"),
        ({"unit": PiecewiseLinear([1], [1, 2])}, "slopes of period 0 rise"),
        ({"unit": Separable(max)}, "unit must be"),
        ({"initial_stock": [1, -1]}, "initial_stock of item 1 is -1"),
        ({"safety_stock": "3"}, "safety_stock must be a real number"),
        ({"workers": 0}, "workers is 0"),
        ({"workers": 1.5}, "whole number"),
    ],
)
def test_refused(change, message):
    with pytest.raises(LcoverError, match=message):
        lot_size(**{"demand": np.ones((2, 3)), "setup": 1, "holding": 1, **change})


def test_the_first_infeasible_item_is_named_whatever_the_threads_do():
    demand = np.zeros((9000, 52))
    demand[[4000, 8999], 0] = 1
    with pytest.raises(InfeasibleError) as caught:
        lot_size(demand, math.inf, 1, workers=4)
    assert caught.value.set == (4000, 0)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c(workers, assert_interruptible):
    tiers = PiecewiseLinear(np.arange(1, 2000), np.linspace(2, 1, 2000))
    demand = np.ones((20_000, 52))
    assert_interruptible(lambda: lot_size(demand, 9, 1, tiers, workers=workers))


@pytest.mark.slow
def test_a_catalogue_on_dask_is_planned_as_in_one_process():
    import catalogue_dask

    demand, setup = catalogue_dask.catalogue(500)
    with catalogue_dask.local_cluster() as cluster, catalogue_dask.Client(cluster) as client:
        orders, cost = catalogue_dask.plan_on(client, demand, setup, holding=1, rows=120)
    alone = lot_size(demand, setup, 1)
    pd.testing.assert_frame_equal(orders, alone.orders, check_exact=True)
    pd.testing.assert_series_equal(cost, alone.cost, check_exact=True)
