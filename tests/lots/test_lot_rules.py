"""Every rule of `lot_size`, mixed densely, against the table over levels of stock."""

import itertools
import math
import os
import subprocess
import sys
from fractions import Fraction

import lot_twins as twins
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lcover import InfeasibleError, LcoverError, Power, lot_size
from lcover._base.watch import Watch
from lcover._lots.limited.exact import plan_in_fractions
from lcover._lots.model import LotModel
from lcover._lots.read.axes import Axes
from lcover._lots.terms import read_terms

INF = math.inf
SEEDS = st.integers(0, 2**32)
CATALOGUES = settings(max_examples=settings().max_examples // 6)  # each has hundreds of items
BELL = 100 * np.exp(-(((np.arange(365) - 182.5) / 18.25) ** 2) / 2)


def model_of(case, size=1):
    axes = Axes(*map(range, case.terms["demand"].shape))
    return LotModel(axes, read_terms(axes, **case.arguments(size)))


@CATALOGUES
@given(SEEDS, st.sampled_from([0.1, 1 / 3, 1e15, 1e-9, 1e12 / 3, math.pi]))
def test_mixed_rules_agree_with_the_table_in_any_unit(seed, size):
    assert twins.compare(seed, [1, size], items=500) > 100


@CATALOGUES
@given(SEEDS, st.sampled_from([0.1, 1 / 3, 1e15, math.pi]))
def test_a_steady_price_and_capacity_agree_with_the_table(seed, size):
    assert twins.compare(seed, [1, size], twins.draw_steady, items=500) > 50


def test_every_triple_of_rules_meets_in_hundreds_of_items_with_a_plan():
    rules = []
    for case in (twins.draw(seed, items=500) for seed in range(25)):
        has = [
            (np.nan_to_num(case.terms[name], nan=-1) != np.nan_to_num(none, nan=-1)).reshape(
                500, -1
            )
            for name, none in twins.NO_RULE.items()
        ]
        rules.append(
            np.array([rule.any(axis=1) for rule in has])[
                :, twins.planned(case.arguments()).cost < INF
            ]
        )
    triples = itertools.combinations(np.hstack(rules), 3)
    assert min(np.count_nonzero(a & b & c) for a, b, c in triples) >= 200


@pytest.mark.parametrize("seed", range(8))
def test_long_horizons_with_cheap_stock_agree_with_the_table(seed):
    """These have more states than a sweep keeps, and so need the later sweeps."""
    case = twins.draw(seed, items=40, periods=30)
    case.terms["holding"] *= 0.02
    case.terms["receipts"][:, 3:] = 0
    case.terms["storage"][:] = 60
    case.terms["capacity"] = case.terms["capacity"].clip(0, 45)
    case.terms["backlog"][:, ::6] = INF
    best = twins.least_costs(case, most=64)
    for size in 1, 1 / 3:
        plan = twins.planned(case.arguments(size))
        assert plan.cost == pytest.approx(best, rel=1e-9) == plan.lower_bound
    rough = twins.planned(case.arguments(), gap=0.05)
    assert (rough.lower_bound <= best + 1e-9).all() and (
        0.95 * rough.cost <= rough.lower_bound
    ).all()


@pytest.mark.parametrize("seed", range(4))
def test_long_runs_of_unlike_packs_agree_with_a_table(seed):
    rng = np.random.default_rng(seed)
    demand, pack = rng.uniform(30, 120, 10), rng.choice([3, 5, 7], 10)
    cost, totals = np.append(0, np.full(1300, INF)), np.arange(1301)
    for need, size in zip(np.cumsum(demand), pack, strict=True):
        before = cost.copy()
        for amount in range(size, 1300, size):
            cost[amount:] = np.minimum(cost[amount:], before[:-amount] + 60 + 2 * amount**0.9)
        cost = np.where(totals >= need, cost + 0.03 * (totals - need), INF)
    plan = lot_size(demand, 60, 0.03, Power(2, 0.9), multiple=pack)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(cost.min(), rel=1e-9))


@CATALOGUES
@given(SEEDS, st.sampled_from([1, 1 / 3]))
def test_an_item_is_planned_alike_alone_in_any_catalogue_and_on_any_threads(seed, size):
    case = twins.draw(seed, items=40)
    whole, order = twins.planned(case.arguments(size)), np.random.default_rng(seed).permutation(40)
    for items, workers in (order, 3), (order[:7], 1), (order[:1], 2):
        part = twins.planned(case.of(items).arguments(size), workers=workers)
        assert np.array_equal(part.orders, whole.orders[items])
        assert np.array_equal(part.cost, whole.cost[items])
        assert np.array_equal(part.lower_bound, whole.lower_bound[items])
    for item in np.flatnonzero(whole.cost < INF)[:5]:
        arguments = case.of(item).arguments(size)
        arguments["lead_time"] = int(arguments["lead_time"])
        if np.isnan(arguments["firm"]).all():
            del arguments["firm"]  # which leaves the item to the shortcut
        alone = twins.planned(arguments)
        assert np.array_equal(alone.orders, whole.orders[item])
        assert (alone.cost, alone.status) == (whole.cost[item], "optimal")


@CATALOGUES
@given(SEEDS, st.booleans())
def test_the_model_is_exact_at_prices_of_any_sign(seed, few_rules):
    rng, case = np.random.default_rng(seed), twins.draw(seed, periods=4)
    if few_rules:  # which leaves the item to the concave kernel, where that is sound
        for name in "backlog", "lost_sales", "safety_cost", "min_order", "multiple", "storage":
            case.terms[name][:] = twins.NO_RULE[name]
    items, shape = rng.permutation(200)[:150], (150, 4)
    setup, unit = rng.integers(-12, 9, shape), rng.integers(-7, 3, shape)
    holding = rng.integers(-2, 3, shape) * (rng.random((150, 1)) < 0.3)
    closed, forced, most = (
        rng.random(shape) < 0.1,
        rng.random(shape) < 0.1,
        rng.integers(8, 20, shape),
    )
    changes = {"setup": setup, "unit": unit, "holding": holding, "closed": closed, "forced": forced}
    lots = model_of(case).solve(Watch(), **changes, most=most, items=items)

    case = case.of(items)
    terms = case.terms
    setup = np.where(closed, INF, terms["setup"] + setup)
    may_order = (np.arange(4) + terms["lead_time"][:, None] < 4) & (terms["firm"] != 0)
    paid = forced | ((setup < 0) & may_order)
    terms["setup"], terms["holding"] = np.where(paid, 0, setup), terms["holding"] + holding
    terms["capacity"] = np.minimum(terms["capacity"], most)
    best = twins.least_costs(case, most=70, unit=unit) + setup.sum(axis=1, where=paid)
    assert lots.cost == pytest.approx(best, abs=1e-9) == lots.bound
    assert np.array_equal(lots.placed, paid | (lots.orders > 0))


def test_the_model_has_no_bound_where_it_pays_to_buy_without_end():
    axes = Axes(None, range(2))
    model = LotModel(axes, read_terms(axes, np.ones(2), 5, 1, 0, 0, 0))
    assert model.solve(Watch(), unit=[-2, -1]).bound[0] == 2
    assert model.solve(Watch(), unit=[0, -2]).bound[0] == -INF


@pytest.mark.parametrize("seed", range(8))
def test_the_recurrence_in_fractions_agrees_with_the_table(seed):
    case = twins.draw(seed, items=12, periods=4)
    terms = model_of(case, 1 / 3 if seed >= 4 else 1).terms
    costs = [plan_in_fractions(terms.of([item]), Watch()).cost for item in range(12)]
    assert costs == pytest.approx(twins.least_costs(case), abs=1e-9)


@pytest.mark.parametrize(
    ("base", "rules", "cost"),
    [
        (([5, 0], 0, 1), {"receipts": [0, 4], "backlog": 10}, 4),
        (([0], 0, 8e9), {"min_order": 7e9, "receipts": 5e-9}, 40),
        (([0.004, 2e15], 1, 1), {"capacity": [2e15, 0.009], "safety_stock": [0, 0.005]}, 2e15),
        (([0, 2e-20, 1e19], 1, 0), {"capacity": [1e-20, 1e-20, INF]}, 3),
        (([0, 0, 0.03, 4], [0, 0, 80, 0.8], 1), {"multiple": [7e8, 8e5, 0.07, 1000]}, 84.06),
        (([8e11, 0], 0, 0, [4e-6, 9e7]), {"receipts": [0.5, 5e10], "backlog": [60, 3e14]}, 3.2e6),
    ],
)
def test_cases_that_rounding_or_trimming_could_get_wrong(base, rules, cost):
    plan = lot_size(*base, **rules)
    assert (plan.cost, plan.status) == (pytest.approx(cost, rel=1e-9), "optimal")


def test_one_items_packs_do_not_loosen_anothers_storage():
    rules = {"multiple": [[1 / 3], [0]], "storage": [[INF], [4]]}
    plan = lot_size([[1, 1], [5, 5]], 100, 1, **rules, workers=1)
    assert plan.cost.tolist() == [101, 200] and plan.stock[1].tolist() == [0, 0]


@pytest.mark.parametrize("rule", [{"capacity": 150}, {"multiple": 12}])
def test_a_season_with_vanishing_tails_is_proved_alone_and_beside_another_item(rule):
    alone = lot_size(BELL, 300, 1, 10, **rule)
    both = lot_size([BELL, [55.0] * 365], 300, 1, 10, **rule, workers=1)
    assert (alone.status, both.status, both.cost[0]) == ("optimal", "optimal", alone.cost)
    assert alone.orders[0] > 0  # however small, the first demand needs an order


@pytest.mark.parametrize("rule", [{}, {"capacity": 0}, {"backlog": 2}, {"lead_time": 400}])
@pytest.mark.parametrize("seed", range(12))
def test_a_stock_that_is_the_sum_of_the_demands_meets_them(seed, rule):
    demand = np.random.default_rng(seed).uniform(0, 100, 365) if seed else np.full(365, 0.7)
    total = sum(demand.tolist())
    for supply in {"initial_stock": total}, {"receipts": [total] + [0] * 364}:
        plan = lot_size(demand, 300, 0, 10, **supply, **rule)
        assert (plan.cost, plan.status, plan.stock[-1]) == (0, "optimal", 0)
    assert lot_size(demand, 300, 0, capacity=[total] + [0] * 364).cost == 300


def by_corners(demand, setup, holding, unit, capacity, min_order, storage, backlog):
    """In fractions. Between two stocks that are at a limit, one order at most is not at one."""
    net = np.cumsum(demand)
    ends = [{0, low, high} - {INF} for low, high in zip(min_order, capacity, strict=True)]
    totals = [{0}] + [
        {level, level + room} - {INF} for level, room in zip(net, storage, strict=True)
    ]
    ahead, behind = [*totals], [*totals]
    for t in range(len(demand)):
        ahead[t + 1] = totals[t + 1] | {x + end for x in ahead[t] for end in ends[t]}
        behind[-t - 2] = totals[-t - 2] | {x - end for x in behind[-t - 1] for end in ends[-t - 1]}
    best = {0: 0}
    for t, level in enumerate(net):
        reached = {}
        for (before, paid), total in itertools.product(best.items(), ahead[t + 1] | behind[t + 1]):
            order, stock = total - before, total - level
            may_lack = backlog[t] < INF and t < len(net) - 1
            allowed = order == 0 or (order > 0 and min_order[t] <= order <= capacity[t])
            if allowed and stock <= storage[t] and (stock >= 0 or may_lack):
                paid += (setup[t] if order else 0) + unit[t] * order
                paid += stock * holding[t] if stock >= 0 else -stock * backlog[t]
                reached[total] = min(paid, reached.get(total, INF))
        best = reached
    return min(best.values(), default=INF)


@given(st.data(), st.integers(1, 4), st.sampled_from([4, 9, 20]))
def test_sizes_over_many_powers_of_ten_are_never_planned_worse_than_in_fractions(data, n, powers):
    size = st.builds(
        lambda a, b: a * Fraction(10) ** b, st.integers(1, 9), st.integers(-powers, powers)
    )
    absent = {"demand": 0, "setup": 0, "holding": 0, "unit": 0, "min_order": 0}
    absent |= {"capacity": INF, "storage": INF, "backlog": INF}
    terms = {
        name: data.draw(st.lists(size | st.just(none), min_size=n, max_size=n))
        for name, none in absent.items()
    }
    best = by_corners(**terms)
    try:
        plan = lot_size(**{name: np.array(values, float) for name, values in terms.items()})
    except InfeasibleError:
        assert best == INF
    else:  # it may be cheaper, by missing a limit in the last bits of a far larger number
        assert plan.status == "optimal" and plan.cost <= float(best) * (1 + 1e-9)


def test_a_tiny_order_beside_a_vast_one_keeps_its_digits():
    plan = lot_size([1e-6, 1e20], 0, 0, unit=[1, 0], min_order=[0, 1], backlog=[10, INF])
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(1e-6, rel=1e-12, abs=0))


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        ({"orders": [[31, 0, 29]], "stock": [[21, 1, 0]]}, "period 0 orders 31, over its capacity"),
        ({"stock": [[20, 0, 1]]}, "period 2 reports a stock of 1, and has 0"),
        ({"orders": [[30, 0, 29]]}, "period 2 reports a stock of 0, and has -1"),
        ({"cost": [69], "bound": [69]}, "the cost is 70, not 69"),
    ],
)
def test_a_plan_that_fails_its_audit_is_withheld(spoil, finding, monkeypatch):
    solve = LotModel.solve
    spoilt = {name: np.array(value, float) for name, value in spoil.items()}
    monkeypatch.setattr(LotModel, "solve", lambda *a, **k: solve(*a, **k)._replace(**spoilt))
    with pytest.raises(RuntimeError, match=f"{finding}.*report it") as caught:
        lot_size([10, 20, 30], 25, 1, capacity=30, time_limit=INF)
    assert not isinstance(caught.value, LcoverError)


def test_orders_of_one_size_in_each_period_are_proved():
    rng = np.random.default_rng(0)
    demand, size = rng.uniform(20, 100, 14), rng.uniform(100, 300, 14)
    orders = np.array([*itertools.product([0, 1], repeat=14)]) * size
    stock = np.cumsum(orders - demand, axis=1)
    costs = (200 * (orders > 0) + orders + 0.05 * stock).sum(axis=1)[stock.min(axis=1) >= 0]
    plan = lot_size(demand, 200, 0.05, 1, capacity=size, min_order=size)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(costs.min(), rel=1e-12))


SUBSET_SUM = """
import resource, warnings
import numpy as np, lcover
size = 2.0 * np.random.default_rng(0).integers(10**6, 2 * 10**6, 52)
demand = np.append(np.zeros(51), size[::2].sum() - 1)  # odd, where every total is even
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 2**24, held + 2**24))
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    plan = lcover.lot_size(demand, 0, 0, 1, capacity=size, min_order=size)
print(plan.status, plan.check(plan.orders).feasible, *(each.message for each in caught))
"""


@pytest.mark.slow
def test_when_the_system_has_no_more_memory_there_is_a_plan_and_a_warning():
    if sys.platform != "linux" or os.environ.get("LCOVER_SANITIZE"):
        pytest.skip("needs a limit on the address space")
    run = subprocess.run([sys.executable, "-c", SUBSET_SUM], capture_output=True, text=True)
    assert run.stdout.startswith("feasible True a proof needs more memory"), run.stdout + run.stderr


@pytest.mark.parametrize("most_bytes", [2**12, 2**20])
def test_a_search_that_outgrows_its_memory_keeps_a_plan_and_a_true_bound(most_bytes):
    size = 2.0 * np.random.default_rng(0).integers(10**6, 2 * 10**6, 60)
    demand, axes = np.append(np.zeros(59), size[::2].sum() - 1), Axes(None, range(60))
    terms = read_terms(axes, demand, size, 0, 0, 0, 0, capacity=size)
    lots = LotModel(axes, terms, most_bytes).solve(Watch())
    assert lots.out_of_memory and lots.bound[0] <= size[::2].sum() <= lots.cost[0] < INF
    assert lots.orders.sum() >= demand.sum() and lots.cost[0] == size[lots.orders[0] > 0].sum()
