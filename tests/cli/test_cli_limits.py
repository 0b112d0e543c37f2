"""Limits, price breaks and priced links, from columns and flags, against the library."""

import io
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from cli_support import (
    EXAMPLES,
    PLAN,
    as_csv,
    in_scratch_folder,  # noqa: F401
    refused,
    rows_of,
    run,
    save,
    solved,
)

import lcover

DEMAND = [0, 30, 25, 50]
COSTS = ("--setup", 40, "--holding", 1)


def with_column(heading, cells):
    rows = zip(rows_of(PLAN), [heading, *cells], strict=True)
    return as_csv([*row, cell] for row, cell in rows)


@pytest.mark.parametrize(
    ("heading", "cells", "supply", "cost"),
    [
        ("Capacity", ["", "", "", 5, "", ""], {"b": 3, "c": 6}, 26),
        ("MOQ", ["", "", "", 9, "-", ""], {"b": 3, "c": 6}, 26),
        ("pack size", ["", "", "", "", 2, 4], {"a": 5, "c": 4}, 27),
        ("ceiling", ["", 4, "", "", "", ""], {"b": 3, "c": 6}, 26),
    ],
)
def test_a_hierarchy_takes_limits_as_columns(heading, cells, supply, cost):
    content = with_column(heading, cells)
    result = solved("solve", content)
    assert (result["supply"], result["cost"], result["notes"]) == (supply, cost, [])
    plan = rows_of(run("solve", "in.csv", "-o", "-").out)[1:]
    assert sum(float(row[2]) for row in plan) == cost
    assert {row[3] for row in plan} == {""}
    read = lcover.read_hierarchy(io.StringIO(content))
    assert lcover.solve(read.family, read.demand, read.cost, limits=read.limits).cost == cost


def test_a_flag_limits_every_supplier():
    assert solved("solve", PLAN, "--capacity", 5)["supply"] == {"a": 5, "c": 4}
    message = refused("solve", PLAN, "--capacity", 2, code=3)
    assert "in.csv, line 2, column 3" in message and "'all'" in message


def test_price_breaks_for_suppliers():
    save("name,min_quantity,price\nb,8,0.5\nall,20,0.1\n", "prices.csv")
    result = solved("solve", PLAN, "--prices", "prices.csv")
    assert (result["supply"], result["cost"]) == ({"b": 8, "c": 2}, 13)
    assert result["columns"]["prices"]["price"] == "price"
    save("name,min_quantity,price\nB,8,0.5\n", "prices.csv")
    assert "did you mean 'b'?" in refused("solve", PLAN, "--prices", "prices.csv")
    save("name,min_quantity,price\nb,8,0.5\nb,8,0.4\n", "prices.csv")
    assert "already a price from 8" in refused("solve", PLAN, "--prices", "prices.csv")


def test_sources_take_limits_and_prices():
    links = "u,v,capacity\na,b,9\nb,c,9\n"
    assert solved("sources", links, "-k", 5, "--capacity", 2)["cost"] == 3
    save("name,unit_cost,capacity\na,1,3\nb,2,\nc,,\n", "nodes.csv")
    flags = ("-k", 5, "--costs", "nodes.csv")
    assert solved("sources", links, *flags)["supply"] == {"a": 3, "b": 2}
    save("node,min_quantity,price\nc,6,1\n", "prices.csv")
    assert solved("sources", links, *flags, "--prices", "prices.csv")["supply"] == {"c": 6}


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("capacity", 40),
        ("min_order", 70),
        ("multiple", 20),
        ("storage", 10),
        ("lead_time", 1),
        ("receipts", 10),
        ("backlog", 0.5),
    ],
)
def test_lots_take_each_limit_as_a_column_or_a_flag(term, value):
    expected = lcover.lot_size(DEMAND, 40, 1, **{term: value})
    assert expected.orders.tolist() != lcover.lot_size(DEMAND, 40, 1).orders.tolist()
    long = [["item", "period", "demand", term], *(["a", t, d, value] for t, d in enumerate(DEMAND))]
    cases = [(long, []), ([row[:3] for row in long], [f"--{term.replace('_', '-')}", value])]
    if term != "receipts":
        cases.append(([["item", term, 1, 2, 3, 4], ["a", value, *DEMAND]], []))
    for rows, flags in cases:
        result = solved("lots", as_csv(rows), *COSTS, *flags)
        assert (result["cost"], result["notes"]) == (expected.cost, [])
        assert result["items"][0]["orders"] == expected.orders.tolist()
        parts = [result[f"{part}_cost"] for part in ("setup", "holding", "purchase", "backlog")]
        assert sum(parts) == expected.cost


def test_a_lead_time_adds_the_arrivals():
    content = "item,1,2\na,0,5\n"
    assert solved("lots", content, *COSTS, "--lead-time", 1)["items"][0]["arrivals"] == [0, 5]
    written = run("lots", "in.csv", *COSTS, "--lead-time", 1, "-o", "-").out
    assert written == "item,period,demand,order,stock,arrival\na,1,0,5,0,0\na,2,5,0,0,5\n"


def test_price_breaks_for_items():
    save("sku,min_quantity,price\na,0,10\na,100,8\nb,100,1\n", "prices.csv")
    content = "item,unit_cost,1\na,,90\nb,2,10\nc,3,10\n"
    result = solved("lots", content, "--setup", 0, "--holding", 0, "--prices", "prices.csv")
    assert [item["cost"] for item in result["items"]] == [800, 20, 30]


def test_an_infeasible_item_is_named_and_the_rest_can_be_planned():
    content, flags = "item,1\na,5\nb,50\nc,60\n", (*COSTS, "--capacity", 10)
    message = refused("lots", content, *flags, code=3)
    assert "line 3: item 'b'" in message and "1 other item" in message
    assert message.endswith("pass --skip-infeasible to plan the rest")
    result = solved("lots", content, *flags, "--skip-infeasible")
    assert (result["cost"], result["infeasible"]) == (40, ["b", "c"])
    assert [item["item"] for item in result["items"]] == ["a"]
    assert "No plan for 2 items: 'b', 'c'" in run("lots", "in.csv", *flags, "--skip-infeasible").out


def test_a_plan_that_is_not_proved_says_so():
    rows = [[f"n{at}", "all", "", 1, 50 + at * 37 % 41, 20 + at * 53 % 67] for at in range(60)]
    content = as_csv([[*rows_of(PLAN)[0], "capacity"], ["all", "", 1501, "", "", ""], *rows])
    best = solved("solve", content)["cost"]
    early = solved("solve", content, "--time-limit", 0)
    assert early["status"] == "feasible" and early["lower_bound"] <= best <= early["cost"]
    assert "not proved" in run("solve", "in.csv", "--time-limit", 0).out
    assert solved("solve", content, "--gap", 0.5)["cost"] <= 2 * best


def test_a_lot_plan_has_its_costs_apart():
    flags = ("--setup", 500, "--holding", 2, "--unit", 3)
    result = solved("lots", "item,1,2,3,4\na,90,120,80,70\n", *flags)
    keys = ("setup_cost", "holding_cost", "purchase_cost", "saving")
    assert [result[key] for key in keys] == [1000, 380, 1080, 620]
    line = "Setup 1,000, holding 380, purchase 1,080; 620 less than ordering in every period"
    assert line in run("lots", "in.csv", *flags).out


def test_one_item_is_plotted_as_text_under_a_notebooks_backend():
    pytest.importorskip("matplotlib")
    line = ["lots", EXAMPLES / "demand.csv", "--plot", "one.svg", "--plot-item"]
    environment = {**os.environ, "MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    subprocess.run([sys.executable, "-m", "lcover", *line, "Hinges"], env=environment, check=True)
    assert "Hinges" in "".join(ElementTree.parse("one.svg").getroot().itertext())
    assert "did you mean 'Hinges'?" in run(*line, "hinges").err


PATH = "u,v\na,b\nb,c\nc,d\n"


def test_augment_buys_the_cheapest_candidates():
    pytest.importorskip("highspy")
    save("from,to,Cost (EUR)\nd,a,9\na,c,3\nd,b,4\n", "offers.csv")
    result = solved("augment", PATH, "-k", 2, "--candidates", "offers.csv")
    assert result["cost"] == 7
    assert result["edges"] == [
        {"u": "a", "v": "c", "capacity": 1, "price": 3},
        {"u": "b", "v": "d", "capacity": 1, "price": 4},
    ]
    refused("augment", PATH, "-k", 4, "--candidates", "offers.csv", code=3)
    save("u,v,price\na,e,1\n", "offers.csv")
    assert "line 2, column 2" in refused("augment", PATH, "-k", 2, "--candidates", "offers.csv")


def test_positions_price_links_and_place_the_picture():
    pytest.importorskip("highspy")
    pytest.importorskip("matplotlib")
    assert "Distance was not considered" in run("augment", save(PATH), "-k", 2).out
    save("name,x,y\na,0,0\nb,0,9\nc,3,9\nd,3,4\n", "places.csv")
    flags = ("-k", 2, "--positions", "places.csv")
    assert solved("augment", PATH, *flags)["cost"] == 5
    save("name,lat,lon\na,0,0\nb,9,0\nc,9,1\nd,0,1\n", "places.csv")
    for command, cost in (("augment", 111.2), ("sources", 2)):
        result = run(command, "in.csv", *flags, "--json", "--plot", "map.png")
        assert json.loads(result.out)["cost"] == pytest.approx(cost, abs=0.1)
        assert Path("map.png").stat().st_size > 1000
    save("name,lat,lon\na,91,0\nb,9,0\nc,9,1\nd,0,1\n", "places.csv")
    assert "from -90 to 90" in refused("augment", PATH, *flags)
    save("name,lat,lon\na,9,0\n", "places.csv")
    assert "node 'b' has no row" in refused("augment", PATH, *flags)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--nearest", 3], "--nearest needs --positions"),
        (["--candidates", "x", "--costs", "y"], "cannot be used together"),
        (["--gap", 2], "write 0.02"),
    ],
)
def test_no_flag_does_nothing(flags, cause):
    assert cause in refused("augment", PATH, "-k", 2, *flags)
