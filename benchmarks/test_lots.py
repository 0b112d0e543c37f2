"""Lot sizing: long horizons, catalogues, re-pricing, re-planning and the audit."""

import functools

import limit_data
import numpy as np
import pytest

from lcover import Power, lot_size
from lcover._base.watch import Watch
from lcover._lots.audit import price_plan
from lcover._lots.model import LotModel
from lcover._lots.read.axes import Axes
from lcover._lots.terms import read_terms


def forecast(*shape):
    """(demand, setup, holding, unit)."""
    rng = np.random.default_rng(0)
    ranges = (10, 1000), (0.1, 2), (1, 10)
    return rng.uniform(1, 100, shape), *(rng.uniform(*ends, shape[-1]) for ends in ranges)


def test_long_horizon(in_u, report):
    problem = forecast(10**6)
    ratio, note = in_u(lambda: lot_size(*problem), 10**6)
    report("`lot_size`, 10^6 periods", ratio, "U", at_most=0.8, note=note)


def test_catalogue(in_u, report):
    problem = forecast(100_000, 52)
    ratio, note = in_u(lambda: lot_size(*problem, workers=1), 5_200_000, rounds=5)
    report("100,000 items of 52 periods, one worker", ratio, "U", at_most=0.5, note=note)


def test_two_workers(beside, report):
    problem = forecast(100_000, 52)
    two, one = beside(
        lambda: lot_size(*problem, workers=2), lambda: lot_size(*problem, workers=1), rounds=15
    )
    report("the same on two workers", one / two, "times as fast", at_least=1.7)


@pytest.mark.parametrize("spread", [0, 0.03])
def test_long_cycles_under_a_power(spread, beside, report):
    def planner(n):
        rng = np.random.default_rng(0)
        demand, (scale, exponent) = rng.integers(1, 101, n), 1 + spread * rng.uniform(-1, 1, (2, n))
        return lambda: lot_size(demand, 500, 1e-4, Power(10 * scale, 0.7 * exponent))

    large, small = beside(planner(10**6), planner(10**5), rounds=2)
    case = f"`lot_size` under a {'varying ' * bool(spread)}`Power`, 10^5 to 10^6"
    report(case, large / small, "times", at_most=15, note=f"{small:.2f} s, then {large:.2f} s")


def test_against_stockpyl(timed, baseline, report):
    from stockpyl.wagner_whitin import wagner_whitin

    # stockpyl charges all of an order's holding at the rate of its first period.
    demand, setup, _, unit = forecast(200)
    arguments = 200, 1, setup.tolist(), demand.tolist(), unit.tolist()
    assert wagner_whitin(*arguments)[1] == pytest.approx(lot_size(demand, setup, 1, unit).cost)
    peer = baseline(lambda: wagner_whitin(*arguments), rounds=3)
    ratio = peer / timed(lambda: lot_size(demand, setup, 1, unit), rounds=200)
    report("`lot_size` against stockpyl, 200", ratio, "times", at_least=1000, note=f"{peer:.2f} s")


def test_repricing(shared_data, beside, report):
    """The kernel alone is the compiled loop, on arrays that are ready for it."""
    demand = limit_data.catalogue(shared_data, "hospital")[0][:, :24]
    axes, rng = Axes(*map(range, demand.shape)), np.random.default_rng(0)
    setup, unit = rng.uniform(-1, 9, demand.shape), rng.uniform(-1, 1, 24)
    terms = read_terms(axes, demand, 6 * limit_data.mean_demand(demand), 1, 10, 0, 0)
    repriced = read_terms(axes, demand, terms.setup + setup, 1, 10 + unit, 0, 0)
    model, (batch, *_) = (
        LotModel(axes, terms),
        LotModel(axes, repriced)._batch(np.arange(767), None),
    )
    whole, kernel = beside(
        lambda: model.solve(Watch(), setup=setup, unit=unit),
        lambda: batch.plan_freely(slice(None), Watch()),
        rounds=200,
    )
    case = "re-pricing 767 items by 24 periods"
    report(case, whole / kernel, "times its kernel", at_most=1.2, note=f"{whole * 1e3:.2f} ms")


def replanning(shared_data):
    demand = limit_data.catalogue(shared_data, "hospital")[0][:, :12]
    mean = limit_data.mean_demand(demand)
    rules = {"multiple": np.ceil(mean / 4), "lead_time": 1, "initial_stock": mean[:, 0]}
    rules |= {"safety_stock": np.ceil(mean / 2), "safety_cost": 4, "lost_sales": 30}
    return functools.partial(lot_size, demand, 6 * mean, 1, 10, **rules, workers=1)


def test_replanning(shared_data, in_u, report):
    run = replanning(shared_data)
    assert run().status == "optimal"
    ratio, note = in_u(run, 10**6)
    case = "767 by 12 with packs, a lead time, soft safety stock and lost sales"
    report(case, ratio, "U", at_most=3, note=note)


@pytest.mark.parametrize("rule", ["packs", "none that binds"])
def test_audit(shared_data, rule, beside, report):
    demand = limit_data.catalogue(shared_data, "hospital")[0]
    arguments = limit_data.lot_arguments(demand, "packs")
    if rule != "packs":
        arguments |= {"min_order": 0, "multiple": 0, "capacity": 1e9, "storage": 1e9}
    plan = lot_size(**arguments)
    whole, audit = beside(
        lambda: lot_size(**arguments, workers=1),
        lambda: price_plan(plan._terms, plan.orders, None, plan.stock),
        rounds=15,
    )
    case = f"the audit of 767 by 84, under `{rule}`"
    report(case, audit / (whole - audit), "of the solve", at_most=0.1, note=f"{audit * 1e3:.2f} ms")


def test_time_limit(timed, report):
    demand = np.random.default_rng(0).uniform(50, 150, (767, 730))
    run = functools.partial(lot_size, demand, 600, 0.01, Power(20, 0.8), capacity=300, workers=1)
    plans = []
    seconds = timed(lambda: plans.append(run(time_limit=5)), rounds=1)
    case, gap = (
        "767 by 730 under a `Power` and a capacity, given 5 s",
        1 - plans[0].total_bound / plans[0].total,
    )
    report(case, seconds, "s", at_most=5.5, note=f"gap {gap:.1%}")
