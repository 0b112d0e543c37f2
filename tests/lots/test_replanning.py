"""Soft safety stock, lost sales and firm orders; checking a plan; and the list of orders."""

import math
import pickle

import lot_twins as twins
import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lcover import InfeasibleError, LcoverError, LcoverWarning, PriceList, Resource, lot_size

INF, NAN = math.inf, math.nan
MONTHS = ["Jan", "Feb", "Mar"]
FORECAST = pd.DataFrame([[10, 20, 30], [5, 0, 5]], ["bolt", "nut"], MONTHS)
BOLT = FORECAST.loc["bolt"]
BREAKS = PriceList.from_breaks([0, 70], [10, 7])
LATE = {"lead_time": 1, "initial_stock": 12, "safety_stock": 5}


@pytest.mark.parametrize(
    ("options", "orders", "lost", "parts"),
    [
        (LATE | {"safety_cost": 4}, [23, 30, 0], [0, 0, 0], {"safety_cost": 12}),
        (LATE | {"lost_sales": 9}, [20, 30, 0], [3, 0, 0], {"lost_cost": 27}),
        ({"lost_sales": [1, 9, 9]}, [0, 20, 30], [10, 0, 0], {"lost_cost": 10}),
        ({"firm": [NAN, 45, 0]}, [15, 45, 0], [0, 0, 0], {"setup_cost": 50}),
        ({"firm": {"Mar": 40}}, [30, 0, 40], [0, 0, 0], {"holding_cost": 30}),
        (
            {"lead_time": 1, "backlog": 2, "safety_stock": 5, "safety_cost": 3},
            [35, 30, 0],
            [0, 0, 0],
            {"backlog_cost": 20, "safety_cost": 45},
        ),
    ],
)
def test_each_keyword(options, orders, lost, parts):
    plan = pickle.loads(pickle.dumps(lot_size(BOLT, 25, 1, **options)))
    assert (plan.orders.tolist(), plan.lost.tolist(), plan.status) == (orders, lost, "optimal")
    assert {name: getattr(plan, name) for name in parts} == parts
    frame = plan.to_frame()
    assert frame["cost"].sum() == plan.cost == plan.total == plan.total_bound
    assert frame[list(parts)].sum().to_dict() == parts
    assert ("lost" in frame) == ("lost_sales" in options) and plan.saving >= 0


@pytest.mark.parametrize(
    "firm",
    [
        pd.DataFrame({"Feb": [7]}, ["nut"]),
        {"nut": [NAN, 7, NAN]},
        [[NAN] * 3, [NAN, 7, NAN]],
        pd.DataFrame({"Feb": [7, None]}, ["nut", "bolt"]),
        pd.DataFrame({"Feb": pd.array([7, None], "Int64")}, ["nut", "bolt"]),
        pl.DataFrame({"item": ["nut", "bolt"], "Feb": [7, None]}),
    ],
)
def test_firm_orders_by_label(firm):
    plan = lot_size(FORECAST, 25, 1, firm=firm)
    assert plan.orders.to_numpy().tolist() == [[30, 0, 30], [5, 7, 0]]


@pytest.mark.parametrize("rule", [{"capacity": 30}, {"min_order": 40}, {"multiple": 10}])
def test_a_firm_order_that_breaks_a_rule_is_kept_with_a_warning(rule):
    with pytest.warns(LcoverWarning, match=f"order of 35 for period 'Jan' .*{min(rule)}") as caught:
        plan = lot_size(BOLT, 25, 1, firm={"Jan": 35}, **rule)
    assert caught[0].filename == __file__ and plan.orders["Jan"] == 35
    assert plan.check(plan.orders).optimal


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"safety_cost": -1}, "safety_cost of item 'bolt' in period 'Jan' is -1"),
        ({"lost_sales": {"nut": -2}}, "lost_sales of item 'nut' .* is -2"),
        ({"lost_sales": NAN}, "lost_sales .* is nan"),
        ({"lost_sales": True}, "lost_sales is True, but must be a price"),
        ({"firm": {"Feb": -1}}, "firm of item 'bolt' in period 'Feb' is -1"),
        ({"firm": INF}, "firm .* is inf"),
        ({"firm": {"Apr": 1}}, "'Apr' in firm"),
        (
            {"firm": {"Mar": 4}, "lead_time": 1},
            "4 for item 'bolt' in period 'Mar'.* after the last",
        ),
        ({"firm": {"Feb": 4}, "setup": [1, INF, 1]}, "period 'Feb'.* closes"),
        ({"firm": {"Feb": 4}, "unit": PriceList.from_breaks([5], [1])}, "'Feb'.* has no price"),
    ],
)
def test_bad_terms_are_named(options, message):
    with pytest.raises(LcoverError, match=message):
        lot_size(FORECAST, **{"setup": 25, "holding": 1} | options)


@pytest.mark.parametrize(
    ("options", "rule", "remedy"),
    [
        (LATE, "safety_stock with lead_time", {"safety_cost": 1}),
        (LATE | {"initial_stock": 3}, "lead_time", {"safety_cost": 1, "lost_sales": 1}),
        ({"capacity": 14}, "capacity", {"lost_sales": 1}),
        ({"capacity": 20, "multiple": 6}, "capacity with multiple", {"lost_sales": 1}),
        ({"firm": {"Jan": 4}}, "firm", {"lost_sales": 1}),
        ({"storage": 5, "receipts": 40}, "storage", {}),
    ],
)
def test_an_infeasible_item_names_what_binds_and_what_would_relax_it(options, rule, remedy):
    with pytest.raises(InfeasibleError, match=rf"What binds is {rule}($|\.)") as caught:
        lot_size(BOLT, 25, 1, **options)
    assert [word[:-1] for word in str(caught.value).split() if word.endswith("=")] == [*remedy]
    assert not remedy or lot_size(BOLT, 25, 1, **options, **remedy).status == "optimal"


@settings(max_examples=settings().max_examples // 10)
@given(st.integers(0, 2**32))
def test_check_agrees_with_the_table_on_any_orders(seed):
    rng, case = np.random.default_rng(seed), twins.draw(seed, items=30)
    whole = twins.planned(case.arguments())
    assert whole.check(whole.orders).cost == pytest.approx(whole.total) and whole.check(whole)
    free = np.isnan(case.terms["firm"]) & (rng.random(whole.orders.shape) < 0.3)
    orders = np.where(free, rng.integers(0, 9, free.shape), whole.orders)
    late = np.arange(free.shape[1]) + case.terms["lead_time"][:, None] >= free.shape[1]
    allowed = (case.terms["min_order"] <= orders) & (orders <= case.terms["capacity"]) & ~late
    allowed &= orders % case.terms["multiple"].clip(1) == 0
    costs = twins.least_costs(case, orders=orders)
    costs[(free & (orders > 0) & ~allowed).any(axis=1)] = INF
    for item in np.flatnonzero(whole.cost < INF):
        report = twins.planned(case.of([item]).arguments()).check(orders[[item]])
        assert report.feasible == (costs[item] < INF), report.message
        if report.feasible:
            assert report.cost == pytest.approx(costs[item])
            assert report.gap == pytest.approx(costs[item] - whole.cost[item], abs=1e-9)
            assert report.optimal == (report.gap < 1e-9)


@pytest.mark.parametrize(
    ("options", "orders", "period", "words"),
    [
        ({}, [10, 19, 31], "Feb", "is short by 1"),
        ({"backlog": 1}, [0, 0, 59], "Mar", "is short by 1"),
        ({"capacity": 30}, [10, 50, 0], "Feb", "orders 50, over its capacity of 30"),
        ({"min_order": 15}, [10, 50, 0], "Jan", "orders 10, under its min_order of 15"),
        ({"multiple": 4}, [12, 50, 0], "Feb", "orders 50, which is no multiple of 4"),
        ({"storage": 29}, [10, 50, 0], "Feb", "holds 30, over its storage of 29"),
        ({"safety_stock": 2}, [12, 50, 0], None, ""),
        ({"safety_stock": 3}, [13, 49, 0], "Mar", "holds 2, under its safety_stock of 3"),
        ({"firm": {"Feb": 40}}, [10, 50, 0], "Feb", "orders 50, where the firm order is 40"),
        ({"firm": {"Mar": 5}}, [10, 50, 0], "Mar", "orders 0, where the firm order is 5"),
        (LATE | {"safety_stock": 0}, [60, 0, 1], "Mar", "orders 1, which a lead_time of 1 brings"),
        ({"unit": PriceList.from_breaks([11], [1])}, [10, 50, 0], "Jan", "orders 10, for which"),
    ],
)
def test_check_names_the_first_rule_broken(options, orders, period, words):
    report = lot_size(FORECAST[:1], 25, 1, **options).check([orders])
    assert report.feasible == (period is None)
    if period:
        assert report.message.startswith(f"infeasible: item 'bolt' in period '{period}' {words}")
        assert report.set == ("bolt", period) and not report


def test_check_counts_the_resources():
    press = Resource("press", per_unit=1, capacity=55, fee=7)
    plan = lot_size(FORECAST, 25, 1, resources=[press])
    assert plan.check(FORECAST).cost == 5 * 25 + 3 * 7
    report = plan.check({"bolt": [60, 0, 0], "nut": [10, 0, 0]})
    assert "resource 'press' in period 'Jan' uses 70, over its capacity of 55" in report.message


def test_the_list_of_orders_can_be_edited_and_checked():
    plan = lot_size(FORECAST, 25, 1)
    orders = plan.to_frame("order")
    assert plan.check(orders).optimal and plan.check(pl.from_pandas(orders.iloc[:, :4])).optimal
    orders.loc[0, "quantity"] += 2
    assert plan.check(orders).gap == 6


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        ({"blot": [1, 2, 3]}, "'blot' in orders"),
        (pd.DataFrame({"Apr": [1]}, ["nut"]), "period 'Apr' in orders"),
        (pd.DataFrame({"item": ["nut"], "period": ["Apr"], "quantity": [1]}), "period 'Apr'"),
        (pd.DataFrame({"period": ["Jan"], "quantity": [1]}), "no column item"),
        (pd.DataFrame({"item": ["nut"], "period": ["Jan"], "quantity": [-1]}), "is -1"),
        (pd.DataFrame({"item": ["nut"], "period": ["Jan"], "quantity": ["ten"]}), "'ten'"),
        ([1, 2], r"shape \(2,\)"),
        ([[1, NAN, 1]] * 2, "orders of item 'bolt' in period 'Feb' is nan"),
    ],
)
def test_a_plan_that_cannot_be_checked_is_refused(orders, message):
    with pytest.raises(LcoverError, match=message):
        lot_size(FORECAST, 25, 1).check(orders)


def test_the_list_of_orders():
    options = {"lead_time": {"bolt": 1}, "initial_stock": {"bolt": 10}}
    acme = Resource("Acme", items=["nut"], fee=1)
    frame = lot_size(FORECAST, 25, 1, 2, **options, resources=acme).to_frame("order")
    assert frame.columns.tolist()[:6] == [
        "item",
        "period",
        "arrival",
        "quantity",
        "unit_price",
        "spend",
    ]
    assert frame.to_numpy().tolist() == [
        ["bolt", "Jan", "Feb", 20, 2, 40, "Feb", "", "need"],
        ["nut", "Jan", "Jan", 10, 2, 20, "Mar", "Acme", "need"],
        ["bolt", "Feb", "Mar", 30, 2, 60, "Mar", "", "need"],
    ]
    assert lot_size([0, 0], 25, 1).to_frame("order").empty
    with pytest.raises(LcoverError, match="'orders'"):
        lot_size([1], 25, 1).to_frame("orders")


@pytest.mark.parametrize(
    ("options", "reasons"),
    [
        ({"min_order": 35}, ["minimum", "minimum"]),
        ({"multiple": 8}, ["pack", "pack"]),
        ({"unit": BREAKS}, ["break"]),
        ({"capacity": 25}, ["need", "capacity", "capacity"]),
        ({"capacity": [INF, 0, 25]}, ["capacity", "capacity"]),
        ({"firm": {"Jan": 31}}, ["firm", "need"]),
        ({"unit": [1, 9, 9], "storage": 5}, ["storage", "need", "need"]),
        ({"resources": Resource("Acme", per_unit=1, minimum=70)}, ["Acme"]),
    ],
)
def test_what_set_each_orders_size(options, reasons):
    assert lot_size(BOLT, 25, 1, **options).to_frame("order")["reason"].tolist() == reasons
