"""Resources from files give the plan of the same resources in Python."""

import pytest
from cli_support import in_scratch_folder  # noqa: F401
from forecast_support import COSTS, MONTHS, lots, outcome, read, refusal

from lcover import Resource, lot_size

pytest.importorskip("highspy")
DEMAND = [[40, 30, 50], [20, 60, 20]]
PRICED = "item,price,{},2027-01,2027-02,2027-03|a,2,{},40,30,50|b,3,{},20,60,20"
PLAIN = PRICED.replace("{},", "")
LINE = {"per_unit": 1, "capacity": 100}


@pytest.mark.parametrize(
    ("rows", "sides", "terms"),
    [
        (PLAIN, {"resources": "resource,per_unit,capacity|r,1,100"}, LINE),
        (PLAIN, {"resources": "name,capacity|r,100"}, LINE),
        (
            PLAIN,
            {"resources": "resource,per_stock,capacity|r,2,50"},
            {"per_stock": 2, "capacity": 50},
        ),
        (
            PLAIN,
            {"resources": "resource,per_spend,budget|r,1,250"},
            {"per_unit": [2, 3], "capacity": 250},
        ),
        (
            PLAIN,
            {"resources": "resource,items,capacity|r,b,60"},
            LINE | {"items": [1], "capacity": 60},
        ),
        (PLAIN, {"resources": "resource,items,capacity|r,a; b,100"}, LINE),
        (PRICED.format("machine", "r", "r"), {"resources": "resource,capacity|r,100|idle,5"}, LINE),
        (
            PRICED.format("resource", "r", "r"),
            {"resources": "resource,Setup time,capacity,overtime|r,10,100,0.5"},
            LINE | {"per_order": 10, "overtime": 0.5},
        ),
        (
            PRICED.format("Supplier", "r", ""),
            {"resources": "resource,fee,free_from|r,90,300"},
            {"items": [0], "per_unit": 2, "fee": 90, "free_from": 300},
        ),
        (
            PLAIN,
            {"items": "sku,vendor|b,r|a,r", "resources": "Vendor,Min order value (EUR)|r,600"},
            {"per_unit": [2, 3], "minimum": 600},
        ),
        (
            PRICED.format("supplier", "r", "r"),
            {"resources": "supplier,per_unit,fee,load|r,1,70,100"},
            {"per_unit": 1, "fee": 70, "load": 100},
        ),
        (
            PLAIN,
            {
                "resources": "resource,per_unit,capacity|r,1,120",
                "uses": "item,resource,per_unit,per_order|b,r,0.5,20|a,r,,|z,r,9,9",
            },
            {"per_unit": [1, 0.5], "per_order": [0, 20], "capacity": 120},
        ),
        (
            PLAIN,
            {"resources": "resource,capacity|r,1", "uses": "item,resource,per_order|a,r,1|b,r,0"},
            {"per_order": [1, 0], "capacity": 1},
        ),
    ],
)
def test_a_resource_means_what_it_does_in_python(rows, sides, terms):
    plan = lot_size(DEMAND, 100, 1, [[2], [3]], resources=[Resource("r", **terms)])
    result = lots(rows, *COSTS, **sides)
    assert (result["cost"], result["doubts"]) == (pytest.approx(plan.total), [])
    assert result["cost"] == result["total"] == result["total_bound"]
    parts = sum(cost for key, cost in result.items() if key.endswith("_cost"))
    assert parts == pytest.approx(plan.total)
    (used,) = result["resources"]
    assert sum(used["use"]) == pytest.approx(plan.to_frame("resource")["use"].sum())


@pytest.mark.parametrize(
    "february",
    ["2027-02", "Feb 2027", "FEB-27", "2027-02-01", "15.02.2027", "2/1/2027", "202702", "46419"],
)
def test_a_period_in_any_spelling_overrides_the_row_without_one(february):
    rows = f"resource,period,capacity|r,,100|r,{february},70"
    result = lots(MONTHS, *COSTS, *["--date-order", "mdy"] * ("/" in february), resources=rows)
    assert (result["resources"][0]["capacity"], result["doubts"]) == ([100, 70, 100], [])


def test_periods_beyond_the_forecast_are_left_out_and_those_not_given_are_a_doubt():
    rows = "resource,month,capacity|r,2026-12,1|r,2027-01,100|r,2027-02,90|r,2027-04,1"
    result = lots(MONTHS, *COSTS, resources=rows)
    assert result["resources"][0]["capacity"] == [100, 90, None]
    assert "2 rows outside" in result["notes"][0]
    assert ["no capacity in period '2027-03'" in doubt for doubt in result["doubts"]] == [True]


def test_fees_and_overtime_are_told_apart():
    rows = "resource,capacity,overtime,fee|r,50,2,7"
    result = lots("item,1|a,40|b,20", *COSTS, resources=rows)
    assert (result["fee_cost"], result["overtime_cost"], result["total"]) == (7, 20, 227)
    assert (
        "Setup 200, fees 7, overtime 20" in outcome("item,1|a,40|b,20", *COSTS, resources=rows).out
    )


def test_read_forecast_gives_the_resources_to_its_plan():
    forecast = read(
        "item,1,2|a,40,40|b,20,20", resources="name,per_unit,per_order,capacity|p,1,10,100"
    )
    assert forecast.solve(setup=100, holding=1).total == 320
    assert forecast.solve(setup=100, holding=1, resources=[]).total == 260


@pytest.mark.parametrize(
    ("rows", "sides", "cause"),
    [
        (MONTHS, {"uses": "item,resource|a,r"}, "--uses needs --resources"),
        (MONTHS, {"resources": "resource,fee|r,-1"}, "line 2, column 2 ('fee')"),
        (MONTHS, {"resources": "resource,fee,load|r,1,0"}, "above 0"),
        (MONTHS, {"resources": "resource,overtime|r,1"}, "beyond a capacity, and there is none"),
        (MONTHS, {"resources": "resource,fee|r,1|r,2"}, "'r' is repeated"),
        (MONTHS, {"resources": "resource,period,fee|r,2027-W01,1"}, "not a period like '2027-01'"),
        (
            MONTHS,
            {"resources": "resource,period,fee|r,01/02/2027,1|r,02/01/2027,1"},
            "repeated|ambig",
        ),
        (MONTHS, {"resources": "resource,items,fee|r,a;c,1"}, "unknown item 'c'"),
        (MONTHS, {"resources": "supplier,minimum|r,100"}, "'a' has no price"),
        (
            MONTHS,
            {"resources": "resource,fee|r,1", "uses": "item,resource|a,r|b,s"},
            "resource 's'",
        ),
        (
            MONTHS,
            {"resources": "resource,fee|r,1", "uses": "item,resource|a,r|a,r"},
            "also on line 2",
        ),
        ("item,period,qty,machine|a,1,1,r|a,2,1,s", {"resources": "machine,fee|r,1"}, "just one"),
    ],
)
def test_unsound_resources(rows, sides, cause):
    message = refusal(rows, *COSTS, **sides)
    assert any(words in message for words in cause.split("|"))


def test_a_supplier_with_no_row_and_a_spend_under_breaks_are_doubts():
    rows = PRICED.format("supplier", "Ash", "Elm")
    (doubt,) = lots(rows, *COSTS, resources="supplier,fee|Ash,5|ELM,5")["doubts"]
    assert "no row for 'Elm'" in doubt and "did you mean 'ELM'?" in doubt
    sides = {"resources": "supplier,minimum|Ash,99|Elm,", "prices": "item,min_qty,price|a,99,1"}
    assert ["first price" in doubt for doubt in lots(rows, *COSTS, **sides)["doubts"]] == [True]


def test_too_little_capacity_names_the_resource_and_the_way_out():
    message = refusal(MONTHS, *COSTS, code=3, resources="resource,capacity|a,50")
    assert "resource 'a'" in message and "'2027-01'" in message and "--resources" in message


@pytest.mark.parametrize(
    ("sides", "word"),
    [
        ({"resources": "supplier,minimum (units)|r,50"}, "but its use is in money"),
        ({"resources": "resource,capacity per week|r,900"}, "read as for one period"),
        ({"resources": "resource,capacity (pallets),per_stock (kg)|r,900,1"}, "is in pallets"),
        (
            {"resources": "resource,hours|r,900", "uses": "item,resource,per_unit (min)|a,r,1"},
            "is in minutes",
        ),
        ({"resources": "resource,fee,capacity|r,5,|store,,10"}, "no item uses, such as 'store'"),
        ({"resources": "resource,fee,per_order|r,5,|lathe,1,10"}, "no item names 'lathe'"),
    ],
)
def test_a_resource_that_may_be_misread_is_a_doubt(sides, word):
    (doubt,) = lots(PRICED.format("supplier", "r", "r"), *COSTS, **sides)["doubts"]
    assert word in doubt


def test_a_resource_of_items_that_the_forecast_lacks_is_left_out():
    sides = {"resources": "resource,per_unit,fee|r,1,5|s,1,7", "uses": "item,resource|a,r|z,s"}
    result = lots(MONTHS, *COSTS, **sides)
    assert (result["fee_cost"], result["doubts"]) == (5, [])


def test_a_fee_in_another_currency_is_refused():
    rows = PLAIN.replace("price", "price (EUR)")
    assert "another currency" in refusal(rows, *COSTS, resources="resource,fee ($)|r,5")
