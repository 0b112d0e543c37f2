"""Planning again: shortages, firm orders, the order file, a plan to check, and what to do now."""

from pathlib import Path

import pytest
from cli_support import in_scratch_folder, rows_of  # noqa: F401
from forecast_support import COSTS, MONTHS, lots, outcome, read, refusal

from lcover import lot_size

DEMAND = [[40, 30, 50], [20, 60, 20]]
NAN = float("nan")
BOUGHT = (
    "item,supplier,price,2027-01,2027-02,2027-03|=1+1,A/B [x],2.4,40,30,50|007,Elm,3,20,60,20"
    "|-5mm,,1,0,9,9|d,Idle,1,0,0,0"
)


@pytest.mark.parametrize(
    ("term", "value", "more"), [("lost_sales", 2, {}), ("safety_cost", 0.5, {"safety_stock": 10})]
)
def test_a_price_on_running_short_is_a_column_or_a_flag(term, value, more):
    plan = lot_size(DEMAND, 100, 1, **more, **{term: value})
    flags = [f"--{name.replace('_', '-')}={given}" for name, given in more.items()]
    wide = f"item,{term},1,2,3|a,{value},40,30,50|b,{value},20,60,20"
    for rows, own in (wide, []), (MONTHS, [f"--{term.replace('_', '-')}={value}"]):
        result = lots(rows, *COSTS, *flags, *own)
        assert (result["cost"], result["notes"]) == (plan.total, [])
        assert (
            result["lost_cost"] + result["safety_cost"]
            == sum(plan.lost_cost + plan.safety_cost)
            > 0
        )


def test_firm_orders_are_a_column_or_a_file():
    plan = lot_size(DEMAND, 100, 1, firm=[[NAN, 0, 10], [NAN] * 3])
    long = "item,period,demand,firm|a,1,40,|a,2,30,0|a,3,45,4|a,3,5,6|b,1,20,|b,2,60,-|b,3,20,"
    for result in (
        lots(long, *COSTS),
        lots(MONTHS, *COSTS, firm="sku,date,qty|a,2027-02-01,0|a,2027-03-02,4|a,2027-03-30,6"),
        lots(MONTHS, *COSTS, firm="item,Feb 2027,Mar 2027|a,0,10|b,,"),
    ):
        assert [item["orders"] for item in result["items"]] == plan.orders.tolist()
    assert (
        read(MONTHS, firm="item,2027-02,2027-03|a,0,10").solve(setup=100, holding=1).total
        == plan.total
    )
    assert lots(MONTHS, *COSTS, "--firm", 50)["items"][0]["orders"] == [50] * 3


def test_receipts_are_read_by_their_arrival():
    forecast = read(MONTHS, receipts="item,period,arrival,quantity|b,2026-11,2027-02,25")
    assert forecast.receipts.tolist() == [[0, 0, 0], [0, 25, 0]]


def test_an_infeasible_plan_names_the_flag_that_would_relax_it():
    rows = "item,on_hand,1,2|x=1,12,5,5"
    flags = (*COSTS, "--lead-time", 2, "--safety-stock", 5)
    message = refusal(rows, *flags, code=3)
    assert "line 2: item 'x=1'" in message and "Pass --safety-cost to" in message
    assert lots(rows, *flags, "--safety-cost", 2)["safety_cost"] == 6


def test_the_orders_are_those_of_the_frame():
    outcome(BOUGHT, *COSTS, "--multiple", 7, "--orders", "orders.csv")
    header, *rows = rows_of(Path("orders.csv").read_text())
    frame = read(BOUGHT).solve(setup=100, holding=1, multiple=7).to_frame("order")
    assert header == [*frame, "supplier"]
    assert [row[0].lstrip("'") for row in rows] == frame["item"].tolist()
    assert [float(row[5]) for row in rows] == pytest.approx(frame["spend"].tolist())
    assert {(row[0], row[4], row[-1]) for row in rows} == {
        ("'=1+1", "2.4", "A/B [x]"),
        ("007", "3", "Elm"),
        ("'-5mm", "1", ""),
    }


def test_a_workbook_has_a_sheet_for_each_supplier_and_text_stays_text():
    openpyxl = pytest.importorskip("openpyxl")
    outcome(BOUGHT, *COSTS, "--orders", "orders.xlsx")
    book = openpyxl.load_workbook("orders.xlsx")
    firsts = {sheet.title: {(c.value, c.data_type) for c in sheet["A"][1:]} for sheet in book}
    assert firsts == {
        "A_B _x_": {("=1+1", "s")},
        "Elm": {("007", "s")},
        "Idle": set(),
        "(no supplier)": {("-5mm", "s")},
    }


def test_a_machine_gets_no_sheet():
    openpyxl = pytest.importorskip("openpyxl")
    pytest.importorskip("highspy")
    resources, uses = "resource,fee,capacity|Ash,5,|press,,999", "item,resource|a,Ash|a,press|b,Ash"
    outcome(MONTHS, *COSTS, "--orders", "o.xlsx", resources=resources, uses=uses)
    assert openpyxl.load_workbook("o.xlsx").sheetnames == ["Ash"]


@pytest.mark.parametrize("flag", ["--orders", "-o"])
@pytest.mark.parametrize("name", ["own.csv", "own.xlsx"])
def test_what_lcover_writes_can_be_checked_and_made_firm(flag, name):
    pytest.importorskip("openpyxl")
    flags = (*COSTS, "--lead-time", 1, "--lost-sales", 9)
    best = lots(BOUGHT, *flags, flag, name)
    again = lots(BOUGHT, *flags, "--check", name, "--firm", name)
    assert (again["items"], again["notes"]) == (best["items"], [])
    assert (again["check"]["feasible"], again["check"]["cost"]) == (
        True,
        pytest.approx(best["cost"]),
    )


def test_a_plan_of_the_buyers_own_is_priced():
    result = lots(MONTHS, *COSTS, check=MONTHS)
    assert (result["cost"], result["check"]["cost"], result["check"]["gap"]) == (430, 600, 170)
    assert "Your plan costs 600: 170 (39.5%) more" in outcome(MONTHS, *COSTS, check=MONTHS).out
    short = "item,period,quantity|a,2027-01,120|b,2027-01,70"
    assert lots(MONTHS, *COSTS, check=short)["check"]["feasible"] is False
    said = "Your plan breaks a rule: item 'b' in period '2027-02' is short by 10"
    assert said in outcome(MONTHS, *COSTS, check=short).out


@pytest.mark.parametrize(
    ("own", "cause"),
    [
        (
            "item,period,quantity|a,2027-01,1|c,2027-01,1",
            "line 3, column 1 ('item'): unknown item 'c'",
        ),
        ("item,period,quantity|a,2027-04,1", "line 2, column 2 ('period'): '2027-04'"),
        ("item,2027-01,2027-04|a,1,1", "column 3 ('2027-04'): the forecast has no such period"),
        ("item,period,quantity|a,2027-01,-1", "0 or more"),
        ("period,quantity|2027-01,1", "the file needs the columns item"),
    ],
)
def test_a_plan_that_cannot_be_checked(own, cause):
    assert cause in refusal(MONTHS, *COSTS, check=own)


def test_the_summary_opens_with_what_to_do_now():
    rows = (
        "item,supplier,price,on_hand,1,2,3|a,Ash,2,0,0,10,0|b,Elm,3,5,5,20,0|c,Ash,4,4,5,1,0"
        "|d,Elm,1,0,0,0,9"
    )
    flags = ("--setup", 1, "--holding", 1, "--lead-time", 1, "--lost-sales", 50)
    opening = outcome(rows, *flags).out.split("\n\n", 1)[1].split("\nOptimal ")[0]
    assert [line.split() for line in opening.splitlines() if line] == [
        line.split()
        for line in (
            "Order now, in period 1: 3 orders, spend 84",
            *("supplier orders spend", "Elm 1 60", "Ash 2 24"),
            *("supplier item quantity spend", "Ash a 10 20", "Ash c 1 4", "Elm b 20 60"),
            *("Running short: 1 item", "item from units are", "c 1 1 lost"),
        )
    ]
    assert outcome("item,1,2|a,0,5", *COSTS).out.splitlines()[2] == (
        "Nothing to order now, in period 1; the first order is in period 2"
    )
