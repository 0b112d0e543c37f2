"""Resources as a caller meets them: errors, limits on the search, threads and labels."""

import functools
import pickle
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

from lcover import InfeasibleError, LcoverError, LcoverWarning, Resource, lot_size
from lcover._lots.resources import search

TWO = {"demand": [[40, 40], [20, 20]], "setup": 100, "holding": 1}


def catalogue(n, periods=12, seed=0):
    rng = np.random.default_rng(seed)
    mean = rng.integers(5, 200, (n, 1))
    return {"demand": rng.poisson(mean, (n, periods)), "setup": 3 * mean, "holding": 1}


def line(case, slack=1.25, **terms):
    capacity = round(slack * case["demand"].sum(axis=0).mean())
    return Resource("line", per_unit=1, per_order=10, capacity=capacity, **terms)


def suppliers(case, count, **terms):
    """Each term is in periods of the supplier's mean demand."""
    resources = []
    for first in range(count):
        items = range(first, len(case["demand"]), count)
        size = case["demand"][items].sum(axis=0).mean()
        scaled = {term: round(value * size) for term, value in terms.items()}
        resources.append(Resource(f"supplier {first}", items=items, per_unit=1, **scaled))
    return resources


def test_a_press():
    plan = lot_size(**TWO, resources=[Resource("press", per_unit=1, per_order=10, capacity=100)])
    assert (plan.orders.tolist(), plan.total) == ([[40, 40], [40, 0]], 320)
    assert (plan.status, plan.total_bound, plan.lower_bound.tolist()) == (
        "optimal",
        320,
        [140, 120],
    )


def test_labels_and_pickling():
    demand = pd.DataFrame([[40, 40], [20, 20], [5, 5]], ["a", "b", "c"], ["May", "June"])
    press = Resource("press", items=["b", "a"], per_unit={"a": 1, "b": 1}, capacity={"May": 80})
    plan = lot_size(demand, 100, 1, resources=pickle.loads(pickle.dumps(press)))
    assert plan.orders.to_numpy().tolist() == [[40, 40], [40, 0], [10, 0]]


def test_more_is_bought_to_reach_a_minimum():
    plan = lot_size([[4], [3]], 1, [[5], [1]], resources=[Resource("s", per_unit=1, minimum=20)])
    assert plan.orders.tolist() == [[4], [16]]


def test_the_price_of_capacity_is_the_holding_that_it_saves():
    plan = lot_size(
        [[0, 30], [0, 30]], 0, [[2], [5]], resources=Resource("r", per_unit=1, capacity=40)
    )
    assert plan.to_frame("resource")["price"].tolist() == pytest.approx([0, 2])


@pytest.mark.parametrize("scale", [1e-6, 0.1, 1 / 3, 1e7])
@pytest.mark.parametrize("money", [1e-6, 1e8])
def test_units_do_not_matter(scale, money):
    case = catalogue(3, 5)

    def total(scale, money):
        terms = {"per_unit": 1, "load": 400 * scale, "fee": 300 * money, "minimum": 250 * scale}
        given = case["demand"] * scale, case["setup"] * money, money / scale
        plan = lot_size(*given, resources=Resource("r", **terms))
        assert plan.status == "optimal"
        return plan.total / money

    assert total(scale, money) == pytest.approx(total(1, 1))


@pytest.mark.parametrize("term", ["capacity", "load"])
def test_a_huge_limit_is_as_good_as_none(term):
    def plan(**limit):
        resource = Resource("r", per_unit=1, fee=300, minimum=450, **limit)
        return lot_size(**catalogue(3, 5), resources=resource)

    huge = plan(**{term: 1e30})
    assert (huge.status, huge.total) == ("optimal", pytest.approx(plan().total))


@pytest.mark.parametrize("unit", [1, 1e3, 1e7])
def test_an_item_with_no_demand_keeps_its_own_unit(unit):
    units = np.array([[unit], [1]])
    store = Resource("store", per_unit=1 / units.ravel(), capacity=5, minimum=4)
    plan = lot_size([[3, 3, 3], [0, 0, 0]] * units, 9, [[3], [1]] / units, resources=store)
    assert (plan.status, plan.total) == ("optimal", pytest.approx(2 * 9 + 3 * (1 + 3)))


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"items": ["nut"]}, "'nut'"),
        ({"items": [0, 0]}, "repeated"),
        ({"per_unit": -1}, "per_unit of resource 'r'.* -1"),
        ({"per_unit": [1, 2, 3]}, "one per item"),
        ({"fee": [1, np.nan]}, "fee of resource 'r'.*nan"),
        ({"per_unit": 1, "load": 0}, "more than 0"),
        ({"overtime": 3}, "overtime but no capacity"),
    ],
)
def test_bad_terms(terms, words):
    with pytest.raises(LcoverError, match=f"(?i){words}"):
        lot_size(**TWO, resources=[Resource("r", **terms)])


@pytest.mark.parametrize("copies", [1, 60])
def test_an_impossible_capacity_names_the_first_period_and_the_shortfall(copies):
    demand = pd.DataFrame(
        [[10, 20, 50, 0, 90], [10, 20, 30, 0, 90]] * copies, columns=list("ABCDE")
    )
    resources = [
        Resource("roomy", per_unit=1, capacity=1000 * copies),
        Resource("press", per_unit=1, capacity=40 * copies),
    ]
    with pytest.raises(InfeasibleError, match=f"'press'.* {20 * copies:,} in period 'C'") as error:
        lot_size(demand, 5, 1, resources=resources)
    assert error.value.set == ("press", "C")


def test_an_impossible_minimum():
    supplier = Resource("acme", per_unit=1, minimum=50)
    with pytest.raises(InfeasibleError, match=r"'acme'.*period 1.*minimum of 50 by at least 30"):
        lot_size([[0, 5], [0, 5]], [np.inf, 1], 1, capacity=10, resources=supplier)


def test_resources_that_are_impossible_only_together():
    press = Resource("press", per_unit=1, capacity=50)
    store = Resource("store", per_stock=1, capacity=15)
    with pytest.raises(InfeasibleError, match=r"'press'.* 5 in period 1"):
        lot_size([[0, 40], [0, 30]], 1, 1, resources=[press, store])


def test_no_plan_in_the_time_is_not_infeasibility():
    case = catalogue(40)
    with pytest.raises(LcoverError, match=r"no plan .*'line'") as error:
        lot_size(**case, resources=line(case, 1.08), time_limit=0)
    assert not isinstance(error.value, InfeasibleError)


@pytest.mark.parametrize("rules", [{}, {"multiple": 5, "min_order": 20}], ids=["plain", "packs"])
def test_gap_stops_the_search(rules):
    case = catalogue(60)
    plan = lot_size(**case, **rules, resources=line(case), gap=0.02)
    assert plan.gap == pytest.approx(1 - plan.total_bound / plan.total, abs=1e-15)
    assert plan.status == "feasible"
    assert plan.lower_bound.sum() < 0.98 * plan.total <= plan.total_bound < plan.total


def test_a_time_limit_is_shared_among_the_suppliers():
    case, started = catalogue(60), time.process_time()
    plan = lot_size(**case, resources=suppliers(case, 3, fee=1.5, load=1.7), time_limit=0.3)
    assert time.process_time() - started < 2
    assert plan.status == "feasible"
    assert plan.lower_bound.sum() <= plan.total_bound < plan.total


@pytest.mark.slow
def test_the_search_ends_by_itself_and_repeats_on_any_number_of_workers(monkeypatch):
    monkeypatch.setattr(search, "plan_together", functools.partial(search.plan_together, work=0.6))
    case = catalogue(40)
    plans = []
    for workers in 1, 2:
        with pytest.warns(LcoverWarning, match="not proved"):
            plans.append(
                lot_size(**case, resources=suppliers(case, 2, minimum=2.5), workers=workers)
            )
    assert np.array_equal(plans[0].orders, plans[1].orders)
    assert plans[0].total_bound == plans[1].total_bound


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c(workers, assert_interruptible):
    case = catalogue(64, 24)
    resources = suppliers(case, 2, fee=1.5, load=1.7)
    assert_interruptible(lambda: lot_size(**case, resources=resources, workers=workers))


def test_fees_alone_need_no_highs():
    script = """
import sys
sys.modules["highspy"] = None
from lcover import Resource, lot_size
supplier = Resource("s", fee=70)
for multiple in 0, 10:
    print(lot_size([[40, 40], [20, 20]], 5, 1, multiple=multiple, resources=supplier).total)
try:
    lot_size([[40, 40], [20, 20]], 99, 1, resources=Resource("s", per_unit=1, capacity=70))
except ImportError as error:
    print("[highs]" in str(error))
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.split() == ["140.0", "140.0", "True"]


@pytest.mark.parametrize(
    ("terms", "rules"),
    [
        ({"per_stock": 1, "capacity": 50}, {}),
        ({"per_unit": 1, "per_order": 1, "capacity": 1300}, {}),
        ({"per_unit": 1, "capacity": 50}, {"lost_sales": 30, "multiple": 12}),
        ({"per_unit": 1, "minimum": 5000, "fee": 9}, {"lost_sales": 30, "capacity": 99}),
    ],
)
def test_an_obvious_plan_is_found_with_no_time_at_all(terms, rules):
    demand = np.random.default_rng(0).integers(10, 40, (40, 30))
    plan = lot_size(demand, 100, 1, **rules, resources=[Resource("r", **terms)], time_limit=0)
    assert plan.status == "feasible"
    assert plan.check(plan.orders).feasible
