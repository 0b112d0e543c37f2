"""Terms from an item master, a holding rate, days, packs and dates, and the doubts about them."""

import io

import pandas as pd
import pytest
from cli_support import as_workbook, in_scratch_folder, solved  # noqa: F401
from forecast_support import COSTS, MONTHS, lots, read, refusal, text

import lcover


def test_the_forecast_wins_over_the_master_and_that_over_the_flag():
    with pytest.warns(lcover.LcoverWarning, match="applies only where"):
        forecast = read(
            "item,setup,moq,1|a,1,4,5|b,,,5|c,,,5",
            items="sku,setup,min_order,on_hand|c,,,|b,2,5,-3|a,9,9,7",
            setup=3,
            min_order=6,
        )
    assert forecast.setup.ravel().tolist() == [1, 2, 3]
    assert forecast.min_order.ravel().tolist() == [4, 5, 6]
    assert (forecast.initial_stock.tolist(), forecast.demand.ravel().tolist()) == (
        [7, 0, 0],
        [5, 8, 5],
    )


def test_a_master_may_be_a_frame_or_a_sheet_of_the_forecast():
    master = pd.DataFrame({"setup": [20, 60]}, pd.Index(["b", "a"], name="sku"))
    assert lcover.read_forecast(io.StringIO(text(MONTHS)), items=master).setup.tolist() == [
        [60],
        [20],
    ]
    book = as_workbook(
        {"Demand": [["item", 1, 2], ["a", 5, 5]], "Terms": [["item", "setup"], ["a", 7]]}
    )
    result = solved("lots", book, "--holding", 1, "--items-sheet", "Terms")
    assert (result["cost"], result["doubts"]) == (12, [])


@pytest.mark.parametrize(
    ("master", "cause"),
    [
        ("item,setup|a,1|b,2|a,3", "line 4, column 1 ('item'): 'a' is repeated"),
        ("item,setup|a,1", "'b' has no row, and so no setup"),
        ("item,setup|a,1|b,", "line 3, column 2 ('setup'): the cell is empty"),
        ("item,setup|a,1|B,2", "did you mean 'b'?"),
        ("item,setup|a,1|b,-2", "line 3, column 2 ('setup'): '-2': it must be 0 or more"),
        ("item,setup,firm|a,1,5|b,2,", "--firm FILE"),
    ],
)
def test_an_unsound_master(master, cause):
    assert cause in refusal(MONTHS, "--holding", 1, items=master)


def test_an_item_that_the_master_lacks_is_a_doubt():
    (doubt,) = lots(MONTHS, *COSTS, items="item,moq|a,5")["doubts"]
    assert "no row for 1 item" in doubt and "'b'" in doubt


@pytest.mark.parametrize(
    ("periods", "share"),
    [
        ("2027-01,2027-02", 1 / 12),
        ("2027-01-31,2027-02-28", 1 / 12),
        ("Jan,Feb", 1 / 12),
        ("2027-Q1,2027-Q2", 1 / 4),
        ("2027,2028", 1),
        ("2027-W01,2027-W02", 7 / 365),
        ("2027-01-04,2027-01-18", 14 / 365),
        ("2027-01-04,2027-01-05", 1 / 365),
    ],
)
@pytest.mark.filterwarnings("ignore::lcover.LcoverWarning")
def test_a_holding_rate_is_for_a_year(periods, share):
    forecast = read(f"item,price,{periods}|a,48,1,1", holding_rate=0.25)
    assert forecast.holding.item() == pytest.approx(12 * share)


def test_a_holding_rate_is_of_the_first_price_for_one_unit():
    forecast = read(
        "item,price,per,2027-01|a,,,1|b,1200,100,1",
        prices="item,min_quantity,price|a,10,48|a,50,24",
        holding_rate=0.5,
    )
    assert forecast.holding.ravel().tolist() == [2, 0.5]


@pytest.mark.parametrize(
    ("rows", "flags", "cause"),
    [
        ("item,price,1,2|a,4,1,1", [], "needs periods that are dates"),
        ("item,price,2027-01,2027-02,2027-06|a,4,1,1,1", [], "--fill-gaps"),
        ("item,price,2027-01|a,4,1|b,,1", [], "'b' has none"),
        ("item,price,2027-01|a,4,1", ["--holding", 1], "cannot be used together"),
        ("item,price,2027-01|a,4,1", ["--holding-rate", 25], "write 0.25"),
    ],
)
def test_a_holding_rate_that_cannot_be_applied(rows, flags, cause):
    assert cause in refusal(rows, "--setup", 1, "--holding-rate", 0.25, *flags)


@pytest.mark.parametrize(
    ("heading", "periods", "given", "wanted"),
    [
        ("lead_time_days", "2027-01-04,2027-01-11", [0, 1, 7, 8, 14], [0, 1, 1, 2, 2]),
        ("Lead time (days)", "2027-01,2027-02", [30, 31, 60, 90, 365], [1, 2, 2, 3, 12]),
        ("Lead time (weeks)", "2027-01,2027-02", [4, 5], [1, 2]),
        ("lead time weeks", "2027-01-04,2027-01-05", [1, 0.5], [7, 4]),
        ("Lead days", "W1,W2", [10], [2]),
    ],
)
def test_a_lead_time_is_rounded_up_to_periods(heading, periods, given, wanted):
    rows = "".join(f"|i{days},{days},1,1" for days in given)
    assert read(f"item,{heading},{periods}{rows}").lead_time.tolist() == wanted


def test_a_lead_time_in_days_needs_even_periods():
    rows = "date,demand,lead_time_days|2027-01-04,0,2|2027-01-11,0,2|2027-02-01,5,2"
    assert "--fill-gaps" in refusal(rows, *COSTS)
    assert lots(rows, *COSTS, "--fill-gaps")["items"][0]["orders"] == [0, 0, 0, 5, 0]


def test_what_is_delivered_is_taken_off_its_own_line():
    result = lots("item,period,qty,delivered|a,1,10,14|a,1,10,|a,2,10,3", "--setup", 0, *COSTS[2:])
    assert result["items"][0]["orders"] == [10, 7]
    assert "more delivered" in result["notes"][0]


def test_what_is_delivered_is_not_taken_off_what_is_open():
    result = lots("item,period,open,delivered|a,1,10,4", *COSTS, "--column", "demand=open")
    assert (result["items"][0]["orders"], result["doubts"]) == ([10], [])


def test_a_pack_with_no_price_beside_it_is_a_doubt():
    result = lots("item,price,1|a,12,100", *COSTS, items="item,per|a,100")
    assert ["'per'" in doubt for doubt in result["doubts"]] == [True]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Firm", ["Acme", "Acme"]),
        ("Firm", ["1", "0"]),
        ("Delivered", ["2027-01-04", "2027-01-11"]),
        ("Delivered", ["no", "no"]),
        ("Vendor", ["Acme", "Acme"]),
        ("Vendor", ["#N/A", "#N/A"]),
        ("Firm orders", ["0", "7"]),
        ("Lost sales", ["", ""]),
        ("Lead days", ["0", "0"]),
    ],
)
def test_a_role_is_not_forced_on_other_values(heading, cells):
    assert (
        lots(f"item,period,qty,{heading}|a,1,10,{cells[0]}|a,2,20,{cells[1]}", *COSTS)["cost"]
        == 120
    )


@pytest.mark.parametrize(
    "dates",
    [
        ("2027-01-01", "2027-01-31", "2027-02-01", ""),
        ("01.01.2027", "31.01.2027", "01.02.2027", "31.12.9999"),
        ("1/1/27", "1/31/27", "2/1/27", "12/31/27"),
        ("2026-06", "2027-01", "2027-02", "2027-03"),
        ("", "1 Jan 2027", "2 Jan 2027", ""),
    ],
)
def test_a_price_applies_while_it_is_valid(dates):
    prices = "item,min_quantity,price,valid_from,valid_until|a,0,5,{},{}|a,0,2,{},{}".format(*dates)
    result = lots(MONTHS.split("|b")[0], "--setup", 0, "--holding", 1, prices=prices)
    assert (result["cost"], result["doubts"]) == (40 * 5 + 80 * 2, [])


def test_nothing_is_ordered_without_a_valid_price():
    prices = "item,min_quantity,price,valid_until|a,0,12,2027-01-20|b,0,12,"
    result = lots(MONTHS, "--setup", 0, "--holding-rate", 1, prices=prices)
    assert [item["orders"] for item in result["items"]] == [[120, 0, 0], [20, 60, 20]]
    assert result["holding_cost"] == 80 + 50
    assert "'a' in period '2027-02'" in result["notes"][0]


def test_an_ambiguous_date_of_validity_needs_its_order():
    prices = "min_quantity,price,valid_until|0,5,01/02/2027"
    assert "--date-order dmy" in refusal(MONTHS, *COSTS, prices=prices)
    result = lots(MONTHS, "--setup", 0, "--holding", 1, "--date-order", "dmy", prices=prices)
    assert result["items"][1]["orders"] == [20, 80, 0]


@pytest.mark.parametrize(
    ("rows", "until", "cause"),
    [
        (MONTHS, "soon", "'soon' is no date"),
        ("item,1,2|a,1,1", "2027-01-01", "does not show its dates"),
    ],
)
def test_validity_that_cannot_be_applied_is_a_doubt(rows, until, cause):
    (doubt,) = lots(rows, *COSTS, prices=f"min_quantity,price,valid_until|0,5,{until}")["doubts"]
    assert cause in doubt


@pytest.mark.parametrize(
    ("rows", "word", "flags"),
    [
        (
            "item,period,demand,safety_stock|a,1,5,2|a,2,5,",
            "only some rows",
            "safety_stock=safety_stock",
        ),
        ("item,backlog,1,2|a,35,5,5|b,,5,5", "past_due", "backlog=backlog"),
        ("item,setup,Lost sales,1,2|a,9,0,5,5|b,9,4,5,5", "an amount", "lost_sales=Lost sales"),
        ("item,lead_time,on_hand,1,2|a,14,10,5,5", "lead_days", "lead_time=lead_time"),
        ("month,Low,Base,High|Jan,1,2,3|Feb,2,4,9", "demand='Base'", "period=month"),
        ("month,10%,90%|Jan,1,9|Feb,2,9", "cases of one demand", "period=month"),
        ("month,alto,medio,bajo|1,9,7,5|2,8,6,4|3,12,9,7", "demand='medio'", "period=month"),
        ("item,1,2|q0.1,1,2|q0.5,2,3|q0.9,4,4", "--where item='q0.5'", "item=item"),
        ("item,on_hand,backlog,1,2|a,0,35,5,5|b,2,12,5,5", "past_due", "backlog=backlog"),
        ("item,MOQ (pallets),1,2|a,20,5,5", "--resources", "min_order=MOQ (pallets)"),
        ("Teil,1,2|a,5,5", "read as the items", "item=Teil"),
    ],
)
def test_a_guess_is_a_doubt_until_it_is_confirmed(rows, word, flags):
    guessed, confirmed = lots(rows, *COSTS), lots(rows, *COSTS, "--column", flags)
    assert [word in doubt for doubt in guessed["doubts"]] == [True]
    assert (confirmed["cost"], confirmed["doubts"]) == (guessed["cost"], [])


@pytest.mark.parametrize(
    "rows",
    [
        "item,period,demand,safety_stock|a,1,5,|a,2,5,2",
        "item,backlog,1,2|a,3,5,5|b,4,5,5",
        "item,on_hand,backlog,LOST_SALES,1,2|a,1,3,9,5,5|b,2,3,,5,5",
        "month,a,b,c|Jan,1,20,300|Feb,2,30,400|Mar,1,25,350",
        "month,P10,P20|Jan,1,2|Feb,5,4",
        "item,Year,Jan,Feb,Total|a,2027,1,2,3|b,2027,5,4,9",
        "month,a,b,Total|Jan,1,2,3|Feb,5,4,9",
        "item,supplier,1,2|a,Ash,1,2|b,Ash,1,2|c,Elm,1,2|d,Elm,1,2",
    ],
)
def test_a_clean_forecast_raises_no_doubt(rows):
    assert lots(rows, *COSTS)["doubts"] == []


def test_a_gap_is_settled_either_way():
    rows = "item,2027-01,2027-02,2027-05|a,1,1,1"
    assert "--fill-gaps" in lots(rows, *COSTS)["command"]
    for flags, cost in (["--fill-gaps"], 105), (["--period-order", "file"], 103):
        assert lots(rows, *COSTS, *flags, "--strict")["cost"] == cost
