"""Bad input is placed by file, line and column, and large input is refused early."""

import gzip
import io
import os
import sys
import zipfile

import pytest
from cli_support import (
    HEADER,
    PLAN,
    as_workbook,
    in_scratch_folder,  # noqa: F401
    refused,
    rows_of,
    run,
    save,
    solved,
    with_sheet_xml,
)
from hypothesis import given
from hypothesis import strategies as st

from lcover._tables.cells import sizes

POWER = HEADER.strip() + ",scale,exponent\n"
LONG = "item,period,demand,setup,holding\n"
FLAGS = {"solve": [], "sources": ["-k", 2], "augment": ["-k", 2], "lots": []}

# fmt: off
PLACED = [
    ("solve", PLAN + "a,east,,1,1\n", 8, 1, "'a' is repeated: it is also on line 5"),
    ("solve", PLAN + "d,West,,1,1\n", 8, 2, "unknown parent 'West': no row has that name; did you mean 'west'?"),  # noqa: E501
    ("solve", PLAN.replace("all,,9", "all,a,9"), 2, 2, "cycle: 'all' -> 'a' -> 'west' -> 'all'"),
    ("solve", PLAN + "d,d,,1,1\n", 8, 2, "cycle: 'd' -> 'd'"),
    ("solve", PLAN + ",west,,1,1\n", 8, 1, "needs a name"),
    ("solve", PLAN + "d,west,lots,1,1\n", 8, 3, "'lots' is not a number"),
    ("solve", PLAN + "d,west,,NaN,1\n", 8, 4, "'NaN' is not a number"),
    ("solve", PLAN + "d,west,,-,1\n", 8, 4, "'-' is not a number"),
    ("solve", PLAN + "d,west,,$,1\n", 8, 4, "'$' is not a number"),
    ("solve", PLAN + "d,west,,1,#REF!\n", 8, 5, "'#REF!' is not a number"),
    ("solve", PLAN + "d,west,,1,5%\n", 8, 5, "'5%' is not a number"),
    ("solve", PLAN + "d,west,10²,1,1\n", 8, 3, "'10²' is not a number"),
    ("solve", PLAN + "d,west,1_000,1,1\n", 8, 3, "is not a number"),
    ("solve", PLAN + "d,west,,1,1e999\n", 8, 5, "too large"),
    ("solve", PLAN + "d,west,inf,1,1\n", 8, 3, "must be finite"),
    ("solve", PLAN + "d,west,,inf,1\n", 8, 4, "only fixed_cost may be infinite"),
    ("solve", PLAN + "d,west,,1,-4\n", 8, 5, "'-4': a cost must be 0 or more"),
    ("solve", PLAN + "d,west,1,200,,\n", 8, 6, "6 fields and the header 5"),
    ("solve", PLAN + 'd,"west,,1,1\n', 8, 2, "quote"),
    ("solve", 'Title\n\n' + HEADER + '"two\nlines",,1,1,1\n\nb,,x,1,1\n', 7, 3, "'x'"),
    ("solve", POWER + "a,,1,1,1,2,1.5\n", 2, 7, "not concave"),
    ("solve", POWER + "a,,1,1,1,2,\n", 2, 6, "a scale needs an exponent"),
    ("solve", POWER + "a,,1,1,1,,0.5\n", 2, 7, "an exponent needs a scale"),
    ("solve", "name,parent,demand,Demand,unit_cost\na,,1,1,1\n", 1, 4, "already 'demand'"),
    ("solve", "name,parent,demand (000s),unit_cost\na,,1,1\n", 1, 3, "rescales"),
    ("solve", "name,parent,demand\na,,1\n", 1, 1, "no cost column"),
    ("sources", "u,v\na,b\nc,\n", 3, 2, "needs a name"),
    ("sources", "u,v,capacity\na,b,1\nb,c,\n", 3, 3, "the cell is empty"),
    ("sources", "u,v,capacity\na,b,-1\n", 2, 3, "0 or more"),
    ("augment", "u,v,capacity\na,b,wide\n", 2, 3, "'wide' is not a number"),
    ("augment", "u,v,capacity\na,b,0.5\n", 2, 3, "--fractional"),
    ("lots", LONG + "a,1,5,1,1\na,01,5,1,1\n", 3, 2, "repeated: it is also on line 2"),
    ("lots", LONG + "a,1,-5,1,1\n", 2, 3, "0 or more"),
    ("lots", LONG + "a,1,5,1,inf\n", 2, 5, "only a setup cost may be infinite"),
    ("lots", LONG + "a,1,5,1,1\na,2,5,2,1\na,3,5,,1\n", 4, 4, "--setup"),
    ("lots", LONG + "a,1,5,1,1\na,2,5,2,1\nb,3,5,1,1\n", 3, 4, "'a' has no row for period '3'"),
    ("lots", "item,setup,holding,1,2\na,1,1,5,x\n", 2, 5, "'x' is not a number"),
    ("lots", "item,setup,holding,2,1\na,1,1,-5,5\n", 2, 4, "0 or more"),
    ("lots", "item,setup,holding,1,2\na,1,1,5,5\na,1,1,5,5\n", 3, 1, "'a' is repeated"),
    ("lots", "item,Jan,Febuary,Mar\na,1,2,3\n", 1, 3, "not a period like 'Jan'"),
    ("lots", "item,Nov 2026,Dec 2026,Q1 2027\na,1,2,3\n", 1, 4, "not a period like"),
    ("lots", "item,1,2\nbolt,5,5\nSetup cost,9,9\n", 3, 1, "rather than an item"),
    ("lots", "item,holding (%),1,2\nbolt,5,5,5\n", 1, 2, "rescales"),
]
# fmt: on


@pytest.mark.parametrize(("command", "content", "line", "column", "cause"), PLACED)
def test_a_fault_is_placed(command, content, line, column, cause):
    message = refused(command, content, *FLAGS[command])
    assert message.startswith(f"lcover: error: in.csv, line {line}, column {column}")
    assert cause in message


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ("a,1\nB,1\n", "nodes.csv, line 3, column 1 ('name'): unknown node 'B'"),
        ("a,1\n", "in.csv, line 2, column 2 ('v'): node 'b' has no row in nodes.csv"),
        ("a,1\nb,1\na,2\n", "nodes.csv, line 4, column 1 ('name'): 'a' is repeated"),
    ],
)
def test_costs_must_match_the_nodes(costs, expected):
    save("name,fixed_cost\n" + costs, "nodes.csv")
    assert expected in refused("sources", "u,v\na,b\n", "-k", 1, "--costs", "nodes.csv")


def with_column(content, heading, value="5"):
    header, *rows = content.splitlines()
    return "\n".join([f"{header},{heading}", *(f"{row},{value}" for row in rows)])


@pytest.mark.parametrize(
    ("command", "content", "heading"),
    [
        *(("solve", PLAN, h) for h in ["Max", "Supply limit", "Batch", "Freight cost", "Discount"]),
        *(("augment", "u,v\na,b\n", h) for h in ["directed", "One-way", "cost", "candidate"]),
        *(("lots", LONG + "a,1,5,1,1", h) for h in ["Shelf life", "Transit time", "batch_size"]),
        ("lots", "item,setup,holding,1,2\na,1,1,5,5", "Upper limit (units)"),
    ],
)
def test_a_column_outside_the_model_is_refused(command, content, heading):
    flags = FLAGS[command]
    message = refused(command, with_column(content, heading), *flags)
    assert f"({heading!r}): this column implies" in message and "--ignore" in message
    waived = solved(command, with_column(content, heading), *flags, "--ignore", heading)
    assert waived["ignored_columns"] == [heading]
    assert waived["cost"] == solved(command, content, *flags)["cost"]


def test_a_capacity_per_node_is_refused_by_augment():
    save("name,fixed_cost,capacity\na,1,5\nb,1,5\n", "nodes.csv")
    message = refused("augment", "u,v\na,b\n", "-k", 1, "--costs", "nodes.csv")
    assert "nodes.csv, line 1, column 3 ('capacity')" in message


def test_other_columns_are_listed_as_ignored():
    content = with_column(with_column(with_column(PLAN, "Capital"), "Unit", "kg"), "")
    assert solved("solve", content)["ignored_columns"] == ["Capital", "Unit", "column 8"]
    assert "ignored columns: 'Capital', 'Unit', 'column 8'" in run("solve", "in.csv").err
    typo = solved("solve", PLAN.replace("fixed_cost", "fixd_cost"))
    assert "is 'fixd_cost' meant as 'fixed_cost'?" in typo["notes"][0]
    assert typo["cost"] == 25


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\n,,\n", "is empty"),
        (HEADER, "no rows below the header"),
        ("a,,1,1,1\n", "found no header"),
        ("name;demand;unit_cost\na;1;1\n", "has no column 'parent'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (gzip.compress(PLAN.encode(), mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
        (PLAN.encode("utf-16")[:-1], "not in the file's encoding"),
    ],
)
def test_a_file_with_no_table_is_refused(content, cause):
    message = refused("solve", content)
    assert "in.csv" in message and cause in message


@pytest.mark.parametrize("path", ["absent.csv", "."])
def test_a_file_that_cannot_be_read(path):
    result = run("solve", path)
    assert result.code == 2 and f"{path}: cannot be read" in result.err


def test_a_needed_column_cannot_be_ignored():
    assert "--ignore leaves out" in refused("solve", PLAN, "--ignore", "Parent")


def test_a_missing_extra_is_named(monkeypatch):
    content = as_workbook(rows_of(PLAN))
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install ".[xlsx]"' in refused("solve", content, code=1)
    assert 'pip install ".[plot]"' in refused("solve", PLAN, "--plot", "plan.png", code=1)


def test_a_file_past_the_limit_is_not_read():
    os.truncate(save(PLAN), sizes.FILE_BYTES + 1)
    result = run("solve", "in.csv")
    assert result.code == 2 and "larger than the limit of 1 GiB" in result.err


def test_packed_files_are_held_to_the_limit(monkeypatch):
    padding = b"\n" * 2**20
    workbook = with_sheet_xml(as_workbook(rows_of(PLAN)), lambda xml: xml + padding)
    # In two members, the last of which states only its own size.
    members = gzip.compress(PLAN.encode() + padding) + gzip.compress(b"\n")
    packed = [gzip.compress(PLAN.encode() + padding), members, workbook]
    assert [solved("solve", content)["cost"] for content in packed] == [25] * 3
    monkeypatch.setattr(sizes, "FILE_BYTES", 2**19)
    for content in packed:
        assert "larger than the limit of 512 KiB" in refused("solve", content)


def test_a_file_that_is_packed_too_well_is_refused_early():
    member = gzip.compress(b"\n" * 2**24)
    workbook = with_sheet_xml(as_workbook(rows_of(PLAN)), lambda xml: xml + b"\n" * 2**26)
    for content in (member * 1000, workbook):
        assert "the limit of 250 times its own size" in refused("solve", content)


def test_standard_input_is_held_to_the_limit(monkeypatch):
    monkeypatch.setattr(sizes, "FILE_BYTES", 2**10)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(PLAN.encode() * 20)))
    assert "standard input: is larger than the limit" in run("solve", "-").err


def test_a_field_is_held_to_the_limit():
    name = "x" * sizes.FIELD_BYTES
    assert solved("solve", f"{HEADER}{name},,1,1,1")["supply"] == {name: 1}
    too_long = "column 1: the field is longer than the limit of 64 KiB"
    assert f"line 2, {too_long}" in refused("solve", f"{HEADER}{name}x,,1,1,1")
    assert f"row 8, {too_long}" in refused("solve", as_workbook([*rows_of(PLAN), ["東" * 30000]]))


def test_cells_are_held_to_the_limit(monkeypatch):
    monkeypatch.setattr(sizes, "CELLS", 34)
    assert "limit of 34 cells" in refused("solve", PLAN)
    assert "limit of 34 cells" in refused("solve", as_workbook([*rows_of(PLAN), [1] * 9]))
    diagonal = "item,period,demand\n" + "".join(f"i{at},{at},1\n" for at in range(6))
    assert "6 items by 6 periods" in refused("lots", diagonal, "--setup", 1, "--holding", 1)


def test_another_kind_of_zip_is_named():
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("content.xml", "")
    assert "not .xlsx" in refused("solve", saved.getvalue())


SAMPLES = [
    ("solve", PLAN),
    ("solve", POWER + "a,,4,1,1,2,0.5\nb,a,1,,,3,1\n"),
    ("sources", "u,v,capacity\na,b,1\nb,c,2\n"),
    ("augment", "from,to\na,b\nb,c\n"),
    ("lots", LONG + "a,1,5,1,1\na,2,5,3,1\nb,2,1,1,1\n"),
    ("lots", "item,setup,holding,initial_stock,Jan,Feb\na,9,1,2,5,5\nb,9,1,,0,5\n"),
]
SLIPS = [b"", b",", b"\n", b'"', b";", b"-", b"0", b"e308", b"inf", b"\xe9", b"\0", b"Total", b"."]


@pytest.mark.parametrize(("command", "sample"), SAMPLES)
@given(
    slips=st.lists(
        st.tuples(st.integers(0, 130), st.integers(0, 6), st.sampled_from(SLIPS)), max_size=3
    )
)
def test_no_slip_ends_in_a_traceback(command, sample, slips):
    content = sample.encode()
    for at, size, slip in slips:
        at %= len(content) + 1
        content = content[:at] + slip + content[at + size :]
    result = run(command, save(content), *FLAGS[command], "-o", "-")
    assert result.code in (0, 2, 3)
    assert bool(result.out) if result.code == 0 else "in.csv" in result.err.splitlines()[-1]


@pytest.mark.parametrize("name", ["All", "(all)", "All items", "Overall"])
def test_a_small_total_under_a_name_for_the_whole_is_not_planned(name):
    rows = f"item,Jan,Feb,setup,holding\nA,1,2,9,1\nB,4,5,9,1\n{name},5,%d,9,1\n"
    assert "is the sum of the items beside it" in refused("lots", rows % 7)
    assert solved("lots", rows % 8)["cost"] == 11 + 14 + 17


@pytest.mark.parametrize("heading", ["state", "switch_state", "Condition"])
def test_open_and_closed_links_are_refused_but_a_state_may_be_ohio(heading):
    rows = f"u,v,{heading}\na,b,%s\nb,c,%s\n"
    assert "may rule this one out" in refused("sources", rows % ("open", "closed"), "-k", 1)
    assert solved("sources", rows % ("Ohio", "Iowa"), "-k", 1)["cost"] == 1
