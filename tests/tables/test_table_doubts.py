"""What is left out or guessed is a doubt, and one run ends with the command that settles it."""

import errno
import io
import json
import os
import shlex
import sys
import types
from pathlib import Path

import pytest
from cli_support import (
    HEADER,
    PLAN,
    as_workbook,
    in_scratch_folder,  # noqa: F401
    refused,
    run,
    save,
    solved,
)

import lcover
from lcover._cli import command

LOTS = ("lots", "--setup", 100, "--holding", 1)
AUGMENT = ("augment", "-k", 2)
PRICED, PLACED = (*LOTS, "--prices", "side.csv"), (*AUGMENT, "--positions", "side.csv")
RING = "|a,b,%s|b,c,%s|c,d,%s|d,a,%s"
PATH = "u,v|a,b|b,c|c,d"
HASP = "item,1,2,3|Hasp,50,40,60"


def lines(text):
    return text.replace("|", "\n") + "\n"


def answer(line, content, *flags):
    """``content`` is the main file, and after "&" the side file."""
    main, _, side = content.partition("&")
    save(lines(side), "side.csv")
    return solved(line[0], lines(main), *line[1:], *flags)


def rerun(line):
    program, *arguments = shlex.split(line)
    result = run(*arguments)
    assert (program, result.code) == ("lcover", 0), result.err
    return json.loads(result.out)


# fmt: off
SURE = [
    (LOTS, "sku,Omschrijving,Jan,Feb|a,Bout M8,10,20|b,Moer M8,5,0", 220),
    (LOTS, "sku,Descripción,month,qty|a,Tornillo,Jan,10|a,Tornillo,Feb,20|b,Tuerca,Jan,5|b,Tuerca,Feb,0", 220),  # noqa: E501
    (LOTS, "sku,description,EAN,uom,Jan,Feb|a,10mm,4006381333931,kg,10,20|b,10mm,4006381333948,EA,5,0", 220),  # noqa: E501
    (LOTS, "Pos,sku,month,qty,Planner|1,a,Jan,10,Jo|2,a,Feb,20,Jo|3,a,Mar,0,Jo", 120),
    (LOTS, "sku,Max stock (units),MOQ (pcs),Price (EUR/unit),Jan,Feb|a,50,1,1,10,20", 150),
    (LOTS, "sku,month,demand (Fässer),MOQ (Fässer)|a,Jan,10,40", 130),
    (LOTS, "sku,month,qty|a,Jan,10|,Feb,20|b,Jan,5|,Feb,0", 220),
    (AUGMENT, "u,v,In service" + RING % ("yes", "yes", "no", "yes"), 1),
    (AUGMENT, "u,v,not_retired" + RING % (1, 1, 0, 1), 1),
    (AUGMENT, "u,v,no_outage" + RING % ("yes", "yes", "no", "yes"), 1),
    (AUGMENT, "u,v,link_id" + RING % (7, 9, 12, 30), 0),
    ((*AUGMENT, "--no-header"), "1 2|2 3|3 1", 0),
    ((*AUGMENT, "--unit-capacity"), "u,v,Bandwidth" + RING % (0.5, 9, "x", ""), 0),
    (PRICED, HASP + "&Item,From qty,To qty,Price,Per|Hasp,1,99,300,100|,100,,200,100|Hook,1,,1,1", 560),  # noqa: E501
    (PRICED, HASP + "&item,qty,total price|Hasp,1,3|Hasp,100,200", 560),
    (PRICED, HASP + "&item,min,max,price|Hasp,0,60,2|Hasp,500,,1", 600),
    (("solve",), "name,parent,demand,unit_cost,per|a,,10,30,100", 3),
    (("sources", "-k", 1, "--costs", "side.csv", "--positions", "side.csv"), "u,v|a,b&name,x,y,cost|a,1.5,2.5,4|b,3.5,4.5,3|c,0,0,1", 3),  # noqa: E501
]
# The cost as read, a word of the doubt, and the cost under the command that settles it.
DOUBTFUL = [
    (LOTS, "sku,Durchsatz,Jan,Feb|a,15,10,20", 120, "Durchsatz", 120),
    (LOTS, "sku,歩留まり,Jan,Feb|a,90%,10,20", 120, "歩留まり", 120),
    (LOTS, "sku,Délai,Jan,Feb|a,3 jours,10,20", 120, "Délai", 120),
    (LOTS, "sku,Frist,Jan,Feb|a,3 bis 5 Arbeitstage,10,20|b,10 bis 12 Arbeitstage,5,0", 220, "Frist", 220),  # noqa: E501
    (LOTS, "sku,Débit,Jan,Feb|a,max. 4 t/jour,10,20|b,max. 12 t/jour,5,0", 220, "Débit", 220),
    (LOTS, "sku,Auslauf,Jan,Feb|a,März 2027,10,20", 120, "Auslauf", 120),
    (LOTS, "sku,month,qty,Zustand|a,Jan,10,fest|a,Feb,20,fest|a,Mar,1,storniert", 122, "Zustand", 122),  # noqa: E501
    (LOTS, "sku,date,horizon,qty|a,2026-11-16,Jan,10|a,2026-11-16,Feb,20", 100, "horizon", 100),
    (LOTS, "sku,attr1,attr2,attr3,Jan,Feb|a,7,8,9,10,20", 120, "attr3", 120),
    (LOTS, "Demand ('000)|sku,Jan,Feb|a,10,20", 120, "000", 120),
    (LOTS, "sku,Setup (min),Jan|a,20,10", 20, "min", 100),
    (LOTS, "sku,Sperre,Jan,Feb|a,,10,20|b,gesperrt,5,0", 220, "Sperre", 220),
    (LOTS, "sku,price,currency,Jan|a,1,EUR,10|b,1,JPY,5", 215, "currency", 215),
    (LOTS, "sku,MOQ (Fässer),Jan|a,40,10", 130, "fässer", 130),
    (LOTS, "sku,Production capacity,Jan,Feb|a,20,10,20|b,20,5,0", 300, "--resources", 220),
    (LOTS, "sku,MOQ,Jan|a,€40,10", 130, "--resources", 100),
    (LOTS, "sku,Max stock (whole cold room),Jan,Feb|a,9,10,20|b,9,5,0", 300, "--resources", 220),
    (AUGMENT, "u,v,monitoring" + RING % ("enabled", "enabled", "disabled", "enabled"), 0, "monitoring", 0),  # noqa: E501
    (AUGMENT, "u,v,état" + RING % ("construit", "construit", "projet", "construit"), 0, "--where", 0),  # noqa: E501
    (AUGMENT, "u,v,lifecycle" + RING % ("live", "live", "retired", "live"), 1, "line 4", 1),
    (AUGMENT, "src,dst|dst,b|b,src", 1, "--no-header", 0),
    (AUGMENT, "u,v|a,b|b,a", 0, "--merge-reverse", 1),
    (PRICED, HASP + "&item,qty,price|Hasp,1,3|Hasp,100,200", 690, "total_price", 560),
    (PRICED, HASP + "&item,qty,price|Hasp,0,2|Hasp,100,3", 540, "rises", 540),
    (("solve",), HEADER + "N,,10,,7|a,N,,5,", 7, "'N' on line 2", 7),
    (("solve",), "name,parent,demand,unit_cost (net of rebate)|a,,2,3", 6, "rebate", 6),
]
PLACES = [
    (PLACED, PATH + "&name,x,y|a,10.5,60|b,10.5,62.5|c,11.5,62.5|d,11.5,60", 1, "longitude", 55.6),
    (PLACED, PATH + "&name,x,y|a,500,600|b,500,609|c,0,0|d,503,604", 5, "'c'", 5),
]
# fmt: on


@pytest.mark.parametrize(("line", "content", "cost"), SURE)
def test_what_is_understood_raises_no_doubt(line, content, cost):
    result = answer(line, content)
    assert (result["cost"], result["doubts"]) == (cost, [])


@pytest.mark.parametrize(("line", "content", "cost", "word", "settled"), DOUBTFUL + PLACES)
def test_a_doubt_is_named_and_its_command_settles_it(line, content, cost, word, settled):
    if line == PLACED:
        pytest.importorskip("highspy")
    result = answer(line, content)
    (doubt,) = result["doubts"]
    assert (result["cost"], word in doubt, doubt in result["notes"]) == (cost, True, True)
    again = rerun(result["command"])
    assert (again["cost"], again["doubts"]) == (pytest.approx(settled, abs=0.05), [])


@pytest.mark.parametrize("first", ["4 4", "5 4"])
def test_a_first_line_that_counts_the_links_is_a_doubt(first):
    (doubt,) = answer(AUGMENT, f"{first}|0 1|1 2|2 3|3 0", "--no-header")["doubts"]
    assert "line 1" in doubt


def test_a_row_of_data_above_the_header_is_a_doubt():
    assert answer(AUGMENT, "Links, 3 May|u,v,capacity|a,b,1")["doubts"] == []
    assert "above it" in answer(AUGMENT, "b,c,1|u,v,capacity|a,b,1")["doubts"][0]


def test_the_summary_says_that_it_holds_for_the_table_as_read():
    out = run(*AUGMENT, save(lines("u,v,km|a,b,3"))).out
    assert "\nOptimal only for the table as read (1 doubt), cost 1\n" in out
    assert out.endswith("\nlcover augment -k 2 in.csv --ignore km\n")


TROUBLED = "sku,Min order value,Setup time,Shelf life,Miete,status,MOQ (CHF),Stock (000s),Jan,Feb"
TROUBLED += "|a,500,2,30,9,open,70,1,10,20|b,600,1,20,8,cancelled,70,1,5,5"


def test_one_run_reports_every_column_and_its_command_settles_them():
    result = run(*LOTS, save(lines(TROUBLED)), "--json")
    assert result.code == 2
    assert all(f"'{heading}'" in result.err for heading in TROUBLED.split(",")[1:8])
    assert "--column min_order" not in result.err and "--column setup" not in result.err
    last = result.err.splitlines()[-1]
    assert json.loads(result.out)["message"].endswith(last)
    assert [rerun(last)[key] for key in ("cost", "doubts")] == [120, []]


def test_one_run_reports_every_cell():
    content = HEADER + "all,,x,,\na,all,y,-1,1\nb,al,,1,?\nc,nil,,1,-2\n"
    message = json.loads(run("solve", save(content), "--json").out)["message"]
    places = [line.split(":")[0].removeprefix("in.csv, ") for line in message.splitlines()]
    assert sorted(places) == [
        "line 2, column 3 ('demand')",
        "line 3, column 4 ('unit_cost')",
        "line 4, column 2 ('parent')",
        "line 4, column 5 ('fixed_cost')",
        "line 5, column 5 ('fixed_cost')",
    ]
    assert "(also on line 3)" in message and "(others on line 5)" in message


@pytest.mark.parametrize("stem", ["Spalte", "fee"])
def test_a_thousand_unknown_columns_give_one_short_message(stem):
    header = ",".join(f"{stem} {at}x" for at in range(1000))
    content = f"name,parent,demand,unit_cost,{header}\na,,2,3{',7' * 1000}\n"
    (line,) = run("solve", save(content), "--strict").err.splitlines()
    assert len(line) < 1200 and line.endswith("lcover solve in.csv --strict --ignore-rest")
    assert solved("solve", content, "--strict", "--ignore-rest")["cost"] == 6


STAGES = "u,v,Stage,Year" + RING % ("Built,1.0", "built,1", '"To do, soon",2', ",1")


@pytest.mark.parametrize(
    ("filters", "links"),
    [
        (["stage=BUILT"], 2),
        (["stage=built,"], 3),
        (["stage=To do, soon"], 1),
        (["stage=built", "stage=to do, soon"], 3),
        (["stage=built,", "year=1"], 3),
        (["year=2"], 1),
    ],
)
def test_where_keeps_rows(filters, links):
    flags = [part for each in filters for part in ("--where", each)]
    out = run(*AUGMENT, save(lines(STAGES)), *flags, "--ignore-rest", "--strict").out
    assert f" and {links} link" in out


@pytest.mark.parametrize(
    ("flag", "cause"),
    [("stage=bult", "only '', 'built'"), ("phase=a", "no such heading"), ("stage", "HEADING=")],
)
def test_where_must_find_something(flag, cause):
    assert cause in refused("augment", lines(STAGES), "-k", 2, "--where", flag)


def test_where_applies_to_a_side_file():
    content = HASP + "&item,vendor,qty,price|Hasp,Ash,0,2|Hasp,Elm,0,3"
    result = answer(PRICED, content, "--where", "vendor=Elm")
    assert (result["cost"], result["doubts"]) == (690, [])


def test_a_side_file_may_list_more_names_but_a_slip_is_a_doubt():
    content = "item,1|Hasp,5|Bracket,5|P-101,5&item,qty,price|Hasp,0,1|Braket,0,1|P-102,0,1"
    result = answer(PRICED, content)
    assert "2 items not in in.csv" in " ".join(result["notes"])
    assert [doubt.split("; ")[-1] for doubt in result["doubts"] if "side.csv" in doubt] == [
        "did you mean 'Bracket'?"
    ]


@pytest.mark.parametrize(
    "flags",
    [
        "--setup 100\n\n#\n--holding=1\n--column capacity=Durchsatz max\n--ignore Jo's guess\n",
        "--setup\n100\n--holding\n1\n--column\ncapacity=Durchsatz max\n--ignore-rest",
        '--setup 100 --holding 1\r\n--column capacity="Durchsatz max"\r\n--ignore "Jo\'s guess"',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_flags_come_from_a_file(flags, encoding):
    save(flags.encode(encoding), "flags.txt")
    content = lines("sku,Durchsatz max,Jo's guess,Jan,Feb|a,20,3,10,20")
    result = solved("lots", content, "--strict", "@flags.txt")
    assert (result["cost"], result["doubts"]) == (200, [])


def test_a_name_may_start_like_a_file_of_flags():
    save(lines("u,v,@km|a,b,3"), "@in.csv")
    assert run("augment", "@in.csv", "-k", 1, "--strict", "--ignore", "@km").code == 0
    assert "@absent: cannot be read" in refused("solve", PLAN, "@absent")


def test_a_doubt_is_a_warning_of_its_own_in_python():
    text = lines("Title|u,v,stage" + RING % ("built", "built", "study", "built"))
    with pytest.warns(lcover.LcoverWarning) as caught:
        lcover.read_network(io.StringIO(text))
    assert [each.category for each in caught] == [lcover.LcoverWarning, lcover.DoubtWarning]
    with pytest.warns(lcover.LcoverWarning, match="header is line 2"):
        network = lcover.read_network(io.StringIO(text), where={"stage": "built"})
    assert network.n_edges == 3
    with pytest.raises(lcover.LcoverError, match=r"(?s)Setup time.*Shelf life.*Miete.*ignore="):
        lcover.read_forecast(io.StringIO(lines(TROUBLED)))


def test_a_sheet_with_the_same_names_is_a_doubt_until_it_is_read():
    book = as_workbook(
        {
            "Bedarf": [["sku", "Jan", "Feb"], [1001, 10, 20], [1002, 5, 0]],
            "Preise": [
                ["sku", "min_quantity", "price"],
                [1002, 0, 1],
                [1001, 0, 2],
                [1001, 50, 1.9],
            ],
            "Info": [["made by", "Jo"], ["on", "Monday"]],
        }
    )
    flags = (*LOTS[1:], "--sheet", "Bedarf")
    assert solved("lots", book, *flags)["doubts"] == []
    result = solved("lots", book, *flags, "--prices-sheet", "Preise")
    assert (result["cost"], result["doubts"]) == (285, [])
    links = as_workbook(
        {"Links": [["u", "v"], ["a", "b"]], "Orte": [["node", "cost"], ["a", 5], ["b", 3]]}
    )
    (doubt,) = solved("sources", links, "-k", 1)["doubts"]
    assert "sheet 'Orte'" in doubt
    result = solved("sources", links, "-k", 1, "--costs-sheet", "Orte")
    assert (result["cost"], result["doubts"]) == (3, [])


def formatted(rows, **codes):
    def edit(book):
        for cell, code in codes.items():
            book["Data"][cell].number_format = code

    return as_workbook(rows, edit)


SUPPLIERS = [HEADER.strip().split(","), ["z", "", 2], ["a", "z", 1, 900, 5], ["b", "z", "", 8, 5]]
EURO = "#,##0.00\\ [$€-407];[Red]-#,##0.00\\ [$€-407]"


@pytest.mark.parametrize(
    ("codes", "cause"),
    [
        ({"D3": "[$¥-411]#,##0", "D4": EURO}, "this row is in '€', but row 3 is in '¥'"),
        ({"D3": '"$"#,##0_);("$"#,##0)', "D4": '0 "CHF"'}, "in 'CHF', but row 3 is in '$'"),
        ({"D3": EURO, "D4": EURO, "E3": "[$£-809]0"}, "another measure"),
        ({"C2": '0 "t"', "C3": "0\\ \\k\\g"}, "in 'kg', but row 2 is in 't'"),
        ({"C2": '0 "t"', "D3": '0 "€/kg"'}, "another measure"),
    ],
)
def test_units_in_number_formats_must_agree(codes, cause):
    assert cause in refused("solve", formatted(SUPPLIERS, **codes))


def test_one_unit_in_number_formats_is_no_doubt():
    codes = {"C2": '0 "kg"', "C3": '0 "kg"', "D3": EURO, "D4": '"€"0', "E3": '#,##0.0,"k"'}
    result = solved("solve", formatted(SUPPLIERS, **codes))
    assert (result["cost"], result["doubts"]) == (918, [])


@pytest.mark.parametrize(
    ("rows", "cells", "doubts"),
    [
        ([["item", "period", "demand"], ["a", 1, 30], ["a", 2], ["a", 3]], "C2:C4", 1),
        ([["item", 1, 2, 3], ["a", 30]], "B2:D2", 1),
        ([["item", "period", "demand", "MOQ"], ["a", 1, 30, 5], ["a", 2, 5]], "D2:D3", 0),
    ],
)
def test_a_merged_demand_is_a_doubt(rows, cells, doubts):
    book = as_workbook(rows, lambda book: book["Data"].merge_cells(cells))
    assert ["merged demand" in d for d in solved("lots", book, *LOTS[1:])["doubts"]] == [
        True
    ] * doubts


IGRAPH_GML = """Creator "igraph" Version 1 graph [ directed 0 node [ id 0 name "1e5 Road" ]
node [ id 1 name "Reno" ] edge [ source 1 target 0 key 0 capacity %s ]
edge [ source 1 target 0 key 0 capacity 0 ] ]"""
NESTED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="n" for="node" attr.name="name" attr.type="string"/>
<key id="k" for="edge" attr.name="key" attr.type="int"/><graph edgedefault="undirected">
<node id="n0"><data key="n">Erie</data></node><node id="box"><graph edgedefault="undirected">
<node id="n1"><data key="n">Reno</data></node><node id="n2"><data key="n">Yuma</data></node>
<edge id="e" source="n1" target="n2"/><edge id="e" source="n1" target="n2"/></graph></node>
<edge source="n0" target="n1"><data key="k">0</data></edge>
<edge source="n0" target="n1"><data key="k">0</data></edge></graph></graphml>"""


@pytest.mark.filterwarnings("ignore:.*ignored columns:lcover.LcoverWarning")
def test_graph_files_keep_exponents_names_nested_links_and_parallel_links():
    pytest.importorskip("networkx")
    for text in ("1e-05", "1e+06", "2.5E3"):
        network = lcover.read_network(io.StringIO(IGRAPH_GML % text))
        assert (lcover.connectivity(network), set(network.nodes)) == (
            float(text),
            {"1e5 Road", "Reno"},
        )
    network = lcover.read_network(io.StringIO(NESTED), strict=True)
    assert (lcover.connectivity(network), network.nodes) == (2, ("Erie", "Reno", "Yuma"))
    twice = NESTED.replace("</graphml>", "<graph/></graphml>")
    assert "2 graphs" in refused("augment", twice, "-k", 2)


def test_a_closed_pipe_on_windows_is_no_failure(monkeypatch):
    def closed(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with open("out", "w") as out:
        pipe = types.SimpleNamespace(encoding="utf-8", write=closed, fileno=out.fileno)
        monkeypatch.setattr(sys, "stdout", pipe)
        for name, failure in (("posix", True), ("nt", False)):
            monkeypatch.setattr(command, "os", types.SimpleNamespace(**vars(os) | {"name": name}))
            assert bool(command._print("plan")) == failure


def test_feeds_and_no_parallel_links():
    assert answer(AUGMENT, PATH, "--feeds", "a, d")["edges"] == []
    assert "did you mean 'a'?" in refused("augment", lines(PATH), "-k", 2, "--feeds", "A")
    assert answer(AUGMENT, "u,v|a,b")["cost"] == 1
    refused("augment", lines("u,v|a,b"), "-k", 2, "--no-parallel", code=3)


def test_a_plan_is_written_as_geojson():
    pytest.importorskip("highspy")
    places = PATH + "&name,lon,lat|a,10,60|b,10,62|c,11,62|d,11,60"
    for name, shapes in (("augment", [[[10, 60], [11, 60]]]), ("sources", [[10, 60], [11, 60]])):
        answer((name, *PLACED[1:]), places, "-o", "plan.geojson")
        features = json.loads(Path("plan.geojson").read_text())["features"]
        assert [feature["geometry"]["coordinates"] for feature in features] == shapes
    save(lines("name,x,y|a,1,6|b,1,7|c,2,7|d,2,6"), "side.csv")
    assert "longitude" in refused("augment", lines(PATH), *PLACED[1:], "-o", "x.geojson")
    assert "--positions" in refused("solve", PLAN, "-o", "x.geojson")


def test_strict_refuses_a_harmless_note_too():
    titled = "Our network\n\nu,v\na,b\nb,c\n"
    assert solved("augment", titled, "-k", 2)["doubts"] == []
    assert "--strict allows no note" in refused("augment", titled, "-k", 2, "--strict")
    described = "u,v,description\na,b,the old line by the river\nb,c,a spur\n"
    assert refused("augment", described, "-k", 2, "--strict").endswith(
        "--strict --ignore description"
    )
