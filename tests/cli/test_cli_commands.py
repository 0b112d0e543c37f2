"""The four commands against answers worked out by hand or by enumeration."""

import itertools
import math
import re
import subprocess
import sys
import textwrap

import pytest
from cli_support import (
    EXAMPLES,
    HEADER,
    PLAN,
    as_csv,
    in_scratch_folder,  # noqa: F401
    refused,
    rows_of,
    run,
    save,
    solved,
)
from hypothesis import given, settings
from hypothesis import strategies as st

import lcover

FEWER = settings(max_examples=settings().max_examples // 3)  # Each runs several commands.


def test_solve_prints_a_summary():
    result = run("solve", save(PLAN))
    assert (result.code, result.err) == (0, "")
    assert result.out == textwrap.dedent("""\
        Read in.csv: name, parent, demand, unit_cost, fixed_cost

        Optimal plan, cost 25
        2 of 3 suppliers used, for 6 sets

          name  supply  cost
          a          7    17
          c          2     8
        """)


def test_solve_gives_json_and_csv():
    assert solved("solve", PLAN) == {
        "status": "optimal",
        "cost": 25,
        "supply": {"a": 7, "c": 2},
        "columns": {role: role for role in HEADER.strip().split(",")},
        "assumed": [],
        "ignored_columns": [],
        "notes": [],
        "doubts": [],
    }
    assert run("solve", "in.csv", "-o", "-").out == (
        "name,supply,cost,share,marginal,total\nall,0,0,7,1,9\nwest,0,0,10,0,7\neast,0,0,8,1,2\n"
        "a,7,17,0,0,7\nb,0,0,0,0,0\nc,2,8,0,0,2\n"
    )


@st.composite
def hierarchies(draw):
    """Rows whose parents come first, the first of which has a cost."""
    rows = []
    for at in range(draw(st.integers(1, 5))):
        parent = draw(st.sampled_from(["", *(row[0] for row in rows)]))
        costs = st.tuples(*[st.integers(0, 4)] * 3, st.sampled_from([0.5, 1]))
        blank = st.nothing() if at == 0 else st.just(("",) * 4)
        rows.append([f"n{9 - at}", parent, draw(st.integers(0, 3)), *draw(costs | blank)])
    return rows


def cheapest(rows):
    """Every whole plan of up to 3 a supplier, which is the most that any set needs."""
    best = math.inf
    for plan in itertools.product(*(range(4) if row[3] != "" else [0] for row in rows)):
        within = dict.fromkeys(["", *(row[0] for row in rows)], 0)
        for (name, parent, *_), supply in reversed(list(zip(rows, plan, strict=True))):
            within[name] += supply
            within[parent] += within[name]
        if all(within[row[0]] >= row[2] for row in rows):
            paid = [
                r[3] * t + r[4] + r[5] * t ** r[6] for r, t in zip(rows, plan, strict=True) if t
            ]
            best = min(best, sum(paid))
    return best


@FEWER
@given(hierarchies(), st.randoms())
def test_solve_agrees_with_enumeration_in_any_row_order(rows, rng):
    header = [*HEADER.strip().split(","), "scale", "exponent"]
    content = as_csv([header, *rng.sample(rows, len(rows))])
    if (best := cheapest(rows)) == math.inf:
        assert "infeasible: in.csv, line" in refused("solve", content, code=3)
        return
    result = solved("solve", content)
    assert result["cost"] == pytest.approx(best)
    plan = rows_of(run("solve", "in.csv", "-o", "-").out)[1:]
    for column in (2, 3):
        assert sum(float(row[column]) for row in plan) == pytest.approx(best)
    assert solved("solve", as_csv([header, *rows]))["supply"] == result["supply"]


def test_empty_and_infinite_costs():
    content = HEADER + "all,,4,,\nrented,all,-,,7\nclosed,all,,0,inf\nbought,all,-2,2,\n"
    assert solved("solve", content)["supply"] == {"rented": 4}
    assert "empty unit_cost is read as 0 in 1 row" in solved("solve", content)["notes"][0]
    free = solved("solve", PLAN.replace("all,,9,,", "all,,9,0,0"))
    assert free["cost"] == 18 and "supply for free, from line 2" in free["notes"][0]


def test_short_rows_are_read_aloud():
    result = solved("solve", PLAN.replace(",,\n", "\n"))
    assert result["cost"] == 25 and "3 rows shorter than the header" in result["notes"][0]


def test_a_deep_chain_in_reverse():
    depth = 50_000
    rows = [f"n{at},n{at - 1},1,{1 + at % 2},0\n" for at in range(depth, 0, -1)]
    assert solved("solve", HEADER + "".join(rows) + "n0,,5,,\n")["cost"] == 5


def test_infeasible_is_told_from_bad_input():
    result = run("solve", save(PLAN + "south,all,4,,\n"), "--json")
    assert result.code == 3
    assert "in.csv, line 8, column 3 ('demand'): 'south' needs 4" in result.err
    assert result.out.startswith(
        '{"status": "infeasible", "cost": null, "message": "in.csv, line 8'
    )
    result = run("solve", save(PLAN + "south,all,x,,\n"), "--json")
    assert result.code == 2 and result.out.startswith('{"status": "error", "cost": null')


PATH = "a,b\nb,c\n"


@pytest.mark.parametrize("header", ["u,v", "Source,Target", "from,to"])
def test_network_headers(header):
    assert solved("sources", f"{header}\n{PATH}", "-k", 2)["supply"].keys() == {"a", "c"}
    result = solved("augment", f"{header}\n{PATH}", "-k", 2)
    assert result["edges"] == [{"u": "a", "v": "c", "capacity": 1}]


def test_nodes_named_like_headings_are_nodes():
    assert solved("sources", "u,v\nfrom,to\nto,capacity\n", "-k", 2)["cost"] == 2


def test_sources_with_costs():
    save("Node,Unit cost,Fixed cost\nc,1,10\nb,1,1\na,2,5\n", "nodes.csv")
    result = run("sources", save("u,v\n" + PATH), "-k", 2, "--costs", "nodes.csv", "-o", "-")
    assert result.out == "name,supply,cost\na,1,7\nc,1,11\n"


def test_a_node_with_no_cost_is_not_used():
    save("name,cost\na,\nb,4\nc,3\n", "nodes.csv")
    assert solved("sources", "u,v\n" + PATH, "-k", 1, "--costs", "nodes.csv")["supply"] == {"c": 1}
    assert "'a'" in refused("sources", "u,v\n" + PATH, "-k", 2, "--costs", "nodes.csv", code=3)


@pytest.mark.parametrize(
    ("command", "call"), [("sources", "locate_sources"), ("augment", "augment")]
)
@FEWER
@given(
    st.lists(st.tuples(*[st.sampled_from("abcde")] * 2, st.integers(0, 3)), min_size=1),
    st.integers(0, 4),
)
def test_networks_agree_with_the_library(command, call, edges, k):
    network = lcover.Network.from_edges(*zip(*edges, strict=True))
    unit = {node: 1 + ord(node) % 3 for node in network.nodes}
    save(
        as_csv([["name", "unit_cost", "fixed_cost"], *([n, unit[n], 2] for n in reversed(unit))]),
        "n.csv",
    )
    content = as_csv([["u", "v", "capacity"], *edges])
    expected = getattr(lcover, call)(network, k, lcover.FixedCharge(unit, 2))
    assert solved(command, content, "-k", k, "--costs", "n.csv")["cost"] == expected.cost
    assert solved(command, content, "-k", k)["cost"] == getattr(lcover, call)(network, k).cost


def test_added_links_can_be_appended_to_the_file():
    edges = (EXAMPLES / "edges.csv").read_text()
    added = run("augment", save(edges), "-k", 3, "-o", "-").out.split("\n", 1)[1]
    assert added
    assert solved("augment", edges + added, "-k", 3)["edges"] == []


def test_fractions_of_links_are_asked_for():
    assert "--fractional" in refused("augment", "u,v\na,b\n", "-k", 1.5)
    assert solved("augment", "u,v,capacity\na,b,0.25\n", "-k", 1.5, "--fractional")["cost"] == 1.25


@pytest.mark.parametrize("slip", ["LEEDS", "Leeds.", "\uff2ceeds"])
def test_names_that_look_alike_are_pointed_out(slip):
    links = solved("sources", f"u,v\nLeeds,York\n{slip},York\n", "-k", 2)
    assert links["cost"] == 2 and "look alike, but are two nodes" in links["notes"][0]
    lots = solved("lots", f"item,1\nLeeds,1\n{slip},1\n", "--setup", 1, "--holding", 1)
    assert lots["notes"] == [f"in.csv: 'Leeds' and {slip!r} look alike, but are two items"]


def test_links_listed_both_ways_are_pointed_out():
    assert "counts twice" in solved("sources", "from,to\na,b\nb,a\n", "-k", 2)["notes"][0]


def test_lots_in_the_long_form():
    content = "item,period,demand,setup,holding\na,3,5,40,1\na,1,0,30,1\na,2,0,20,1\n"
    result = solved("lots", content)
    assert (result["cost"], result["periods"]) == (25, ["1", "2", "3"])
    assert result["items"] == [{"item": "a", "cost": 25, "orders": [0, 5, 0], "stock": [0, 5, 0]}]
    assert run("lots", "in.csv", "-o", "-").out == (
        "item,period,demand,order,stock\na,1,0,0,0\na,2,0,5,5\na,3,5,0,0\n"
    )


def cheapest_lots(demand, setup, holding, unit, initial, safety):
    """Every choice of periods in which to order, each order lasting until the next."""
    best = math.inf
    for opened in itertools.product([False, True], repeat=len(demand)):
        stock, cost = initial, 0
        for at, need in enumerate(demand):
            if opened[at]:
                until = next((t for t in range(at + 1, len(demand)) if opened[t]), len(demand))
                order = max(0, sum(demand[at:until]) + safety - stock)
                stock, cost = stock + order, cost + setup + unit * order
            stock -= need
            cost += holding * stock if stock >= safety else math.inf
        best = min(best, cost)
    return best


SMALL = st.integers(0, 6)


@FEWER
@given(
    st.lists(
        st.tuples(st.lists(SMALL, min_size=3, max_size=3), *[SMALL] * 5), min_size=1, max_size=3
    )
)
def test_both_forms_and_the_flags_agree_with_enumeration(items):
    terms = ["setup", "holding", "unit_cost", "initial_stock", "safety_stock"]
    expected = [cheapest_lots(*item) for item in items]
    wide = [[f"i{at}", *item[1:], *item[0]] for at, item in enumerate(items)]
    long = [
        [f"i{at}", t + 1, item[0][t], *item[1:]] for t in (2, 1, 0) for at, item in enumerate(items)
    ]
    for rows in ([["item", *terms, 1, 2, 3], *wide], [["item", "period", "demand", *terms], *long]):
        assert [item["cost"] for item in solved("lots", as_csv(rows))["items"]] == expected
    flags = [f"--{term.replace('_', '-')}={v}" for term, v in zip(terms, items[0][1:], strict=True)]
    assert (
        solved("lots", as_csv([["item", 1, 2, 3], ["a", *items[0][0]]]), *flags)["cost"]
        == expected[0]
    )


@pytest.mark.parametrize(
    ("content", "flags", "costs"),
    [
        ("period,demand\n1,5\n2,5\n", ["--setup", 9], [14]),
        (",1,2\na,5,5\n", ["--setup", 9], [14]),
        ("Artikel,Jan,Feb\na,5,5\n", ["--setup", 9], [14]),
        ("SKU,Description,Unit,1,2,Total\na,M8 bolt,kg,5,5,10\n", ["--setup", 9], [14]),
        ("item,Year,Jan,Feb\na,2026,5,5\n", ["--setup", 9], [14]),
        ("item,setup (A),setup (B),1\na,3,4,5\n", ["--ignore", "setup (A)"], [4]),
        ("item,1,2,3\na,5,,-\n", ["--setup", 9], [9]),
        ("item,setup,1\na,3,5\nb,,5\n", ["--setup", 9], [3, 9]),
        ("item,period,demand,setup\na,1,5,3\na,2,5,\n", [], [6]),
        ("item,period,demand,setup\na,1,5,3\na,2,5,\n", ["--setup", 1], [4]),
        ("item,period,demand,setup\na,1,1,3\na,3,1,3\nb,2,1,4\n", [], [5, 4]),
        ("item,period,demand,setup\na,1,0,3\na,2,5,inf\n", [], [8]),
        ("item,period,demand,unit cost\na,1,5,2\nb,1,5,\n", ["--setup", 1], [11, 1]),
        ("item,period,demand,initial_stock\na,1,5,7\na,2,5,0\n", ["--setup", 9], [11]),
        ("item,period,demand,safety_stock\na,1,5,\na,2,5,2\n", ["--setup", 1], [4]),
    ],
)
def test_lots_as_people_lay_them_out(content, flags, costs):
    result = solved("lots", content, "--holding", 1, *flags)
    assert [item["cost"] for item in result["items"]] == costs


def test_lots_refusals():
    assert "add a column 'setup', or pass --setup" in refused(
        "lots", "item,1\na,1\n", "--holding", 1
    )
    flags = ("--setup", 1, "--holding", 1)
    assert "found no header" in refused("lots", "bolt,10,20,30\nnut,5,5,5\n", *flags)
    assert "no column 'period'" in refused("lots", "item,perod,demand\na,1,5\n", *flags)
    assert "need a column 'item'" in refused("lots", "Teil,period,demand\na,1,5\nb,1,5\n", *flags)
    assert "too large" in refused("lots", "item,1\na,1\nb,1\n", "--setup", 1e308, "--holding", 0)
    assert "'Total' is planned" in solved("lots", "item,1\nTotal,2\na,2\n", *flags)["notes"][0]
    two_stocks = "item,period,demand,initial_stock\na,1,5,7\na,2,5,2\n"
    assert "line 3, column 4" in refused("lots", two_stocks, *flags)
    closed = "item,period,demand,setup,holding\na,1,0,inf,1\na,2,5,inf,1\na,3,1,1,1\n"
    assert "line 3: 'a' runs short in period '2'" in refused("lots", closed, code=3)


@pytest.mark.parametrize("flags", [[], ["-k", "-1"], ["-k", "nan"], ["-k", "inf"], ["-k", "1,5"]])
def test_k_must_be_a_number(flags):
    assert "-k" in refused("sources", "u,v\na,b\n", *flags)


def test_the_samples_in_the_help_work():
    ran = 0
    for command in ("solve", "sources", "augment", "lots"):
        samples = re.findall(r"(?:^  \S+,\S*\n)+", run(command, "--help").out, re.MULTILINE)
        if command in ("sources", "augment"):
            flags = ["-k", 2, "--costs", save(samples.pop(), "nodes.csv")]
        else:
            flags = []
        for sample in samples:
            result = solved(command, sample, *flags)
            assert result["cost"] > 0 and result["notes"] == []
            ran += 1
    assert ran == 5


def test_python_m_reads_standard_input_and_imports_no_extra():
    command = [sys.executable, "-X", "importtime", "-m", "lcover"]
    result = subprocess.run([*command, "solve", "-"], input=PLAN, capture_output=True, text=True)
    assert "\n\nOptimal plan, cost 25\n" in result.stdout
    assert not re.search(
        "pandas|scipy|matplotlib|openpyxl|tqdm|charset|narwhals|networkx|lcover.network",
        result.stderr,
    )
    result = subprocess.run([*command, "--help"], capture_output=True, text=True)
    assert "name,parent,demand" in result.stdout and "lcover._tables" not in result.stderr
